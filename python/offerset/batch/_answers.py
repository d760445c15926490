"""From what the extension says of each group to columns with one entry a row."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from offerset import _core
from offerset._base.text import quoted
from offerset._base.types import Ints
from offerset.batch._columns import Reader

STATUSES = ("optimal", "feasible", "stationary", "not_converged", "error")


class Answers(NamedTuple):
    #: Where each group starts once rows go group by group, and last the number of rows.
    starts: Ints
    #: Each row's position then; `None` if that is how the table has them.
    places: NDArray[np.uint32] | None

    def in_order(self, grouped: Any) -> Any:
        """Values that go group by group, in the order of the table."""
        if self.places is None:
            return grouped
        values, bits = np.empty_like(grouped), f"u{grouped.itemsize}"
        _core.take_rows(grouped.view(bits), self.places, values.view(bits))
        return values

    def by_row(self, values: Any) -> Any:
        """Each group's value on each of its rows."""
        if len(values) and (values == values[0]).all():
            return np.full(self.starts[-1], values[0])
        return self.in_order(np.repeat(values, np.diff(self.starts)))

    def statuses(self, codes: Ints) -> Any:
        """The column `status`."""
        by_row = self.by_row(codes.astype(np.int8))
        return pd.Categorical.from_codes(by_row, STATUSES, validate=False)

    def errors(self, faults: "list[_core.Fault]", reader: Reader) -> Any:
        """The column `error`, which is missing where all went well."""
        codes = np.full(len(self.starts) - 1, len(faults), dtype=np.intp)
        codes[[fault["group"] for fault in faults]] = np.arange(len(faults))
        messages = texts([*_messages(faults, reader), None])
        if not faults and hasattr(messages, "__arrow_array__"):
            import pyarrow

            # One short stretch of memory, repeated, serves any number of rows.
            rows, stretch = self.starts[-1], pyarrow.nulls(2**16, pyarrow.large_string())
            chunks = [stretch[: rows - first] for first in range(0, rows, len(stretch))]
            return type(messages)(pyarrow.chunked_array(chunks, stretch.type), dtype=messages.dtype)
        return messages.take(self.by_row(codes))


def texts(cells: Any) -> Any:
    """A column of pandas' own type for text, in which `None` is missing."""
    return pd.Series(cells, dtype=pd.Series([""]).dtype).array


def _messages(faults: "list[_core.Fault]", reader: Reader) -> list[str]:
    wanted = defaultdict(list)
    for fault in faults:
        if "{cell}" in fault["text"]:
            wanted[fault["column"]].append(fault["row"])
    cells = {
        row: quoted(cell) if isinstance(cell, str) else str(cell)
        for column, rows in wanted.items()
        for row, cell in zip(rows, reader.cells(column, rows), strict=True)
    }
    where = reader.table.where
    return [
        fault["text"]
        .format(
            column=fault["column"],
            place=where(fault["row"]),
            other=where(fault["other"]),
            cell=cells.get(fault["row"]),
            unreadable=reader.unreadable.get(fault["row"]),
        )
        .encode(errors="backslashreplace")
        .decode()
        for fault in faults
    ]


def joined(frame: pd.DataFrame, added: dict[str, Any]) -> pd.DataFrame:
    """`frame` with more columns. One of its own that has such a name gets the prefix `input_`."""
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = frame.columns.to_flat_index()
    for name, values in added.items():
        moved = name
        while moved in frame.columns:
            moved = f"input_{moved}"
        if moved != name:
            frame.columns = [moved if header == name else header for header in frame.columns]
        frame[name] = pd.Series(values, index=frame.index, dtype=values.dtype, copy=False)
    return frame
