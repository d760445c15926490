"""The options of each price: what the rules on single prices leave.

Products that must share a price form one *variable*.
"""

import math
from typing import NamedTuple

import numpy as np

from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints, Mask
from offerset._pricing.lists import terms as t
from offerset._pricing.lists.binding import joined
from offerset._pricing.lists.money import SAME, Grid, Lists, Steps, keyed, written
from offerset._pricing.lists.shelf import Shelf

#: The most rungs of one product, and of all products times their stores.
MOST_RUNGS, MOST_CELLS = 100_000, 10_000_000
#: The option of leaving each store's own price as it is.
KEPT = -1.0
#: Where that option and being dropped sort.
_AFTER = (1e300, math.inf)


class NoLimitError(InputError):
    """Nothing limits a price from above."""


class TooManyError(InputError):
    """The rules leave too many prices."""


class Ladders(NamedTuple):
    variables: Ints
    #: By option, its variable and its price: rising rungs, then `KEPT`, then NaN for dropped.
    owners: Ints
    prices: Floats
    #: An entry for each product and each option of its variable.
    products: Ints
    options: Ints

    @classmethod
    def of(cls, variables: Ints, owners: Ints, prices: Floats) -> "Ladders":
        counts = np.bincount(owners, minlength=variables.max() + 1)
        return cls(
            variables,
            owners,
            prices,
            *_runs(counts.cumsum()[variables] - counts[variables], counts[variables]),
        )

    @property
    def starts(self) -> Ints:
        return self.owners.searchsorted(np.arange(self.variables.max() + 2))

    def summed(self, values: Floats) -> Floats:
        """By option, from one value for each entry of `products`."""
        return np.bincount(self.options, values, len(self.prices)).astype(np.float64, copy=False)

    def nearest(self, shelf: Shelf, prices: Floats) -> Ints:
        """For each variable, its option in a list, or one near that."""
        wanted, starts = np.empty(self.variables.max() + 1), self.starts
        highest = np.fmax.reduce(prices)
        wanted[self.variables] = highest
        wanted[self.variables[wanted[self.variables] > np.fmin.reduce(prices)]] = KEPT
        wanted[self.variables[wanted[self.variables] < highest]] = KEPT
        found = _keys(self.owners, self.prices).searchsorted(_keys(np.arange(len(wanted)), wanted))
        return np.minimum(found, starts[1:] - 1)


