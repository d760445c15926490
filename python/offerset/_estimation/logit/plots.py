"""The picture of a fit's estimates."""

from collections.abc import Hashable, Sequence

import numpy as np

from offerset._base import canvas
from offerset._base.canvas import MAIN, MOST_ROWS, MUTED, Axes
from offerset._base.types import Floats


def estimates(
    ax: Axes | None, names: Sequence[Hashable], values: Floats, errors: Floats, title: str
) -> Axes:
    rows = np.flatnonzero(np.isfinite(errors))[:MOST_ROWS]
    ax, places = canvas.axes(ax, len(rows)), np.arange(len(rows))
    ax.hlines(
        places, (values - 1.96 * errors)[rows], (values + 1.96 * errors)[rows], color=MUTED, lw=3
    )
    ax.scatter(values[rows], places, 30, MAIN, zorder=2)
    ax.axvline(0, color="0.35", lw=1)
    canvas.label_rows(ax, names, rows)
    note = f"Shown: the first {len(rows)} of {len(values):,} that have limits" * (
        len(rows) < len(values)
    )
    canvas.caption(ax, f"{title}: estimates, with 95% intervals", "Estimate", note=note)
    return ax
