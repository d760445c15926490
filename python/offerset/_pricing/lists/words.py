"""What a term asks, with its numbers, for a message."""

import math

import numpy as np

from offerset._base.types import Floats
from offerset._pricing.lists import terms as t
from offerset._pricing.lists.money import SAME, written
from offerset._pricing.lists.shelf import Shelf


def between(low: float, high: float, digits: int) -> str:
    """Such as "at least 2.78"; empty if there is no limit."""
    if abs(high - low) <= SAME * abs(low) < math.inf:
        return f"exactly {written(low, digits)}"
    ends = [f"at least {written(low, digits, 1)}"] if low > 0 else []
    return " and ".join(
        [*ends, f"at most {written(high, digits, -1)}"] if high < math.inf else ends
    )


def rungs_near(shelf: Shelf, term: t.Rungs, product: int, price: float) -> str:
    own = np.array([price]), np.array([product])
    near = [x[0] for x in term.grid.beside(*own)] + [price] * (not term.grid.distance(*own)[0])
    shown = [written(x, shelf.digits) for x in sorted(near) if math.isfinite(x)]
    return f"a price such as {' or '.join(shown)}"


def step(shelf: Shelf, term: t.Range, store: int, product: int) -> str:
    today = written(shelf.today[store, product], shelf.digits)
    return f"to stay at {today} or move by at least {term.step:.4g} of that"


def relation(shelf: Shelf, pairs: t.Pairs, at: int) -> str:
    """What the first product needs."""
    other, parts = shelf.name(pairs.ends[at, 1]), []
    (low, high), gaps = pairs.ratio[at], pairs.gap[at]
    if low == high == 1:
        parts.append(f"the price of {other}")
    elif low > 0 or high < math.inf:
        ends = [f"at least {low:.6g}"] * bool(low > 0) + [f"at most {high:.6g}"] * bool(
            high < math.inf
        )
        parts.append(f"{' and '.join(ends)} times the price of {other}")
    for word, gap in zip(("at least", "at most"), gaps, strict=True):
        if math.isfinite(gap):
            change = f" {'plus' if gap > 0 else 'less'} {written(abs(gap), shelf.digits)}"
            parts.append(f"{word} the price of {other}{change * bool(gap)}")
    return " and ".join(parts)


def limit(term: t.Sum | t.Least) -> str:
    """What a rule on a total asks."""
    if isinstance(term, t.Least):
        return f"at least {_of_today(term, term.limit)}"
    if isinstance(term, t.Index):
        return f"a price index of at {'least' if term.sign > 0 else 'most'} {term.limit:.6g}"
    return f"at most {term.room:,.6g} {term.unit if isinstance(term, t.Room) else 'changes'}"


def reached(
    shelf: Shelf, term: t.Sum | t.Least, prices: Floats, chances: Floats | None
) -> tuple[float, float, str]:
    """A list's total, the limit on it, and the first in words."""
    if isinstance(term, t.Least):
        assert chances is not None
        total, customers = term.measure.total(prices, chances), shelf.customers or 1
        return total * customers, term.limit * customers, _of_today(term, total)
    if isinstance(term, t.Index):
        return term.value(prices), term.limit, f"{term.value(prices):.6g}"
    used = term.room - term.slack(shelf, prices)
    return used, term.room, f"{used:,.6g}"


def _of_today(term: t.Least, total: float) -> str:
    if term.today > 0:
        return f"{100 * total / term.today:.5g}% of today's {term.what}"
    return f"a {term.what} of {total:.6g} a customer"
