"""The products of one price list, in the stores that share it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.labels import Labels
from offerset._base.names import published
from offerset._base.text import quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._models.base import ChoiceModel
from offerset._pricing.lists.money import differs
from offerset._pricing.segments import probabilities_at, segments


class Measure(NamedTuple):
    """A sale brings `slope * price + intercept`."""

    slope: Floats
    intercept: Floats

    def parts(self, prices: Floats, chances: Floats) -> Floats:
        return chances * (self.slope * np.fmax(prices, 0) + self.intercept)

    def total(self, prices: Floats, chances: Floats) -> float:
        return float(self.parts(prices, chances).sum())

    def gross(self, prices: Floats, chances: Floats) -> float:
        """The magnitude against which the rounding of `total` is judged."""
        return Measure(np.abs(self.slope), np.abs(self.intercept)).total(prices, chances)


@published
@dataclass(frozen=True, eq=False)
class Shelf:
    """Its tables have a column for each product, and one row, or one for each of the model's
    segments.

    A list of prices is such a table too, with NaN where a product is not on sale.
    """

    labels: Labels
    today: Floats
    costs: Floats
    tax: Floats
    #: The row that rules read for each cell, and the code by which they know each product.
    rows: Ints
    codes: Ints
    model: ChoiceModel | None = None
    sensitivity: Floats | None = None
    stores: Sequence[Hashable] = ()
    #: The customers of a period, where `ChangeCost` is money for each store.
    customers: float | None = None
    #: By reason, products that keep today's price unless a hard rule moves them.
    held: dict[str, Mask] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def sold(self) -> Mask:
        return ~np.isnan(self.today)

    @cached_property
    def span(self) -> tuple[Floats, Floats]:
        """The least and the greatest of each product's prices today."""
        return np.fmin.reduce(self.today), np.fmax.reduce(self.today)

    @cached_property
    def uniform(self) -> Mask:
        """Whether all stores charge the same today."""
        same: Mask = ~differs(*self.span)
        return same

    @cached_property
    def scales(self) -> Floats:
        """What a breach is a fraction of."""
        return np.where(self.today > 1e-9, self.today, 1.0)

    @cached_property
    def segments(self) -> "list[_core.Segment]":
        assert self.sensitivity is not None
        return segments(self.model, self.sensitivity)

    @cached_property
    def todays_chances(self) -> Floats:
        return self.chances(self.today)

    def chances(self, prices: Floats) -> Floats:
        """The chance that a customer of any store buys each product in each."""
        assert self.sensitivity is not None
        chances = probabilities_at(self.model, self.sensitivity, prices - self.today)
        return chances if len(chances) == len(self.today) else chances.sum(axis=0, keepdims=True)

    def measure(self, name: str, weights: Any) -> Measure:
        """Profit, revenue or units, with each sale counted `weights` times."""
        weights = np.where(self.sold, weights, 0.0)
        if name == "units":
            return Measure(0 * weights, weights)
        costs = np.where(weights > 0, self.costs, 0.0) if name == "profit" else 0.0
        return Measure(weights / (1 + self.tax), -weights * costs)

    def changed(self, prices: Floats, products: Any = slice(None)) -> Mask:
        """Whether any store's price differs from today's. A dropped product is no change."""
        marks: Mask = differs(prices, self.today[:, products]).any(axis=0)
        return marks

    def spread(self, prices: Floats, products: Any = slice(None)) -> Floats:
        """From one price a product to one a cell. A negative one stands for today's."""
        today = self.today[:, products]
        return np.where(prices < 0, today, prices + 0 * today)

    def shown(self, prices: Floats) -> Floats:
        """One price a product: where stores differ, the one at which most is sold today."""
        found: Floats = np.fmax.reduce(prices)
        for product in np.flatnonzero(np.fmin.reduce(prices) < found).tolist():
            cells = self.sold[:, product]
            own, which = np.unique(prices[cells, product], return_inverse=True)
            units = None if self.model is None else self.todays_chances[cells, product]
            found[product] = own[np.bincount(which, units).argmax()]
        return found

    def name(self, product: int, store: int | None = None) -> str:
        """How a message refers to a product, and to its store if there are several."""
        label = self.labels.values[product]
        own = quoted(label) if isinstance(label, str) else f"product {quoted(label)}"
        if store is None or len(self.today) == 1:
            return own
        return (
            f"{own} in store {quoted(self.stores[store])}"
            if self.stores
            else f"{own} in segment {store}"
        )

    @cached_property
    def digits(self) -> int:
        """The decimals with which messages show prices."""
        today = self.today[self.sold]
        if (today % 1 == 0).all() and today.min(initial=math.inf) >= 100:
            return 0
        return (
            3
            if differs(today.round(2), today).any() and not differs(today.round(3), today).any()
            else 2
        )
