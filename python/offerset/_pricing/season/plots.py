"""Pictures of prices over a season."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from offerset._base import canvas
from offerset._base.canvas import SECOND, Axes, amount
from offerset._base.types import Floats, Ints


def dynamic_prices(
    ax: Axes | None,
    product: Hashable,
    periods: Ints,
    stocks: Ints,
    lines: list[list[float]],
    profit: float,
) -> Axes:
    ax, colours = canvas.axes(ax), colormaps["viridis"](np.linspace(0, 0.85, len(stocks)))
    for stock, line, colour in zip(stocks, lines, colours, strict=True):
        ax.plot(periods, line, color=colour, label=f"{stock:,}", marker="." * (len(periods) < 20))
    note = "A gap is where it is withdrawn" * bool(np.isnan(lines).any())
    title = f"Price of {canvas.shown(product)}, at a profit of {amount(profit)}"
    canvas.caption(ax, title, "Period", "Price", note)
    canvas.whole_ticks(ax.xaxis)
    canvas.legend(ax, title="Units left")
    ax.grid(alpha=0.3)
    return ax


def markdowns(ax: Axes | None, prices: Floats, rungs: Any, stocks: Floats, revenue: float) -> Axes:
    ax, colours = canvas.axes(ax), colormaps["Blues"](np.linspace(0.1, 0.85, len(prices)))
    periods, width = rungs.shape
    shown = rungs[:, canvas.spread(width, 1000)].T
    style: Any = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    ax.imshow(
        shown,
        ListedColormap(colours),
        vmin=-0.5,
        vmax=len(prices) - 0.5,
        extent=(0, periods, -0.5, width - 0.5),
        **style,
    )
    handles: list[Any] = ax.plot(stocks, color=SECOND, lw=2, label="Expected stock")
    handles += [
        Patch(color=colours[at], label=amount(prices[at])) for at in canvas.spread(len(prices), 8)
    ]
    title = f"Best price if there has been no markdown yet\nExpected revenue {amount(revenue)}"
    canvas.caption(ax, title, "Period", "Units left")
    canvas.whole_ticks(ax.xaxis, ax.yaxis)
    canvas.legend(ax, handles=handles)
    return ax
