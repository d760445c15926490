"""The hard cases: solve the MILP, tighten its revenue around the answer, and repeat."""

import bisect
import dataclasses

import numpy as np

from offerset import _core
from offerset._base.clock import UNLIMITED, Clock
from offerset._base.errors import InfeasibleError, InputError, TimeLimitError
from offerset._base.types import Ints
from offerset._production.problem import Problem
from offerset._production.program import Program, useful_sales
from offerset._production.solution import Solution, appraise, native

#: How often the linear relaxation is solved to place revenue lines before the first MILP.
_WARM_UPS = 3


def best_plan(problem: Problem, market: "_core.Market", clock: Clock) -> Solution:
    """The best plan found in the time, with a bound on all plans."""
    best, bound = _first_plan(problem, market)
    if best and best._replace(upper_bound=bound).proven:
        return best._replace(upper_bound=max(bound, best.profit))
    program = Program(problem, market)
    for _ in range(_WARM_UPS):
        if not clock.left():
            break
        relaxed = program.solve(clock.left(), whole=False)
        bound = min(bound, relaxed.upper_bound)
        if relaxed.amounts is None or not program.refine(relaxed.amounts[0]):
            break
    while clock.left() and not (best and best._replace(upper_bound=bound).proven):
        clock.report(value=best.profit if best else None, bound=bound)
        outcome = program.solve(clock.left())
        if outcome.infeasible and best is None:
            raise _lack_of_parts(problem, market, clock)
        if outcome.amounts is None:
            break
        found = appraise(problem, market, outcome.amounts, "milp")
        if _fits_parts(problem, found.production) and (not best or found.profit > best.profit):
            best = found
        bound = min(bound, outcome.upper_bound)
        if not program.refine(found.sales):
            break
    if best is None and clock.left():
        raise InputError("the MILP solver found no plan; bring the numbers closer in size")
    if best is None:
        raise TimeLimitError("no plan that meets the minimum sales was found; raise time_limit")
    # HiGHS works to an absolute tolerance, which matters where the profit is about zero.
    exact = bound - best.profit <= 1e-6 * program.unit
    return best._replace(upper_bound=best.profit if exact else bound)


def _fits_parts(problem: Problem, production: Ints) -> bool:
    for part in problem.parts:
        used, supply = part.usage @ production, part.supply
        if part.storable:
            used, supply = used.cumsum(), supply.cumsum()
        if (used * (1 - 1e-9) > supply).any():
            return False
    return True


def _first_plan(problem: Problem, market: "_core.Market") -> tuple[Solution | None, float]:
    """A plan to fall back on and a bound, from flows that leave out what is hard."""
    low, concave = market.low(), market.concave()
    easy = dataclasses.replace(problem, setup_cost=0 * problem.setup_cost)
    flows = [
        native(easy, market.between(low.tolist(), high.tolist()), "flow", UNLIMITED)
        for high in (low, np.where(concave, market.high(), low))
    ]
    solved = [flow for flow in flows if flow is not None]
    # Whatever a table that is not concave may add comes on top, at no cost.
    extra = np.where(concave, 0, useful_sales(problem, market) - low) @ market.prices(low)
    plans = [
        appraise(problem, market, (flow.sales, flow.production, flow.inventory), "milp")
        for flow in solved
        if _fits_parts(problem, flow.production)
    ]
    saved = 0.0 if concave.all() else problem.opening_stock @ problem.holding_cost.sum(axis=1)
    bound = float(solved[-1].profit + extra + saved)
    return max(plans, key=lambda plan: plan.profit, default=None), bound


def _lack_of_parts(problem: Problem, market: "_core.Market", clock: Clock) -> InfeasibleError:
    """Find the first period by which the minimum sales that are due cannot all be met."""
    deadlines = problem.order_windows()[1]

    def fails(period: int) -> bool:
        due = np.where(deadlines <= period, market.low(), 0).tolist()
        return Program(problem, market.between(due, due)).solve(max(clock.left(), 1)).infeasible

    period = bisect.bisect_left(range(len(problem.periods) - 1), True, key=fails)
    return InfeasibleError(
        f"minimum sales cannot be met in {problem.periods.name(period)} with the capacity and "
        "components available by then; lower min_sales or provide more"
    )
