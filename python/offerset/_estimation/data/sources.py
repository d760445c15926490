"""Where the features of choice data come from: a long table, a wide table or arrays."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.shared.products import locate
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

    def labels(self, name: str) -> tuple[Ints, list[Hashable]]:
        """A column of labels, as `Table.codes` gives it."""
        raise InputError(
            f"only a long table has columns of labels such as {name!r}; pass a mapping from product"
        )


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
        return self.table.lenient_numbers(name)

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
            names = (given.replace("{}", str(product)) for product in self._products)
            columns = dict(enumerate(names))
        elif isinstance(given, Mapping):
            positions = locate(list(given), self._products, name).tolist()
            columns = dict(zip(positions, given.values(), strict=True))
        else:
            raise InputError(
                f"{name} must be a pattern such as 'price_{{}}' or a mapping from product to "
                f"column, not {given!r}"
            )
        self._table.require(*columns.values())
        return columns

    def _pattern(self, name: str) -> str:
        """How the table spells a feature's columns; the bare name if all products share one."""
        for pattern in (f"{name}.{{}}", f"{name}_{{}}", f"{{}}.{name}", f"{{}}_{name}"):
            if any(self._table.has(pattern.replace("{}", str(label))) for label in self._products):
                return pattern
        return name

    def available(self, given: Any) -> Mask:
        """Which products each case offers. One without a column always is."""
        mask = np.ones(self.shape, dtype=np.bool_)
        for at, column in self._columns({} if given is None else given, "available").items():
            mask[:, at] = self._table.flags(column)
        return mask

    def numbers(self, name: str) -> tuple[Floats, Mapping[int, str]]:
        given = self._features[name] if name in self._features else self._pattern(name)
        values, faults = np.zeros(self.shape), dict[int, str]()
        for at, column in self._columns(given, name).items():
            values[:, at], found = self._table.lenient_numbers(column)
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
            values = checks.as_floats(given, f"features[{name!r}]")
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

    def place(self, entry: int) -> str:
        return f"case {entry // self.shape[1]}"
