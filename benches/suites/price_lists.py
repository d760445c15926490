"""Price lists under rules."""

import sys
from collections.abc import Iterator
from functools import partial

import offerset as ofs
from baselines import price_lists
from harness import against, agree, duration, in_new_process, ratio, table, timed
from offerset.instances import price_shelf

TITLE = "Price lists"

PEAK = """
import offerset as ofs
shelf = ofs.instances.price_shelf({}, nests={}, stores={}, seed=0)
ofs.optimize_price_list(**shelf._asdict(), gap={}, time_limit={})
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""
#: Products, nests and stores, with the gap to prove and the seconds for that.
LARGE = [
    (200, 10, 1, 1e-4, 1),
    (10_000, 0, 1, 1e-4, 10),
    (200, 0, 50, 1e-3, 10),
    (200, 10, 20, 1e-3, 10),
]


def against_highs() -> Iterator[list[str]]:
    for products in (40, 200, 1000):
        for seed in range(3):
            shelf = price_shelf(products, seed=seed)
            ours = timed(partial(ofs.optimize_price_list, **shelf._asdict()), 0.5)
            highs, best = timed(partial(price_lists.dinkelbach, shelf)), ours.answer
            agree(best.profit, highs.answer, "profit", 2e-6)
            gain = best.profit - best.reference_profit
            lost = (best.profit - price_lists.round_and_repair(shelf)) / gain
            yield [
                f"{products:,}, seed {seed}",
                f"{duration(ours.seconds)} ({best.status})",
                ratio(highs, ours, 30),
                f"{gain / best.reference_profit:.1%}",
                f"{lost:.0%}",
            ]


def larger() -> Iterator[list[str]]:
    for products, nests, stores, gap, seconds in LARGE:
        runs = []
        for seed in range(1 if nests and stores > 1 else 5):
            shelf = price_shelf(products, nests=nests, stores=stores, seed=seed)._asdict()
            runs.append(
                timed(partial(ofs.optimize_price_list, **shelf, gap=gap, time_limit=seconds), 0)
            )
        worst, memory = max(run.answer.gap for run in runs), ""
        if sys.platform == "linux":
            size = in_new_process(PEAK.format(products, nests, stores, gap, seconds))[0] / 1024
            memory = f"{size:.0f} MB ({against(size < 500, '500')})"
        aim = "" if len(runs) == 1 else f" ({against(worst <= gap, f'{gap:.2%} in {seconds} s')})"
        shape = f"{products:,} x {nests or 'none'} x {stores}"
        yield [shape, duration(max(run.seconds for run in runs)), f"{worst:.3%}{aim}", memory]


def run() -> None:
    table(
        "Against HiGHS",
        "The whole `optimize_price_list` call on `instances.price_shelf`, under an MNL. The "
        "baseline "
        "is Dinkelbach's iteration over SciPy's HiGHS, with each relation in cumulative form. The "
        "last column is the part of the gain that is lost by rounding the continuous optimum, "
        "keeping the best changes and cutting prices until the units hold.",
        ["products", "offerset", "HiGHS", "gain", "lost by rounding and repair"],
        against_highs(),
    )
    table(
        "Nests, many products and many stores",
        "The worst of five seeds, or one seed for the last row. Memory is the peak of a new "
        "process.",
        ["products x nests x stores", "time", "proven gap", "memory"],
        larger(),
    )
