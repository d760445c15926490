import numpy as np
import pytest
from scipy.special import wrightomega

import offerset as ofs
from offerset.instances import pricing_tree
from price_oracle import assert_cannot_be_improved, draw_market, squares

METHODS = ["auto", "pupd", "gradient"]
UTILITIES, NESTS = np.array([3, 2, 4, 2.5]), [0, 0, 1, 1]
SENSITIVITY, COSTS = np.array([0.10, 0.08, 0.12, 0.05]), np.array([10, 8, 15, 12])
PRICES = np.array([42.3495, 41.5995, 47.1330, 53.4664])


def four_products(unit=1.0, **options):
    model = ofs.NestedLogit.from_utilities(UTILITIES, NESTS, [0.5, 0.8])
    return ofs.optimize_prices(
        model, SENSITIVITY / unit, reference_prices=0, costs=COSTS * unit, **options
    )


@pytest.mark.parametrize("method", METHODS)
def test_worked_values(method):
    model = ofs.MNL.from_utilities([1, 2, 3])
    flat = ofs.optimize_prices(model, 0.5, reference_prices=0, method=method)
    assert flat.status == "optimal"
    assert [*flat.prices, flat.profit] == pytest.approx([5.625514] * 3 + [3.625514], abs=1e-6)
    nested = four_products(method=method)
    assert nested.status == "stationary"
    assert nested.prices == pytest.approx(PRICES, abs=1e-4)
    assert nested.profit == pytest.approx(21.782483, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_worked_values_with_bounds(method):
    capped = four_products(upper=40, method=method)
    assert capped.prices == pytest.approx([40, 39.4769, 40, 40], abs=1e-4)
    assert capped.profit == pytest.approx(19.831204, abs=1e-6)
    assert capped.at_upper.tolist() == [True, False, True, True]
    one = four_products(upper={0: 20}, method=method)
    assert one.prices[:2] == pytest.approx([20, 27.007], abs=1e-3)
    assert one.profit == pytest.approx(14.7091, abs=1e-4)


def test_two_peaks():
    model = ofs.NestedLogit.from_utilities([3, -1], [0, 0], 0.2)
    low = ofs.optimize_prices(model, [1.6, 0.1], reference_prices=0, method="pupd")
    best = ofs.optimize_prices(model, [1.6, 0.1], reference_prices=0)
    assert [*low.prices, *best.prices] == pytest.approx([1.5994, 3.4744, 9.3253, 11.2003], abs=1e-4)
    assert [low.profit, best.profit] == pytest.approx([0.973374, 1.200282], abs=1e-6)
    assert low.status == best.status == "stationary"


@pytest.mark.parametrize(
    ("utilities", "sensitivity", "nests"),
    [
        # The middle of three peaks is the highest.
        ([3, -0.7, -4], [1.6, 0.1, 0.006], [0, 0, 0]),
        # One nest does best at its high peak and the other at its low one.
        ([3, 0, 6, -3], [1.6, 0.1, 1.6, 0.1], [0, 0, 1, 1]),
    ],
)
def test_peaks_that_neither_end_leads_to(utilities, sensitivity, nests):
    utilities, sensitivity, nests = map(np.array, (utilities, sensitivity, nests))
    model = ofs.NestedLogit.from_utilities(utilities, nests, 0.2)
    result = ofs.optimize_prices(model, sensitivity, reference_prices=0)
    # At every stationary point, the prices of a nest are `1/β` plus one common markup.
    grid = np.geomspace(0.1, 300, 400)
    prices = 0.2 / sensitivity + np.stack(np.meshgrid(grid, grid), -1).reshape(-1, 2)[:, nests]
    weights = np.exp((utilities - sensitivity * prices) / 0.2) + 1e-300
    totals = weights @ (nests[:, None] == nests)
    chances = weights / totals * totals**0.2
    best = ((chances * prices).sum(axis=1) / (1 + chances.sum(axis=1))).max()
    assert best <= result.profit <= best * 1.001


@pytest.mark.parametrize("bounded", [False, True])
def test_random_trees(bounded):
    for seed in range(40):
        market = draw_market(np.random.default_rng(seed), bounded=bounded, least=0.2)
        result, pupd = market.solve(), market.solve(method="pupd")
        assert_cannot_be_improved(market, result)
        assert_cannot_be_improved(market, pupd)
        assert result.profit >= pupd.profit - 1e-9 * abs(pupd.profit)


@pytest.mark.parametrize("bounded", [False, True])
def test_dissimilarity_above_one_and_no_purchase_within_nests(bounded):
    # With seed 651 and no bounds, the peak of profit is not a peak of each nest's own problem.
    for seed in range(630, 660):
        market = draw_market(np.random.default_rng(seed), bounded=bounded, standard=False)
        assert_cannot_be_improved(market, market.solve())


def test_a_narrow_peak_beside_a_lower_bound():
    market = draw_market(np.random.default_rng(0), bounded=True)
    peak = np.clip([0, 0, 9, 2.3, 1.8, 3, 9], market.lower, market.upper)
    assert market.solve().profit >= market.climb(peak) - 1e-10


def test_optimal_is_never_beaten():
    proven = 0
    for seed in range(50):
        random = np.random.default_rng(seed)
        market = draw_market(random, bounded=seed % 2 == 1, standard=seed % 3 > 0)
        result = market.solve()
        if result.status == "optimal":
            proven += 1
            starts = 10 ** random.uniform(-1, 2, (500, len(market.costs)))
            starts = np.clip(starts, market.lower, market.upper)
            reached = market.climb(starts[market.profit(starts).argmax()])
            assert reached <= result.profit + 1e-8 * abs(result.profit)
    assert 15 < proven < 45


def test_one_sensitivity_is_a_proof_and_one_slope_is_not():
    model, slopes = pricing_tree((2, 3, 2), dissimilarity=(0.3, 1), seed=0)

    def status(sensitivity, **options):
        return ofs.optimize_prices(model, sensitivity, reference_prices=0, **options).status

    assert status(np.repeat([0.5, 2], 6)) == status(1, lower=0, upper=99) == "optimal"
    assert status(2 * model._scales()) == status(slopes) == status(1, upper={0: 1}) == "stationary"
    assert status(1, method="pupd", tolerance=0.3) == "stationary"


def test_stiff_trees_with_bounds_converge():
    for seed in range(300):
        market = draw_market(np.random.default_rng(seed), bounded=True, least=0.005, most=30)
        assert market.solve(max_iterations=1000).residual <= 1e-9


@pytest.mark.parametrize("method", ["auto", "pupd"])
@pytest.mark.parametrize("utility", [-700, 0, 40, 700])
@pytest.mark.parametrize("dissimilarity", [0.01, 1])
def test_extreme_utilities_match_lamberts_w(method, utility, dissimilarity):
    utilities = utility + np.array([0, -0.01, -1, -30])
    model = ofs.NestedLogit.from_utilities(utilities, NESTS, dissimilarity)
    result = ofs.optimize_prices(model, 0.5, reference_prices=0, method=method)
    nests = dissimilarity * np.logaddexp.reduce(utilities.reshape(2, 2) / dissimilarity, axis=1)
    profit = 2 * wrightomega(np.logaddexp(*nests) - 1).real
    assert result.status == "optimal"
    assert result.profit == pytest.approx(profit, rel=1e-8, abs=0)
    assert result.prices == pytest.approx(profit + 2, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-6, 100, 1e6])
