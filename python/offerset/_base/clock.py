"""The `time_limit=` and `progress=` arguments that all long work takes."""

import math
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from offerset._base import checks
from offerset._base.errors import InputError, TimeLimitError
from offerset._base.names import published


@published
class Progress(NamedTuple):
    """What a `progress=` callback receives. A field is `None` where it has no meaning."""

    task: str
    seconds: float
    #: The part of the work that is done, from 0 to 1.
    fraction: float | None
    #: The best objective so far: a revenue, a profit or a log-likelihood.
    value: float | None
    #: A proven limit on `value`.
    bound: float | None

    def __str__(self) -> str:
        parts = [f"{self.task}: {self.seconds:.1f} s"]
        if self.fraction is not None:
            parts.append(f"{self.fraction:.0%} done")
        if self.value is not None:
            parts.append(f"best {self.value:.8g}")
        if self.bound is not None:
            parts.append(f"bound {self.bound:.8g}")
        return ", ".join(parts)


#: A function of a `Progress`, or `True` to print a line a second on standard error.
ProgressOption: TypeAlias = Callable[[Progress], object] | bool | None
#: The seconds left and a reporter, in the form that the extension takes.
Limits: TypeAlias = tuple[float | None, Callable[..., None] | None]

UNLIMITED: Limits = (None, None)


class Clock:
    """The time left to one call, and its progress reports."""

    __slots__ = ("_checked", "_limit", "_printed", "_progress", "_start", "_task")

    def __init__(self, task: str, time_limit: float | None, progress: ProgressOption) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress must be True or a function of one report, not {progress!r}")
        self._task = task
        self._limit = (
            math.inf if time_limit is None else checks.number(time_limit, "time_limit", 0, math.inf)
        )
        self._progress = progress
        self._printed = -math.inf
        self._start = self._checked = time.monotonic()

    def left(self) -> float:
        """Seconds until the time limit: zero once it has passed, infinite if there is none."""
        return max(self._limit - (time.monotonic() - self._start), 0.0)

    def check(self, fraction: float | None = None) -> None:
        """For loops in Python that have no partial result: report, and fail at the time limit."""
        now = time.monotonic()
        if now - self._start >= self._limit:
            raise TimeLimitError(f"the {self._task} reached the time limit; raise time_limit")
        if now >= self._checked + 0.1:
            self._checked = now
            self.report(fraction)

    def limits(self) -> Limits:
        """What a call into the extension needs to keep the limit and report its progress."""
        return self.left(), self.report if self._progress else None

    def report(
        self, fraction: float | None = None, value: float | None = None, bound: float | None = None
    ) -> None:
        """Tell the caller how far the work has come."""
        if not self._progress:
            return
        report = Progress(self._task, time.monotonic() - self._start, fraction, value, bound)
        if callable(self._progress):
            self._progress(report)
        elif report.seconds >= self._printed + 1:
            self._printed = report.seconds
            print(report, file=sys.stderr)


def limits(task: str, time_limit: float | None, progress: ProgressOption) -> Limits:
    """The limits of a task that is one call into the extension. Most such calls need no clock."""
    if progress is None and type(time_limit) is float and time_limit >= 0:
        return time_limit, None
    return Clock(task, time_limit, progress).limits()
