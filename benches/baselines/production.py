"""Pricing with production as a linear program, through SciPy."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

Floats = NDArray[np.float64]


def scipy_linear_program(
    intercept: Floats, slope: Floats, capacity: Floats, unit_cost: Floats, holding_cost: float
) -> float:
    """The best profit, with one variable for each unit whose revenue can cover its cost."""
    periods = len(capacity)
    held = holding_cost * np.arange(periods)
    cheapest = np.minimum.accumulate(unit_cost - held) + held
    counts = np.maximum((intercept - cheapest) / (2 * slope) + 0.5, 0).astype(int)
    period = np.repeat(np.arange(periods), counts)
    before = np.arange(len(period)) - np.repeat(counts.cumsum() - counts, counts)
    revenue = intercept[period] - slope[period] * (2 * before + 1)
    sales = sparse.csc_array((np.ones(len(period)), (period, np.arange(len(period)))))
    made = sparse.eye_array(periods)
    found = optimize.linprog(
        np.concatenate([-revenue, unit_cost, np.full(periods, holding_cost)]),
        A_eq=sparse.hstack([sales, -made, made - sparse.eye_array(periods, k=-1)]),
        b_eq=np.zeros(periods),
        bounds=np.column_stack(
            [
                np.zeros(len(period) + 2 * periods),
                np.concatenate([np.ones(len(period)), capacity, np.full(periods, np.inf)]),
            ]
        ),
        # Presolve only adds time on this many parallel columns.
        options={"presolve": False},
    )
    return float(-found.fun)
