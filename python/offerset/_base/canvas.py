"""What all pictures share: axes, colours, safe labels and rows of products."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from offerset._base.errors import InputError
from offerset._base.text import printable
from offerset._base.types import Floats, Ints

__all__ = ["Axes"]

MAIN, SECOND, MUTED = "#1f6fb2", "#d9730d", "#a6adb5"
#: The most rows and lines that can be told apart.
MOST_ROWS, MOST_LINES = 25, 8
_LONGEST = 30


def axes(ax: Any, rows: int = 0) -> Axes:
    """The caller's axes, or those of a new figure that has room for `rows` labels."""
    if ax is None:
        from matplotlib import pyplot

        height = max(2.8, 1.7 + 0.22 * rows) if rows else 4.6
        ax = pyplot.subplots(figsize=(8, height), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_axisbelow(True)
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def shown(label: Hashable) -> str:
    """A label on one short line, which matplotlib reads neither as math nor as hidden."""
    parts = label if isinstance(label, tuple) and label else (label,)
    text = ", ".join(str(part).removesuffix(" 00:00:00") for part in parts)
    text = printable(text).encode(errors="backslashreplace").decode().replace("\n", " ")
    if len(text) > _LONGEST:
        text = f"{text[: _LONGEST - 13]}\N{HORIZONTAL ELLIPSIS}{text[-12:]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def amount(value: float) -> str:
    """A number for a title."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def caption(ax: Axes, title: str, x: str, y: str = "", note: str = "") -> None:
    """Name the picture and its axes. `note` says what is left out."""
    ax.set_title(f"{title}\n{note}" if note else title, fontsize="medium")
    ax.set(xlabel=x, ylabel=y)


def legend(ax: Axes, handles: Sequence[Any] | None = None, title: str | None = None) -> None:
    """A legend beside the picture, where it hides nothing."""
    place: Any = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    entries = ax.get_legend_handles_labels()[0] if handles is None else handles
    if entries:
        ax.legend(handles=entries, title=title, frameon=False, fontsize="small", **place)


def largest(scores: Floats) -> Ints:
    """The positions of as many rows as fit, by falling score."""
    return np.argsort(-scores, kind="stable")[:MOST_ROWS]


def spread(count: int, most: int) -> Ints:
    """At most `most` of `count` positions, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def label_rows(ax: Axes, labels: Sequence[Hashable], chosen: Ints) -> None:
    """Name the rows 0, 1, ... from the top."""
    ax.set_yticks(range(len(chosen)), [shown(labels[at]) for at in chosen], fontsize="small")
    ax.set_ylim(max(len(chosen), 1) - 0.4, -0.6)
    ax.grid(axis="x", alpha=0.3)


def label_periods(ax: Axes, periods: Sequence[Hashable]) -> None:
    """Name up to twelve of the places 0, 1, ... from the left."""
    count = len(periods)
    names = [shown(period) for period in periods]
    step = -(-count // 12)
    slant: Any = {"rotation": 30, "ha": "right"} if max(map(len, names)) > 4 else {}
    ax.set_xticks(range(0, count, step), names[::step], **slant)


def whole_ticks(*sides: Any) -> None:
    """Put ticks at whole numbers only."""
    for side in sides:
        side.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
