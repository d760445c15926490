"""The picture of a production plan: prices above, and units below."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from offerset._base import canvas
from offerset._base.canvas import MAIN, MUTED, SECOND, Axes, amount
from offerset._base.types import Floats, Ints

#: The parts of the height that units and prices take.
_UNITS, _PRICES = (0.0, 0.58), (0.68, 0.96)
_COLOURS = ("#6a3d9a", "#1b9e77", "#c2185b", "#8c6d1f", "#17a2b8")
_MOST_BARS = 60


class Drawn(NamedTuple):
    """A plan, with periods along the last axis of each array."""

    periods: Sequence[Hashable]
    products: Sequence[Hashable]
    #: The product and the class of customers of each row of `prices` and `sales`.
    classes: Sequence[tuple[Hashable, Hashable]]
    prices: Floats
    sales: Ints
    production: Ints
    inventory: Ints
    capacity: Ints
    profit: float
    status: str


def plan(ax: Axes | None, result: Drawn) -> Axes:
    ax, count = canvas.axes(ax), len(result.periods)
    top = _units(result, ax)
    above: Any = ax.inset_axes((0, _PRICES[0], 1, _PRICES[1] - _PRICES[0]), sharex=ax)
    _prices(result, above)
    above.set_ylabel("Price")
    above.spines[["top", "right"]].set_visible(False)
    above.tick_params(labelbottom=False)
    ax.set(xlim=(-0.6, count - 0.4), ylim=(0, top / _UNITS[1]))
    ticks = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, top)
    ax.set_yticks([tick for tick in ticks if 0 <= tick <= top * 1.05])
    ax.spines["left"].set_bounds(0, top * 1.05)
    canvas.label_periods(ax, result.periods)
    products = len(result.products)
    note = f"Units are totals over {products:,} products" * (products > 1)
    title = f"Production plan: a profit of {amount(result.profit)} ({result.status})"
    canvas.caption(ax, title, "Period", note=note)
    ax.set_ylabel("Units", y=_UNITS[1] / 2)
    canvas.legend(ax, [*above.get_legend_handles_labels()[0], *ax.get_legend_handles_labels()[0]])
    return ax


def _units(result: Drawn, ax: Axes) -> float:
    """Draw the quantities, and return the largest."""
    count = len(result.periods)
    made, sold, held = (
        values.reshape(-1, count).sum(axis=0, dtype=np.float64)
        for values in (result.production, result.sales, result.inventory)
    )
    top, edges = max(made.max(), sold.max(), held.max(), 1), np.arange(count + 1) - 0.5
    if count <= _MOST_BARS:
        ax.bar(range(count), made, color=MUTED, label="Production")
    else:
        ax.stairs(made, edges, fill=True, color=MUTED, label="Production")
    marker = "." if count <= _MOST_BARS else None
    ax.plot(sold, color=MAIN, marker=marker, label="Sales")
    ax.plot(held, color=SECOND, marker=marker, linestyle="--", label="Closing stock")
    # A capacity far above the plan would flatten the rest.
    capacity = np.where(result.capacity <= 2 * top, result.capacity, np.nan)
    if not np.isnan(capacity).all():
        ax.stairs(capacity, edges, baseline=None, color="0.2", linestyle=":", label="Capacity")
    return float(np.nanmax(capacity, initial=top))


def _prices(result: Drawn, ax: Axes) -> None:
    count = len(result.periods)
    prices, sales = result.prices.reshape(-1, count), result.sales.reshape(-1, count)
    # Where nothing is sold, the price is only the top of the demand curve.
    charged = np.ma.masked_where((sales == 0) | ~np.isfinite(prices), prices)
    marker = "." if count <= _MOST_BARS else None
    if len(prices) > len(_COLOURS):
        low, high = charged.min(axis=0), charged.max(axis=0)
        name = f"Range of {len(prices):,} prices"
        ax.fill_between(range(count), low, high, color=_COLOURS[0], alpha=0.2, lw=0, label=name)
        ax.plot(charged.mean(axis=0), color=_COLOURS[0], marker=marker, label="Mean price")
        return
    for row, names, colour in zip(charged, result.classes, _COLOURS, strict=False):
        known = tuple(name for name in names if name is not None)
        name = f"Price: {canvas.shown(known)}" if known else "Price"
        ax.plot(row, color=colour, marker=marker, label=name)
