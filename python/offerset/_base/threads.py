"""Runs independent jobs on all cores. Their heavy parts release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from offerset._base.clock import Clock

_Job = TypeVar("_Job")
_Answer = TypeVar("_Answer")


def cores() -> int:
    """As the extension counts them."""
    asked = os.environ.get("RAYON_NUM_THREADS", "")
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (int(asked) if asked.isdecimal() else 0) or own or 1


def each(jobs: Sequence[_Job], work: Callable[[_Job], _Answer], clock: Clock) -> list[_Answer]:
    """The answers in order. After an error or Ctrl-C, no further job is started."""
    if len(jobs) < 2:
        return [work(job) for job in jobs]
    pool = ThreadPoolExecutor(min(cores(), len(jobs)))
    try:
        futures = [pool.submit(work, job) for job in jobs]
        for done, future in enumerate(futures):
            # Windows delivers Ctrl-C only between waits.
            while wait([future], 0.2).not_done:
                clock.report(done / len(jobs))
            future.result()
            clock.report((done + 1) / len(jobs))
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
