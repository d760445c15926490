"""Arguments that hold one value, one a period, or one such entry a product."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.types import Floats

#: Stands for a quantity without a limit, as in the extension.
UNLIMITED = 10**12


def by_period(values: Any, name: str, high: float = checks.LARGEST) -> Floats:
    """A checked copy of one number or of one a period. None may be negative."""
    array = checks.as_floats(values, name)
    if array.ndim > 1 or array.size == 0:
        raise InputError(
            f"{name} must be one number or one number a period, but has shape {array.shape}"
        )
    where = "period {}".format if array.ndim else None
    checked: Floats = checks.frozen(checks.check_range(array, name, 0, high, where))
    return checked


def check_whole(values: Floats, name: str) -> Floats:
    """Refuse fractions."""
    broken = values != np.floor(values)
    if broken.any():
        raise InputError(f"{name} must be in whole numbers, but has {values[broken].flat[0]:.12g}")
    return values


def whole_units(limit: Floats) -> Floats:
    """The whole units within an upper limit, forgiving the rounding of the caller's arithmetic."""
    units: Floats = np.minimum(np.floor(np.minimum(limit, UNLIMITED) * (1 + 1e-14)), UNLIMITED)
    return units


def by_product(values: Any, name: str, products: Labels | None) -> dict[str, Floats]:
    """Each product's value or values by period, under the name that a message should use."""
    if products is None:
        return {name: by_period(values, name)}
    if hasattr(values, "columns"):
        values = {column: values[column] for column in values.columns}
    # A Series may run over periods as well, so its index decides.
    if isinstance(values, Mapping) or (
        is_labelled(values) and set(values.index) == set(products.values)
    ):
        rows = products.entries(values, name)
    elif (array := checks.as_floats(values, name)).ndim == 2:
        if len(array) != len(products):
            raise InputError(
                f"{name} has shape {array.shape}, but there are {len(products)} products; give "
                "one row a product"
            )
        rows = list(array)
    else:
        return {name: by_period(array, name)}
    names = [f"{name} of {products.name(at)}" for at in range(len(products))]
    return {label: by_period(row, label) for label, row in zip(names, rows, strict=True)}


def common_length(arguments: Iterable[tuple[str, Floats]]) -> int | None:
    """The number of periods on which the arguments agree; `None` if all are single numbers."""
    first = None
    for name, values in arguments:
        if values.ndim:
            first = first or (name, len(values))
            if len(values) != first[1]:
                raise InputError(
                    f"{name} has length {len(values)}, but {first[0]} has {first[1]} periods; "
                    "give one number, or one a period"
                )
    return first[1] if first else None


def stacked(rows: Iterable[Floats], count: int, periods: int) -> Floats:
    """A table of `count` rows of periods. A single row or number is repeated."""
    table = np.empty((count, periods))
    for at, row in enumerate(rows):
        table[at if at else slice(None)] = row
    return table


def period_orders(arguments: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The index of each pandas object among some arguments, or among their entries by product."""
    found: dict[str, list[Any]] = {}
    for name, given in arguments.items():
        if isinstance(given, Mapping):
            found |= period_orders({f"{name} of {key!r}": row for key, row in given.items()})
        elif hasattr(given, "iloc"):
            found[name] = given.index.tolist()
    return found


def check_orders(orders: Iterable[dict[str, list[Any]]], products: Labels | None) -> None:
    """Periods go by position, so refuse arguments that list the same ones in different orders."""
    first: dict[frozenset[Any], tuple[str, list[Any]]] = {}
    # A Series with one entry a product is aligned by label.
    exempt = None if products is None else frozenset(products.values)
    for name, order in (item for own in orders for item in own.items()):
        keys = frozenset(order)
        other, expected = first.setdefault(keys, (name, order))
        if keys != exempt and order != expected:
            raise InputError(
                f"the index of {name} lists the periods in another order than {other} does; put "
                "both in time order, or pass an array to go by position"
            )
