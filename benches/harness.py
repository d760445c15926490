"""Timing, agreement checks and Markdown tables for the benchmark suites."""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Timed(NamedTuple):
    seconds: float
    answer: Any


def timed(call: Callable[[], Any], budget: float = 1.5) -> Timed:
    """The best time of as many calls as fit in `budget` seconds, and the answer.

    Quick calls are timed in batches of about a millisecond. One that outlasts the budget runs once.
    """
    gc.collect()
    start = time.perf_counter()
    answer = call()
    best = time.perf_counter() - start
    while time.perf_counter() - start < budget:
        batch = max(1, int(1e-3 / best))
        begin = time.perf_counter()
        for _ in range(batch):
            call()
        best = min(best, (time.perf_counter() - begin) / batch)
    return Timed(best, answer)


def in_turns(*calls: Callable[[], Any], rounds: int = 15) -> list[Timed]:
    """Each call's best time over short turns, so that the machine's slow spells hit all."""
    turns = [[timed(call, 0.1) for call in calls] for _ in range(rounds)]
    return [min(own, key=lambda turn: turn.seconds) for own in zip(*turns, strict=True)]


def added_memory(call: Callable[[], Any]) -> int:
    """The peak of the bytes that a call adds to the process. It needs Linux."""

    def size(key: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return 1024 * int(next(line for line in lines if key in line).split()[1])

    Path("/proc/self/clear_refs").write_text("5")
    before = size("VmRSS")
    call()
    return size("VmHWM") - before


def in_new_process(code: str, threads: int = 0) -> list[float]:
    """The numbers that `code` prints, where freed memory goes back to the system at once."""
    variables = {"RAYON_NUM_THREADS": str(threads), "MALLOC_MMAP_THRESHOLD_": "131072"}
    command = [sys.executable, "-c", code]
    printed = subprocess.check_output(
        command, cwd=Path(__file__).parent, env=os.environ | variables
    )
    return list(map(float, printed.split()))


def agree(ours: Any, theirs: Any, what: str, tolerance: float = 1e-9) -> None:
    """Stop the benchmark if the two sides of a comparison give different answers."""
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, err_msg=f"answers differ: {what}")


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{_three_digits(seconds / size)} {unit}"
    return f"{_three_digits(seconds / 1e-6)} us"


def ratio(baseline: Timed, ours: Timed, target: float | None = None) -> str:
    """A table cell: how many times faster we are, the baseline's time, and any target."""
    times = baseline.seconds / ours.seconds
    verdict = "" if target is None else f"; {against(times >= target, f'{target:g}x')}"
    return f"{_three_digits(times)}x ({duration(baseline.seconds)}{verdict})"


def against(met: bool, target: str) -> str:
    return f"target {target}" if met else f"**misses** {target}"


def table(title: str, method: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print one comparison as Markdown, each row as soon as it is measured."""
    print(f"### {title}\n\n{method}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def public_data(what: str) -> Path | None:
    """The folder of public data sets; without it, says that `what` is left out."""
    folder = os.environ.get("OFFERSET_DATA")
    if not folder:
        print(f"Left out, because OFFERSET_DATA is not set: {what}.\n")
    return Path(folder) if folder else None


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
