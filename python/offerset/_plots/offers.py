"""Pictures of assortments, frontiers and prices."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from offerset._assortment.frontier import EfficientSets
from offerset._assortment.optimize import AssortmentResult
from offerset._plots import canvas
from offerset._plots.canvas import MAIN, MOST_ROWS, MUTED, SECOND, Axes, amount
from offerset._pricing.result import PricingResult

_MOST_MARKS = 40


def assortment(result: AssortmentResult, ax: Axes | None) -> Axes:
    chances, everything = result.probabilities, result._model.probabilities()
    offered, count = result.offered, len(result.offered)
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
    canvas.label_rows(ax, result._model._labels.values, rows)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    title = (
        f"Offer {offered.sum():,} of {count:,} products: {amount(result.revenue)} a customer "
        f"({result.status})"
    )
    note = f"Shown: the {len(kept)} offered and {len(rows) - len(kept)} left out that sell most"
    canvas.caption(ax, title, "Chance of purchase", note=note * (len(rows) < count))
    canvas.legend(ax)
    return ax


def frontier(sets: EfficientSets, ax: Axes | None) -> Axes:
    ax, chances, revenues = canvas.axes(ax), sets.purchase_probability, sets.revenue
    ax.plot(chances, revenues, color=MAIN, marker="o" if len(sets) <= _MOST_MARKS else None)
    _, starts, stops = sets._spans.T
    sizes = np.cumsum(np.bincount(starts, None, len(sets)) - np.bincount(stops, None, len(sets)))
    last = np.inf
    for at in np.flatnonzero(sizes).tolist():
        if last - chances[at] > 0.15 * chances.max():
            last, point = chances[at], (chances[at], revenues[at])
            text = f"{sizes[at]:,} product{'s' * int(sizes[at] != 1)}\n"
            text += f"charge {amount(sets.breakpoints[at])}"
            ax.plot(*point, "o", color=MAIN)
            ax.annotate(text, point, (3, -7), textcoords="offset points", va="top", size="small")
    ax.set_xlim(0, 1.17 * chances.max() or 1)
    ax.set_ylim(0, 1.08 * max(revenues.max(), 0) or 1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.3)
    title = f"Efficient sets: {len(sets):,}, each best from some charge on every sale"
    canvas.caption(ax, title, "Chance of any purchase", "Expected revenue a customer")
    return ax


def prices(result: PricingResult, ax: Axes | None) -> Axes:
    old, new, bound = result.reference_prices, result.prices, result.at_lower | result.at_upper
    title = (
        f"Profit a customer: {amount(result.reference_profit)} at the old prices, "
        f"{amount(result.profit)} at the new ({result.status})"
    )
    if len(new) > MOST_ROWS:
        ax, size = canvas.axes(ax), max(3, min(25, 8000 / len(new)))
        for marks, colour, name in ((~bound, MAIN, "Product"), (bound, SECOND, "On a bound")):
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
            (bound, SECOND, "New, on a bound"),
        ):
            if marks.any():
                marker = "o" if colour == MAIN else "s"
                ax.scatter(new[marks], places[marks], 30, colour, marker=marker, label=name)
        canvas.label_rows(ax, result.products, places)
        canvas.caption(ax, title, "Price")
    canvas.legend(ax)
    return ax
