"""Mends what sales files get wrong, and says so. No row is dropped in silence."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.demand.codes import ends, joint, last_known, sums
from offerset._estimation.demand.rows import Rows

#: Takes the text of a warning.
Tell = Callable[[str], None]
UNORDERED = (
    "the labels of the periods do not say which comes first, so {} rests on the order {}; write "
    "them as numbers, dates or text such as '2024-W07'"
)


@published
class SalesRows(NamedTuple):
    """Rows with their units and prices."""

    rows: Rows
    units: Floats
    prices: Floats

    def picked(self, chosen: Ints) -> "SalesRows":
        return SalesRows(self.rows.picked(chosen), self.units[chosen], self.prices[chosen])

    def without(self, marks: Mask) -> "SalesRows":
        if marks.all():
            raise InputError("no row is left: none is both available and priced")
        return self.picked(np.flatnonzero(~marks))


def cleaned(rows: Rows, tell: Tell) -> SalesRows:
    """One row a product on sale in a market, with a price, and with units that are not negative."""
    names = rows.names
    units = rows.numbers(names.share or names.units)
    out = unavailable(rows)
    if out is not None:
        units = np.where(out & np.isnan(units), 0.0, units)
    rows.require(np.isnan(units), names.share or names.units, "give a number, or 0 for no sales")
    sales = _merged(SalesRows(rows, units, read_prices(rows, units)), tell)
    if (returned := sales.units < 0).any():
        tell(f"net returns count as no sales on {sales.rows.counted(returned)}")
        sales = sales._replace(units=np.maximum(sales.units, 0))
    sales = _filled(_priced(sales, tell), tell)
    if (out := unavailable(sales.rows)) is not None and out.any():
        if (sold := out & (sales.units > 0)).any():
            tell(f"sales are left out, as {names.available} is 0, on {sales.rows.counted(sold)}")
        sales = sales.without(out)
    return sales


def unavailable(rows: Rows) -> Mask | None:
    """The rows that are marked as out of stock."""
    name = rows.names.available
    if name is None or not rows.table.has(name):
        return None
    out: Mask = rows.table.counts(name)[rows.places()] == 0
    return out if rows.filled is None else out & ~rows.filled


def read_prices(rows: Rows, units: Floats | None) -> Floats:
    """Each row's price, or NaN. Tills write 0 for the price of what did not sell."""
    names = rows.names
    if names.revenue is None or units is None:
        prices = rows.numbers(names.price)
    else:
        revenue = rows.numbers(names.revenue)
        with np.errstate(over="ignore"):
            prices = np.divide(revenue, units, np.full(len(units), np.nan), where=units != 0)
    if units is not None and (prices <= 0).any():
        prices = np.where((prices <= 0) & (units <= 0), np.nan, prices)
    if (wrong := (prices < 0) | (prices > checks.LARGEST)).any():
        raise InputError(
            f"the price is {prices[wrong.argmax()]:g} on {rows.counted(wrong)}; give prices from "
            "0, and returns as negative units"
        )
    return prices


def repeats(rows: Rows) -> tuple[np.ndarray, int] | None:
    """If a market has a product twice: each row's code for the two, and the count of codes."""
    products = rows.product.codes
    rising = products[1:] > products[:-1]
    rising[rows.starts[1:-1] - 1] = True
    if rising.all():
        return None
    cells, distinct = joint(
        (rows.markets(), rows.market_count), (products, len(rows.product.labels))
    )
    return None if len(distinct) == len(rows) else (cells, len(distinct))


