"""One resource, Markov chains and buy-down."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import offerset as ofs
from baselines import leg
from harness import against, agree, duration, ratio, table, timed

TITLE = "Markov chains, buy-down and one resource"


def single_leg() -> Iterator[list[str]]:
    fares, arrivals = np.linspace(1000, 100, 26), np.full(5000, 0.3)
    model = ofs.MNL(np.exp(-fares / 300), no_purchase=6)
    frontier = ofs.efficient_sets(model, fares)
    arrays = frontier.breakpoints, frontier.revenue, frontier.purchase_probability
    ours = timed(partial(ofs.solve_single_leg, model, fares, capacity=300, arrivals=arrivals))
    numpy = timed(partial(leg.numpy_recursion, *arrays, 300, arrivals))
    python = timed(
        partial(leg.python_recursion, *(a.tolist() for a in arrays), 300, arrivals.tolist())
    )
    agree(ours.answer.values, numpy.answer, "values")
    agree(ours.answer.values, python.answer, "values")
    yield [
        str(len(frontier)),
        duration(ours.seconds),
        ratio(numpy, ours, 5),
        ratio(python, ours, 100),
    ]


def chains() -> Iterator[list[str]]:
    random = np.random.default_rng(1)
    first, revenues = random.dirichlet(np.ones(1000)), random.uniform(200, 600, 1000)
    moves = random.random((1000, 1000))
    moves /= moves.sum(axis=1)[:, None]
    solve = timed(partial(np.linalg.solve, np.eye(1000) - 0.9 * moves, first))
    for leaving in (0.1, 0.01):
        arguments = first, (1 - leaving) * moves
        model = ofs.MarkovChain(*arguments)
        ours = timed(partial(ofs.optimize_assortment, model, revenues))
        program = timed(partial(leg.scipy_stopping, *arguments, revenues))
        numpy = timed(partial(leg.numpy_policy_iteration, *arguments, revenues))
        frontier = timed(partial(ofs.efficient_sets, model, revenues))
        agree(
            ours.answer.revenue,
            [program.answer, numpy.answer, frontier.answer.value(0)],
            "revenue",
            1e-7,
        )
        solves = frontier.seconds / solve.seconds
        yield [
            f"{leaving:g}",
            duration(ours.seconds),
            ratio(program, ours, 50),
            ratio(numpy, ours),
            f"{duration(frontier.seconds)}, or {solves:.1f} solves ({against(solves <= 30, '30')})",
        ]


def buy_down() -> Iterator[list[str]]:
    for size in (10, None):
        seconds = []
        for products in (10_000, 100_000):
            weights, extra, prices = np.random.default_rng(1).random((3, products))
            model = ofs.BuyDown(
                weights,
                weights + 3 * extra,
                np.arange(products) // (size or products),
                prices,
                no_purchase=np.array([0.05, 0.2, 1]) * products,
                no_purchase_probabilities=[0.3, 0.4, 0.3],
            )
            seconds.append(timed(partial(ofs.optimize_assortment, model, prices)).seconds)
        yield [
            f"of {size}" if size else "one",
            *map(duration, seconds),
            f"{seconds[1] / seconds[0]:.1f}x",
        ]


def run() -> None:
    table(
        "Single leg",
        "26 fares under MNL, 300 seats and 5,000 periods. Our time includes the frontier; both "
        "baselines are handed it. All three fill the whole table of values.",
        ["efficient sets", "offerset", "NumPy", "plain Python"],
        single_leg(),
    )
    table(
        "Markov chain",
        "1,000 products with dense, uniformly drawn transitions. The LP is Feldman's, through "
        "SciPy. A solve is `numpy.linalg.solve` at that size.",
        ["chance of leaving", "best set", "LP", "NumPy policy iteration", "whole frontier"],
        chains(),
    )
    table(
        "Buy-down",
        "The best set when the no-purchase weight takes one of three values.",
        ["groups", "10,000 products", "100,000 products", "growth"],
        buy_down(),
    )
