"""Today's rows as one catalog, whether they come from fits or from a table."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from offerset._base.errors import InputError
from offerset._base.results import label_column
from offerset._base.types import Floats, Ints
from offerset._catalog.products import COLUMNS
from offerset._estimation.demand.demand import Utilities
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits, Failure, key_name
from offerset._estimation.demand.names import Names
from offerset._estimation.demand.today import catalog_of, todays
from offerset._pricing.lists.money import differs, snapped
from offerset._tables.groups import Key
from offerset._tables.reading import read_table
from offerset._tables.table import Table

ADVICE = " To use your own, give a table of them (--today)."


class Part(NamedTuple):
    """One fit, and its rows at today's prices."""

    key: Key
    fit: DemandFit
    found: Utilities
    #: The catalog's row for each of those.
    rows: Ints


class Today(NamedTuple):
    catalog: Table
    #: The columns that tell the fits apart.
    by: tuple[str, ...]
    parts: list[Part]
    #: The rows of each group that has no demand, and why.
    failures: list[tuple[Ints, str]]
    #: How today's prices were found, and what is doubtful.
    account: list[str]
    notes: list[str]


def from_catalog(table: Any, by: tuple[str, ...]) -> Today:
    if table is None:
        raise InputError("give a fit, or a catalog with each product's utility and sensitivity")
    catalog = read_table(table, expect=(*COLUMNS, *by))
    if not len(catalog):
        raise InputError("the catalog is empty: it has a header but no products")
    if not (catalog.has("utility") or catalog.has("weight")) and catalog.has("units"):
        raise InputError(
            "the table has units but no utility, so it is no catalog; fit demand to the sales "
            "with fit_demand, and pass that as fit"
        )
    return Today(catalog, (), [], [], ["Today's prices and demand are those of the catalog."], [])


def from_fit(table: Any, fit: Any, tick: float, unit: float) -> Today:
    """A price that was derived and is no multiple of `unit` is rounded to the `tick`."""
    if not isinstance(fit, DemandFit | DemandFits):
        hint = "; offerset.load reads a saved one" * isinstance(fit, str)
        raise InputError(
            "fit must come from fit_demand or batch.fit_demand, not be a "
            f"{type(fit).__name__}{hint}"
        )
    by = fit.by if isinstance(fit, DemandFits) else ()
    frames, parts, failures, notes = [], list[Part](), list[tuple[Ints, str]](), list[str]()
    start = rounded = 0
    for key, own, rows in _groups(table, fit):
        place = f"{key_name(by, key)}: " * bool(by)
        if isinstance(own, DemandFit):
            try:
                told: list[str] = []
                found = todays(own._demand, rows, told.append)
                notes += [place + note for note in told]
                if rows is None or found.rows.names.revenue:
                    prices = _rounded(found.prices, tick, unit)
                    rounded += int(differs(prices, found.prices).sum())
                    values = found.values + found.slopes * (prices - found.prices)
                    found = found._replace(prices=prices, values=values)
                frame = _named(catalog_of(own._demand, found), own._demand.names)
                parts.append(
                    Part(
                        key,
                        own,
                        found,
                        start + np.argsort(np.arange(len(frame))[found.rows.table_order()]),
                    )
                )
            except InputError as error:
                if not by:
                    raise
                own = Failure(str(error), own._demand.listings)
        if isinstance(own, Failure):
            assert isinstance(fit, DemandFits)
            frame = _unfitted(own, rows, fit._names, tick, unit)
            failures.append((start + np.arange(len(frame)), own.error))
        frames.append(
            frame.assign(
                **{x: label_column([label] * len(frame)) for x, label in zip(by, key, strict=True)}
            )
        )
        start += len(frame)
    if not parts:
        raise InputError(f"no group could be fitted; for the first, {failures[0][1]}")
    sources = dict.fromkeys(part.fit._demand.listings.price_source for part in parts)
    account = "Today's prices are those of the table that was given."
    if table is None:
        mended = f" Of those, {rounded:,} were rounded to the tick." * bool(rounded)
        account = f"Today's prices are {', or else '.join(sources)}.{mended}{ADVICE}"
    whole = pd.concat(frames, ignore_index=True)
    return Today(read_table(whole), by, parts, failures, [account], notes)


def _groups(
    table: Any, fit: DemandFit | DemandFits
) -> Iterator[tuple[Key, DemandFit | Failure, Any]]:
    if isinstance(fit, DemandFit):
        yield (), fit, table
    elif table is None:
        yield from ((key, own, None) for key, own in fit._groups.items())
    else:
        yield from (part[:3] for part in fit._parts(table))


def _rounded(prices: Floats, tick: float, unit: float) -> Floats:
    prices = snapped(prices)
    derived = np.abs((prices / unit).round() * unit - prices) > 1e-9 * prices
    near = (np.maximum((prices / tick).round(), 1) * tick).round(9)
    return np.where(derived, near, prices)


def _named(frame: pd.DataFrame, names: Names) -> pd.DataFrame:
    """With the user's own names for the product, the price and the cost too, for rules to use."""
    own = {"product": names.product, "price": names.price, "cost": names.cost}
    known = read_table(frame)
    return frame.assign(
        **{x: frame[plain] for plain, x in own.items() if x and plain in frame and not known.has(x)}
    )


def _unfitted(
    failure: Failure, table: Table | None, names: Names, tick: float, unit: float
) -> pd.DataFrame:
    """A group's products and prices, as far as they are known."""
    listings = failure.listings
    if table is not None:
        frame = read_table(table.to_frame(), columns=table._mapping)
        columns = {
            name: frame._cells(name).array for name in frame.columns if isinstance(name, str)
        }
        product, price = (
            x if table.has(x) else plain
            for x, plain in ((names.product, "product"), (names.price, "price"))
        )
        columns["product"] = label_column(table.labels(product, blank_ok=True))
        columns["price"] = table.lenient_numbers(price)[0] if table.has(price) else math.nan
        if names.store and all(map(table.has, names.store)):
            stores = [table.labels(name, blank_ok=True) for name in names.store]
            columns["store"] = label_column(
                stores[0] if len(stores) == 1 else [*zip(*stores, strict=True)]
            )
        return pd.DataFrame(columns).drop(columns=["utility", "weight"], errors="ignore")
    if listings is None or not listings.on_sale.any():
        return pd.DataFrame({"product": [None], "price": [math.nan]})
    chosen = np.flatnonzero(listings.on_sale)
    return (
        listings.frame(chosen)
        .rename(columns={"weight": "input_weight"})
        .assign(
            store=listings.store.at(chosen).series(),
            product=listings.product.at(chosen).series(),
            price=_rounded(listings.price[chosen], tick, unit),
        )
    )
