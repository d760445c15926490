import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import offerset as ofs
from estimation.simulation import assert_covers, assert_derivatives
from offerset._estimation.censored.exposure import cut
from offerset._estimation.censored.shares import Shares
from offerset.instances import censored_sales

WEIGHTS = np.array([1.0, 0.5, 0.8])
SETS = np.array([[1, 0, 0], [1, 1, 0], [1, 1, 1], [0, 1, 0], [0, 1, 1], [0, 0, 0]], dtype=bool)
MEANS = SETS * WEIGHTS / (1 + SETS @ WEIGHTS)[:, None]
OPEN = pd.DataFrame(
    [(0, 0, 4, "a"), (0, 0, 2, "b"), (1, 0, 1, "a"), (1, 0.5, 3, "a"), (1, 1, 3, "b")],
    columns=["history", "start", "end", "product"],
)
SOLD = pd.DataFrame(
    [
        *[(0, 0.5, "a", 30), (0, 2, "b", 33), (0, 2, "a", 48)],
        *[(1, 0, "a", 26), (1, 1.5, "a", 35), (1, 3, "b", 31)],
    ],
    columns=["history", "time", "product", "quantity"],
)


def offering(sets, pieces=None):
    mask = np.array([[j in members for j in range(1, 6)] for members in sets])
    return ofs.SalesData.from_counts(mask, 10 * mask, 1, pieces=pieces, products=range(1, 6))


def test_the_worked_example():
    data = ofs.SalesData.from_counts([[1, 0], [1, 1]], [[5000, 0], [1e4 / 3, 1e4 / 3]], [1, 1])
    fit = pickle.loads(pickle.dumps(ofs.fit_censored(data)))
    assert fit.converged
    assert fit.model().weights == pytest.approx([1, 1])
    assert fit.arrival_rate == pytest.approx(10_000)
    assert fit.lost_sales == pytest.approx(10_000 * (2 / 3 - 1 / 2))
    assert fit.cumulative_arrivals([-1, 0.5, 9]) == pytest.approx([0, 5000, 20_000])
    assert json.loads(json.dumps(fit.to_dict()))["market_share"] == pytest.approx(2 / 3)
    frame = fit.to_frame()
    np.testing.assert_allclose(frame.demand - frame.spilled + frame.recaptured, frame.sales)


@pytest.mark.parametrize(
    ("sets", "pieces", "verdict"),
    [
        ([{1}, {1, 2}], None, "identified"),
        ([{1, 2}], None, "unidentified"),
        ([{1}, {2, 3}], None, "unidentified"),
        ([{1, 2}, set()], None, "unidentified"),
        ([{1, 2}, {2, 3}], None, "generic"),
        ([{1}, {1, 2}, {3}], None, "identified"),
        ([{1, 2}, {3, 4}, {1, 3, 5}, {2, 4}], None, "identified"),
        ([{1}, {1, 2}], [0, 1], "unidentified"),
        ([{1}, {1, 2}, {2, 3}, {4}], [0, 0, 1, 1], "identified"),
        ([{1}, {1, 2}, {3}], [0, 0, 1], "unidentified"),
        ([{1, 2}, {2, 3}, {1}], [0, 0, 1], "generic"),
        ([set()], None, "unidentified"),
    ],
)
def test_verdicts(sets, pieces, verdict):
    found = ofs.check_identifiability(offering(sets, pieces))
    assert found.verdict == verdict
    assert set(found.never_offered) == {1, 2, 3, 4, 5}.difference(*sets)


@pytest.mark.parametrize("known", [None, 0.4])
def test_derivatives_match_finite_differences(known):
    exposure = cut(censored_sales(seed=0).data._timeline, "free", None).exposure
    shares = Shares(exposure.restricted(exposure.by_product > 0, exposure.by_piece > 0), known)
    at = np.array([0.3, -0.2, 0.5, 0.35])[: 3 if known else 4]
    assert_derivatives(lambda x: shares.evaluate(x, False), at)


