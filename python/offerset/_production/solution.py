"""A plan as the solvers pass it on."""

from typing import NamedTuple

from offerset import _core
from offerset._base.clock import Limits
from offerset._base.names import published
from offerset._base.results import OPTIMAL_GAP, relative_gap
from offerset._base.types import Floats, Ints
from offerset._production.problem import Problem


@published
class Solution(NamedTuple):
    #: By order.
    sales: Ints
    prices: Floats
    #: With one row a product.
    production: Ints
    inventory: Ints
    profit: float
    upper_bound: float
    method: str
    #: `None` where the method does not give them.
    capacity_values: Floats | None

    @property
    def proven(self) -> bool:
        return relative_gap(self.profit, self.upper_bound) <= OPTIMAL_GAP


def appraise(
    problem: Problem,
    market: "_core.Market",
    amounts: tuple[Ints, Ints, Ints],
    method: str,
    capacity_values: Floats | None = None,
) -> Solution:
    """Price the sales, production and stock of a plan that is taken to be optimal."""
    sales = amounts[0]
    production, inventory = (flat.reshape(problem.unit_cost.shape) for flat in amounts[1:])
    prices = market.prices(sales)
    costs = (
        problem.unit_cost * production
        + problem.holding_cost * inventory
        + problem.setup_cost * (production > 0)
    )
    profit = float((prices * sales).sum() - costs.sum())
    return Solution(sales, prices, production, inventory, profit, profit, method, capacity_values)


def native(
    problem: Problem, market: "_core.Market", method: str, limits: Limits
) -> Solution | None:
    """Run one of the extension's methods. Only `"dynamic"` may decline, if it is too large."""
    solved = market.solve(problem, method, limits)
    if solved is None:
        return None
    amounts = solved["sales"], solved["production"], solved["inventory"]
    return appraise(problem, market, amounts, method, solved["capacity_values"])
