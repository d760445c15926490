"""Solving a Dask DataFrame: bring each group's rows together, solve, and send each row home.

Rows travel whole, so an answer stays with its row even if a lost partition is made again.
"""

import dataclasses
import itertools
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from offerset._tables.reading import read_table
from offerset._tables.source import Source
from offerset._tables.table import Table
from offerset.batch._answers import joined
from offerset.batch._columns import Reader
from offerset.batch._jobs import Job

#: A travelling row's number in the whole table, its partition, its index and its group's hash.
_TAGS = _ROW, _HOME, _INDEX, _KEY = [f"__offerset_{x}" for x in ("row", "home", "index", "key")]


@dataclasses.dataclass(frozen=True)
class _Gathered(Source):
    """Rows that messages name by their place in the whole table."""

    rows: Any = None

    def where(self, row: int) -> str:
        return super().where(int(self.rows[row]))


def distributed(job: Job, catalog: Any, reading: dict[str, Any]) -> Any:
    """A lazy table with the partitions, order and index of `catalog`."""
    empty = catalog._meta
    # Faults of the whole table, such as a missing column, are raised here and not on a worker.
    answered = _solved(_tagged(empty, [0], 0, job, reading), job, reading, empty.index.names)
    # Delayed partitions are fixed, whereas Dask may fuse those of a DataFrame anew at each use.
    catalog = catalog.optimize()
    parts = catalog.to_delayed(optimize_graph=False)
    starts = dask.delayed(_starts)([dask.delayed(len)(part) for part in parts])
    tagged = dd.from_delayed(
        [dask.delayed(_tagged)(part, starts, at, job, reading) for at, part in enumerate(parts)],
        meta=_tagged(empty, [0], 0, job, reading),
        verify_meta=False,
    )
    # Shuffles by tasks take cells of any type, and lose only a dead worker's own results.
    solved = tagged.shuffle(_KEY, shuffle_method="tasks").map_partitions(
        _solved, job, reading, empty.index.names, meta=answered, enforce_metadata=False
    )
    homes = solved.set_index(_HOME, divisions=list(range(len(parts) + 1)), shuffle_method="tasks")
    return dd.from_delayed(
        [dask.delayed(_restored)(part, empty.index.names) for part in homes.to_delayed()],
        meta=_restored(answered.drop(columns=_HOME), empty.index.names),
        divisions=catalog.divisions if catalog.known_divisions else None,
        verify_meta=False,
    )


def _starts(lengths: list[int]) -> list[int]:
    return list(itertools.accumulate(lengths, initial=0))


def _tagged(part: Any, starts: list[int], home: int, job: Job, reading: dict[str, Any]) -> Any:
    table = read_table(part, **reading)
    key = np.zeros(len(part), dtype=np.uint64)
    for name in Reader(table, job.by).by:
        key = key * np.uint64(1_000_003) + _hashes(table, name)
    tags = np.arange(len(part)) + starts[home], home, part.index.to_flat_index(), key
    return part.assign(**dict(zip(_TAGS, tags, strict=True))).reset_index(drop=True)


def _hashes(table: Table, name: Any) -> Any:
    """Hashes on which equal labels agree in every process, whatever each partition's dtype."""
    codes, labels, _ = table._lenient_codes(name)
    words = np.array([*map(_spelling, labels), ""], dtype=object)
    return pd.util.hash_array(words, categorize=False)[codes]


def _spelling(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(map(_spelling, label))
    # Python hashes equal numbers of any type alike, but salts the hashes of text and dates.
    return str(hash(label)) if pd.api.types.is_number(label) else ascii(str(label))


def _solved(part: Any, job: Job, reading: dict[str, Any], names: list[Any]) -> Any:
    part = part.sort_values(_ROW, ignore_index=True)
    source = _Gathered(_restored(part.drop(columns=_HOME), names), rows=part[_ROW].to_numpy())
    return joined(part, job.answers(read_table(Table(source, {}, None, None), **reading)))


def _restored(part: Any, names: list[Any]) -> Any:
    part = part if part[_ROW].is_monotonic_increasing else part.sort_values(_ROW)
    if len(names) > 1:
        index = pd.MultiIndex.from_tuples(part[_INDEX].tolist(), names=names)
    else:
        index = pd.Index(part[_INDEX], tupleize_cols=False).rename(names[0])
    return part.drop(columns=[_ROW, _INDEX, _KEY]).set_axis(index)
