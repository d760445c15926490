"""The picture of old and new prices."""

from collections.abc import Hashable, Sequence

import numpy as np

from offerset._base import canvas
from offerset._base.canvas import MAIN, MOST_ROWS, MUTED, SECOND, Axes, amount
from offerset._base.types import Floats, Mask


def prices(
    ax: Axes | None,
    products: Sequence[Hashable],
    *,
    old: Floats,
    new: Floats,
    bound: Mask,
    profits: tuple[float, float],
    status: str,
    limit: str = "on a bound",
    measure: str = "Profit a customer",
) -> Axes:
    title = (
        f"{measure}: {amount(profits[0])} at the old prices, "
        f"{amount(profits[1])} at the new ({status})"
    )
    if len(new) > MOST_ROWS:
        ax, size = canvas.axes(ax), max(3, min(25, 8000 / len(new)))
        for marks, colour, name in ((~bound, MAIN, "Product"), (bound, SECOND, limit.capitalize())):
            if marks.any():
                ax.scatter(old[marks], new[marks], size, colour, alpha=0.7, lw=0, label=name)
        ends = [old.min(), old.max()]
        ax.plot(ends, ends, color="0.35", linestyle="--", lw=1, label="Unchanged")
        note = f"Of {len(new):,} prices, {(new > old).sum():,} rise and {(new < old).sum():,} fall"
        canvas.caption(ax, title, "Old price", "New price", note)
    else:
        ax, places = canvas.axes(ax, len(new)), np.arange(len(new))
        ax.hlines(places, old, new, color=MUTED, zorder=1)
        ax.scatter(old, places, 60, "white", edgecolors="0.35", label="Old price")
        for marks, colour, name in (
            (~bound, MAIN, "New price"),
            (bound, SECOND, f"New, {limit}"),
        ):
            if marks.any():
                marker = "o" if colour == MAIN else "s"
                ax.scatter(new[marks], places[marks], 30, colour, marker=marker, label=name)
        canvas.label_rows(ax, products, places)
        canvas.caption(ax, title, "Price")
    canvas.legend(ax)
    return ax
