"""Feldman (2015), section 2.8: the choice LP of a Markov chain, reduced or by columns."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import offerset as ofs
from baselines.column_generation import Trace, generate
from harness import Timed, agree, duration, table
from offerset import instances
from papers.shared import Setting, beside, cpu, gap, label, published, seeds

SETTING = "resources, products, P0, ξ, κ"


class Race(NamedTuple):
    ours: Timed
    columns: Trace

    def reaching(self, part: float) -> int | None:
        """The first column with which the LP is worth this part of the optimum."""
        reached = np.flatnonzero(self.columns.values >= part * self.ours.answer.revenue)
        return int(reached[0]) if len(reached) else None


@cache
def race(setting: Setting, seconds: float) -> Race:
    options = dict(zip(("leaving", "density", "tightness"), setting[2:], strict=True))
    instance = instances.markov_network(*setting[:2], **options, seed=seeds(setting, 1)[0])
    ours = cpu(ofs.solve_network, *instance[:4], arrivals=instance.arrivals, time_limit=None)
    columns = generate(instance, seconds)
    agree(ours.answer.revenue, ours.answer.upper_bound, "the proof", 1e-6)
    if columns.is_optimal:
        agree(ours.answer.revenue, columns.values[-1], "the LP's value", 1e-6)
    return Race(ours, columns)


def settings(name: str, full: bool) -> dict[Setting, dict[str, float]]:
    """All, or for each size the setting that the thesis found easiest and a hard one."""
    kept = ((0.3, 0.2, 0.8), (0.1, 0.02, 0.6))
    return {s: row for s, row in published(name).items() if full or s[2:] in kept}


def times(name: str, part: float, full: bool, seconds: float) -> Iterator[list[str]]:
    for setting, theirs in settings(name, full).items():
        found = race(setting, seconds)
        at = found.reaching(part)
        over, at = ("over ", len(found.columns.values) - 1) if at is None else ("", at)
        spent, ours = found.columns.seconds[at], found.ours.seconds
        yield [
            label(setting),
            f"{over}{at + 1:,}",
            f"{over}{spent:.2f} ({theirs['CG']:,})",
            f"{duration(ours)} ({duration(theirs['DR'])})",
            over + beside(spent / ours, theirs["ratio"], ",.0f"),
        ]


def time_table(number: str, goal: str, part: float, full: bool) -> None:
    name, seconds = f"feldman-{number}", np.inf if full else 5
    table(
        f"Feldman, table {number}: column generation to {goal}",
        f"CPU time on one instance of each of {len(settings(name, full))} settings (32). "
        "`solve_network` proves the optimum and recovers the offer sets (the reduced LP and "
        "dimension reduction)." + ("" if full else f" Column generation stops after {seconds} s."),
        [SETTING, "columns", "column generation, s", "`solve_network`", "ratio"],
        times(name, part, full, seconds),
    )


def table_2_6(full: bool) -> None:
    time_table("2.6", "the optimum", 1 - 1e-6, full)


def table_2_7(full: bool) -> None:
    time_table("2.7", "within 1%", 0.99, full)


def large(full: bool, seconds: float) -> Iterator[list[str]]:
    for setting, theirs in settings("feldman-2.8", full).items():
        ours, columns = race(setting, seconds)
        yield [
            label(setting),
            f"{len(columns.values):,}",
            beside(gap(columns.values[-1], ours.answer.revenue), theirs["CG gap"]),
            f"{duration(ours.seconds)} ({duration(theirs['DR'])})",
        ]


def table_2_8(full: bool) -> None:
    seconds = 7200 if full else 5
    table(
        "Feldman, table 2.8: 2,000 products",
        f"How far column generation is from the optimum after {seconds:,} s of CPU (7,200), and "
        "the CPU time in which `solve_network` proves it.",
        [SETTING, "columns", "their gap, %", "`solve_network`"],
        large(full, seconds),
    )


TABLES = {"feldman-2.6": table_2_6, "feldman-2.7": table_2_7, "feldman-2.8": table_2_8}
