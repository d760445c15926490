"""How the text of headers and labels is compared, tidied and kept from running as a formula."""

import re
import unicodedata
from typing import Any

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_TIDY = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\ufeff\u200b")
_SEPARATORS = re.compile(f"[\\s_\\-\u2010-\u2015{_INVISIBLE}]+")
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NEGATIVE = re.compile(r"-[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
#: Reports write ="007" to keep a spreadsheet from dropping the zeros.
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def name_key(name: Any) -> str:
    """What is left of a header without its case, spaces, underscores and hyphens."""
    return _SEPARATORS.sub("", unicodedata.normalize("NFKC", str(name))).casefold()


def tidy(text: str) -> str:
    """Drop padding, make no-break spaces plain and compose accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_TIDY)).strip(_INVISIBLE)
    return text.strip()


def _needs_guard(text: str) -> bool:
    text = text.lstrip("'")
    if text.startswith(_FORMULA_STARTS):
        return _NEGATIVE.fullmatch(text) is None
    return tidy(text) != text


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run or that `tidy` would change."""
    return "'" + text if _needs_guard(text) or tidy(text) != text else text


def unguarded(cell: str) -> str:
    """The text that a cell of a delimited file stands for. It undoes `guarded`."""
    cell = cell.lstrip(" ")
    if forced := _FORCED_TEXT.fullmatch(cell):
        return forced[1]
    if cell[:1] == "'" and guarded(cell[1:]) == cell:
        return cell[1:]
    return tidy(cell)