def _runs(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For runs of numbers, each entry's run and its number."""
    runs = np.arange(len(counts)).repeat(counts)
    return runs, np.arange(len(runs)) + (firsts - counts.cumsum() + counts)[runs]


def _keys(owners: Ints, prices: Floats) -> Floats:
    order = np.where(prices == KEPT, _AFTER[0], np.fmin(prices, _AFTER[1]))
    return keyed(owners, order)  # type: ignore[no-any-return]


def merged(terms: t.Terms) -> Ints:
    """Each product's variable. One that may be dropped stays by itself."""
    variables = np.arange(len(terms.droppable))
    hard = [np.where(terms.droppable, -1, x.lines) for x in terms.lines if x.priority is None]
    while hard:
        before = variables
        for lines in hard:
            least = np.full(lines.max() + 2, len(lines))
            np.minimum.at(least, lines, variables)
            variables = np.where(lines < 0, variables, least[lines])
        variables = variables[variables]
        if (variables == before).all():
            return np.unique(variables, return_inverse=True)[1]
    return variables


def relations(shelf: Shelf, terms: t.Terms) -> list[t.Pairs]:
    """All relations, with those of the lines that `merged` leaves."""
    found = list(terms.pairs)
    for term in terms.lines:
        lines, hard = term.lines, term.priority is None
        loose = np.isin(lines, lines[terms.droppable]) if hard else True
        members = np.flatnonzero((lines >= 0) & loose)
        members = members[lines[members].argsort(kind="stable")]
        own, places = lines[members], np.arange(len(members))
        try:
            firsts, seconds = joined(members, own.searchsorted(own), places - own.searchsorted(own))
        except InputError as error:
            raise InputError(f"rule {term.name!r}: {error}") from None
        ends = np.column_stack([firsts, members[seconds]])
        limits = np.ones(ends.shape), np.tile([-math.inf, math.inf], (len(ends), 1))
        weights = 1 / (np.bincount(own, minlength=1)[lines[firsts]] - 1.0)
        pairs = t.Pairs(term.name, term.priority, ends, *limits, None, weights)
        found.append(pairs.chosen(shelf.sold[:, ends].all(axis=2).sum(axis=0) > 0))
    return [pairs for pairs in found if len(pairs.ends)]


def limits(shelf: Shelf, terms: t.Terms) -> tuple[Floats, Floats]:
    """Each product's least and greatest price for all stores, by the hard rules on it alone."""
    low, high = np.zeros(len(shelf)), np.full(len(shelf), math.inf)
    for term in (term for term in terms.unary if term.priority is None):
        if isinstance(term, t.Range):
            low = np.maximum(low, term.low.max(axis=0, initial=0, where=term.picked))
            high = np.minimum(high, term.high.min(axis=0, initial=math.inf, where=term.picked))
        elif isinstance(term, t.Rungs) and isinstance(term.grid, Lists):
            top = term.grid.beside(np.full(len(shelf), 1e300), np.arange(len(shelf)))[0]
            top = top if term.strict else np.maximum(top, shelf.span[1])
            high = np.where(term.picked.any(axis=0), np.minimum(high, top), high)
    return low, high


def _reduced(function: np.ufunc, variables: Ints, values: Floats) -> Floats:
    """By product, the least or the greatest of its variable's values."""
    found = values.copy()
    if variables[-1] != len(variables) - 1:
        found[variables] = values
        function.at(found, variables, values)
        return found[variables]
    return found


def _passed_on(
    shelf: Shelf, terms: t.Terms, pairs: list[t.Pairs], variables: Ints, high: Floats
) -> Floats:
    """Upper limits for the prices that have none of their own, through hard relations."""
    high = _reduced(np.minimum, variables, high)
    while (open_ := np.isinf(high)).any():
        tops = np.where(terms.droppable, math.inf, np.maximum(high, shelf.span[1]))
        found = high.copy()
        for own in (own for own in pairs if own.priority is None):
            first, second = own.ends.T
            with np.errstate(all="ignore"):
                np.fmin.at(found, first, own.limits(tops[second])[1])
                most = np.fmin(tops[first] / own.ratio[:, 0], tops[first] - own.gap[:, 0])
                np.fmin.at(found, second, most)
        high = _reduced(np.minimum, variables, np.where(open_, found, high))
        if (np.isinf(high) == open_).all():
            break
    return high


def ceilings(shelf: Shelf, terms: t.Terms, pairs: list[t.Pairs], variables: Ints) -> Floats:
    """The greatest prices. One that a soft `Move` has to supply joins `terms` as a hard rule."""
    low, high = limits(shelf, terms)
    high = _passed_on(shelf, terms, pairs, variables, high)
    for term in terms.sums if np.isinf(high).any() else ():
        if isinstance(term, t.Index) and term.priority is None and term.sign < 0:
            weights = term.weights.sum(axis=0)
            spare = term.limit * (term.weights * term.base).sum(axis=0) - weights * low
            spare = np.where(terms.droppable, np.maximum(spare, 0), spare)
            with np.errstate(all="ignore"):
                most = np.where(weights > 0, low + max(spare.sum(), 0) / weights, math.inf)
            high = _passed_on(shelf, terms, pairs, variables, np.where(np.isinf(high), most, high))
    for move in [x for x in terms.unary if isinstance(x, t.Range) and x.caps]:
        if (picked := move.picked & np.isinf(high)).any():
            terms.unary.append(t.Range(move.name, None, picked, 0 * shelf.today, 2 * shelf.today))
            high = np.where(picked.any(axis=0), 2 * shelf.span[0], high)
    return _passed_on(shelf, terms, pairs, variables, high)


def grids(terms: t.Terms, variables: Ints, tick: float) -> list[tuple[Grid, Ints]]:
    """The grids that supply rungs, each with one product of each variable that it serves.

    A variable has one hard grid, or else the tick and all its soft grids. The tick comes last.
    """

    def leaders(marks: Mask) -> Ints:
        products = np.flatnonzero(marks)
        return products[np.unique(variables[products], return_index=True)[1]]

    every = [x for x in terms.unary if isinstance(x, t.Rungs)]
    every.sort(key=lambda x: (x.priority is not None, -getattr(x.grid, "step", math.inf)))
    free, found = np.ones(len(variables), dtype=np.bool_), []
    for term in every:
        found.append((term.grid, leaders(term.picked.any(axis=0) & free[variables])))
        free[variables[found[-1][1]]] = term.priority is not None
    return [*found, (Steps([0.0], tick), leaders(free[variables]))]


def _rungs(
    shelf: Shelf, grid: Grid, products: Ints, low: Floats, high: Floats
) -> tuple[Ints, Floats]:
    low, high = np.minimum(low[products], 1e16), np.minimum(high[products], 1e16)
    first = grid.rank(low * (1 - SAME), products)
    counts = np.maximum(grid.rank(high * (1 + SAME) + 1e-300, products) - first, 0)
    worst = int(counts.argmax())
    remedy = "raise tick, or narrow the prices with Endings, Move or Bounds"
    if counts[worst] > MOST_RUNGS:
        span = (written(x[worst], shelf.digits, way) for x, way in ((low, 1), (high, -1)))
        raise TooManyError(
            f"{shelf.name(products[worst])} may take {counts[worst]:,.0f} prices from "
            f"{' to '.join(span)}, and the limit is {MOST_RUNGS:,} rungs; {remedy}"
        )
    if counts.sum() * len(shelf.today) > MOST_CELLS:
        raise TooManyError(
            f"the products have {counts.sum() * len(shelf.today):,.0f} rungs in all, counted for "
            f"each store, and the limit is {MOST_CELLS:,}; {remedy}"
        )
    if (first + counts)[counts > 0].max(initial=0) > 1e12:
        raise InputError("prices are more than 1e12 times the step between them; raise tick")
    runs, ranks = _runs(first.astype(np.int64), counts.astype(np.int64))
    return products[runs], grid.at(ranks.astype(np.float64))


def ladders_of(
    shelf: Shelf, terms: t.Terms, pairs: list[t.Pairs], tick: float, cap: Floats | None = None
) -> Ladders:
    """A variable may be left with no option. `cap` limits the prices that no rule does."""
    variables, every = merged(terms), np.arange(len(shelf))
    high = ceilings(shelf, terms, pairs, variables)
    if cap is not None:
        high = np.where(np.isinf(high), _reduced(np.maximum, variables, cap), high)
    if len(endless := np.flatnonzero(np.isinf(high))):
        more = f" and {len(endless) - 1:,} more" * (len(endless) > 1)
        raise NoLimitError(
            f"no hard rule limits the price of {shelf.name(endless[0])}{more} from above; add "
            "Move(up=...), Bounds(upper=...) or a Ladder"
        )
    low = _reduced(np.maximum, variables, limits(shelf, terms)[0])
    sources = grids(terms, variables, tick)
    parts = [_rungs(shelf, *source, low, high) for source in sources if len(source[1])]
    least, most = (
        _reduced(np.minimum, variables, shelf.span[0]),
        _reduced(np.maximum, variables, shelf.span[1]),
    )
    alike = most - least <= SAME * most
    # One member's price today is no rung for the others, unless a rule or the tick makes it one.
    ticked = np.isin(variables, variables[sources[-1][1]])
    parts.append((own := every[shelf.uniform & (alike | ~ticked)], shelf.span[1][own]))
    if not alike.all():
        split = np.zeros(len(shelf))
        for lines in (term.lines for term in terms.lines if term.priority is None):
            fixed = t.Lines("", None, np.where(terms.droppable, -1, lines))
            split += fixed.apart(shelf.today).any(axis=0)
        own = every[~alike & (_reduced(np.maximum, variables, split) == 0)]
        parts.append((own, np.full(len(own), KEPT)))
    parts.append((own := every[terms.droppable], np.full(len(own), math.nan)))
    products, prices = map(np.concatenate, zip(*parts, strict=True))
    keys = _keys(variables[products], prices)
    order = keys.argsort(kind="stable")
    order = order[np.append(True, keys[order[1:]] != keys[order[:-1]])[: len(order)]]
    found = Ladders.of(variables, variables[products[order]], prices[order])
    cells = shelf.spread(found.prices[found.options], found.products)
    misses = np.zeros(len(found.products))
    for term in (term for term in terms.unary if term.priority is None):
        misses += term.misses(shelf, cells, found.products).max(axis=0)
    kept = found.summed(misses) == 0
    return found if kept.all() else Ladders.of(variables, found.owners[kept], found.prices[kept])
