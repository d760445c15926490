"""From the price lists of all groups to tables of stores, of products and of totals."""

import math
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.results import label_column
from offerset._base.types import Floats
from offerset._catalog.shelves import Shelves
from offerset._estimation.demand.fit import by_product
from offerset._plan import forecast
from offerset._plan.today import Today
from offerset._pricing.elasticity import price_elasticities
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.ladders import limits
from offerset._pricing.lists.money import differs, snapped
from offerset._pricing.lists.result import PriceList

MEASURES = ("units", "revenue", "profit")
TOTALS = [prefix + measure for measure in MEASURES for prefix in ("", "optimal_")]
APART = "prices differ too much between stores"


def _reasons(found: PriceList) -> Any:
    """Every price has one."""
    shelf, words = found._shelf, {None: "best price", "": "near its best price"}
    reasons = np.array([words.get(stop, stop) for stop in found._stops], dtype=object)
    if not shelf.uniform.all():
        low, high = limits(shelf, bind(shelf, found._rules))
        stuck = (
            ~shelf.uniform
            & ~found.changed
            & (low > high)
            & (high < shelf.span[1])
            & (low > shelf.span[0])
        )
        apart = stuck & np.isin(reasons, [x.name for x in found._rules if hasattr(x.rule, "up")])
        reasons[apart] += f": {APART}"
    reasons[~found.offered] = "taken off sale"
    return reasons


def store_rows(
    today: Today, shelves: Shelves, lists: list[PriceList | str], objective: str
) -> tuple[pd.DataFrame, float]:
    """One row for each of the catalog's, and the variance of the gain."""
    count, table = len(shelves.products), shelves.table

    def column(name: str, absent: float) -> Floats:
        return (
            snapped(table.lenient_numbers(name)[0]) if table.has(name) else np.full(count, absent)
        )

    price, cost, tax = column("price", math.nan), column("cost", math.nan), column("tax", 0)
    new, (units, after, elasticity, margin) = price.copy(), np.full((4, count), math.nan)
    reason, ours = np.full(count, "not planned", dtype=object), np.ones(count, dtype=np.bool_)
    for found in (found for found in lists if isinstance(found, PriceList)):
        shelf, (_, products) = found._shelf, found._shelf.sold.nonzero()
        sold, rows = shelf.sold, shelf.rows[shelf.sold]
        new[rows], ours[rows], reason[rows] = (
            found._prices[sold],
            found._ours[sold],
            _reasons(found)[products],
        )
        assert shelf.model is not None
        assert shelf.sensitivity is not None
        units[rows], after[rows] = (
            (shelf.customers or 1) * x[sold] for x in (shelf.todays_chances, found._chances)
        )
        if not today.parts:
            own = price_elasticities(
                shelf.model, shelf.sensitivity, reference_prices=found.reference_prices
            )
            elasticity[rows] = own[products]

    def worth(prices: Floats) -> dict[str, Floats]:
        net = np.nan_to_num(prices) / (1 + tax)
        return {
            "units": 1.0 * ours,
            "revenue": np.where(ours, net, 0.0),
            "profit": np.where(ours, net - cost, 0.0),
        }

    old, fresh, variance = worth(price), worth(new), 0.0
    changed, outside = differs(new, price), np.zeros(count, dtype=np.bool_)
    for part in today.parts:
        rows, (low, high) = part.rows, forecast.seen(part)
        units[rows], after[rows] = part.found.units(), forecast.units_at(part, new[rows])
        outside[rows] = changed[rows] & (
            (new[rows] < low * (1 - 1e-6)) | (new[rows] > high * (1 + 1e-6))
        )
        variance += forecast.variance(part, new[rows], np.nan_to_num(fresh[objective][rows]))
        means, codes = by_product(part.fit._demand, part.found), part.found.rows.product.codes
        elasticity[rows], margin[rows] = means["values"][codes], means["margins"][codes]
    columns: dict[str, Any] = {
        "group": shelves.lists,
        "store": shelves.stores,
        "product": shelves.products,
    }
    columns |= {
        "price": price,
        "optimal_price": new,
        "cost": cost,
        "units": units,
        "optimal_units": after,
    }
    for measure in MEASURES[1:]:
        columns |= {measure: units * old[measure], f"optimal_{measure}": after * fresh[measure]}
    more = {
        "elasticity": elasticity,
        "margin": margin,
        "outside_range": outside,
        "changed": changed,
    }
    return pd.DataFrame(columns | more | {"ours": ours, "reason": reason}), variance


def product_rows(stores: pd.DataFrame) -> pd.DataFrame:
    """One row a group and product, with the price at which most is sold today."""
    keys = ["group", "product"]
    groups = stores.groupby(keys, sort=False)
    sold = (
        stores["units"]
        .fillna(1.0)
        .groupby([stores[x] for x in (*keys, "price")], dropna=False)
        .transform("sum")
    )
    rows = stores.loc[sold.groupby([stores[x] for x in keys], sort=False).idxmax()].reset_index(
        drop=True
    )
    rows[TOTALS] = (
        groups[TOTALS]
        .sum(min_count=1)
        .where(groups[TOTALS].count().eq(groups.size(), axis=0))
        .to_numpy()
    )
    rows[["changed", "outside_range"]] = groups[["changed", "outside_range"]].any().to_numpy()
    rows["lowest"], rows["highest"] = (
        groups["price"].min().to_numpy(),
        groups["price"].max().to_numpy(),
    )
    weights = (stores["units"].fillna(1.0) + 1e-200).rename("weight")
    sums = (
        pd.concat([weights * stores["price"], weights], axis=1)
        .groupby([stores[x] for x in keys], sort=False)
        .sum()
    )
    rows["mean_price"] = (sums.iloc[:, 0] / sums.iloc[:, 1]).to_numpy()
    return rows.sort_values("group", kind="stable", ignore_index=True)


def group_rows(
    products: pd.DataFrame, lists: list[PriceList | str], objective: str
) -> pd.DataFrame:
    ours, groups = products[TOTALS].where(products["ours"], 0.0), products["group"]
    totals = ours.groupby(groups).sum().where(ours.notna().groupby(groups).all())
    solved = [found if isinstance(found, PriceList) else None for found in lists]
    charges = [
        (getattr(x, objective) - x.value) * (x._shelf.customers or 1) if x else 0.0 for x in solved
    ]
    totals["change_cost"] = np.round(charges, 9)
    totals["gain"] = (totals[f"optimal_{objective}"] - totals[objective]).fillna(0.0) - totals[
        "change_cost"
    ]
    return pd.concat(
        [
            products.groupby("group").agg(products=("product", "size"), changes=("changed", "sum")),
            totals,
        ],
        axis=1,
    ).assign(
        status=[found.status if found else "error" for found in solved],
        gap=[found.gap if found else math.nan for found in solved],
        broken=[", ".join(found.broken) if found else "" for found in solved],
        error=label_column([found if isinstance(found, str) else None for found in lists]),
    )
