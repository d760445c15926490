"""Reading tables whose columns have types: data frames and dicts of columns."""

import sys
from collections.abc import Mapping, Set
from typing import Any

import narwhals
import numpy as np
import pandas as pd

from offerset._base.errors import InputError
from offerset._tables.parquet import is_arrow, read_arrow
from offerset._tables.source import Source, optional


def read_frame(table: Any) -> Source:
    """Wrap a table that is in memory, sharing its numeric columns."""
    if isinstance(table, pd.DataFrame):
        return Source(table)
    if isinstance(table, Mapping):
        return Source(_from_columns(table))
    if isinstance(table, np.ndarray) and table.dtype.names:
        return Source(_from_columns({name: table[name] for name in table.dtype.names}))
    if isinstance(table, list | tuple) and table and all(isinstance(r, Mapping) for r in table):
        names = dict.fromkeys(name for row in table for name in row)
        return Source(_from_columns({name: [row.get(name) for row in table] for name in names}))
    if is_arrow(table):
        return read_arrow(table)

    frame = narwhals.from_native(table, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        raise InputError("the table is lazy; pass the result of its collect() or compute()")
    if isinstance(frame, narwhals.DataFrame):
        return Source(_from_columns({name: _column(frame[name]) for name in frame.columns}))
    raise InputError(
        "a table must be a file path, a pandas, Polars or Arrow table, or a dict of columns, "
        f"not {type(table).__name__}"
    )


def _column(series: Any) -> Any:
    """A narwhals column as one that pandas takes, with whole numbers kept whole beside nulls."""
    if series.dtype.is_float() or (series.dtype.is_integer() and not series.null_count()):
        if "128" not in str(series.dtype):
            return series.to_numpy()
    elif not (series.dtype.is_integer() or series.dtype == narwhals.Object) and optional("pyarrow"):
        try:
            return series.to_pandas()
        except (ValueError, TypeError, KeyError, NotImplementedError):
            return pd.arrays.ArrowExtensionArray(series.to_arrow())
    return series.to_list()


def _chunked(values: Any) -> Any:
    """An Arrow array in the form that narwhals takes. Anything else is unchanged."""
    arrow = sys.modules.get("pyarrow")
    return arrow.chunked_array([values]) if arrow and isinstance(values, arrow.Array) else values


def _from_columns(columns: Mapping[Any, Any]) -> Any:
    found = {name: _series(name, values) for name, values in columns.items()}
    lengths = {name: len(cells) for name, cells in found.items() if cells is not None}
    if found and not lengths:
        raise InputError("each column of the table must be a list or an array, not a single value")
    if len(set(lengths.values())) > 1:
        listing = ", ".join(f"{name!r} has {length:,}" for name, length in lengths.items())
        raise InputError(f"the columns of the table must have one length, but {listing}")
    indexes = [values.index for values in columns.values() if isinstance(values, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the columns of the table are Series whose indexes differ; align them")
    rows = max(lengths.values(), default=0)
    filled = [
        _series(name, [columns[name]] * rows) if cells is None else cells
        for name, cells in found.items()
    ]
    frame = pd.DataFrame(dict(enumerate(filled)), copy=False)
    frame.columns = pd.Index(list(found), tupleize_cols=False)
    return frame


def _series(name: Any, values: Any) -> Any:
    """One column of a dict, or `None` for a single value, which holds for every row."""
    if isinstance(values, pd.Series):
        return pd.Series(values.array, dtype=values.dtype, copy=False)
    if isinstance(values, Set | Mapping):
        raise InputError(f"column {name!r} must be a list or an array, not {type(values).__name__}")
    if not pd.api.types.is_list_like(values):
        return None
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"column {name!r} must have one axis, but has shape {values.shape}")
    if hasattr(values, "to_pylist") or hasattr(values, "to_arrow"):
        values = _column(narwhals.from_native(_chunked(values), series_only=True))
        return _series(name, values)
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    if not isinstance(values, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        values = list(values)
        if len(set(map(type, values))) > 1:
            return pd.Series(values, dtype=object)  # pandas would turn [1, None] into floats.
    try:
        return pd.Series(values, copy=False)
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        return pd.Series(list(values), dtype=object)
