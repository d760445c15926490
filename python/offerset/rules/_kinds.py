"""The kinds of rules."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import is_labelled
from offerset._base.text import nearest, quoted
from offerset._base.types import PerProduct
from offerset.rules import _values
from offerset.rules._rule import Picking, Rule
from offerset.rules._values import DEAREST, fraction, number, per_product, required

MEASURES = ("profit", "revenue", "units")


@dataclass(frozen=True, repr=False, eq=False)
class Ladder(Picking):
    """The allowed prices.

    Attributes:
        prices: One list, or a mapping from product to list.
        strict: Whether today's price must be in the list too, if it is to stay.
    """

    prices: Any
    _: KW_ONLY
    strict: bool = False

    def _checked(self) -> dict[str, Any]:
        prices: Any
        if is_labelled(self.prices) and not _is_column(self.prices):
            prices = {
                _values.label(key, "prices"): _values.amounts(own, f"prices of {quoted(key)}")
                for key, own in self.prices.items()
            }
        else:
            prices = _values.amounts(self.prices, "prices")
        return {"prices": prices, "strict": _values.flag(self.strict, "strict")}


def _is_column(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "O") != "O"


@dataclass(frozen=True, repr=False, eq=False)
class Endings(Picking):
    """What is left of a price after division by `every` is one of `endings`.

    Attributes:
        endings: Such as `[0.49, 0.99]`; `[0.09]` with `every=0.1`; or `[9]` with `every=10`.
        every: The distance between two prices with the same ending.
        strict: Whether today's price must end so too, if it is to stay.
    """

    endings: Any
    every: float = 1.0
    _: KW_ONLY
    strict: bool = False

    def _checked(self) -> dict[str, Any]:
        every = number(required(self.every, "every"), "every", 1e-9, DEAREST)
        every = round(every, _values.decimals(every, "every"))
        given = _values.amounts(self.endings, "endings")
        endings = tuple(sorted({round(x, _values.decimals(x, "an ending")) for x in given}))
        if (last := endings[-1]) >= every:
            whole = 10 ** len(str(int(last)))
            raise InputError(
                f"the ending {last:g} is not below every={every:g}; write {last / 100:g} for "
                f"{last:g} cents, or every={whole} for prices such as {whole + last:g}"
            )
        return {"endings": endings, "every": every, "strict": _values.flag(self.strict, "strict")}


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Picking):
    """The least and the greatest price: a number, a value for each product, or a column's name.

    A blank, and a product that a mapping leaves out, has no bound.
    """

    lower: PerProduct | str | None = None
    upper: PerProduct | str | None = None

    def _checked(self) -> dict[str, Any]:
        if self.lower is None and self.upper is None:
            raise InputError("give lower, upper or both")
        lower = per_product(self.lower, "lower", -DEAREST, -math.inf)
        return {"lower": lower, "upper": per_product(self.upper, "upper", 0, math.inf)}


@dataclass(frozen=True, repr=False, eq=False)
class Move(Picking):
    """How far a price may move, in fractions of today's price.

    Attributes:
        down: The largest cut, such as 0.1 for 10%.
        up: The largest rise, at most 1. For more, use `Bounds`.
        at_least: A price that moves at all moves by this much.
    """

    down: float | None = None
    up: float | None = None
    at_least: float = 0.0

    def _checked(self) -> dict[str, Any]:
        required(self.at_least, "at_least")
        own = {key: fraction(getattr(self, key), key, 1) for key in ("down", "up", "at_least")}
        if own == {"down": None, "up": None, "at_least": 0}:
            raise InputError("give down, up or at_least")
        return own


@dataclass(frozen=True, repr=False, eq=False)
class MinMargin(Picking):
    """At least the fraction `rate` of the price net of tax is left after the cost."""

    rate: float

    def _checked(self) -> dict[str, Any]:
        rate = fraction(required(self.rate, "rate"), "rate", 1, -1)
        if rate == 1:
            raise InputError("rate is 1, which would be all of the price; write 0.01 for 1%")
        return {"rate": rate}


@dataclass(frozen=True, repr=False, eq=False)
class Fix(Picking):
    """Today's price stays."""

    def _checked(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, repr=False, eq=False)
class Competitor(Picking):
    """Someone else sells the product: its price stays, and its sales count in no total.

    Only a relation to one of our own products applies to it. This rule never gives way.
    """

    def _checked(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, repr=False, eq=False)
class SamePrice(Picking):
    """One price within each value of the column or columns `by`, or for all products picked."""

    by: str | Sequence[str] | None = None

    def _checked(self) -> dict[str, Any]:
        return {"by": _values.columns(self.by, "by")}


