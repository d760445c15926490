"""Pricing with production and inventory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import offerset as ofs
from baselines.production import Floats, scipy_linear_program
from harness import against, agree, duration, ratio, table, timed

TITLE = "Pricing with production"

HOLDING_COST = 0.2


def season(periods: int, volume: float, seed: int = 1) -> tuple[Floats, Floats, Floats, Floats]:
    """Intercepts, slopes, capacities and unit costs for sales of about `volume` a period."""
    random = np.random.default_rng(seed)
    wave = np.sin(np.linspace(0, 4 * np.pi, periods))
    return (
        110 + 25 * wave + random.uniform(-10, 10, periods),
        random.uniform(30, 45, periods) / volume,
        np.floor(random.uniform(0.7, 1.4, periods) * volume),
        random.uniform(18, 26, periods),
    )


def plan(
    intercept: Floats, slope: Floats, capacity: Floats, unit_cost: Floats, **options: Any
) -> ofs.ProductionPlan:
    demand = ofs.LinearDemand(intercept, slope)
    return ofs.plan_production(
        demand, capacity=capacity, unit_cost=unit_cost, holding_cost=HOLDING_COST, **options
    )


def one_product() -> Iterator[list[str]]:
    small, large = season(365, 1e3), season(365, 1e6)
    ours, larger = (timed(partial(plan, *data)) for data in (small, large))
    greedy = timed(partial(plan, *small, method="greedy"))
    program = timed(partial(scipy_linear_program, *small, HOLDING_COST))
    agree(ours.answer.profit, [greedy.answer.profit, program.answer], "profit")
    agree(larger.answer.profit, plan(*large, method="flow").profit, "profit at a large volume")
    growth = larger.seconds / ours.seconds
    yield [
        duration(ours.seconds),
        duration(greedy.seconds),
        ratio(program, ours, 100),
        f"{growth:.2f}x the time ({against(growth <= 2, '2x')})",
        duration(timed(lambda: plan(*small).fixed_price).seconds),
    ]


def extensions() -> Iterator[list[str]]:
    def shared(count: int, periods: int, **options: Any) -> ofs.ProductionPlan:
        draws = [season(periods, 1e3, seed) for seed in range(count)]
        return ofs.plan_production(
            {at: ofs.LinearDemand(*draw[:2], lead_time=at % 3) for at, draw in enumerate(draws)},
            capacity=count * draws[0][2],
            unit_cost=[draw[3] for draw in draws],
            holding_cost=HOLDING_COST,
            **options,
        )

    cases = {
        "10 products with lead times, 365 periods": partial(shared, 10, 365),
        "set-ups, 52 periods": partial(plan, *season(52, 1e3), setup_cost=15_000),
        "3 products and a component, 12 periods": partial(
            shared, 3, 12, components=[ofs.Component([1, 2, 3], 5000)]
        ),
    }
    for name, call in cases.items():
        seconds, answer = timed(call)
        yield [name, f"`{answer.method}`", answer.status, duration(seconds)]


def run() -> None:
    table(
        "One product",
        "The whole `plan_production` call, with the values of capacity, for 365 periods of linear "
        "demand at about 1,000 units each. The LP has one variable for each unit that can cover "
        "its cost, and runs through SciPy. Neither side seeks the best fixed price, which is "
        "timed apart.",
        ["`auto`", "`greedy`", "LP", "1,000 times the volume", "with `fixed_price`"],
        one_product(),
    )
    table(
        "Extensions",
        "About 1,000 units a product and period.",
        ["problem", "method", "status", "time"],
        extensions(),
    )
