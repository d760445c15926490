import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset.instances import pricing_tree

MODEL = ofs.MNL({"tea": 1.0, "mate": 2.0, "cocoa": 0.5})


def solve(model=MODEL, sensitivity=1.0, **options):
    return ofs.optimize_prices(model, sensitivity, **{"reference_prices": 2.0, **options})


def test_the_result_compares_old_and_new():
    costs = np.array([0.1, 0.7, 0.3])
    lower, upper = {"cocoa": 2.1, "tea": 9.3}, pd.Series({"cocoa": 2.1, "mate": 1.7})
    result = solve(costs=costs, lower=lower, upper=upper)
    costs[:] = 0
    table = result.to_frame()
    assert table["price"].tolist() == [9.3, 1.7, 2.1]
    assert table["bound"].tolist() == ["lower", "upper", "fixed"]
    assert table["reference_price"].tolist() == [2, 2, 2]
    assert result.gain == pytest.approx(result.profit - MODEL.expected_revenue([1.9, 1.3, 1.7]))
    assert json.loads(json.dumps(result.to_dict()))["products"] == ["tea", "mate", "cocoa"]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert repr(result).startswith("PricingResult(status='optimal', profit=")
    assert solve(upper=[None, 1.7, np.inf]).at_upper.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensitivity": [1, 0, 1]}, "unbounded: product 'mate' has sensitivity 0"),
        ({"sensitivity": -0.5, "upper": {"tea": 3}}, "unbounded: product 'mate'"),
        ({"model": ofs.MNL([1, 2], no_purchase=0)}, "unbounded.*no-purchase"),
        ({"lower": [1, 5, 1], "upper": 4}, "'mate' are crossed.*5.*4"),
        ({"sensitivity": [-5, 0.1, 0.1], "upper": {"tea": 2}}, "'tea'.*lower bound"),
        ({"sensitivity": 1e90}, "'tea'.*units"),
        ({"sensitivity": [1, 1]}, "sensitivity has length 2"),
        ({"upper": {"tee": 3}}, "upper has the unknown product 'tee'"),
        ({"upper": [1, np.nan, 2]}, "upper is NaN for product 'mate'"),
        ({"lower": np.inf}, "lower must be finite"),
        ({"reference_prices": None}, "reference_prices"),
        ({"method": "newton"}, "method must be one of"),
        ({"tolerance": 0}, "tolerance"),
        ({"model": "mnl"}, "choice model"),
        ({"share_cost": 3}, "share_cost must be a function"),
        ({"share_cost": np.sum}, "returned float64"),
        ({"share_cost": lambda p: (0, p[:2])}, "gradient of share_cost has length 2"),
        ({"share_cost": lambda p: (np.nan, p)}, "total of share_cost is NaN"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ofs.InputError, match=message):
        solve(**options)


def test_an_exception_in_share_cost_reaches_the_caller():
    calls = iter(range(3))
    with pytest.raises(ZeroDivisionError):
        solve(share_cost=lambda p: (0 / (2 - next(calls)), p))


@pytest.mark.parametrize("method", ["auto", "pupd", "gradient"])
@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 0}])
def test_running_out_warns(method, limit):
    instance = pricing_tree((3, 3, 3), seed=1)
    with pytest.warns(ofs.ConvergenceWarning, match=f"raise {next(iter(limit))}"):
        result = solve(*instance, method=method, lower=0.5, **limit)
    assert result.status == "not_converged"
    assert result.iterations <= 1
    assert result.residual > 1e-9
    assert (result.prices >= 0.5).all()


def test_progress_can_stop_a_long_run():
    def stop(report):
        assert report.value > 0
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(
            *pricing_tree((9, 9, 9), seed=1), reference_prices=0, method="gradient", progress=stop
        )


def test_any_numbers_end_in_prices_or_an_error():
    sizes = np.array([0, 1e-300, 1e-90, 1e-9, 0.3, 1, 1, 2, 7, 1e9, 1e90])
    solved = 0
    for seed in range(600):
        random = np.random.default_rng(seed)
        weights, *columns = random.choice(sizes[slice(None) if seed % 2 else slice(3, -1)], (6, 3))
        sensitivity, reference, costs, lower, width = columns * random.choice(
            [1] * 7 + [-1], (5, 3)
        )
        exponents = random.choice([1e-12, 0.01, 0.5, 1], 2)
        model = ofs.NestedLogit.from_tree(
            weights,
            [*random.integers(-1, 2, 3), -1, 0],
            exponents,
            no_purchase=random.choice(sizes),
        )
        bounds = {"lower": lower, "upper": lower + abs(width)} if seed % 3 else {}
        method = random.choice(["auto", "auto", "pupd", "gradient"])
        options = {"reference_prices": reference, "costs": costs, "method": method, **bounds}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ofs.ConvergenceWarning)
            try:
                result = solve(model, sensitivity, max_iterations=50, **options)
            except ofs.InputError:
                continue
        solved += 1
        assert np.isfinite([*result.prices, result.profit, result.residual, result.gain]).all()
        assert 0 <= result.probabilities.min() <= result.probabilities.sum() <= 1 + 1e-9
    assert solved > 120
