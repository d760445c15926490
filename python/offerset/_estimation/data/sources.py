"""Where the features of choice data come from: a long table, a wide table or arrays."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.matching import written
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.shared.products import locate
from offerset._tables.features import holds_levels
from offerset._tables.reading import read_table
from offerset._tables.table import Table

#: The most that a count or a weight may be.
MOST_CUSTOMERS = 1e15


class Source(ABC):
    """The user's data as a flat run of entries, one for each case and listed product."""

    #: The shape in which a value an entry is handed back.
    shape: tuple[int, ...]
    #: The case to which each item along the first axis belongs.
    owners: Ints

    @abstractmethod
    def numbers(self, name: str) -> tuple[Floats, Mapping[int, str]]:
        """A feature, with NaN where it is missing, and a message for each unreadable entry."""

    @abstractmethod
    def place(self, entry: int) -> str:
        """How a message refers to the case of an entry."""

    @abstractmethod
    def labels(self, name: str) -> tuple[Ints, list[Hashable]]:
        """A feature as labels. The code is -1 where it is missing, -2 where it has no column."""

    @abstractmethod
    def holds_levels(self, name: str) -> bool:
        """Whether a feature is text or categorical."""

    def declared(self, name: str) -> list[Hashable]:
        """The levels of a categorical, in its own order."""
        return []


def _categories(table: Table, name: str) -> list[Hashable]:
    return list(getattr(table._cells(name).dtype, "categories", ()))


@published
class Long(Source):
    """One row a case and product."""

    def __init__(self, table: Table, keys: list[str]) -> None:
        self.table, self._keys, self.shape = table, keys, (len(table),)
        self.owners, labels = table.codes(keys[0])
        self.case_count = len(labels)
        for key in keys[1:]:
            codes, labels = table.codes(key)
            distinct, self.owners = np.unique(
                self.owners * len(labels) + codes, return_inverse=True
            )
            self.case_count = len(distinct)

    def numbers(self, name: str) -> tuple[Floats, Mapping[int, str]]:
        return self.table._lenient_numbers(name, blank_ok=False, flags=True)

    def holds_levels(self, name: str) -> bool:
        return holds_levels(self.table, name)

    def declared(self, name: str) -> list[Hashable]:
        return _categories(self.table, name)

    def place(self, entry: int) -> str:
        key = tuple(self.table.labels(name)[entry] for name in self._keys)
        return f"case {key[0] if len(key) == 1 else key!r} ({self.table.where(entry)})"

    def labels(self, name: str) -> tuple[Ints, list[Hashable]]:
        return self.table.codes(name, blank_ok=True)


