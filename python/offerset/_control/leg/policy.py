"""The optimal policy for one resource, such as the seats of one flight."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._assortment.frontier import EfficientSets
from offerset._base import checks
from offerset._base.clock import UNLIMITED, Limits, ProgressOption
from offerset._base.clock import limits as clock_limits
from offerset._base.errors import InputError
from offerset._base.results import OPTIMAL_GAP, Result, label_column, plain, relative_gap
from offerset._base.types import Floats, Ints, Mask, PerProduct
from offerset._control.leg.emsr import BookingLimits, limits_of
from offerset._control.leg.program import Program, is_closed, solved
from offerset._models.season import Models, Phases, phases_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class SingleLegPolicy(Result):
    """What to offer in each period with each number of units left.

    Under a forecast, a period's answers are those for its start. With overbooking, the units left
    are the capacity less the bookings, and may be negative.
    """

    _program: Program
    _table: Floats

    _shown = ("status", "revenue", "capacity", "periods")
    _exported = ("status", "revenue", "upper_bound", "capacity", "periods", "products")

    def __setstate__(self, fields: dict[str, Any]) -> None:
        if "values" in fields:  # A pickle of the first release.
            parts = {x: fields[f"_{x}"] for x in ("models", "frontiers", "phases", "revenues")}
            table = fields["values"]
            program = Program(**parts, expected=fields["arrivals"], capacity=table.shape[1] - 1)
            fields = {"_program": program, "_table": table}
        fields["_program"].expected.setflags(write=False)
        super().__setstate__(fields)

    @property
    def values(self) -> Floats:
        """`values[t, x]` is the expected revenue from period t on with x units left."""
        return self._table[:, self._program.pad :]

    @property
    def arrivals(self) -> Floats:
        """Each period's chance of one customer, or its forecast."""
        return self._program.expected

    @property
    def capacity(self) -> int:
        """The units at the start."""
        return self._program.capacity

    @property
    def periods(self) -> int:
        """The length of the season."""
        return len(self.arrivals)

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products."""
        return tuple(self._program.frontiers[0]._labels.values)

    @property
    def revenue(self) -> float:
        """The expected revenue of the whole season, net of refunds and denied costs."""
        return float(self.values[0, -1])

    @property
    def upper_bound(self) -> float:
        """No policy earns more. It exceeds `revenue` only if a search for sets was cut short."""
        program = self._program
        slack = np.array([frontier.slack for frontier in program.frontiers])[program.phases]
        return self.revenue + float(program.arrivals @ slack * (self._table.shape[1] > 1))

    @property
    def status(self) -> str:
        """`"optimal"` if `upper_bound` is within 1e-6 of `revenue`, and `"feasible"` otherwise."""
        proven = relative_gap(self.revenue, self.upper_bound) <= OPTIMAL_GAP
        return "optimal" if proven else "feasible"

    @cached_property
    def _bid_prices(self) -> Floats:
        rows = self._table[1:] if self._program.splits is None else self._table[:-1]
        return self._program.bid_prices(rows)

    @property
    def bid_prices(self) -> Floats:
        """`bid_prices[t, x - 1]` is what a sale in period t gives up when x units are left."""
        return self._bid_prices[:, self._program.pad :]

    @cached_property
    def _levels(self) -> Ints:
        """For each period and product, the first column of the table in which it is offered."""
        if reason := self._not_nested():
            raise InputError(reason)
        shape = (self.periods, len(self.products))
        checks.check_table_size(math.prod(shape), "the protection levels", "use offered() instead")
        levels = np.empty(shape, dtype=np.int64)
        self._program.openings.write_protection_levels(self._bid_prices, levels)
        levels.flags.writeable = False
        return levels

    @cached_property
    def protection_levels(self) -> Ints:
        """For each period and product, the fewest units left at which it is offered.

        A product that is never offered has `capacity + 1`, and one that is overbooked 0 or less.
        Levels exist only if the sets are nested, which logit trees and Markov chains ensure;
        otherwise this raises `InputError`.
        """
        pad = self._program.pad
        return checks.frozen(self._levels - pad) if pad else self._levels

    def booking_limits(self, period: int = 0) -> Ints:
        """Each product is open in `period` while all bookings number fewer than its limit.

        Limits exist where `protection_levels` do.
        """
        period = checks.whole(period, "period", 0, self.periods - 1)
        limits: Ints = self._table.shape[1] - self._levels[period]
        return limits

    @cached_property
    def expected_denied(self) -> float:
        """The expected number of passengers who are turned away."""
        if not self._program.pad:
            return 0.0
        return self._program.evaluate(self._by_step(UNLIMITED), None, UNLIMITED, denied=True)

    def _not_nested(self) -> str | None:
        for frontier in self._program.frontiers:
            for product, start, _ in frontier._spans[frontier._spans[:, 1] > 0][:1]:
                return (
                    f"there are no protection levels, because the best sets are not nested: "
                    f"{frontier._labels.name(product)} is closed while units are plentiful and "
                    f"opens once the bid price reaches {frontier.breakpoints[start]:.6g}. Use "
                    "offered(period, remaining)"
                )
        return None

    def _frontier(self, period: int) -> EfficientSets:
        return self._program.frontiers[int(self._program.phases[self._program.starts[period]])]

    def _reaching(self, remaining: Any) -> tuple["SingleLegPolicy", int]:
        """A policy whose table is exact with so many units left, and their column in it."""
        program = self._program
        least = 0 if program.denied_cost is None else -(2**53)
        remaining = checks.whole(remaining, "remaining", least, self.capacity)
        if remaining >= 0 or (remaining >= -program.pad and is_closed(program, self._table)):
            return self, remaining + program.pad
        if self._deeper[0] < -remaining:
            deep, table = solved(lambda pad: program.replaced(pad=pad), UNLIMITED, -remaining)
            self._deeper[:] = -remaining, SingleLegPolicy(_program=deep, _table=table)
        policy = self._deeper[1]
        return policy, remaining + policy._program.pad

    @cached_property
    def _deeper(self) -> list[Any]:
        """The most overbooking that has been asked about, and the policy that reaches it."""
        return [0, None]

    def offered(self, period: int, remaining: int) -> Mask:
        """The set to offer in `period`, counted from 0, with `remaining` units left."""
        period = checks.whole(period, "period", 0, self.periods - 1)
        policy, column = self._reaching(remaining)
        price = policy._bid_prices[period, column - 1] if column else math.inf
        return self._frontier(period)._set(self._program.openings.choice(period, price))

    def value(self, period: int, remaining: int) -> float:
        """The expected revenue from `period` on, which may be the end, with `remaining` units."""
        period = checks.whole(period, "period", 0, self.periods)
        policy, column = self._reaching(remaining)
        return float(policy._table[period, column])

    def _by_step(self, limits: Limits) -> Floats:
        """The bid prices of every step."""
        program = self._program
        if program.splits is None:
            return self._bid_prices
        steps = np.arange(len(program.phases) + 1, dtype=np.int64)
        return program.bid_prices(program.values(limits, steps)[1:])

    def _followed(
        self, model: Any, limits: Any, clock: Limits
    ) -> tuple[Program, Floats, Phases | None]:
        """The program and bid prices of this policy or of booking limits, and the customers."""
        labels = self._program.frontiers[0]._labels
        actual = None if model is None else phases_of(model, self.periods, labels)
        if limits is None:
            return self._program, self._by_step(clock), actual
        return *self._program.with_limits(limits_of(limits, labels)), actual

    def evaluate(
        self,
        model: Models | None = None,
        *,
        limits: "BookingLimits | PerProduct | None" = None,
        time_limit: float | None = None,
        progress: ProgressOption = None,
    ) -> float:
        """The exact expected revenue of this season under other customers or another control.

        Args:
            model: What customers really do, as one model or one a period.
            limits: Nested booking limits to keep all season in place of this policy: the result
                of `emsrb`, or one number a product.
            time_limit: Seconds, after which `TimeLimitError` is raised.
            progress: A function that is given a `Progress` now and then, or `True` to print them.
        """
        clock = clock_limits("evaluation", time_limit, progress)
        program, bid_prices, actual = self._followed(model, limits, clock)
        return program.evaluate(bid_prices, actual, clock)

    def _ranges(self, period: int) -> Ints:
        """The columns of `to_frame` for one period, with products as positions."""
        spans = self._frontier(period)._spans
        product, start, stop = spans[np.argsort(spans[:, 0], kind="stable")].T
        units = self._program.openings.units_from(period, self._bid_prices[period])
        units -= self._program.pad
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
        denied = {"expected_denied": self.expected_denied} if self._program.pad else {}
        return {**super().to_dict(), **denied, "protection_levels": levels}
