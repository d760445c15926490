"""The best plan that keeps each product at one price throughout.

Profit jumps wherever a price passes a whole unit of demand, so it has many local maxima. A plan
whose prices may move within a band earns at least as much as any single price in it. That bound
drives a best-first search over bands.
"""

import heapq
import itertools
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from offerset._base.clock import Clock
from offerset._base.errors import TimeLimitError
from offerset._base.results import OPTIMAL_GAP, Result, label_column, relative_gap
from offerset._base.types import Floats
from offerset._production.problem import Problem
from offerset._production.solution import Solution
from offerset._production.solver import solve

if TYPE_CHECKING:
    import pandas as pd

#: The search ends after about this many orders have been planned, over all the bands it tries.
_EFFORT = {"pooling": 3_000_000, "flow": 100_000, "dynamic": 10_000, "milp": 500}
_MOST_BANDS = 10_000


class FixedPrice(Result):
    """The best single price of each product, with production and sales planned for it.

    Attributes:
        products: The products' labels; `(None,)` for one product without a name.
        prices: One price a product.
        profit: What the best plan at those prices earns. Demand may be left unmet.
        upper_bound: No fixed prices earn more than this.
    """

    products: tuple[Hashable, ...]
    prices: Floats
    profit: float
    upper_bound: float

    _shown = ("status", "prices", "profit", "upper_bound")
    _exported = (*_shown, "products")

    @property
    def status(self) -> str:
        """`"optimal"` if the bound is within 1e-6 of the profit, and `"feasible"` otherwise."""
        proven = relative_gap(self.profit, self.upper_bound) <= OPTIMAL_GAP
        return "optimal" if proven else "feasible"

    def to_frame(self) -> "pd.DataFrame":
        """One row a product: `product` and `price`."""
        import pandas as pd

        return pd.DataFrame({"product": label_column(self.products), "price": self.prices})


class _Search:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock, self.market = problem, clock, problem.market()
        self.owners = problem.order_products()
        self.starts = np.flatnonzero(np.diff(self.owners, prepend=-1))
        low = self.market.low()
        tops = self.market.prices(low)
        self.floors = np.maximum.reduceat(problem.order_limits(0), self.starts)
        ceilings = np.where(low > 0, tops, problem.order_limits(1))
        self.ceilings = np.minimum(
            np.minimum.reduceat(ceilings, self.starts),
            np.maximum(np.maximum.reduceat(tops, self.starts), self.floors),
        )
        self.profit, self.prices = -math.inf, self.floors

    def level(self, plan: Solution, floors: Floats, ceilings: Floats) -> tuple[Floats, Floats]:
        """Try a plan's sales at each product's lowest price. Returns those, and what they lose."""
        charged = np.where(plan.sales > 0, plan.prices, math.inf)
        prices = np.clip(np.minimum.reduceat(charged, self.starts), floors, ceilings)
        losses = np.add.reduceat(plan.sales * (plan.prices - prices[self.owners]), self.starts)
        if plan.profit - losses.sum() > self.profit:
            self.profit, self.prices = float(plan.profit - losses.sum()), prices
        return prices, losses

    def plan(self, floors: Floats, ceilings: Floats) -> Solution:
        market = self.market.within(floors.tolist(), ceilings.tolist())
        return solve(self.problem, market, self.clock)

    def attempt(self, prices: Floats) -> None:
        """Plan for fixed prices, and raise them as far as those sales allow."""
        prices = np.clip(prices, self.floors, self.ceilings)
        plan = self.plan(prices, prices)
        highest = self.market.prices(plan.sales)
        profit = plan.profit + float(plan.sales @ (highest - plan.prices))
        self.level(plan._replace(prices=highest, profit=profit), prices, self.ceilings)

    def climb(self, start: Floats) -> None:
        """Move one price at a time while that gains, in ever smaller steps."""
        self.attempt(start)
        step = 0.25
        while step > 1e-3:
            before = self.profit
            for product, factor in itertools.product(range(len(start)), (1 + step, 1 / (1 + step))):
                if not self.clock.left():
                    return
                self.attempt(self.prices * np.where(np.arange(len(start)) == product, factor, 1))
            if relative_gap(before, self.profit) < step * step / 10:
                step /= 2

    def branch(self, bound: float, bands: int) -> float:
        """Split the most promising band until none can gain. Returns the bound that is left."""
        queue, closed = [(-bound, 0, self.floors, self.ceilings)], -math.inf
        for count in range(1, bands + 1):
            if not queue or relative_gap(self.profit, -queue[0][0]) <= OPTIMAL_GAP / 2:
                break
            if not self.clock.left():
                break
            parent, _, floors, ceilings = heapq.heappop(queue)
            plan = self.plan(floors, ceilings)
            prices, losses = self.level(plan, floors, ceilings)
            bound, product = min(plan.upper_bound, -parent), int(losses.argmax())
            self.clock.report(value=self.profit, bound=-parent)
            if losses[product] <= 1e-12 * abs(plan.profit):
                closed = max(closed, bound)
                continue
            sold = (self.owners == product) & (plan.sales > 0)
            below, above = ceilings.copy(), floors.copy()
            below[product] = above[product] = (prices[product] + plan.prices[sold].max()) / 2
            heapq.heappush(queue, (-bound, 2 * count, floors, below))
            heapq.heappush(queue, (-bound, 2 * count + 1, above, ceilings))
        return max(self.profit, closed, -queue[0][0] if queue else closed)


def best_fixed_price(problem: Problem, free: Solution, clock: Clock) -> FixedPrice | None:
    """`None` if no single price meets every period's limits. `free` is the unrestricted plan."""
    search = _Search(problem, clock)
    if (search.floors * (1 - 1e-12) > search.ceilings).any():
        return None
    search.ceilings = np.maximum(search.floors, search.ceilings)
    units = np.add.reduceat(free.sales, search.starts)
    takings = np.add.reduceat(free.sales * free.prices, search.starts)
    bands = _EFFORT.get(free.method, _EFFORT["flow"]) // len(free.sales)
    try:
        search.climb(np.where(units > 0, takings / np.maximum(units, 1), search.ceilings))
        bound = search.branch(free.upper_bound, min(max(bands, 8), _MOST_BANDS))
    except TimeLimitError:
        if search.profit == -math.inf:
            raise
        bound = free.upper_bound
    return FixedPrice(
        products=(None,) if problem.products is None else tuple(problem.products.values),
        prices=search.prices,
        profit=search.profit,
        upper_bound=bound,
    )
