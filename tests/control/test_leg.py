import numpy as np
import pytest

import offerset as ofs
from oracles import single_leg_values
from samples import LI_REVENUES, MODELS, draw_revenues, li_tree, three_state_chain


def solve(model=None, revenues=LI_REVENUES, capacity=10, arrivals=(0.5,) * 20):
    return ofs.solve_single_leg(model or li_tree(), revenues, capacity=capacity, arrivals=arrivals)


def test_worked_values():
    assert solve(arrivals=np.ones(50)).revenue == pytest.approx(171.238615, abs=1e-6)
    assert solve(arrivals=np.full(100, 0.5)).revenue == pytest.approx(170.316019, abs=1e-6)
    policy = solve(three_state_chain(0.2), [320, 195, 185], 2, [1, 1])
    np.testing.assert_allclose(policy.values[0], [0, 200, 280])
    assert policy.offered(0, 2).tolist() == [True, True, True]
    assert policy.offered(0, 1).tolist() == [True, False, True]


@pytest.mark.parametrize("name", MODELS)
def test_values_equal_the_recursion_over_all_sets(name):
    random = np.random.default_rng(1)
    for _ in range(6):
        early, late, other = (MODELS[name](random, 6) for _ in range(3))
        models, revenues = [early] * 7 + [late] * 5, draw_revenues(random, 6)
        arrivals = random.choice([0, 0.3, 0.9, 1], 12)
        policy = solve(models, revenues, 4, arrivals)
        truth = single_leg_values(models, revenues, 4, arrivals)
        close = {"rtol": 1e-8, "atol": 1e-12 * np.abs(revenues).max()}
        assert policy.status == "optimal"
        np.testing.assert_allclose(policy.values, truth, **close)
        np.testing.assert_allclose(
            policy.bid_prices, np.diff(truth[1:]), atol=1e-8 * truth.max() + 1e-12
        )
        np.testing.assert_allclose(policy.evaluate(models), truth[0, -1], **close)
        mistaken = single_leg_values([other] * 12, revenues, 4, arrivals, policy.offered)
        np.testing.assert_allclose(policy.evaluate(other), mistaken[0, -1], **close)

        sets = np.zeros((12, 5, 6), dtype=bool)
        for period, product, least, most in policy.to_frame().itertuples(index=False):
            sets[period, least : most + 1, product] = True
        assert all((sets[t, x] == policy.offered(t, x)).all() for t in range(12) for x in range(5))


@pytest.mark.parametrize("name", ["chain", "tree", "extreme tree", "mnl", "independent"])
def test_sets_shrink_as_capacity_falls_and_as_more_time_remains(name):
    random = np.random.default_rng(2)
    for _ in range(8):
        policy = solve(MODELS[name](random, 8), draw_revenues(random, 8), 6, np.full(400, 0.9))
        periods = [0, 1, 2, 300, *range(380, 400)]
        sets = np.array([[policy.offered(t, x) for x in range(7)] for t in periods], dtype=int)
        assert (np.diff(sets, axis=0) >= 0).all()
        assert (np.diff(sets, axis=1) >= 0).all()
        np.testing.assert_array_equal(policy.protection_levels[periods], 7 - sets.sum(axis=1))


def test_the_last_seat_stays_on_sale_however_long_the_season():
    policy = solve(ofs.MNL([5, 5]), [100, 60], 1, np.ones(3000))
    assert policy.offered(0, 1).tolist() == [True, False]


def test_sets_that_are_not_nested_have_no_protection_levels():
    model = ofs.BuyDown([0, 0], [0.1, 2], [0, 0], [2, 1])
    assert solve(model, [10, 6]).protection_levels.shape == (20, 2)
    policy = solve(ofs.BuyDown([0, 0], [2, 0.1], [0, 0], [2, 1]), [6, 10], 3)
    with pytest.raises(ofs.InputError, match="not nested: product 1"):
        _ = policy.protection_levels
    assert policy.offered(19, 3).tolist() == [True, False]
    assert policy.to_dict()["protection_levels"] is None


def test_models_are_aligned_by_label():
    first, second = ofs.MNL({"a": 1, "b": 3}), ofs.MNL({"b": 3, "a": 1})
    policy = solve([first, second] * 10, {"b": 4, "a": 9})
    assert policy.revenue == pytest.approx(solve(first, [9, 4]).revenue)
    assert policy.evaluate(second) == pytest.approx(policy.revenue)
    with pytest.raises(ofs.InputError, match=r"model has the unknown products \['c'\]"):
        policy.evaluate(ofs.MNL({"a": 1, "c": 3}))


@pytest.mark.parametrize("nothing", [{"capacity": 0}, {"arrivals": []}])
def test_no_capacity_or_no_time_earns_nothing(nothing):
    policy = solve(**nothing)
    assert (policy.revenue, policy.status, policy.evaluate(li_tree())) == (0, "optimal", 0)
    assert (policy.protection_levels == 1).all()
    assert policy.to_frame().empty


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": -1}, "capacity must not be negative"),
        ({"capacity": 2.5}, "whole number"),
        ({"arrivals": [0.5, 1.5]}, "at most 1, but is 1.5 for period 1"),
        ({"arrivals": [-0.1]}, "negative"),
        ({"arrivals": 0.5}, "np.full"),
        ({"model": [li_tree()] * 3}, "list of 3, but arrivals has 20"),
        ({"capacity": 10**6, "arrivals": np.ones(10**5)}, "745.1 GiB"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises(ofs.InputError, match=cause):
        solve(**change)


def test_a_state_outside_the_table_is_refused():
    with pytest.raises(ofs.InputError, match="period must be at most 19"):
        solve().offered(20, 1)
    with pytest.raises(ofs.InputError, match="remaining must be at most 10"):
        solve().offered(0, 11)
