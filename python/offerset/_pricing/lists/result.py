"""What `optimize_price_list` returns."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Mask
from offerset._pricing.lists import breaches, costs
from offerset._pricing.lists.binding import HOLDING, bind
from offerset._pricing.lists.conflicts import conflict
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.reasons import reasons_of
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.solve import Aim, search

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class PriceList(Result):
    """Prices that keep the rules, what they earn from one customer, and how near the best that is.

    Profit and revenue are net of tax, and leave out competitors.

    Attributes:
        objective: `"profit"`, `"revenue"` or `"units"`.
        value: The objective, less any `ChangeCost`.
        upper_bound: No list that keeps the rules as well has a higher `value`.
        gap: How far `value` may lie below the best, as a fraction.
        status: `"optimal"` if that is proven to be at most 1e-6, and soft rules are proven to give
            way no more than they must. Otherwise `"feasible"`.
        broken: The names of the soft rules that gave way.
    """

    objective: str
    value: float
    upper_bound: float
    gap: float
    status: str
    broken: tuple[str, ...]
    _shelf: Shelf
    _rules: list[Placed]
    _aim: Aim
    #: By store and product.
    _prices: Floats
    _chances: Floats
    _ours: Mask

    _shown = ("status", "profit", "reference_profit", "prices")
    _exported = (
        *("status", "objective", "value", "upper_bound", "gap", "profit", "revenue", "units"),
        *("reference_profit", "reference_revenue", "reference_units", "broken", "products"),
        *("reference_prices", "prices", "offered", "changed", "probabilities"),
    )

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products, in the order of every array."""
        return tuple(self._shelf.labels.values)

    @cached_property
    def prices(self) -> Floats:
        """Each product's new price, or NaN if it is dropped.

        Where each segment's own price is left alone, this is the one that sells the most.
        """
        return checks.frozen(self._shelf.shown(self._prices))  # type: ignore[no-any-return]

    @cached_property
    def reference_prices(self) -> Floats:
        """Today's prices."""
        return checks.frozen(self._shelf.shown(self._shelf.today))  # type: ignore[no-any-return]

    @property
    def offered(self) -> Mask:
        """Whether each product stays on sale."""
        return ~np.isnan(self.prices)

    @property
    def changed(self) -> Mask:
        """Whether each price changes. A dropped product is no change."""
        return self._shelf.changed(self._prices)

    @property
    def probabilities(self) -> Floats:
        """Each product's chance of being bought at the new prices."""
        return self._chances.sum(axis=0)  # type: ignore[no-any-return]

    def _parts(self, measure: str, today: bool = False) -> Floats:
        """What each store and product adds to a total."""
        shelf = self._shelf
        at = (shelf.today, shelf.todays_chances) if today else (self._prices, self._chances)
        return shelf.measure(measure, self._ours).parts(*at)

    @property
    def profit(self) -> float:
        """At the new prices, before any `ChangeCost`."""
        return float(self._parts("profit").sum())

    @property
    def revenue(self) -> float:
        """At the new prices."""
        return float(self._parts("revenue").sum())

    @property
    def units(self) -> float:
        """The chance that a customer buys one of our products at the new prices."""
        return float(self._parts("units").sum())

    @property
    def reference_profit(self) -> float:
        """At today's prices, whether or not they keep the rules."""
        return float(self._parts("profit", today=True).sum())

    @property
    def reference_revenue(self) -> float:
        """At today's prices."""
        return float(self._parts("revenue", today=True).sum())

    @property
    def reference_units(self) -> float:
        """At today's prices."""
        return float(self._parts("units", today=True).sum())

    @property
    def gain(self) -> float:
        """`value`, less that of today's prices."""
        return self.value - float(self._parts(self.objective, today=True).sum())

    def _breaches(self) -> list[breaches.Breach]:
        terms = bind(self._shelf, self._rules)
        found = breaches.breaches_of(self._shelf, terms, self._prices, self._chances)
        return [breach for breach in found if breach.priority != HOLDING]

    def breaches(self) -> "pd.DataFrame":
        """Where the soft rules gave way, as `check_prices` lists it."""
        return breaches.frame_of(self._breaches())

    @cached_property
    def _stops(self) -> list[str | None]:
        return reasons_of(self._shelf, bind(self._shelf, self._rules), self._aim, self._prices)

    @property
    def _reasons(self) -> list[str | None]:
        return [reason or None for reason in self._stops]

    def reasons(self) -> "pd.Series":
        """By product, the rule that stops its price from moving one rung for the better.

        It is `None` where no rule stops a move that would gain.
        """
        import pandas as pd

        index = pd.Index(label_column(self.products), name="product", tupleize_cols=False)
        return pd.Series(self._reasons, index, dtype=object, name="reason")

    def _cost(self, name: str, seconds: float) -> costs.Cost:
        own = self._prices, self.value, (seconds, None)
        return costs.cost_of(self._shelf, self._rules, self._aim, name, *own)

    def rule_costs(
        self, *, time_limit: float | None = 60.0, progress: ProgressOption = None
    ) -> "pd.DataFrame":
        """Solve again without each rule. Rules that share a name are left out together.

        Returns one row a `rule`: its `cost`, which is the rise in `value` without it, what that is
        `at_most`, and the `status` of that search. A cost is NaN, with the `reason`, where there
        is none to give.

        Args:
            time_limit: Seconds for all searches together. None takes longer than the first could.
            progress: A function that is given a `Progress` now and then, or `True` to print them.
        """
        clock, found = Clock("rule costs", time_limit, progress), []
        names = list(dict.fromkeys(placed.name for placed in self._rules))
        for done, name in enumerate(names):
            share = min(2 / (len(names) - done), 1) * clock.left()
            found.append(self._cost(name, min(share, self._aim.time_limit)))
            clock.report((done + 1) / len(names))
        return costs.frame_of(found)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the old and the new prices of what is on sale, and mark those held by a rule."""
        from offerset._pricing import plots

        on = self.offered
        return plots.prices(
            ax,
            self._shelf.labels.select(on),
            old=self.reference_prices[on],
            new=self.prices[on],
            bound=np.array([reason is not None for reason in self._reasons])[on],
            profits=(self.reference_profit, self.profit),
            status=self.status,
            limit="held by a rule",
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a product: its old and new price and probability, and the `reason` for it."""
        import pandas as pd

        return pd.DataFrame(
            {
                "product": label_column(self.products),
                "reference_price": self.reference_prices,
                "price": self.prices,
                "offered": self.offered,
                "changed": self.changed,
                "reference_probability": self._shelf.todays_chances.sum(axis=0),
                "probability": self.probabilities,
                "reason": label_column(self._reasons),
            }
        )


def best_list(
    shelf: Shelf, rules: list[Placed], aim: Aim, progress: ProgressOption = None
) -> PriceList:
    """Search, and explain a conflict."""
    clock = Clock("price list", aim.time_limit, progress)
    terms = bind(shelf, rules)
    found = search(shelf, terms, aim, clock.limits())
    if found is None:
        raise conflict(shelf, rules, aim, clock.left())
    return PriceList(
        objective=aim.objective,
        value=found.value,
        upper_bound=found.upper_bound,
        gap=found.gap,
        status=found.status,
        broken=tuple(dict.fromkeys(x.rule for x in found.breaches if x.priority != HOLDING)),
        _shelf=shelf,
        _rules=rules,
        _aim=aim,
        _prices=found.prices,
        _chances=found.chances,
        _ours=terms.ours,
    )
