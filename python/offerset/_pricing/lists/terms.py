"""What rules come to on one shelf, and by how much a list misses each.

A *miss* is money. A *breach* is a miss as a fraction of today's price, or of the limit on a total.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from offerset._base.types import Floats, Ints, Mask
from offerset._pricing.lists.money import SAME, Grid, differs
from offerset._pricing.lists.shelf import Measure, Shelf


@dataclass(eq=False)
class Term:
    name: str
    priority: int | None


@dataclass(eq=False)
class Unary(Term, ABC):
    """A rule on each price by itself, in the cells that are `picked`."""

    picked: Mask

    @abstractmethod
    def _miss(self, today: Floats, prices: Floats, products: Ints) -> Floats: ...

    def misses(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats:
        """By store, for prices that have a column for each entry of `products`."""
        found = self._miss(shelf.today[:, products], prices, products)
        return np.where(self.picked[:, products] & (found > SAME * prices), found, 0.0)

    def breaches(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats:
        """In the store where each is greatest."""
        found: Floats = (self.misses(shelf, prices, products) / shelf.scales[:, products]).max(0)
        return found


@dataclass(eq=False)
class Range(Unary):
    low: Floats
    high: Floats
    #: The least fraction by which a price moves, if it moves.
    step: float = 0.0
    #: Whether it is a soft `Move`, which stops at twice today's price if nothing else does.
    caps: bool = False

    def _miss(self, today: Floats, prices: Floats, products: Ints) -> Floats:
        found = np.maximum(self.low[:, products] - prices, prices - self.high[:, products])
        if self.step:
            moved = np.abs(prices - today)
            found = np.maximum(found, np.minimum(moved, self.step * today - moved))
        return found


@dataclass(eq=False)
class Rungs(Unary):
    grid: Grid
    strict: bool

    def _miss(self, today: Floats, prices: Floats, products: Ints) -> Floats:
        found = self.grid.distance(prices, products)
        return found if self.strict else np.minimum(found, np.abs(prices - today))


@dataclass(eq=False)
class Pairs(Term):
    """Relations, with a row each: two products, and limits on their ratio and on their gap."""

    ends: Ints
    ratio: Floats
    gap: Floats
    #: Each one's rule, where that is not the term's.
    names: list[str] | None = None
    weights: Floats | float = 1.0

    def name_of(self, pair: int) -> str:
        return self.name if self.names is None else self.names[pair]

    def limits(self, other: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest first price, given the second."""
        with np.errstate(invalid="ignore"):
            least = np.maximum(self.ratio[:, 0] * other, other + self.gap[:, 0])
            return least, np.fmin(self.ratio[:, 1] * other, other + self.gap[:, 1])

    def misses(self, price: Floats, other: Floats) -> Floats:
        (least, most), noise = self.limits(other), SAME * np.maximum(price, other)
        low, high = least - price, price - most
        return np.where(low > noise, low, 0.0) + np.where(high > noise, high, 0.0)

    def scales(self, shelf: Shelf) -> Floats:
        """What turns a miss into a breach."""
        usual = np.mean(shelf.scales, axis=0, where=shelf.sold)
        found: Floats = self.weights / usual[self.ends[:, 0]]
        return found

    def chosen(self, marks: Mask) -> "Pairs":
        names = self.names and [self.names[at] for at in np.flatnonzero(marks)]
        weights = self.weights if isinstance(self.weights, float) else self.weights[marks]
        rows = self.ends[marks], self.ratio[marks], self.gap[marks]
        return Pairs(self.name, self.priority, *rows, names, weights)


@dataclass(eq=False)
class Lines(Term):
    """Products with one number in `lines` share a price; -1 joins nothing."""

    lines: Ints

    def lowest(self, prices: Floats) -> Floats:
        """For each cell, the least price of its line in its store."""
        least = np.full((self.lines.max() + 2, len(prices)), np.nan)
        np.fmin.at(least, self.lines, prices.T)
        return np.where(self.lines < 0, prices, least[self.lines].T)

    def apart(self, prices: Floats) -> Mask:
        marks: Mask = differs(prices, self.lowest(prices))
        return marks


@dataclass(eq=False)
class Sum(Term, ABC):
    """`room`, plus what each product adds, must not be negative. A breach counts in `scale`s."""

    room: float
    scale: float

    @abstractmethod
    def adds(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats: ...

    def slack(self, shelf: Shelf, prices: Floats) -> float:
        return self.room + float(self.adds(shelf, prices, np.arange(len(shelf))).sum())


@dataclass(eq=False)
class Changes(Sum):
    sizes: Floats

    def adds(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats:
        return -self.sizes[products] * shelf.changed(prices, products)


@dataclass(eq=False)
class Room(Sum):
    """A limit on what is offered. `unit` says what it counts."""

    sizes: Floats
    unit: str

    def adds(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats:
        found: Floats = -self.sizes[products] * ~np.isnan(prices).all(axis=0)
        return found


@dataclass(eq=False)
class Index(Sum):
    """`sign` is 1 for a lower limit, and -1 for an upper one."""

    weights: Floats
    base: Floats
    limit: float
    sign: int

    def adds(self, shelf: Shelf, prices: Floats, products: Ints) -> Floats:
        parts = self.weights[:, products] * (prices - self.limit * self.base[:, products])
        found: Floats = self.sign * np.nansum(parts, axis=0)
        return found

    def value(self, prices: Floats) -> float:
        weights = np.where(np.isnan(prices), 0.0, self.weights)
        return float(np.nansum(weights * prices) / max((weights * self.base).sum(), 1e-300))


@dataclass(eq=False)
class Least(Term):
    """A `Floor`. Its rounding is judged against `gross`."""

    measure: Measure
    what: str
    today: float
    limit: float
    gross: float

    @property
    def scale(self) -> float:
        return abs(self.limit) or self.gross or 1.0


@dataclass(eq=False)
class Terms:
    """All that the rules say of one shelf."""

    #: The cells whose sales count, and the products that may go.
    ours: Mask
    droppable: Mask
    unary: list[Unary] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)
    pairs: list[Pairs] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    floors: list[Least] = field(default_factory=list)
    #: What changes take off the objective.
    charges: list[Changes] = field(default_factory=list)
