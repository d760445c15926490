"""The plain check of a list against the rules, which owes nothing to the search."""

import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from offerset._base.results import label_column
from offerset._base.text import quoted
from offerset._base.types import Floats
from offerset._pricing.lists import terms as t
from offerset._pricing.lists import words
from offerset._pricing.lists.money import SAME, written
from offerset._pricing.lists.shelf import Shelf

if TYPE_CHECKING:
    import pandas as pd

#: The part of a total by which rounding may let a list miss it.
_ROUNDING = 1e-11


class Breach(NamedTuple):
    rule: str
    priority: int | None
    product: Hashable | None
    other: Hashable | None
    value: float
    limit: float
    breach: float
    message: str


def frame_of(breaches: list[Breach]) -> "pd.DataFrame":
    import pandas as pd

    columns = {name: [x[at] for x in breaches] for at, name in enumerate(Breach._fields)}
    kinds = {"priority": "Int64", **dict.fromkeys(("value", "limit", "breach"), "float64")}
    return pd.DataFrame(
        {
            x: pd.array(own, kinds[x]) if x in kinds else label_column(own)
            for x, own in columns.items()
        }
    )


def breaches_of(
    shelf: Shelf, terms: t.Terms, prices: Floats, chances: Floats | None
) -> list[Breach]:
    """One for each rule and product or pair, in the store where it is greatest."""
    gone = (np.isnan(prices) & shelf.sold).any(axis=0) & ~terms.droppable
    found = [
        Breach(
            "may_drop",
            None,
            shelf.labels.values[at],
            None,
            math.nan,
            math.nan,
            1.0,
            f"{shelf.name(at)} has no price, and no MayDrop rule picks it",
        )
        for at in np.flatnonzero(gone).tolist()
    ]
    for unary in terms.unary:
        found += _of_prices(shelf, unary, prices)
    for lines in terms.lines:
        found += _of_lines(shelf, lines, prices)
    for pairs in terms.pairs:
        found += _of_pairs(shelf, pairs, prices)
    totals: list[t.Sum | t.Least] = [*terms.sums, *terms.floors]
    for term in totals:
        if isinstance(term, t.Least):
            assert chances is not None
            lack, noise = term.limit - term.measure.total(prices, chances), term.gross
        else:
            lack, noise = -term.slack(shelf, prices), term.scale
        if lack > _ROUNDING * noise:
            value, limit, text = words.reached(shelf, term, prices, chances)
            message = f"{quoted(term.name)} needs {words.limit(term)}, and the list has {text}"
            found.append(
                Breach(
                    term.name, term.priority, None, None, value, limit, lack / term.scale, message
                )
            )
    return found


def _worst(breaches: Floats) -> Iterator[tuple[int, int]]:
    """Each column that has a breach, with the row of its greatest."""
    columns = np.flatnonzero(breaches.any(axis=0))
    return zip(breaches[:, columns].argmax(axis=0).tolist(), columns.tolist(), strict=True)


def _said(shelf: Shelf, store: int, product: int, price: float, needs: str, rule: str) -> str:
    return (
        f"{shelf.name(product, store)} is at {written(price, shelf.digits)}, and needs {needs} for "
        f"{quoted(rule)}"
    )


def _of_prices(shelf: Shelf, term: t.Unary, prices: Floats) -> Iterator[Breach]:
    misses = term.misses(shelf, prices, np.arange(len(shelf)))
    for store, product in _worst(misses / shelf.scales):
        cell = store, product
        price, miss = float(prices[cell]), float(misses[cell])
        if isinstance(term, t.Rungs):
            near = [x[0] for x in term.grid.beside(prices[cell][None], np.array([product]))]
            limit, needs = (
                min(near, key=lambda x: abs(x - price)),
                words.rungs_near(shelf, term, product, price),
            )
        elif isinstance(term, t.Range):
            low, high, today = term.low[cell], term.high[cell], shelf.today[cell]
            if low * (1 - SAME) <= price <= high * (1 + SAME):
                limit = today * (1 + math.copysign(term.step, price - today))
                needs = words.step(shelf, term, *cell)
            else:
                limit = low if price < low else high
                ends = (low, high) if low == high else (low, math.inf) if price < low else (0, high)
                needs = words.between(ends[0], ends[1], shelf.digits)
        message = _said(shelf, *cell, price, needs, term.name)
        own = shelf.labels.values[product], None, price, float(limit), miss / shelf.scales[cell]
        yield Breach(term.name, term.priority, *own, message)


def _of_lines(shelf: Shelf, term: t.Lines, prices: Floats) -> Iterator[Breach]:
    lowest, labels = term.lowest(prices), shelf.labels.values
    breaches = np.where(term.apart(prices), (prices - lowest) / shelf.scales, 0.0)
    for store, product in _worst(breaches):
        price, limit = float(prices[store, product]), float(lowest[store, product])
        other = int(((term.lines == term.lines[product]) & (prices[store] == limit)).argmax())
        needs = f"the {written(limit, shelf.digits)} of {shelf.name(other)}"
        own = labels[product], labels[other], price, limit, float(breaches[store, product])
        yield Breach(
            term.name, term.priority, *own, _said(shelf, store, product, price, needs, term.name)
        )


def _of_pairs(shelf: Shelf, term: t.Pairs, prices: Floats) -> Iterator[Breach]:
    first, second = (prices[:, ends] for ends in term.ends.T)
    if not (misses := term.misses(first, second)).any():
        return
    (least, most), scales = term.limits(second), term.scales(shelf)
    for cell in _worst(misses):
        store, at = cell
        price, name, (product, other) = float(first[cell]), term.name_of(at), term.ends[at].tolist()
        ends = (least[cell], math.inf) if price < least[cell] else (0, most[cell])
        needs = (
            f"{words.between(ends[0], ends[1], shelf.digits)} beside {shelf.name(other)} at "
            f"{written(second[cell], shelf.digits)}"
        )
        numbers = price, float(ends[0] or ends[1]), float(misses[cell] * scales[at])
        message = _said(shelf, store, product, price, needs, name)
        labels = shelf.labels.values[product], shelf.labels.values[other]
        yield Breach(name, term.priority, *labels, *numbers, message)
