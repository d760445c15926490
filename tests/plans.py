"""A simulated chain with its fit and rules, for the tests of plans."""

import functools

import numpy as np

import offerset as ofs
from offerset import rules as r

NAMES = {"store": "store", "period": "week", "market_size": "visits", "promotion": "promotion"}
ASKED = {"features": ["display"], "sensitivity_by": "product"}
FLAGS = [f"--{key.replace('_', '-')}={name}" for key, name in NAMES.items()] + ["--feature=display"]
RULES = [
    r.Endings([0.09], every=0.1),
    r.Move(0.1, 0.1),
    r.Order("grams", within="brand", per="grams", max_ratio=0.95),
    r.Floor("units", 0.98, priority=1),
]


@functools.cache
def _drawn(*shape, seed):
    return ofs.instances.store_sales(*shape, seed=seed)


def chain(stores=4, products=6, weeks=40, seed=0):
    return tuple(table.copy() for table in _drawn(stores, products, weeks, seed=seed))


def fitted(sales, **options):
    names = {key: options.pop(key) for key in ("tax", "revenue") if key in options}
    return ofs.fit_demand(ofs.MarketData(sales, **NAMES, **names), **ASKED | options)


def true_profit(truth, prices):
    weights = np.exp(truth["utility"] - truth["sensitivity"] * (prices - truth["price"]))
    shares = weights / (1 + weights.groupby(truth["store"]).transform("sum"))
    return (truth["market_size"] * shares * (prices - truth["cost"])).sum()
