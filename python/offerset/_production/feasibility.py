"""Limits that contradict each other, and the first period in which they do."""

import numpy as np

from offerset import _core
from offerset._errors import InfeasibleError
from offerset._production.problem import Problem
from offerset._types import Ints


def check(problem: Problem, market: "_core.Market") -> None:
    """Refuse minimum sales that cannot be met. Only the MILP can tell of every lack of parts."""
    floors, ceilings = problem.order_limits(0), problem.order_limits(1)
    if (crossed := np.flatnonzero(floors > ceilings)).size:
        at = int(crossed[0])
        raise InfeasibleError(
            f"min_price is {floors[at]:g} but max_price is {ceilings[at]:g} in "
            f"{problem.describe(at)}; lower the one or raise the other"
        )
    low = market.low()
    if not low.any():
        return
    high = market.high()
    if (crossed := np.flatnonzero(low > high)).size:
        at = int(crossed[0])
        cause = (
            f"max_sales is {high[at]:,}"
            if high[at] == problem.order_limits(3)[at]
            else f"only {high[at]:,} units sell at the lowest price allowed"
        )
        raise InfeasibleError(
            f"min_sales is {low[at]:,} in {problem.describe(at)}, but {cause}; lower min_sales"
        )
    due = production_due(problem, low)
    # With the period in which each would first run out.
    shortages = [(due.sum(axis=0), problem.capacity.cumsum(), "capacity")]
    shortages += [
        (part.usage @ due, part.supply.cumsum() * (1 + 1e-12), f"component {part.name!r}")
        for part in problem.parts
    ]
    found = [
        (int((needed > there).argmax()), at)
        for at, (needed, there, _) in enumerate(shortages)
        if (needed > there).any()
    ]
    if found:
        period, at = min(found)
        needed, there, what = shortages[at]
        raise InfeasibleError(
            f"minimum sales cannot be met in {problem.periods.name(period)}: by then they need "
            f"{needed[period]:,.10g} units of {what}, and there are only {there[period]:,.10g}; "
            f"lower min_sales or provide more of {what}"
        )


def production_due(problem: Problem, sales: Ints) -> Ints:
    """The units of each product that must be made by each period to deliver `sales` in time."""
    due = np.zeros(problem.unit_cost.shape, dtype=np.int64)
    np.add.at(due, (problem.order_products(), problem.order_windows()[1]), sales)
    return np.maximum(due.cumsum(axis=1) - problem.opening_stock[:, None], 0)
