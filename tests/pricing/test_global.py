"""Proofs and bounds for continuous prices, against grids and many climbs."""

import math
import pickle

import numpy as np
import pytest

import offerset as ofs
from offerset.instances import pricing_tree
from price_oracle import Market, Tree, assert_cannot_be_improved, draw_market, squares


def best_on_grid(market):
    """The most that a grid of prices earns, once its best points have climbed."""
    count = len(market.costs)
    steps = np.geomspace(0.05, 120, round(30_000 ** (1 / count)))
    grid = np.stack(np.meshgrid(*[steps] * count), axis=-1).reshape(-1, count)
    grid = np.clip(grid + market.costs, market.lower, market.upper)
    return max(map(market.climb, grid[np.argsort(-market.profit(grid))[[0, 5, 100]]]))


@pytest.mark.parametrize("standard", [True, False])
@pytest.mark.parametrize("bounded", [True, False])
def test_trees_are_proven_and_no_grid_does_better(bounded, standard):
    for seed in range(30):
        market = draw_market(
            np.random.default_rng(seed), bounded=bounded, most=5, standard=standard
        )
        result, other = market.solve(method="global"), best_on_grid(market)
        assert (result.status, result.gap <= 1e-6) == ("optimal", True), seed
        assert other <= result.upper_bound + 1e-12
        assert_cannot_be_improved(market, result)
        low = market.solve(method="pupd")
        assert other - 1e-12 <= low.upper_bound <= result.profit + 2e-6 * abs(result.profit)


def test_a_peak_that_the_default_misses_is_found():
    weights, slopes = np.array(
        [
            [6.60909, 22.3385, 252.767, 70.9163, 362.937],
            [0.834914, 0.136879, 4.97965, 0.748797, 4.3615],
        ]
    )
    shape = np.array([2, 2, -1, 2, 1, -1, 0, -1]), np.array([2.18598, 1.09383, 0.67767])
    tree = Tree(weights, *shape, slopes, 0.980187, np.array([0, 2.62928, 0]))
    lower = np.array([-np.inf, -np.inf, 3.51119, 4.03048, 3.01433])
    market = Market([(1.0, tree, np.arange(5))], np.zeros(5), lower, np.full(5, np.inf))
    usual, best = market.solve(), market.solve(method="global")
    assert (usual.status, best.status) == ("stationary", "optimal")
    assert usual.upper_bound >= best.profit > 1.0005 * usual.profit
    assert_cannot_be_improved(market, best)


def test_the_gap_of_a_lower_peak_is_the_distance_to_the_higher():
    pair = ofs.NestedLogit.from_utilities([3, -1], [0, 0], 0.2)
    low = ofs.optimize_prices(pair, [1.6, 0.1], reference_prices=0, method="pupd")
    assert low.gap == pytest.approx(1 - 0.9734 / 1.2003, abs=1e-4)
    assert pickle.loads(pickle.dumps(low)).to_dict()["upper_bound"] == low.upper_bound


@pytest.mark.parametrize("shape", [(6, 6, 6), (3, 3, 3, 3)])
def test_deep_trees(shape):
    instance = pricing_tree(shape, seed=0)
    assert ofs.optimize_prices(*instance, reference_prices=0, method="global").status == "optimal"


def test_mixtures_are_bounded():
    for seed in range(25):
        market = draw_market(np.random.default_rng(seed), bounded=seed % 2, segments=3, most=4)
        result = market.solve(method="global")
        assert best_on_grid(market) - 1e-12 <= result.upper_bound < math.inf
        assert (result.status == "optimal") == (result.gap <= 1e-6)
        assert market.solve().upper_bound == pytest.approx(result.upper_bound, rel=2e-6)


def test_a_bound_is_valid_when_time_runs_out():
    instance = pricing_tree((3, 3, 3, 3, 3, 3), dissimilarity=(0.3, 1), seed=0)
    best = ofs.optimize_prices(*instance, reference_prices=0)
    cut = ofs.optimize_prices(*instance, reference_prices=0, method="global", time_limit=0.5)
    assert cut.upper_bound >= best.profit


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"share_cost": squares(1)}, "share_cost"),
        ({"sensitivity": [1, -0.1]}, "product 1 has -0.1"),
    ],
)
def test_what_cannot_be_proven_is_refused_and_has_no_bound(options, cause):
    given = {
        "model": ofs.MNL([1, 2]),
        "sensitivity": 1,
        "reference_prices": 2,
        "lower": 0,
        "upper": 9,
    }
    with pytest.raises(ofs.InputError, match=cause):
        ofs.optimize_prices(**given | options, method="global")
    result = ofs.optimize_prices(**given | options)
    assert result.upper_bound == result.gap == math.inf
