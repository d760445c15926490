"""The picture of an arrival curve."""

from matplotlib import dates

from offerset._estimation.censored_fit import CensoredFit
from offerset._plots import canvas
from offerset._plots.canvas import MAIN, SECOND, Axes, amount


def arrival_curve(fit: CensoredFit, ax: Axes | None) -> Axes:
    ax, (times, arrivals) = canvas.axes(ax), fit._curve
    moments = fit._axis.shown(times)
    ax.plot(moments, arrivals, color=MAIN, label="All customers")
    buyers = "Those who buy if\nall is on offer"
    ax.plot(moments, fit.market_share * arrivals, color=SECOND, linestyle="--", label=buyers)
    if fit._axis.origin is not None:
        locator = ax.xaxis.get_major_locator()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    title = f"Arrival curve ({fit.arrivals}): {amount(arrivals[-1])} customers in one history"
    note = "" if fit.converged else "The fit did not converge"
    canvas.caption(ax, title, "Time", "Expected arrivals so far", note)
    canvas.legend(ax)
    return ax