def test_the_unit_of_money_does_not_matter(method, unit):
    assert four_products(unit, method=method).prices / unit == pytest.approx(PRICES, abs=1e-4)
    capped = four_products(unit, upper={0: 20 * unit}, method=method)
    assert capped.profit / unit == pytest.approx(14.7091, abs=1e-4)


def test_reference_prices_only_move_the_origin():
    today = np.array([30, 35, 50, 45])
    model = ofs.NestedLogit.from_utilities(UTILITIES - SENSITIVITY * today, NESTS, [0.5, 0.8])
    result = ofs.optimize_prices(model, SENSITIVITY, reference_prices=today, costs=COSTS)
    assert result.prices == pytest.approx(PRICES, abs=1e-4)
    assert result.gain == pytest.approx(21.782483 - model.expected_revenue(today - COSTS), abs=1e-6)


def test_a_thin_margin_on_a_large_cost():
    model = ofs.MNL.from_utilities([1, 2, 3])
    result = ofs.optimize_prices(model, 0.5, reference_prices=1e9, costs=1e9, method="pupd")
    assert result.prices - 1e9 == pytest.approx(5.625514, abs=1e-6)


def test_pupd_takes_the_published_steps():
    # In an MNL, the first step from zero gives 1/β and the second adds the profit at those prices.
    model, weights = ofs.MNL([1, 4]), np.array([1, 4]) / np.e
    with pytest.warns(ofs.ConvergenceWarning):
        result = ofs.optimize_prices(
            model, [1, 2], reference_prices=0, method="pupd", max_iterations=2
        )
    assert result.prices == pytest.approx([1, 0.5] + weights @ [1, 0.5] / (1 + weights.sum()))


