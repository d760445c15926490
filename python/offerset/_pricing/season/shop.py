"""The best prices for one customer, when each sale also gives up the worth of a unit."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.clock import Clock
from offerset._base.names import published
from offerset._base.types import Floats, Mask
from offerset._models.base import ChoiceModel
from offerset._pricing.segments import probabilities_at, segments

_SETTINGS: "_core.PriceSettings" = {"method": "auto", "tolerance": 1e-9, "max_iterations": 10_000}
#: The products at their highest price that are tried, one at a time, on and off sale.
_MOST_FLIPS = 6


@published
class Terms(NamedTuple):
    """What holds for each product all season."""

    reference_prices: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    #: Each product's allowed prices, rising.
    ladder: tuple[Floats, ...] | None


class Offer(NamedTuple):
    #: NaN for a product that is withdrawn.
    prices: Floats
    #: The expected margin from one customer, and her chance of buying.
    margin: float
    purchase: float
    proven: bool = True

    def profit(self, charge: float) -> float:
        return self.margin - charge * self.purchase


class Shop:
    """One model under the season's terms."""

    def __init__(self, model: ChoiceModel, sensitivity: Floats, terms: Terms) -> None:
        self.model, self.sensitivity, self.terms = model, sensitivity, terms
        self._segments = segments(model, sensitivity)
        self._capped = np.isfinite(terms.upper)
        self._trees: Any = getattr(model, "segments", (model,))

    def chances(self, prices: Floats) -> Floats:
        rises = (prices - self.terms.reference_prices)[None]
        chances: Floats = probabilities_at(self.model, self.sensitivity, rises).sum(axis=0)
        return chances

    def offer(self, prices: Floats, proven: bool = True, chances: Floats | None = None) -> Offer:
        chances = self.chances(prices) if chances is None else chances
        margins = np.where(np.isnan(prices), 0.0, prices - self.terms.costs)
        return Offer(prices, float(chances @ margins), float(chances.sum()), proven)

    def best(self, charge: float, clock: Clock) -> Offer:
        """The best prices at costs raised by `charge`."""
        clock.check()
        costs = self.terms.costs + charge
        if self.terms.ladder is not None:
            return self._best_rungs(costs, clock)
        best = self._priced(self.terms.upper > costs, costs, clock)
        if not self._capped.any():
            return best
        while True:
            tried = (
                self._priced(other, costs, clock) for other in self._other_sets(best, charge, clock)
            )
            least = best.profit(charge) + 1e-12 * abs(best.profit(charge))
            if (better := next((x for x in tried if x.profit(charge) > least), None)) is None:
                return best._replace(proven=best.proven and self._is_mnl)
            best = better

    def _other_sets(self, best: Offer, charge: float, clock: Clock) -> Iterator[Mask]:
        """Sets that may earn more once they are priced."""
        costs, upper, offered = self.terms.costs + charge, self.terms.upper, ~np.isnan(best.prices)
        # Under one MNL, prices and the best set at them in turns are Dinkelbach's method: exact.
        if ((other := self._best_set(best.prices, costs, clock)) != offered).any():
            yield other
        if not self._is_mnl:
            doubtful = np.flatnonzero(~(best.prices < upper) & (upper > costs))
            distances = np.abs(upper - costs - best.profit(charge))[doubtful]
            for at in doubtful[np.argsort(distances)[:_MOST_FLIPS]]:
                yield offered ^ (np.arange(len(costs)) == at)

    @cached_property
    def _is_mnl(self) -> bool:
        return len(self._trees) == 1 and bool(np.all(self._trees[0]._scales() == 1))

    def _shifted(self, changes: Floats) -> "list[_core.Segment]":
        """The segments once utilities have changed: by one row, or by one a segment."""
        rows = np.broadcast_to(changes, (len(self._trees), len(self._capped)))
        return [
            part
            | {"model": tree._shifted(row if part["columns"] is None else row[part["columns"]])}
            for part, tree, row in zip(self._segments, self._trees, rows, strict=True)
        ]

    def _priced(self, offered: Mask, costs: Floats, clock: Clock) -> Offer:
        if not offered.any():
            return Offer(np.full(len(costs), np.nan), 0.0, 0.0)
        parts, (reference, _, lower, upper, _) = self._segments, self.terms
        if not offered.all():
            parts = self._shifted(np.where(offered, 0.0, -np.inf))
            lower, upper = np.where(offered, lower, reference), np.where(offered, upper, reference)
        found = _core.best_prices(
            parts,
            {"reference_prices": reference, "costs": costs, "lower": lower, "upper": upper},
            None,
            _SETTINGS,
            self.model._labels.name,
            (clock.left(), None),
        )
        prices = np.where(offered, found["prices"], np.nan)
        return self.offer(prices, found["status"] == "optimal", found["probabilities"])

    def _best_set(self, prices: Floats, costs: Floats, clock: Clock) -> Mask:
        """At these prices, with what is withdrawn at its highest. What has no highest stays."""
        prices = np.where(np.isnan(prices), self.terms.upper, prices)
        parts: Any = self._shifted(self.sensitivity * (self.terms.reference_prices - prices))
        native = (
            parts[0]["model"] if parts[0]["columns"] is None else _core.mixture(len(prices), parts)
        )
        limits = min(clock.left(), 0.05), None
        offered: Mask = _core.best_set(native, prices - costs, None, "auto", limits)["offered"]
        return offered | ~self._capped

    def _best_rungs(self, costs: Floats, clock: Clock) -> Offer:
        from offerset import rules
        from offerset._pricing.lists.optimize import optimize_price_list

        assert self.terms.ladder is not None
        if all(rungs[-1] <= cost for rungs, cost in zip(self.terms.ladder, costs, strict=True)):
            return Offer(np.full(len(costs), np.nan), 0.0, 0.0)
        ladder = dict(zip(self.model.products, self.terms.ladder, strict=True))
        found = optimize_price_list(
            self.model,
            self.sensitivity,
            reference_prices=self.terms.reference_prices,
            rules=[rules.Ladder(ladder, strict=True), rules.MayDrop()],
            costs=costs,
            gap=1e-8,
            time_limit=min(max(clock.left(), 0.1), 1.0),
        )
        return self.offer(np.array(found.prices), found.status == "optimal")
