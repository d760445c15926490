"""What is to be fitted, and the terms of the design that follow from it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import listed
from offerset._base.text import counted
from offerset._base.types import Codes, Floats, Ints
from offerset._estimation.demand.cleaning import SalesRows, Tell
from offerset._estimation.demand.codes import Coded, joint, sums
from offerset._estimation.demand.design import Term
from offerset._estimation.demand.names import column_names
from offerset._estimation.demand.rows import Rows, label_name
from offerset._tables.features import holds_levels
from offerset._tables.text import name_key

METHODS = ("auto", "inversion", "likelihood")
MOST_COLUMNS = 3000


class Specification(NamedTuple):
    """The keywords of `fit_demand`, checked."""

    features: tuple[str, ...]
    nests: str | None
    sensitivity_by: str | None
    effects: tuple[tuple[str, ...], ...]
    instruments: tuple[str, ...]
    cluster: tuple[str, ...]
    method: str

    @classmethod
    def of(
        cls,
        features: Any = (),
        nests: Any = None,
        sensitivity_by: Any = None,
        effects: Any = None,
        instruments: Any = (),
        cluster: Any = None,
        method: Any = "auto",
    ) -> "Specification":
        for name, value in (("nests", nests), ("sensitivity_by", sensitivity_by)):
            if not (value is None or isinstance(value, str)):
                raise InputError(f"{name} must be the name of one column, not {value!r}")
        if effects is None:
            effects = [("store", "product")]
        each = [effects] if isinstance(effects, str) else listed(effects, "effects")
        return cls(
            column_names(features, "features"),
            nests,
            sensitivity_by,
            tuple(dict.fromkeys(column_names(effect, "effects") for effect in each)) or ((),),
            column_names(instruments, "instruments"),
            column_names(cluster, "cluster"),
            checks.one_of(method, "method", METHODS),
        )

    def columns(self) -> list[str]:
        """Every name that it uses."""
        single = [name for name in (self.nests, self.sensitivity_by) if name]
        effects = [name for effect in self.effects for name in effect]
        return [*self.features, *single, *effects, *self.instruments, *self.cluster]

    def resolved(self, rows: Rows) -> "Specification":
        """With the table's own columns in place of "store", "period" and "product"."""
        names, table = rows.names, rows.table

        def own(given: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(x for name in given for x in names.resolved(table, name)))

        def one(name: str | None) -> str | None:
            if name is not None and len(own((name,))) != 1:
                raise InputError(f"{name!r} does not stand for one column of the table; name one")
            return name and own((name,))[0]

        table.require(*self.features, *self.instruments)
        outcome = {
            name_key(x) for x in (names.price, names.share or names.units, names.revenue) if x
        }
        for name in (*self.features, *self.instruments):
            if name_key(name) in outcome:
                raise InputError(
                    f"{name} can be neither a feature nor an instrument: the fit already explains "
                    "sales by price"
                )
        if both := {*map(name_key, self.features)} & {*map(name_key, self.instruments)}:
            raise InputError(
                f"{both.pop()} is both a feature and an instrument; an instrument moves the price, "
                "and has no effect of its own on demand"
            )
        return self._replace(
            nests=one(self.nests),
            sensitivity_by=one(self.sensitivity_by),
            effects=tuple(dict.fromkeys(map(own, self.effects))),
            cluster=own(self.cluster),
        )


class Regressor(NamedTuple):
    """A feature. With `levels` it has a column for each, and the first is the reference."""

    name: str
    term: Term
    levels: tuple[Hashable, ...] | None = None

    def names(self) -> list[str]:
        if self.levels is None:
            return [self.name]
        return [f"{self.name}[{level_name(level)}]" for level in self.levels]


def level_name(level: Hashable) -> str:
    return "" if level is None else level if isinstance(level, str) else label_name(level)


class Levels(NamedTuple):
    """One set of effects: each row's level, and each level's label in each of the columns."""

    term: Term
    columns: dict[str, Coded]