def test_pieces_match_a_generic_solver_of_the_full_likelihood():
    pieces, durations = np.array([0, 0, 0, 1, 1, 1]), np.arange(1, 7)
    counts = np.random.default_rng(0).poisson(MEANS * (durations * (300 + 200 * pieces))[:, None])

    def loss(x):
        shares = SETS * np.exp(x[:3]) / (1 + SETS @ np.exp(x[:3]))[:, None]
        rates = np.exp(x[3:])[pieces, None] * shares
        return (rates.sum(axis=1) @ durations) - counts[SETS] @ np.log(rates[SETS])

    best = minimize(loss, [0, 0, 0, 6, 6], method="BFGS", jac="3-point")
    data = ofs.SalesData.from_counts(SETS, counts, durations, pieces=pieces)
    fit = ofs.fit_censored(data, arrivals="piecewise")
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    np.testing.assert_allclose([*fit.weights, *fit.arrival_rate], np.exp(best.x), rtol=1e-4)


@pytest.mark.parametrize("share", [None, WEIGHTS.sum() / (1 + WEIGHTS.sum())])
def test_intervals_cover_the_truth(share):
    random, estimates, errors = np.random.default_rng(0), [], []
    for _ in range(80):
        data = ofs.SalesData.from_counts(SETS, random.poisson(4000 * MEANS), 1)
        fit = ofs.fit_censored(data, market_share=share)
        estimates.append([*fit.coefficients, fit.arrival_rate])
        errors.append([*fit.standard_errors, fit.arrival_rate_error])
    assert_covers(estimates, errors, [*np.log(WEIGHTS), 4000])


@pytest.mark.parametrize("shape", ["constant", "piecewise", "linear", "cyclic"])
def test_arrival_shapes_are_recovered_as_in_dings_table_1(shape):
    """His deviations are 2 to 9% for ratios, 9 to 30% for the level and 3 to 14% for arrivals.

    The limits leave room for the noise of 25 runs.
    """
    errors, times = [], np.linspace(0.1, 1, 10)
    for seed in range(25):
        instance = censored_sales(shape, seed=seed)
        fit = ofs.fit_censored(instance.data, arrivals="free")
        found, truth = fit.cumulative_arrivals(times), instance.cumulative_arrivals(times)
        assert np.abs(found / found[-1] - truth / truth[-1]).max() < 0.04
        ratios = np.append(fit.weights[1:], instance.model.weights[0]) / fit.weights[0]
        errors.append(np.log([*ratios, found[-1] / truth[-1]]))
    assert (np.std(errors, axis=0) < [0.09, 0.09, 0.09, 0.33, 0.16]).all()
    assert (np.abs(np.mean(errors, axis=0)) < [0.04, 0.04, 0.04, 0.15, 0.08]).all()


def test_breakpoints_recover_a_doubling_rate():
    instance = censored_sales("piecewise", sales=60_000, seed=0)
    fit = ofs.fit_censored(instance.data, arrivals="piecewise", breakpoints=[0.5])
    truth = instance.customers * np.array([2, 4]) / 3
    assert (np.abs(fit.arrival_rate - truth) < 3 * fit.arrival_rate_error).all()
    assert fit.cumulative_arrivals(1) == pytest.approx(fit.arrival_rate.mean())


def test_tables_give_the_fit_of_their_counts():
    """Rows overlap, and some sales bear the time at which their product closes."""
    offered, pieces = [[1, 1], [1, 0], [1, 0], [1, 1], [1, 1]], [0, 1, 0, 0, 1]
    counts = [[30, 33], [48, 0], [26, 0], [35, 0], [0, 31]]
    counted = ofs.SalesData.from_counts(offered, counts, [2, 2, 1, 1, 1], pieces=pieces)
    data = ofs.SalesData(OPEN, SOLD)
    for arrivals, breakpoints in (("constant", None), ("piecewise", [2])):
        fit = ofs.fit_censored(data, arrivals=arrivals, breakpoints=breakpoints)
        truth = ofs.fit_censored(counted, arrivals=arrivals)
        assert fit.log_likelihood == pytest.approx(truth.log_likelihood)
        assert fit.lost_sales == pytest.approx(truth.lost_sales)


def test_a_horizon_adds_sold_out_time_to_the_lost_sales():
    fit, longer = (ofs.fit_censored(ofs.SalesData(OPEN, SOLD, horizon=x)) for x in (None, (0, 4)))
    assert longer.weights == pytest.approx(fit.weights)
    assert longer.lost_sales - fit.lost_sales == pytest.approx(fit.arrival_rate * fit.market_share)


