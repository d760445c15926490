"""Li (2016), section 2.6: the time to find the best set under a logit tree."""

from collections.abc import Iterator

import numpy as np

import offerset as ofs
from baselines.logit import scipy_linear_program
from harness import agree, duration, table
from offerset import instances
from papers.shared import Setting, cpu, label, published, seeds

#: Beyond so many products, the time of enumeration is extrapolated from a sample of sets.
MOST_ENUMERATED = 16


def measure(shape: Setting, seed: int, sampled: int) -> dict[str, float]:
    model, revenues = instances.logit_tree(shape, dissimilarity=(0, 1), seed=seed)
    ours = cpu(ofs.optimize_assortment, model, revenues, method="synthesis")
    seconds, count = {"AA": ours.seconds}, len(revenues)
    if count <= MOST_ENUMERATED:
        seconds["FE"], every = cpu(ofs.optimize_assortment, model, revenues, method="enumerate")
        agree(ours.answer.revenue, every.revenue, "enumeration")
    else:
        sets = np.random.default_rng(seed).random((sampled, count)) < 0.5
        spent = cpu(lambda: [model.expected_revenue(revenues, offered) for offered in sets])
        seconds["FE"] = spent.seconds / sampled * 2.0**count
    if len(shape) == 2:
        arrays = model.weights.reshape(shape), revenues.reshape(shape), model.dissimilarity
        seconds["LP"], revenue = cpu(scipy_linear_program, *arrays, model.no_purchase)
        agree(ours.answer.revenue, revenue, "the LP", 1e-6)
    return seconds


def rows(samples: int, sampled: int) -> Iterator[list[str]]:
    for shape, theirs in (published("li-2.4-two") | published("li-2.4-three")).items():
        runs = [measure(shape, seed, sampled) for seed in seeds(shape, samples)]
        ours = {column: np.mean([run[column] for run in runs]) for column in theirs}
        yield [
            label(shape),
            f"{duration(ours['AA'])} ({duration(theirs['AA'])})",
            f"{ours['FE']:.1e} ({theirs['FE']:.1e})",
            f"{duration(ours['LP'])} ({duration(theirs['LP'])})" if "LP" in ours else "",
        ]


def table_2_4(full: bool) -> None:
    samples, sampled = (200, 1000) if full else (5, 100)
    table(
        "Li, table 2.4: the time to find the best set",
        f"Mean CPU time on {samples} trees of each shape (200). Synthesis is "
        f'`method="synthesis"`. Enumeration is `method="enumerate"` up to {MOST_ENUMERATED} '
        f"products, and beyond that is extrapolated from {sampled:,} sets (1,000). The LP is that "
        "of Davis, Gallego and Topaloglu, in HiGHS. The run stops unless all agree on the revenue.",
        ["children at each level", "synthesis", "enumeration, s", "LP"],
        rows(samples, sampled),
    )


TABLES = {"li-2.4": table_2_4}
