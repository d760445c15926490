"""Li (2016), section 2.10 and appendix A.5: PUPD against other searches for prices."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import offerset as ofs
from baselines.price_searches import Run, ascents, gallego_wang, pupd
from baselines.pricing import Tree
from harness import table
from offerset import instances
from papers.shared import Setting, compare, cpu, gap, label, published, seeds
from suites.pricing import as_arrays

#: The thesis states 0, where a search can take very long: see the second part of table 2.5.
LEAST_DISSIMILARITY = 0.2
CUBES = [(2, 2, 2), (4, 4, 4), (6, 6, 6)]


class Case(NamedTuple):
    tree: Tree
    #: What `optimize_prices` finds.
    best: ofs.PricingResult

    @property
    def zeros(self) -> np.ndarray:
        return np.zeros(self.tree.slopes.size)


def cases(shape: Setting, samples: int, least: float = LEAST_DISSIMILARITY) -> Iterator[Case]:
    for seed in seeds(shape, samples):
        instance = instances.pricing_tree(shape, dissimilarity=(least, 1), seed=seed)
        yield Case(as_arrays(instance, shape), ofs.optimize_prices(*instance, reference_prices=0))


def sizes(full: bool) -> tuple[int, int]:
    """The trees of each shape, and the most iterations of one search."""
    return (200, 200_000) if full else (5, 30_000)


def shapes(full: bool) -> list[Setting]:
    return list(published("li-2.5")) if full else CUBES


@cache
def climbs(full: bool) -> tuple[list[Case], list[Run]]:
    """The trees of table 2.5, and gradient ascent on them from prices of zero."""
    samples, most = sizes(full)
    drawn = [case for shape in shapes(full) for case in cases(shape, samples)]
    return drawn, ascents([case.tree for case in drawn], [case.zeros for case in drawn], most)


def contest(
    name: str, title: str, method: str, full: bool, starts: list[np.ndarray], climbed: list[Run]
) -> None:
    (samples, most), drawn = sizes(full), climbs(full)[0]
    theirs = {shape: published(name)[shape] for shape in shapes(full)}
    pushed = [pupd(case.tree, start, most) for case, start in zip(drawn, starts, strict=True)]
    profits, steps, passes = np.array(
        [[run[1:] for run in runs] for runs in (pushed, climbed)]
    ).transpose(2, 0, 1)
    losses = gap(profits, np.array([case.best.profit for case in drawn]))
    measured = [*steps, steps[1] / steps[0], passes[1] / passes[0]]
    by_shape = np.reshape(measured, (4, -1, samples)).mean(axis=2).T
    auto = np.reshape([case.best.iterations for case in drawn], (-1, samples)).mean(axis=1)
    keys = ("PUPD", "GA", "ratio", "time ratio")
    least, greatest = (
        f(row[k] for row in theirs.values()) for f, k in ((min, "least"), (max, "most"))
    )
    compare(
        title,
        f"{method} Means over {samples} trees (200) of each of {len(theirs)} shapes (27), "
        "with dissimilarities from "
        f"{LEAST_DISSIMILARITY} (0) to 1. Both searches stop at a gradient of norm 1e-6. "
        f"{(steps[1] >= most).sum()} of {len(drawn)} ascents were cut off at {most:,} iterations. "
        f"The ratio of iterations runs from {measured[2].min():.2g} to {measured[2].max():,.0f} "
        f"({least} to {greatest}). Our ratio of work counts passes through the tree; the thesis's "
        f"is of time. At worst, PUPD earns {losses[0].max():z.4f}% less than `optimize_prices`, "
        f"and gradient ascent {losses[1].max():z.4f}% less. The last column is that function's "
        "iterations from its own start.",
        "children at each level",
        dict.fromkeys(["PUPD iterations", "ascent iterations", "ratio", "ratio of work"], ",.0f")
        | {"`optimize_prices`": ".0f"},
        (
            (shape, [*zip(ours, map(row.get, keys), strict=True), own])
            for (shape, row), ours, own in zip(theirs.items(), by_shape, auto, strict=True)
        ),
    )


def by_dissimilarity(samples: int, most: int) -> Iterator[list[str]]:
    for shape in CUBES:
        counts = (
            [pupd(case.tree, case.zeros, most).iterations for case in cases(shape, samples, least)]
            for least in (0, 0.1, 0.2, 0.3)
        )
        cells = (f"{np.mean(each):,.0f}; {np.median(each):,.0f}" for each in counts)
        yield [label(shape), *cells, str(published("li-2.5")[shape]["PUPD"])]


def table_2_5(full: bool) -> None:
    drawn, climbed = climbs(full)
    title, starts = "Li, table 2.5: PUPD against gradient ascent", [case.zeros for case in drawn]
    contest("li-2.5", title, "From prices of zero.", full, starts, climbed)
    samples, most = (200, 200_000) if full else (8, 3000)
    table(
        "Li, table 2.5: PUPD by the least dissimilarity",
        f"The mean and the median of iterations on {samples} trees, cut off at {most:,}.",
        ["children at each level", "from 0", "from 0.1", "from 0.2", "from 0.3", "published mean"],
        by_dissimilarity(samples, most),
    )


def table_a_1(full: bool) -> None:
    (drawn, climbed), random = climbs(full), np.random.default_rng(0)
    starts = [run.prices * random.choice([0.975, 1.025], len(run.prices)) for run in climbed]
    contest(
        "li-A.1",
        "Li, table A.1: the same, from informed prices",
        "From where gradient ascent ended, with each price moved up or down by 2.5% at random.",
        full,
        starts,
        ascents([case.tree for case in drawn], starts, sizes(full)[1]),
    )


def two_levels(samples: int) -> Iterator[tuple[Setting, list]]:
    for shape, theirs in published("li-A.2").items():
        runs = []
        for case in cases(shape, samples):
            pushed, search = cpu(pupd, case.tree, case.zeros, 10**6), cpu(gallego_wang, case.tree)
            found = pushed.answer, search.answer
            losses = (gap(run.profit, case.best.profit) for run in found)
            runs.append([search.seconds / pushed.seconds, *(r.iterations for r in found), *losses])
        ratios, pushes, sections, *losses = np.transpose(runs)
        ours = ratios.mean(), ratios.min(), ratios.max()
        worst = max(itertools.chain(*losses))
        yield (
            shape,
            [*zip(ours, theirs.values(), strict=True), pushes.mean(), sections.mean(), worst],
        )


def table_a_2(full: bool) -> None:
    samples = 200 if full else 20
    compare(
        "Li, table A.2: PUPD against Gallego and Wang's conditions",
        f"The CPU time of a golden-section search on those conditions, over that of PUPD, both in "
        f"NumPy, on {samples} trees of each shape (200) with dissimilarities from "
        f"{LEAST_DISSIMILARITY} (0) to 1. The loss is the most by which either earns less than "
        "`optimize_prices`.",
        "nests, products a nest",
        dict.fromkeys(["mean ratio", "least", "greatest"], ".1f")
        | {"PUPD iterations": ".0f", "sections": ".0f", "loss, %": "z.4f"},
        two_levels(samples),
    )


TABLES = {"li-2.5": table_2_5, "li-A.1": table_a_1, "li-A.2": table_a_2}
