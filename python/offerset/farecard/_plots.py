"""Pictures of a refill policy."""

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch

from offerset._base import canvas
from offerset._base.canvas import MAIN, SECOND, Axes, amount
from offerset._base.types import Ints

_NO_REFILL = "0.92"


def month(ax: Axes | None, refills: Ints, expected_cost: float) -> Axes:
    ax, days, (discount, regular) = canvas.axes(ax), range(len(refills)), refills.T
    ax.bar(days, discount, color=MAIN, label="Discount")
    ax.bar(days, regular, bottom=discount, color=SECOND, hatch="//", label="Regular")
    ax.set_ylim(0, 1.08 * max((discount + regular).max(), 1))
    canvas.whole_ticks(ax.xaxis, ax.yaxis)
    ax.grid(axis="y", alpha=0.3)
    title = f"Refills from empty accounts; the month costs {amount(expected_cost)}"
    note = "On a day without a bar, it is best to pay cash" * int((discount + regular).min() == 0)
    canvas.caption(ax, title, "Day", "Rides bought", note)
    canvas.legend(ax, title="Account")
    return ax


def one_day(ax: Axes | None, after: Ints, day: int) -> Axes:
    ax = canvas.axes(ax)
    added = after - np.moveaxis(np.indices(after.shape[:2]), 0, -1)
    bought = added.sum(axis=2)
    # Beyond the last balance at which the refill changes, the picture would only repeat itself.
    changes = (np.nonzero(np.diff(added, axis=axis))[axis] for axis in (0, 1))
    width, height = (min(max(at.max(initial=0) + 3, 5), len(after)) for at in changes)
    cells = np.ma.masked_equal(bought[:width, :height], 0).T
    colours = colormaps["Blues"].with_extremes(bad=_NO_REFILL)
    most = max(int(bought.max()), 1)
    image = ax.imshow(cells, colours, vmin=-most / 2, vmax=most, origin="lower", aspect="auto")
    title, note = f"Refills on day {day}", ""
    if max(width, height) <= 12:
        note = "Rides bought, as discount + regular"
        for x, y in np.argwhere(bought[:width, :height]):
            ink = "white" if bought[x, y] > 0.45 * most else "black"
            ax.text(x, y, "{}+{}".format(*added[x, y]), ha="center", va="center", color=ink)
        canvas.legend(ax, [Patch(color=_NO_REFILL, label="No refill")])
    else:
        bar = ax.figure.colorbar(image, ax=ax, label="Rides bought (grey: no refill)")
        bar.ax.set_ylim(0, most)
    canvas.whole_ticks(ax.xaxis, ax.yaxis)
    canvas.caption(ax, title, "Discount balance, in rides", "Regular balance, in rides", note)
    return ax
