"""A table cut into groups of rows."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from offerset import _core
from offerset._base.labels import natural
from offerset._base.types import Ints
from offerset._tables.table import Table

Key = tuple[Hashable, ...]


class Groups(NamedTuple):
    #: Each group's labels, in which an empty cell is `None`, and its rows, in order.
    keys: list[Key]
    rows: list[Ints]

    @classmethod
    def of(cls, table: Table, by: Sequence[str]) -> "Groups":
        """The groups in sorted order, so that it does not depend on that of the rows."""
        codes, keys = np.zeros(len(table), dtype=np.int64), list[Key]([()])
        for name in by:
            own, labels = table.codes(name, blank_ok=True)
            labels, size = [None, *labels], len(labels) + 1
            codes *= size
            codes += own
            codes += 1
            codes, distinct = _renumbered(codes)
            keys = [(*keys[at // size], labels[at % size]) for at in distinct.tolist()]
        starts, order = _core.group_rows(codes, len(keys))
        rows = np.split(np.arange(len(table)) if order is None else order, starts[1:-1])
        ranks = sorted(range(len(keys)), key=lambda at: key_order(keys[at]))
        return cls([keys[at] for at in ranks], [rows[at] for at in ranks])

    def tables(self, table: Table) -> list[Table]:
        """Each group's rows as a table. They share one copy, or none if the rows are together."""
        if all(rows[-1] - rows[0] < len(rows) for rows in self.rows):
            return [table._take(slice(rows[0], rows[-1] + 1)) for rows in self.rows]
        whole, ends = table._take(np.concatenate(self.rows)), np.cumsum([*map(len, self.rows)])
        return [
            whole._take(slice(end - len(x), end)) for x, end in zip(self.rows, ends, strict=True)
        ]


def _renumbered(codes: Ints) -> tuple[Ints, Ints]:
    import pandas as pd

    found, distinct = pd.factorize(codes)
    return found.astype(np.int64, copy=False), distinct


def key_order(key: Key) -> list[object]:
    """Sorts numbers by value and text as people do, whatever types a column mixes."""
    return [(0, x) if isinstance(x, int | float) else (1, natural(str(x))) for x in key]
