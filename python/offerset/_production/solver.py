"""The choice of a method."""

from offerset import _core
from offerset._base.clock import Clock
from offerset._base.errors import InputError, TimeLimitError
from offerset._production import search
from offerset._production.problem import Problem
from offerset._production.solution import Solution, native

_NOT_A_FLOW = ("components", "revenue that is not concave")
_NOT_A_CHAIN = ("several products", "lead times")
#: The methods from the quickest on, and what each cannot handle.
_BARRED = {
    "pooling": (*_NOT_A_FLOW, *_NOT_A_CHAIN, "set-up costs"),
    "flow": (*_NOT_A_FLOW, "set-up costs"),
    "dynamic": (*_NOT_A_FLOW, *_NOT_A_CHAIN),
    "milp": (),
    "greedy": (*_NOT_A_FLOW, "set-up costs"),
}
METHODS = ("auto", *_BARRED)


def solve(problem: Problem, market: "_core.Market", clock: Clock, method: str = "auto") -> Solution:
    """The best plan that `method` finds. The limits have passed `feasibility.check`."""
    present = {
        "components": bool(problem.parts),
        "revenue that is not concave": not market.concave().all(),
        "several products": len(problem.opening_stock) > 1,
        "lead times": any(group.lead_times.any() for group in problem.classes),
        "set-up costs": problem.setup_cost.any(),
    }
    if method == "auto":
        chosen = next(name for name in _BARRED if not any(map(present.get, _BARRED[name])))
    elif obstacles := [feature for feature in _BARRED[method] if present[feature]]:
        raise InputError(f"method {method!r} cannot handle {obstacles[0]}; use method='auto'")
    else:
        chosen = method
    try:
        solution = None if chosen == "milp" else native(problem, market, chosen, clock.limits())
    except TimeLimitError:
        if method != "auto":
            raise
        solution = None
    if solution is None and method == "dynamic":
        raise InputError("there are too many stock levels for method 'dynamic'; use method='auto'")
    return solution or search.best_plan(problem, market, clock)
