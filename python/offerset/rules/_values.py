"""Checks of a rule's arguments, which leave them as plain data that a file can hold."""

import math
import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled, is_missing, listed
from offerset._base.text import quoted

#: The largest price. Beyond it, a float no longer holds every whole number.
DEAREST = 1e15
MOST_DECIMALS = 9


def number(
    value: Any, name: str, low: float = -checks.LARGEST, high: float = checks.LARGEST
) -> Any:
    """A number, or `None` for `None`."""
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be a number, not {value}")
    return None if value is None else checks.number(value, name, low, high)


def fraction(value: Any, name: str, high: float, low: float = 0.0) -> Any:
    """A fraction, which may be written as "10%"; `None` for `None`."""
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)? ?%", value):
        return number(float(f"{value[:-1].strip()}e-2"), name, low, high)
    found = number(value, name, low)
    return found if found is None or found < 0 else checks.rate(found, name, high)


def required(value: Any, name: str) -> Any:
    if value is None:
        raise InputError(f"{name} is None; give a value")
    return value


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {quoted(value)}")
    return bool(value)


def decimals(value: float, name: str) -> int:
    """How many an amount of money has."""
    for count in range(MOST_DECIMALS + 1):
        if abs(round(value, count) - value) <= 1e-13 * abs(value):
            return count
    raise InputError(f"{name} is {value!r}, which has more than {MOST_DECIMALS} decimals; round it")


def amounts(values: Any, name: str) -> tuple[float, ...]:
    """One or more prices, in rising order."""
    if isinstance(values, Iterable) and not isinstance(values, str | np.ndarray):
        values = listed(values, name) if not isinstance(values, range) else values
    found = checks.check_range(checks.as_floats(values, name), name, 0, DEAREST)
    if found.ndim > 1 or not found.size:
        raise InputError(f"{name} must be a list of one or more numbers, not {quoted(values)}")
    return tuple(np.unique(found).tolist())


def column(value: Any, name: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be the name of a column, not {quoted(value)}")
    return value


def columns(value: Any, name: str) -> str | tuple[str, ...] | None:
    """The name of a column, several of those, or `None`."""
    if isinstance(value, list | tuple):
        return tuple(column(each, name) for each in value)
    return None if value is None else column(value, name)


def label(value: Any, name: str) -> Hashable:
    """A file has a list where a label is a tuple."""
    if isinstance(value, list | tuple):
        return tuple(label(part, name) for part in value)
    if not isinstance(value, Hashable) or value is None or is_missing(value):
        raise InputError(f"{name} has {quoted(value)}, which is not a label")
    return value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value


def labels(values: Any, name: str) -> tuple[Hashable, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        return (label(values, name),)
    if isinstance(values, range):
        checks.check_table_size(64 * len(values), name, "name fewer")
    return tuple(label(value, name) for value in listed(values, name))


def one_or_more(values: Any, name: str) -> Any:
    found = labels(values, name)
    return found if isinstance(values, Iterable) and not isinstance(values, str) else found[0]


def per_product(values: Any, name: str, low: float, absent: float = math.nan) -> Any:
    """A number, the name of a column, or numbers by label or position. A blank is `absent`."""

    def entry(value: Any) -> float:
        blank = value is None or is_missing(value) or (np.isscalar(value) and value == absent)
        return absent if blank else float(number(value, name, low))

    if isinstance(values, str):
        return column(values, name)
    if is_labelled(values):
        keys = Labels(values.keys(), name).values
        pairs = zip(keys, values.items(), strict=True)
        return {label(key, name): entry(value) for key, (_, value) in pairs}
    if isinstance(values, list | tuple):
        return tuple(map(entry, values))
    if isinstance(values, Iterable) and (array := checks.as_floats(values, name)).ndim:
        return tuple(map(entry, array.tolist()))
    endless = isinstance(values, float) and values == absent
    return None if endless else number(values, name, low)


def in_order(**limits: float | None) -> None:
    """Refuse a lower limit above its upper one."""
    (lower, low), (upper, high) = limits.items()
    if low is not None and high is not None and low > high:
        raise InputError(f"{lower} is {low:g}, which is above the {upper} of {high:g}")
