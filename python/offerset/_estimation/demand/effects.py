"""Fitted effects, and what stands in for one that the fit has not seen."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.demand.codes import Coded, ends, is_constant, joint, positions
from offerset._estimation.demand.rows import Rows
from offerset._estimation.demand.specification import Levels

#: How many periods "the last few" are.
RECENT = 4


@published
class Effect(NamedTuple):
    """One set of effects, with one entry a level."""

    columns: dict[str, Coded]
    values: Floats
    #: The columns that go by the period, such as the week or the quarter.
    timed: tuple[str, ...]
    #: The last period in which each level was seen.
    latest: Ints

    @classmethod
    def of(cls, levels: Levels, values: Floats, rows: Rows) -> "Effect":
        names, (codes, _, size) = rows.names, levels.term
        assert codes is not None
        timed = tuple(
            name
            for name, column in levels.columns.items()
            if name in names.period
            or (
                name not in (*names.store, names.product)
                and len(column.labels) > 1
                and is_constant(
                    column.codes[codes], rows.spread(rows.period.codes), len(rows.period.labels)
                )
            )
        )
        latest = np.zeros(size, dtype=np.int64)
        if timed:
            markets = np.searchsorted(rows.starts, ends(codes, size)[1], "right") - 1
            latest = rows.period.codes[markets].astype(np.int64)
        return cls(levels.columns, values, timed, latest)

    def at(self, given: Mapping[str, Coded], count: int) -> tuple[Floats, Mask]:
        """The effect on each of `count` rows, and where a new store or product made it a guess."""
        if not self.columns:
            return np.full(count, self.values[0]), np.zeros(count, dtype=np.bool_)
        parts = []
        for name, column in self.columns.items():
            own = given[name]
            found = np.append(match(own.labels, column.labels), -1) + 1
            parts.append((found[own.codes], len(column.labels) + 1))
        codes, wanted = joint(*parts)
        values, guessed = self._find(wanted - 1)
        return values[codes], guessed[codes]

    def _find(self, wanted: Ints) -> tuple[Floats, Mask]:
        known = np.column_stack([column.codes for column in self.columns.values()]).astype(np.int64)
        at = positions(wanted, known)
        values = np.where(at >= 0, self.values[at], np.nan)
        if at.min() >= 0:
            return values, at < 0
        lasting = [name not in self.timed for name in self.columns]
        sold = np.isfinite(self.values)
        wanted, known, means = wanted[:, lasting], known[sold][:, lasting], self.values[sold]
        if self.timed:
            known, means = _recent(known, means, self.latest[sold])
            at = positions(wanted, known)
            values = np.where(np.isnan(values) & (at >= 0), means[at], values)
        # A known product in a new store takes the product's mean, and so on.
        guess = np.full(len(wanted), means.mean())
        for own, column in zip(wanted.T, known.T, strict=True):
            size = max(own.max(), column.max()) + 2
            guess += (
                np.bincount(column, means - means.mean(), size)
                / np.maximum(np.bincount(column, None, size), 1)
            )[own]
        return np.where(np.isnan(values), guess, values), np.isnan(values)


def _recent(kinds: Ints, values: Floats, periods: Ints) -> tuple[Ints, Floats]:
    """The distinct rows of `kinds`, and the mean of each one's last few values."""
    columns = [(column, int(column.max()) + 1) for column in kinds.T]
    codes, distinct = joint(*columns or [(np.zeros(len(values), dtype=np.int32), 1)])
    order = np.lexsort((periods, codes))
    last = np.cumsum(np.bincount(codes))[codes[order]]
    kept = order[last - np.arange(len(order)) <= RECENT]
    means = np.bincount(codes[kept], values[kept]) / np.bincount(codes[kept])
    return distinct[:, : kinds.shape[1]], means
