"""Demand from store sales."""

import importlib.util
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import offerset as ofs
from baselines import demand as baseline
from baselines.demand import FEATURES
from harness import (
    added_memory,
    against,
    agree,
    duration,
    in_new_process,
    public_data,
    ratio,
    table,
    timed,
)

TITLE = "Store sales"

NAMES = {"store": "store", "period": "week", "market_size": "market_size"}


def fit(sales: pd.DataFrame, **options: Any) -> list[float]:
    found = ofs.fit_demand(ofs.MarketData(sales, **NAMES), features=FEATURES, **options)
    return [found.coefficients["price"], found.standard_errors["price"]]


def simulated(stores: int, visits: int = 10**5) -> pd.DataFrame:
    """100 products and 100 weeks."""
    random, shape = np.random.default_rng(0), (stores, 100, 100)
    price, deal, feature = random.uniform(1, 3, shape), *(random.random((2, *shape)) < 0.15)
    weights = np.exp(
        random.normal(-3.5, 0.3, (stores, 1, 100)) - price + 0.2 * deal + 0.5 * feature
    )
    units = random.poisson(visits * weights / (1 + weights.sum(axis=2, keepdims=True)))
    columns = dict(zip(["store", "week", "product"], np.indices(shape), strict=True))
    columns |= {"units": units, "price": price, "deal": deal * 1.0, "feature": feature * 1.0}
    return pd.DataFrame({name: own.ravel() for name, own in columns.items()}).assign(
        market_size=visits
    )


def against_peers(juice: pd.DataFrame) -> Iterator[list[str]]:
    has = {name: importlib.util.find_spec(name) for name in ("pyblp", "pyfixest")}
    million = simulated(100)
    for name, sales, nested, weeks, target in (
        ("Orange juice, logit", juice, False, False, 10),
        ("With week effects", juice, False, True, None),
        ("With nests", juice, True, False, 300),
        ("A million rows, with week effects", million, False, True, None),
    ):
        effects = [("store", "product"), *["week"] * weeks]
        ours = timed(partial(fit, sales, nests="tier" if nested else None, effects=effects), 3)
        cells = []
        for peer, call, goal in (
            ("pyblp", partial(baseline.with_pyblp, sales, nested), target),
            ("pyfixest", partial(baseline.with_pyfixest, sales, nested, weeks), 1),
        ):
            if has[peer] and goal:
                if peer == "pyfixest":
                    call()  # It compiles on first use.
                theirs = timed(call, 3)
                agree(ours.answer, theirs.answer, f"{name} with {peer}", 1e-4)
                cells.append(ratio(theirs, ours, goal))
            else:
                cells.append("not run")
        yield [name, duration(ours.seconds), *cells]


def backtests(juice: pd.DataFrame) -> Iterator[list[str]]:
    own = {
        f"{x} {at}": juice[x] * (juice["product"] == product)
        for x in FEATURES
        for at, product in enumerate(juice["product"].unique())
    }
    early, late = ofs.MarketData(juice.assign(**own), **NAMES).split(16)
    each = {"features": FEATURES, "sensitivity_by": "product"}
    for name, options in (
        ("One price coefficient", {"features": FEATURES}),
        ("One a product", each),
        ("One a product, by likelihood", each | {"method": "likelihood"}),
        (
            "One a product, and a column for each product's deal and feature",
            each | {"features": list(own)},
        ),
    ):
        test = ofs.fit_demand(early, **options).backtest(late)
        yield [name, f"{test.error:.4f}", f"{test.bias:+.1%}"]
    error = baseline.log_log_error(juice[juice.week <= 144], juice[juice.week > 144])
    yield ["Log units on each product's log price", f"{error:.4f}", ""]
    yield ["Each store and product's mean", f"{test.baseline_error:.4f}", ""]


def probe(stores: int, method: str) -> None:
    """Print a fit's best time, and the peak memory that it adds as a multiple of the table's."""
    sales = simulated(stores, 10**5 if method == "inversion" else 200)
    fit(sales[:20_000], method=method)
    memory = added_memory(partial(fit, sales, method=method)) / sales.memory_usage().sum()
    print(timed(partial(fit, sales, method=method), 10).seconds, memory)


def scaling() -> Iterator[list[str]]:
    for method in ("inversion", "likelihood"):
        (small, _), (large, memory) = (
            in_new_process(f"from suites.demand import probe; probe({stores}, {method!r})")
            for stores in (100, 1000)
        )
        growth = f"{large / small:.1f}x ({against(large <= 12 * small, '12x')})"
        yield [
            method,
            duration(small),
            duration(large),
            growth,
            f"{1 + memory:.2f}x ({against(memory <= 2, '3x')})",
        ]


def run() -> None:
    if folder := public_data("orange juice"):
        juice = pd.read_csv(folder / "store-sales" / "orange_juice.csv.gz")
        table(
            "Against other packages",
            "From a pandas table to estimates and clustered errors, with an effect for each store "
            "and product. Orange juice has 106,139 rows.",
            ["Fit", "offerset", "pyblp", "pyfixest"],
            against_peers(juice),
        )
        table(
            "Predicting orange juice",
            "Fitted to week 144 and tested on the 16 weeks after, with deal and feature.",
            ["Model", "Error", "Bias"],
            backtests(juice),
        )
    if sys.platform == "linux":
        table(
            "Ten million rows",
            "100 and 1,000 stores of 100 products and 100 weeks, so 10,000 and 100,000 effects. "
            "For the likelihood, about half of the rows sold nothing. Memory is the peak, with "
            "the table, over the table's.",
            ["Method", "1 million rows", "10 million", "Growth", "Memory"],
            scaling(),
        )
