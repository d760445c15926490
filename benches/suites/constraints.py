"""Assortments under constraints and under mixtures."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import offerset as ofs
import public_assortments
from baselines import constrained
from harness import against, agree, duration, public_data, ratio, table, timed
from offerset import instances
from offerset.instances import ConstrainedInstance

TITLE = "Constraints and mixtures"


def search(
    problems: Iterable[ConstrainedInstance], limit: float = 1
) -> tuple[list[ofs.AssortmentResult], list[str]]:
    """The results, and cells for how many are proven optimal and for the mean time."""
    results, seconds = [], 0.0
    for model, revenues, constraints in problems:
        start = time.perf_counter()
        results.append(
            ofs.optimize_assortment(model, revenues, constraints=constraints, time_limit=limit)
        )
        seconds += time.perf_counter() - start
    proven = sum(result.status == "optimal" for result in results)
    return results, [f"{proven} of {len(results)}", duration(seconds / len(results))]


def thesis() -> Iterator[list[str]]:
    shelves = product((3, 5), (15, 30), (0.1, 0.15, 0.2), range(5))
    mixtures = product((25, 50, 75), (5, 10, 20), (0.6, 0.8, 1))
    counted = product((20, 40), (5, 10), (0.8, 1), (0.6, 0.8))
    families = {
        ("Shelf space (3.6.1)", 1.56, 0.1): (
            instances.shelf_space(m, n, tightness=k, seed=seed)
            for seed, (m, n, k, _) in enumerate(shelves)
        ),
        ("Mixtures (4.9.2)", 0.15, 0.05): (
            ConstrainedInstance(*instances.logit_mixture(g, spread=k, no_purchase=p, seed=seed), [])
            for seed, (g, k, p) in enumerate(mixtures)
        ),
        ("Mixtures with a count limit (4.9.5)", 0.2, 0.2): (
            instances.counted_mixture(g, spread=k, no_purchase=p, tightness=part, seed=seed)
            for seed, (g, k, p, part) in enumerate(counted)
        ),
        ("Mixtures of nested logits (4.9.6)", 0.58, 0.58): (
            ConstrainedInstance(*instances.nested_mixture(no_purchase=p, seed=seed), [])
            for seed, p in enumerate((25, 50, 100) * 4)
        ),
    }
    for (name, published, target), problems in families.items():
        results, cells = search(problems)
        gap = 100 * np.mean([result.gap for result in results])
        yield [
            name,
            *cells,
            f"{gap:.4f}% ({against(gap <= target, f'{target}%')})",
            f"{published}%",
        ]


def public(folder: Path) -> Iterator[list[str]]:
    for name, listed, limit in (
        ("Guo et al., mixtures", public_assortments.guo_mixtures(folder), 1),
        ("Guo et al., nested", public_assortments.guo_nested(folder, capped=False), 1),
        ("Guo et al., nested with caps", public_assortments.guo_nested(folder, capped=True), 1),
        ("Şen et al., 10 s", public_assortments.sen_mixtures(folder), 10),
    ):
        problems, values = zip(*listed, strict=True)
        results, cells = search(problems, limit)
        gaps = [result.gap for result in results]
        shortfalls = 1 - np.array([result.revenue for result in results]) / values
        if name.endswith("nested"):
            mean = shortfalls.mean()
            verdict = f"{mean:.4%} below the listed bound ({against(mean <= 0.00035, '0.035%')})"
        else:
            reached = (shortfalls <= 1e-6).sum()
            verdict = f"{reached} reached ({against(reached == len(values), 'all')})"
        if name.endswith("mixtures"):
            met = sum(gap <= 1e-6 for gap in gaps) >= 65 and max(gaps) <= 0.01
            cells[0] += f" ({against(met, '65, and no gap above 1%')})"
        yield [name, *cells, f"{np.mean(gaps):.4%}", f"{max(gaps):.4%}", verdict]


def counts() -> Iterator[list[str]]:
    model, revenues = instances.logit_tree((50, 100), seed=1)
    ours = timed(
        partial(ofs.optimize_assortment, model, revenues, constraints=[ofs.MaxProducts(200)])
    )
    lists = [
        a.tolist()
        for a in (model.weights.reshape(50, -1), revenues.reshape(50, -1), model.dissimilarity)
    ]
    python = timed(partial(constrained.python_counted_nests, *lists, model.no_purchase, 200))
    agree(ours.answer.revenue, python.answer, "revenue")
    yield [
        "50 nests of 100, limit 200",
        ours.answer.status,
        duration(ours.seconds),
        f"plain Python: {ratio(python, ours, 50)}",
    ]

    model, revenues = instances.logit_tree((1000,), no_purchase=50, seed=1)
    for limit in (10, 50):
        ours = timed(
            partial(ofs.optimize_assortment, model, revenues, constraints=[ofs.MaxProducts(limit)])
        )
        numpy = timed(partial(constrained.numpy_counted_mnl, model.weights, revenues, 50, limit))
        agree(ours.answer.revenue, numpy.answer, "revenue")
        yield [
            f"MNL of 1,000, limit {limit}",
            ours.answer.status,
            duration(ours.seconds),
            f"NumPy: {ratio(numpy, ours, 3)}",
        ]


def milp() -> Iterator[list[str]]:
    for segments, products in ((5, 20), (10, 50), (25, 100)):
        model, revenues = instances.logit_mixture(segments, products, seed=1)
        weights = np.array([segment.weights for segment in model.segments])
        ours = timed(partial(ofs.optimize_assortment, model, revenues))
        theirs = timed(partial(constrained.scipy_mixture_milp, weights, model.shares, revenues, 20))
        earned = model.expected_revenue(revenues, theirs.answer[0])
        gap = max(1 - earned / theirs.answer[1], 0)
        agree(ours.answer.revenue, earned, "revenue", 2 * gap + 1e-5)
        yield [
            f"{segments} x {products}",
            duration(ours.seconds),
            ours.answer.status,
            ratio(theirs, ours),
            f"{gap:.3%}",
        ]


def run() -> None:
    table(
        "Feldman's instances",
        "Drawn by `offerset.instances` over the settings of each section of the thesis, and solved "
        "with `time_limit=1`. A gap is the proven distance to the upper bound.",
        ["instances", "proven optimal", "mean time", "mean gap", "published mean gap"],
        thesis(),
    )
    if folder := public_data("the public assortment benchmarks"):
        table(
            "Public benchmarks",
            "Those of Guo et al. (2025), with `time_limit=1`, and those after Şen, Atamtürk and "
            "Kaminsky (2018), whose listed revenues come from local search and are not published.",
            [
                "instances",
                "proven optimal",
                "mean time",
                "mean gap",
                "largest gap",
                "listed revenue",
            ],
            public(folder),
        )
    table(
        "Count limits",
        "Plain Python runs the same method, but tabulates every count of every nest, where "
        "offerset bounds the large counts and tabulates them only if needed. NumPy runs "
        "Dinkelbach's iteration with `argpartition`.",
        ["problem", "status", "offerset", "baseline"],
        counts(),
    )
    table(
        "The usual MILP for mixtures",
        "McCormick's linearization through SciPy's HiGHS, stopped after 20 s.",
        ["segments x products", "offerset", "status", "MILP", "the MILP's gap"],
        milp(),
    )
