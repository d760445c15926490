"""Small, strange data end in a usable fit or in an `OffersetError`, and never in a NaN."""

import contextlib
import json

import numpy as np
import pytest

import offerset as ofs

pytestmark = pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")


def magnitudes(random, shape):
    size = 10.0 ** random.choice([0, 0, 0, 0, 3, -3, 14, -14, -200])
    return random.choice([0, 1, 1, 2, 0.37], shape) * size


def assert_sound(fit):
    json.dumps(fit.to_dict(), allow_nan=False)
    assert np.isfinite(fit.log_likelihood)
    assert not fit.to_frame().isna().any(axis=None)
    assert "nan" not in fit.summary()


def try_choices(seed):
    random = np.random.default_rng(seed)
    cases, count = random.choice([1, 3, 12, 40]), random.integers(1, 5)
    offered = random.random((cases, count)) < random.choice([0.4, 0.8, 1])
    choices = np.array([random.choice([-1, *np.flatnonzero(row)]) for row in offered])
    if random.random() < 0.4:
        choices = np.where(offered.any(axis=1) & (choices < 0), offered.argmax(axis=1), choices)
    x = magnitudes(random, offered.shape) * random.choice([1, 1, -1, 1e80])
    options = {"features": ["x"][: random.integers(2)], "constants": random.random() < 0.7}
    nests = [[None, "a", "b", ("a", "c")][at] for at in random.integers(4, size=count)]
    weights = magnitudes(random, cases) if random.random() < 0.3 else None
    persons = random.integers(4, size=cases) if random.random() < 0.3 else None
    if weights is not None and persons is not None:
        weights = weights[persons % cases]
    estimate = [
        lambda data: ofs.fit_mnl(data, **options),
        lambda data: ofs.fit_mnl(data, by_product="x"),
        lambda data: ofs.fit_nested_logit(data, nests, **options),
        lambda data: ofs.select_nests(data, **options),
        lambda data: ofs.fit_markov_chain(data, shrinkage=[0, None][seed % 5 == 0]),
        lambda data: ofs.fit_mixture(data, 2, starts=1, seed=0, **options),
    ][seed % 6]
    with contextlib.suppress(ofs.OffersetError):
        data = ofs.ChoiceData.from_arrays(
            offered, choices, features={"x": x}, weights=weights, persons=persons
        )
        fit = estimate(data)
        assert_sound(fit)
        assert (fit.predict(data).sum(axis=1) <= 1 + 1e-9).all()
        size = abs(fit.log_likelihood) + fit.observations
        assert abs(fit.score(data) - fit.log_likelihood) <= 1e-6 * size
        model = fit.model({"product": range(count), "x": x[0]}, market_share=0.5)
        assert model.probabilities().sum() == pytest.approx(0.5, abs=1e-3)


def try_sales(seed):
    random = np.random.default_rng(seed)
    rows, count = random.integers(1, 8), random.integers(1, 4)
    unit = 10.0 ** random.choice([0, 0, 0, 90, -90, -300])
    starts, ends = np.sort(random.integers(5, size=(2, rows)), axis=0) * unit
    keys = {"history": random.integers(3, size=rows), "product": random.integers(count, size=rows)}
    times = np.where(random.random(rows) < 0.2, ends, (starts + ends) / 2)
    arrivals = random.choice(["constant", "piecewise", "free"]).item()
    with contextlib.suppress(ofs.OffersetError):
        if seed % 2:
            sold = {**keys, "time": times, "quantity": magnitudes(random, rows)}
            data = ofs.SalesData({**keys, "start": starts, "end": ends}, sold)
        else:
            offered = random.random((rows, count)) < 0.7
            counts, pieces = offered * magnitudes(random, offered.shape), keys["history"]
            data = ofs.SalesData.from_counts(offered, counts, ends, pieces=pieces)
        options = {"arrivals": arrivals}
        if seed % 2 and arrivals == "piecewise":
            options["breakpoints"] = [2 * unit]
        assert ofs.check_identifiability(data, **options).reason
        fit = ofs.fit_censored(data, market_share=[None, 0.3][random.integers(2)], **options)
        assert_sound(fit)
        assert np.isfinite([fit.lost_sales, fit.cumulative_arrivals(unit)]).all()
        assert fit.model().probabilities().sum() == pytest.approx(fit.market_share)


@pytest.mark.parametrize(("attempt", "seeds"), [(try_choices, 60), (try_sales, 60)])
def test_strange_data(attempt, seeds):
    for seed in range(seeds):
        attempt(seed)