@dataclass(frozen=True)
class Problem:
    """The columns after the effects are the prices, by group, and then the features."""

    sales: SalesRows
    sizes: Floats
    effects: list[Levels]
    #: The labels of the groups that have a price coefficient; `None` if there is one for all.
    groups: tuple[Hashable, ...] | None
    price: Term
    features: list[Regressor]
    instruments: dict[str, Floats]
    nests: Codes | None
    clusters: Term | None

    @classmethod
    def of(cls, sales: SalesRows, sizes: Floats, asked: Specification, tell: Tell) -> "Problem":
        rows = sales.rows
        groups = asked.sensitivity_by and _complete(rows, asked.sensitivity_by)
        found = (_regressor(rows, name, tell) for name in asked.features)
        problem = cls(
            sales,
            sizes,
            [_levels(rows, columns) for columns in asked.effects],
            tuple(groups.labels) if groups else None,
            Term(groups.codes, sales.prices, len(groups.labels))
            if groups
            else Term(None, sales.prices),
            [feature for feature in found if feature],
            {name: complete_numbers(rows, name) for name in asked.instruments},
            nest_codes(rows.labels(asked.nests), rows.product) if asked.nests else None,
            _levels(rows, asked.cluster).term if asked.cluster else None,
        )
        width = problem.width + problem.price.size * len(problem.instruments)
        if width > MOST_COLUMNS:
            raise InputError(
                f"the fit would have {width:,} coefficients and instruments, above the limit of "
                f"{MOST_COLUMNS:,}; fit a category at a time (--fit-by), or give sensitivity_by a "
                "column with fewer values, such as the brand"
            )
        clusters = problem.clusters.size if problem.clusters else rows.market_count
        if clusters < 2:
            raise InputError(
                f"standard errors need two clusters or more, but the data have one: "
                f"{asked.cluster[0] if asked.cluster else 'a store in a period'} has a single value"
            )
        if clusters < 10:
            tell(
                f"the standard errors rest on {counted(clusters, 'cluster')} only, so they are "
                "rough"
            )
        return problem

    @property
    def width(self) -> int:
        return self.price.size + sum(feature.term.size for feature in self.features)

    def terms(self) -> list[Term]:
        effects = (levels.term for levels in self.effects)
        return [*effects, self.price, *(feature.term for feature in self.features)]

    def instrument_terms(self) -> list[Term]:
        """Each instrument, with a column for each group of prices."""
        return [self.price._replace(values=values) for values in self.instruments.values()]

    def names(self) -> list[str]:
        prices = Regressor("price", self.price, self.groups)
        return [name for each in (prices, *self.features) for name in each.names()]

    def feature_columns(self) -> Ints:
        """The columns of the features, without those of reference levels."""
        kept = [at > 0 or x.levels is None for x in self.features for at in range(x.term.size)]
        return self.price.size + np.flatnonzero(kept)


def complete_numbers(rows: Rows, name: str) -> Floats:
    values = rows.numbers(name)
    if (blank := np.isnan(values)).any() and name in rows.names.promotion:
        return np.where(blank, 0.0, values)
    rows.require(blank, name, "give a number")
    return values


def nest_codes(nests: Coded, products: Coded) -> Codes:
    """A product with no nest has one of its own."""
    if nests.codes.min() >= 0:
        return nests.codes
    return np.where(nests.codes < 0, len(nests.labels) + products.codes, nests.codes)


def _complete(rows: Rows, name: str) -> Coded:
    column = rows.labels(name)
    rows.require(column.codes < 0, name)
    return column


def _levels(rows: Rows, names: tuple[str, ...]) -> Levels:
    store, product = rows.names.store, rows.names.product
    if not names:
        return Levels(Term(np.zeros(len(rows), dtype=np.int32), None), {})
    if names == (*store, product):
        codes, pairs = rows.pairs
        markets = np.searchsorted(rows.store.codes, pairs[:, 0])
        columns = {name: rows.keys[name].at(markets) for name in store}
        columns[product] = Coded(pairs[:, 1].astype(np.int32), rows.product.labels)
        return Levels(Term(codes, None, len(pairs)), columns)
    given = [_complete(rows, name) for name in names]
    codes, distinct = joint(*((own, len(labels)) for own, labels in given))
    own = (Coded(at.astype(np.int32), x.labels) for at, x in zip(distinct.T, given, strict=True))
    return Levels(Term(codes, None, len(distinct)), dict(zip(names, own, strict=True)))


def _regressor(rows: Rows, name: str, tell: Tell) -> Regressor | None:
    if holds_levels(rows.table, name):
        codes, labels = rows.levels(name)
        if len(labels) > 1:
            return Regressor(name, Term(codes, None, len(labels)), tuple(labels))
    else:
        values = complete_numbers(rows, name)
        if values.min() < values.max():
            return Regressor(name, Term(None, values))
    tell(f"{name} is the same on every row, so it has no coefficient and is left out")
    return None


def group_means(price: Term, values: Floats) -> Floats:
    """The mean of `values` in each group of prices."""
    counts = len(values) if price.codes is None else sums(price.codes, price.size)
    return sums(price.codes, price.size, values) / counts
