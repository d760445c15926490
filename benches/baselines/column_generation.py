"""Textbook column generation for the choice LP, which Feldman (2015) compares with."""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

import offerset as ofs
from offerset.instances import NetworkInstance


class Trace(NamedTuple):
    """The CPU seconds so far and the LP's value, after each column."""

    seconds: np.ndarray
    values: np.ndarray
    is_optimal: bool


def generate(instance: NetworkInstance, seconds: float) -> Trace:
    """Add the best set at the master's bid prices, until none gains or the CPU time is spent.

    SciPy's HiGHS solves each master afresh. offerset finds each set.
    """
    model, revenues, usage, capacity, arrivals = instance
    start, limits = time.process_time(), np.append(capacity, arrivals.sum())
    prices, gains, columns, times, values = np.zeros(len(limits)), [], [], [], []
    while not times or times[-1] < seconds:
        best = ofs.optimize_assortment(model, revenues - prices[:-1] @ usage)
        if values and (best.revenue - prices[-1]) * limits[-1] <= 1e-7 * values[-1]:
            return Trace(np.array(times), np.array(values), True)
        gains.append(revenues @ best.probabilities)
        columns.append(np.append(usage @ best.probabilities, 1))
        master = linprog(
            -np.array(gains), np.transpose(columns), limits, options={"presolve": False}
        )
        prices = -master.ineqlin.marginals
        times.append(time.process_time() - start)
        values.append(-master.fun)
    return Trace(np.array(times), np.array(values), False)
