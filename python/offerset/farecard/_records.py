"""Ride and refill records, as days and months."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints
from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset.farecard._inputs import Fares

if TYPE_CHECKING:
    import pandas as pd

_RIDES = ("discount_rides", "regular_rides", "cash_rides")
_COLUMNS = ("rider", "date", *_RIDES, "discount_refill", "regular_refill", "regular_balance")
_MOST_DAILY_RIDES = 100


@published
class History(NamedTuple):
    """Every calendar day from each rider's first month to her last, rider by rider."""

    riders: list[Hashable]
    #: By day.
    rides: Ints
    #: Where each month begins among the days and each rider among the months, and the ends.
    month_edges: Ints
    rider_edges: Ints
    #: By month.
    months: Any
    spending: Floats
    refills: Floats


def _read(
    records: Any, columns: Mapping[str, Any] | None
) -> tuple[Table, Ints, list[Hashable], Any]:
    """The table, each row's rider, the riders' labels and each row's time."""
    table = read_table(records, columns=columns, expect=_COLUMNS)
    if not len(table):
        raise InputError("the records have no rows; give one row a rider and day")
    times = table._times("date", local=True)
    if times.dtype.kind != "M":
        raise InputError("date holds numbers; give calendar dates, such as 2025-03-31")
    if table.has("rider"):
        return table, *table.codes("rider"), times
    return table, np.zeros(len(table), dtype=np.int64), [0], times


def _rides(table: Table, name: str) -> Floats:
    counts = table.numbers(name, blank=0, low=0, high=_MOST_DAILY_RIDES)
    if (broken := np.flatnonzero(counts % 1)).size:
        raise InputError(
            f"{name} is {counts[broken[0]]:g} on {table.where(int(broken[0]))}; give a whole number"
        )
    return counts


def _inferred(table: Table, riders: Ints, times: Any, fare: float) -> Floats:
    """Each row's refill of the regular account for rides, from the balances seen after use."""
    balances = table.numbers("regular_balance", blank=-1, low=0)
    fares = fare * _rides(table, "regular_rides")
    order = np.lexsort((times, riders))
    seen = order[balances[order] >= 0]
    first = np.diff(riders[seen], prepend=-1) != 0
    # Rides on rows without a balance count towards the next balance that is seen.
    paid = np.diff(fares[order].cumsum()[balances[order] >= 0], prepend=0)
    change = np.where(first, 0, np.diff(balances[seen], prepend=0) + paid)
    change[np.abs(change) < 1e-6 * fare] = 0
    # A fall that rides do not explain is other spending, and comes off the refill before it.
    spells = np.flatnonzero(first | (change > 0))
    refills = np.zeros(len(table))
    if spells.size:
        refills[seen[spells]] = np.maximum(np.add.reduceat(change, spells), 0).round(9)
    return refills


def infer_regular_refills(
    records: Any, *, regular_fare: float, columns: Mapping[str, Any] | None = None
) -> "pd.DataFrame":
    """Add a column `regular_refill` to records that show only balances (Li, 2016, section 3.4.3).

    A balance above what the one before and the rides since would leave is a refill, dated at the
    latest possible day. What then goes on other things than rides, until the next refill, is taken
    off it. A rider's first balance is not counted as a refill.

    Args:
        records: A table or a path with `date`, `regular_rides`, `regular_balance` (money, after
            that row's rides; empty where not seen) and, for several riders, `rider`.
        regular_fare: The price of a regular ride.
        columns: Maps our column names to yours.
    """
    fare = checks.number(regular_fare, "regular_fare", 0)
    table, riders, _, times = _read(records, columns)
    return table.to_frame().assign(regular_refill=_inferred(table, riders, times, fare))


def history(records: Any, columns: Mapping[str, Any] | None, fares: Fares) -> History:
    """Add up the rows by day and month. A day without a row had no rides."""
    table, riders, labels, times = _read(records, columns)
    table.require("discount_rides", "regular_rides", "discount_refill")
    discount, regular, cash = (
        _rides(table, name) if table.has(name) else np.zeros(len(table)) for name in _RIDES
    )
    bought = table.numbers("discount_refill", blank=0, low=0)
    refilled = bought > 0
    if table.has("regular_refill"):
        refilled |= table.numbers("regular_refill", blank=0, low=0) > 0
    elif table.has("regular_balance"):
        refilled |= _inferred(table, riders, times, fares.regular) > 0

    calendar = times.astype("datetime64[M]")
    numbers = calendar.astype(np.int64)
    first, last = np.full(len(labels), numbers.max()), np.full(len(labels), numbers.min())
    np.minimum.at(first, riders, numbers)
    np.maximum.at(last, riders, numbers)
    spans = last - first + 1
    rider_edges = np.append(0, spans.cumsum())
    checks.check_table_size(124 * int(rider_edges[-1]), "the days", "check for wrong dates")
    offsets = first - rider_edges[:-1]
    months = (np.arange(rider_edges[-1]) + offsets.repeat(spans)).astype("datetime64[M]")
    lengths = (months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")
    month_edges = np.append(0, lengths.astype(np.int64).cumsum())
    month = numbers - offsets[riders]
    day = month_edges[month] + (times.astype("datetime64[D]") - calendar).astype(np.int64)

    rides = np.bincount(day, discount + regular + cash, month_edges[-1]).astype(np.int64)
    if rides.max() > _MOST_DAILY_RIDES:
        raise InputError(
            f"{rides.max()} rides fall on the day of {table.where(int(rides[day].argmax()))}, "
            f"above the limit of {_MOST_DAILY_RIDES}; check that rider tells the cards apart"
        )
    spending = np.bincount(month, bought + fares.regular * regular + fares.cash * cash, len(months))
    refill_days = np.bincount(day, refilled, month_edges[-1]) > 0
    refills = np.add.reduceat(refill_days.astype(float), month_edges[:-1])
    return History(labels, rides, month_edges, rider_edges, months, spending.astype(float), refills)
