"""How users' text is shown in messages, terminals and pictures."""

import re
from typing import Any

_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` with its control characters spelled out."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(value: Any, most: int = 60) -> str:
    """A value as a message shows it: short, and with control characters spelled out."""
    shown = repr(value.item() if getattr(value, "ndim", None) == 0 else value)
    return shown if len(shown) <= most else f"{shown[: most - 4]}...{shown[-1]}"
