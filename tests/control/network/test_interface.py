"""Labels, bad input, limits, solver failures and the command."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from scipy import sparse

import offerset as ofs
from network_oracle import assert_schedule_holds
from offerset.instances import markov_network, read_hub_network
from samples import FARES, MODELS, two_flights

USAGE = np.array([[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]])
GOOD = {
    "model": two_flights(no_purchase=2),
    "revenues": FARES,
    "usage": USAGE,
    "capacity": [20, 10],
    "arrivals": np.ones(100),
}
BEST = 10_937.5


@pytest.mark.parametrize(
    "usage",
    [
        USAGE.astype(bool),
        sparse.coo_matrix(USAGE),
        pd.DataFrame(USAGE, index=["a", "b"], columns=range(1, 6)).iloc[::-1, ::-1],
        {product: {"ab"[product > 3]: 1} for product in range(1, 6)},
    ],
    ids=["flags", "sparse", "frame", "mapping"],
)
def test_usage_in_every_form(usage):
    result = ofs.solve_network(**GOOD | {"usage": usage, "capacity": {"a": 20, "b": 10}})
    assert result.revenue == pytest.approx(BEST)
    assert result.resource_frame().set_index("resource")["capacity"].to_dict() == {"a": 20, "b": 10}
    assert result.to_frame()["product"].tolist() == [1, 2, 3, 4, 5]
    exported = json.loads(json.dumps(result.to_dict()))
    assert sum(record["share"] for record in exported["schedule"]) == pytest.approx(1)


@pytest.mark.parametrize("solve", [ofs.solve_network, ofs.network_policy])
@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"usage": USAGE.T}, r"shape \(5, 2\).*transpose"),
        ({"usage": USAGE[0]}, "one row a resource"),
        ({"usage": -USAGE}, "not be negative.*product 1 and resource 0"),
        ({"usage": sparse.csr_array(USAGE * np.nan)}, "usage is NaN"),
        ({"usage": "ab"}, "usage must be real numbers"),
        ({"usage": {1: {"a": 1}}}, "capacity must be one too"),
        ({"capacity": [20, -1]}, "capacity must not be negative.*resource 1"),
        ({"capacity": [20, np.inf]}, "capacity must be finite"),
        ({"capacity": [1, 2, 3]}, "length 3, but there are 2 resources"),
        ({"capacity": {"a": 1}}, "2 rows, but capacity names 1"),
        ({"revenues": [1, 2]}, "revenues has length 2"),
        ({"arrivals": [0.5, -1]}, "arrivals must not be negative.*period 1"),
        ({"arrivals": []}, "arrivals is empty"),
        ({"arrivals": [[1]]}, "arrivals must.*shape"),
        ({"model": [two_flights()] * 3}, "list of 3"),
        ({"method": "best"}, "method must be one of"),
    ],
)
def test_bad_input(solve, wrong, message):
    with pytest.raises(ofs.InputError, match=message):
        solve(**GOOD | wrong)


def test_what_only_some_calls_refuse():
    policy = ofs.network_policy(**GOOD)
    nested = ofs.NestedLogit(np.ones(5), list("aaabb"), 0.5)
    huge = {"usage": np.tile(USAGE, (5, 1)), "capacity": 50, "method": "exact"}
    for call, message in [
        (lambda: ofs.solve_network(**GOOD | {"model": nested}, method="sales"), "NestedLogit"),
        (lambda: ofs.network_policy(**GOOD | {"usage": USAGE / 2}), "whole units"),
        (lambda: ofs.network_policy(**GOOD | {"arrivals": 100}), "each period's chance"),
        (lambda: ofs.network_policy(**GOOD | huge), "use method 'decomposition'"),
        (lambda: policy.offered(100, [1, 1]), "period must be at most 99"),
        (lambda: policy.offered(0, [21, 1]), "above its capacity"),
        (lambda: ofs.simulate(policy.plan), "network_policy or solve_single_leg"),
        (lambda: ofs.simulate(policy, runs=0), "runs must be at least 1"),
        (lambda: ofs.simulate(policy, nested), "unknown products"),
        (lambda: read_hub_network(__file__), "cannot read"),
    ]:
        with pytest.raises(ofs.InputError, match=message):
            call()


def test_no_customers():
    result = ofs.solve_network(**GOOD | {"arrivals": 0})
    assert (result.status, result.revenue) == ("optimal", 0)
    assert [(record.offered.any(), record.share) for record in result.schedule] == [(False, 1)]


@pytest.mark.parametrize("method", ["sales", "columns"])
@pytest.mark.parametrize(("money", "size"), [(1e-40, 1e30), (1e60, 1e-20)])
def test_units_do_not_matter(money, size, method):
    scaled = {"revenues": FARES * money, "capacity": [20 * size, 10 * size], "arrivals": 100 * size}
    result = ofs.solve_network(**GOOD | scaled, method=method)
    assert result.revenue / money / size == pytest.approx(BEST)


def test_a_time_limit_leaves_a_schedule_and_a_bound():
    model, *problem, arrivals = markov_network(4, 30, seed=1)
    reports = []
    best = ofs.solve_network(model, *problem, arrivals=arrivals, progress=reports.append)
    assert reports[-1].bound == pytest.approx(best.revenue)
    cut = ofs.solve_network(model, *problem, arrivals=arrivals, time_limit=0)
    assert cut.status == "feasible"
    assert 0 < cut.revenue < best.revenue < cut.upper_bound
    assert_schedule_holds(cut, model, *problem, 100)


def test_a_search_that_was_cut_short_shows_in_the_bound():
    random = np.random.default_rng(1)
    model = ofs.Mixture.from_weights(np.exp(random.normal(0, 3, (12, 30))), np.full(12, 1 / 12))
    problem = (model, random.uniform(1, 9, 30), np.ones((1, 30)), 1000)
    best = ofs.optimize_assortment(*problem[:2], time_limit=None).revenue
    cut = ofs.solve_network(*problem, arrivals=1, time_limit=0)
    assert cut.status == "feasible"
    assert cut.revenue <= best * (1 + 1e-6) < cut.upper_bound
    proven = ofs.solve_network(*problem, arrivals=1)
    assert (proven.status, proven.revenue) == ("optimal", pytest.approx(best))


def test_time_limits_of_policies_and_simulations():
    for method in ("decomposition", "bid_price", "schedule"):
        policy = ofs.network_policy(**GOOD, method=method, time_limit=0)
        assert policy.to_dict()["timed_out"]
        assert 0 < ofs.simulate(policy, runs=200, seed=1).mean < BEST
    with pytest.raises(ofs.TimeLimitError):
        ofs.network_policy(**GOOD, method="exact", time_limit=0)
    with pytest.raises(ofs.TimeLimitError):
        ofs.simulate(policy, time_limit=0)


@pytest.mark.parametrize("status", [1, 2, 3, 4])
def test_every_failure_of_highs(monkeypatch, status):
    real, failing = scipy.optimize.linprog, {"highs-ds"}

    def linprog(*arguments, method, **options):
        if method in failing:
            return scipy.optimize.OptimizeResult(status=status, message="it broke")
        return real(*arguments, method=method, **options)

    monkeypatch.setattr(scipy.optimize, "linprog", linprog)
    assert ofs.solve_network(**GOOD).revenue == pytest.approx(BEST)
    failing.add("highs-ipm")
    with pytest.warns(ofs.ConvergenceWarning, match="it broke"):
        result = ofs.solve_network(**GOOD)
    assert result.status == "not_converged"
    assert result.revenue < BEST < result.upper_bound
    assert_schedule_holds(result, GOOD["model"], FARES, USAGE, np.array([20, 10]), 100)


BUY_DOWN = """product,price,resources,group,weight,lowest_weight,no_purchase
1,400,a,x,0.2,0.5,2
2,250,a,x,0.3,0.9,2
3,120,a,x,0.4,1.6,2
4,350,b,y,0.25,0.6,2
5,180,b,y,0.35,1.2,2
"""
MARKETS = (
    "product,price,resources,market,customers,utility\np,9,a+b,x,40,0\nq,5,a,y,8,0\nr,1,,x,40,-99\n"
)
DEMAND = "product,price,cost,resources,demand\np,10,1,a; a,6\nq,3,0,a,50\n"


@pytest.fixture
def network(cli, tmp_path):
    def run(products, *words):
        (tmp_path / "products.csv").write_text(products)
        (tmp_path / "resources.csv").write_text("resource,capacity\na,20\nb,10\n")
        return cli("network", tmp_path / "products.csv", tmp_path / "resources.csv", *words)

    return run


@pytest.mark.parametrize(
    ("products", "words", "value"),
    [(BUY_DOWN, ["--arrivals", 100], BEST), (MARKETS, [], 110), (DEMAND, [], 6 * 9 + 8 * 3)],
    ids=["buy-down", "markets", "demand"],
)
def test_the_command(network, products, words, value):
    assert json.loads(network(products, *words, "--json").stdout)["revenue"] == pytest.approx(value)
    assert f"earns {value:g} from" in network(products, *words).stdout
    assert network(products, *words, "--table", "schedule", "-o", "-").stdout.startswith(
        "set,share"
    )


@pytest.mark.parametrize(
    ("products", "message"),
    [
        (BUY_DOWN, "pass --arrivals"),
        (MARKETS.replace("a+b", "a+c"), "unknown resource 'c' on line 2"),
        (MARKETS.replace("40,-99", "41,-99"), "a market has one value"),
        (MARKETS.replace("q,5", "p,5"), "product 'p' is repeated"),
    ],
    ids=["customers", "resource", "market", "repeat"],
)
def test_the_command_names_a_fault(network, products, message):
    outcome = network(products)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


@pytest.mark.parametrize("seed", range(24))
def test_extreme_sizes_end_in_a_sound_result(seed):
    random = np.random.default_rng(seed)
    model = list(MODELS.values())[seed % len(MODELS)](random, 4)
    revenues, usage, capacity, customers = (
        random.choice([0, 1e-300, 1e-12, 1, 1, 3, 7, 1e12, 1e100], shape)
        for shape in (4, (2, 4), 2, ())
    )
    revenues *= random.choice([1, 1, -1], 4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ofs.ConvergenceWarning)
        result = ofs.solve_network(model, revenues, usage, capacity, arrivals=customers)
    assert 0 <= result.revenue <= result.upper_bound < np.inf
    assert np.isfinite(result.bid_prices).all()
    assert (result.load_factors <= 1 + 1e-8).all()
    assert sum(record.share for record in result.schedule) == pytest.approx(1)
