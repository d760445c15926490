"""Putting product labels in order, and finding them in a catalog."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.labels import Labels, natural
from offerset._base.matching import match
from offerset._base.results import brief
from offerset._base.types import Ints
from offerset._tables.reading import read_table
from offerset._tables.table import Table


def in_order(codes: Ints, labels: Sequence[Hashable]) -> tuple[Ints, Labels]:
    """Sort labels that can be sorted, "2" before "10", so that no fit depends on row order."""
    try:
        order = sorted(range(len(labels)), key=lambda at: natural(labels[at]))
    except TypeError:
        return codes, Labels(labels)
    if order != list(range(len(labels))):
        codes = np.argsort(order)[codes]
    return codes, Labels([labels[at] for at in order])


def locate(labels: Sequence[Hashable], known: Sequence[Hashable], name: str) -> Ints:
    """Like `match`, for labels that must all be known."""
    found = match(labels, known)
    if (found < 0).any():
        raise InputError(
            f"{name} has the unknown product {labels[int(found.argmin())]!r}; the products are "
            f"{brief(known)}"
        )
    return found


def read_catalog(catalog: Any, column: str) -> tuple[Table, Labels]:
    """A table of one row a product, whose labels are under `column` or "product"."""
    table = read_table(catalog, expect=(column, "product"))
    name = "product" if table.has("product") and not table.has(column) else column
    labels = Labels(table.labels(name), "the catalog")
    if not len(labels):
        raise InputError("the catalog is empty; it needs one row a product")
    return table, labels


def named(labels: Sequence[Hashable], kind: str = "product") -> str:
    """How a message refers to one or more items."""
    return f"{kind}{'s' * (len(labels) != 1)} {brief(labels)[1:-1]}"
