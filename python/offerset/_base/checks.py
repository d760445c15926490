"""Checks of numbers, arrays and options where they enter the library."""

import math
import numbers
from collections.abc import Callable, Collection, Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from offerset import _core
from offerset._base.errors import InputError
from offerset._base.types import Floats, Seed

#: The largest magnitude of a revenue, cost or utility. Sums and products of these stay finite.
LARGEST = 1e100
#: How far a sum of chances may miss 1, as one in single precision does.
ROUNDING = 1e-6
#: The most memory that one table of a result may take.
MAX_TABLE_BYTES = 4 * 2**30

_FLOAT = np.dtype(np.float64)


def as_floats(values: Any, name: str) -> Floats:
    """Convert to an aligned, C-ordered float64 array of any shape, copying only if needed."""
    if type(values) is np.ndarray and values.dtype is _FLOAT:
        flags = values.flags
        if flags.c_contiguous and flags.aligned:
            return values
    if values is None or isinstance(values, Set | Mapping):
        raise InputError(f"{name} must be numbers in order, not {type(values).__name__}")
    if getattr(values, "mask", None) is not None and isinstance(values, np.ma.MaskedArray):
        if np.any(values.mask):
            raise InputError(f"{name} has masked (missing) entries; fill or drop them")
        values = values.data
    try:
        # A range or a broadcast array may be vast before it is written out.
        size = len(values) if isinstance(values, range) else getattr(values, "size", 0)
        if type(size) is int:
            check_table_size(size, name, "split the problem")
        array = np.asarray(values)
        if array.dtype.kind == "O":
            for entry in array.flat:
                if not isinstance(entry, numbers.Real | Decimal | np.bool_):
                    raise TypeError(f"found {entry!r}")
        elif array.dtype.kind not in "biuf":
            raise TypeError(f"found {array.flat[0].item()!r}" if array.size else "found none")
        with np.errstate(over="ignore"):
            converted: Floats = np.require(array, _FLOAT, ["C", "A", "E"])
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers, in rows of one length: {error}") from None
    return converted


def check_range(
    values: Floats,
    name: str,
    low: float = -LARGEST,
    high: float = LARGEST,
    where: Callable[[int], str] | None = None,
) -> Floats:
    """Refuse NaN and values outside `[low, high]`; `where` names the entry at a flat position."""
    at = _core.first_outside(values, low, high)
    if at is None:
        return values
    if where is not None:
        place = f" for {where(at)}"
    elif values.ndim:
        place = f" at position {', '.join(map(str, np.unravel_index(at, values.shape)))}"
    else:
        place = ""
    value = float(values.flat[at])
    if math.isnan(value):
        raise InputError(f"{name} is NaN{place}; give a number")
    if math.isinf(value) and not (value < 0 <= low):
        rule = "be finite"
    elif value < low:
        rule = "not be negative" if low == 0 else f"be at least {low:.12g}"
    else:
        rule = f"be at most {high:.12g}"
    raise InputError(f"{name} must {rule}, but is {value:.12g}{place}")


def array(
    values: Any, name: str, ndim: int, low: float = -LARGEST, high: float = LARGEST
) -> Floats:
    """A checked array with `ndim` axes. It may share memory with `values`."""
    converted = as_floats(values, name)
    if converted.ndim != ndim:
        wanted = ("one number", "a sequence of numbers", "a table of numbers")[min(ndim, 2)]
        raise InputError(f"{name} must be {wanted}, but has shape {converted.shape}")
    return check_range(converted, name, low, high)


def number(value: Any, name: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    """One checked number."""
    if type(value) in (float, int) and low <= value <= high and abs(value) <= LARGEST:
        return float(value)
    return float(array(value, name, 0, low, high))


def rate(value: Any, name: str, high: float = 1.0) -> float:
    """A fraction. A number that was meant as a percentage is refused."""
    checked = number(value, name, 0)
    if checked > high:
        raise InputError(
            f"{name} is {checked:g}, which would be {checked:,.0%}; it is a fraction, so write "
            f"{checked / 100:g} for {checked:g}%"
        )
    return checked


def whole(value: Any, name: str, low: int = 0, high: int = 2**53) -> int:
    """One checked whole number; `3.0` passes and `True` does not."""
    checked = number(value, name, low, high)
    if isinstance(value, bool | np.bool_) or not checked.is_integer():
        raise InputError(f"{name} must be a whole number, but is {value!r}")
    return int(checked)


def distribution(values: Any, name: str, count: int, each: str) -> Floats:
    """One chance for each of `count` things. They must sum to 1, but for rounding."""
    chances = array(values, name, 1, 0)
    if len(chances) != count:
        raise InputError(
            f"{name} has length {len(chances)}, but needs {count}: one for each {each}"
        )
    total = float(chances.sum())
    if abs(total - 1) > ROUNDING:
        raise InputError(f"{name} must sum to 1, but sums to {total:.12g}; divide by that sum")
    return chances if abs(total - 1) <= 1e-14 else chances / total


def at_most_one(chances: Floats, name: str) -> Floats:
    """Chances of which some may be left over. An excess that is only rounding is scaled away."""
    total = float(chances.sum())
    if total > 1 + ROUNDING:
        raise InputError(f"{name} must sum to at most 1, but sums to {total:.12g}")
    return chances if total <= 1 + 1e-14 else chances / total


def one_of(value: Any, name: str, options: Collection[str]) -> str:
    """One of a fixed set of words."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def generator(seed: Seed) -> "np.random.Generator":
    """The random generator that a `seed=` argument stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be None, a whole number from 0 or a NumPy Generator, not {seed!r}"
        ) from None


def check_table_size(entries: int, what: str, remedy: str) -> None:
    """Refuse a table of 8-byte entries that is too large, before it is allocated."""
    if 8 * entries > MAX_TABLE_BYTES:
        raise InputError(
            f"{what} would hold {entries:,} entries and take {8 * entries / 2**30:,.1f} GiB of "
            f"memory, above the limit of {MAX_TABLE_BYTES / 2**30:g} GiB; {remedy}"
        )


def frozen(values: Any) -> Any:
    """A read-only copy of an array."""
    copy = np.array(values, order="C")
    copy.flags.writeable = False
    return copy