def _merged(sales: SalesRows, tell: Tell) -> SalesRows:
    """Sum repeated rows. The one that sold the most gives the other columns."""
    rows, units, prices = sales
    if (found := repeats(rows)) is None:
        return sales
    cells, count = found
    again = np.arange(len(rows)) != ends(cells, count)[0][cells]
    hint = (
        "" if rows.names.store else "; if the table has several stores, name their column as store"
    )
    tell(
        "repeats are summed, at their mean price by units: "
        f"{rows.counted(again, 'repeated row')}{hint}"
    )
    known = ~np.isnan(prices)
    weights = np.where(known, np.maximum(units, 0), 0.0)
    weights = np.where(sums(cells, count, weights)[cells] > 0, weights, known)
    weights /= np.maximum(sums(cells, count, weights), 1e-300)[cells]
    mean = sums(cells, count, np.where(known, prices, 0) * weights)
    most = np.full(count, -np.inf)
    np.maximum.at(most, cells, units)
    chosen = ends(cells, count, units == most[cells])[0]
    # A price that all the rows share stays as it is, to the last digit.
    mean = np.where(np.isclose(mean, prices[chosen], 1e-14, 0), prices[chosen], mean)
    mean[sums(cells, count, weights) == 0] = np.nan
    return SalesRows(rows.picked(chosen), sums(cells, count, units), mean)


def carried(rows: Rows, values: Floats) -> Floats:
    """`values` with each NaN replaced by the store's last value for that product, else its next."""
    pairs, distinct = rows.pairs
    found = last_known(~np.isnan(values), pairs, len(distinct))
    return np.where(found >= 0, values[found], np.nan)


def _priced(sales: SalesRows, tell: Tell) -> SalesRows:
    rows, units, prices = sales
    if not (blank := np.isnan(prices)).any():
        return sales
    if (out := unavailable(rows)) is not None:
        blank &= ~out
    rows.require(
        blank & (units > 0), rows.names.revenue or rows.names.price, "a sale needs a price"
    )
    sales = sales._replace(prices=carried(rows, prices))
    never = np.isnan(sales.prices)
    if (taken := blank & ~never).any():
        tell(
            "the last price known stands in where there is no sale and no price: "
            f"{rows.counted(taken)}"
        )
    if (blank & never).any():
        tell(
            "a product that a store never sold or priced is left out of that store: "
            f"{rows.counted(blank & never)}"
        )
    return sales.without(never) if never.any() else sales


def _filled(sales: SalesRows, tell: Tell) -> SalesRows:
    """Deal with the markets of a store that lack a product between its first row and its last."""
    rows = sales.rows
    if rows.names.gaps == "unavailable" or (rows.names.gaps is None and not sales.units.all()):
        return sales
    pairs, distinct = rows.pairs
    first, last = (
        np.searchsorted(rows.starts, at, "right") - 1 for at in ends(pairs, len(distinct))
    )
    spans = last - first + 1
    if not (missing := int(spans.sum()) - len(rows)):
        return sales
    checks.check_table_size(
        4 * (len(rows) + missing) * (rows.names.gaps == "unsold"),
        "the table with its gaps filled",
        "fit a category at a time",
    )
    if rows.names.gaps is None:
        pair = int(np.argmax(spans > sums(pairs, len(distinct))))
        own = np.flatnonzero(pairs == pair)
        markets = np.searchsorted(rows.starts, own, "right") - 1
        gap = int(markets[np.argmax(np.diff(markets) > 1)]) + 1
        tell(
            f"no row has 0 units, yet {missing:,} are missing between a product's first sale and "
            f"its last, such as {rows.market_name(gap)}, {rows.product_name(int(own[0]))}. They "
            "are taken as not on sale. If the file leaves out what did not sell, pass "
            "gaps='unsold' (--gaps unsold), or else 'unavailable'"
        )
        return sales
    if not rows.dated:
        tell(UNORDERED.format("filling gaps", rows.period_order()))
    offsets = np.cumsum(spans) - spans - first
    cells = np.full(len(rows) + missing, -1)
    cells[offsets[pairs] + rows.markets()] = np.arange(len(rows))
    markets = np.arange(len(cells)) - np.repeat(offsets, spans)
    latest = cells[np.maximum.accumulate(np.where(cells >= 0, np.arange(len(cells)), 0))]
    order = np.argsort(markets, kind="stable")
    latest, real = latest[order], cells[order] >= 0
    return SalesRows(
        rows.picked(latest, markets[order].astype(np.int32)),
        np.where(real, sales.units[latest], 0.0),
        sales.prices[latest],
    )
