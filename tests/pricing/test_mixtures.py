import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from price_oracle import Market, Tree, assert_cannot_be_improved, draw_market, squares


def logits(utilities, sensitivity, shares):
    products = utilities.shape[1]
    flat, columns = (np.full(products, -1), np.empty(0)), np.arange(products)
    trees = [Tree(np.exp(u), *flat, s) for u, s in zip(utilities, sensitivity, strict=True)]
    parts = [(share, tree, columns) for share, tree in zip(shares, trees, strict=True)]
    return Market(parts, np.zeros(products), *np.outer([-np.inf, np.inf], np.ones(products)))


def best_on_grid(market):
    grid = np.geomspace(0.1, 200, 150)
    prices = np.stack(np.meshgrid(grid, grid), -1).reshape(-1, 2)
    return market.profit(prices).max()


@pytest.mark.parametrize("method", ["auto", "pupd", "gradient"])
def test_the_case_in_which_the_undamped_iteration_cycles(method):
    market = logits(np.array([[3, 5], [0, 5]]), np.array([[2, 0.2], [1, 2]]), [0.5, 0.5])
    result = market.solve(method=method)
    assert result.status == "stationary"
    assert_cannot_be_improved(market, result)
    assert method != "auto" or result.profit >= best_on_grid(market)


def test_the_highest_peak_is_found_for_two_products():
    for seed in range(60):
        random = np.random.default_rng(seed)
        draws = random.uniform(-1, 6, (3, 2)), 10 ** random.uniform(-1, 0.5, (3, 2))
        market = logits(*draws, random.dirichlet(np.ones(3)))
        assert market.solve().profit >= best_on_grid(market)


@pytest.mark.parametrize("bounded", [False, True])
def test_random_mixtures_of_trees(bounded):
    for seed in range(20):
        random = np.random.default_rng(seed)
        shape = {"least": 0.2, "standard": seed % 3 > 0, "most": 6}
        market = draw_market(random, bounded=bounded, segments=2 + seed % 2, **shape)
        market.share_cost = squares(2) if seed % 5 == 0 else None
        assert_cannot_be_improved(market, market.solve())


def test_separate_markets_are_priced_apart_and_proven():
    east, west = ofs.MNL({"a": 1, "b": 2}), ofs.NestedLogit({"c": 3, "d": 1}, [0, 0], 0.4)
    apart = [ofs.optimize_prices(m, s, reference_prices=1) for m, s in [(east, 0.5), (west, 2)]]
    mixture = ofs.Mixture([east, west], [0.25, 0.75])
    for sensitivity in (
        [0.5, 0.5, 2, 2],
        [[0.5], [2]],
        np.array([[0.5, 0.5, np.nan, 0], [0, -1, 2, 2]]),
        [{"a": 0.5, "b": 0.5}, 2],
        pd.DataFrame([{"b": 0.5, "a": 0.5}, {"d": 2, "c": 2}]),
    ):
        result = ofs.optimize_prices(mixture, sensitivity, reference_prices=1)
        assert result.status == "optimal"
        assert result.prices == pytest.approx([*apart[0].prices, *apart[1].prices])
        assert result.profit == pytest.approx(0.25 * apart[0].profit + 0.75 * apart[1].profit)
        assert result.elasticities[2:] == pytest.approx(apart[1].elasticities)


def test_a_segment_with_no_customers_is_ignored():
    captive = ofs.MNL({0: 1, "new": 1}, no_purchase=0)
    mixture = ofs.Mixture([captive, ofs.MNL.from_utilities([1, 2, 3])], [0, 1])
    for method in ("auto", "pupd"):
        result = ofs.optimize_prices(mixture, [[-1], [0.5]], reference_prices=0, method=method)
        assert result.profit == pytest.approx(3.625514)
        assert np.isfinite(result.elasticities).all()


@pytest.mark.parametrize(
    ("sensitivity", "message"),
    [
        ([[1, 1, 1], [1, -1, 1]], "unbounded: product 1"),
        ([[1, 1, 1]], "1 rows, but the mixture has 2 segments"),
        ([[1, 1], [1, 1]], "segment 0 has shape"),
        ([1, 2], "one number a segment"),
        ([[1, 1, 1], [1, 1, np.nan]], "segment 1 is NaN for product 2"),
    ],
)
def test_bad_sensitivities(sensitivity, message):
    mixture = ofs.Mixture.from_weights([[1, 2, 3], [3, 2, 1]], [0.5, 0.5])
    with pytest.raises(ofs.InputError, match=message):
        ofs.optimize_prices(mixture, sensitivity, reference_prices=1)


@pytest.mark.parametrize("call", [ofs.optimize_prices, ofs.price_elasticities])
def test_other_models_have_no_price_response(call):
    other = ofs.IndependentDemand([0.2, 0.3])
    with pytest.raises(ofs.InputError, match="model has no price response: IndependentDemand"):
        call(other, 1, reference_prices=1)
    with pytest.raises(ofs.InputError, match="segment 1 of the mixture has no price response"):
        call(ofs.Mixture([ofs.MNL([1, 2]), other], [0.5, 0.5]), 1, reference_prices=1)


def test_a_tiny_share_does_not_swing_between_a_bound_and_a_high_price():
    utilities = [0.35, -0.12, 0.22, 1.35], [2.41, 2.45, -0.64, 0.08]
    trees = [ofs.NestedLogit.from_utilities(own, [0] * 4, 0.1) for own in utilities]
    problem = ofs.Mixture(trees, [0.63, 0.37]), [[3.9, 0.03, 0.65, 0.22], [0.85, 0.48, 0.48, 0.16]]
    free = ofs.optimize_prices(*problem, reference_prices=0)
    bounded = ofs.optimize_prices(*problem, reference_prices=0, lower={2: 8.4})
    assert bounded.status == "stationary"
    assert bounded.prices == pytest.approx(free.prices, rel=1e-6)
