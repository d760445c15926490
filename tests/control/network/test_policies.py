"""Policies and the simulator, against the recursion over all states."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from network_oracle import season_value
from offerset.instances import airline_network, read_hub_network
from samples import FARES, LI_REVENUES, MODELS, li_tree, two_flights

METHODS = ["exact", "decomposition", "bid_price", "schedule"]


def assert_earns(simulation, value):
    assert (
        abs(simulation.mean - value) <= 4.5 * simulation.standard_error + 1e-3 * abs(value) + 1e-3
    )


@pytest.mark.parametrize("kind", MODELS)
def test_tiny_networks(kind):
    seed = list(MODELS).index(kind)
    random, products = np.random.default_rng(seed), 4 + 3 * (seed % 2)
    early, late, other = (MODELS[kind](random, products) for _ in range(3))
    models, arrivals = [early] * 5 + [late] * 4, random.choice([0, 0.5, 1, 1], 9)
    usage = random.choice([0, 1, 2], (2, products), p=[0.4, 0.45, 0.15])
    problem = (random.uniform(-1, 10, products), usage, random.integers(0, 5, 2))
    best = season_value(models, *problem, arrivals)
    for method in (m for m in METHODS if m != "bid_price" or seed % 4 == 1):
        policy = ofs.network_policy(models, *problem, arrivals=arrivals, method=method)
        value = season_value(models, *problem, arrivals, policy)
        assert value <= best + 1e-9 <= policy.plan.upper_bound * (1 + 1e-9) + 2e-9
        assert_earns(ofs.simulate(policy, runs=1000, seed=1), value)
        if method == "exact":
            np.testing.assert_allclose([policy.revenue, value], best, 1e-6, 1e-9)
    policy = ofs.network_policy(early, *problem, arrivals=arrivals, method=METHODS[seed % 3 // 2])
    misjudged = season_value([other] * 9, *problem, arrivals, policy)
    assert_earns(ofs.simulate(policy, other, runs=1000, seed=1), misjudged)


@pytest.mark.parametrize(("model", "revenues"), [(li_tree(), LI_REVENUES), (two_flights(), FARES)])
def test_decomposition_is_optimal_on_one_resource(model, revenues):
    arrivals, usage = np.full(30, 0.8), np.ones((1, len(revenues)), dtype=int)
    policy = ofs.network_policy(model, revenues, usage, [6], arrivals=arrivals)
    best = ofs.solve_single_leg(model, revenues, capacity=6, arrivals=arrivals).revenue
    assert season_value([model] * 30, revenues, usage, [6], arrivals, policy) == pytest.approx(best)


def test_single_leg_policies_are_simulated():
    policy = ofs.solve_single_leg(li_tree(), LI_REVENUES, capacity=10, arrivals=np.full(100, 0.5))
    simulation = ofs.simulate(policy, runs=20_000, seed=1)
    assert_earns(simulation, 170.316019)
    assert simulation.sales @ LI_REVENUES == pytest.approx(simulation.mean)
    assert simulation.load_factors == pytest.approx([simulation.sales.sum() / 10])
    other = ofs.MNL(np.arange(9) / 40, products=range(9, 0, -1))
    assert_earns(ofs.simulate(policy, other, runs=20_000, seed=1), policy.evaluate(other))
    empty = ofs.solve_single_leg(li_tree(), LI_REVENUES, capacity=0, arrivals=[1])
    assert ofs.simulate(empty, runs=5).mean == 0


def test_a_resource_worth_its_top_fare_is_still_sold():
    model, arrivals = ofs.IndependentDemand([0.5, 0.5]), np.ones(400)
    for method in ("exact", "decomposition", "bid_price"):
        policy = ofs.network_policy(model, [9, 1], [[1, 1]], [3], arrivals=arrivals, method=method)
        assert ofs.simulate(policy, runs=50, seed=1).mean == pytest.approx(27)


def test_the_schedule_keeps_its_shares_when_every_period_has_its_own_model():
    models = [ofs.IndependentDemand([1.0]) for _ in range(200)]
    policy = ofs.network_policy(models, 1, [[1]], [60], arrivals=np.ones(200), method="schedule")
    assert sum(policy.offered(period, [60])[0] for period in range(200)) == pytest.approx(60, abs=2)


def test_long_seasons_share_rows_of_values():
    model, usage = ofs.IndependentDemand([0.2, 0.8]), [[1, 1]]
    policy = ofs.network_policy(model, [9, 1], usage, [2000], arrivals=np.ones(5000))
    best = ofs.solve_single_leg(model, [9, 1], capacity=2000, arrivals=np.ones(5000)).revenue
    assert_earns(ofs.simulate(policy, runs=200, seed=1), best)


def test_policies_meet_the_same_customers():
    *problem, _, arrivals = airline_network(4, 5, fares=2, periods=50, seed=1)
    policies = [ofs.network_policy(*problem, 50, arrivals=arrivals, method=m) for m in METHODS[1:3]]
    first, second = (ofs.simulate(policy, runs=50, seed=3).revenues for policy in policies)
    np.testing.assert_array_equal(first, second)
    assert (first != ofs.simulate(policies[0], runs=50, seed=4).revenues).any()


@pytest.mark.parametrize("method", METHODS)
def test_a_pickled_policy_decides_alike(method):
    *problem, arrivals = airline_network(3, 4, fares=2, periods=30, seed=1)
    policy = ofs.network_policy(*problem, arrivals=arrivals, method=method)
    earned = ofs.simulate(policy, runs=50, seed=1).revenues
    again = ofs.simulate(pickle.loads(pickle.dumps(policy)), runs=50, seed=1).revenues
    np.testing.assert_array_equal(earned, again)


def test_results_do_not_depend_on_the_threads():
    script = (
        "import offerset as ofs; from offerset.instances import airline_network;"
        "*p, a = airline_network(3, 4, fares=2, periods=30, seed=1);"
        "print(ofs.simulate(ofs.network_policy(*p, arrivals=a), seed=1).revenues.tolist())"
    )
    one, three = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"RAYON_NUM_THREADS": n}
        )
        for n in "13"
    )
    assert one == three


def test_decomposition_matches_the_best_policy_of_topaloglu(public_data):
    row = pd.read_csv(public_data / "topaloglu/published.csv").iloc[2]
    *problem, arrivals = read_hub_network(public_data / f"topaloglu/{row['instance']}.txt")
    earned = {
        method: ofs.simulate(
            ofs.network_policy(*problem, arrivals=arrivals, method=method), runs=2000, seed=1
        ).mean
        for method in ("decomposition", "bid_price")
    }
    assert 0.99 * row["rev_LR"] <= earned["decomposition"] <= row["bound_LR"]
    assert 0.97 * row["rev_DLP"] <= earned["bid_price"] <= earned["decomposition"]
