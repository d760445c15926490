"""Prices as decimals: when two are equal, and the rungs that a rule allows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from offerset._base.types import Floats, Ints
from offerset.rules._values import decimals

#: Amounts that differ by less than this part are the same decimal. The extension agrees.
SAME = 1e-13


def snapped(values: Floats) -> Floats:
    """Decimals freed of the noise of arithmetic, as in 1.1 * 3, and of single precision."""
    with np.errstate(all="ignore"):
        short = values.round(4)
        if not (short != values)[values == values].any():
            return values
        for count in (9, 6, 4, 2):
            near = values.round(count)
            values = np.where(np.abs(near - values) <= 2e-15 * np.abs(values), near, values)
        for count in (2, 3, 4):
            near = values.round(count)
            values = np.where((near.astype(np.float32) == values) & (near < 1e4), near, values)
    return values


def differs(prices: Floats, others: Floats) -> Any:
    """False where either is NaN."""
    return np.abs(prices - others) > SAME * others


def written(amount: float, digits: int = 2, way: int = 0) -> str:
    """An amount for a message. A lower limit is rounded up (1), and an upper one down (-1)."""
    if not way:
        digits = next((x for x in range(digits, 6) if abs(round(amount, x) - amount) < 1e-9), 4)
    elif abs(amount) < 1e15:
        amount = way * math.ceil(way * amount * 10**digits - 1e-7) / 10**digits
    return f"{amount + 0.0:,.{digits}f}"


def keyed(owners: Any, prices: Any) -> Any:
    """Pairs that sort, and can be searched, by owner and then by price."""
    keys = np.empty(np.broadcast_shapes(np.shape(owners), np.shape(prices)), np.complex128)
    keys.real, keys.imag = owners, prices
    return keys


class Grid(ABC):
    """Each product's allowed prices, numbered in rising order."""

    @abstractmethod
    def rank(self, prices: Floats, products: Ints) -> Floats:
        """The number of the first rung that is not below each price."""

    @abstractmethod
    def at(self, ranks: Floats) -> Floats:
        """The rungs of these numbers; infinite just beyond the ends."""

    def beside(self, prices: Floats, products: Ints) -> tuple[Floats, Floats]:
        """The next rung below and above each price."""
        below, above = (
            self.rank(prices * k + (k > 1) * 1e-300, products) for k in (1 - SAME, 1 + SAME)
        )
        return self.at(below - 1), self.at(above)

    def distance(self, prices: Floats, products: Ints) -> Floats:
        """From each price to the nearest rung; 0 for NaN."""
        ranks = self.rank(np.fmax(prices, 0), products)
        gaps = np.minimum(self.at(ranks) - prices, prices - self.at(ranks - 1))
        return np.where(gaps > SAME * prices, gaps, 0.0)


class Steps(Grid):
    """Positive prices with some endings, which are counted in whole numbers of a small unit."""

    def __init__(self, endings: Sequence[float], every: float) -> None:
        self.digits = max(decimals(x, "tick") for x in (*endings, every))
        self._unit = 10.0**self.digits
        self._endings = (np.array(endings) * self._unit).round()
        self._every = round(every * self._unit)
        self.step = every / len(endings)

    def rank(self, prices: Floats, products: Ints) -> Floats:
        whole, rest = np.divmod(np.maximum(prices * self._unit, 0.5), self._every)
        ranks: Floats = whole * len(self._endings) + self._endings.searchsorted(rest)
        return ranks

    def at(self, ranks: Floats) -> Floats:
        whole, which = np.divmod(ranks, len(self._endings))
        prices = (whole * self._every + self._endings[which.astype(np.intp)]) / self._unit
        return np.where(prices > 0, prices, -math.inf)


class Lists(Grid):
    """`which` has the position among `lists` of each product's own."""

    def __init__(self, lists: Sequence[Sequence[float]], which: Ints) -> None:
        prices = snapped(np.array([x for own in lists for x in (-math.inf, *own, math.inf)]))
        owners = np.repeat(np.arange(len(lists)), [len(own) + 2 for own in lists])
        self._keys, self._which = keyed(owners, prices), which

    def rank(self, prices: Floats, products: Ints) -> Floats:
        ranks: Floats = self._keys.searchsorted(keyed(self._which[products], prices)) + 0.0
        return ranks

    def at(self, ranks: Floats) -> Floats:
        prices: Floats = self._keys.imag[ranks.astype(np.intp)]
        return prices
