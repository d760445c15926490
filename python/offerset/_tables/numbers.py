"""Reading a column as numbers, with one decimal mark for the whole of it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from offerset._tables import cells as text_cells
from offerset._tables.numerals import FLAGS, MISSING, Numeral, numeral
from offerset._tables.source import Source
from offerset._tables.text import tidy
from offerset._types import Floats

_SAMPLE = 200
_OPTION = "--decimal '.' or --decimal ',' (decimal= in offerset.read_table)"
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class Numbers:
    """A column's values. Empty and unreadable cells are NaN."""

    values: Floats
    #: What is wrong with each unreadable cell, by row.
    faults: dict[int, str] = field(default_factory=dict)
    #: The first row with a word such as NA, which counts as empty.
    first_missing: int | None = None


def read_numbers(cells: Any, source: Source, decimal: str | None, flags: bool = False) -> Numbers:
    """Convert a column of `source`. With `flags`, yes and no may stand among the numbers."""
    if cells.dtype.kind in "biuf":
        if isinstance(cells.dtype, np.dtype):
            return Numbers(np.require(cells.to_numpy(), np.float64, ["C", "A"]))
        return Numbers(np.ascontiguousarray(cells.to_numpy(np.float64, na_value=np.nan)))
    if source.kind == "text":
        return _from_text(cells, source, decimal, flags)
    stored, text = _split(cells)
    typed = ~np.isnan(stored)
    found = _from_text(text, source, decimal, flags, bool(typed.any()))
    found.values = np.where(typed, stored, found.values)
    return found


def _split(cells: Any) -> tuple[Floats, Any]:
    """The cells that are stored as numbers, and the text of the others."""
    stored = np.full(len(cells), np.nan)
    if cells.dtype.type is str or pd.api.types.infer_dtype(cells) == "string":
        return stored, text_cells.as_text(cells)
    others = np.array(cells.to_numpy(object))
    for row, cell in enumerate(others):
        if type(cell) is float or (type(cell) is not bool and isinstance(cell, Real | Decimal)):
            try:
                stored[row] = float(cell)
            except OverflowError:
                stored[row] = -math.inf if cell < 0 else math.inf
            except (TypeError, ValueError):
                others[row] = str(cell)
                continue
            others[row] = ""
    return stored, text_cells.as_text(pd.Series(others, dtype=object))


def _from_text(
    cells: Any, source: Source, decimal: str | None, flags: bool, has_numbers: bool = False
) -> Numbers:
    decimal = decimal or (None if source.commas else ".")
    head = [numeral(tidy(text)) for text in cells.iloc[:_SAMPLE].tolist()]
    proven = decimal or next((n.proves for n in head if n and n.proves), None)
    mark = proven or "."
    if all(head) and _free_of(cells, {".": "", ",": "."}[proven] if proven else "."):
        values = text_cells.cast(cells, mark)
        if values is not None and np.isfinite(values).all():
            return Numbers(values)

    # Most cells of most columns are still plain. Only the rest are looked at one by one.
    pattern = "-?[0-9]{1,300}" + (f"(?:[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}}))?" if proven else "")
    plain = text_cells.matching(cells, pattern)
    plain_values = text_cells.cast(cells[plain], mark)
    values = np.full(len(cells), np.nan)
    if plain_values is None:
        plain[:] = False
    else:
        values[plain] = plain_values
    rows = np.flatnonzero(~plain)
    codes, distinct = cells.iloc[rows].factorize()
    texts = [tidy(text) for text in distinct.tolist()]
    numerals = [numeral(text) for text in texts]
    repeats = np.bincount(codes, minlength=len(texts)).tolist()
    read = [(n, text, k) for n, text, k in zip(numerals, texts, repeats, strict=True) if n]

    marked = np.flatnonzero(plain)[text_cells.containing(cells[plain], mark)]
    settled, mixed = (decimal, False) if decimal else _settle(read, mark, len(marked), source)
    units: Counter[str] = Counter()
    for found, _, count in read:
        if found.unit:
            units[found.unit] += count
    unit = max(units, key=units.__getitem__, default="")
    flags = flags or not (has_numbers or read or plain.any())

    outcomes = [
        _outcome(found, settled, mixed, unit) if found else _word(text, flags)
        for found, text in zip(numerals, texts, strict=True)
    ]
    failed = np.array([isinstance(outcome, str) for outcome in outcomes], dtype=np.bool_)
    values[rows] = np.array([np.nan if isinstance(o, str) else o for o in outcomes])[codes]
    faults = {int(rows[at]): str(outcomes[codes[at]]) for at in np.flatnonzero(failed[codes])}
    if settled and settled != mark:
        values[marked] = np.nan
        faults.update(dict.fromkeys(marked.tolist(), _wrong_mark(settled)))
    missing = rows[np.array([text.casefold() in MISSING for text in texts], dtype=np.bool_)[codes]]
    return Numbers(values, faults, int(missing[0]) if len(missing) else None)


