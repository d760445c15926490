"""Reading a column as numbers, with one decimal mark for the whole of it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from offerset._base.types import Floats
from offerset._tables import cells as text_cells
from offerset._tables.marks import SAMPLE, Evidence, mark_in, settle
from offerset._tables.numerals import FLAGS, MISSING, Numeral, numeral
from offerset._tables.source import Source
from offerset._tables.text import tidy, unguarded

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
            with np.errstate(over="ignore", invalid="ignore"):
                return Numbers(np.require(cells.to_numpy(), np.float64, ["C", "A"]))
        return Numbers(np.ascontiguousarray(cells.to_numpy(np.float64, na_value=np.nan)))
    if source.kind == "text":
        return _from_text(cells, source, decimal, flags)
    stored, text = text_cells.split(cells)
    typed = ~np.isnan(stored)
    if text is None:
        return Numbers(stored)
    found = _from_text(text, source, decimal, flags, int(typed.sum()))
    found.values = np.where(typed, stored, found.values)
    return found


def _from_text(
    cells: Any, source: Source, decimal: str | None, flags: bool, stored: int = 0
) -> Numbers:
    """Convert a column of text. `stored` counts the cells that were numbers already."""
    decimal = decimal or (None if source.commas else ".")
    sample = Counter(map(tidy, cells.iloc[:: len(cells) // SAMPLE + 1].tolist()))
    seen = Evidence.of(sample.items())
    known = decimal or (seen.leader if len(cells) > SAMPLE and seen.overwhelming else None)
    mark = known or seen.leader or "."
    if all(map(numeral, sample)) and (known == "." or not text_cells.containing(cells, ".").any()):
        values = text_cells.cast(cells, known or ".")
        if values is not None and np.isfinite(values).all():
            return Numbers(values)

    # Most cells of most columns are still plain. Only the rest are looked at one by one.
    decimals = "[0-9]+(?:[eE]-[0-9]{1,3})?" if known else "(?:[0-9]{1,2}|[0-9]{4,})"
    plain = text_cells.matching(cells, f"-?[0-9]{{1,300}}(?:[{mark}]{decimals})?")
    values = np.full(len(cells), np.nan)
    values[plain] = text_cells.cast(cells[plain], mark)
    rows = np.flatnonzero(~plain)
    codes, distinct = cells.iloc[rows].factorize()
    texts = [tidy(unguarded(text)).removeprefix("'") for text in distinct.tolist()]
    numerals = [numeral(text) for text in texts]
    counts = np.bincount(codes, minlength=len(texts)).tolist()

    evidence = Evidence.of(zip(texts, counts, strict=True))
    marked = np.flatnonzero(plain & text_cells.containing(cells, mark))
    evidence.proofs[mark] += len(marked)
    settled = known or settle(evidence, source)
    units: Counter[str] = Counter()
    numbers, words = stored + int(plain.sum()), 0
    for found, text, count in zip(numerals, texts, counts, strict=True):
        numbers += count * (found is not None)
        words += count * (text.casefold() in FLAGS)
        if found and found.unit:
            units[found.unit] += count
    unit = max(units, key=units.__getitem__, default="")
    # Where cells prove both marks, 1,500 may have been typed either way.
    mixed = not known and evidence.split and evidence.proofs.total() > 2

    outcomes = [
        _outcome(found, settled, mixed and mark_in(text) != settled, unit)
        if found
        else _word(text, flags or words > numbers)
        for found, text in zip(numerals, texts, strict=True)
    ]
    failed = np.array([isinstance(outcome, str) for outcome in outcomes], dtype=np.bool_)
    values[rows] = np.array([np.nan if isinstance(o, str) else o for o in outcomes])[codes]
    bad = failed[codes]
    pairs = zip(rows[bad].tolist(), codes[bad].tolist(), strict=True)
    faults = {row: str(outcomes[code]) for row, code in pairs}
    if settled and settled != mark:
        values[marked] = np.nan
        faults.update(dict.fromkeys(marked.tolist(), _wrong_mark(settled)))
    missing = rows[np.array([text.casefold() in MISSING for text in texts], dtype=np.bool_)[codes]]
    return Numbers(values, faults, int(missing[0]) if len(missing) else None)


def _outcome(found: Numeral, mark: str | None, doubted: bool, unit: str) -> float | str:
    if found.unit not in ("", unit):
        return f"other cells of the column are in {unit}; use one unit"
    if found.ambiguous and (mark is None or doubted):
        return (
            f"that may mean {found.point:.12g} or {found.comma:.12g}, and the table does not show "
            f"which. Give the decimal mark with {_OPTION}"
        )
    value = found.value(mark or (found.proves or "."))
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
