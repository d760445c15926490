"""Markdowns of one item (Bitran and Mondschein, 1997; Caro and Gallien, 2012)."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from offerset import _core
from offerset._base import checks
from offerset._base.clock import UNLIMITED, Clock, Limits, ProgressOption, limits
from offerset._base.errors import InputError
from offerset._base.results import Result, brief
from offerset._base.types import Floats
from offerset._models.selling import Seller, Sold

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_PRICES, MOST_PERIODS, MOST_STOCK = 1000, 10_000, 1_000_000


class MarkdownPlan(Result, Seller):
    """The price to set at the start of each period, given the stock and the current price.

    Attributes:
        prices: The allowed prices, from the highest.
        demand: The expected demand in each period at each price.
        stock: The units at the start.
        salvage: What a unit that is left at the end brings.
        max_markdowns: The most times that the price may fall, or `None`.
    """

    prices: Floats
    demand: Floats
    stock: int
    salvage: float
    max_markdowns: int | None

    _shown = ("revenue", "sell_through", "expected_prices")
    _exported = ("status", *_shown, "stock", "periods", "prices")

    @property
    def status(self) -> str:
        """Always `"optimal"`: the recursion visits every state."""
        return "optimal"

    @property
    def periods(self) -> int:
        """The length of the season."""
        return len(self.demand)

    @property
    def revenue(self) -> float:
        """The expected revenue of the season, with salvage."""
        return self._solution[0]

    @property
    def _limit(self) -> int | None:
        return binding_limit(self.max_markdowns, len(self.prices))

    def _shape(self) -> tuple[int, int, int, int]:
        shape = self.periods, (self._limit or 0) + 1, len(self.prices), self.stock + 1
        entries = (shape[0] / 4 + 3) * shape[1] * shape[2] * shape[3]
        checks.check_table_size(int(entries), "the table of markdowns", "count the stock in lots")
        return shape

    def _solve(self, clock: Limits) -> tuple[float, NDArray[np.uint16]]:
        rungs = np.empty(self._shape(), dtype=np.uint16)
        item: _core.MarkdownItem = {
            "prices": self.prices,
            "demand": self.demand.ravel(),
            "periods": self.periods,
            "stock": self.stock,
            "salvage": self.salvage,
            "most_markdowns": self._limit,
        }
        return _core.plan_markdown(item, rungs, clock), rungs

    @cached_property
    def _solution(self) -> tuple[float, NDArray[np.uint16]]:
        """The revenue, and the best rung by period, markdowns allowed, current rung and stock."""
        return self._solve(UNLIMITED)

    def price(
        self,
        period: int,
        remaining: int,
        current: float | None = None,
        *,
        markdowns: int | None = None,
    ) -> float:
        """The price for `period`, counted from 0.

        Args:
            period: The period that is about to start.
            remaining: The units left.
            current: The price so far; by default the highest.
            markdowns: The markdowns taken so far, which matter only under `max_markdowns`. By
                default none at the highest price, and one at any other.
        """
        period = checks.whole(period, "period", 0, self.periods - 1)
        remaining, rung = checks.whole(remaining, "remaining", 0, self.stock), 0
        if current is not None:
            misses = np.abs(self.prices - checks.number(current, "current"))
            rung = int(misses.argmin())
            if misses[rung] > 1e-9 * self.prices[0]:
                raise InputError(
                    f"current is {current}, which is not one of the prices {brief(self.prices)}"
                )
        taken = (
            min(rung, 1)
            if markdowns is None
            else checks.whole(markdowns, "markdowns", min(rung, 1), rung)
        )
        allowed = max((self._limit or 0) - taken, 0)
        return float(self.prices[self._solution[1][period, allowed, rung, remaining]])

    @cached_property
    def _course(self) -> tuple[Floats, Floats]:
        """Each period's chance of each price, and the expected stock before it and at the end."""
        rungs, units = self._solution[1], np.arange(self.stock + 1)
        chances, stocks = np.zeros(self.demand.shape), [float(self.stock)]
        states = np.zeros(rungs.shape[1:])
        states[-1, 0, -1] = 1
        for period, best in enumerate(rungs):
            allowed, rung, left = held = np.nonzero(states)
            spent = (best[held] != rung) * (self._limit is not None)
            before, states = states[held], np.zeros(states.shape)
            np.add.at(states, (allowed - spent, best[held], left), before)
            totals = states.sum(axis=2)
            for layer, at in np.argwhere(totals).tolist():
                first, demands = _core.poisson_chances(self.demand[period, at], self.stock)
                after = np.zeros(self.stock + 1)
                if len(demands):
                    sums = np.convolve(np.trim_zeros(states[layer, at, ::-1], "b"), demands)
                    sums = sums[: self.stock - first]
                    after[::-1][first : first + len(sums)] = sums
                after[0] = max(totals[layer, at] - after.sum(), 0.0)
                states[layer, at] = after
            chances[period] = totals.sum(axis=0) / totals.sum()
            stocks.append(min(float(states.sum(axis=(0, 1)) @ units), stocks[-1]))
        return chances, np.array(stocks)

    @property
    def expected_prices(self) -> Floats:
        """The mean price in each period. An item that has sold out keeps its last price."""
        return self._course[0] @ self.prices

    @property
    def sell_through(self) -> float:
        """The part of the stock that is expected to sell."""
        return float(self.stock - self._course[1][-1]) / max(self.stock, 1)

    def _sell(self, model: Any, runs: int, random: np.random.Generator, clock: Clock) -> Sold:
        demand = self.demand if model is None else _demand(model, len(self.prices), self.periods)
        left, rung = np.full(runs, self.stock), np.zeros(runs, dtype=np.int64)
        allowed, revenues, sales = rung + (self._limit or 0), np.zeros(runs), 0 * self.prices
        for period, rungs in enumerate(self._solution[1]):
            clock.check(period / self.periods)
            before, rung = rung, rungs[allowed, rung, left].astype(np.int64)
            allowed -= (rung != before) * (self._limit is not None)
            sold = np.minimum(random.poisson(np.minimum(demand[period, rung], 1e15)), left)
            revenues, left = revenues + self.prices[rung] * sold, left - sold
            sales += np.bincount(rung, sold, len(sales))
        load = (self.stock - left.mean()) / max(self.stock, 1)
        return Sold(revenues + self.salvage * left, sales / runs, load, tuple(self.prices.tolist()))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best price for each period and stock, and the stock that is expected."""
        from offerset._pricing.season import plots

        return plots.markdowns(
            ax, self.prices, self._solution[1][:, -1, 0], self._course[1], self.revenue
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a period: its expected price, opening stock and sales."""
        import pandas as pd

        stocks = self._course[1]
        columns = {"period": np.arange(self.periods), "expected_price": self.expected_prices}
        return pd.DataFrame(
            columns | {"expected_stock": stocks[:-1], "expected_sales": stocks[:-1] - stocks[1:]}
        )


