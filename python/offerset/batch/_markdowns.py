"""Markdowns for many items, one a row."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from offerset import _core
from offerset._base import checks
from offerset._base.clock import UNLIMITED, Clock
from offerset._base.errors import InputError, warn
from offerset._base.types import Floats
from offerset._pricing.season.markdown import MOST_PERIODS, MOST_PRICES, MOST_STOCK, binding_limit
from offerset._tables.table import Table
from offerset.batch._answers import STATUSES, texts
from offerset.batch._jobs import Job

COLUMNS = ("price", "stock", "demand", "rate", "elasticity", "periods", "salvage")
#: The least and the most that a column may hold, and whether its numbers are whole.
_RANGES = {
    "price": (0, checks.LARGEST, False),
    "stock": (0, MOST_STOCK, True),
    "demand": (0, checks.LARGEST, False),
    "elasticity": (-100, 100, False),
    "periods": (1, MOST_PERIODS, True),
    "salvage": (-checks.LARGEST, checks.LARGEST, False),
}


def checked_discounts(discounts: Any) -> tuple[float, ...]:
    """Rising fractions, from 0 for today's price."""
    given = checks.array(discounts, "discounts", 1, 0)
    checks.rate(float(given.max(initial=0)), "discounts")
    if not 0 < len(given) < MOST_PRICES or given.max() == 1:
        raise InputError(f"discounts must have 1 to {MOST_PRICES - 1} fractions, each below 1")
    for at in np.flatnonzero(np.diff(given) <= 0)[:1].tolist():
        raise InputError(
            f"discounts must rise, so that prices fall, but {given[at + 1]:g} follows {given[at]:g}"
        )
    return (0.0, *given[given > 0].tolist())


@dataclass(frozen=True)
class Markdowns(Job):
    discounts: tuple[float, ...]
    #: For rows that have none of their own.
    periods: int | None
    salvage: float
    max_markdowns: int | None

    expected = COLUMNS

    def answers(self, table: Table, clock: Clock | None = None) -> dict[str, Any]:
        columns, faults = self._columns(table)
        sound = np.ones(len(table), dtype=np.bool_)
        sound[list(faults)] = False
        if faults:
            columns = {name: values[sound] for name, values in columns.items()}
        signs = columns["elasticity"]
        if signs.min(initial=0) < 0 < signs.max(initial=0):
            warn("elasticity has both signs; each is taken to mean that demand falls with price")
        columns["elasticity"], discounts = np.abs(signs), np.array(self.discounts)
        limit = binding_limit(self.max_markdowns, len(discounts))
        cells = int(columns["stock"].max(initial=0) + 1) * len(discounts) * ((limit or 0) + 1)
        checks.check_table_size(cells, "the table of one item", "use fewer discounts")
        revenues, rungs = np.empty(len(signs)), np.empty(len(signs), dtype=np.int64)
        limits = clock.limits() if clock else UNLIMITED
        _core.batch_markdowns(columns, 1 - discounts, limit, revenues, rungs, limits)
        found = np.full((3, len(table)), np.nan)
        found[:, sound] = columns["price"] * (1 - discounts[rungs]), discounts[rungs], revenues
        statuses = np.where(sound, STATUSES.index("optimal"), STATUSES.index("error"))
        messages = np.full(len(table), len(faults))
        messages[list(faults)] = range(len(faults))
        return {
            **dict(zip(("optimal_price", "discount", "expected_revenue"), found, strict=True)),
            "status": pd.Categorical.from_codes(statuses, STATUSES),
            "error": texts([*faults.values(), None]).take(messages),
        }

    def _columns(self, table: Table) -> tuple[dict[str, Floats], dict[int, str]]:
        """The numbers, and by row the first fault."""
        headers = {"demand": "rate"} if table.has("rate") and not table.has("demand") else {}
        table.require("price", "stock", headers.get("demand", "demand"), "elasticity")
        if self.periods is None and not table.has("periods"):
            raise InputError("give periods, the periods left to sell in, or a column of that name")
        columns, faults = {}, dict[int, str]()
        for name, (low, high, whole) in _RANGES.items():
            header = headers.get(name, name)
            default = {"periods": self.periods, "salvage": self.salvage}.get(name)
            values, own = np.full(len(table), np.nan), dict[int, str]()
            if table.has(header):
                values, own = table._lenient_numbers(header, blank_ok=default is not None)
            if default is not None:
                values = np.where(np.isnan(values), default, values)
            with np.errstate(invalid="ignore"):
                wrong = ~((low <= values) & (values <= high)) | (whole & (values % 1 != 0))
            rule = f"it must be a {'whole ' * whole}number from {low:,.7g} to {high:,.7g}"
            if rows := np.flatnonzero(wrong).tolist():
                own = table._faults(header, dict.fromkeys(rows, rule)) | own
            columns[name], faults = np.ascontiguousarray(values), own | faults
        return columns, faults
