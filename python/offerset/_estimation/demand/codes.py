"""Columns of labels as small whole numbers, and passes over them that are linear in the rows."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.names import published
from offerset._base.results import label_column
from offerset._base.types import Codes, Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd


@published
class Coded(NamedTuple):
    """Each row's position among `labels`; -1 is an empty cell."""

    codes: Codes
    labels: Sequence[Hashable]

    def at(self, rows: Any) -> "Coded":
        return Coded(self.codes[rows], self.labels)

    def used(self) -> "Coded":
        """Without the labels that no row has."""
        seen = np.zeros(len(self.labels) + 1, dtype=np.bool_)
        seen[self.codes] = True
        if seen[:-1].all():
            return self
        ranks = np.append(np.cumsum(seen[:-1]) - 1, -1).astype(np.int32)
        return Coded(
            ranks[self.codes], [self.labels[at] for at in np.flatnonzero(seen[:-1]).tolist()]
        )

    def series(self) -> "pd.Series":
        """One label a row, in the type that pandas gives such labels."""
        import pandas as pd

        return pd.Series(
            label_column([*self.labels, *[None] * bool((self.codes < 0).any())]).take(self.codes)
        )

    def cells(self) -> Any:
        """One label a row, as an array of objects with `None` for an empty cell."""
        return np.fromiter([*self.labels, None], object, len(self.labels) + 1)[self.codes]


def joint(*columns: tuple[Any, int]) -> tuple[Codes, Ints]:
    """Number the distinct rows of columns of codes, each given with its count, in sorted order.

    Returns each row's number, and a table of the distinct rows.
    """
    codes, count = columns[0]
    table = np.arange(count)[:, None]
    for other, size in columns[1:] or [(0, 1)]:
        keys = codes.astype(np.int64)
        keys *= size
        keys += other
        if len(table) * size > 4 * len(keys) + 2**16:
            distinct, codes = np.unique(keys, return_inverse=True)
        else:
            seen = np.zeros(len(table) * size, dtype=np.bool_)
            seen[keys] = True
            distinct = np.flatnonzero(seen)
            codes = keys if seen.all() else (np.cumsum(seen, dtype=np.int32) - 1)[keys]
        table = np.column_stack([table[distinct // size], distinct % size])
    return codes.astype(np.int32, copy=False), table[:, : len(columns)]


def positions(wanted: Ints, known: Ints | Codes) -> Ints:
    """Where each row of one table of codes stands in another, or -1. A code of -1 is in none."""
    both = np.concatenate([known, wanted]) + 1
    if not both.shape[1]:
        return np.zeros(len(wanted), dtype=np.int64)
    codes, distinct = joint(*((column, int(column.max(initial=0)) + 1) for column in both.T))
    found = np.full(len(distinct), -1)
    found[codes[: len(known)]] = np.arange(len(known))
    return found[codes[len(known) :]]


def ends(codes: Codes, count: int, among: Mask | None = None) -> tuple[Ints, Ints]:
    """Each code's first and last row, of those that `among` marks; -1 if it has none."""
    return _core.code_ends(codes, count, among)


def sums(codes: Codes | None, count: int, values: Floats | None = None) -> Floats:
    """Each code's total of `values`, or its number of rows."""
    if codes is None:
        assert values is not None
        return np.array([values.sum()])
    return _core.code_sums(codes, count, values)


def means(codes: Codes, count: int, values: Floats) -> Floats:
    """Each code's mean of `values`, or 0 if it has no row."""
    return sums(codes, count, values) / np.maximum(sums(codes, count), 1)


def is_constant(values: Any, codes: Codes, count: int) -> bool:
    """Whether the rows of each code agree."""
    for rows in (slice(2**12), slice(None)):
        own, some = codes[rows], values[rows]
        if not np.array_equal(some, some[ends(own, count)[1]][own], equal_nan=True):
            return False
    return True


def last_known(known: Mask, codes: Codes, count: int) -> Ints:
    """For each row, the latest `known` row of its code so far, else the next; -1 if it has none."""
    _, order = _core.group_rows(codes.astype(np.int64), count)
    order = np.arange(len(codes)) if order is None else order
    latest = order[np.maximum.accumulate(np.where(known[order], np.arange(len(codes)), 0))]
    found = np.empty_like(order)
    found[order] = latest
    return np.where(
        known[found] & (codes[found] == codes), found, ends(codes, count, known)[0][codes]
    )
