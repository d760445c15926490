"""What stops each price from moving one rung toward a better objective."""

import math
from collections.abc import Iterator

import numpy as np

from offerset import _core
from offerset._base.types import Floats, Ints, Mask
from offerset._pricing.lists import terms as t
from offerset._pricing.lists.binding import HOLDING
from offerset._pricing.lists.ladders import (
    KEPT,
    Ladders,
    ceilings,
    grids,
    limits,
    merged,
    relations,
)
from offerset._pricing.lists.money import SAME, Steps, differs
from offerset._pricing.lists.program import demand_of
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.solve import Aim

#: A breach that grows by no more than this has not grown.
_NOISE = 1e-11


def reasons_of(shelf: Shelf, terms: t.Terms, aim: Aim, prices: Floats) -> list[str | None]:
    """Hard rules come before soft ones, and the product's own before those that it shares.

    A reason is empty where only the search's gap left a gain untaken.
    """
    count, pairs = len(shelf), relations(shelf, terms)
    ceilings(shelf, terms, pairs, merged(terms))
    every, shown = np.arange(count), shelf.shown(prices)
    now = np.where(shelf.changed(prices) | np.isnan(shown), shown, KEPT)
    options = np.column_stack([*_neighbours(shelf, terms, aim.tick, np.fmax(shown, 0)), now])
    measures = [shelf.measure(aim.objective, terms.ours), *(x.measure for x in terms.floors)]
    ladders = Ladders.of(every, every.repeat(3), options.ravel())
    found = _core.list_neighbours(demand_of(shelf, ladders, measures), 3 * every + 2)
    totals = found.reshape(count, 3, len(measures))
    way = totals[:, :2, 0].argmax(axis=1)
    after, before = totals[every, way], totals[:, 2]
    gains = after[:, 0] - before[:, 0]
    wanted = (gains > 1e-13 * np.abs(before[:, 0])) & ~np.isnan(shown)
    moved = shelf.spread(options[every, way])
    stops = list(_stops(shelf, terms, prices, moved))
    for at, floor in enumerate(terms.floors, 1):
        grows = np.minimum(before[:, at], floor.limit) - after[:, at] > _NOISE * floor.gross
        stops.append((floor, grows))
    stops.sort(key=lambda stop: -1 if stop[0].priority is None else stop[0].priority)
    charges = [x.adds(shelf, moved, every) - x.adds(shelf, prices, every) for x in terms.charges]
    stops += [
        (x, (own < 0) & (gains + sum(charges) <= 0))
        for x, own in zip(terms.charges, charges, strict=True)
    ]
    reasons = np.full(count, "", dtype=object)
    for term, marks in reversed(stops):
        reasons[marks] = term.name
    reasons[~wanted] = None
    for term, marks in _standing(shelf, terms, prices):
        reasons[marks] = term.name
    return reasons.tolist()  # type: ignore[no-any-return]


def _neighbours(shelf: Shelf, terms: t.Terms, tick: float, prices: Floats) -> list[Floats]:
    """The next price down and up, whatever the limits. Past a ladder's end, a tick."""
    every, today = np.arange(len(shelf)), shelf.span[1]
    below, above = np.full(len(shelf), -math.inf), np.full(len(shelf), math.inf)
    for grid, own in grids(terms, every, tick):
        down, up = grid.beside(prices[own], own)
        below[own], above[own] = np.maximum(below[own], down), np.minimum(above[own], up)
    left = shelf.uniform & differs(prices, today)
    for term in (x for x in terms.unary if isinstance(x, t.Rungs) and x.strict and not x.priority):
        left &= term.breaches(shelf, shelf.today, every) == 0
    below = np.where(left & (today < prices), np.maximum(below, today), below)
    above = np.where(left & (today > prices), np.minimum(above, today), above)
    down, up = Steps([0.0], tick).beside(prices, every)
    below = np.where(np.isinf(below), np.where(np.isinf(down), prices, down), below)
    return [below, np.where(np.isinf(above), up, above)]


def _stops(
    shelf: Shelf, terms: t.Terms, prices: Floats, moved: Floats
) -> Iterator[tuple[t.Term, Mask | Ints]]:
    """Each term, with the products whose own move would make its breach grow."""
    every = np.arange(len(shelf))
    for term in sorted(terms.unary, key=lambda term: isinstance(term, t.Rungs)):
        yield (
            term,
            term.breaches(shelf, moved, every) > term.breaches(shelf, prices, every) + _NOISE,
        )
    for lines in terms.lines:
        offered = np.where(np.isnan(prices).all(axis=0), -1, lines.lines)
        yield lines, (offered >= 0) & (np.bincount(offered + 1)[offered + 1] > 1)
    for pairs in terms.pairs:
        first, second = pairs.ends.T
        misses = pairs.misses(prices[:, first], prices[:, second]).max(axis=0) * (1 + _NOISE)
        grown = np.column_stack(
            [
                pairs.misses(moved[:, first], prices[:, second]).max(axis=0) > misses,
                pairs.misses(prices[:, first], moved[:, second]).max(axis=0) > misses,
            ]
        )
        stopped: dict[str, list[int]] = {}
        for at, side in np.argwhere(grown).tolist():
            stopped.setdefault(pairs.name_of(at), []).append(pairs.ends[at, side])
        for name, products in stopped.items():
            yield t.Term(name, pairs.priority), np.array(products)
    for total in terms.sums:
        slack = total.slack(shelf, prices)
        after = slack + total.adds(shelf, moved, every) - total.adds(shelf, prices, every)
        yield total, after < min(slack, 0) - _NOISE * total.scale


def _standing(shelf: Shelf, terms: t.Terms, prices: Floats) -> Iterator[tuple[t.Term, Mask]]:
    """Rules that leave a price alone whichever way it would go."""
    low, high = limits(shelf, terms)
    alone = ~shelf.changed(prices) & ~np.isnan(prices).all(axis=0)
    for term in (term for term in reversed(terms.unary) if isinstance(term, t.Range)):
        top = term.high.min(axis=0, initial=math.inf, where=term.picked)
        if term.priority is None:
            bottom = term.low.max(axis=0, initial=0, where=term.picked)
            apart = (low > high * (1 + SAME)) & (top == high)
            yield term, alone & (apart | (bottom >= top))
        elif term.priority == HOLDING:
            yield term, alone & np.isfinite(top)
