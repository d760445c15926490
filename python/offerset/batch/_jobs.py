"""One call's problem and options, in a form that can be sent to a worker."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock, Limits
from offerset._base.errors import ConvergenceWarning, warn
from offerset._base.results import OPTIMAL_GAP
from offerset._base.types import Floats, Ints
from offerset._catalog.products import COLUMNS
from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset.batch._answers import STATUSES, Answers, joined
from offerset.batch._columns import NumberColumn, Reader
from offerset.batch._lookalikes import warn_of_lookalikes


@dataclass(frozen=True)
class Job(ABC):
    by: tuple[Any, ...]
    totals: bool
    time_limit: float

    #: The columns by which a file's header is known.
    expected: ClassVar[tuple[str, ...]] = COLUMNS

    def local(self, catalog: Any, reading: dict[str, Any], clock: Clock) -> pd.DataFrame:
        """The catalog's rows with their answers."""
        table = read_table(catalog, **reading, expect=(*self.expected, *self.by))
        added = self.answers(table, clock)
        # From pandas 3 on, a shared column is copied when either table is written to.
        shares = isinstance(catalog, pd.DataFrame) and int(pd.__version__.split(".")[0]) >= 3
        return joined(catalog.copy(deep=False) if shares else table.to_frame(), added)

    @abstractmethod
    def answers(self, table: Table, clock: Clock | None = None) -> dict[str, Any]:
        """The columns to add to a table. With no clock, it is a part of one, on a worker."""

    def named(self, table: Table) -> list[Any]:
        """The columns whose values, in all parts of a table together, `check` must see."""
        return []

    def check(self, table: Table) -> None:  # noqa: B027
        """Refuse what is wrong only if no part of a table has it."""


@dataclass(frozen=True)
class NativeJob(Job):
    """One that the extension does in one call."""

    #: The name and type of the column of decisions.
    decision: ClassVar[tuple[str, type]]
    #: The names of a group's two totals.
    total_names: ClassVar[tuple[str, str]]

    def answers(self, table: Table, clock: Clock | None = None) -> dict[str, Any]:
        reader = Reader(table, self.by)
        checks.whole(len(table), "the number of rows", 0, 2**32 - 1)
        name, dtype = self.decision
        room: tuple[Any, Floats] = np.empty(len(table), dtype), np.empty(len(table))
        solved = self._solve(reader, room, (self.time_limit, clock.limits()[1] if clock else None))
        answers = Answers(solved["starts"], solved["places"])
        value, beside, faults = solved["value"], solved["beside"], solved["faults"]
        statuses = self._statuses(value, beside, solved["status"])
        statuses[[fault["group"] for fault in faults]] = STATUSES.index("error")
        if stalled := np.count_nonzero(statuses == STATUSES.index("not_converged")):
            warn(
                f"prices did not converge in {stalled:,} of {len(statuses):,} groups, which have "
                "the status 'not_converged'; raise time_limit",
                ConvergenceWarning,
            )
        warn_of_lookalikes(table, answers)
        added = {
            name: answers.in_order(room[0]),
            "probability": answers.in_order(room[1]),
            "status": answers.statuses(statuses),
            "error": answers.errors(faults, reader),
        }
        if self.totals:
            added |= zip(self.total_names, map(answers.by_row, (value, beside)), strict=True)
        return added

    @abstractmethod
    def _solve(self, reader: Reader, room: tuple[Any, Floats], limits: Limits) -> "_core.Solved":
        """Fill `room` with decisions and probabilities."""

    @abstractmethod
    def _statuses(self, value: Floats, beside: Floats, codes: Ints) -> Ints:
        """Each group's position in `STATUSES`."""


@dataclass(frozen=True)
class Assortments(NativeJob):
    max_products: int | str | None
    max_space: float | str | None

    decision = ("offered", np.bool_)
    total_names = ("expected_revenue", "upper_bound")

    def _solve(self, reader: Reader, room: tuple[Any, Floats], limits: Limits) -> "_core.Solved":
        def limit(given: float | str) -> NumberColumn:
            if isinstance(given, str):
                return reader.numbers(given, low=0, blank=math.inf)
            return NumberColumn("limit", np.array([given], dtype=np.float64))

        count = None if self.max_products is None else limit(self.max_products)
        space = None
        if self.max_space is not None:
            space = reader.numbers("space", low=0), limit(self.max_space)
        return _core.batch_assortments(reader.catalog(), count, space, room, limits)

    def _statuses(self, value: Floats, beside: Floats, codes: Ints) -> Ints:
        unproven = beside - value > OPTIMAL_GAP * np.maximum(np.abs(value), np.abs(beside))
        return np.where(unproven, STATUSES.index("feasible"), STATUSES.index("optimal"))


@dataclass(frozen=True)
class Prices(NativeJob):
    decision = ("optimal_price", np.float64)
    total_names = ("expected_profit", "reference_profit")

    def _solve(self, reader: Reader, room: tuple[Any, Floats], limits: Limits) -> "_core.Solved":
        sensitivity = reader.numbers("sensitivity")
        bounds = (
            reader.numbers("min_price", blank=-math.inf, absent=-math.inf),
            reader.numbers("max_price", blank=math.inf, absent=math.inf),
        )
        return _core.batch_prices(reader.catalog(), sensitivity, bounds, room, limits)

    def _statuses(self, value: Floats, beside: Floats, codes: Ints) -> Ints:
        names = ("optimal", "stationary", "not_converged")
        return np.array([STATUSES.index(name) for name in names])[codes]
