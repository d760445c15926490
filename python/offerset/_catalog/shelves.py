"""A catalog's rows as price lists: one for each group, which its stores share."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.text import quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._catalog.products import by_market, demand_column, level_columns, models_of
from offerset._models.base import ChoiceModel
from offerset._models.mixture import Mixture
from offerset._pricing.lists.money import snapped
from offerset._pricing.lists.placing import Rows, own_column
from offerset._pricing.lists.shelf import Shelf
from offerset._tables.groups import Groups
from offerset._tables.lookalikes import warn_of_lookalikes
from offerset._tables.table import Table
from offerset.rules._kinds import Bounds
from offerset.rules._rule import AnyRule
from offerset.rules._values import DEAREST

_DEMAND = ("utility", "weight", "sensitivity", "no_purchase", "market_size")


def with_bounds(rules: list[AnyRule], table: Table) -> list[AnyRule]:
    """The rules, and one more for the columns `min_price` and `max_price`."""
    lower, upper = (name if table.has(name) else None for name in ("min_price", "max_price"))
    return [*rules, Bounds(lower, upper, name="price bounds")] if lower or upper else rules


class Shelves:
    """A fault in a row is raised only when its group's shelf is asked for.

    Args:
        table: A catalog. With a column `store`, a group may have several rows for a product.
        by: The columns that tell the groups apart.
        rules: They are read against the whole table.
        whole: Whether the table has all rows, so that a name which it lacks is wrong.
        demand: Whether to build models.
    """

    def __init__(
        self,
        table: Table,
        by: Sequence[Any],
        rules: list[AnyRule],
        whole: bool = True,
        demand: bool = True,
    ) -> None:
        table.require(
            "product", "price", *(own_column(table, name) for name in by), *["sensitivity"] * demand
        )
        if demand and table.has("lowest_weight"):
            raise InputError(
                "the catalog has 'lowest_weight', but price lists take logit models only"
            )
        self._by, self._demand, self._faults = tuple(by), demand, dict[int, str]()
        levels = level_columns(table) if demand and demand_column(table) else []
        numbers = ["price", "cost", "tax", *(_DEMAND if demand else ()), *(x for _, x in levels)]
        columns: dict[Any, Any] = {}
        # Whole columns are read at once, since one group may not show what a decimal mark means.
        for name in filter(table.has, numbers):
            columns[name], faults = table.lenient_numbers(name)
            self._faults |= faults
        self.products, self.labels = self._codes(table, "product")
        warn_of_lookalikes(table, "product", self.labels)
        self.stores, self.store_labels = np.zeros(len(table), np.int64), list[Hashable]([None])
        if table.has("store"):
            self.stores, self.store_labels = self._codes(table, "store")
        for name in (*(name for name, _ in levels), *by):
            codes, labels = self._codes(table, own_column(table, name) if name in by else name)
            cells = np.fromiter([*labels, None], object, len(labels) + 1)[codes]
            columns[name if name not in by else f"by {by.index(name)}"] = cells
            columns |= {name: cells} if any(name == own for own, _ in levels) else {}
        self.table = Table(replace(table._source, frame=pd.DataFrame(columns)), {}, None, None)
        self.groups = (
            Groups.of(self.table, [f"by {at}" for at in range(len(by))])
            if len(table)
            else Groups([], [])
        )
        self.lists = lists = np.empty(len(table), np.int64)
        for at, rows in enumerate(self.groups.rows):
            lists[rows] = at
        self.rules = Rows(self.labels, self.products, table, lists, whole).place(
            with_bounds(rules, table)
        )

    def _codes(self, table: Table, name: Any) -> tuple[Ints, list[Hashable]]:
        codes, labels, faults = table._lenient_codes(name)
        self._faults |= faults
        return codes, labels

    def shelf(
        self, group: int, held: dict[str, Mask] | None = None, periods: bool = False
    ) -> Shelf:
        """`held` marks rows of the whole table. With `periods`, totals are for all customers."""
        key, rows = self.groups.keys[group], self.groups.rows[group]
        for row in sorted(self._faults.keys() & rows.tolist())[:1]:
            raise InputError(self._faults[row])
        own = self.table._take(rows)
        if None in key:
            raise InputError(
                f"{self._by[key.index(None)]} is empty on {own.where(0)}; every row needs one"
            )
        (products, codes), (stores, known) = map(
            pd.factorize, (self.products[rows], self.stores[rows])
        )
        cells = self._cells(own, rows, stores, products)

        def grid(values: Floats | float) -> Floats:
            return np.append(np.broadcast_to(values, len(rows)), math.nan)[cells]

        prices = own.numbers("price", low=0, high=DEAREST)
        costs = (
            own.numbers("cost", blank=math.nan, low=-DEAREST, high=DEAREST)
            if own.has("cost")
            else 0.0
        )
        tax = own.numbers("tax", low=0, high=1) if own.has("tax") else 0.0
        labels = Labels([self.labels[code] for code in codes.tolist()])
        markets = [own[own >= 0] for own in cells]
        sizes = (
            by_market(own, "market_size", markets)
            if own.has("market_size")
            else np.ones(len(markets))
        )
        model = slopes = None
        if self._demand:
            names = [labels.values[at] for at in products.tolist()]
            model = _mixed(labels, models_of(own, names, prices, markets), sizes)
            slopes = np.nan_to_num(grid(own.numbers("sensitivity")))
        marks = {name: (cells >= 0) & own[rows][cells] for name, own in (held or {}).items()}
        return Shelf(
            labels,
            snapped(grid(prices)),
            snapped(grid(costs)),
            np.nan_to_num(grid(tax)),
            rows[cells],
            codes,
            model,
            slopes if slopes is None or len(slopes) > 1 else slopes[0],
            [self.store_labels[code] for code in known.tolist()],
            float(sizes.sum()) or 1.0 if periods else None,
            {name: own.sum(axis=0) > 0 for name, own in marks.items() if own.any()},
        )

    def _cells(self, own: Table, rows: Ints, stores: Ints, products: Ints) -> Ints:
        """By store and product, the position among `rows`, or -1."""
        for name, codes in (("product", self.products[rows]), ("store", self.stores[rows])):
            if codes.min() < 0 and (name == "product" or codes.max() >= 0):
                raise InputError(
                    f"{name} is empty on {own.where(int(codes.argmin()))}; every row needs one"
                )
        cells, places = np.full((stores.max() + 1, products.max() + 1), -1), np.arange(len(rows))
        cells[stores, products] = places
        for first in np.flatnonzero(cells[stores, products] != places)[:1].tolist():
            raise InputError(
                f"product {quoted(self.labels[self.products[rows[first]]])} is repeated, on "
                f"{own.where(first)} and {own.where(int(cells[stores[first], products[first]]))}; "
                "give one row a product, or tell the rows apart by a group or a column 'store'"
            )
        return cells


def _mixed(labels: Labels, models: list[ChoiceModel], sizes: Floats) -> ChoiceModel:
    if len(models) == 1:
        return models[0]
    if not sizes.any():
        raise InputError("market_size is 0 in every store")
    return Mixture.__new__(Mixture)._mix(labels, models, sizes / sizes.sum())
