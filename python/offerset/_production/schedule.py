"""A table of periods, as the arguments of `plan_production`."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints
from offerset._production.demand import (
    ConstantElasticityDemand,
    Demand,
    LinearDemand,
    TabulatedDemand,
)
from offerset._tables.lookalikes import warn_of_lookalikes
from offerset._tables.table import Table

_CURVES = {
    ("intercept", "slope"): LinearDemand,
    ("scale", "elasticity"): ConstantElasticityDemand,
    ("price", "quantity"): TabulatedDemand,
}
#: The optional columns of a curve, and what an empty cell means.
_TERMS = {
    "min_price": 0.0,
    "max_price": math.inf,
    "min_sales": 0.0,
    "max_sales": math.inf,
    "lead_time": 0.0,
}
COLUMNS = (
    *("period", "product", "class", "capacity", "unit_cost", "holding_cost", "setup_cost"),
    *("opening_stock", *_TERMS, *(name for pair in _CURVES for name in pair)),
)


class Schedule:
    """Rows that share a period, or a product and a period, state a common value once or alike."""

    def __init__(self, table: Table) -> None:
        self._table = table
        if not len(table):
            raise InputError("the table has no rows; give one row a period")
        table.require("capacity", "unit_cost", "holding_cost")
        self._pair = self._demand_columns()
        self._product, self._products = self._codes("product")
        self._class, self._classes = self._codes("class")
        if table.has("product") or table.has("class") or "price" in self._pair:
            table.require("period")
        self._period: Ints = np.arange(len(table))
        self._periods: list[Hashable] = list(range(len(table)))
        if table.has("period"):
            self._period, self._periods = table.codes("period")
            self._check_order()

    def _demand_columns(self) -> tuple[str, str]:
        found = [pair for pair in _CURVES if all(map(self._table.has, pair))]
        if len(found) != 1:
            choices = ", or ".join(" and ".join(pair) for pair in found or _CURVES)
            raise InputError(
                f"demand needs exactly one pair of columns: {choices}. The table has "
                f"{', '.join(map(str, self._table.columns))}"
            )
        return found[0]

    def _codes(self, name: str) -> tuple[Ints, list[Hashable]]:
        if self._table.has(name):
            codes, labels = self._table.codes(name)
            warn_of_lookalikes(self._table, name, labels)
            return codes, labels
        return np.zeros(len(self._table), dtype=np.int64), [None]

    def _check_order(self) -> None:
        """Periods that are numbers or dates must come in order; other labels are taken as given."""
        try:
            times = self._table.times("period")
        except InputError:
            return
        firsts = np.unique(self._period, return_index=True)[1]
        if (early := np.flatnonzero(times[firsts[1:]] < times[firsts[:-1]])).size:
            at = int(early[0])
            raise InputError(
                f"period {self._periods[at + 1]!r} on {self._table.where(int(firsts[at + 1]))} "
                f"follows {self._periods[at]!r}; put the rows in time order, and give each period "
                "a label that shows it"
            )

    def _shared(self, name: str, rows: Ints, groups: Ints, default: float | None = None) -> Floats:
        """One value for each group of `rows`. Without a default, each group must state one."""
        table = self._table
        firsts = rows[np.unique(groups, return_index=True)[1]]
        if default is not None and not table.has(name):
            return np.full(len(firsts), default)
        high = math.inf if name in ("capacity", "max_price", "max_sales") else 1e100
        cells = table.numbers(name, blank=-1, low=0, high=high)
        stated = cells[rows] >= 0
        sources = firsts.copy()
        sources[groups[stated][::-1]] = rows[stated][::-1]
        values = cells[sources]
        if (clashes := np.flatnonzero(stated & (cells[rows] != values[groups]))).size:
            row, other = int(rows[clashes[0]]), int(sources[groups[clashes[0]]])
            raise InputError(
                f"{name} is {cells[other]:g} on {table.where(other)} but {cells[row]:g} on "
                f"{table.where(row)}; these rows share one {name}, so give it once or alike"
            )
        if default is None and (values < 0).any():
            raise InputError(f"{name} is empty on {table.where(int(sources[values.argmin()]))}")
        return np.where(values < 0, default or 0.0, values)

    def _curve(self, rows: Ints) -> Demand:
        table, periods = self._table, self._period[rows]
        counts = np.bincount(periods, minlength=len(self._periods))
        if not counts.all():
            raise InputError(
                f"the product or class on {table.where(int(rows[0]))} has no row for period "
                f"{self._periods[counts.argmin()]!r}; add one, with max_sales 0 if nothing sells"
            )
        ordered = rows[np.argsort(periods, kind="stable")]
        first, second = (table.numbers(name, low=0)[ordered] for name in self._pair)
        parameters: list[Any] = [first, second]
        if "price" in self._pair:
            parameters = [np.split(values, counts.cumsum()[:-1]) for values in parameters]
        elif counts.max() > 1:
            one, other = rows[periods == counts.argmax()][:2].tolist()
            raise InputError(
                f"period {self._periods[counts.argmax()]!r} is repeated, on {table.where(one)} "
                f"and {table.where(other)}; drop one, or tell them apart by product or class"
            )
        terms: dict[str, Any] = {
            term: self._shared(term, rows, periods, default) for term, default in _TERMS.items()
        }
        name = self._classes[self._class[rows[0]]]
        return _CURVES[self._pair](*parameters, **terms, name=name)

    def _one_product(self, rows: Ints) -> dict[str, Any]:
        classes, periods = self._class[rows], self._period[rows]
        curves = [self._curve(rows[classes == at]) for at in np.unique(classes)]
        stock = self._shared("opening_stock", rows, periods, 0.0)
        if stock[1:].any():
            raise InputError(
                f"opening_stock is given for period {self._periods[1 + stock[1:].argmax()]!r}; "
                "give it for the first period only"
            )
        return {
            "demand": curves if self._table.has("class") else curves[0],
            "unit_cost": self._shared("unit_cost", rows, periods),
            "holding_cost": self._shared("holding_cost", rows, periods),
            "setup_cost": self._shared("setup_cost", rows, periods, 0.0),
            "opening_stock": stock[0],
        }

    def arguments(self) -> dict[str, Any]:
        """The keywords of `plan_production`."""
        rows = np.arange(len(self._table))
        each = [self._one_product(rows[self._product == at]) for at in range(len(self._products))]
        given = each[0]
        if self._table.has("product"):
            pairs = list(zip(self._products, each, strict=True))
            given = {name: {product: own[name] for product, own in pairs} for name in given}
        capacity = self._shared("capacity", rows, self._period)
        return {**given, "capacity": capacity, "periods": self._periods}
