"""Fitted demand: from any rows to utilities and expected units."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.errors import InputError
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Codes, Floats, Ints, Mask
from offerset._estimation.demand.cleaning import Tell
from offerset._estimation.demand.codes import Coded, ends, means, sums
from offerset._estimation.demand.design import Logit
from offerset._estimation.demand.effects import Effect
from offerset._estimation.demand.listings import Listings
from offerset._estimation.demand.names import Names
from offerset._estimation.demand.rows import Rows
from offerset._estimation.demand.sizes import read_sizes
from offerset._estimation.demand.specification import complete_numbers, nest_codes
from offerset._tables.numerals import FLAGS

#: The utility of what never sold: no sales to speak of, and yet a number.
LEAST_UTILITY = -50.0


@published
class Feature(NamedTuple):
    name: str
    #: `None` for a number. Otherwise there is a coefficient for each, and the first is 0.
    levels: tuple[Hashable, ...] | None
    coefficients: Floats
    #: The number, or the position of the level, on a row that does not give one.
    usual: float


class Utilities(NamedTuple):
    """One entry a row, but for `sizes`."""

    rows: Rows
    prices: Floats
    #: Those that give expected sales, and what they have been raised by for that.
    values: Floats
    shifts: Floats
    slopes: Floats
    #: The position of the row's price coefficient and of its listing, or -1.
    groups: Ints
    listings: Ints
    nests: Coded | None
    #: By market.
    sizes: Floats
    dissimilarity: float

    def nest_codes(self) -> Codes | None:
        return self.nests and nest_codes(self.nests, self.rows.product)

    def units(self, values: Floats | None = None, surprises: Floats | None = None) -> Floats:
        """The expected units, at these utilities or at other `values`."""
        units = np.array(self.values if values is None else values)
        logit = Logit(self.sizes, self.nest_codes(), self.dissimilarity)
        _core.market_choices(self.rows.starts, logit, units, surprises=surprises)
        return units

    def elasticities(self) -> Floats:
        """The percentage change in each row's units when its own price rises by 1%."""
        surprises, inverse = np.empty(len(self.values)), 1 / self.dissimilarity
        shares = self.units(surprises=surprises) / self.rows.spread(self.sizes)
        found: Floats = inverse - (inverse - 1) * np.exp(-surprises) - shares
        return self.slopes * self.prices * found


@published
class Demand(NamedTuple):
    """All that predictions need. Its price coefficients are those that were pulled to the pool."""

    names: Names
    listings: Listings
    #: Each store's recent market size.
    sizes: Floats
    effects: tuple[Effect, ...]
    features: tuple[Feature, ...]
    nests: str | None
    dissimilarity: float
    sensitivity_by: str | None
    groups: tuple[Hashable, ...]
    slopes: Floats
    #: Of the errors of `slopes`, and last of the dissimilarity.
    covariance: Floats
    #: The groups in which the data do not show that demand falls with price.
    rising: Mask
    #: The coefficient times the price of a group that has no data, and its variance.
    elasticity: float
    elasticity_variance: float
    #: By product, what turns the utility of median sales into that of expected sales.
    shifts: Floats

    def utilities(self, rows: Rows, prices: Floats, tell: Tell) -> Utilities:
        stores, products, listed = self.listings.find(rows.store.at(rows.markets()), rows.product)
        columns = _Columns(self.listings, rows, stores, products, listed)
        groups, slopes = self._slopes(columns, prices)
        values = slopes * prices
        for feature in self.features:
            values += _contribution(feature, columns)
        new = (stores < 0) | (products < 0)
        for effect in self.effects:
            given = {name: columns.labels(name, name in effect.timed) for name in effect.columns}
            own, guessed = effect.at(given, len(rows))
            values, new = values + own, new | guessed
        if new.any():
            tell(
                "the fit has not seen some stores or products, which take the mean of their kind: "
                f"{rows.counted(new)}"
            )
        shifts = np.append(self.shifts, self.shifts.mean())[products]
        values = np.where(np.isneginf(values), LEAST_UTILITY, values + shifts)
        if (wild := ~(np.abs(values) < 1e6)).any():
            raise InputError(
                f"a price or a feature is far beyond those fitted on {rows.counted(wild)}"
            )
        nests = columns.labels(self.nests) if self.nests else None
        sizes = self._sizes(rows, stores[rows.starts[:-1]])
        return Utilities(
            rows, prices, values, shifts, slopes, groups, listed, nests, sizes, self.dissimilarity
        )

    def _slopes(self, columns: "_Columns", prices: Floats) -> tuple[Ints, Floats]:
        if self.sensitivity_by is None:
            return np.zeros(len(prices), dtype=np.int64), np.full(len(prices), self.slopes[0])
        codes, labels = columns.labels(self.sensitivity_by)
        groups, products = np.append(match(labels, self.groups), -1)[codes], columns.rows.product
        usual = means(products.codes, len(products.labels), prices)[products.codes]
        return groups, np.where(
            groups >= 0, self.slopes[groups], self.elasticity / np.maximum(usual, 1e-9)
        )

    def _sizes(self, rows: Rows, stores: Ints) -> Floats:
        name = self.names.market_size
        if isinstance(name, str) and rows.table.has(name):
            return read_sizes(rows, name)
        return np.append(self.sizes, self.sizes.mean())[stores]

    def usual_units(self, utilities: Utilities) -> Floats:
        """Each row's mean sales in the data; for a new store, its product's mean."""
        own, rows = self.listings, utilities.rows
        by_product = means(own.product.codes, len(own.product.labels), own.mean_units)
        products = match(rows.product.labels, own.product.labels)[rows.product.codes]
        rough = np.append(by_product, own.mean_units.mean())[products]
        return np.where(utilities.listings >= 0, own.mean_units[utilities.listings], rough)


