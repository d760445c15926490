"""What a fit keeps of each product in each store: today's regular price, and its other columns."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.errors import InputError
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.demand.cleaning import SalesRows
from offerset._estimation.demand.codes import Coded, ends, positions, sums
from offerset._estimation.demand.effects import RECENT
from offerset._estimation.demand.rows import Rows
from offerset._tables.features import holds_levels
from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset._tables.text import name_key

if TYPE_CHECKING:
    import pandas as pd

#: The periods among which the most common price is looked for.
WINDOW = 13
_UNPROMOTED = ("none", "no", "n", "false", "0", "regular", "-")


@published
class Listings(NamedTuple):
    """One entry for each store and product that the data have, in order of both."""

    store: Coded
    product: Coded
    on_sale: Mask
    #: Today's regular price, and how it was found.
    price: Floats
    price_source: str
    #: Of the prices in the data.
    lowest: Floats
    highest: Floats
    mean_price: Floats
    mean_units: Floats
    #: The other columns on the latest row that has them, with the cost and the tax.
    columns: dict[str, Coded | Floats]

    def find(self, store: Coded, product: Coded) -> tuple[Ints, Ints, Ints]:
        """For some rows, the position of the store, of the product and of the listing, or -1."""
        stores = match(store.labels, self.store.labels)[store.codes]
        products = match(product.labels, self.product.labels)[product.codes]
        known = np.column_stack([self.store.codes, self.product.codes])
        return stores, products, positions(np.column_stack([stores, products]), known)

    def column(self, name: str) -> Coded | Floats | None:
        own = {name_key(key): column for key, column in self.columns.items()}
        return self.columns.get(name, own.get(name_key(name)))

    def frame(self, chosen: Ints) -> "pd.DataFrame":
        """The other columns of some listings."""
        import pandas as pd

        return pd.DataFrame(
            {
                name: own.at(chosen).series() if isinstance(own, Coded) else own[chosen]
                for name, own in self.columns.items()
            },
            index=pd.RangeIndex(len(chosen)),
        )


def listings_of(sales: SalesRows, changing: Collection[str]) -> Listings:
    """`changing` names the columns whose latest value says nothing of the next period."""
    rows, units, prices = sales
    names, (pairs, distinct) = rows.names, rows.pairs
    count = len(distinct)
    first, last = ends(pairs, count)
    counts, (lowest, highest) = sums(pairs, count), _core.code_ranges(pairs, count, prices)
    price, source = _regular_prices(sales, last)
    left_out = {
        *changing,
        *names.period,
        names.product,
        names.price,
        names.units,
        *names.measures(),
    }
    columns = _other_columns(rows.table._take(rows.places(last)), {*map(name_key, left_out)})
    for name in (names.cost, names.tax):
        if isinstance(name, str):
            columns[name] = _latest(rows, rows.numbers(name), last)
    return Listings(
        Coded(distinct[:, 0].astype(np.int32), tuple(rows.store.labels)),
        Coded(distinct[:, 1].astype(np.int32), tuple(rows.product.labels)),
        _on_sale(rows, first, last, counts),
        price,
        source,
        lowest,
        highest,
        sums(pairs, count, prices) / counts,
        sums(pairs, count, units) / counts,
        columns,
    )


def promoted(rows: Rows) -> Mask:
    """The rows on which any of the columns of promotions that the table has is not zero."""
    marks = np.zeros(len(rows), dtype=np.bool_)
    for name in filter(rows.table.has, rows.names.promotion):
        if holds_levels(rows.table, name):
            codes, labels = rows.levels(name)
            marks |= ~np.array([is_unpromoted(label) for label in labels])[codes]
        else:
            marks |= np.abs(rows.numbers(name)) > 0
    return marks


def is_unpromoted(label: Any) -> bool:
    return not label or str(label).casefold() in _UNPROMOTED


def _latest(rows: Rows, values: Floats, last: Ints, among: Mask | None = None) -> Floats:
    """Each listing's last value that is not NaN, of the rows that `among` marks."""
    if among is None and not np.isnan(values[last]).any():
        return values[last]
    known = ~np.isnan(values) if among is None else among & ~np.isnan(values)
    found = ends(rows.pairs[0], len(last), known)[1]
    return np.where(found >= 0, values[found], np.nan)


def _regular_prices(sales: SalesRows, last: Ints) -> tuple[Floats, str]:
    rows, names = sales.rows, sales.rows.names
    found, sources = np.full(len(last), np.nan), []

    def fill(prices: Floats, source: str) -> None:
        if (new := np.isnan(found) & ~np.isnan(prices)).any():
            found[new] = prices[new]
            sources.append(source)

    if names.regular_price:
        regular = rows.numbers(names.regular_price, low=0)
        fill(_latest(rows, regular, last, regular > 0), f"the latest {names.regular_price}")
    if names.promotion and np.isnan(found).any():
        source = f"the last price with no {' or '.join(names.promotion)}"
        fill(_latest(rows, sales.prices, last, ~promoted(rows)), source)
    if np.isnan(found).any():
        fill(_commonest(sales, last), f"the most common price of the last {WINDOW} periods")
    return found, ", or else ".join(sources)


def _commonest(sales: SalesRows, last: Ints) -> Floats:
    """Each listing's most common recent price; of equally common ones, the latest."""
    rows, pairs = sales.rows, sales.rows.pairs[0]
    final = (np.searchsorted(rows.starts, last, "right") - 1).astype(np.int32)
    ages = final[pairs]
    ages -= rows.markets()
    recent = np.flatnonzero(ages < WINDOW)
    prices = np.full((WINDOW, len(last)), np.nan)
    prices[ages[recent], pairs[recent]] = sales.prices[recent]
    # Prices that were derived from revenue differ in their last digits.
    near = prices.astype(np.float32)
    votes = [(near == row).sum(axis=0, dtype=np.uint8) for row in near]
    common: Floats = prices[np.argmax(votes, axis=0), np.arange(len(last))]
    return common


def _on_sale(rows: Rows, first: Ints, last: Ints, counts: Floats) -> Mask:
    """A product is gone once it has been away for longer than its own gaps make likely."""
    begin, end = (np.searchsorted(rows.starts, at, "right") - 1 for at in (first, last))
    latest = np.searchsorted(rows.store.codes, rows.store.codes[end], "right") - 1
    sold = sums(
        rows.pairs[0], len(last), None if rows.filled is None else np.where(rows.filled, 0.0, 1.0)
    )
    absent = np.where(counts > 1, 1 - (sold - 1) / np.maximum(end - begin, 1), 0.5)
    is_open = rows.period.codes[latest] >= len(rows.period.labels) - RECENT
    on_sale: Mask = (absent ** (latest - end) >= 0.01) & (latest - end < WINDOW)
    return on_sale & (is_open | (not rows.dated))


def _other_columns(latest: Table, left_out: set[str]) -> dict[str, Coded | Floats]:
    columns: dict[str, Coded | Floats] = {}
    typed = read_table(latest.to_frame(), columns=latest._mapping)
    for name in latest.columns:
        if isinstance(name, str) and name_key(name) not in left_out:
            try:
                if (cells := typed._cells(name)).dtype.kind == "f":
                    columns[name] = cells.to_numpy(np.float64, na_value=np.nan, copy=True)
                else:
                    codes, labels = typed.codes(name, blank_ok=True)
                    columns[name] = Coded(codes.astype(np.int32), tuple(labels))
            except InputError:
                continue  # A column of lists, or one of two with the same name, serves no rule.
    return columns
