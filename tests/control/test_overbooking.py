"""Forecasts, no-shows, cancellations and EMSR-b, against plain recursions and simulation."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import binom, poisson

import offerset as ofs
from savables import REVENUES, USAGE, buy_down, markov, mnl, nested

PAIR, FARES = ofs.MNL([1, 2]), [200, 100]
MODELS = [mnl(), nested(), markov(), buy_down(), ofs.Mixture([mnl(), markov()], [0.4, 0.6])]


def all_sets(model):
    sets = itertools.product([False, True], repeat=len(model.products))
    return np.array([model.probabilities(np.array(each)) for each in sets])


def plain(model, capacity, arrivals, show_rate, denied_cost, cancel_rate, refunds, limits=None):
    """The value of every state, by trying every set."""
    table, periods = all_sets(model), len(arrivals)

    @cache
    def value(t, n):
        if t == periods:
            over = np.maximum(np.arange(n + 1) - capacity, 0)
            return -(denied_cost or 0) * (binom.pmf(np.arange(n + 1), n, show_rate) @ over)
        stay = value(t + 1, n)
        total = stay + (n and n * cancel_rate * (value(t + 1, n - 1) - stay))
        if denied_cost is None and n >= capacity:
            return total
        net = REVENUES - np.array(refunds) * (1 - (1 - cancel_rate) ** (periods - t - 1))
        chances = table if limits is None else model.probabilities(n < limits)
        return total + arrivals[t] * np.max(chances @ (net + value(t + 1, n + 1) - stay))

    return value


def test_the_worked_value():
    policy = ofs.solve_single_leg(
        PAIR, FARES, capacity=10, arrivals=[0.5] * 60, show_rate=0.85, denied_cost=400
    )
    assert policy.revenue == pytest.approx(2133.5601, abs=5e-5)
    assert (policy.values.shape, policy.bid_prices.shape) == ((61, 11), (60, 10))
    assert policy.booking_limits(59).max() > 10


@pytest.mark.parametrize("seed", range(30))
def test_every_state_agrees_with_a_plain_recursion(seed):
    random, model = np.random.default_rng(seed), MODELS[seed % 5]
    show = random.choice([1, 0.9, 0.4])
    terms = {
        "capacity": int(random.integers(5)),
        "arrivals": random.uniform(0, 0.6, 18),
        "show_rate": show,
        "denied_cost": None if show == 1 and seed % 2 else random.uniform(9.1, 20) / show,
        "cancel_rate": random.choice([0, 0.012]),
        "refunds": random.random(4) * REVENUES * (seed % 3 > 0),
    }
    policy, value = ofs.solve_single_leg(model, REVENUES, **terms), plain(model, **terms)
    capacity = policy.capacity
    for t, n in itertools.product(range(19), range(capacity + 1 + 8 * bool(terms["denied_cost"]))):
        assert policy.value(t, capacity - n) == pytest.approx(value(t, n), rel=1e-6, abs=1e-6)
    assert policy.evaluate(model) == pytest.approx(policy.revenue)
    runs = ofs.simulate(policy, runs=20_000, seed=seed)
    assert abs(runs.mean - policy.revenue) <= 4 * runs.standard_error
    limits = random.integers(0, capacity + 1 + 2 * bool(terms["denied_cost"]), 4)
    earned = policy.evaluate(limits=limits)
    assert earned == pytest.approx(plain(model, **terms, limits=limits)(0, 0))
    runs = ofs.simulate(policy, limits=limits, runs=20_000, seed=seed)
    assert abs(runs.mean - earned) <= 4 * runs.standard_error + 1e-9
    if seed % 5 < 3:
        for t, n in itertools.product((0, 9, 17), range(capacity + 2 * bool(terms["denied_cost"]))):
            assert (policy.offered(t, capacity - n) == (n < policy.booking_limits(t))).all()


def test_expected_denied_is_what_a_higher_cost_takes():
    def solved(cost):
        return ofs.solve_single_leg(
            PAIR,
            FARES,
            capacity=10,
            forecast=[3] * 10,
            show_rate=0.8,
            denied_cost=cost,
            cancel_rate=0.02,
        )

    slope = (solved(400).revenue - solved(400.001).revenue) / 0.001
    assert solved(400).expected_denied == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(
    ("forecast", "capacity"), [([3.5] * 8, 10), ([2], 1), ([0, 40, 0.01, 7], 25), ([0.3] * 5, 1)]
)
def test_a_forecast_is_within_a_thousandth_of_continuous_time(forecast, capacity):
    table, values = all_sets(PAIR), np.zeros(capacity + 1)
    policy = ofs.solve_single_leg(PAIR, FARES, capacity=capacity, forecast=forecast)

    def rate(_, values):
        return np.r_[0, ((table @ FARES)[:, None] - np.outer(table.sum(1), np.diff(values))).max(0)]

    limit = solve_ivp(rate, (0, sum(forecast)), values, rtol=1e-8).y[-1, -1]
    assert policy.revenue == pytest.approx(limit, rel=1e-3)
    assert policy.protection_levels.shape == (len(forecast), 2)
    exact = ofs.network_policy(PAIR, FARES, [[1, 1]], [capacity], forecast=forecast, method="exact")
    assert exact.revenue == pytest.approx(limit, rel=1e-3)
    for each in (policy, exact):
        runs = ofs.simulate(each, [PAIR] * len(forecast), runs=5000, seed=0)
        assert abs(runs.mean - each.revenue) < 4 * runs.standard_error


def test_refunds_under_a_forecast_are_those_of_short_periods():
    terms = {"capacity": 5, "show_rate": 0.9, "denied_cost": 300, "refunds": [200, 20]}
    short = ofs.solve_single_leg(PAIR, FARES, arrivals=[0.005] * 2000, cancel_rate=2e-4, **terms)
    long = ofs.solve_single_leg(PAIR, FARES, forecast=[5, 5], cancel_rate=0.2, **terms)
    assert long.revenue == pytest.approx(short.revenue, rel=1e-3)


@pytest.mark.parametrize("method", ["decomposition", "bid_price", "schedule"])
def test_a_network_policy_meets_poisson_customers(method):
    policy = ofs.network_policy(
        ofs.IndependentDemand([1.0]), [1], [[1]], [6], forecast=[2] * 3, method=method
    )
    runs = ofs.simulate(policy, runs=40_000, seed=0)
    assert abs(runs.mean - poisson.sf(range(6), 6).sum()) < 4 * runs.standard_error
    assert (policy.periods, policy.offered(2, [1]).tolist()) == (3, [True])
    plans = (
        ofs.solve_network(mnl(), REVENUES, USAGE, [2, 3], **{x: [3.5, 2]})
        for x in ("arrivals", "forecast")
    )
    assert len({plan.revenue for plan in plans}) == 1


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"forecast": [1]}, "not both"),
        ({"arrivals": None}, "either arrivals"),
        ({"arrivals": [3.5]}, "as forecast"),
        ({"arrivals": None, "forecast": [1e9]}, "in lots"),
        ({"show_rate": 0.9}, "needs denied_cost"),
        ({"show_rate": 90, "denied_cost": 900}, "write 0.9"),
        ({"show_rate": 0.5, "denied_cost": 400}, "without limit"),
        ({"cancel_rate": 0.2}, "sum to more than 1"),
        ({"cancel_rate": 0.01, "refunds": 150}, "above its revenue"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(ofs.InputError, match=message):
        ofs.solve_single_leg(PAIR, FARES, **{"capacity": 5, "arrivals": [0.5] * 9} | terms)


def test_emsrb_gives_the_textbook_levels_in_any_order():
    classes = np.array([[1050, 567, 534, 520], [17.3, 45.1, 39.6, 34.0], [5.8, 15.0, 13.2, 11.3]])
    for order in map(list, itertools.permutations(range(4))):
        found = ofs.emsrb(*classes[:, order], capacity=80)
        assert found.protection_levels == pytest.approx([16.717, 50.944, 80], abs=5e-4)
        assert found.booking_limits.tolist() == np.array([80, 63, 29, 0])[order].tolist()


def test_emsrb_gives_the_third_textbook_level():
    found = ofs.emsrb(
        [1050, 567, 534, 520], [17.3, 45.1, 39.6, 34], [5.8, 15, 13.2, 11.3], capacity=99
    )
    assert found.protection_levels[2] == pytest.approx(83.155, abs=5e-4)


def test_emsrb_with_equal_fares_certain_demand_or_none():
    assert ofs.emsrb([9, 9, 5], [3, 4, 5], 0, capacity=20).protection_levels.tolist() == [0, 7]
    assert ofs.emsrb([9, 5], [0, 5], capacity=20).booking_limits.tolist() == [20, 20]
    assert ofs.emsrb([9], [4], capacity=20).booking_limits.tolist() == [20]
