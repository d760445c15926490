"""A network from two tables: one row a product, and one row a resource."""

import re
from collections import Counter
from collections.abc import Hashable

import numpy as np

from offerset._base.errors import InputError
from offerset._base.matching import written
from offerset._base.results import brief
from offerset._base.types import Floats
from offerset._catalog.products import by_market, distinct_labels, models_of
from offerset._models.base import ChoiceModel
from offerset._models.independent import IndependentDemand
from offerset._models.mixture import Mixture
from offerset._tables.table import Table

PRODUCT_COLUMNS = ("product", "price", "resources", "utility", "weight", "demand")
RESOURCE_COLUMNS = ("resource", "capacity")


def capacity_of(table: Table) -> dict[str, float]:
    """Each resource's capacity, by name."""
    table.require(*RESOURCE_COLUMNS)
    names = map(str, distinct_labels(table, "resource"))
    return dict(zip(names, table.numbers("capacity", low=0).tolist(), strict=True))


def products_of(
    table: Table, capacity: dict[str, float]
) -> tuple[ChoiceModel, dict[Hashable, float], dict[Hashable, Counter[str]], float | None]:
    """The model, revenues and usage, and the expected customers if the table gives them."""
    table.require("product", "price", "resources")
    products, prices = distinct_labels(table, "product"), table.numbers("price")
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
    if any(name and name not in known for name in names):
        spelled = {written(name): name for name in known}
        names = [name if name in known else spelled.get(written(name), name) for name in names]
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
    models = models_of(table, products, prices, markets)
    if not table.has("customers"):
        return models[0], None
    customers = by_market(table, "customers", markets)
    if not customers.any():
        raise InputError("customers is 0 on every row; give each market's expected customers")
    return Mixture(models, customers / customers.sum()), customers.sum()
