import numpy as np
import pytest

import offerset as ofs
from offerset import farecard

RIDERS = farecard.sample_riders(6, seed=3)


def revenue(cut=0, **fares):
    return sum(
        farecard.optimize_refills(
            RIDERS.ride_probabilities[at],
            days=30,
            **{"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1.0} | fares,
            refill_cost=RIDERS.refill_cost[at] * (1 - cut),
            discount_holding=RIDERS.discount_holding[at],
            regular_holding=RIDERS.regular_holding[at],
        ).expected_spending
        for at in range(len(RIDERS))
    )


@pytest.mark.parametrize(("account", "today"), [("discount", 0.5), ("regular", 0.9)])
def test_a_fare_study_equals_solving_each_rider(account, today):
    fares = np.array([0.55, 0.7, 0.85])
    study = farecard.vary_fare(RIDERS, account, fares=fares, elasticities=[0, -0.4])
    riding = study.ridership[1]
    arc = (1 - riding) * (today + fares) / ((1 + riding) * (today - fares))
    assert arc == pytest.approx([-0.4] * 3)
    unscaled = np.array([revenue(**{f"{account}_fare": fare}) for fare in fares])
    assert study.revenue == pytest.approx(np.array([unscaled, riding * unscaled]))
    assert study.best_fares[1] == fares[np.argmax(riding * unscaled)]
    assert study.to_frame()["change"][0] == pytest.approx(unscaled[0] / revenue() - 1)


def test_the_default_fares_include_todays():
    assert (farecard.vary_fare(RIDERS, "regular").best_changes >= 0).all()


def test_cutting_the_refill_cost():
    study = farecard.cut_refill_cost(RIDERS, [0.5, 1])
    assert study.revenue == pytest.approx([revenue(0.5), revenue(1)])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fares": [0.95]}, "at most 0.9"),
        ({"elasticities": 0.3}, "at most 0"),
        ({"fares": []}, "one"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ofs.InputError, match=cause):
        farecard.vary_fare(RIDERS, "discount", **options)
