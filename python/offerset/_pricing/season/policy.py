"""The result of `solve_dynamic_prices`."""

from collections.abc import Hashable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel
from offerset._models.season import by_step, check_values, phases_of, spread, starts_of
from offerset._models.selling import Menus, Seller, Sold, sell
from offerset._pricing.season.curve import Curve, traced
from offerset._pricing.season.fixed import FixedPrices, best_fixed
from offerset._pricing.season.shop import Shop, Terms
from offerset._pricing.segments import checked_sensitivity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: A simulation rounds a unit's worth to one of so many parts of a piece of the curve.
_PARTS = 8


class DynamicPrices(Result, Seller):
    """The prices to charge in each period with each number of units left.

    Under a forecast, a period's prices are those for its start.

    Attributes:
        values: `values[t, x]` is the expected profit from period t on with x units left.
        arrivals: Each period's chance of one customer, or its forecast.
        status: `"optimal"` if every list of prices is proven best, and `"feasible"` if some are
            only the best that a search from several starts found.
    """

    values: Floats
    arrivals: Floats
    status: str
    _models: tuple[ChoiceModel, ...]
    _sensitivities: tuple[Floats, ...]
    #: Each period's position in those two.
    _phases: Ints
    _terms: Terms
    _salvage: float
    #: Each period's steps, under a forecast.
    _splits: Ints | None

    _shown = ("status", "profit", "capacity", "periods")
    _exported = (*_shown, "products", "gain", "best_fixed_prices")

    @property
    def profit(self) -> float:
        """The expected profit of the season, net of costs and with salvage."""
        return float(self.values[0, -1])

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
        return self._models[0].products

    @cached_property
    def best_fixed_prices(self) -> FixedPrices:
        """The best list found that never changes, with its `prices` and `profit`."""
        return best_fixed(self._shops, self._curves, *self._steps(), self.values[-1])

    @property
    def gain(self) -> float:
        """What changing prices adds to the profit of `best_fixed_prices`."""
        return max(self.profit - self.best_fixed_prices.profit, 0.0)

    @cached_property
    def _shops(self) -> list[Shop]:
        pairs = zip(self._models, self._sensitivities, strict=True)
        return [Shop(model, slopes, self._terms) for model, slopes in pairs]

    @cached_property
    def _curves(self) -> list[Curve]:
        customers = np.bincount(self._phases, self.arrivals, len(self._models)).astype(np.float64)
        return traced(self._shops, customers, self._salvage, Clock("dynamic prices", None, None))

    def _steps(self) -> tuple[Ints, Floats]:
        """Each step's model and chance of a customer."""
        return by_step(self._phases, self._splits), spread(self.arrivals, self._splits)

    def prices(self, period: int, remaining: int) -> Floats:
        """The prices in `period`, counted from 0, with `remaining` units left.

        A product that is withdrawn has NaN, as all have once nothing is left.
        """
        period = checks.whole(period, "period", 0, self.periods - 1)
        remaining = checks.whole(remaining, "remaining", 0, self.capacity)
        if not remaining:
            return np.full(len(self.products), np.nan)
        values = self.values[period + (self._splits is None)]
        worth = max(float(values[remaining] - values[remaining - 1]), self._salvage)
        return (
            self._shops[int(self._phases[period])].best(worth, Clock("prices", None, None)).prices
        )

    def _sell(self, model: Any, runs: int, random: np.random.Generator, clock: Clock) -> Sold:
        (phases, arrivals), values = self._steps(), self.values
        if self._splits is not None:
            values = recursion(self._curves, phases, arrivals, None, values[-1], clock)
        given = None if model is None else phases_of(model, self.periods, self._models[0]._labels)
        actual = phases if given is None else by_step(given.of_period, self._splits)

        @lru_cache(16)
        def menus(phase: int, met: int) -> Menus:
            curve, shop = self._curves[phase], self._shops[phase]
            if given is not None:
                other = given.models[met]
                shop = Shop(other, checked_sensitivity(other, shop.sensitivity), self._terms)

            def describe(offer: int) -> tuple[Floats, Floats]:
                at, part = divmod(offer, _PARTS)
                near, far = curve.prices[at], curve.prices[min(at + 1, len(curve.prices) - 1)]
                prices = near + np.nan_to_num(far - near) * (part + 0.5) / _PARTS * (
                    self._terms.ladder is None
                )
                return shop.chances(prices), np.nan_to_num(prices - self._terms.costs)

            return Menus(len(curve.charges) * _PARTS, len(self.products), describe)

        def buy(step: int, left: Ints, draws: Floats) -> tuple[Ints, Ints, Floats]:
            charges = self._curves[phases[step]].charges
            worths = values[step + 1, left] - values[step + 1, left - 1]
            offers = np.interp(worths, charges, np.arange(len(charges)) * _PARTS).astype(np.int64)
            return menus(phases[step], actual[step]).buy(offers, draws)

        sizes = {"stock": self.capacity, "products": len(self.products), "runs": runs}
        profits, sales, sold = sell(arrivals, None, buy, **sizes, random=random, clock=clock)
        profits += self._salvage * (self.capacity - sold)
        return Sold(profits, sales, sold.mean() / max(self.capacity, 1), self.products)

    def plot(self, ax: "Axes | None" = None, *, product: Hashable | None = None) -> "Axes":
        """Draw one product's price over the season, for several stocks; by default the first's."""
        from offerset._base.canvas import spread as some
        from offerset._pricing.season import plots

        at = 0 if product is None else int(self._models[0]._labels.locate([product], "product")[0])
        periods, stocks = some(self.periods, 60), some(self.capacity, 5) + 1
        lines = [[self.prices(period, stock)[at] for period in periods] for stock in stocks]
        return plots.dynamic_prices(ax, self.products[at], periods, stocks, lines, self.profit)

    def to_frame(self, period: int = 0) -> "pd.DataFrame":
        """One period's `price` for each number of units `remaining` and each product."""
        import pandas as pd

        stocks, count = np.arange(self.capacity, 0, -1), len(self.products)
        checks.check_table_size(len(stocks) * count, "the table of prices", "use prices() instead")
        prices = np.array([self.prices(period, stock) for stock in stocks.tolist()])
        products = label_column(self.products).take(np.tile(np.arange(count), len(stocks)))
        return pd.DataFrame(
            {"remaining": stocks.repeat(count), "product": products, "price": prices.ravel()}
        )


def recursion(
    curves: list[Curve],
    phases: Ints,
    arrivals: Floats,
    splits: Ints | None,
    last: Floats,
    clock: Clock,
) -> Floats:
    """The values before each period of `splits`, or else before each step, and `last`."""
    starts = starts_of(len(phases), splits)
    check_values(len(starts) - 1, len(last) - 1)
    values = np.empty((len(starts), len(last)))
    values[-1] = last
    _core.write_dynamic_values(curves, phases, arrivals, starts, values, clock.limits())
    return values
