"""Seeded small production problems, and their optimum by a MILP with one binary a sales level."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

import offerset as ofs

MOST = 14


def draw_curve(random, periods, kind, lead_time):
    """A curve, and its revenue at 0..MOST units in each period; -inf where that is not allowed."""
    units = np.arange(MOST + 1.0)
    terms = {"max_sales": random.integers(4, MOST + 1, periods)}
    if random.random() < 0.4:
        terms["min_sales"] = random.integers(0, 3, periods)
    if random.random() < 0.4:
        terms["max_price"] = random.integers(12, 30, periods)
    if random.random() < 0.3:
        terms["min_price"] = random.uniform(0, 12, periods)
    if lead_time:
        terms["lead_time"] = random.integers(0, 3, periods)
    if kind == "linear":
        top, slope = random.integers(14, 40, periods), random.integers(0, 4, periods)
        curve, prices = ofs.LinearDemand(top, slope, **terms), top[:, None] - np.outer(slope, units)
    elif kind == "elastic":
        scale, power = random.uniform(200, 900, periods), random.uniform(1.2, 2, periods)
        curve = ofs.ConstantElasticityDemand(scale, power, **terms)
        prices = (scale[:, None] / np.maximum(units, 1)) ** (1 / power[:, None])
    else:
        sold = np.sort(random.uniform(1, MOST, (periods, 4)))
        listed = (
            35 - 2 * sold if kind == "concave" else -np.sort(-random.uniform(5, 35, sold.shape))
        )
        curve = ofs.TabulatedDemand(listed, sold, **terms)
        pairs = zip(listed, sold, strict=True)
        takings = [np.interp(units, [0, *q], [0, *p * q], right=-1) for p, q in pairs]
        prices = np.array(takings) / np.maximum(units, 1)

    def column(term, default):
        return np.broadcast_to(terms.get(term, default), periods)[:, None]

    allowed = (units >= column("min_sales", 0)) & (units <= column("max_sales", MOST))
    allowed &= (units == 0) | (prices >= column("min_price", 0))
    revenue = np.where(allowed, units * np.minimum(prices, column("max_price", np.inf)), -np.inf)
    return curve, revenue, column("lead_time", 0).ravel(), terms


@dataclass
class Case:
    demand: dict
    #: For each curve: its product, revenue table, lead times and terms.
    curves: list
    supply: dict
    parts: list

    def plan(self, **options):
        components = [ofs.Component(use, has, storable=keep) for use, has, keep in self.parts]
        return ofs.plan_production(self.demand, components=components, **self.supply | options)


def draw(seed, kinds, products=1, classes=1, waits=False, setups=False, parts=0, periods=4):
    random = np.random.default_rng(seed)
    demand, curves = {}, []
    for product, _ in itertools.product(range(products), range(classes)):
        curve, *facts = draw_curve(random, periods, random.choice(kinds), waits)
        demand.setdefault(product, []).append(curve)
        curves.append((product, *facts))
    shape = (products, periods)
    supply = {
        "capacity": random.integers(0, 10 * products * classes, periods),
        "unit_cost": random.integers(0, 16, shape),
        "holding_cost": random.integers(0, 4, shape) * random.choice([0, 0.37, 1]),
        "setup_cost": random.integers(0, 50, shape) * setups,
        "opening_stock": random.choice([0, 0, 5, 45], products),
    }
    drawn = [
        (
            random.integers(1, 8, products) / 2,
            random.integers(2, 25, periods),
            random.random() < 0.5,
        )
        for _ in range(parts)
    ]
    return Case(demand, curves, supply, drawn)


def optimum(case, capacity=None):
    """The greatest profit, or None if there is no plan."""
    supply = case.supply
    capacity = supply["capacity"] if capacity is None else capacity
    products, periods = supply["unit_cost"].shape
    gains, rows = {}, []
    for product, period in np.ndindex(products, periods):
        for name, cost in (("make", "unit"), ("hold", "holding"), ("set", "setup")):
            gains[name, product, period] = -supply[f"{cost}_cost"][product, period]
        rows.append(({("make", product, period): 1, ("set", product, period): -200}, -np.inf, 0))
    leaving = {cell: {} for cell in np.ndindex(products, periods)}
    for at, (product, revenue, leads, _) in enumerate(case.curves):
        for period in range(periods):
            levels = {("sell", at, period, n): n for n in np.flatnonzero(revenue[period] > -np.inf)}
            gains |= {key: revenue[period, n] for key, n in levels.items()}
            rows.append((dict.fromkeys(levels, 1), 1, 1))
            for when in range(period, min(period + leads[period] + 1, periods)):
                key = ("ship", at, period, when)
                gains[key], levels[key], leaving[product, when][key] = 0, -1, 1
            rows.append((levels, 0, 0))
    for (product, period), row in leaving.items():
        row |= {("hold", product, period): 1, ("make", product, period): -1}
        row |= {("hold", product, period - 1): -1} if period else {}
        opening = 0 if period else supply["opening_stock"][product]
        rows.append((row, opening, opening))
    for usage, has, storable in [(np.ones(products), capacity, False), *case.parts]:
        for period in range(periods):
            span = range(0 if storable else period, period + 1)
            row = {("make", p, t): usage[p] for p in range(products) for t in span}
            rows.append((row, 0, has[span].sum()))
    matrix = [[row.get(key, 0) for key in gains] for row, _, _ in rows]
    found = optimize.milp(
        -np.array(list(gains.values()), dtype=float),
        integrality=1,
        constraints=(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        options={"mip_rel_gap": 0},
    )
    return None if found.x is None else float(np.rint(found.x) @ list(gains.values()))


def audit(case, plan):
    """Check that a plan keeps every limit, and return its profit as worked out here."""
    supply = case.supply
    assert min(plan.production.min(), plan.inventory.min(), plan.deliveries.min()) >= 0
    assert (plan.production.sum(axis=0) <= supply["capacity"]).all()
    periods = np.arange(len(supply["capacity"]))
    ordered, due, revenue = np.zeros_like(plan.production), np.zeros_like(plan.production), 0
    for (product, table, leads, _), sales in zip(case.curves, plan.sales, strict=True):
        revenue += table[periods, sales].sum()
        ordered[product] += sales
        np.add.at(due[product], np.minimum(periods + leads, periods[-1]), sales)
    delivered = plan.deliveries.cumsum(axis=1)
    assert (due.cumsum(axis=1) <= delivered).all()
    assert (delivered <= ordered.cumsum(axis=1)).all()
    np.testing.assert_allclose((plan.prices * plan.sales).sum(), revenue)
    costs = supply["unit_cost"] * plan.production + supply["holding_cost"] * plan.inventory
    return revenue - (costs + supply["setup_cost"] * (plan.production > 0)).sum()