def test_lis_instances_take_few_iterations():
    for seed in range(20):
        instance = pricing_tree((4, 4, 4), dissimilarity=(0.1, 1), seed=seed)
        auto = ofs.optimize_prices(*instance, reference_prices=0)
        pupd = ofs.optimize_prices(*instance, reference_prices=0, method="pupd")
        assert auto.iterations <= 15 < pupd.iterations
        assert auto.profit >= pupd.profit * (1 - 1e-12)


@pytest.mark.parametrize("bounded", [False, True])
def test_costs_of_market_share(bounded):
    for seed in range(15):
        random = np.random.default_rng(seed)
        market = draw_market(random, bounded=bounded, least=0.2, most=6)
        market.share_cost = squares(10 ** random.uniform(-1, 2))
        result = market.solve()
        assert result.status == "stationary"
        assert result.reference_profit == pytest.approx(market.profit(0 * market.costs))
        assert_cannot_be_improved(market, result)


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_cost_of_share_is_a_unit_cost(method):
    model = ofs.NestedLogit.from_utilities(UTILITIES, NESTS, [0.5, 0.8])
    result = ofs.optimize_prices(
        model,
        SENSITIVITY,
        reference_prices=0,
        share_cost=lambda p: (p @ COSTS, COSTS),
        method=method,
    )
    assert result.prices == pytest.approx(PRICES, abs=1e-4)


def test_capped_products_stand_in_for_the_outside_option_or_a_sensitivity():
    for seed in range(40):
        random = np.random.default_rng(seed)
        market = draw_market(random, bounded=True, least=0.2)
        tree = market.segments[0][1]
        market.lower[0], market.upper[0] = 1, 4
        if seed % 2:
            tree.no_purchase = 0
        else:
            tree.sensitivity[0] = random.choice([0, -0.1, -2])
        assert_cannot_be_improved(market, market.solve())


def test_products_that_nobody_buys_change_nothing():
    model = ofs.NestedLogit([*np.exp([1, 2, 3]), 0, 0], [None, None, None, None, "empty"], 0.5)
    result = ofs.optimize_prices(model, [0.5, 0.5, 0.5, 0, 1], reference_prices=0)
    assert result.status == "optimal"
    assert result.profit == pytest.approx(3.625514)
    assert np.isfinite([result.prices, result.elasticities]).all()


def test_a_peak_on_a_lower_bound_that_is_slack_at_the_first_peak():
    model = ofs.NestedLogit.from_utilities([2.6, 0.4, -2.2], [0, 0, 0], 0.01)
    options = {"reference_prices": 0, "costs": [0.4, 2, 1.2], "lower": {0: 0.9}}
    result = ofs.optimize_prices(model, [4.5, 0.9, 0.5], **options)
    alone = 0.5 / (1 + np.exp(4.5 * 0.9 - 2.6))
    assert result.profit >= alone * (1 - 1e-9)


def test_a_cost_of_share_with_no_gradient_at_zero():
    def cost(shares):
        return np.sqrt(shares).sum(), 0.5 / np.sqrt(shares)

    model = ofs.MNL.from_utilities([1, 2, 3])
    result = ofs.optimize_prices(model, 0.5, reference_prices=0, share_cost=cost, time_limit=5)
    shares = result.probabilities
    assert result.profit == pytest.approx(shares @ result.prices - np.sqrt(shares).sum())
    assert result.status == "stationary"
