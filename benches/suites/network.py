"""The choice LP, booking policies and the simulator."""

import csv
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize  # noqa: F401  (Loaded here, so that no timed call pays for it.)

import offerset as ofs
from baselines import network as plain
from harness import against, agree, duration, in_turns, public_data, ratio, table, timed
from offerset.instances import NetworkInstance, airline_network, markov_network, read_hub_network

TITLE = "Networks"

#: Resources, products, how near a customer moves, and the target against the whole LP.
CHAINS = [(50, 1000, None, 15), (100, 2000, None, 30), (25, 500, 5, None)]
COLUMN_SECONDS = 3

PEAK_MEMORY = """
import offerset as ofs
from offerset.instances import markov_network
ofs.solve_network(*markov_network({}, {}, neighbours={}, seed=1)[:4], arrivals=100).schedule
print(int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) / 1e3)
"""


def solve(instance: NetworkInstance, **options: Any) -> ofs.NetworkResult:
    """With the schedule's records, which are otherwise made when first asked for."""
    result = ofs.solve_network(*instance[:4], arrivals=instance.arrivals, **options)
    assert result.schedule
    return result


def chains() -> Iterator[list[str]]:
    for resources, products, neighbours, target in CHAINS:
        instance = markov_network(resources, products, neighbours=neighbours, seed=1)
        model, ours = instance.model, timed(partial(solve, instance), budget=2)
        arrays = (100 * model.first_choice, model.transitions, *instance[1:4])
        whole = timed(partial(plain.whole_markov_program, *arrays))
        agree([ours.answer.revenue, ours.answer.upper_bound], whole.answer, "the LP's value", 1e-6)
        columns = timed(partial(solve, instance, method="columns", time_limit=COLUMN_SECONDS))
        memory = ""
        if sys.platform == "linux":
            script = PEAK_MEMORY.format(resources, products, neighbours)
            used = float(subprocess.check_output([sys.executable, "-c", script]))
            memory = f"{used:.0f} MB ({against(used < 500, '500')})"
        yield [
            f"{resources} x {products:,}" + ", near moves" * bool(neighbours),
            duration(ours.seconds),
            str(len(ours.answer.schedule)),
            ratio(whole, ours, target),
            f"gap {columns.answer.gap:.1e} after {duration(columns.seconds)}",
            memory,
        ]


def many_markets() -> Iterator[list[str]]:
    instance = airline_network(200, 2000, periods=50_000, seed=1)
    ours, whole = (
        timed(partial(solve, instance), 3),
        timed(partial(solve, instance, method="sales")),
    )
    tracemalloc.start()
    solve(instance)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    agree(
        ours.answer.revenue, [ours.answer.upper_bound, whole.answer.revenue], "the LP's value", 1e-6
    )
    yield [
        f"{duration(ours.seconds)} ({ours.answer.status})",
        ratio(whole, ours, 5),
        f"{len(ours.answer.schedule)}",
        f"{peak / 1e6:.0f} MB",
    ]


def hub_policies(folder: Path) -> Iterator[list[str]]:
    parts = []
    for row in csv.DictReader((folder / "published.csv").read_text().splitlines()):
        *problem, arrivals = read_hub_network(folder / f"{row['instance']}.txt")
        cells = [row["instance"], f"{int(row['rev_LR']):,}"]
        for method in ("schedule", "bid_price", "decomposition"):
            built = timed(
                partial(ofs.network_policy, *problem, arrivals=arrivals, method=method), 0
            )
            earned = ofs.simulate(built.answer, runs=20_000, seed=1).mean
            cells.append(f"{earned / float(row['rev_LR']):.2%}")
        parts.append(earned / float(row["rev_LR"]))
        yield [*cells, f"{earned / float(row['bound_LR']):.2%}", duration(built.seconds)]
    mean = float(np.mean(parts))
    yield ["mean", "", "", "", f"{mean:.2%} ({against(mean >= 0.99, '99%')})", "", ""]


def simulators() -> Iterator[list[str]]:
    instance = airline_network(8, 20, periods=500, seed=1)
    model, fares, usage, capacity, arrivals = instance
    legs = [np.flatnonzero(column).tolist() for column in usage.toarray().T]
    chances = model.probabilities()
    markets = [
        [
            [
                (
                    float(fares[own[j]]),
                    float(m.weights[j]),
                    float(m.lowest_weights[j]),
                    legs[own[j]],
                )
                for j in group
            ]
            for group in np.arange(10).reshape(2, 5)[:, ::-1]
        ]
        for m in model.segments
        for own in [m.products]
    ]
    cumulative = [np.cumsum(0.9 * chances).tolist()] * len(arrivals)
    independent = partial(plain.python_simulation, cumulative, fares.tolist(), legs)
    choosing = partial(
        plain.python_choice_simulation, np.cumsum(0.9 * model.shares).tolist(), markets
    )
    for name, demand, loop, runs in [
        ("independent", ofs.IndependentDemand(chances), independent, 4000),
        ("buy-down markets", model, choosing, 400),
    ]:
        policy = ofs.network_policy(demand, fares, usage, capacity, arrivals=arrivals)
        rows = policy._values.reshape(len(arrivals), -1)
        tables = np.split(rows, np.cumsum(capacity.astype(int) + 1)[:-1], axis=1)
        steps = [np.c_[np.full(len(rows), np.inf), np.diff(own)].tolist() for own in tables]
        prices = [list(period) for period in zip(*steps, strict=True)]
        ours, python = in_turns(
            partial(ofs.simulate, policy, runs=runs, seed=1),
            partial(loop, capacity.astype(int).tolist(), prices, runs),
            rounds=5,
        )
        error = 6 * ours.answer.standard_error / ours.answer.mean
        agree(ours.answer.mean, np.mean(python.answer), "the mean revenue", error)
        yield [name, f"{runs:,}", duration(ours.seconds), ratio(python, ours, 50)]


def run() -> None:
    table(
        "Markov chains",
        "`solve_network` with its schedule, on `markov_network` (Feldman 2.8.1). The whole "
        "LP goes to HiGHS's interior point method, and gives no schedule. With near moves, the "
        f"chain is far from rank one. Column generation has {COLUMN_SECONDS} s. Memory is the peak "
        "of a new process that draws the network and solves it.",
        ["resources x products", "`auto`", "sets", "whole LP", "`columns`", "memory"],
        chains(),
    )
    table(
        "Many markets",
        "`airline_network` with 200 legs, 2,000 buy-down markets and 20,000 products. Memory is "
        "the peak of Python's and NumPy's allocations.",
        ["`auto`", '`"sales"`, one LP in HiGHS', "sets", "memory"],
        many_markets(),
    )
    if folder := public_data("the policies on Topaloglu's networks"):
        table(
            "Policies",
            "Mean revenue of 20,000 runs, against that of Topaloglu's (2009) Lagrangian policy, "
            "which he took over 100 runs. The last two columns are for `decomposition`.",
            [
                "network",
                "`rev_LR`",
                "`schedule`",
                "`bid_price`",
                "`decomposition`",
                "of his bound",
                "built in",
            ],
            hub_policies(folder / "topaloglu"),
        )
    table(
        "Simulation",
        "The `decomposition` policy on 8 legs, 200 products and 500 periods. Plain Python is given "
        "the policy's bid prices as lists. `simulate` uses every core.",
        ["demand", "runs", "`simulate`", "plain Python"],
        simulators(),
    )
