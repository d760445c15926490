"""Tables that a fit is asked about: any rows to predict, or today's rows to price."""

from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.matching import match
from offerset._base.types import Floats
from offerset._estimation.demand.cleaning import Tell, carried, read_prices, repeats, unavailable
from offerset._estimation.demand.codes import Coded, ends, is_constant, positions
from offerset._estimation.demand.demand import Demand, Utilities, looked_up
from offerset._estimation.demand.rows import Rows
from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset._tables.text import name_key

if TYPE_CHECKING:
    import pandas as pd

#: The columns to which a catalog gives a meaning. A user's own get the prefix `input_`.
_RESERVED = (
    *("store", "product", "price", "cost", "tax", "utility", "weight", "sensitivity", "nest"),
    *("dissimilarity", "nest_2", "dissimilarity_2", "no_purchase", "lowest_weight", "market_size"),
)


def _aliased(demand: Demand, source: Any) -> Table:
    """The table, in which the plain names serve for those that the fitted one had."""
    names = demand.names
    table = read_table(
        source, expect=(names.product, names.price, "product", "price", *names.store)
    )
    own = {"product": names.product, "price": names.price, "cost": names.cost}
    own |= {"store": names.store[0]} if len(names.store) == 1 else {}
    aliases = {x: plain for plain, x in own.items() if x and not table.has(x) and table.has(plain)}
    return read_table(table, columns=aliases)


def utilities_of(demand: Demand, source: Any, tell: Tell) -> Utilities:
    """Of the rows of a table that are available. It has at least stores, products and prices."""
    table, names = _aliased(demand, source), demand.names
    derived = names.revenue is not None and not table.has(names.price) and table.has(names.revenue)
    has_store = any(map(table.has, names.store)) or len(demand.listings.store.labels) > 1
    names = names._replace(
        store=names.store if has_store else (),
        period=names.period if all(map(table.has, names.period)) else (),
        revenue=names.revenue if derived else None,
    )
    table.require(*names.store, names.product, names.units if derived else names.price)
    units = table.has(names.units)
    timed = any(effect.timed for effect in demand.effects)
    rows = Rows.read(table, names, timed or units, demand.listings.store.labels[0])
    if (out := unavailable(rows)) is not None and out.any():
        if out.all():
            raise InputError(f"{names.available} is 0 on every row, so nothing is on sale")
        rows = rows.picked(np.flatnonzero(~out))
    if (found := repeats(rows)) is not None:
        again = np.arange(len(rows)) != ends(*found)[0][found[0]]
        raise InputError(
            f"the table has {rows.counted(again, 'repeated row')}; give one row for each store, "
            "period and product"
        )
    prices = read_prices(rows, rows.numbers(names.units) if units else None)
    if np.isnan(prices).any() and rows.market_count > len(rows.store.labels):
        prices = carried(rows, prices)
    rows.require(np.isnan(prices), names.revenue or names.price, "give a price")
    return demand.utilities(rows, prices, tell)


def todays(demand: Demand, source: Any, tell: Tell) -> Utilities:
    """With one market a store. With no table, of all that is still on sale, at regular prices."""
    table = _latest(demand) if source is None else _aliased(demand, source)
    if not any(map(table.has, demand.names.store)) and len(demand.listings.store.labels) > 1:
        table = _in_every_store(demand, table)
    found = utilities_of(demand, table, tell)
    if found.rows.market_count > len(found.rows.store.labels):
        raise InputError(
            f"today's table has several periods in one store, among {found.rows.period_order()}; "
            "give the rows of one period, or no table for the latest regular prices"
        )
    return found


def _latest(demand: Demand) -> Table:
    listings, names = demand.listings, demand.names
    chosen = np.flatnonzero(listings.on_sale)
    frame = listings.frame(chosen)
    frame[names.product] = listings.product.at(chosen).series()
    frame[names.price] = listings.price[chosen]
    return read_table(frame.assign(**_store_columns(demand, listings.store.codes[chosen])))


def _store_columns(demand: Demand, stores: Any) -> dict[str, "pd.Series"]:
    names, labels = demand.names.store, demand.listings.store.labels
    parts: Any = [labels] if len(names) == 1 else zip(*labels, strict=True) if names else []
    return {name: Coded(stores, own).series() for name, own in zip(names, parts, strict=True)}


