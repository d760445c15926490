"""All blocks and the capacity rows as one LP for HiGHS."""

from typing import Any, NamedTuple

import numpy as np

from offerset._base.clock import Clock
from offerset._base.types import Floats
from offerset._control.network.lp.blocks import Entries, Program, entries
from offerset._control.network.problem import Network

#: The largest gain is scaled to this, so that HiGHS's absolute tolerances cost few digits.
_LARGEST_GAIN = 1e2
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
#: From this many rows on, the interior point method beats the simplex method.
_MANY_ROWS = 1_000
#: Some fifty times what presolve takes for each entry of the matrix.
_PRESOLVE_SECONDS = 2e-5
_OPTIMAL, _LIMIT_REACHED = 0, 1


class SolverError(Exception):
    """HiGHS gave no answer, though there was time. The LP is always feasible and bounded."""


class Answer(NamedTuple):
    value: float
    bid_prices: Floats
    programs: list[Program]
    #: Each program's variables.
    values: list[Floats]
    #: Whether capacity was traded, so that the variables do not solve the LP itself.
    is_strained: bool


def solve_master(
    network: Network,
    capacity: Floats,
    programs: list[Program],
    box: tuple[Floats, Floats] | None,
    clock: Clock,
) -> Answer | None:
    """Solve the LP; `None` if time ran out.

    Capacity can be sold at the lower end of `box` and bought at its upper end, which keeps the bid
    prices inside it.
    """
    widths = np.cumsum([0, *(len(program.upper) for program in programs)])
    resources, count = len(capacity), int(widths[-1])
    if not count and box is None:
        return Answer(0.0, np.zeros(resources), [], [], False)
    heights = np.cumsum([resources, *(len(program.limits) for program in programs)])
    sales = _placed([program.sales for program in programs], 0 * heights, widths)
    gains = np.bincount(sales.columns, sales.values * network.revenues[sales.rows], count)
    load = network.usage @ _matrix(sales, (len(network.revenues), count))
    # Rows are scaled to a capacity of 1, so that the tolerance on them is relative.
    units = np.maximum(capacity, 1e-9 * np.bincount(load.indices, np.abs(load.data), resources))
    units[units == 0] = 1
    variables = np.repeat(np.arange(count), np.diff(load.indptr))
    rows: list[tuple[Any, Any, Any]] = [
        (load.indices, variables, load.data / units[load.indices]),
        _placed([program.rows for program in programs], heights, widths),
    ]
    upper = np.concatenate([program.upper for program in programs])
    if box is not None:
        gains = np.r_[gains, box[0] * units, -box[1] * units]
        upper = np.r_[upper, np.where(box[0] > 0, np.inf, 0), np.full(resources, np.inf)]
        each = np.arange(resources)
        rows += [(each, count + each, 1.0), (each, count + resources + each, -1.0)]
    limits = np.concatenate([capacity / units, *(program.limits for program in programs)])
    scale = gains[:count].max(initial=0) / _LARGEST_GAIN or 1.0
    costs = -np.clip(gains, -1e15 * scale, 1e15 * scale) / scale
    solved = _highs(costs, _matrix(entries(*rows), (len(limits), len(upper))), limits, upper, clock)
    if solved is None:
        return None
    values = np.where(solved.x > 1e-15, np.minimum(solved.x, upper), 0.0)
    prices = np.maximum(-solved.ineqlin.marginals[:resources], 0) * scale / units
    is_strained = bool((values[count:] > 1e-10).any())
    parts = np.split(values[:count], widths[1:-1])
    return Answer(float(gains @ values), prices, programs, parts, is_strained)


def _placed(parts: list[Entries], down: Any, across: Any) -> Entries:
    """All `parts`, each moved down and across by its own amount."""
    moves = zip(parts, down, across, strict=False)
    return entries(*((part.rows + y, part.columns + x, part.values) for part, y, x in moves))


def _matrix(parts: Entries, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array

    places = (parts.rows.astype(np.int32), parts.columns.astype(np.int32))
    return csc_array((parts.values, places), shape=shape)


def _highs(costs: Floats, rows: Any, limits: Floats, upper: Floats, clock: Clock) -> Any:
    """SciPy's result, or `None` at the time limit. If one method fails, the other is tried."""
    from scipy import optimize

    bounds = np.stack([np.zeros(len(upper)), upper], axis=1)
    methods = ["highs-ds", "highs-ipm"][:: -1 if len(limits) >= _MANY_ROWS else 1]
    for method, presolve in zip(methods, (len(limits) >= _MANY_ROWS, True), strict=True):
        if not (left := clock.left()):
            return None
        # If presolve ends just past the limit, the interior point method runs with none at all.
        if left < _PRESOLVE_SECONDS * (rows.nnz + 5_000):
            method = "highs-ds"
        options = {**_TOLERANCES, "time_limit": left, "presolve": presolve}
        solved = optimize.linprog(
            costs, rows, limits, bounds=bounds, method=method, options=options
        )
        if solved.status == _OPTIMAL:
            return solved
        if solved.status == _LIMIT_REACHED and not clock.left():
            return None
    raise SolverError(solved.message)
