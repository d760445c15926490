"""Numbers and labels as a manager reads them. What is unknown is blank."""

import math
from collections.abc import Hashable

from offerset._base.text import printable


def amount(value: float, sign: str = "", like: float | None = None) -> str:
    """With three digits or more of itself, or of the number that it is `like`."""
    size = abs(value if like is None else like)
    if not math.isfinite(value):
        return ""
    digits = min(max(2 - math.floor(math.log10(size)), 0), 6) if 0 < size < math.inf else 0
    return f"{value:{sign},.{digits}f}" if round(value, digits) else "0"


def change(before: float, after: float) -> str:
    """Such as "+2.5%"."""
    part = (after - before) / abs(before) if before else math.nan
    return "" if not math.isfinite(part) else f"{part:+,.1%}" if round(part, 3) else "0.0%"


def label(value: Hashable) -> str:
    parts = value if isinstance(value, tuple) else (value,)
    return printable(
        ", ".join("(blank)" if x is None else str(x).removesuffix(" 00:00:00") for x in parts)
    )
