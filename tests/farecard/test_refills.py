import functools
import itertools
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import offerset as ofs
from offerset import farecard

CHANCES = [0.2, 0.1, 0.5, 0.1, 0.1]
FARES = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1.0}


def costs(refill, discount, regular):
    return {"refill_cost": refill, "discount_holding": discount, "regular_holding": regular}


def recursion(chances, own, cap, salvage=(0, 0.9)):
    """The least cost from a state, and the cost of a given refill, straight from the definition."""

    @functools.cache
    def riding(day, discount, regular):
        total = 0
        for rides, chance in enumerate(chances[day]):
            left = max(discount - rides, 0), max(regular - max(rides - discount, 0), 0)
            cash = max(rides - discount - regular, 0)
            total += chance * (own[1] * left[0] + own[2] * left[1] + cash + value(day + 1, *left))
        return total

    def choice(day, before, after):
        paid = 0.5 * (after[0] - before[0]) + 0.9 * (after[1] - before[1])
        return own[0] * (after != before) + paid + riding(day, *after)

    @functools.cache
    def value(day, discount, regular):
        if day == len(chances):
            return -salvage[0] * discount - salvage[1] * regular
        targets = itertools.product(range(discount, cap + 1), range(regular, cap + 1))
        return min(choice(day, (discount, regular), after) for after in targets)

    return value, choice


@pytest.mark.parametrize(
    ("own", "cost"), [((0, 0.07, 0.03), 31.573440), ((2, 0.007, 0.003), 35.483783)]
)
def test_the_worked_values(own, cost):
    policy = farecard.optimize_refills(CHANCES, days=30, **FARES, **costs(*own))
    assert policy.expected_cost == pytest.approx(cost, abs=5e-7)


@pytest.mark.parametrize("seed", range(20))
def test_every_decision_equals_a_direct_recursion_with_room_to_spare(seed):
    random = np.random.default_rng(seed)
    chances = random.dirichlet([1] * 4, 3) * (random.random((3, 4)) < 0.8) + [0.01, 0, 0, 0]
    chances /= chances.sum(axis=1, keepdims=True)
    own = random.uniform(0, [0.6, 0.2, 0.1]) * (random.random(3) < 0.7)
    value, choice = recursion(chances, own, cap=11)
    policy = farecard.optimize_refills(chances, days=3, **FARES, **costs(*own))
    assert policy.expected_cost == pytest.approx(value(0, 0, 0), abs=1e-12)
    for day, *before in np.ndindex(3, 12, 12):
        after = policy.refill(day, *before)
        assert after[0] >= before[0]
        assert after[1] >= before[1]
        assert choice(day, tuple(before), after) == pytest.approx(value(day, *before), abs=1e-11)


@pytest.mark.parametrize("own", [(0, 0.07, 0.03), (0, 0.9, 0.01), (0, 0.01, 0.2), (0, 0.3, 0)])
def test_the_myopic_rule_minimizes_one_day(own):
    rule = farecard.myopic_rule(CHANCES, **FARES, discount_holding=own[1], regular_holding=own[2])
    value, choice = recursion([CHANCES], own, cap=7, salvage=(0.5, 0.9))
    assert (rule.discount, rule.regular) == rule.refill(0, 0)
    for before in np.ndindex(7, 7):
        assert choice(0, before, rule.refill(*before)) == pytest.approx(value(0, *before))


def test_the_myopic_levels_are_the_quantiles_and_optimal_early_in_the_month():
    holding = {"discount_holding": 0.4, "regular_holding": 0.02}
    rule = farecard.myopic_rule(CHANCES, **FARES, **holding)
    discount, total = np.searchsorted(np.cumsum(CHANCES), [0.4 / 0.78, 0.1 / 0.12])
    assert (rule.discount, rule.regular) == (discount, total - discount) == (2, 1)
    assert farecard.optimize_refills(CHANCES, days=30, **FARES, **holding).refill(0, 0, 0) == (2, 1)


def test_the_small_tables_of_populations_lose_nothing():
    random = np.random.default_rng(0)
    own = np.exp(random.uniform(-8, 1, (3, 150))) * (random.random((3, 150)) < 0.9)
    riders = farecard.Riders(random.dirichlet([1] * 4, 150), **FARES, **costs(*own))
    full = [riders.policy(rider, days=20).expected_spending for rider in riders.riders]
    assert riders.expected_spending(20) == pytest.approx(full, rel=1e-6)


def test_expectations_add_up_and_the_policy_is_plain_data():
    policy = farecard.optimize_refills(dict(enumerate(CHANCES)), days=6, **FARES, refill_cost=0.3)
    assert sum(policy.expected_rides.values()) == pytest.approx(6 * 1.8)
    spent = policy.expected_spending + 0.3 * policy.expected_refills
    assert spent == pytest.approx(policy.expected_cost)
    copy = pickle.loads(pickle.dumps(policy))
    assert json.dumps(copy.to_dict()) == json.dumps(policy.to_dict())
    for day, discount, regular, *after in copy.to_frame().to_numpy()[::7]:
        assert policy.refill(day, discount, regular) == tuple(after)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ride_probabilities": [0.5, 0.4]}, "sum to 1, but sum to 0.9"),
        ({"ride_probabilities": [[1, 0], [0.5, 0.6]], "days": 2}, "1.1 for day 1"),
        ({"ride_probabilities": [[1, 0]] * 2}, "2 rows, but there are 30 days"),
        ({"ride_probabilities": [1.5, -0.5]}, "negative"),
        ({"refill_cost": -1}, "refill_cost must not be negative"),
        ({"discount_fare": 0.95}, "fares must not fall"),
        ({"days": 0}, "days"),
        ({"days": 5000}, "GiB"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ofs.InputError, match=cause):
        farecard.optimize_refills(**{"ride_probabilities": CHANCES, "days": 30} | FARES | options)


@given(st.lists(st.sampled_from([0, 1e-300, 0.3, 1, 1e100]), min_size=6, max_size=6))
def test_extreme_costs_never_beat_free_rides_or_lose_to_cash(sizes):
    fares = dict(zip(FARES, sorted(sizes[:3]), strict=True))
    policy = farecard.optimize_refills(CHANCES, days=4, **fares, **costs(*sizes[3:]))
    assert 0 <= policy.expected_cost <= 7.2 * fares["cash_fare"] * (1 + 1e-9)
    assert sum(policy.expected_rides.values()) == pytest.approx(7.2)


def test_rounding_buys_no_rides_that_would_only_be_refunded():
    fares = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1}
    policy = farecard.optimize_refills([[0, 0, 1], [1, 0, 0]], days=2, **fares)
    assert (policy.refill(1, 0, 0), policy.expected_refills) == ((0, 0), 1)
