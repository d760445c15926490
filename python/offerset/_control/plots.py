"""Pictures of protection levels and bid prices."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from offerset._base import canvas
from offerset._base.canvas import MAIN, MOST_LINES, Axes, amount
from offerset._base.types import Floats, Ints


def _shades(count: int) -> Any:
    """Colours for lines that have an order."""
    return colormaps["viridis"](np.linspace(0.85, 0, count))


def protection_levels(
    ax: Axes | None, products: Sequence[Hashable], levels: Ints, capacity: int
) -> Axes:
    ax = canvas.axes(ax)
    sold = np.flatnonzero((levels <= capacity).any(axis=0))
    order = sold[np.argsort(-levels[:, sold].sum(axis=0), kind="stable")]
    chosen = order[canvas.spread(len(order), MOST_LINES)]
    for at, (product, colour) in enumerate(zip(chosen, _shades(len(chosen)), strict=True)):
        line = np.where(levels[:, product] <= capacity, levels[:, product], np.nan)
        style = {"color": colour, "linestyle": ("-", "--")[at % 2], "lw": 1.8}
        name = canvas.shown(products[product])
        ax.stairs(line, baseline=None, label=name, **style)
    ax.set_xlim(0, max(len(levels), 1))
    ax.set_ylim(
        1.05 * levels.min(initial=0),
        1.05 * max(np.minimum(levels[:, sold], capacity).max(initial=0), 1),
    )
    notes = [f"shown: {len(chosen)} of {len(sold):,} products"] * (len(chosen) < len(sold))
    if never := len(products) - len(sold):
        notes.append(f"never offered: {never:,}")
    title = "Protection levels: a product is offered on and above its line"
    _finish(ax, title, "Units left", "; ".join(notes).capitalize(), "Product")
    canvas.whole_ticks(ax.yaxis)
    return ax


def leg_bid_prices(ax: Axes | None, bid_prices: Floats) -> Axes:
    ax, units = canvas.axes(ax), canvas.spread(bid_prices.shape[1], 6)
    for unit, colour in zip(units, _shades(len(units))[::-1], strict=True):
        ax.plot(bid_prices[:, unit], color=colour, label=f"{unit + 1:,}")
    ax.set_ylim(bottom=0)
    _finish(ax, "Bid prices: what a sale gives up", "Bid price", "", "Units left")
    return ax


def _finish(ax: Axes, title: str, y: str, note: str, lines: str) -> None:
    canvas.caption(ax, title, "Period", y, note)
    canvas.whole_ticks(ax.xaxis)
    canvas.legend(ax, title=lines)
    ax.grid(alpha=0.3)


def network_bid_prices(
    ax: Axes | None,
    resources: Sequence[Hashable],
    *,
    prices: Floats,
    load_factors: Floats,
    revenue: float,
    status: str,
) -> Axes:
    rows = canvas.largest(prices)
    ax = canvas.axes(ax, len(rows))
    bars = ax.barh(range(len(rows)), prices[rows], 0.7, color=MAIN)
    loads = zip(prices[rows], load_factors[rows], strict=True)
    texts = [f"{amount(price)} ({load:.0%} used)" for price, load in loads]
    ax.bar_label(bars, texts, padding=3, fontsize="small")
    ax.set_xlim(0, 1.3 * prices.max(initial=0) or 1)
    canvas.label_rows(ax, resources, rows)
    note = f"Shown: the {len(rows)} highest of {len(prices):,} resources" * (
        len(rows) < len(prices)
    )
    title = f"Bid prices, at a revenue of {amount(revenue)} ({status})"
    canvas.caption(ax, title, "Worth of one more unit", note=note)
    return ax


def booking_limits(
    ax: Axes | None, products: Sequence[Hashable], fares: Floats, limits: Ints
) -> Axes:
    rows = canvas.largest(fares)
    ax = canvas.axes(ax, len(rows))
    bars = ax.barh(range(len(rows)), limits[rows], 0.7, color=MAIN)
    texts = [f"{limits[row]:,} at {amount(fares[row])}" for row in rows]
    ax.bar_label(bars, texts, padding=3, fontsize="small")
    ax.set_xlim(0, 1.3 * limits.max() or 1)
    canvas.label_rows(ax, products, rows)
    note = f"Shown: the {len(rows)} dearest of {len(fares):,} fares" * (len(rows) < len(fares))
    canvas.caption(
        ax, "EMSR-b: a fare closes once all bookings reach its limit", "Bookings", note=note
    )
    return ax
