"""Giving types to the columns of a file, without losing what a code spells."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from offerset._tables import cells as text_cells
from offerset._tables.categories import factorize
from offerset._tables.numbers import read_numbers
from offerset._tables.numerals import numeral
from offerset._tables.source import Source
from offerset._tables.text import tidy

#: Leading zeros, a plus sign, more digits than a float holds, 12E3, or a word.
_CODE = r" *(?:0[0-9].*|\+.*|-?[0-9]{16,}|[0-9]+[eE][0-9]+|[A-Za-z]+) *"


def typed_frame(source: Source, roles: dict[int, str], decimal: str | None) -> pd.DataFrame:
    """A pandas table of `source`. `roles` says which columns are "labels" and which "numbers"."""
    frame: pd.DataFrame = source.frame
    if source.kind == "typed":
        return frame.copy()
    columns = {}
    for at, (_, cells) in enumerate(frame.items()):
        role = roles.get(at)
        typed = None if role == "labels" else _numbers(cells, source, decimal, role == "numbers")
        if typed is None and role is None and source.kind == "sheet":
            typed = _dates(cells)
        columns[at] = _text(cells, source) if typed is None else typed
    typed_table = pd.DataFrame(columns, copy=False)
    typed_table.columns = pd.Index(frame.columns.tolist())
    return typed_table


def _numbers(cells: Any, source: Source, decimal: str | None, certain: bool) -> Any:
    if not certain:
        head = [text for text in (tidy(str(cell)) for cell in cells.iloc[:50].tolist()) if text]
        if not head or not all(map(numeral, head)):
            return None
    found = read_numbers(cells, source, decimal, flags=certain)
    values = found.values
    if found.faults:
        return None
    whole = bool(np.all((np.abs(values) < 2**53) & (np.trunc(values) == values)))
    if not certain:
        text = text_cells.as_text(cells)
        if found.first_missing is not None or text_cells.matching(text, _CODE).any():
            return None
        # 1.1 and 1.10 are two codes.
        if len(pd.unique(values)) < text.nunique():
            return None
    return values.astype(np.int64) if whole else np.array(values)


def _dates(cells: Any) -> Any:
    stored = [None if cell == "" else cell for cell in cells.tolist()]
    if any(stored) and all(cell is None or isinstance(cell, datetime.date) for cell in stored):
        return np.array(stored, dtype="datetime64[us]")
    return None


def _text(cells: Any, source: Source) -> Any:
    codes, labels = factorize(cells, source)
    return pd.Series([*labels, None]).array.take(codes)
