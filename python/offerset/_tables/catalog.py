"""A catalog: one row a product, from which a logit model and its revenues follow."""

import itertools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._errors import InputError, warn
from offerset._models.logit import LEAST_DISSIMILARITY, MNL, MOST_DISSIMILARITY, NestedLogit
from offerset._tables.table import Table
from offerset._types import Floats

#: The columns that mark a catalog's header row.
COLUMNS = ("product", "price", "utility", "weight")


class Catalog:
    """The model, prices and costs that a table describes. Other columns are read from `table`."""

    def __init__(self, table: Table) -> None:
        table.require("product", "price")
        if not len(table):
            raise InputError("the catalog is empty: it has a header but no products")
        self.table = table
        self.products = distinct_labels(table, "product")
        self.prices = table.numbers("price")
        self.costs = table.numbers("cost") if table.has("cost") else np.zeros(len(table))
        self.model = _model(table, self.products)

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
    return labels


def _model(table: Table, products: list[Hashable]) -> MNL | NestedLogit:
    nesting = _nesting(table)
    kind: Any = NestedLogit if nesting else MNL
    no_purchase = _no_purchase(table)
    if demand_column(table) == "weight":
        weights = table.numbers("weight", low=0, high=np.finfo(float).max)
        model = kind(weights, *nesting, no_purchase=no_purchase, products=products)
    else:
        outside = math.log(no_purchase) if no_purchase else -math.inf
        utilities = table.numbers("utility")
        model = kind.from_utilities(
            utilities, *nesting, no_purchase_utility=outside, products=products
        )
    return model  # type: ignore[no-any-return]


def _no_purchase(table: Table) -> float:
    if not table.has("no_purchase"):
        return 1.0
    weights = table.numbers("no_purchase", low=0)
    other = np.flatnonzero(weights != weights[0])
    if len(other):
        raise InputError(
            f"no_purchase is {weights[0]:.12g} on {table.where(0)} but {weights[other[0]]:.12g} on "
            f"{table.where(int(other[0]))}; a catalog has one no-purchase weight"
        )
    return float(weights[0])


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
    _warn_of_lookalikes(table, first_row)
    return (paths, dissimilarity) if levels else ()


def spelling(label: Hashable) -> str:
    """A label without its case and spacing."""
    return "".join(str(label).casefold().split())


def _warn_of_lookalikes(table: Table, first_rows: dict[tuple[Hashable, ...], int]) -> None:
    """Nests whose names differ only in case or spacing are more likely one nest, typed twice."""
    seen: dict[tuple[Hashable, ...], tuple[Hashable, ...]] = {}
    for path, row in first_rows.items():
        other = seen.setdefault((*path[:-1], spelling(path[-1])), path)
        if other != path:
            warn(
                f"nest {other[-1]!r} on {table.where(first_rows[other])} and {path[-1]!r} on "
                f"{table.where(row)} are taken as two nests; spell them alike if they are one"
            )
