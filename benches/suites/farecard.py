"""The dual-account fare card."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from baselines.farecard import numpy_program, python_program
from harness import agree, duration, in_turns, ratio, table
from offerset import farecard

TITLE = "The fare card"

FARES = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1.0}
COSTS = {"refill_cost": 2.0, "discount_holding": 0.007, "regular_holding": 0.003}
RIDERS = 100

FIT = f"""
import time
from offerset import farecard
riders = farecard.sample_riders({RIDERS}, seed=1)
records = farecard.simulate_records(riders, seed=2)
start = time.perf_counter()
fit = farecard.fit_riders(records, **{FARES})
seconds = time.perf_counter() - start
inside = [
    (ends[:, 0] <= getattr(riders, name)) & (getattr(riders, name) <= ends[:, 1])
    for name, ends in fit.ranges.items()
]
print(seconds, fit.held_out_error, (inside[0] & inside[1] & inside[2]).mean())
"""


def programs() -> Iterator[list[str]]:
    for chances in ([0.2, 0.1, 0.5, 0.1, 0.1], [0.2, 0.1, 0.3, 0.1, 0.1, 0.05, 0.05, 0.05, 0.05]):
        solve = partial(farecard.optimize_refills, chances, days=30, **FARES, **COSTS)
        arguments = (chances, 30, list(FARES.values()), list(COSTS.values()))
        ours, numpy, python = in_turns(
            solve, *(partial(f, *arguments) for f in (numpy_program, python_program))
        )
        agree(ours.answer.expected_cost, [numpy.answer, python.answer], "expected cost")
        ratios = [ratio(numpy, ours, 5), ratio(python, ours, 100)]
        yield [str(len(chances) - 1), duration(ours.seconds), *ratios]


def fits() -> Iterator[list[str]]:
    alone = None
    for threads in sorted({1, os.cpu_count() or 1}):
        settings = os.environ | {"RAYON_NUM_THREADS": str(threads)}
        printed = subprocess.check_output([sys.executable, "-c", FIT], env=settings)
        seconds, error, inside = map(float, printed.split())
        alone = alone or (seconds, error)
        agree(error, alone[1], "the error on any number of threads", 0)
        speed = [duration(seconds), f"{alone[0] / seconds:.2f}x"]
        yield [str(threads), *speed, f"{error:.1%}", f"{inside:.0%}"]


def run() -> None:
    table(
        "The refill program",
        "The whole `optimize_refills` call for 30 days, which keeps every day's policy. The "
        "baselines use the same suffix minima and shrinking tables, and keep only the cost.",
        ["most rides a day", "ours", "NumPy", "plain Python"],
        programs(),
    )
    table(
        "Estimation",
        f"`fit_riders` with its defaults, on a year of {RIDERS} simulated riders.",
        ["threads", "time", "speed-up", "held-out error", "all three true costs in range"],
        fits(),
    )