def test_timestamps_give_the_fit_of_numbers(tmp_path):
    def dated(table, names, apart=0):
        days = {x: pd.to_timedelta(table[x] + apart * table.history, "D") for x in names}
        return table.assign(**{x: pd.Timestamp("2024-03-01") + days[x] for x in names})

    options = {"arrivals": "piecewise", "market_share": 0.6}
    truth = ofs.fit_censored(ofs.SalesData(OPEN, SOLD), breakpoints=[2], **options)
    dated(SOLD, ["time"]).rename(columns={"time": "when"}).to_csv(
        tmp_path / "sold.csv", index=False
    )
    data = ofs.SalesData(
        dated(OPEN, ["start", "end"]),
        tmp_path / "sold.csv",
        columns={"time": "when"},
        time_unit="hour",
    )
    fit = ofs.fit_censored(data, breakpoints=["2024-03-03"], **options)
    assert 24 * fit.arrival_rate == pytest.approx(truth.arrival_rate)
    assert fit.edges[1] == np.datetime64("2024-03-03")
    assert fit.cumulative_arrivals(pd.Timestamp("2024-03-04")) == pytest.approx(
        truth.cumulative_arrivals(3)
    )
    with pytest.raises(ofs.InputError, match="timestamps"):
        fit.cumulative_arrivals(3)
    data = ofs.SalesData(dated(OPEN, ["start", "end"], 7), dated(SOLD, ["time"], 7), align="start")
    assert ofs.fit_censored(data, breakpoints=[2], **options).arrival_rate == pytest.approx(
        truth.arrival_rate
    )


@pytest.mark.parametrize(("alone", "level"), [(45, "zero"), (110, "infinity")])
def test_a_maximum_at_zero_or_infinity_is_reported(alone, level):
    data = ofs.SalesData.from_counts([[1, 0], [1, 1]], [[alone, 0], [50, 50]], 1)
    with pytest.warns(ofs.ConvergenceWarning, match=f"at {level}.*market_share") as caught:
        fit = ofs.fit_censored(data)
    assert caught[0].filename == __file__
    assert not fit.converged
    assert fit.arrival_rate_error == fit.standard_errors.min() == np.inf
    assert ofs.fit_censored(data, market_share=0.4).model().probabilities().sum() == pytest.approx(
        0.4
    )


def test_a_market_share_identifies_one_offer_set_and_idle_products_get_no_weight():
    data = ofs.SalesData.from_counts([[1, 1, 1, 0]], [[30, 10, 0, 0]], 2)
    with pytest.raises(ofs.NotIdentifiedError, match="market_share"):
        ofs.fit_censored(data)
    with pytest.warns(ofs.OffersetWarning, match="product (2 never sold|3 never opened)"):
        fit = ofs.fit_censored(data, market_share=0.5)
    assert [*fit.weights, fit.arrival_rate] == pytest.approx([0.75, 0.25, 0, 0, 40])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ofs.SalesData(OPEN, SOLD.assign(time=3.5)), "row 1 .*'b', which was not open"),
        (lambda: ofs.SalesData(OPEN, SOLD.assign(time=-1)), "not open"),
        (lambda: ofs.SalesData(OPEN, SOLD.assign(history=5)), "history 5"),
        (lambda: ofs.SalesData(OPEN.assign(end=0.2), SOLD), "before start on row 3"),
        (lambda: ofs.SalesData(OPEN, SOLD.assign(time="2024-01-01")), "must be numbers"),
        (lambda: ofs.SalesData(OPEN, SOLD, horizon=(0, 3)), "cover"),
        (lambda: ofs.SalesData.from_counts([[1, 0]], [[1, 1]], 1), "does not offer"),
        (lambda: ofs.SalesData.from_counts([[1, 0]], [[1, 0]], 0), "duration is 0"),
        (lambda: ofs.fit_censored(offering([{1}]), arrivals="free"), "pieces="),
        (lambda: ofs.fit_censored(ofs.SalesData(OPEN[:2], SOLD[:3]), arrivals="free"), "two hist"),
        (lambda: ofs.fit_censored(ofs.SalesData(OPEN, SOLD), arrivals="piecewise"), "breakpoints"),
        (lambda: ofs.fit_censored(ofs.SalesData(OPEN, SOLD), breakpoints=[1]), "piecewise"),
        (lambda: ofs.check_identifiability(ofs.SalesData(OPEN, SOLD), breakpoints=[9]), "horizon"),
        (lambda: ofs.fit_censored(SOLD), "SalesData"),
    ],
)
def test_bad_input_is_refused_by_name(build, message):
    with pytest.raises(ofs.InputError, match=message):
        build()
