"""Dynamic prices and markdowns, against plain recursions over all states and simulation."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, poisson

import offerset as ofs

PAIR = ofs.MNL(np.exp([2, 1]))
TEN = {"reference_prices": 0, "capacity": 10}


def logit(random, kind):
    weights = random.uniform(0.2, 3, 3)
    if kind == 2:
        return ofs.Mixture([logit(random, 0), logit(random, 1)], [0.4, 0.6])
    return ofs.NestedLogit(weights, [0, 0, 1], [0.5, 1]) if kind else ofs.MNL(weights)


def chances(model, slopes, prices):
    """Of each row of prices, by the textbook formula."""
    if isinstance(model, ofs.Mixture):
        return sum(
            w * chances(x, slopes, prices)
            for w, x in zip(model.shares, model.segments, strict=True)
        )
    scales = np.array([0.5, 0.5, 1]) if isinstance(model, ofs.NestedLogit) else np.ones(3)
    weights = model.weights * np.nan_to_num(np.exp(-slopes * (prices - 2) / scales))
    weights[:, :2] *= (weights[:, :2].sum(1, keepdims=True) + 1e-300) ** (scales[0] - 1)
    return weights / (1 + weights.sum(1, keepdims=True))


def plain(models, arrivals, capacity, salvage, best):
    values = [salvage * np.arange(capacity + 1.0)]
    for model, arrival in zip(models[::-1], arrivals[::-1], strict=True):
        gains = [best(model, worth) for worth in np.diff(values[0])]
        values.insert(0, values[0] + arrival * np.r_[0, gains])
    return np.array(values)


def assert_simulates(policy, value):
    runs = ofs.simulate(policy, runs=20_000, seed=0)
    assert abs(runs.mean - value) <= 4 * runs.standard_error + 1e-9


def test_the_worked_dynamic_prices():
    policy = ofs.solve_dynamic_prices(PAIR, 0.02, arrivals=[0.5] * 100, **TEN)
    assert (policy.status, policy.profit) == ("optimal", pytest.approx(1724.4274, abs=1e-4))
    assert policy.prices(0, 10) == pytest.approx([183.960] * 2, abs=5e-4)
    assert np.isnan(policy.prices(0, 0)).all()
    prices = np.linspace(150, 200, 5001)
    weight = np.exp(2 - 0.02 * prices) + np.exp(1 - 0.02 * prices)
    fixed = prices * binom.sf(np.arange(10)[:, None], 100, 0.5 * weight / (1 + weight)).sum(0)
    assert policy.best_fixed_prices.profit == pytest.approx(fixed.max(), rel=1e-7)
    assert policy.gain == pytest.approx(policy.profit - fixed.max(), rel=1e-5)


def test_a_forecast_is_within_a_thousandth_of_short_periods():
    policy = ofs.solve_dynamic_prices(PAIR, 0.02, forecast=[10] * 5, **TEN)
    short = ofs.solve_dynamic_prices(PAIR, 0.02, arrivals=[0.001] * 50_000, **TEN)
    np.testing.assert_allclose(policy.values[0], short.values[0], rtol=1e-3)
    np.testing.assert_allclose(policy.prices(3, 4), short.prices(30_000, 4), rtol=3e-3)
    assert_simulates(policy, policy.profit)


@pytest.mark.parametrize("limit", ["none", "bounds", "ladder"])
@pytest.mark.parametrize("seed", range(9))
def test_dynamic_prices_agree_with_a_plain_recursion(seed, limit):
    random = np.random.default_rng(seed)
    models = [logit(random, seed % 3)] * 5 + [logit(random, seed % 3)] * 7
    slopes, costs, arrivals = (
        random.uniform(0.7, 1.3, 3),
        random.random(3),
        random.uniform(0.3, 1, 12),
    )
    rungs = np.sort(random.uniform(1, 5, (3, 3)).round(2))
    terms = {"bounds": {"lower": rungs[:, 0], "upper": rungs[:, 2]}, "ladder": {"ladder": rungs}}
    policy = ofs.solve_dynamic_prices(
        models,
        slopes,
        reference_prices=2,
        capacity=3,
        arrivals=arrivals,
        costs=costs,
        salvage=0.2,
        **terms.get(limit, {}),
    )
    grid = rungs if limit == "ladder" else np.linspace(rungs[:, 0], rungs[:, 2], 30).T
    lists = np.array(list(itertools.product(*np.c_[grid, [np.nan] * 3])))
    table = {id(model): chances(model, slopes, lists) for model in (models[0], models[-1])}

    def best(model, worth):
        if limit == "none":
            return ofs.optimize_prices(
                model, slopes, reference_prices=2, costs=costs + worth
            ).profit
        return np.nansum(table[id(model)] * (lists - costs - worth), axis=1).max()

    values = plain(models, arrivals, 3, 0.2, best)
    np.testing.assert_allclose(policy.values, values, rtol=2e-3 if limit == "bounds" else 1e-6)
    assert (policy.values >= values - 1e-5).all()

    def followed(prices):
        values = 0.2 * np.arange(4.0)
        for t in range(11, -1, -1):
            asked = np.array([prices(t, x) for x in (1, 2, 3)])
            gains = chances(models[t], slopes, asked) * (asked - costs - np.diff(values)[:, None])
            values[1:] += arrivals[t] * np.nansum(gains, axis=1)
        return values[-1]

    assert followed(policy.prices) == pytest.approx(policy.profit, rel=1e-6)
    fixed = policy.best_fixed_prices
    assert followed(lambda *_: fixed.prices) == pytest.approx(fixed.profit)
    for row in random.permutation(lists)[:64]:
        assert followed(lambda *_, row=row: row) <= fixed.profit + 1e-9
    assert_simulates(policy, policy.profit)


def test_sensitivity_may_change_by_period():
    both = ofs.solve_dynamic_prices([PAIR] * 2, [[0.02] * 2, [0.01] * 2], arrivals=[1, 1], **TEN)
    alone = [ofs.optimize_prices(PAIR, slope, reference_prices=0).profit for slope in (0.02, 0.01)]
    assert both.profit == pytest.approx(sum(alone))


def test_the_worked_markdown():
    plan = ofs.plan_markdown([60, 45, 30], [4, 8, 15], stock=60, periods=8, salvage=5)
    assert (plan.revenue, plan.price(0, 60)) == (pytest.approx(2644.4131, abs=5e-5), 60)
    lower = ofs.plan_markdown([45, 30], [8, 15], stock=60, periods=8, salvage=5)
    assert lower.revenue == pytest.approx(2640.8681, abs=5e-5)


@pytest.mark.parametrize("seed", range(24))
def test_markdowns_agree_with_a_plain_recursion(seed):
    random, limit = np.random.default_rng(seed), [None, 0, 1, 2][seed % 4]
    prices, stock = -np.sort(-random.uniform(5, 20, 4)), int(random.choice([0, 7, 33, 70]))
    demand = np.sort(random.exponential(stock / 6 + 0.1, (4, 4))) * random.choice(
        [0, 1, 1, 1, 9], (4, 1)
    )
    plan = ofs.plan_markdown(prices, demand, stock=stock, salvage=2, max_markdowns=limit)

    @cache
    def charged(t, left, rung, taken):
        """Revenue and units sold."""
        sold = np.arange(left + 1)
        odds = np.r_[poisson.pmf(sold[:-1], demand[t, rung]), poisson.sf(left - 1, demand[t, rung])]
        later = [value(t + 1, left - x, rung, taken) for x in range(left + 1)]
        return tuple(odds @ (np.outer(sold, [prices[rung], 1]) + later))

    @cache
    def value(t, left, rung, taken):
        allowed = range(rung, rung + 1 if taken == limit else 4)
        return (
            (2 * left, 0)
            if t == 4
            else max(charged(t, left, x, taken + (x > rung)) for x in allowed)
        )

    revenue, sold = value(0, stock, 0, 0)
    assert (plan.revenue, plan.sell_through * stock) == pytest.approx((revenue, sold))
    for t, left, rung in itertools.product(
        range(4), range(0, stock, 5), range(1 + 3 * (limit != 0))
    ):
        best = prices.tolist().index(plan.price(t, left, prices[rung]))
        taken = min(rung, 1)
        assert charged(t, left, best, taken + (best > rung))[0] == pytest.approx(
            value(t, left, rung, taken)[0]
        )
    assert (np.diff(plan.expected_prices) <= 1e-9).all()
    assert_simulates(plan, plan.revenue)


@pytest.mark.parametrize(
    ("prices", "demand", "message"),
    [
        ([45, 60], [1, 2], "must fall"),
        ([45, 45], [1, 2], "must fall"),
        ([9, 8], [1], "each of the 2"),
        ([9], [[1]], "1 rows"),
    ],
)
def test_markdown_refusals(prices, demand, message):
    with pytest.raises(ofs.InputError, match=message):
        ofs.plan_markdown(prices, demand, stock=5, periods=3)


@pytest.mark.parametrize("limit", [None, 1])
def test_a_batch_plans_each_row_alone_here_and_on_dask(limit):
    import dask.dataframe as dd

    random, factors = np.random.default_rng(0), np.array([1, 0.8, 0.6, 0.5])
    items = pd.DataFrame(
        {"price": random.uniform(9, 90, 150), "stock": random.integers(0, 99, 150)}
    )
    items = items.assign(
        demand=random.exponential(4, 150), elasticity=-2.5, periods=random.integers(1, 9, 150)
    )
    items.loc[70, "stock"] = -1
    terms = {"discounts": 1 - factors[1:], "salvage": 1, "max_markdowns": limit}
    found = ofs.batch.markdowns(items, **terms)
    assert found.error.dropna().to_dict() == {70: found.error[70]}
    assert "row 70" in found.error[70]
    for x in found.drop(70).itertuples():
        plan = ofs.plan_markdown(
            x.price * factors,
            x.demand * factors**-2.5,
            stock=x.stock,
            periods=x.periods,
            salvage=1,
            max_markdowns=limit,
        )
        assert (x.expected_revenue, x.optimal_price) == pytest.approx(
            (plan.revenue, plan.price(0, x.stock))
        )
    pd.testing.assert_frame_equal(
        ofs.batch.markdowns(dd.from_pandas(items, 4), **terms).compute(), found
    )
