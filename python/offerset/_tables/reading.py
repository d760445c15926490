"""The one reader behind every command and function that takes a table."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from offerset._errors import InputError
from offerset._tables.table import Table


def read_table(
    source: Any,
    *,
    columns: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    expect: Iterable[str] = (),
) -> Table:
    """Read a file, a data frame or a dict of columns."""
    import pandas as pd

    name = None
    try:
        if isinstance(source, Table):
            frame, name, columns = source.frame, source.name, {**source.mapping, **(columns or {})}
        elif isinstance(source, str | os.PathLike):
            name = str(source)
            if name.endswith(".parquet"):
                frame = pd.read_parquet(name)
            else:
                sep = delimiter or ("\t" if name.endswith(".tsv") else ",")
                frame = pd.read_csv(name, sep=sep, dtype=str, na_filter=False, encoding=encoding)
        elif isinstance(source, pd.DataFrame):
            frame = source
        elif isinstance(source, Mapping):
            frame = pd.DataFrame(dict(source))
        else:
            frame = source.to_pandas()
    except (OSError, ValueError, AttributeError) as error:
        raise InputError(f"cannot read the table: {error}") from None
    return Table(frame, name, dict(columns or {}))
