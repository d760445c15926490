"""The fields of a saved object, each checked as it is taken."""

import math
from collections.abc import Callable, Collection, Hashable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from offerset._base import checks
from offerset._base.checks import LARGEST
from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints, Mask
from offerset._saving import arrays, labels

_T = TypeVar("_T")
#: An axis that is `None` may have any length.
Shape = tuple[int | None, ...]


def require(holds: Any, rule: str) -> None:
    """Refuse a file that breaks a rule."""
    if not holds:
        raise InputError(rule)


class Record:
    """A JSON object, and the objects before it to which it may refer."""

    def __init__(self, fields: Any, objects: list[Any], name: str = "it") -> None:
        require(isinstance(fields, dict), f"{name} must be an object with named fields")
        self._fields, self._objects = fields, objects

    def _take(self, name: str, types: Any = object, wanted: str = "") -> Any:
        require(name in self._fields, f"{name} is missing")
        require(isinstance(self._fields[name], types), f"{name} must be {wanted}")
        return self._fields[name]

    def has(self, name: str) -> bool:
        """Whether a field that may be null is not."""
        return self._take(name) is not None

    def holds(self, name: str) -> bool:
        """Whether a field that earlier releases did not write is there, and is not null."""
        return self._fields.get(name) is not None

    def text(self, name: str, options: Collection[str] | None = None) -> str:
        value: str = self._take(name, str, "text")
        return value if options is None else checks.one_of(value, name, options)

    def texts(self, name: str) -> tuple[str, ...]:
        values = self._take(name, list, "a list")
        require(all(type(value) is str for value in values), f"{name} must be a list of texts")
        return tuple(values)

    def flag(self, name: str) -> bool:
        return bool(self._take(name, bool, "true or false"))

    def number(self, name: str, low: float = -LARGEST, high: float = LARGEST) -> float:
        value = arrays.unspelled(self._take(name))
        require(type(value) in (int, float), f"{name} must be a number")
        return checks.number(value, name, low, high)

    def whole(self, name: str, low: int = 0, high: int = 2**53) -> int:
        value: int = self._take(name)
        rule = f"{name} must be a whole number from {low:,} to {high:,}"
        require(type(value) is int and low <= value <= high, rule)
        return value

    def floats(
        self, name: str, shape: Shape, low: float = -LARGEST, high: float = LARGEST
    ) -> Floats:
        return checks.check_range(self.any_floats(name, shape), name, low, high)

    def any_floats(self, name: str, shape: Shape) -> Floats:
        """Floats that may be infinite or NaN."""
        values: Floats = arrays.read(self._take(name), name, "f", shape)
        return values

    def ints(self, name: str, shape: Shape, low: float = 0, high: float = math.inf) -> Ints:
        values: Ints = arrays.read(self._take(name), name, "i", shape)
        require(((low <= values) & (values <= high)).all(), f"{name} must be from {low} to {high}")
        return values

    def edges(self, name: str, count: int | None, total: int, least: int = 0) -> Ints:
        """Where each of `count` parts, at least `least` long, starts; and last `total`."""
        edges = self.ints(name, (None if count is None else count + 1,), 0, total)
        whole = len(edges) and edges[0] == 0 and edges[-1] == total
        require(whole and (np.diff(edges) >= least).all(), f"{name} must rise from 0 to {total}")
        return edges

    def mask(self, name: str, shape: Shape) -> Mask:
        values: Mask = arrays.read(self._take(name), name, "b", shape)
        return values

    def label(self, name: str) -> Any:
        return labels.read(self._take(name), name)

    def labels(self, name: str, count: int | None = None) -> tuple[Hashable, ...]:
        values = self._take(name, list, "a list")
        require(
            count in (None, len(values)), f"{name} has {len(values)} entries, but needs {count}"
        )
        return tuple(labels.read(value, name) for value in values)

    def record(self, name: str) -> "Record":
        return Record(self._take(name), self._objects, name)

    def records(self, name: str, least: int = 0) -> "list[Record]":
        items = self._take(name, list, "a list")
        require(len(items) >= least, f"{name} is empty")
        return [Record(item, self._objects, f"each of {name}") for item in items]

    def part(self, name: str, cls: Callable[..., _T]) -> _T:
        """The earlier object to which a field refers."""
        return self.record(name)._target(name, cls)

    def parts(self, name: str, cls: Callable[..., _T]) -> tuple[_T, ...]:
        """One or more earlier objects."""
        return tuple(item._target(name, cls) for item in self.records(name, least=1))

    def _target(self, name: str, cls: Callable[..., _T]) -> _T:
        at = self.whole("object")
        require(at < len(self._objects), f"{name} must refer to an earlier object, not to {at}")
        found: _T = self._objects[at]
        require(isinstance(found, cast(type, cls)), f"{name} refers to the wrong type of object")
        return found


class Kind(NamedTuple):
    """One type of the format. Its name and its fields are fixed for ever; its class is not."""

    name: str
    cls: type
    #: The fields: plain data, arrays, `labels.Written` and other objects that have a kind.
    write: Callable[[Any], dict[str, Any]]
    read: Callable[[Record], Any]
    #: Whether it is saved only inside other objects.
    only_a_part: bool = False
