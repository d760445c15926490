"""A production problem as a mixed-integer linear program.

Concave revenue is bounded from above by the lines through pairs of neighbouring whole sales. Any
subset of those lines gives a relaxation, which is exact at the sales whose lines it has. A table
that is not concave gets one binary variable for each of its linear pieces.
"""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.types import Floats, Ints
from offerset._production.problem import Problem

#: A smooth curve starts with this many lines, evenly spread.
_FIRST_LINES = 24


class Outcome(NamedTuple):
    infeasible: bool
    #: Sales, production and stock, if a plan was found.
    amounts: tuple[Ints, Ints, Ints] | None
    upper_bound: float


class Program:
    def __init__(self, problem: Problem, market: "_core.Market") -> None:
        self._problem, self._market = problem, market
        self._low, self._high = market.low(), useful_sales(problem, market)
        takings = float(market.prices(self._high) @ self._high)
        #: Money is counted in this unit, a typical price, to suit the solver's tolerances.
        self.unit = takings / float(self._high.sum()) if takings > 1e-200 else 1.0
        self._columns: list[Floats] = []
        self._count = 0
        self._entries: list[tuple[int, int, float]] = []
        self._sides: list[tuple[float, float]] = []
        self._lines: dict[int, set[int]] = {}

        self._sales = self._variables(0, self._low, self._high)
        self._revenue = self._variables(-self.unit, 0, np.full(len(self._low), math.inf), False)
        most = self._most_production()
        self._production = self._variables(problem.unit_cost, 0, most)
        self._inventory = self._variables(problem.holding_cost, 0, math.inf, False)
        self._balance_stock()
        self._limit_production(most)
        for order, concave in enumerate(market.concave()):
            self._bound_revenue(order, concave)

    def _variables(self, cost: Any, low: Any, high: Any, whole: bool = True) -> Ints:
        columns = np.array(np.broadcast_arrays(cost / self.unit, low, high, whole), dtype=float)
        self._columns.append(columns.reshape(4, -1))
        self._count += columns[0].size
        return np.arange(self._count - columns[0].size, self._count).reshape(columns[0].shape)

    def _row(self, terms: Iterable[tuple[Any, Any]], low: float, high: float) -> None:
        self._entries += [(len(self._sides), column, factor) for column, factor in terms]
        self._sides.append((low, high))

    def _most_production(self) -> Ints:
        """No period needs to make more than can still be delivered."""
        due = self._problem.by_deadline(self._high)
        most: Ints = np.minimum(due[:, ::-1].cumsum(axis=1)[:, ::-1], self._problem.capacity)
        return most

    def _balance_stock(self) -> None:
        problem = self._problem
        placed, deadlines = problem.order_windows()
        checks.check_table_size(
            100 * int((deadlines - placed + 1).sum()), "the MILP", "shorten the lead times"
        )
        leaving: dict[tuple[int, int], list[int]] = {}
        for order, product in enumerate(problem.order_products()):
            window = range(placed[order], deadlines[order] + 1)
            deliveries = self._sales[order : order + 1]
            if len(window) > 1:
                deliveries = self._variables(np.zeros(len(window)), 0, self._high[order])
                self._row([(self._sales[order], -1), *((at, 1) for at in deliveries)], 0, 0)
            for period, column in zip(window, deliveries, strict=True):
                leaving.setdefault((product, period), []).append(column)
        for (product, period), columns in leaving.items():
            terms = [(at, 1) for at in (self._inventory[product, period], *columns)]
            terms.append((self._production[product, period], -1))
            if period:
                terms.append((self._inventory[product, period - 1], -1))
            opening = 0 if period else problem.opening_stock[product]
            self._row(terms, opening, opening)

    def _limit_production(self, most: Ints) -> None:
        problem = self._problem
        for period, made in enumerate(self._production.T):
            self._row(((at, 1) for at in made), 0, problem.capacity[period])
        charged = problem.setup_cost > 0
        setups = self._variables(problem.setup_cost[charged], 0, 1)
        for setup, made, limit in zip(
            setups, self._production[charged], most[charged], strict=True
        ):
            self._row([(made, 1), (setup, -limit)], -math.inf, 0)
        for part in problem.parts:
            size = part.usage.max() or 1.0
            spare = self._variables(0 * most[0], 0, math.inf if part.storable else 0, False)
            for period, made in enumerate(self._production.T):
                terms = [*zip(made, part.usage / size, strict=True), (spare[period], 1)]
                if period:
                    terms.append((spare[period - 1], -1))
                self._row(terms, -math.inf, float(part.supply[period]) / float(size))

    def _bound_revenue(self, order: int, concave: bool) -> None:
        low, high = int(self._low[order]), int(self._high[order])
        corners = self._market.corners(order)
        if concave:
            self._lines[order] = set()
            step = -(-(high + 1 - low) // _FIRST_LINES)
            self._add_lines(order, [*(corners or range(low, high, step)), high])
            return
        pieces = list(itertools.pairwise(corners))
        chosen = self._variables(np.zeros(len(pieces)), 0, 1)
        beyond = self._variables(np.zeros(len(pieces)), 0, math.inf, False)
        sales: list[tuple[Any, float]] = [(self._sales[order], -1)]
        revenue: list[tuple[Any, float]] = [(self._revenue[order], -1)]
        for (start, end), flag, more in zip(pieces, chosen, beyond, strict=True):
            value, slope = self._market.chord(order, start, end)
            sales += [(flag, start), (more, 1)]
            revenue += [(flag, value / self.unit), (more, slope / self.unit)]
            self._row([(more, 1), (flag, start - end)], -math.inf, 0)
        self._row(((flag, 1) for flag in chosen), 1, 1)
        self._row(sales, 0, 0)
        self._row(revenue, 0, math.inf)

    def _add_lines(self, order: int, starts: Iterable[int]) -> None:
        low, high = int(self._low[order]), int(self._high[order])
        for start in sorted({max(low, min(at, high - 1)) for at in starts} - self._lines[order]):
            self._lines[order].add(start)
            value, slope = self._market.chord(order, start, min(start + 1, high))
            terms = [(self._revenue[order], 1), (self._sales[order], -slope / self.unit)]
            self._row(terms, -math.inf, (value - slope * start) / self.unit)

    def refine(self, sales: Ints) -> bool:
        """Make revenue exact at `sales` and close near them. Returns whether that adds a line."""
        rows = len(self._sides)
        for order, lines in self._lines.items():
            sold, span = int(sales[order]), int(self._high[order] - self._low[order])
            if not ({sold - 1, sold} & lines or self._market.corners(order)):
                reaches = (span // _FIRST_LINES >> shift for shift in range(1, 7))
                self._add_lines(order, [sold, *(sold + s * r for r in reaches for s in (-1, 1))])
        return len(self._sides) > rows

    def solve(self, seconds: float, *, whole: bool = True) -> Outcome:
        """Solve the program or, unless `whole`, its linear relaxation. Amounts are rounded."""
        from scipy import optimize, sparse

        cost, low, high, integrality = np.concatenate(self._columns, axis=1)
        rows, columns, factors = zip(*self._entries, strict=True)
        places = np.array([rows, columns], dtype=np.int32)
        matrix = sparse.csc_array((factors, places), (len(self._sides), self._count), dtype=float)
        found = optimize.milp(
            cost,
            integrality=integrality * whole,
            bounds=optimize.Bounds(low, high),
            constraints=optimize.LinearConstraint(matrix, *np.array(self._sides, dtype=float).T),
            options={"time_limit": seconds, "mip_rel_gap": 2e-7},
        )
        if found.x is None:
            return Outcome(found.status == 2 and "nfeasible" in found.message, None, math.inf)
        sales, production, inventory = (
            np.rint(found.x[columns]).astype(np.int64)
            for columns in (self._sales, self._production, self._inventory)
        )
        least = found.mip_dual_bound if whole else found.fun if found.status == 0 else None
        bound = math.inf if least is None else -least * self.unit
        return Outcome(False, (sales, production, inventory), bound)


def useful_sales(problem: Problem, market: "_core.Market") -> Ints:
    """The most that each order sells in some optimal plan, since no unit is sold below its cost."""
    held = problem.holding_cost.cumsum(axis=1) - problem.holding_cost
    net_cost = np.minimum.accumulate(problem.unit_cost - held, axis=1)
    # A unit of opening stock that is sold no longer has to be held until the end.
    stocked = problem.opening_stock > 0
    net_cost[stocked] = -problem.holding_cost[stocked].sum(axis=1, keepdims=True)
    products, (placed, deadlines) = problem.order_products(), problem.order_windows()
    costs = net_cost[products, deadlines] + held[products, placed]
    costs = np.maximum(costs, np.where(stocked[products], -math.inf, 0.0))
    supply = problem.capacity.cumsum()[deadlines] + problem.opening_stock[products]
    most: Ints = np.minimum(market.wanted(costs.tolist()), supply)
    return most