def binding_limit(max_markdowns: int | None, prices: int) -> int | None:
    """`None` for a limit that so many prices cannot reach."""
    return max_markdowns if max_markdowns is not None and max_markdowns < prices - 1 else None


def falling(prices: Floats) -> Floats:
    """Check the prices of a markdown."""
    if not 0 < len(prices) <= MOST_PRICES:
        raise InputError(f"prices has {len(prices):,} entries, and needs 1 to {MOST_PRICES:,}")
    for at in np.flatnonzero(np.diff(prices) >= 0)[:1].tolist():
        raise InputError(
            f"prices must fall, from the full price to the deepest markdown, but "
            f"{prices[at + 1]:g} follows {prices[at]:g}"
        )
    return np.array(prices)


def _demand(demand: Any, prices: int, periods: Any) -> Floats:
    means = checks.check_range(checks.as_floats(demand, "demand"), "demand", 0)
    if means.ndim not in (1, 2) or means.shape[-1] != prices:
        raise InputError(
            f"demand must have a mean for each of the {prices} prices, or a row of them a period, "
            f"but has shape {means.shape}"
        )
    if periods is None and means.ndim == 1:
        raise InputError("give periods, or one row of demand for each period")
    periods = checks.whole(len(means) if periods is None else periods, "periods", 1, MOST_PERIODS)
    if means.ndim == 2 and len(means) != periods:
        raise InputError(f"demand has {len(means):,} rows, but there are {periods:,} periods")
    return np.array(np.broadcast_to(means, (periods, prices)), order="C")


def plan_markdown(
    prices: ArrayLike,
    demand: ArrayLike,
    *,
    stock: int,
    periods: int | None = None,
    salvage: float = 0.0,
    max_markdowns: int | None = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> MarkdownPlan:
    """Find when to mark one item down. Its price is set for a period at a time, and never rises.

    Args:
        prices: The allowed prices, falling from the full price.
        demand: The mean of a period's Poisson demand at each price, or one such row a period.
        stock: The units to clear.
        periods: The length of the season, if `demand` does not give it.
        salvage: What a unit that is left at the end brings.
        max_markdowns: The most times that the price may fall. Opening below the full price is one.
        time_limit: Seconds, after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = limits("markdown", time_limit, progress)
    ladder = falling(checks.array(prices, "prices", 1, 0))
    plan = MarkdownPlan(
        prices=ladder,
        demand=_demand(demand, len(ladder), periods),
        stock=checks.whole(stock, "stock", 0, MOST_STOCK),
        salvage=checks.number(salvage, "salvage"),
        max_markdowns=None
        if max_markdowns is None
        else checks.whole(max_markdowns, "max_markdowns"),
    )
    vars(plan)["_solution"] = plan._solve(clock)
    return plan
