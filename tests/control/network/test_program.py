"""The choice LP, against the LP over all sets and published values."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import offerset as ofs
from network_oracle import all_sets_value, assert_schedule_holds, draw_resources
from offerset.instances import airline_network, markov_network, read_hub_network
from oracles import Enumeration
from samples import FARES, MODELS, draw_revenues, three_state_chain, two_flights

COMPACT = ["mnl", "chain", "buy-down", "independent"]


def relabelled(model, products):
    model.__setstate__({**model.__getstate__(), "products": products})
    return model


def assert_nested(schedule):
    assert len(schedule) <= len(schedule[0].offered) + 1
    for earlier, later in itertools.pairwise(schedule):
        assert (earlier.offered >= later.offered).all()


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("method", ["auto", "columns"])
def test_the_value_is_that_of_all_sets(kind, method):
    for seed in range(5) if method == "auto" else range(5, 8):
        random = np.random.default_rng(seed)
        products = random.integers(1, 9)
        model = MODELS[kind](random, products)
        problem = (draw_revenues(random, products), *draw_resources(random, products))
        result = ofs.solve_network(model, *problem, arrivals=100, method=method)
        assert result.status == "optimal"
        truth = all_sets_value([model], [100], *problem)
        np.testing.assert_allclose([result.revenue, result.upper_bound], truth, 1e-6, 1e-9)
        assert_schedule_holds(result, model, *problem, 100)
        revenues, usage, capacity = problem
        if capacity.all():
            surplus = Enumeration(model).best(revenues - result.bid_prices @ usage)
            np.testing.assert_allclose(
                result.bid_prices @ capacity + 100 * surplus, truth, 1e-6, 1e-9
            )
        if kind == "chain" and method == "auto":
            assert result.method == "sales"
            assert_nested(result.schedule)


@pytest.mark.parametrize("seed", range(8))
def test_separate_markets_that_change_by_period(seed):
    random = np.random.default_rng(seed)

    def draw():
        kinds = random.choice(COMPACT + ["tree"] * (seed % 2), 3)
        parts = zip(kinds, [[0, 1, 2], [3, 4], [5, 6]], strict=True)
        segments = [relabelled(MODELS[kind](random, len(own)), own) for kind, own in parts]
        return ofs.Mixture(segments, random.dirichlet(np.ones(3)))

    early, late = draw(), draw()
    models, arrivals = [early, early, late, early, late], [10, 20, 40, 30, 0]
    problem = (random.uniform(1, 9, 7), *draw_resources(random, 7))
    method = "auto" if seed % 2 else "sales"
    result = ofs.solve_network(models, *problem, arrivals=arrivals, method=method)
    np.testing.assert_allclose(
        result.revenue, all_sets_value([early, late], [60, 40], *problem), 1e-6
    )
    assert_schedule_holds(result, models, *problem, 100)
    shares = pd.DataFrame(result.schedule).groupby("periods", sort=False)["share"].sum()
    assert shares.to_dict() == pytest.approx({range(2): 0.3, range(2, 3): 0.4, range(3, 4): 0.3})


@pytest.mark.parametrize("method", ["sales", "columns"])
@pytest.mark.parametrize(
    ("model", "revenues", "usage", "capacity", "value"),
    [
        (three_state_chain(1 / 3), [720, 225, 180], [[1, 1, 0], [0, 1, 1]], [40, 30], 34_200),
        (two_flights(no_purchase=2), FARES, [[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]], [20, 10], 10_937.5),
        (ofs.MarkovChain([0.5, 0.5], [[0, 1], [1, 0]]), [10, 5], [[1, 1]], [30], 300),
        (ofs.MNL([1, 1, 1, 1]), [5] * 4, np.ones((3, 4)), [20, 20, 20], 100),
        (ofs.MNL([1, 1]), [5, 4], [[1, 1]], [0], 0),
        (ofs.MNL([1, 1]), [5, 4], [[1, 0]], [0], 200),
    ],
    ids=["chain", "buy-down", "closed loop", "degenerate", "no capacity", "no resource"],
)
def test_worked_values(model, revenues, usage, capacity, value, method):
    result = ofs.solve_network(model, revenues, usage, capacity, arrivals=100, method=method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.revenue == pytest.approx(value)
    assert_schedule_holds(result, model, *map(np.array, (revenues, usage, capacity)), 100)


@pytest.mark.parametrize(
    "options",
    [{}, {"neighbours": 2}, {"leaving": 0, "neighbours": 1}, {"density": 0.3, "tightness": 0.1}],
    ids=str,
)
def test_a_reduced_chain_has_the_value_of_the_whole_lp(options):
    model, revenues, usage, capacity, _ = markov_network(6, 150, seed=1, **options)
    capacity[0] *= "density" not in options
    balance = np.hstack([np.eye(150), np.eye(150) - model.transitions.T])
    rows = np.vstack([np.hstack([usage, 0 * usage]), balance])
    whole = linprog(np.r_[-revenues, 0 * revenues], rows, np.r_[capacity, 100 * model.first_choice])
    for chain in (model, ofs.MarkovChain(model.first_choice, sparse.csr_array(model.transitions))):
        result = ofs.solve_network(chain, revenues, usage, capacity, arrivals=100)
        assert (result.status, result.method) == ("optimal", "sales")
        assert result.revenue == pytest.approx(-whole.fun, rel=1e-6)
        assert_schedule_holds(result, chain, revenues, usage, capacity, 100)
        assert_nested(result.schedule)


def test_a_large_sparse_chain():
    random, products = np.random.default_rng(0), 600
    places = (np.repeat(np.arange(products), 3), random.integers(products, size=3 * products))
    moves = sparse.csr_array((np.full(3 * products, 0.2), places), shape=(products, products))
    model = ofs.MarkovChain(np.full(products, 1 / products), moves)
    problem = (random.uniform(1, 9, products), 1.0 * (random.random((5, products)) < 0.3), 9)
    result = ofs.solve_network(model, *problem, arrivals=100)
    assert (result.status, result.method) == ("optimal", "sales")
    assert_schedule_holds(result, model, *problem, 100)


def test_both_methods_agree_on_many_markets():
    *problem, arrivals = airline_network(8, 30, seed=1)
    results = [
        ofs.solve_network(*problem, arrivals=arrivals, method=m) for m in ("sales", "columns")
    ]
    assert [result.method for result in results] == ["sales", "columns"]
    assert results[0].revenue == pytest.approx(results[1].revenue, rel=1e-7)
    for result in results:
        assert_schedule_holds(result, *problem, arrivals.sum())


def test_segments_with_disjoint_weights_are_separate_markets():
    model = ofs.Mixture.from_weights([[1, 2, 0, 0], [0, 0, 3, 1]], [0.4, 0.6])
    problem = (np.array([5, 3, 4, 8]), np.array([[1, 1, 1, 1]]), np.array([40]))
    result = ofs.solve_network(model, *problem, arrivals=100, method="sales")
    assert result.revenue == pytest.approx(all_sets_value([model], [100], *problem))


def test_the_examples_of_bront_and_others(public_data):
    found, published = [], []
    for path in sorted((public_data / "choice-networks").glob("*.json")):
        data = json.loads(path.read_text())
        rates = np.array(data["arrival_prob"])
        for case in data["cases"]:
            model = ofs.Mixture.from_weights(
                data["weights"], rates / rates.sum(), no_purchase=case["no_purchase"]
            )
            problem = (model, data["fares"], data["incidence"], case["capacity"])
            found.append(
                ofs.solve_network(*problem, arrivals=data["periods"] * rates.sum()).revenue
            )
            published.append(case["cdlp_glogger"])
    assert len(found) == 16
    np.testing.assert_allclose(found, published, atol=0.051, rtol=0)


def test_the_bounds_of_topaloglu(public_data):
    published = pd.read_csv(public_data / "topaloglu/published.csv")
    assert len(published) == 6
    for name, bound in zip(published["instance"], published["bound_DLP"], strict=True):
        *problem, arrivals = read_hub_network(public_data / f"topaloglu/{name}.txt")
        result = ofs.solve_network(*problem, arrivals=arrivals)
        assert result.revenue == pytest.approx(bound, abs=0.5)
        assert_schedule_holds(result, *problem, 200)


def test_a_gap_that_rounding_leaves_is_announced():
    problem = ofs.MNL([1, 2, 3]), [3, 2, 1], [[1, 0, 1], [0, 1, 1]], [1, 1]
    with pytest.warns(ofs.ConvergenceWarning, match="less extreme"):
        result = ofs.solve_network(*problem, arrivals=1e20)
    assert result.status == "not_converged"
    assert result.revenue <= 5 <= result.upper_bound


def test_a_short_limit_avoids_the_method_that_would_lose_it(monkeypatch):
    methods = []

    def spy(*arguments, method, **options):
        methods.append(method)
        return linprog(*arguments, method=method, **options)

    monkeypatch.setattr("scipy.optimize.linprog", spy)
    problem = ofs.MNL(np.ones(1200)), np.arange(1200.0), np.ones((1, 1200)), [5]
    monkeypatch.setattr("offerset._base.clock.Clock.left", lambda _: 0.1)
    ofs.solve_network(*problem, arrivals=50)
    assert set(methods) == {"highs-ds"}


def test_many_markets_by_descent_agree_with_the_sales_lp():
    *problem, arrivals = ofs.instances.airline_network(20, 400, periods=5000, seed=0)
    auto, sales = (
        ofs.solve_network(*problem, arrivals=arrivals, method=x) for x in ("auto", "sales")
    )
    assert (auto.method, auto.status) == ("columns", "optimal")
    assert auto.revenue == pytest.approx(sales.revenue, rel=1e-8)
    assert auto.load_factors.max() <= 1 + 1e-8
    hurried = ofs.solve_network(*problem, arrivals=arrivals, time_limit=0)
    assert hurried.revenue <= sales.upper_bound <= hurried.upper_bound
