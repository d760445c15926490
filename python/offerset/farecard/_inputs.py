"""Checks of fares, chances and sizes."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import headers_of, is_labelled
from offerset._base.names import published
from offerset._base.types import Floats

#: A rider's own costs, in the order that the extension takes them.
COSTS = ("refill_cost", "discount_holding", "regular_holding")
MOST_DAYS = 10_000
MOST_RIDES = 1000


@published
class Fares(NamedTuple):
    discount: float
    regular: float
    cash: float


def check_fares(discount: Any, regular: Any, cash: Any) -> Fares:
    given = {"discount_fare": discount, "regular_fare": regular, "cash_fare": cash}
    fares = Fares(*(checks.number(fare, name, 0) for name, fare in given.items()))
    if not fares.discount <= fares.regular <= fares.cash:
        raise InputError(
            "fares must not fall from discount_fare to regular_fare to cash_fare, but are "
            f"{fares.discount:g}, {fares.regular:g} and {fares.cash:g}"
        )
    return fares


def check_chances(values: Any, row_name: Callable[[int], str]) -> Floats:
    """A copy of one or several rows of the chances of 0, 1, ... rides, each summing to 1."""
    name = "ride_probabilities"
    if is_labelled(values):
        counts = [checks.whole(key, f"a key of {name}", 0, MOST_RIDES) for key in dict(values)]
        by_count = dict(zip(counts, dict(values).values(), strict=True))
        values = [by_count.get(count, 0.0) for count in range(max(counts, default=-1) + 1)]
    chances = checks.as_floats(values, name)
    headers = headers_of(values)
    if headers and all(isinstance(header, Integral) for header in headers):
        # Columns are counts of rides, as from a cross-tabulation, which leaves unseen ones out.
        counts = [checks.whole(key, f"a header of {name}", 0, MOST_RIDES) for key in headers]
        given, chances = chances, np.zeros((len(chances), max(counts) + 1))
        np.add.at(chances.T, counts, given.T)
    if chances.ndim not in (1, 2) or not chances.size:
        raise InputError(
            f"{name} must list the chances of 0, 1, 2, ... rides in a day, in one row or several, "
            f"but has shape {chances.shape}"
        )
    totals = checks.check_range(chances, name, 0).sum(axis=-1, keepdims=True)
    if (wrong := np.flatnonzero(np.abs(totals - 1) > 1e-6)).size:
        place = f" for {row_name(int(wrong[0]))}" if chances.ndim == 2 else ""
        raise InputError(
            f"{name} must sum to 1, but sum to {totals.flat[wrong[0]]:.9g}{place}; list the "
            "chances of 0, 1, 2, ... rides, beginning with that of none"
        )
    most = np.nonzero(chances)[-1].max()
    scaled: Floats = checks.frozen(chances[..., : most + 1] / totals)
    return scaled


def check_size(chances: Floats, days: int) -> None:
    """Refuse a month whose tables would not fit in memory."""
    most = chances.shape[-1] - 1
    # A byte for each state of each day, and two working tables of numbers.
    entries = (most * days + most + 1) ** 2 * (days + 49) // 24
    checks.check_table_size(entries, "the refill tables", "use fewer days or fewer rides a day")