def _limits(rule: Rule, what: str, low: float) -> dict[str, Any]:
    own = {
        key: number(getattr(rule, key), key, low, DEAREST) for key in (f"min_{what}", f"max_{what}")
    }
    _values.in_order(**own)
    return own


@dataclass(frozen=True, repr=False, eq=False)
class Relation(Rule):
    """Limits on the price of `product` over that of `other`, and on the first less the second."""

    product: Hashable
    other: Hashable
    _: KW_ONLY
    min_ratio: float | None = None
    max_ratio: float | None = None
    min_gap: float | None = None
    max_gap: float | None = None

    def _checked(self) -> dict[str, Any]:
        own = _limits(self, "ratio", 0) | _limits(self, "gap", -DEAREST)
        if all(limit is None for limit in own.values()):
            raise InputError("give min_ratio, max_ratio, min_gap or max_gap")
        own |= {key: _values.label(getattr(self, key), key) for key in ("product", "other")}
        if own["product"] == own["other"]:
            raise InputError(f"product and other are both {quoted(self.product)}")
        return own


@dataclass(frozen=True, repr=False, eq=False)
class Order(Picking):
    """A `Relation` of each product to those at the next smaller value of a column.

    With no ratio, a larger value never costs less.

    Attributes:
        by: A column of numbers, or an ordered categorical.
        within: One or more columns. Only products that agree in them are compared.
        per: A column of amounts, such as ounces. The ratios are then of prices for one of those.
        min_ratio: The least price, over that of the next smaller product.
        max_ratio: The greatest.
    """

    by: str
    _: KW_ONLY
    within: str | Sequence[str] | None = None
    per: str | None = None
    min_ratio: float | None = None
    max_ratio: float | None = None

    def _checked(self) -> dict[str, Any]:
        own = _limits(self, "ratio", 0)
        if self.per is not None:
            own["per"] = _values.column(self.per, "per")
            if self.min_ratio is None and self.max_ratio is None:
                raise InputError(
                    "with per, give a ratio; max_ratio=1 says that a larger pack costs no more a "
                    "unit"
                )
        within = _values.columns(self.within, "within")
        return own | {"by": _values.column(self.by, "by"), "within": within}


@dataclass(frozen=True, repr=False, eq=False)
class MaxChanges(Picking):
    """At most `limit` prices change."""

    limit: int

    def _checked(self) -> dict[str, Any]:
        return {"limit": checks.whole(self.limit, "limit")}


@dataclass(frozen=True, repr=False, eq=False)
class ChangeCost(Picking):
    """Each change takes `amount` off the objective: one number, one a product, or a column.

    It counts for one customer in `optimize_price_list`, and for a store and period in a plan.
    """

    amount: PerProduct | str

    def _checked(self) -> dict[str, Any]:
        return {"amount": per_product(required(self.amount, "amount"), "amount", 0)}


@dataclass(frozen=True, repr=False, eq=False)
class Floor(Picking):
    """A total of the products picked is at least `today - (1 - at_least) * abs(today)`.

    Attributes:
        measure: `"units"`, `"revenue"` or `"profit"`.
        at_least: A fraction of today's total, such as 0.98.
        weights: What each sale counts for, such as the column `"ounces"`.
    """

    measure: str
    at_least: float
    _: KW_ONLY
    weights: PerProduct | str | None = None

    def _checked(self) -> dict[str, Any]:
        if not isinstance(self.measure, str) or self.measure not in MEASURES:
            raise InputError(
                f"measure is {quoted(self.measure)}; {nearest(self.measure, MEASURES)}"
            )
        at_least = fraction(required(self.at_least, "at_least"), "at_least", 10)
        return {"at_least": at_least, "weights": per_product(self.weights, "weights", 0)}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PriceIndex(Picking):
    """Limits on `sum(weights * price) / sum(weights * base)`, over the products on sale.

    Attributes:
        at_least: The least index, such as 0.98.
        at_most: The greatest.
        base: The prices to compare with, such as a column of a rival's; by default today's. A
            product with a blank is left out.
        weights: By default today's units.
    """

    at_least: float | None = None
    at_most: float | None = None
    base: PerProduct | str | None = None
    weights: PerProduct | str | None = None

    def _checked(self) -> dict[str, Any]:
        own = {key: fraction(getattr(self, key), key, 10) for key in ("at_least", "at_most")}
        if self.at_least is None and self.at_most is None:
            raise InputError("give at_least, at_most or both")
        _values.in_order(**own)
        return own | {key: per_product(getattr(self, key), key, 0) for key in ("base", "weights")}


@dataclass(frozen=True, repr=False, eq=False)
class MayDrop(Picking):
    """The product may be taken off sale. Its price is then NaN, and no other rule applies."""

    def _checked(self) -> dict[str, Any]:
        return {}
