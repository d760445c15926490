"""Pictures of elasticities and of a backtest."""

from collections.abc import Hashable, Sequence

import numpy as np

from offerset._base import canvas
from offerset._base.canvas import MAIN, MUTED, SECOND, Axes
from offerset._base.types import Floats


def elasticities(
    ax: Axes | None, products: Sequence[Hashable], *, values: Floats, margins: Floats, units: Floats
) -> Axes:
    rows = canvas.largest(units)
    rows = rows[np.argsort(values[rows], kind="stable")]
    ax, places = canvas.axes(ax, len(rows)), np.arange(len(rows))
    ax.hlines(places, (values - margins)[rows], (values + margins)[rows], color=MUTED, lw=3)
    ax.scatter(values[rows], places, 30, MAIN, zorder=2)
    ax.axvline(0, color="0.35", lw=1)
    canvas.label_rows(ax, products, rows)
    note = f"Shown: the {len(rows)} best sellers of {len(values):,}" * (len(rows) < len(values))
    title = "Price elasticities, with 90% intervals"
    canvas.caption(ax, title, "Change in units, in %, when the price rises by 1%", note=note)
    return ax


def backtest(
    ax: Axes | None, periods: Sequence[Hashable], *, units: Floats, predicted: Floats, note: str
) -> Axes:
    ax, marker = canvas.axes(ax), "o" if len(periods) <= 30 else None
    ax.plot(units, color=MAIN, marker=marker, label="Actual")
    ax.plot(predicted, color=SECOND, marker=marker, linestyle="--", label="Predicted")
    canvas.label_periods(ax, periods)
    ax.set_ylim(0, 1.08 * max(units.max(), predicted.max()))
    ax.grid(alpha=0.3)
    canvas.caption(ax, "Predicted and actual sales", "Period", "Units", note)
    canvas.legend(ax)
    return ax
