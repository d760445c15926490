"""Finding the table within a file: below its title, and above its totals and notes."""

import dataclasses
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from offerset._base.errors import InputError, warn
from offerset._base.text import quoted
from offerset._tables import cells as text_cells
from offerset._tables.headers import loose_key
from offerset._tables.numbers import read_numbers
from offerset._tables.numerals import UNIT, numeral
from offerset._tables.source import Source
from offerset._tables.text import name_key, tidy

#: The header is looked for among this many rows that are not empty.
HEAD_ROWS = 100

_KEYS = (name_key, loose_key)
_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|sum)(?: g[eé]n[eé]ral)?:?|totale|totaal|summe|gesamt\w*|"
    "итого|合計|合计|总计",
    re.IGNORECASE,
)
_UNIT_CELL = re.compile(rf"[(\[]?(?:{UNIT}|%|m|s|[-:=]+)[)\]]?|[(\[]\D+[)\]]", re.IGNORECASE)
_END_MARK = re.compile(r"```|~~~|\(\d+ rows?(?: affected)?\)")


def _is_number(cell: str) -> bool:
    return numeral(cell) is not None


def find_header(rows: Sequence[Sequence[Any]], wanted: Collection[str]) -> tuple[int, int]:
    """Which of the first rows is the header, and how many `wanted` keys it has."""
    filled = [[cell for cell in (tidy(str(cell)) for cell in row) if cell] for row in rows]
    scores = [len({key(c) for c in row for key in _KEYS}.intersection(wanted)) for row in filled]
    best = scores.index(max(scores))
    width = sorted(map(len, filled[len(filled) // 2 :]))[len(filled) // 4]
    wide = [
        at
        for at, row in enumerate(filled)
        if len(row) > width / 2 and not row[0].endswith(":") and not row[0].startswith("# ")
    ] or [0]
    data = (at for at in wide if len(filled[at]) >= min(width, 3))
    first_data = next((at for at in data if any(map(_is_number, filled[at]))), None)
    if first_data is None:
        by_shape = next((at for at in wide if len(filled[at]) >= max(width - 1, 2)), wide[0])
    else:
        above = [at for at in wide if at < first_data and not any(map(_is_number, filled[at]))]
        if not above and first_data and len(filled[first_data - 1]) >= width:
            above = [first_data - 1]  # A header that is written as a comment.
        by_shape = max(above, key=lambda at: len(filled[at]), default=first_data)
    if not scores[best]:
        return by_shape, 0
    # A single match may be a title, or a cell of the data.
    lone = scores[best] == 1 and best != by_shape
    if lone and (scores[by_shape] or (first_data is not None and best > first_data)):
        best = by_shape
    return best, scores[best]


def trimmed(source: Source, decimal: str | None) -> Source:
    """Drop empty rows, unnamed empty columns, a row of units, and totals and notes at the end."""
    frame = source.frame
    keep = [at for at, name in enumerate(frame) if name or not _all_empty(frame.iloc[:, at])]
    if len(keep) < frame.shape[1]:
        frame = frame.iloc[:, keep]
    frame.columns = [name or f"Unnamed: {at}" for at, name in zip(keep, frame, strict=True)]
    source = dataclasses.replace(source, frame=frame)

    blank = np.arange(len(frame))
    for _, cells in frame.items():
        blank = blank[text_cells.empty(cells if len(blank) == len(cells) else cells.iloc[blank])]
    if len(blank):
        source = _rows(source, np.delete(np.arange(len(frame)), blank))
    if len(source.frame) > 1 and _is_units(source):
        source = _rows(source, slice(1, None))
    for _ in range(HEAD_ROWS):
        if len(source.frame) < 2 or not (_ends_in_note(source) or _ends_in_total(source, decimal)):
            break
        source = _rows(source, slice(-1))
    return source


def _all_empty(cells: Any) -> bool:
    return bool(text_cells.empty(cells).all())


def _rows(source: Source, which: Any) -> Source:
    assert source.lines is not None
    frame = source.frame.iloc[which].reset_index(drop=True)
    return dataclasses.replace(source, frame=frame, lines=source.lines[which])


def _texts(source: Source, row: int) -> list[str]:
    return [tidy(str(cell)) for cell in source.frame.iloc[row].tolist()]


def _is_units(source: Source) -> bool:
    pairs = [pair for pair in zip(_texts(source, 0), _texts(source, 1), strict=True) if pair[0]]
    units = all(_UNIT_CELL.fullmatch(cell) for cell, _ in pairs)
    if not (units and any(_is_number(below) for _, below in pairs)):
        return False
    # "M,-" may be a product with no price.
    if any(cell.isalpha() and not _is_number(below) and len(cell) == 1 for cell, below in pairs):
        return False
    warn(f"{source.where(0)} holds units, not data, and was left out")
    return True


def _ends_in_note(source: Source) -> bool:
    """Whether the last row is a lone cell that a mark or an empty row sets apart."""
    assert source.lines is not None
    first, *others = _texts(source, -1)
    if any(others) or not others:
        return False
    if _END_MARK.fullmatch(first):
        return True
    row = len(source.frame) - 1
    for above in range(row, max(row - 10, 0), -1):
        if any(_texts(source, above)[1:]):
            break
        apart = source.lines[above] > source.lines[above - 1] + 1
        if (apart and " " in first) or first.startswith("# "):
            warn(f"{source.where(row)} is a note ({quoted(first)}), not data, and was left out")
            return True
    return False


def _ends_in_total(source: Source, decimal: str | None) -> bool:
    """Whether the last row is named as a total and adds up. A product may be called Total."""
    texts = _texts(source, -1)
    label = next(filter(_TOTAL.fullmatch, texts), None)
    if label is None or len(source.frame) < 3:
        return False
    sums = others = holes = 0
    for text, (_, cells) in zip(texts, source.frame.items(), strict=True):
        if not text:
            holes += not text_cells.empty(cells.iloc[:-1]).any()
        elif _is_number(text):
            values = read_numbers(cells, source, decimal).values
            decimals = re.search(r"[.,](\d+)\D*$", text)
            rounding = 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0
            with np.errstate(all="ignore"):
                gap = abs(np.nansum(values[:-1]) - values[-1])
                adds_up = gap <= rounding + 1e-9 * abs(values[-1])
            sums += bool(adds_up and values[-1])
            others += not adds_up
    where = source.where(len(source.frame) - 1)
    if sums > others or (sums and holes):
        warn(f"{where} ({label!r}) adds up the rows above it and was left out")
        return True
    if sums or holes:
        raise InputError(
            f"{where} ({label!r}) looks like a row of totals, but is not the sum of the rows "
            "above it. Remove it, or if it is data, move it up from the last row"
        )
    warn(f"{where} ({label!r}) is not the sum of the rows above it, so it was read as data")
    return False
