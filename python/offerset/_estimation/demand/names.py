"""Which column of a sales table is which."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import listed
from offerset._base.names import published
from offerset._tables.table import Table
from offerset._tables.text import name_key

Columns = str | Iterable[str] | None


@published
class Names(NamedTuple):
    """The keywords of `MarketData`, checked."""

    period: tuple[str, ...]
    store: tuple[str, ...]
    product: str
    price: str
    units: str
    market_size: str | float | None
    market_share: float | None
    share: str | None
    revenue: str | None
    gaps: str | None
    cost: str | None
    tax: str | float
    regular_price: str | None
    promotion: tuple[str, ...]
    available: str | None

    @classmethod
    def of(cls, **given: Any) -> "Names":
        ways = [way for way in ("market_size", "market_share", "share") if given[way] is not None]
        if len(ways) > 1:
            raise InputError(f"{' and '.join(ways)} each say how many could have bought; give one")
        for key, value in given.items():
            if key in ("period", "store", "promotion"):
                given[key] = column_names(value, key)
            elif value is None and key not in ("product", "price", "units", "tax"):
                continue
            elif key == "gaps":
                checks.one_of(value, key, ("unsold", "unavailable"))
            elif key == "market_share":
                given[key] = checks.number(value, key, 1e-12, 1 - 1e-12)
            elif key == "market_size" and not isinstance(value, str):
                given[key] = checks.number(value, key, 1e-12, 1e15)
            elif key == "tax" and not isinstance(value, str):
                given[key] = checks.rate(value, key)
            elif not isinstance(value, str):
                raise InputError(f"{key} must be the name of a column, not {value!r}")
        if not given["period"]:
            raise InputError("period must name at least one column")
        return cls(**given)

    def measures(self) -> list[str]:
        """The named columns that hold neither labels nor features."""
        named = [self.revenue or self.price, self.share or self.units, self.market_size, self.cost]
        named += [self.tax, self.regular_price, self.available, *self.promotion]
        return [name for name in named if isinstance(name, str)]

    def required(self) -> list[str]:
        return [*self.period, *self.store, self.product, *self.measures()]

    def resolved(self, table: Table, name: str) -> tuple[str, ...]:
        """The columns that a name stands for. "store", "period" and "product" always serve."""
        roles = {"store": self.store, "period": self.period, "product": (self.product,)}
        for own in (*self.store, *self.period, self.product):
            if name_key(own) == name_key(name):
                return (own,)
        if name in roles and not table.has(name):
            return roles[name]
        table.require(name)
        return (name,)


def column_names(given: Any, what: str) -> tuple[str, ...]:
    """One name, several or none, without repeats."""
    names = [] if given is None else [given] if isinstance(given, str) else listed(given, what)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"{what} must name a column, or list some, but has {name!r}")
    return tuple(dict.fromkeys(names))
