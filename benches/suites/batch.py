"""Many catalogs in one call."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from baselines import batch as baseline
from harness import added_memory, against, agree, duration, in_new_process, ratio, table, timed
from offerset import batch

TITLE = "Batches"

GROUPS, PRODUCTS = 100_000, 50
BY = ["store", "category"]


def catalog(groups: int, keys: str = "numbers") -> pd.DataFrame:
    random, rows = np.random.default_rng(1), np.arange(groups * PRODUCTS)
    price = random.uniform(1, 10, len(rows))
    frame = pd.DataFrame(
        {
            "store": rows // (100 * PRODUCTS),
            "category": rows // PRODUCTS % 100,
            "product": rows % (100 * PRODUCTS),
            "price": price,
            "utility": random.normal(-0.4 * price),
            "sensitivity": 0.4,
        }
    )
    if keys == "text":
        for name in (*BY, "product"):
            labels = pd.Series([f"{name} {at}" for at in range(frame[name].max() + 1)])
            frame[name] = labels.array.take(frame[name])
    return frame.sample(frac=1, random_state=1, ignore_index=True) if keys == "shuffled" else frame


def against_pandas() -> Iterator[list[str]]:
    in_order = 0.0
    for keys, target in (("numbers", 20), ("text", 20), ("shuffled", None)):
        frame = catalog(GROUPS, keys)
        ours = timed(partial(batch.assortments, frame, by=BY), 2)
        tables = timed(partial(baseline.group_by_tables, frame, BY))
        indices = timed(partial(baseline.group_by_indices, frame, BY))
        for theirs in (tables, indices):
            agree(ours.answer["probability"], theirs.answer, "probabilities")
        times = ours.seconds / (in_order := in_order or ours.seconds)
        over = f", {times:.1f}x sorted ({against(times <= 2, '2x')})" * (keys == "shuffled")
        yield [
            keys,
            duration(ours.seconds) + over,
            ratio(tables, ours, target),
            ratio(indices, ours),
        ]


def probe(call: str, groups: int) -> None:
    """Print one call's best time, and the peak memory that it adds."""

    solve, frame = partial(getattr(batch, call), by=BY), catalog(groups)
    solve(frame[:PRODUCTS])
    memory = added_memory(partial(solve, frame))
    print(timed(partial(solve, frame), 2).seconds, memory)


def measured(call: str, groups: int, threads: int) -> list[float]:
    """`probe` in a new process."""
    return in_new_process(f"from suites.batch import probe; probe({call!r}, {groups})", threads)


def scaling() -> Iterator[list[str]]:
    for call in ("assortments", "prices"):
        one, _ = measured(call, GROUPS, 1)
        two, memory = measured(call, GROUPS, 2)
        tenth = measured(call, GROUPS // 10, 2)
        growth = two / tenth[0], memory / tenth[1]
        yield [
            f"`{call}`",
            duration(one),
            f"{duration(two)} ({one / two:.2f}x; {against(one / two >= 1.6, '1.6x')})",
            *(f"{times:.1f}x ({against(times <= 12, '12x')})" for times in growth),
            f"{memory / (GROUPS * PRODUCTS):.0f}",
        ]


def run() -> None:
    table(
        f"{GROUPS:,} MNL assortments of {PRODUCTS} products",
        "From a pandas table to each row's answer. Both baselines call one NumPy solver for each "
        "group, and check nothing. Keys are whole numbers or text, with each group's rows "
        "together, or whole numbers with all rows shuffled.",
        ["Keys", "offerset", "Group-by over tables", "Group-by over row numbers"],
        against_pandas(),
    )
    if sys.platform == "linux":
        table(
            "Threads and size",
            f"{GROUPS:,} groups, and their cost beside that of {GROUPS // 10:,}. Memory is the "
            "peak that a call adds to its input.",
            ["Call", "One thread", "Two threads", "Time, 10x rows", "Memory", "Bytes a row"],
            scaling(),
        )
