"""A catalog: one row a product, from which a logit model and its revenues follow."""

import itertools
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from offerset._base.errors import InputError, warn
from offerset._base.text import spelling
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel
from offerset._models.buydown import BuyDown
from offerset._models.logit import LEAST_DISSIMILARITY, MNL, MOST_DISSIMILARITY, NestedLogit
from offerset._tables.lookalikes import warn_of_lookalikes
from offerset._tables.table import Table

#: The columns that mark a catalog's header row.
COLUMNS = ("product", "price", "utility", "weight")


class Catalog:
    """The model, prices and costs that a table describes. Other columns are read from `table`.

    A fit may supply the `model`, in the order of the rows, and a function for the `sensitivity`.
    """

    def __init__(
        self,
        table: Table,
        model: ChoiceModel | None = None,
        sensitivity: Callable[[], Any] | None = None,
    ) -> None:
        table.require("product", "price")
        if not len(table):
            raise InputError("the catalog is empty: it has a header but no products")
        self.table = table
        self.products = distinct_labels(table, "product")
        self.prices = table.numbers("price")
        self.costs = table.numbers("cost") if table.has("cost") else np.zeros(len(table))
        self.model = (
            model or models_of(table, self.products, self.prices, [np.arange(len(table))])[0]
        )
        self.sensitivity = sensitivity or (lambda: table.numbers("sensitivity"))

    @property
    def revenues(self) -> Floats:
        """What a sale of each product brings: its price less its cost."""
        return self.prices - self.costs


def level_columns(table: Table) -> list[tuple[str, str]]:
    """The names of the nest and dissimilarity columns at each level, outermost first."""
    levels = []
    for depth in itertools.count(1):
        suffix = f"_{depth}" if depth > 1 else ""
        pair = (f"nest{suffix}", f"dissimilarity{suffix}")
        present = [name for name in pair if table.has(name)]
        if not present:
            if table.has(f"nest_{depth + 1}"):
                raise InputError(f"the catalog has a column 'nest_{depth + 1}' but no {pair[0]!r}")
            break
        if len(present) == 1:
            (absent,) = set(pair) - set(present)
            raise InputError(
                f"the catalog has a column {present[0]!r} but no {absent!r}; give both for a "
                "nested logit, or neither"
            )
        levels.append(pair)
    return levels


def demand_column(table: Table) -> str:
    """Which of `"utility"` and `"weight"` the table has."""
    present = [name for name in ("utility", "weight") if table.has(name)]
    if len(present) != 1:
        raise InputError(
            f"a catalog needs one of the columns 'utility' and 'weight', but this one has "
            f"{'both' if present else 'neither'}; its columns are {list(table.columns)}"
        )
    return present[0]


def distinct_labels(table: Table, column: str) -> list[Hashable]:
    """The labels of a table that has one row for each."""
    labels, first = table.labels(column), dict[Hashable, int]()
    if not labels:
        raise InputError(f"the table of {column}s is empty: it has a header but no rows")
    for row, label in enumerate(labels):
        if first.setdefault(label, row) != row:
            raise InputError(
                f"{column} {label!r} is repeated, on {table.where(first[label])} and "
                f"{table.where(row)}; give one row a {column}"
            )
    warn_of_lookalikes(table, column, labels)
    return labels


def models_of(
    table: Table, products: list[Hashable], prices: Floats, markets: list[Ints]
) -> list[ChoiceModel]:
    """The model of each market, which is given by its rows."""
    outside = np.ones(len(markets))
    if table.has("no_purchase"):
        outside = by_market(table, "no_purchase", markets)
    column, nesting = demand_column(table), _nesting(table)
    values = (
        table.numbers(column, low=0, high=np.finfo(float).max)
        if column == "weight"
        else table.numbers(column)
    )
    groups = lowest = None
    if table.has("lowest_weight"):
        table.require("weight", "group")
        if nesting:
            raise InputError("the products have both 'lowest_weight' and 'nest'; keep one")
        groups, lowest = table.labels("group", blank_ok=True), table.numbers("lowest_weight", low=0)
    kind: Any = NestedLogit if nesting else MNL
    models: list[ChoiceModel] = []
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
    return models


def by_market(table: Table, column: str, markets: list[Ints]) -> Floats:
    """Each market's value of a column in which its rows must agree."""
    values = table.numbers(column, low=0)
    for rows in markets:
        for row in rows[values[rows] != values[rows[0]]][:1]:
            raise InputError(
                f"{column} is {values[rows[0]]:.12g} on {table.where(int(rows[0]))} but "
                f"{values[row]:.12g} on {table.where(int(row))}; "
                f"{'a market' if len(markets) > 1 else 'a catalog'} has one value of it"
            )
    return values[[rows[0] for rows in markets]]


def _nesting(table: Table) -> tuple[Any, ...]:
    """The `nests` and `dissimilarity` arguments of `NestedLogit`; nothing if there are no nests."""
    levels = level_columns(table)
    paths: list[tuple[Hashable, ...]] = [()] * len(table)
    dissimilarity: dict[tuple[Hashable, ...], float] = {}
    first_row: dict[tuple[Hashable, ...], int] = {}
    for depth, (nest_column, column) in enumerate(levels):
        values = table.numbers(column, blank=math.nan).tolist()
        for row, label in enumerate(table.labels(nest_column, blank_ok=True)):
            if label is None:
                continue
            if len(paths[row]) < depth:
                raise InputError(
                    f"{table.where(row)} has a {nest_column} but no {levels[depth - 1][0]}"
                )
            path = paths[row] = (*paths[row], label)
            value = values[row]
            if not LEAST_DISSIMILARITY <= value <= MOST_DISSIMILARITY:
                found = "blank" if math.isnan(value) else f"{value:g}"
                raise InputError(
                    f"{column} is {found} on {table.where(row)}; nest {label!r} needs a positive "
                    f"number, usually at most 1 and never above {MOST_DISSIMILARITY:g}"
                )
            first = first_row.setdefault(path, row)
            if dissimilarity.setdefault(path, value) != value:
                raise InputError(
                    f"nest {label!r} has {column} {values[first]:.12g} on {table.where(first)} but "
                    f"{value:.12g} on {table.where(row)}; a nest has one dissimilarity"
                )
    _warn_of_nests(table, first_row)
    return (paths, dissimilarity) if levels else ()


def _warn_of_nests(table: Table, first_rows: dict[tuple[Hashable, ...], int]) -> None:
    """Nests whose names differ only in case or spacing are more likely one nest, typed twice."""
    seen: dict[tuple[Hashable, ...], tuple[Hashable, ...]] = {}
    for path, row in first_rows.items():
        other = seen.setdefault((*path[:-1], spelling(path[-1])), path)
        if other != path:
            warn(
                f"nest {other[-1]!r} on {table.where(first_rows[other])} and {path[-1]!r} on "
                f"{table.where(row)} are taken as two nests; spell them alike if they are one"
            )
