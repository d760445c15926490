"""Sales by store, period and product."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError, warn
from offerset._base.names import published
from offerset._base.types import Floats
from offerset._estimation.demand.cleaning import UNORDERED, SalesRows, cleaned
from offerset._estimation.demand.names import Columns, Names
from offerset._estimation.demand.rows import Rows
from offerset._estimation.demand.sizes import sized
from offerset._tables.lookalikes import lookalikes
from offerset._tables.reading import read_table

if TYPE_CHECKING:
    import pandas as pd


@published
class MarketData:
    """A sales table: one row a product in a store and period, in any order.

    A row with 0 units was on sale. Other columns are kept, for features, rules and groups. At most
    one of `market_size`, `market_share` and `share` says how many could have bought; with none,
    that is three times each store's best period.

    Args:
        table: A table or a file.
        period: The column, or columns, of the period: numbers, dates or text such as `2024-W07`.
        store: The column, or columns, of the store, if there are several.
        product: The column of the product's label.
        price: The column of the price paid for one unit.
        units: The column of the units sold.
        market_size: The chances to buy one unit in a store and period, such as visits: a column,
            or one number.
        market_share: The share of those chances that the products took in each store's best period.
        share: A column of each row's share of those chances, in place of `units`.
        revenue: A column of takings, in place of `price`.
        gaps: What a missing row means between a product's first and last sale in a store:
            `"unsold"`, or `"unavailable"`, which is assumed otherwise.
        cost: The column of a unit's cost; by default `cost`, if there is one.
        tax: The rate that prices include, such as 0.2: a number or a column.
        regular_price: The column of the price without any promotion.
        promotion: One or more columns that are not zero on promoted rows.
        available: A column that is 0 where the product was out of stock.
    """

    #: The text of each warning that reading the table gave.
    notes: tuple[str, ...]
    _sales: SalesRows
    _sizes: Floats

    def __init__(
        self,
        table: Any,
        *,
        period: Columns = "period",
        store: Columns = None,
        product: str = "product",
        price: str = "price",
        units: str = "units",
        market_size: str | float | None = None,
        market_share: float | None = None,
        share: str | None = None,
        revenue: str | None = None,
        gaps: str | None = None,
        cost: str | None = None,
        tax: str | float = 0.0,
        regular_price: str | None = None,
        promotion: Columns = None,
        available: str | None = None,
    ) -> None:
        given = locals()
        self._read(table, Names.of(**{key: given[key] for key in Names._fields}))
        for note in self.notes:
            warn(note)

    @classmethod
    def _quietly(cls, table: Any, names: Names) -> Self:
        """The data, with their warnings only in `notes`."""
        data = cls.__new__(cls)
        data._read(table, names)
        return data

    def _read(self, source: Any, names: Names) -> None:
        table = read_table(source, expect=names.required())
        table.require(*names.required())
        if names.cost is None and table.has("cost"):
            names = names._replace(cost="cost")
        rows = Rows.read(table, names)
        labelled = {name: rows.keys[name] for name in names.store} | {names.product: rows.product}
        alike = (lookalikes(table, name, column.labels) for name, column in labelled.items())
        notes = [note for note in alike if note]
        self._sales, self._sizes = sized(cleaned(rows, notes.append), notes.append)
        self.notes = tuple(notes)

    def __len__(self) -> int:
        return len(self._sales.rows)

    def __repr__(self) -> str:
        return f"<MarketData: {self._sales.rows.extent()}>"

    @property
    def stores(self) -> tuple[Hashable, ...]:
        """The labels of the stores, sorted. A table that names none has the one store `"all"`."""
        return tuple(self._sales.rows.store.labels)

    @property
    def periods(self) -> tuple[Hashable, ...]:
        """The labels of the periods, earliest first."""
        return tuple(self._sales.rows.period.labels)

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products, sorted."""
        return tuple(self._sales.rows.product.labels)

    def split(self, periods: int) -> tuple[Self, Self]:
        """The earlier data, and the last `periods` periods: one to fit, and one to test on."""
        rows, count = self._sales.rows, len(self.periods)
        if not 0 < checks.whole(periods, "periods") < count:
            raise InputError(
                f"periods is {periods}, but the data have {count:,}; each part needs at least one"
            )
        if not rows.dated:
            warn(UNORDERED.format("the split", rows.period_order()))
        late = rows.period.codes >= count - periods
        parts = []
        for markets in (~late, late):
            part = self.__new__(type(self))
            part._sales = self._sales.picked(np.flatnonzero(rows.spread(markets)))
            part._sizes, part.notes = self._sizes[markets], self.notes
            parts.append(part)
        # Sizes that are assumed must not rest on the periods that are to be predicted.
        parts[0]._sizes = sized(parts[0]._sales, warn)[1]
        return parts[0], parts[1]

    def to_frame(self) -> "pd.DataFrame":
        """The rows as they are fitted, with repeats and gaps mended, in the table's order."""
        import pandas as pd

        (rows, units, prices), order = self._sales, self._sales.rows.table_order()
        markets = rows.markets()[order]
        labels = {
            "store": rows.store.at(markets),
            "period": rows.period.at(markets),
            "product": rows.product.at(order),
        }
        columns = {name: column.series() for name, column in labels.items()}
        numbers = {
            "price": prices[order],
            "units": units[order],
            "market_size": self._sizes[markets],
        }
        return pd.DataFrame(columns | numbers)


def check_data(data: Any) -> MarketData:
    if not isinstance(data, MarketData):
        raise InputError(
            f"data must be a MarketData, not {type(data).__name__}; pass MarketData(table, ...)"
        )
    return data
