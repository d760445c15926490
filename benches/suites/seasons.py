"""Dynamic prices and markdowns."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import offerset as ofs
from baselines import peers, seasons
from harness import agree, duration, in_new_process, ratio, table, timed

TITLE = "Prices over a season"

DISCOUNTS = np.arange(6) / 10
MEMORY = """
from harness import added_memory
from suites.seasons import clearance, marked_down
marked_down(clearance(100))
items = clearance({})
print(added_memory(lambda: marked_down(items)))
"""


def dynamic() -> Iterator[list[str]]:
    random, arrivals = np.random.default_rng(0), np.full(5000, 0.5)
    utilities, slopes = random.normal(0, 1, (10, 5)), random.uniform(0.01, 0.03, 10)
    scales = random.uniform(0.4, 0.9, 10)
    model = ofs.NestedLogit.from_utilities(utilities.ravel(), np.arange(10).repeat(5), scales)
    season = {"reference_prices": 0, "capacity": 300, "arrivals": arrivals}
    solve = partial(ofs.solve_dynamic_prices, model, slopes.repeat(5), **season)
    ours = timed(solve)
    numpy = timed(partial(seasons.dynamic_values, utilities, slopes, scales, 300, arrivals))
    agree(ours.answer.values[0], numpy.answer, "values", 1e-6)
    limited = (timed(partial(solve, **x)) for x in ({"upper": 300}, {"ladder": range(50, 401, 50)}))
    yield [duration(ours.seconds), ratio(numpy, ours, 100), *(duration(x.seconds) for x in limited)]


def clearance(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    stock = random.integers(1, 201, count)
    columns = {"price": random.uniform(10, 100, count), "stock": stock}
    demand = stock / 12 * random.uniform(0.2, 1.0, count)
    return pd.DataFrame(columns | {"demand": demand, "elasticity": random.uniform(-3, -1, count)})


def marked_down(items: pd.DataFrame) -> np.ndarray:
    return ofs.batch.markdowns(items, discounts=DISCOUNTS, periods=12)["expected_revenue"].values


def markdowns() -> Iterator[list[str]]:
    items = clearance(100_000)
    price, stock, demand, elasticity = (items[name].to_numpy()[:, None] for name in items)
    ladders = price * (1 - DISCOUNTS), demand * (1 - DISCOUNTS) ** elasticity
    ours = timed(partial(marked_down, items), 4)
    numpy = timed(partial(seasons.markdown_revenues, *ladders, stock[:, 0], 12))
    agree(ours.answer, numpy.answer, "revenues")
    memory = [in_new_process(MEMORY.format(count))[0] / count for count in (100_000, 400_000)]
    yield [duration(ours.seconds), ratio(numpy, ours, 20), "{:.0f}; {:.0f}".format(*memory)]


def against_revpy() -> Iterator[list[str]]:
    from revpy.revpy import protection_levels

    random, worst = np.random.default_rng(0), 0.0
    for _ in range(1000):
        fares, means = -np.sort(-random.uniform(50, 900, 6)), random.uniform(5, 50, 6)
        deviations = means * random.uniform(0.1, 0.5, 6)
        theirs = protection_levels(fares, means, sigmas=deviations)[1:]
        ours = ofs.emsrb(fares, means, deviations, capacity=1000).protection_levels
        worst = max(worst, np.abs(ours.round() - theirs).max())
    agree(worst, 0, "protection levels")
    yield ["1,000", f"{worst:g}"]


def run() -> None:
    table(
        "Dynamic prices",
        "50 products in 10 nests, 300 units and 5,000 periods. NumPy solves each period's prices "
        "for all stocks at once, from a warm start. The values agree within 1e-6.",
        ["offerset", "vs NumPy", "With a highest price", "With a ladder of 8 prices"],
        dynamic(),
    )
    table(
        "Markdowns",
        "100,000 items with 12 weeks, 6 prices and up to 200 units. Memory is what the call adds "
        "for 100,000 and 400,000 items, which is its columns.",
        ["offerset", "vs NumPy", "Bytes an item"],
        markdowns(),
    )
    if peers.installed("revpy"):
        table(
            "EMSR-b",
            "Random flights of six fares, against RevPy, which rounds its protection levels.",
            ["Flights", "Largest difference"],
            against_revpy(),
        )
