"""Writing a table as CSV, TSV, Parquet or xlsx."""

import csv
import os
from typing import Any

import numpy as np

from offerset._base.errors import InputError
from offerset._tables.atomic import atomic_path, writable
from offerset._tables.source import extra
from offerset._tables.text import guarded

_DELIMITERS = {".csv": ",", ".txt": ",", "": ",", ".tsv": "\t", ".tab": "\t"}
_PARQUET = (".parquet", ".pq")


def check_destination(path: str | os.PathLike[str]) -> str:
    """The suffix of `path`, if a table can be written there."""
    suffix = writable(path).suffix.lower()
    if suffix in _PARQUET:
        extra("pyarrow.parquet", f"writing the Parquet file {path}")
    elif suffix not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"cannot write {path}: name the file .csv, .tsv, .parquet or .xlsx")
    return suffix


def write_table(frame: Any, path: str | os.PathLike[str]) -> None:
    """Write a pandas table, atomically, in the format that the suffix of `path` names.

    In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe in front,
    which `read_table` takes off again.
    """
    suffix = check_destination(path)
    with atomic_path(path) as temporary:
        if suffix in _PARQUET:
            _write_parquet(flattened(frame), temporary)
        elif suffix == ".xlsx":
            from offerset._tables.spreadsheet import write_workbook

            write_workbook(flattened(frame), temporary)
        else:
            write_delimited(frame, temporary, _DELIMITERS[suffix])


def flattened(frame: Any) -> Any:
    """`frame` with text for headers, and with its index as columns if that holds labels."""
    import pandas as pd

    index = frame.index
    unnamed = all(name is None for name in index.names)
    repeated = all(name in frame.columns for name in index.names)
    drop = repeated or (unnamed and index.dtype.kind in "iu") or (not len(index) and unnamed)
    frame = frame.reset_index(drop=drop, allow_duplicates=True)
    headers = [" ".join(map(str, h)).strip() if isinstance(h, tuple) else str(h) for h in frame]
    frame.columns = pd.Index(headers, dtype=object)
    for at, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.CategoricalDtype):
            frame.isetitem(at, frame.iloc[:, at].astype(object))
    return frame


def write_delimited(frame: Any, file: Any, delimiter: str = ",") -> None:
    """Write UTF-8 text to a path or an open file."""
    import pandas as pd

    frame = flattened(frame)
    columns, returns = {}, False
    for at, (_, cells) in enumerate(frame.items()):
        if cells.dtype.kind not in "biufmM":
            items = cells.to_numpy(object).tolist()
            safe = {text: guarded(text) for text in {x for x in items if isinstance(x, str)}}
            returns = returns or any("\r" in text for text in safe)
            if any(new is not old for old, new in safe.items()):
                cells = pd.Series(
                    [safe[x] if isinstance(x, str) else x for x in items], dtype=object
                )
        columns[at] = cells
    pd.DataFrame(columns, copy=False).to_csv(
        file,
        sep=delimiter,
        header=[guarded(header) for header in frame.columns],
        index=False,
        encoding="utf-8",
        errors="backslashreplace",
        lineterminator="\n",
        # The csv module would leave a lone carriage return unquoted, and in a single column any
        # mark could pass for the delimiter.
        quoting=csv.QUOTE_NONNUMERIC if returns or len(columns) == 1 else csv.QUOTE_MINIMAL,
    )


def _write_parquet(frame: Any, path: os.PathLike[str]) -> None:
    import pyarrow
    from pyarrow import parquet

    arrays = []
    for _, cells in frame.items():
        try:
            array = pyarrow.array(cells, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError, TypeError, ValueError):
            array = None
        if array is None or (cells.dtype == object and tuple in map(type, cells)):
            # A Parquet column has one type, so labels of mixed types and tuples become text.
            texts = [str(x).encode("utf-8", "backslashreplace") for x in cells.tolist()]
            array = pyarrow.array(texts, pyarrow.string(), mask=np.asarray(cells.isna()))
        arrays.append(array)
    with open(path, "wb") as file:
        try:
            parquet.write_table(pyarrow.table(arrays, names=list(frame.columns)), file)
        except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError) as error:
            raise InputError(f"Parquet cannot hold this table ({error}); write CSV") from None
