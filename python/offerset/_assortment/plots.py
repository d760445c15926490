"""Pictures of assortments and frontiers."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.ticker import PercentFormatter

from offerset._base import canvas
from offerset._base.canvas import MAIN, MOST_ROWS, MUTED, SECOND, Axes, amount
from offerset._base.types import Floats, Ints, Mask

_MOST_MARKS = 40


def assortment(
    ax: Axes | None,
    products: Sequence[Hashable],
    offered: Mask,
    *,
    chances: Floats,
    everything: Floats,
    revenue: float,
    status: str,
) -> Axes:
    count = len(offered)
    kept = canvas.largest(np.where(offered, chances, -1))
    left = canvas.largest(np.where(offered, -1, everything))
    kept, left = kept[offered[kept]], left[~offered[left]]
    kept = kept[: MOST_ROWS - min(len(left), 8)]
    rows = np.append(kept, left[: MOST_ROWS - len(kept)])
    ax, places = canvas.axes(ax, len(rows)), np.arange(len(rows))
    ax.barh(places - 0.19, chances[rows], 0.38, color=MAIN, label="With this set")
    ax.barh(places + 0.19, everything[rows], 0.38, color=MUTED, label="With all on offer")
    if len(kept) < len(rows):
        ax.axhspan(len(kept) - 0.5, len(rows), color=SECOND, alpha=0.1, zorder=0, label="Left out")
    canvas.label_rows(ax, products, rows)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    title = (
        f"Offer {offered.sum():,} of {count:,} products: {amount(revenue)} a customer ({status})"
    )
    note = f"Shown: the {len(kept)} offered and {len(rows) - len(kept)} left out that sell most"
    canvas.caption(ax, title, "Chance of purchase", note=note * (len(rows) < count))
    canvas.legend(ax)
    return ax


def frontier(
    ax: Axes | None, *, chances: Floats, revenues: Floats, charges: Floats, sizes: Ints
) -> Axes:
    ax = canvas.axes(ax)
    ax.plot(chances, revenues, color=MAIN, marker="o" if len(sizes) <= _MOST_MARKS else None)
    last = np.inf
    for at in np.flatnonzero(sizes).tolist():
        if last - chances[at] > 0.15 * chances.max():
            last, point = chances[at], (chances[at], revenues[at])
            text = f"{sizes[at]:,} product{'s' * int(sizes[at] != 1)}\n"
            text += f"charge {amount(charges[at])}"
            ax.plot(*point, "o", color=MAIN)
            ax.annotate(text, point, (3, -7), textcoords="offset points", va="top", size="small")
    ax.set_xlim(0, 1.17 * chances.max() or 1)
    ax.set_ylim(0, 1.08 * max(revenues.max(), 0) or 1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.3)
    title = f"Efficient sets: {len(sizes):,}, each best from some charge on every sale"
    canvas.caption(ax, title, "Chance of any purchase", "Expected revenue a customer")
    return ax
