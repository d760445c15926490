"""The picture of an arrival curve."""

from typing import Any

from matplotlib import dates

from offerset._base import canvas
from offerset._base.canvas import MAIN, SECOND, Axes, amount
from offerset._base.types import Floats


def arrival_curve(
    ax: Axes | None,
    moments: Any,
    arrivals: Floats,
    *,
    market_share: float,
    kind: str,
    converged: bool,
) -> Axes:
    ax = canvas.axes(ax)
    ax.plot(moments, arrivals, color=MAIN, label="All customers")
    buyers = "Those who buy if\nall is on offer"
    ax.plot(moments, market_share * arrivals, color=SECOND, linestyle="--", label=buyers)
    if moments.dtype.kind == "M":
        locator = ax.xaxis.get_major_locator()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    title = f"Arrival curve ({kind}): {amount(arrivals[-1])} customers in one history"
    note = "" if converged else "The fit did not converge"
    canvas.caption(ax, title, "Time", "Expected arrivals so far", note)
    canvas.legend(ax)
    return ax
