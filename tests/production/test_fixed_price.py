import itertools

import numpy as np
import pytest

import offerset as ofs


def at_prices(tops, prices, supply):
    """The profit when each product sells, at its one price, up to what `top - sales` allows."""
    demand = {
        at: ofs.LinearDemand(price, 0, max_sales=np.maximum(np.floor(top - price + 1e-9), 0))
        for at, (top, price) in enumerate(zip(tops, prices, strict=True))
    }
    return ofs.plan_production(demand, **supply).profit


@pytest.mark.parametrize(("products", "setup_cost"), [(1, 0), (1, 30), (2, 0)])
@pytest.mark.parametrize("seed", range(2))
def test_it_equals_the_best_of_all_prices_that_sell_whole_units(products, setup_cost, seed):
    random = np.random.default_rng(seed)
    tops = random.uniform(8, 40 / products**1.5, (products, 3))
    supply = {
        "capacity": random.integers(2, 12, 3),
        "unit_cost": random.uniform(1, 5, 3),
        "holding_cost": 0.5,
        "setup_cost": setup_cost,
    }
    candidates = [[top - n for top in row for n in range(int(top) + 1)] for row in tops]
    best = max(at_prices(tops, prices, supply) for prices in itertools.product(*candidates))
    plan = ofs.plan_production(dict(enumerate(ofs.LinearDemand(top, 1) for top in tops)), **supply)
    fixed = plan.fixed_price
    assert (fixed.profit, fixed.status) == (pytest.approx(best, rel=1e-6), "optimal")
    assert at_prices(tops, fixed.prices, supply) == pytest.approx(fixed.profit)
    assert plan.gain == pytest.approx(plan.profit - best, abs=1e-3)


def test_limits_on_price_and_sales_hold_for_it_too():
    def fixed(**terms):
        demand = ofs.LinearDemand([100, 60], 1, **terms)
        return ofs.plan_production(demand, capacity=100, unit_cost=0, holding_cost=0).fixed_price

    assert fixed().prices == pytest.approx([40])
    assert fixed(min_sales=[0, 30]).prices == pytest.approx([30])
    assert fixed(min_price=[55, 0]).prices == pytest.approx([55])
    assert fixed(max_price=[100, 35]).prices == pytest.approx([35])
    assert fixed(min_price=[50, 0], max_price=[90, 45]) is None
