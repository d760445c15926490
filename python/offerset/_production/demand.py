"""Demand curves, with their limits on price and sales."""

import math
from collections.abc import Hashable
from typing import Any, ClassVar, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import listed
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats
from offerset._production.values import (
    UNLIMITED,
    by_period,
    check_whole,
    common_length,
    period_orders,
)


class Terms(TypedDict, total=False):
    """The keywords that every curve takes. All but `name` are one number or one a period."""

    min_price: ArrayLike | None
    #: Demand beyond what is sold at this price is lost.
    max_price: ArrayLike | None
    min_sales: ArrayLike | None
    max_sales: ArrayLike | None
    #: How many periods after their order these customers will still take delivery.
    lead_time: ArrayLike | None
    #: The label of this class of customers.
    name: Hashable


#: Each term's default, and its largest value.
_TERMS = {
    "min_price": (np.array(0.0), checks.LARGEST),
    "max_price": (np.array(math.inf), math.inf),
    "min_sales": (np.array(0.0), UNLIMITED),
    "max_sales": (np.array(math.inf), math.inf),
    "lead_time": (np.array(0.0), math.inf),
}


class Demand:
    """What one class of customers buys in each period, as a function of that period's price."""

    _kind: ClassVar[str]

    def __init__(self, parameters: dict[str, Floats], terms: Terms, **raw: Any) -> None:
        """`raw` holds the parameters by period as the caller gave them."""
        given: dict[str, Any] = dict(terms)
        self._orders = period_orders(raw | given)
        self._name = given.pop("name", None)
        if unknown := given.keys() - _TERMS.keys():
            raise InputError(
                f"{type(self).__name__} has no keyword {min(unknown)!r}; it takes "
                f"{', '.join(_TERMS)} and name"
            )
        self._parameters = parameters
        self._terms = {
            term: default if given.get(term) is None else by_period(given[term], term, high)
            for term, (default, high) in _TERMS.items()
        }
        check_whole(self._terms["lead_time"], "lead_time")
        common_length(self._by_period())

    def _by_period(self) -> list[tuple[str, Floats]]:
        """Every argument that may tell the number of periods."""
        return [*self._parameters.items(), *self._terms.items()]

    def _tables(self, periods: int) -> list[Floats]:
        """The two parameters, with one row a period."""
        return [np.full(periods, values)[:, None] for values in self._parameters.values()]

    def __repr__(self) -> str:
        shown = self._parameters | {
            term: values
            for term, values in self._terms.items()
            if (values != _TERMS[term][0]).any()
        }
        fields = [f"{name}={brief(values[()])}" for name, values in shown.items()]
        if self._name is not None:
            fields.append(f"name={self._name!r}")
        return f"{type(self).__name__}({', '.join(fields)})"


@published
class LinearDemand(Demand):
    """`price = intercept - slope * sales`. Each is one number or one a period.

    The keywords are `min_price`, `max_price`, `min_sales`, `max_sales`, `lead_time` and `name`.
    """

    _kind = "linear"

    def __init__(self, intercept: ArrayLike, slope: ArrayLike, **terms: Unpack[Terms]) -> None:
        given = {"intercept": intercept, "slope": slope}
        super().__init__({name: by_period(given[name], name) for name in given}, terms, **given)


@published
class ConstantElasticityDemand(Demand):
    """`sales = scale * price ** -elasticity`, with `elasticity` above 1.

    Each is one number or one a period. The keywords are those of `LinearDemand`.
    """

    _kind = "elastic"

    def __init__(self, scale: ArrayLike, elasticity: ArrayLike, **terms: Unpack[Terms]) -> None:
        exponent = checks.as_floats(elasticity, "elasticity")
        if (inelastic := np.flatnonzero(exponent <= 1)).size:
            place = f" for period {inelastic[0]}" if exponent.ndim else ""
            raise InputError(
                f"elasticity must be above 1, but is {exponent.flat[inelastic[0]]:g}{place}. Give "
                "its size without the sign. At 1 or less, selling less never lowers revenue; use "
                "a TabulatedDemand over the prices that you would charge"
            )
        given = {"scale": scale, "elasticity": elasticity}
        super().__init__({name: by_period(given[name], name) for name in given}, terms, **given)


@published
class TabulatedDemand(Demand):
    """`quantities[i]` units sell at `prices[i]`, in any order; revenue is linear in between.

    Each argument is one list for all periods or one list a period, and lists may differ in length.
    No more than the largest quantity is sold, and no price is above the highest. The keywords are
    those of `LinearDemand`.
    """

    _kind = "table"

    def __init__(self, prices: Any, quantities: Any, **terms: Unpack[Terms]) -> None:
        lists = [_lists(prices, "prices"), _lists(quantities, "quantities")]
        periods = common_length(
            (name, np.empty(len(rows) if nested else ()))
            for name, (rows, nested) in zip(("prices", "quantities"), lists, strict=True)
        )
        longest = max(len(row) for row in lists[0][0])
        checks.check_table_size(2 * (periods or 1) * longest, "the table", "use fewer prices")
        table = np.empty((2, periods or 1, longest))
        for at in range(periods or 1):
            first, second = (rows[at if nested else 0] for rows, nested in lists)
            points = _points(first, second, f" in period {at}" if periods else "")
            table[:, at] = points[:, -1:]
            table[:, at, : points.shape[1]] = points
        table = checks.frozen(table if periods else table[:, 0])
        super().__init__({"prices": table[0], "quantities": table[1]}, terms)

    def _by_period(self) -> list[tuple[str, Floats]]:
        return [("the table of prices", self._parameters["prices"][..., 0]), *self._terms.items()]

    def _tables(self, periods: int) -> list[Floats]:
        return [np.full((periods, part.shape[-1]), part) for part in self._parameters.values()]


def _lists(values: Any, name: str) -> tuple[list[Floats], bool]:
    """The checked lists in an argument, and whether it has one a period."""
    items = listed(values.to_numpy() if hasattr(values, "columns") else values, name)
    if not items:
        raise InputError(f"{name} is empty; a table needs at least one price and quantity")
    if not hasattr(items[0], "__len__"):
        return [checks.array(values, name, 1, 0)], False
    return [checks.array(row, f"{name} of period {at}", 1, 0) for at, row in enumerate(items)], True


def _points(prices: Floats, quantities: Floats, place: str) -> Floats:
    """One period's prices and quantities, by falling price."""
    if len(prices) != len(quantities) or not len(prices):
        raise InputError(
            f"there are {len(prices)} prices and {len(quantities)} quantities{place}; give one "
            "quantity for each price, and at least one"
        )
    order = np.lexsort((quantities, -prices))
    prices, quantities = prices[order], quantities[order]
    if (wrong := np.flatnonzero(np.diff(quantities) < 0)).size:
        at = wrong[0]
        raise InputError(
            f"demand rises with price{place}: {quantities[at]:g} units sell at {prices[at]:g}, "
            f"but only {quantities[at + 1]:g} at {prices[at + 1]:g}; correct or drop one of them"
        )
    return np.array([prices, quantities])
