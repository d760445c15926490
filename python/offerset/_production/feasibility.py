"""Limits that contradict each other, and the first period in which they do."""

import numpy as np

from offerset import _core
from offerset._base.errors import InfeasibleError
from offerset._production.problem import Problem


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
    # What must have been made of each product by each period.
    due = np.maximum(problem.by_deadline(low).cumsum(axis=1) - problem.opening_stock[:, None], 0)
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