class _Columns(NamedTuple):
    """The columns of some rows. What their table lacks is looked up among the fit's listings."""

    listings: Listings
    rows: Rows
    stores: Ints
    products: Ints
    listed: Ints

    def kept(self, name: str) -> Coded | None:
        column = self.listings.column(name)
        return None if column is None else looked_up(self.listings, column, *self[2:])

    def labels(self, name: str, timed: bool = False) -> Coded:
        if self.rows.table.has(name):
            return self.rows.labels(name)
        kept = None if timed else self.kept(name)
        return kept or Coded(np.full(len(self.rows), -1, dtype=np.int32), ())


def looked_up(listings: Listings, column: Any, stores: Ints, products: Ints, listed: Ints) -> Coded:
    """A column of the listings on other rows. A new pair goes by its product or its store."""
    if not isinstance(column, Coded):
        values, codes = np.unique(column, return_inverse=True)
        column = Coded(np.where(np.isnan(column), -1, codes).astype(np.int32), values.tolist())
    codes = np.append(column.codes, -1)
    found = codes[listed]
    if (listed < 0).any():
        for owner, own in ((listings.product, products), (listings.store, stores)):
            count = len(owner.labels)
            last = codes[ends(owner.codes, count)[1]]
            agreed = sums(owner.codes, count, 1.0 * (last[owner.codes] != column.codes)) == 0
            found = np.where(found < 0, np.append(np.where(agreed, last, -1), -1)[own], found)
    return Coded(found.astype(np.int32), column.labels)


def _contribution(feature: Feature, columns: _Columns) -> Floats | float:
    name, levels, coefficients, usual = feature
    rows = columns.rows
    if levels is None and rows.table.has(name):
        return coefficients[0] * complete_numbers(rows, name)  # type: ignore[no-any-return]
    given = rows.levels(name) if rows.table.has(name) else columns.kept(name)
    if given is None:
        return float(coefficients[0] * usual if levels is None else coefficients[int(usual)])
    if levels is None:
        values = np.array([*map(_number, given.labels), usual])
        return coefficients[0] * values[given.codes]  # type: ignore[no-any-return]
    given = given.used()
    found = np.append(match(given.labels, levels), int(usual))[given.codes]
    if (found < 0).any():
        raise InputError(
            f"{name} has the level {given.labels[given.codes[found.argmin()]]!r} on "
            f"{rows.counted(found < 0)}, which the fit has not seen; its levels are {brief(levels)}"
        )
    return np.asarray(coefficients[found])


def _number(label: Any) -> float:
    """A kept cell of a feature, which may have been written as yes or no."""
    return FLAGS[label.casefold()] if isinstance(label, str) else float(label)
