"""Unconstrained assortments under logit trees."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import offerset as ofs
from baselines import logit
from harness import against, agree, duration, ratio, table, timed
from offerset.instances import logit_tree

TITLE = "Assortments under logit trees"

#: Nests, products a nest, and the targets against plain Python and NumPy.
SIZES = [(8, 8, 5, 5), (100, 100, 75, 3), (1000, 1000, 100, 12)]

PEAK_MEMORY = """
import offerset as ofs
from offerset.instances import logit_tree
def kilobytes(key):
    return int(next(line for line in open("/proc/self/status") if key in line).split()[1])
before = kilobytes("VmRSS")
ofs.optimize_assortment(*logit_tree((10_000, 1000), seed=1))
print((kilobytes("VmHWM") - before) * 1024 / 1e7)
"""


def two_levels() -> Iterator[list[str]]:
    for nests, size, over_python, over_numpy in SIZES:
        model, revenues = logit_tree((nests, size), seed=1)
        arrays = (
            model.weights.reshape(nests, -1),
            revenues.reshape(nests, -1),
            model.dissimilarity,
        )
        lists = [array.tolist() for array in arrays]
        ours = timed(partial(ofs.optimize_assortment, model, revenues))
        greedy = timed(partial(ofs.optimize_assortment, model, revenues, method="greedy"))
        python = timed(partial(logit.python_greedy, *lists, model.no_purchase))
        numpy = timed(partial(logit.numpy_dinkelbach, *arrays, model.no_purchase))
        agree(ours.answer.revenue, [greedy.answer.revenue, python.answer, numpy.answer], "revenue")
        program = "not run"
        if nests <= 100:
            solved = timed(partial(logit.scipy_linear_program, *arrays, model.no_purchase))
            agree(ours.answer.revenue, solved.answer, "the LP's value", 1e-6)
            program = ratio(solved, ours)
        yield [
            f"{nests:,} x {size:,}",
            duration(ours.seconds),
            duration(greedy.seconds),
            ratio(python, ours, over_python),
            ratio(numpy, ours, over_numpy),
            program,
        ]


def three_levels() -> Iterator[list[str]]:
    for shape in [(8, 8, 8), (100, 100, 100)]:
        model, revenues = logit_tree(shape, seed=1)
        lists = [a.tolist() for a in (model.weights, revenues, model.parents, model.dissimilarity)]
        ours = timed(partial(ofs.optimize_assortment, model, revenues))
        synthesis = timed(partial(ofs.optimize_assortment, model, revenues, method="synthesis"))
        python = timed(partial(logit.python_synthesis, *lists, model.no_purchase))
        agree(ours.answer.revenue, [synthesis.answer.revenue, python.answer], "revenue")
        flat = timed(partial(ofs.optimize_assortment, *logit_tree((1000, 1000), seed=1))).seconds
        over = (
            f", {ours.seconds / flat:.1f}x two levels ({against(ours.seconds <= 2 * flat, '2x')})"
        )
        times = [
            duration(ours.seconds) + over * (len(revenues) == 10**6),
            duration(synthesis.seconds),
        ]
        yield [" x ".join(map(str, shape)), *times, ratio(python, ours)]


def growth() -> Iterator[list[str]]:
    before = None
    for nests in (100, 1000, 10_000):
        now = timed(partial(ofs.optimize_assortment, *logit_tree((nests, 1000), seed=1))).seconds
        step = f"{now / before:.1f}x ({against(now <= 12 * before, '12x')})" if before else ""
        memory = ""
        if nests == 10_000 and sys.platform == "linux":
            used = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY]))
            memory = f"{used:.0f} ({against(used < 100, '100')})"
        yield [f"{nests * 1000:,}", duration(now), step, memory]
        before = now


def run() -> None:
    table(
        "Two levels",
        "The whole `optimize_assortment` call on a built `instances.logit_tree`, with unsorted "
        "revenues. Plain Python runs greedy lumping. NumPy sorts each row, takes cumulative sums "
        "and runs Dinkelbach's iteration. The LP is that of Davis, Gallego and Topaloglu, through "
        "SciPy.",
        ["nests x products", "`auto`", "`greedy`", "plain Python", "NumPy", "LP"],
        two_levels(),
    )
    table(
        "Three levels",
        "The same draws. Plain Python runs synthesis.",
        ["shape", "`auto`", "`synthesis`", "plain Python"],
        three_levels(),
    )
    table(
        "Growth",
        "Nests of 1,000 products. Memory is the peak of a new process that draws the input, builds "
        "the model and solves it.",
        ["products", "`auto`", "against the row above", "bytes a product"],
        growth(),
    )
