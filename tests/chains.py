"""Simulated store sales with a known truth. It shares no code with the package."""

import numpy as np
import pandas as pd

import offerset as ofs

DISPLAY = 0.5


def shares(utility, nests, g):
    """Nested logit shares along the last axis."""
    weights = np.exp(utility / g)
    inside = weights @ (nests[:, None] == nests)
    totals = (inside**g / (nests[:, None] == nests).sum(axis=0)).sum(axis=-1, keepdims=True)
    return weights * inside ** (g - 1) / (1 + totals)


def chain(
    seed=0,
    stores=6,
    products=6,
    weeks=40,
    visits=5000,
    level=-3.0,
    slope=-1.2,
    g=1.0,
    noise=0.1,
    foresight=0.0,
):
    """With `foresight`, prices rise with the shock to demand. `expected` is without the shock."""
    random, shape = np.random.default_rng(seed), (stores, weeks, products)
    shock, cost = random.normal(0, noise, shape), random.uniform(0.6, 1.4, shape)
    price = 1 + cost + random.normal(0, 0.1, shape) + foresight * shock
    display = random.random(shape) < 0.15
    utility = (
        random.normal(level, 0.4, (stores, 1, products)) + slope * (price - 2) + DISPLAY * display
    )
    nests = np.arange(products) % 2
    chances = shares(utility + shock, nests, g)
    chances = np.concatenate([chances, 1 - chances.sum(axis=2, keepdims=True)], axis=2)
    store, week, product = np.indices(shape).reshape(3, -1)
    columns = {
        "store": store + 1,
        "week": week + 1,
        "product": np.char.add("p", product.astype(str)),
    }
    numbers = {"units": random.multinomial(visits, chances)[..., :-1], "price": price, "cost": cost}
    numbers |= {"display": display * 1, "expected": visits * shares(utility, nests, g)}
    columns |= {name: values.ravel() for name, values in numbers.items()}
    return pd.DataFrame(columns | {"kind": np.array(["a", "b"])[nests[product]], "visits": visits})


NAMES = {"store": "store", "period": "week", "market_size": "visits"}


def data(sales, **options):
    return ofs.MarketData(sales, **NAMES | options)


def fitted(sales, **options):
    return ofs.fit_demand(data(sales), **{"features": ["display"]} | options)
