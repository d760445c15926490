"""Solving a Dask DataFrame: bring each group's rows together, solve, and send each row home.

Rows travel whole, so an answer stays with its row even if a lost partition is made again.
"""

import itertools
from collections.abc import Callable, Sequence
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


def distributed(job: Job, catalog: Any, reading: dict[str, Any]) -> Any:
    """A lazy table with the partitions, order and index of `catalog`."""
    names = catalog._meta.index.names
    # Faults of the whole table, such as a missing column, are raised here and not on a worker.
    by = Reader(read_table(catalog._meta, **reading), job.by).by
    answered = _solved(_tagged(catalog._meta, [0], 0, by, reading), job, reading, names)
    # Delayed partitions are fixed, whereas Dask may fuse those of a DataFrame anew at each use.
    catalog = catalog.optimize()
    solved = _shuffled(catalog, by, reading).map_partitions(
        _solved, job, reading, names, meta=answered, enforce_metadata=False
    )
    checked = None
    if named := job.named(read_table(catalog._meta, **reading)):
        parts = catalog.to_delayed(optimize_graph=False)
        samples = [dask.delayed(_distinct)(part, named, reading) for part in parts]
        checked = dask.delayed(_check)(job, samples, reading)
    divisions = list(range(catalog.npartitions + 1))
    homes = solved.set_index(_HOME, divisions=divisions, shuffle_method="tasks")
    return _from_delayed(
        [dask.delayed(_restored)(part, names, checked) for part in homes.to_delayed()],
        _restored(answered.drop(columns=_HOME), names),
        catalog.divisions if catalog.known_divisions else None,
    )


def row_by_row(job: Job, catalog: Any, reading: dict[str, Any]) -> Any:
    """As `distributed`, for a job whose rows stand alone, so that none travels."""
    catalog = catalog.optimize()
    parts = catalog.to_delayed(optimize_graph=False)
    starts = dask.delayed(_starts)([dask.delayed(len)(part) for part in parts])
    return _from_delayed(
        [dask.delayed(_answered)(part, starts[at], job, reading) for at, part in enumerate(parts)],
        _answered(catalog._meta, 0, job, reading),
        catalog.divisions if catalog.known_divisions else None,
    )


def _answered(part: Any, start: int, job: Job, reading: dict[str, Any]) -> Any:
    table = Table(Source(part, lines=np.arange(len(part)) + start), {}, None, None)
    return joined(part.copy(deep=False), job.answers(read_table(table, **reading)))


def gathered(
    work: Callable[[Table], Any], table: Any, by: Sequence[Any], reading: dict[str, Any]
) -> list[Any]:
    """What `work` gives for each of some tables, of which each has whole groups."""
    names, parts = table._meta.index.names, _shuffled(table.optimize(), by, reading).to_delayed()
    tables = (dask.delayed(_table)(part, reading, names) for part in parts)
    return list(dask.compute(*map(dask.delayed(work), tables)))


def _shuffled(table: Any, by: Sequence[Any], reading: dict[str, Any]) -> Any:
    parts = table.to_delayed(optimize_graph=False)
    starts = dask.delayed(_starts)([dask.delayed(len)(part) for part in parts])
    tagged = [dask.delayed(_tagged)(part, starts, at, by, reading) for at, part in enumerate(parts)]
    # Shuffles by tasks take cells of any type, and lose only a dead worker's own results.
    return _from_delayed(tagged, _tagged(table._meta, [0], 0, by, reading)).shuffle(
        _KEY, shuffle_method="tasks"
    )


def _from_delayed(parts: list[Any], meta: Any, divisions: Any = None) -> Any:
    # Dask would turn every column of objects, such as lists, into text.
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(parts, meta=meta, divisions=divisions, verify_meta=False)


def _starts(lengths: list[int]) -> list[int]:
    return list(itertools.accumulate(lengths, initial=0))


def _tagged(
    part: Any, starts: list[int], home: int, by: Sequence[Any], reading: dict[str, Any]
) -> Any:
    table = read_table(part, **reading)
    key = np.zeros(len(part), dtype=np.uint64)
    for name in by:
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


def _table(part: Any, reading: dict[str, Any], names: list[Any]) -> Table:
    """A partition in the order of the whole table, by which messages name its rows."""
    rows = np.sort(part[_ROW].to_numpy())
    source = Source(_restored(part.drop(columns=_HOME), names), lines=rows)
    return read_table(Table(source, {}, None, None), **reading)


def _distinct(part: Any, names: list[Any], reading: dict[str, Any]) -> Any:
    """The first row with each combination of values."""
    table = read_table(part, **reading)
    codes = pd.DataFrame({at: table._lenient_codes(name)[0] for at, name in enumerate(names)})
    return part[~codes.duplicated().to_numpy()]


def _check(job: Job, samples: list[Any], reading: dict[str, Any]) -> None:
    job.check(read_table(pd.concat(samples), **reading))


def _solved(part: Any, job: Job, reading: dict[str, Any], names: list[Any]) -> Any:
    part = part.sort_values(_ROW, ignore_index=True)
    return joined(part, job.answers(_table(part, reading, names)))


def _restored(part: Any, names: list[Any], _checked: None = None) -> Any:
    part = part if part[_ROW].is_monotonic_increasing else part.sort_values(_ROW)
    if len(names) > 1:
        index = pd.MultiIndex.from_tuples(part[_INDEX].tolist(), names=names)
    else:
        index = pd.Index(part[_INDEX], tupleize_cols=False).rename(names[0])
    return part.drop(columns=[_ROW, _INDEX, _KEY]).set_axis(index)
