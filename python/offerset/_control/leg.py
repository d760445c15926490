"""The optimal policy for one resource, such as the seats of one flight."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._assortment.frontier import EfficientSets, frontier_of
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption, limits
from offerset._base.errors import InputError
from offerset._base.results import OPTIMAL_GAP, Result, label_column, plain, relative_gap
from offerset._base.types import Floats, Ints, Mask, PerProduct
from offerset._control.season import Models, Phases, arrival_chances, phases_of
from offerset._models.base import ChoiceModel

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class SingleLegPolicy(Result):
    """What to offer in each period with each number of units left.

    Attributes:
        values: `values[t, x]` is the expected revenue from period t on with x units left.
        arrivals: Each period's chance of one customer.
    """

    values: Floats
    arrivals: Floats
    _revenues: Floats
    _models: tuple[ChoiceModel, ...]
    #: Each period's position in `_models` and `_frontiers`.
    _phases: Ints
    _frontiers: tuple[EfficientSets, ...]

    _shown = ("status", "revenue", "capacity", "periods")
    _exported = ("status", "revenue", "upper_bound", "capacity", "periods", "products")

    @property
    def capacity(self) -> int:
        """The units at the start."""
        return int(self.values.shape[1]) - 1

    @property
    def periods(self) -> int:
        """The length of the season."""
        return len(self.arrivals)

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products."""
        return tuple(self._frontiers[0]._labels.values)

    @property
    def revenue(self) -> float:
        """The expected revenue of the whole season."""
        return float(self.values[0, -1])

    @property
    def upper_bound(self) -> float:
        """No policy earns more. It exceeds `revenue` only if a search for sets was cut short."""
        slack = np.array([frontier.slack for frontier in self._frontiers])
        return self.revenue + float(self.arrivals @ slack[self._phases]) * (self.capacity > 0)

    @property
    def status(self) -> str:
        """`"optimal"` if `upper_bound` is within 1e-6 of `revenue`, and `"feasible"` otherwise."""
        proven = relative_gap(self.revenue, self.upper_bound) <= OPTIMAL_GAP
        return "optimal" if proven else "feasible"

    @cached_property
    def bid_prices(self) -> Floats:
        """`bid_prices[t, x - 1]` is what a sale in period t gives up when x units are left."""
        prices = np.empty((self.periods, self.capacity))
        _core.write_bid_prices(self.values, prices)
        prices.flags.writeable = False
        return prices

    @cached_property
    def protection_levels(self) -> Ints:
        """For each period and product, the fewest units left at which it is offered.

        A product that is never offered has `capacity + 1`. Levels exist only if the sets are
        nested, which logit trees and Markov chains ensure; otherwise this raises `InputError`.
        """
        if reason := self._not_nested():
            raise InputError(reason)
        shape = (self.periods, len(self._revenues))
        checks.check_table_size(math.prod(shape), "the protection levels", "use offered() instead")
        levels = np.empty(shape, dtype=np.int64)
        self._season.write_protection_levels(self.bid_prices, levels)
        levels.flags.writeable = False
        return levels

    def _not_nested(self) -> str | None:
        for frontier in self._frontiers:
            for product, start, _ in frontier._spans[frontier._spans[:, 1] > 0][:1]:
                return (
                    f"there are no protection levels, because the best sets are not nested: "
                    f"{frontier._labels.name(product)} is closed while units are plentiful and "
                    f"opens once the bid price reaches {frontier.breakpoints[start]:.6g}. Use "
                    "offered(period, remaining)"
                )
        return None

    @cached_property
    def _season(self) -> _core.Season:
        return _season(self._frontiers, self._phases, self.arrivals)

    def offered(self, period: int, remaining: int) -> Mask:
        """The set to offer in `period`, counted from 0, with `remaining` units left."""
        period = checks.whole(period, "period", 0, self.periods - 1)
        remaining = checks.whole(remaining, "remaining", 0, self.capacity)
        price = self.bid_prices[period, remaining - 1] if remaining else math.inf
        return self._frontiers[int(self._phases[period])]._set(self._season.choice(period, price))

    def evaluate(
        self, model: Models, *, time_limit: float | None = None, progress: ProgressOption = None
    ) -> float:
        """The exact expected revenue of this policy if customers follow `model` instead."""
        actual = phases_of(model, self.periods, self._frontiers[0]._labels)
        natives = [each._native for each in actual.models]
        clock = limits("evaluation", time_limit, progress)
        return self._season.evaluate(
            self.bid_prices, natives, actual.of_period, self._revenues, clock
        )

    def _ranges(self, period: int) -> Ints:
        """The columns of `to_frame` for one period, with products as positions."""
        spans = self._frontiers[self._phases[period]]._spans
        product, start, stop = spans[np.argsort(spans[:, 0], kind="stable")].T
        units = self._season.units_from(period, self.bid_prices[period])
        rows: Ints = np.stack(
            [np.full(len(product), period), product, units[stop] + 1, units[start]]
        )
        return rows[:, rows[2] <= rows[3]]

    def plot(self, ax: "Axes | None" = None, *, kind: str = "auto") -> "Axes":
        """Draw the `"protection_levels"` or the `"bid_prices"`; `"auto"` is the levels, if any."""
        from offerset._control import plots

        checks.one_of(kind, "kind", ("auto", "protection_levels", "bid_prices"))
        if kind == "bid_prices" or (kind == "auto" and self._not_nested()):
            return plots.leg_bid_prices(ax, self.bid_prices)
        return plots.protection_levels(ax, self.products, self.protection_levels, self.capacity)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each period and product that is offered in it, and each range of units left.

        The product is offered from `least_remaining`, its protection level, to `most_remaining`.
        """
        import pandas as pd

        parts = [np.empty((4, 0), dtype=np.int64), *map(self._ranges, range(self.periods))]
        periods, products, least, most = np.concatenate(parts, axis=1)
        labels = label_column(self.products).take(products)
        return pd.DataFrame(
            {"period": periods, "product": labels, "least_remaining": least, "most_remaining": most}
        )

    def to_dict(self) -> dict[str, Any]:
        """The figures, and the protection levels (`None` if there are none), as plain data."""
        levels = None if self._not_nested() else plain(self.protection_levels)
        return {**super().to_dict(), "protection_levels": levels}


def _season(frontiers: tuple[EfficientSets, ...], phases: Ints, arrivals: Floats) -> _core.Season:
    return _core.Season([frontier._parts() for frontier in frontiers], phases, arrivals)


def solve_single_leg(
    model: Models,
    revenues: PerProduct,
    *,
    capacity: int,
    arrivals: ArrayLike,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> SingleLegPolicy:
    """Find what to offer as one resource runs down, when each sale takes one unit of it.

    The recursion is `J_t(x) = J_{t+1}(x) + arrival_t Z(J_{t+1}(x) - J_{t+1}(x - 1))`, where `Z` is
    the value of `efficient_sets` (Talluri and van Ryzin, 2004; Li, 2016, section 2.8).

    Args:
        model: Any choice model, or a list with one model a period.
        revenues: What a sale of each product brings.
        capacity: The units to sell.
        arrivals: Each period's chance of one customer. Period 0 is the first.
        time_limit: Seconds to search for the sets of models that have no exact method. The
            policy then has a bound. The recursion itself always runs to its end.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("single leg", time_limit, progress)
    chances = np.array(arrival_chances(arrivals))
    capacity = checks.whole(capacity, "capacity")
    phases = phases_of(model, len(chances))
    values = np.array(phases.labels.numbers(revenues, "revenues"))
    checks.check_table_size(
        (len(chances) + 1) * (capacity + 1),
        f"the table of values for {len(chances):,} periods and a capacity of {capacity:,}",
        "use fewer periods with higher arrival chances, and no more capacity than periods",
    )
    frontiers = _frontiers(phases, values, clock)
    table = np.empty((len(chances) + 1, capacity + 1))
    table[-1] = table[:, 0] = 0
    _season(frontiers, phases.of_period, chances).write_values(table, (None, clock.limits()[1]))
    return SingleLegPolicy(
        values=table,
        arrivals=chances,
        _revenues=values,
        _models=phases.models,
        _phases=phases.of_period,
        _frontiers=frontiers,
    )


def _frontiers(phases: Phases, revenues: Floats, clock: Clock) -> tuple[EfficientSets, ...]:
    """Each model's frontier, with an equal part of the time that is left."""
    report = clock.limits()[1]
    return tuple(
        frontier_of(model, revenues, (clock.left() / (len(phases.models) - done), report))
        for done, model in enumerate(phases.models)
    )
