"""Store sales fitted with pyblp, pyfixest and NumPy. Each returns what it is compared on."""

from typing import Any

import numpy as np
import pandas as pd

FEATURES = ["deal", "feature"]


def _prepared(sales: pd.DataFrame, nested: bool) -> pd.DataFrame:
    market = sales.groupby(["store", "week"])
    table = sales.assign(market=market.ngroup(), pair=sales.groupby(["store", "product"]).ngroup())
    table["odds"] = np.log(sales.units / (sales.market_size - market.units.transform("sum")))
    if nested:
        totals = table.groupby(["market", "tier"])[["units", "price", *FEATURES]].transform("sum")
        table["within"] = np.log(sales.units / totals.units)
        for at, name in enumerate(["price", *FEATURES]):
            table[f"demand_instruments{at}"] = totals[name] - sales[name]
    return table


def with_pyblp(sales: pd.DataFrame, nested: bool) -> list[float]:
    import pyblp

    pyblp.options.verbose = False
    table = _prepared(sales, nested)
    table = table.assign(market_ids=table.market, clustering_ids=table.market, prices=table.price)
    table["shares"] = table.units / table.market_size
    table[f"demand_instruments{3 * nested}"] = table.price
    if nested:
        table["nesting_ids"] = table.tier
    formulation = pyblp.Formulation("0 + prices + deal + feature", absorb="C(pair)")
    options = {"rho": 0.3} if nested else {}
    found = pyblp.Problem(formulation, table).solve(method="1s", se_type="clustered", **options)
    return [found.beta[0, 0], found.beta_se[0, 0]]


def with_pyfixest(sales: pd.DataFrame, nested: bool, weeks: bool) -> list[float]:
    import pyfixest

    formula = "odds ~ price + deal + feature | pair" + " + week" * weeks
    if nested:
        formula += " | within ~ " + " + ".join(f"demand_instruments{at}" for at in range(3))
    options: Any = {"vcov": {"CRV1": "market"}, "ssc": pyfixest.ssc(k_adj=False, G_adj=False)}
    found = pyfixest.feols(
        formula, _prepared(sales, nested), copy_data=False, store_data=nested, **options
    )
    return [found.coef()["price"], found.se()["price"]]


def log_log_error(early: pd.DataFrame, late: pd.DataFrame) -> float:
    """Log units on each product's log price and the features, with store-product effects."""
    whole = pd.concat([early, late], ignore_index=True)
    slopes = pd.get_dummies(whole["product"], dtype=float).mul(np.log(whole.price), axis=0)
    columns = pd.concat([slopes, whole[FEATURES], np.log(whole.units)], axis=1)
    pair, known = whole.groupby(["store", "product"]).ngroup(), whole.index < len(early)
    means = columns[known].groupby(pair[known]).mean().loc[pair].to_numpy()
    x, y = np.hsplit(columns.to_numpy() - means, [-1])
    logs = (x @ np.linalg.lstsq(x[known], y[known], rcond=None)[0])[:, 0] + means[:, -1]
    return float(np.abs(np.exp(logs[~known]) - late.units).sum() / late.units.sum())
