"""Labels in JSON, which come back with their own types."""

import datetime
import decimal
import importlib
import sys
import uuid
import zoneinfo
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from offerset._base.errors import InputError
from offerset._saving.arrays import spelled, unspelled

_DEEPEST = 100


class Written(NamedTuple):
    """Plain data that goes into the file as it is."""

    plain: Any


def _pandas() -> Any:
    return importlib.import_module("pandas")


def _zone(moment: Any) -> str | None:
    """The name of a time zone of zoneinfo or pytz. Any other zone is kept as its offset."""
    return getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)


def _zoned(moment: Any, zone: str | None) -> Any:
    return moment if zone is None else moment.astimezone(zoneinfo.ZoneInfo(zone))


def _ticks(value: Any) -> list[Any]:
    """A NumPy time as a count, in text since it may exceed 2^53, and the unit that it counts."""
    return [str(value.astype(np.int64)), str(value.dtype).partition("[")[2].rstrip("]")]


def _timestamp(count: str, unit: str, zone: str | None, offset: float | None) -> Any:
    moment = _pandas().Timestamp(np.datetime64(int(count), unit))  # type: ignore[call-overload]
    if offset is None:
        return moment
    fixed = datetime.timezone(datetime.timedelta(seconds=offset))
    return _zoned(moment.tz_localize("UTC").tz_convert(fixed), zone)


def _offset(moment: Any) -> float | None:
    return None if moment.tzinfo is None else moment.utcoffset().total_seconds()


#: By tag: the class, or the name of one of pandas; a label's parts; and the label from its parts.
_TAGS: dict[str, tuple[Any, Callable[[Any], list[Any]], Callable[..., Any]]] = {
    "integer": (int, lambda x: [str(x)], int),
    "float": (float, lambda x: [spelled(x)], lambda x: float(unspelled(x))),
    "decimal": (decimal.Decimal, lambda x: [str(x)], lambda x: decimal.Decimal(str(x))),
    "bytes": (bytes, lambda x: [x.hex()], bytes.fromhex),
    "uuid": (uuid.UUID, lambda x: [str(x)], lambda x: uuid.UUID(str(x))),
    "date": (datetime.date, lambda x: [x.isoformat()], datetime.date.fromisoformat),
    "time": (datetime.time, lambda x: [x.isoformat()], datetime.time.fromisoformat),
    "datetime": (
        datetime.datetime,
        lambda x: [x.isoformat(), _zone(x)],
        lambda text, zone: _zoned(datetime.datetime.fromisoformat(text), zone),
    ),
    "timedelta": (
        datetime.timedelta,
        lambda x: [x.days, x.seconds, x.microseconds],
        datetime.timedelta,
    ),
    "datetime64": (np.datetime64, _ticks, lambda count, unit: np.datetime64(int(count), unit)),
    "timedelta64": (np.timedelta64, _ticks, lambda count, unit: np.timedelta64(int(count), unit)),
    "timestamp": ("Timestamp", lambda x: [*_ticks(x.asm8), _zone(x), _offset(x)], _timestamp),
    "duration": (
        "Timedelta",
        lambda x: _ticks(x.asm8),
        lambda count, unit: _pandas().Timedelta(np.timedelta64(int(count), unit)),
    ),
    "period": (
        "Period",
        lambda x: [x.ordinal, x.freqstr],
        lambda ordinal, frequency: _pandas().Period(ordinal=ordinal, freq=frequency),
    ),
}


def label(value: Any) -> Written:
    """One label, ready to be written."""
    return Written(_plain(value, 0))


def labels(values: Iterable[Any]) -> Written:
    """A list of labels, ready to be written."""
    return Written([_plain(value, 0) for value in values])


def _plain(value: Any, depth: int) -> Any:
    if isinstance(value, np.generic) and value.dtype.kind in "biufSU":
        value = value.item()
    kind = type(value)
    if value is None or kind in (str, bool) or (kind is int and abs(value) <= 2**53):
        return value
    if kind is tuple and depth < _DEEPEST:
        return [_plain(item, depth + 1) for item in value]
    for tag, (cls, parts, _) in _TAGS.items():
        if kind is (getattr(sys.modules.get("pandas"), cls, 0) if type(cls) is str else cls):
            try:
                plain = {tag: parts(value)}
                read(plain, "it")
            except ValueError as error:
                raise InputError(f"cannot save a label of type {kind.__name__}: {error}") from None
            return plain
    raise InputError(
        f"cannot save the label {value!r:.80}, of type {kind.__name__}; use text, numbers, dates, "
        f"timestamps, or tuples of those at most {_DEEPEST} deep"
    )


def read(plain: Any, name: str, depth: int = 0) -> Hashable:
    """The label that `plain` stands for."""
    if plain is None or isinstance(plain, str | int | float):
        return plain
    if isinstance(plain, list):
        if depth == _DEEPEST:
            raise InputError(f"{name} has a label that is more than {_DEEPEST} tuples deep")
        return tuple(read(item, name, depth + 1) for item in plain)
    try:
        ((tag, parts),) = plain.items()
        if not isinstance(parts, list) or any(isinstance(part, list | dict) for part in parts):
            raise TypeError("its parts must be a flat list")
        found: Hashable = _TAGS[tag][2](*parts)
        hash(found)
        repr(found)
    except (ValueError, TypeError, LookupError, ArithmeticError, OSError, RuntimeError) as error:
        raise InputError(f"{name} has a label that cannot be read ({error!r:.200})") from None
    return found