@published
class Wide(Source):
    """One row a case, with a column for each product and feature."""

    def __init__(self, table: Table, products: Labels, features: Mapping[str, Any]) -> None:
        self._table, self._products, self._features = table, products.values, dict(features)
        self.shape, self.owners = (len(table), len(products)), np.arange(len(table))
        for name, given in self._features.items():
            self._columns(given, f"features[{name!r}]")

    def _columns(self, given: Any, name: str) -> dict[int, str]:
        """The column of each product that has one, from a pattern or a mapping."""
        if isinstance(given, str):
            columns = dict(enumerate(self._spelled(given)))
        elif isinstance(given, Mapping):
            positions = locate(list(given), self._products, name).tolist()
            columns = dict(zip(positions, given.values(), strict=True))
        else:
            raise InputError(
                f"{name} must be a pattern such as 'price_{{}}' or a mapping from product to "
                f"column, not {given!r}"
            )
        self._table.require(*dict.fromkeys(columns.values()))
        return columns

    def _spelled(self, pattern: str) -> list[str]:
        """Each product's column. A product 4.0 may have its columns under 4, or the reverse."""
        spellings = ((str(x), str(written(x)), f"{x}.0") for x in self._products)
        choices = ([pattern.replace("{}", word) for word in words] for words in spellings)
        return [next(filter(self._table.has, names), names[1]) for names in choices]

    def _feature(self, name: str) -> dict[int, str]:
        """By the spelling that most products have; the bare name if all share one column."""
        if name in self._features:
            return self._columns(self._features[name], name)
        patterns = [
            form for mark in (".", "_", "") for form in (f"{name}{mark}{{}}", f"{{}}{mark}{name}")
        ]
        counts = [sum(map(self._table.has, self._spelled(form))) for form in patterns]
        if max(counts) == 0 and not self._table.has(name):
            first = written(self._products[0])
            raise InputError(
                f"the table has no column for the feature {name!r}, such as '{name}_{first}' or "
                f"'{name}{first}' for product {first}; its columns are "
                f"{brief(self._table.columns, 30)}. Give another spelling as a pattern, as in "
                f"features={{{name!r}: '{name}_of_{{}}'}}"
            )
        return self._columns(patterns[counts.index(max(counts))] if max(counts) else name, name)

    def holds_levels(self, name: str) -> bool:
        return any(holds_levels(self._table, x) for x in set(self._feature(name).values()))

    def declared(self, name: str) -> list[Hashable]:
        return [x for own in self._feature(name).values() for x in _categories(self._table, own)]

    def labels(self, name: str) -> tuple[Ints, list[Hashable]]:
        codes, known = np.full(self.shape, -2), dict[Hashable, tuple[int, Hashable]]()
        for at, column in self._feature(name).items():
            own, labels = self._table.codes(column, blank_ok=True)
            found = [known.setdefault(written(x), (len(known), x))[0] for x in labels]
            codes[:, at] = np.array([*found, -1])[own]
        return codes.ravel(), [label for _, label in known.values()]

    def available(self, given: Any) -> Mask:
        """Which products each case offers. One without a column always is."""
        mask = np.ones(self.shape, dtype=np.bool_)
        for at, column in self._columns({} if given is None else given, "available").items():
            mask[:, at] = self._table.flags(column)
        return mask

    def numbers(self, name: str) -> tuple[Floats, Mapping[int, str]]:
        values, faults = np.zeros(self.shape), dict[int, str]()
        for at, column in self._feature(name).items():
            values[:, at], found = self._table._lenient_numbers(column, blank_ok=False, flags=True)
            faults |= {row * self.shape[1] + at: message for row, message in found.items()}
        return values.ravel(), faults

    def place(self, entry: int) -> str:
        return f"the case on {self._table.where(entry // self.shape[1])}"


@published
class Arrays(Source):
    """Features as arrays that broadcast to (cases, products)."""

    def __init__(self, shape: tuple[int, ...], features: Mapping[str, Any]) -> None:
        self.shape, self.owners, self._features = shape, np.arange(shape[0]), {}
        for name, given in features.items():
            words = (
                np.asarray(given)
                if isinstance(given, list | tuple) and all(type(x) is str for x in given)
                else given
            )
            worded = getattr(getattr(words, "dtype", None), "kind", "") == "U"
            values = words if worded else checks.as_floats(given, f"features[{name!r}]")
            if values.shape not in (shape, shape[1:], (shape[0], 1)):
                raise InputError(
                    f"features[{name!r}] has shape {values.shape}; it must be {shape}, or "
                    f"{shape[1:]} for one value a product, or {(shape[0], 1)} for one a case"
                )
            self._features[name] = values

    def numbers(self, name: str) -> tuple[Floats, Mapping[int, str]]:
        if name not in self._features:
            raise InputError(
                f"there is no feature {name!r}; from_arrays was given {brief(list(self._features))}"
            )
        return np.broadcast_to(self._features[name], self.shape).ravel(), {}

    def holds_levels(self, name: str) -> bool:
        return bool(self.numbers(name)[0].dtype.kind == "U")

    def labels(self, name: str) -> tuple[Ints, list[Hashable]]:
        return read_table({name: self.numbers(name)[0]}).codes(name, blank_ok=True)

    def place(self, entry: int) -> str:
        return f"case {entry // self.shape[1]}"
