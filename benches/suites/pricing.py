"""Optimal prices under logit trees."""

import importlib.util
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import offerset as ofs
from baselines import pricing
from harness import Timed, against, agree, duration, in_turns, ratio, table, timed
from offerset.instances import PricingInstance, pricing_tree

TITLE = "Prices under logit trees"

#: Each shape with its seeds and its target against PUPD in NumPy.
SHAPES = [((6, 6, 6), range(5), 200), ((20, 50, 100), range(1), 25)]

PEAK_MEMORY = """
import offerset as ofs
from offerset.instances import pricing_tree
def kilobytes(key):
    return int(next(line for line in open("/proc/self/status") if key in line).split()[1])
before = kilobytes("VmRSS")
instance = pricing_tree(({}, 50, 100), dissimilarity=(0.1, 1), seed=0)
ofs.optimize_prices(*instance, reference_prices=0)
print((kilobytes("VmHWM") - before) * 1024)
"""


def draw(shape: tuple[int, ...], seed: int) -> PricingInstance:
    return pricing_tree(shape, dissimilarity=(0.1, 1), seed=seed)


def solve(instance: PricingInstance, **options: object) -> Timed:
    return timed(partial(ofs.optimize_prices, *instance, reference_prices=0, **options), 0.4)


def as_arrays(instance: PricingInstance, shape: tuple[int, ...]) -> pricing.Tree:
    levels = np.split(instance.model.dissimilarity, np.cumsum(np.cumprod(shape[:-2], dtype=int)))
    exponents = [level.reshape(shape[: depth + 1]) for depth, level in enumerate(levels)]
    scales = np.ones(1)
    for level in exponents:
        scales = (scales * level)[..., None]
    intercepts = np.log(instance.model.weights).reshape(shape)
    return pricing.Tree(intercepts, instance.sensitivity.reshape(shape) / scales, exponents)


def versus(baseline: Timed, ours: Timed, truth: np.ndarray, target: float | None = None) -> str:
    error = np.abs(np.ravel(baseline.answer) / truth - 1).max()
    return f"{ratio(baseline, ours, target)}, error {error:.0e}"


def three_levels() -> Iterator[list[str]]:
    for shape, seeds, target in SHAPES:
        for seed in seeds:
            instance = draw(shape, seed)
            tree, (model, _) = as_arrays(instance, shape), instance
            pupd = solve(instance, method="pupd", time_limit=None)
            ours, numpy = in_turns(
                partial(ofs.optimize_prices, *instance, reference_prices=0),
                partial(pricing.numpy_pupd, tree),
                rounds=15 if tree.intercepts.size < 1000 else 3,
            )
            agree(pupd.answer.prices, numpy.answer.ravel(), "PUPD's prices", 1e-6)
            gain = ours.answer.profit / pupd.answer.profit - 1
            truth = ours.answer.prices
            if gain > 1e-10:
                truth = solve(instance, method="pupd", tolerance=1e-14).answer.prices
            else:
                agree(ours.answer.prices, numpy.answer.ravel(), "prices", 1e-5)
            python = lbfgsb = "not run"
            if len(truth) < 1000:
                lbfgsb = versus(timed(partial(pricing.scipy_lbfgsb, tree)), ours, truth)
                rows = [array.reshape(-1, shape[-1]).tolist() for array in tree[:2]]
                links = (model.parents[len(truth) :].tolist(), model.dissimilarity.tolist())
                plain = timed(partial(pricing.python_pupd, *rows, *links))
                agree(plain.answer, numpy.answer.ravel(), "PUPD's prices", 1e-6)
                python = versus(plain, ours, truth)
            yield [
                f"{' x '.join(map(str, shape))}, seed {seed}",
                f"{duration(ours.seconds)} ({ours.answer.iterations}"
                + f"; {against(ours.seconds <= 6e-5, '60 us')}" * (shape == (6, 6, 6))
                + ")",
                f"{duration(pupd.seconds)} ({pupd.answer.iterations:,})",
                f"{gain:+.1e}" if gain > 1e-10 else "same peak",
                versus(numpy, ours, truth, target),
                python,
                lbfgsb,
            ]


def two_levels() -> Iterator[list[str]]:
    for shape in [(6, 6), (10, 20)]:
        model = draw(shape, 0).model
        instance = PricingInstance(model, np.ones(len(model.products)))
        tree, ours = as_arrays(instance, shape), solve(instance)
        exponents = tree.exponents[0]
        peer = timed(pricing.pyblp_market(tree.intercepts * exponents[:, None], 1.0, exponents))
        agree(ours.answer.prices, peer.answer, "pyblp's prices", 1e-5)
        cell = versus(peer, ours, ours.answer.prices)
        yield [" x ".join(map(str, shape)), duration(ours.seconds), cell]


def growth() -> Iterator[list[str]]:
    for nests in (20, 200):
        products, memory = nests * 5000, ""
        if sys.platform == "linux":
            used = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY.format(nests)])
            memory = f"{float(used) / products:.0f}"
        yield [f"{products:,}", duration(solve(draw((nests, 50, 100), 0)).seconds), memory]


def proofs() -> Iterator[list[str]]:
    for shape in [(6, 6, 6), (4, 4, 4, 4), (3, 3, 3, 3, 3), (20, 50, 100)]:
        runs = [solve(draw(shape, seed), method="global") for seed in range(3)]
        slowest, proven = max(x.seconds for x in runs), sum(x.answer.gap <= 1e-6 for x in runs)
        aim = f" ({against(slowest < 1, '1 s')})" * (shape == (6, 6, 6))
        yield [" x ".join(map(str, shape)), duration(slowest) + aim, f"{proven} of 3"]


def run() -> None:
    table(
        "Three levels",
        "The whole `optimize_prices` call on `instances.pricing_tree` with dissimilarities uniform "
        "on [0.1, 1]; iterations are in brackets. PUPD stops when no price moves by 1e-9 of it. "
        "L-BFGS-B has the exact gradient and at most 1,000 iterations. An error is the largest "
        "relative distance of a price from the peak that PUPD climbs.",
        [
            *("shape", "`auto`", "`pupd`", "profit of `auto` over `pupd`"),
            *("PUPD in NumPy", "PUPD in plain Python", "SciPy's L-BFGS-B"),
        ],
        three_levels(),
    )
    if importlib.util.find_spec("pyblp"):
        table(
            "Two levels",
            "One sensitivity for all products, as in pyblp's nested logit. One firm owns them all, "
            "and `Simulation.replace_endogenous` runs with its default iteration and without its "
            "optional gradients and Hessians.",
            ["nests x products", "`auto`", "pyblp"],
            two_levels(),
        )
    else:
        print("Left out, because pyblp is not installed: the comparison on two levels.\n")
    table(
        "Proofs",
        '`method="global"` on the same draws: the slowest of three seeds.',
        ["shape", "time", "proven"],
        proofs(),
    )
    table(
        "Growth",
        "Memory is the peak of a new process that draws the input, builds the model and solves it.",
        ["products", "`auto`", "bytes a product"],
        growth(),
    )
