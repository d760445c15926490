"""A network from two tables: one row a product, and one row a resource."""

import math
import re
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._errors import InputError
from offerset._models.base import ChoiceModel
from offerset._models.buydown import BuyDown
from offerset._models.independent import IndependentDemand
from offerset._models.logit import MNL, NestedLogit
from offerset._models.mixture import Mixture
from offerset._results import brief
from offerset._tables import catalog
from offerset._tables.table import Table
from offerset._types import Floats, Ints

PRODUCT_COLUMNS = ("product", "price", "resources", "utility", "weight", "demand")
RESOURCE_COLUMNS = ("resource", "capacity")


def capacity_of(table: Table) -> dict[str, float]:
    """Each resource's capacity, by name."""
    table.require(*RESOURCE_COLUMNS)
    names = map(str, catalog.distinct_labels(table, "resource"))
    return dict(zip(names, table.numbers("capacity", low=0).tolist(), strict=True))


def products_of(
    table: Table, capacity: dict[str, float]
) -> tuple[ChoiceModel, dict[Hashable, float], dict[Hashable, Counter[str]], float | None]:
    """The model, revenues and usage, and the expected customers if the table gives them."""
    table.require("product", "price", "resources")
    products, prices = catalog.distinct_labels(table, "product"), table.numbers("price")
    revenues = prices - table.numbers("cost") if table.has("cost") else prices
    cells = enumerate(table.labels("resources", blank_ok=True))
    needs = [_needs(cell, capacity, table, row) for row, cell in cells]
    model, customers = _demand(table, products, prices)
    by_product = dict(zip(products, revenues.tolist(), strict=True))
    return model, by_product, dict(zip(products, needs, strict=True)), customers


def _needs(cell: Hashable, known: dict[str, float], table: Table, row: int) -> Counter[str]:
    """The resources that a cell lists. One that is listed twice gives two units."""
    text = "" if cell is None else str(cell)
    names = [text] if text in known else [name.strip() for name in re.split("[+;,|]", text)]
    for name in names:
        if name and name not in known:
            raise InputError(
                f"resources has the unknown resource {name!r} on {table.where(row)}; join names "
                f"with '+', and take them from {brief(list(known))}"
            )
    return Counter(filter(None, names))


def _demand(
    table: Table, products: list[Hashable], prices: Floats
) -> tuple[ChoiceModel, float | None]:
    if table.has("demand"):
        if others := [name for name in ("utility", "weight", "customers") if table.has(name)]:
            raise InputError(f"the products have both 'demand' and {others[0]!r}; keep one")
        demand = table.numbers("demand", low=0)
        return IndependentDemand(demand / (demand.sum() or 1), products=products), demand.sum()
    markets = [np.arange(len(table))]
    if table.has("market"):
        table.require("customers")
        codes = table.codes("market")[0]
        markets = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    models = _models(table, products, prices, markets)
    if not table.has("customers"):
        return models[0], None
    customers = _by_market(table, "customers", markets)
    shares = customers if customers.any() else np.ones(len(markets))
    return Mixture(models, shares / shares.sum()), customers.sum()


def _models(
    table: Table, products: list[Hashable], prices: Floats, markets: list[Ints]
) -> list[ChoiceModel]:
    outside = np.ones(len(markets))
    if table.has("no_purchase"):
        outside = _by_market(table, "no_purchase", markets)
    column, nesting = catalog.demand_column(table), catalog._nesting(table)
    values = table.numbers(column, low=0) if column == "weight" else table.numbers(column)
    groups = lowest = None
    if table.has("lowest_weight"):
        table.require("weight", "group")
        if nesting:
            raise InputError("the products have both 'lowest_weight' and 'nest'; keep one")
        groups, lowest = table.labels("group", blank_ok=True), table.numbers("lowest_weight", low=0)
    kind: Any = NestedLogit if nesting else MNL
    models = []
    for rows, weight in zip(markets, outside.tolist(), strict=True):
        own: Any = {"products": [products[row] for row in rows]}
        nests = ([nesting[0][row] for row in rows], nesting[1]) if nesting else ()
        if groups is not None and lowest is not None:
            ladder = (lowest[rows], [groups[row] for row in rows], prices[rows])
            models.append(BuyDown(values[rows], *ladder, no_purchase=weight, **own))
        elif column == "weight":
            models.append(kind(values[rows], *nests, no_purchase=weight, **own))
        else:
            utility = math.log(weight) if weight else -math.inf
            models.append(
                kind.from_utilities(values[rows], *nests, no_purchase_utility=utility, **own)
            )
    return list(models)


def _by_market(table: Table, column: str, markets: list[Ints]) -> Floats:
    values = table.numbers(column, low=0)
    for rows in markets:
        for row in rows[values[rows] != values[rows[0]]][:1]:
            raise InputError(
                f"{column} is {values[rows[0]]:.12g} on {table.where(int(rows[0]))} but "
                f"{values[row]:.12g} on {table.where(int(row))}; a market has one value of it"
            )
    return values[[rows[0] for rows in markets]]
