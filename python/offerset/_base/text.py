"""How users' text is shown in messages, terminals and pictures."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import Any

_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` with its control characters spelled out."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(value: Any, most: int = 60) -> str:
    """A value as a message shows it: short, and with control characters spelled out."""
    shown = repr(value.item() if getattr(value, "ndim", None) == 0 else value)
    return shown if len(shown) <= most else f"{shown[: most - 4]}...{shown[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'s' * bool(count != 1)}"


def spelling(label: Hashable) -> str:
    """A label without its case, spacing, width of letters and closing full stop."""
    return "".join(unicodedata.normalize("NFKC", str(label)).casefold().split()).rstrip(".")


def spelled_alike(labels: Iterable[Hashable]) -> list[tuple[Hashable, Hashable]]:
    """Each label that has the `spelling` of an earlier, different one, after that one."""
    seen: dict[str, Hashable] = {}
    return [(first, x) for x in labels if (first := seen.setdefault(spelling(x), x)) != x]


def nearest(word: Any, options: Iterable[Any]) -> str:
    """The end of a message about an unknown word: the nearest spelling, or else the choices."""
    import difflib

    known = {spelling(option): option for option in options}
    if near := difflib.get_close_matches(spelling(word), known, 1, 0.6):
        return f"did you mean {quoted(known[near[0]])}?"
    shown = ", ".join(map(quoted, itertools.islice(known.values(), 20)))
    return f"choose among {shown or 'none'}{', ...' * (len(known) > 20)}"
