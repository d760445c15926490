"""The one reader behind every command and function that takes a table."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from offerset._base.errors import InputError
from offerset._tables.table import Table
from offerset._tables.text import name_key

_WORDS = {
    **{"tab": "\t", "\\t": "\t", "space": " ", "semicolon": ";", "pipe": "|"},
    **{"comma": ",", "point": ".", "dot": "."},
}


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
    """Read a table, to pass to any function that takes one.

    The options settle what a file leaves open; a message names the one that is needed.

    Args:
        source: A CSV, TSV, Parquet or xlsx file (a path or an open file); a folder of Parquet
            parts; a pandas, Polars or Arrow table;
            a dict of columns; or a table that was read before.
        columns: New names for columns, as `{"our name": "their header"}`.
        encoding: The encoding of a text file that has no byte-order mark and is not UTF-8.
        delimiter: What separates the cells of a text file.
        decimal: The decimal mark of numbers stored as text, `"."` or `","`.
        day_first: Whether 01/02/2024 is the first of February.
        sheet: The name of a workbook's sheet, or its number, counting from 1.
        expect: Names of columns, which help to find the header and the sheet.
    """
    delimiter, decimal = _spelled(delimiter), _spelled(decimal)
    one_mark = isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n\0'
    a_sheet = isinstance(sheet, str | Integral) and not isinstance(sheet, bool)
    for name, value, sound, rule in (
        ("columns", columns, isinstance(columns, Mapping), "map our names to your headers"),
        ("encoding", encoding, isinstance(encoding, str), "be a name such as 'cp1252'"),
        ("delimiter", delimiter, one_mark, "be one character, 'tab' or 'space'"),
        ("decimal", decimal, isinstance(decimal, str) and decimal in (".", ","), "be '.' or ','"),
        ("day_first", day_first, isinstance(day_first, bool), "be True or False"),
        ("sheet", sheet, a_sheet, "be a name or a number"),
        ("expect", expect, isinstance(expect, Iterable), "be a list of column names"),
    ):
        if value is not None and not sound:
            raise InputError(f"{name} must {rule}, not {value!r}")
    mapping = dict(columns or {})

    if isinstance(source, Table):
        return source._with(mapping, decimal, day_first)
    is_open = callable(getattr(type(source), "read", None))
    is_dataset = type(source).__module__.startswith("pyarrow.parquet")
    if isinstance(source, str | os.PathLike) or (is_open and not is_dataset):
        from offerset._tables.files import read_file

        names = [expect] if isinstance(expect, str) else list(() if expect is None else expect)
        wanted = {name_key(name) for name in (*names, *mapping.values()) if name is not None}
        found = read_file(source, wanted - {""}, encoding, delimiter, decimal, sheet)
        if not len(found.frame):
            raise InputError(
                f"{found.name} has a header but no rows below it; its columns are "
                f"{repr(list(found.frame.columns))[1:-1][:200]}"
            )
    else:
        from offerset._tables.frames import read_frame

        found = read_frame(source)
    return Table(found, mapping, decimal, day_first)


def _spelled(option: Any) -> Any:
    return _WORDS.get(option.lower(), option) if isinstance(option, str) else option
