"""The single-leg recursion and the Markov chain's stopping problem, without offerset."""

import numpy as np
from scipy import optimize


def numpy_recursion(
    breakpoints: np.ndarray,
    revenue: np.ndarray,
    purchase: np.ndarray,
    capacity: int,
    arrivals: np.ndarray,
) -> np.ndarray:
    """Interpolates the frontier's value at each period's marginal values."""
    corners = revenue - breakpoints * purchase
    values = np.zeros((len(arrivals) + 1, capacity + 1))
    for period in range(len(arrivals) - 1, -1, -1):
        later = values[period + 1]
        gains = np.interp(later[1:] - later[:-1], breakpoints, corners)
        gains *= arrivals[period]
        np.add(later[1:], gains, out=values[period, 1:])
    return values


def python_recursion(
    breakpoints: list[float],
    revenue: list[float],
    purchase: list[float],
    capacity: int,
    arrivals: list[float],
) -> list[list[float]]:
    """One pointer walks down the frontier in each period."""
    rows = [[0.0] * (capacity + 1)]
    for arrival in reversed(arrivals):
        now, at, fewer = [0.0], len(breakpoints) - 1, 0.0
        for value in rows[-1][1:]:
            marginal, fewer = value - fewer, value
            while at and breakpoints[at] > marginal:
                at -= 1
            now.append(value + arrival * (revenue[at] - purchase[at] * marginal))
        rows.append(now)
    return rows[::-1]


def scipy_stopping(
    first_choice: np.ndarray, transitions: np.ndarray, revenues: np.ndarray
) -> float:
    """Feldman's LP: the least `λ v` with `v ≥ r` and `v ≥ ρ v`."""
    rows, bounds = transitions - np.eye(len(revenues)), [(revenue, None) for revenue in revenues]
    return float(
        optimize.linprog(
            first_choice,
            rows,
            np.zeros(len(rows)),
            bounds=bounds,
            method="highs-ipm",
            options={"presolve": False},
        ).fun
    )


def numpy_policy_iteration(
    first_choice: np.ndarray, transitions: np.ndarray, revenues: np.ndarray
) -> float:
    """Closes whatever is better passed over, and solves for the closed products' values."""
    values, closed = revenues, np.zeros(len(revenues), dtype=bool)
    while ((worse := transitions @ values > revenues) & ~closed).any():
        closed |= worse
        rows, values = transitions[closed], np.where(closed, 0, revenues)
        values[closed] = np.linalg.solve(np.eye(len(rows)) - rows[:, closed], rows @ values)
    return float(first_choice @ values)
