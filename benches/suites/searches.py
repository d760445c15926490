"""The hardest kinds of assortment problem, each with a few seconds."""

import time
from collections.abc import Iterator

import numpy as np

import offerset as ofs
from baselines import constrained
from harness import against, duration, table
from offerset import instances

TITLE = "Hard searches"

SEEDS = range(3)


def chain(products: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """First choices, transitions and revenues."""
    random = np.random.default_rng(seed)
    moves = 0.8 * random.dirichlet(np.full(products, 0.2), products)
    return random.dirichlet(np.ones(products)), moves, random.uniform(1, 10, products)


def shelf(shape: tuple[int, ...], seed: int) -> instances.ConstrainedInstance:
    model, revenues = instances.logit_tree(shape, seed=seed)
    sizes = np.random.default_rng(seed + 100).uniform(1, 10, len(revenues))
    return instances.ConstrainedInstance(model, revenues, [ofs.Space(sizes, sizes.sum() / 10)])


def draws(seed: int, spread: float = 1.0) -> instances.ConstrainedInstance:
    """Normal tastes for five features, and a lognormal dislike of price."""
    random = np.random.default_rng(seed)
    features, prices = random.normal(size=(5, 60)), random.uniform(1, 10, 60)
    tastes = random.normal(0, 0.3, 5) + random.normal(0, 0.5 * spread, (1000, 5))
    slopes = random.lognormal(-1.2, 0.5 * spread, (1000, 1))
    weights = np.exp(tastes @ features - slopes * prices)
    model = ofs.Mixture.from_weights(weights, np.full(1000, 0.001))
    return instances.ConstrainedInstance(model, prices, [ofs.MaxProducts(10)])


def searched(
    problems: list[instances.ConstrainedInstance], limit: float, target: float
) -> list[str]:
    gaps, seconds = [], []
    for model, revenues, rules in problems:
        start = time.perf_counter()
        gaps.append(
            ofs.optimize_assortment(model, revenues, constraints=rules, time_limit=limit).gap
        )
        seconds.append(time.perf_counter() - start)
    proven = f"{sum(gap <= 1e-6 for gap in gaps)} of {len(gaps)}"
    verdict = against(max(gaps) <= target, f"{target:.2%}")
    return [duration(limit), proven, duration(max(seconds)), f"{max(gaps):.3%} ({verdict})"]


def cases() -> Iterator[list[str]]:
    for products, most, target in ((100, 20, 0.02), (300, 30, 0.06)):
        drawn = [chain(products, seed) for seed in SEEDS]
        problems = [
            instances.ConstrainedInstance(
                ofs.MarkovChain(first, moves), revenues, [ofs.MaxProducts(most)]
            )
            for first, moves, revenues in drawn
        ]
        milp = min(constrained.scipy_chain_gap(*own, most, 3) for own in drawn)
        yield [f"Chain of {products}, limit {most}", *searched(problems, 3, target), f"{milp:.1%}"]
    for shape in ((10, 10, 10), (5, 10, 20)):
        name = f"Tree of {' x '.join(map(str, shape))}, space for a tenth"
        yield [name, *searched([shelf(shape, seed) for seed in SEEDS], 1, 5e-4), ""]
    for spread in (1, 2):
        name = f"1,000 draws, 60 products, limit 10, spread {spread}"
        yield [name, *searched([draws(seed, spread) for seed in SEEDS], 3, 1e-6), ""]


def run() -> None:
    table(
        "Gaps at a time limit",
        "Three seeds each. A chain's rows are 0.8 times a Dirichlet(0.2). HiGHS has the same time "
        "for the MILP of Désir, Goyal, Segev and Ye. Draws are those of a mixed logit with five "
        "normal tastes and a lognormal dislike of price, whose deviations are half the spread.",
        ["problem", "time limit", "proven", "longest time", "largest gap", "HiGHS's least gap"],
        cases(),
    )
