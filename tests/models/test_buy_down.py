import numpy as np
import pytest

import offerset as ofs
from oracles import buy_down_probabilities
from samples import FARES, draw_buy_down_arguments, two_flights


@pytest.mark.parametrize(
    ("no_purchase", "products", "revenue"),
    [
        ({"no_purchase": 2}, (1, 2, 4), 139.189189),
        ({"no_purchase": [0.5, 8], "no_purchase_probabilities": [0.5, 0.5]}, (1, 4), 150.652473),
    ],
)
def test_worked_values(no_purchase, products, revenue):
    result = ofs.optimize_assortment(two_flights(**no_purchase), FARES)
    assert (result.products, result.status) == (products, "optimal")
    assert result.revenue == pytest.approx(revenue, abs=1e-6)


def test_probabilities_follow_the_definition():
    random = np.random.default_rng(0)
    for _ in range(200):
        *arguments, outside, chances = draw_buy_down_arguments(random, 7, random.integers(1, 4))
        model = ofs.BuyDown(*arguments, no_purchase=outside, no_purchase_probabilities=chances)
        offered = random.random(7) < 0.6
        truth = buy_down_probabilities(*arguments, outside, chances, offered)
        np.testing.assert_allclose(model.probabilities(offered), truth, rtol=1e-12)


@pytest.mark.parametrize("groups", [1, 50])
def test_the_sweep_agrees_with_dinkelbach_on_large_groups(groups):
    random = np.random.default_rng(groups)
    weights, extra, prices, revenues = random.random((4, 3000))
    arguments = weights, weights + 30 * extra, random.integers(0, groups, 3000), prices
    fixed = ofs.BuyDown(*arguments, no_purchase=200)
    swept = ofs.BuyDown(*arguments, no_purchase=[200, 200], no_purchase_probabilities=[0.5, 0.5])
    frontier = ofs.efficient_sets(swept, revenues)
    for charge in (0, 0.3, 0.9):
        best = ofs.optimize_assortment(fixed, revenues - charge).revenue
        assert ofs.optimize_assortment(swept, revenues - charge).revenue == pytest.approx(best)
        assert fixed.expected_revenue(revenues - charge, frontier.offered(charge)) == pytest.approx(
            best
        )


def test_full_buy_down_keeps_dearer_fares_open():
    model = ofs.BuyDown(0, [0.1, 2, 2.1], ["leg"] * 3, [300, 200, 50], products=list("YMQ"))
    assert ofs.optimize_assortment(model, [300, 200, 50]).products == ("Y", "M")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lowest_weights": [1, 0.5]}, "0.5 for product 1, below its weight 1"),
        ({"groups": [0]}, "groups has length 1"),
        ({"prices": [1, np.nan]}, "prices is NaN"),
        ({"no_purchase": [1, 2]}, "no_purchase_probabilities must give"),
        ({"no_purchase": [1, 2], "no_purchase_probabilities": [0.5, 0.4]}, "must sum to 1"),
        ({"no_purchase": -1}, "must not be negative"),
    ],
)
def test_bad_input(change, cause):
    sound = {"weights": [1, 1], "lowest_weights": [2, 2], "groups": [0, 0], "prices": [2, 1]}
    with pytest.raises(ofs.InputError, match=cause):
        ofs.BuyDown(**sound | change)
