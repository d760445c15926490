"""How many could have bought in each market."""

import numpy as np

from offerset._base.errors import InputError
from offerset._base.types import Floats
from offerset._estimation.demand.cleaning import SalesRows, Tell
from offerset._estimation.demand.names import Names
from offerset._estimation.demand.rows import Rows

#: With nothing else to go by, the category's share of a store's best period.
USUAL_SHARE = 1 / 3


def sized(sales: SalesRows, tell: Tell) -> tuple[SalesRows, Floats]:
    """The sales without the markets that nobody came to, and the size of each other."""
    rows, names = sales.rows, sales.rows.names
    sold = rows.totals(sales.units)
    if not sold.any():
        raise InputError(f"{names.share or names.units} is 0 on every row; nothing was sold")
    if isinstance(names.market_size, str):
        sizes = read_sizes(rows, names.market_size)
        if (closed := (sizes == 0) & (sold == 0)).any():
            marks = rows.spread(closed)
            tell(f"periods with no customers and no sales are left out: {rows.counted(marks)}")
            return sized(sales.without(marks), tell)
    elif names.market_size is not None or names.share is not None:
        sizes = np.full(len(sold), names.market_size or 1.0)
    else:
        best = np.zeros(len(rows.store.labels))
        np.maximum.at(best, rows.store.codes, sold)
        best[best == 0] = best[best > 0].min()
        sizes = best[rows.store.codes] / (names.market_share or USUAL_SHARE)
    if (full := sold >= sizes).any():
        at, more = int(full.argmax()), int(full.sum()) - 1
        fault = (
            f"the shares sum to {sold[at]:.10g}"
            if names.share
            else f"{sold[at]:,.10g} units were sold to a market size of {sizes[at]:,.10g}"
        )
        remedy = (
            "give fractions of all possible buyers, which sum to less than 1"
            if names.share
            else "the size counts every chance to buy one unit, so it must be larger than the sales"
        )
        raise InputError(
            f"in {rows.market_name(at)}, {fault}{f' ({more:,} more like it)' * bool(more)}; "
            f"{remedy}"
        )
    return sales, sizes


def read_sizes(rows: Rows, name: str) -> Floats:
    """Each market's value of a column, in which its rows must agree or be empty."""
    values = rows.numbers(name, low=0)
    low, high = (way.reduceat(values, rows.starts[:-1]) for way in (np.fmin, np.fmax))
    if not (sound := high <= low * (1 + 1e-9)).all():
        at = int(sound.argmin())
        found = "empty" if np.isnan(low[at]) else f"both {low[at]:.10g} and {high[at]:.10g}"
        raise InputError(
            f"{name} is {found} in {rows.market_name(at) or 'the table'}; give one market size "
            "for each store and period"
        )
    sizes: Floats = high
    return sizes


def described(names: Names) -> str | None:
    """What was assumed of the sizes, if anything."""
    if names.market_size is not None or names.share is not None:
        return None
    if names.market_share is None:
        return "No market size was given, so it is taken as three times each store's best period."
    return f"The market size makes each store's best period a share of {names.market_share:.3g}."
