import json
import pickle

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import farecard

FARES = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1.0}
QUICK = {"grid": 3, "refinements": 1}
RIDERS = farecard.sample_riders(12, seed=1)


@pytest.fixture(scope="module")
def records():
    return farecard.simulate_records(RIDERS, seed=2)


@pytest.fixture(scope="module")
def few(records):
    return records[records["rider"] < 2]


@pytest.mark.parametrize("refill_weight", [0, 1])
def test_held_out_months_are_predicted_and_the_ranges_hold_the_truth(records, refill_weight):
    fit = farecard.fit_riders(records, **FARES, refill_weight=refill_weight, grid=5, refinements=2)
    assert fit.held_out_error < 0.03
    for name, ends in fit.ranges.items():
        truth = getattr(RIDERS, name)
        assert ((ends[:, 0] <= truth) & (truth <= ends[:, 1])).all(), name
    low, high = fit.ranges["refill_cost"].T
    assert np.median(high - low) < (5 if refill_weight else 18)
    months = fit.monthly().query("held_out")
    misses = (months["predicted"] - months["spending"]).abs()
    assert misses.sum() / months["spending"].sum() == pytest.approx(fit.held_out_error)
    assert json.dumps(pickle.loads(pickle.dumps(fit)).to_dict()) == json.dumps(fit.to_dict())


def test_held_out_months_do_not_reach_the_fit(few):
    changed = few.assign(cash_rides=few["cash_rides"] + 5 * (few["date"] >= "2025-10-01"))
    fits = [farecard.fit_riders(table, **FARES, **QUICK) for table in (few, changed)]
    assert fits[0].riders.to_dict() == fits[1].riders.to_dict()
    assert fits[1].held_out_error > 2 * fits[0].held_out_error


def test_order_idle_days_names_and_files_make_no_difference(few, tmp_path):
    busy = few[few.iloc[:, 2:].sum(axis=1) > 0].sort_values(
        ["rider", "date"], ascending=[True, False]
    )
    busy.rename(columns={"date": "Tag"}).to_csv(tmp_path / "cards.csv", index=False)
    options = FARES | QUICK | {"refill_weight": 1}
    read = farecard.fit_riders(tmp_path / "cards.csv", columns={"date": "Tag"}, **options)
    expected = farecard.fit_riders(few, **options).to_frame()
    pd.testing.assert_frame_equal(read.to_frame().iloc[:, 1:], expected.iloc[:, 1:])


def test_a_known_cost_stays_fixed(few):
    fit = farecard.fit_riders(few, **FARES, **QUICK, refill_cost=0, held_out=0)
    assert not fit.ranges["refill_cost"].any()
    assert fit.held_out_error is None


def test_simulated_spending_averages_to_its_expectation():
    own = {"refill_cost": 0.4, "discount_holding": 0.08, "regular_holding": 0.004}
    riders = farecard.Riders([[0.3, 0.2, 0.5]] * 1500, **FARES, **own)
    days = farecard.simulate_records(riders, months=1, start="2024-02", seed=0)
    paid = days["discount_refill"] + 0.9 * days["regular_rides"] + days["cash_rides"]
    months = paid.groupby(days["rider"]).sum()
    assert months.mean() == pytest.approx(
        riders.policy(0, 29).expected_spending, abs=4 * months.sem()
    )


def test_regular_refills_are_dated_late_and_net_of_other_spending():
    table = {
        "date": ["2010-03-01", "2010-03-10", "2010-03-15", "2010-03-28", "2010-04-02"],
        "regular_rides": [1, 0, 5, 10, 1],
        "regular_balance": [3, None, 48, 8, 17],
    }
    inferred = farecard.infer_regular_refills(table, regular_fare=1)
    assert inferred["regular_refill"].tolist() == [0, 0, 20, 0, 10]


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"cash_rides": 0.5}, {}, "cash_rides is 0.5 on row 0"),
        ({"discount_refill": -1}, {}, "negative"),
        ({"date": 3}, {}, "calendar dates"),
        ({}, {"held_out": 12}, "rider 0 has 12 months"),
        ({}, {"refill_cost": (2, 1)}, r"range \(low, high\)"),
    ],
)
def test_bad_records_are_named(few, change, options, cause):
    with pytest.raises(ofs.InputError, match=cause):
        farecard.fit_riders(few.assign(**change), **FARES, **options)


def test_the_time_limit_stops_a_fit(records):
    with pytest.raises(ofs.TimeLimitError):
        farecard.fit_riders(records, **FARES, time_limit=0.01)