def _in_every_store(demand: Demand, table: Table) -> Table:
    """A chain's list in each open store that sells the product; a zone's, in that zone."""
    listings, names = demand.listings, demand.names
    table.require(names.product, names.price)
    count = len(listings.store.labels)
    stores = np.unique(listings.store.codes[listings.on_sale])
    row, store = np.tile(np.arange(len(table)), len(stores)), np.repeat(stores, len(table))
    codes, labels = table.codes(names.product)
    product = match(labels, listings.product.labels)[codes][row]
    selling = np.column_stack([listings.store.codes, listings.product.codes])[listings.on_sale]
    kept = ~np.isin(product, selling[:, 1]) | (
        positions(np.column_stack([store, product]), selling) >= 0
    )
    for name, column in listings.columns.items():
        if (
            isinstance(column, Coded)
            and table.has(name)
            and len(column.labels) > 1
            and is_constant(column.codes, listings.store.codes, count)
        ):
            codes, labels = table.codes(name)
            own = column.codes[ends(listings.store.codes, count)[1]]
            kept &= match(labels, column.labels)[codes][row] == own[store]
    if not (placed := np.isin(np.arange(len(table)), row[kept])).all():
        raise InputError(
            f"no open store goes with {table.where(int(placed.argmin()))}; give the table a column "
            f"{names.store[0]!r}"
        )
    return table._take(row[kept])._beside(_store_columns(demand, store[kept]))


def money(demand: Demand, found: Utilities, role: str) -> Floats | None:
    """Each row's `"cost"` or `"tax"`: from its table, else the latest in the data, else NaN."""
    rows, given = found.rows, getattr(demand.names, role)
    name = given if isinstance(given, str) else role
    if rows.table.has(name) and (role == "cost" or isinstance(given, str)):
        return rows.numbers(name)
    if not isinstance(given, str):
        return np.full(len(rows), given) if given else None
    codes, labels = _kept(demand, found, demand.listings.columns[given])
    return np.array([*labels, np.nan], dtype=np.float64)[codes]


def _kept(demand: Demand, found: Utilities, column: Any) -> Coded:
    rows, listings = found.rows, demand.listings
    return looked_up(listings, column, *listings.find(rows.store.at(rows.markets()), rows.product))


def other_columns(demand: Demand, found: Utilities) -> dict[str, Any]:
    """The table's columns that are not read as something else, and then those that the fit kept."""
    rows, names = found.rows, demand.names
    read = (names.product, names.price, names.cost or "cost", names.tax, names.market_size)
    taken = {name_key(name) for name in read if isinstance(name, str)}
    table = rows.table._take(rows.places())
    typed = read_table(table.to_frame(), columns=table._mapping)
    columns: dict[str, Any] = {}
    for at, name in typed._headers.entries:
        if name_key(name) not in taken and at < typed._source.frame.shape[1]:
            columns[name] = typed._source.frame.iloc[:, at].array
            taken.add(name_key(name))
    for name, column in demand.listings.columns.items():
        if name_key(name) not in taken:
            columns[name] = _kept(demand, found, column).series().array
    return columns


def catalog_of(demand: Demand, found: Utilities) -> "pd.DataFrame":
    """The rows as `batch.prices` reads them, in the order of their table."""
    import pandas as pd

    rows = found.rows
    columns: dict[str, Any] = {**labels_of(rows), "price": found.prices}
    for role in ("cost", "tax"):
        if (values := money(demand, found, role)) is not None:
            columns[role] = values
    columns |= {"utility": found.values, "sensitivity": -found.slopes}
    if found.nests is not None:
        columns |= {
            "nest": found.nests.series(),
            "dissimilarity": np.where(found.nests.codes < 0, np.nan, found.dissimilarity),
        }
    columns["market_size"] = rows.spread(found.sizes)
    reserved = {*map(name_key, _RESERVED)}
    same = {"store": demand.names.store == ("store",), "nest": demand.nests == "nest"}
    for name, values in other_columns(demand, found).items():
        if not same.get(name_key(name)):
            columns[f"input_{name}" if name_key(name) in reserved else name] = values
    return pd.DataFrame(columns).take(rows.table_order()).reset_index(drop=True)


def labels_of(rows: Rows) -> dict[str, "pd.Series"]:
    return {"store": rows.store.at(rows.markets()).series(), "product": rows.product.series()}