def _free_of(cells: Any, mark: str) -> bool:
    return not mark or not text_cells.containing(cells, mark).any()


def _settle(
    read: list[tuple[Numeral, str, int]], mark: str, marked: int, source: Source
) -> tuple[str | None, bool]:
    """The column's decimal mark, if it can be known, and whether some cells contradict it."""
    votes = Counter({mark: marked})
    unclear: Counter[str] = Counter()
    for found, text, count in read:
        if found.proves:
            votes[found.proves] += count
        elif found.ambiguous:
            unclear["," if "," in text else "."] += count
    point_is_usual = source.delimiter != ";"
    if source.delimiter == "," and unclear["."] > votes[","] > 0:
        return ".", True  # One stray 1,5 must not multiply every 1.234 by a thousand.
    if votes.total():
        return ("." if votes["."] >= votes[","] else ","), bool(votes["."] and votes[","])
    if not unclear:
        return None, False
    elsewhere = _marks_in(source)
    if elsewhere == {","} and source.delimiter == "," and unclear["."]:
        return None, False
    if len(elsewhere) == 1:
        return elsewhere.pop(), False
    usual = point_is_usual and not unclear[","] and (not elsewhere or source.delimiter == ",")
    return "." if usual else None, False


def _marks_in(source: Source) -> set[str]:
    """The decimal marks that the columns of numbers stored as text prove."""
    marks = set()
    for _, cells in source.frame.items():
        if cells.dtype.kind in "biufcmM":
            continue
        text = cells if source.kind == "text" else _split(cells)[1]
        head = [cell for cell in map(tidy, text.iloc[:_SAMPLE].tolist()) if cell]
        if 2 * sum(numeral(cell) is not None for cell in head) < len(head):
            continue
        telling = text[text_cells.containing(text, ".") | text_cells.containing(text, ",")]
        for cell in telling.unique():
            found = numeral(tidy(cell))
            if found and found.proves:
                marks.add(found.proves)
                break
    return marks


def _outcome(found: Numeral, mark: str | None, mixed: bool, unit: str) -> float | str:
    if found.unit not in ("", unit):
        return f"other cells of the column are in {unit}; use one unit"
    if found.ambiguous and (mark is None or mixed):
        return (
            f"that may mean {found.point:.12g} or {found.comma:.12g}, and the table does not show "
            f"which. Give the decimal mark with {_OPTION}"
        )
    value = found.value(mark or ".")
    return _wrong_mark(mark or ".") if value is None else value


def _wrong_mark(mark: str) -> str:
    return (
        f"the column is read with a decimal {_MARK_NAMES[mark]}. Correct the cell, or give the "
        f"decimal mark with {_OPTION}"
    )


def _word(text: str, flags: bool) -> float | str:
    word = text.casefold()
    if not word or word in MISSING:
        return math.nan
    if flags and word in FLAGS:
        return FLAGS[word]
    if word.startswith("="):
        return "the formula has no saved value; open the file in a spreadsheet and save it"
    return "give a number"
