"""The rows of a sales table, in order of store and then of period."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from offerset import _core
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.text import counted, quoted
from offerset._base.types import Codes, Floats, Ints, Mask
from offerset._estimation.demand.codes import Coded, ends, is_constant, joint
from offerset._estimation.demand.names import Names
from offerset._estimation.shared.products import in_order
from offerset._tables.periods import read_periods
from offerset._tables.table import Table

#: The label of the only store of a table that names none.
ONLY_STORE = "all"


@published
@dataclass(frozen=True)
class Rows:
    """A market is one store in one period. Its rows are together, and none is empty."""

    table: Table
    names: Names
    #: Each row's place in the table; `None` if that is its own.
    source: Any
    #: Each market's first row, then the number of rows.
    starts: Ints
    #: By market.
    store: Coded
    period: Coded
    #: The columns of the store and the period by market, with periods as their keys.
    keys: dict[str, Coded]
    #: Whether the labels of periods say which comes first.
    dated: bool
    product: Coded
    #: The rows that stand for a gap. Their `source` is the product's row before it.
    filled: Mask | None = None

    @classmethod
    def read(
        cls, table: Table, names: Names, dated: bool = True, only: Hashable = ONLY_STORE
    ) -> "Rows":
        """Without `dated`, periods are told apart but not put in order. `only` is for no stores."""
        if not len(table):
            raise InputError("the table has no rows")
        columns = {name: sorted_codes(table, name) for name in names.store}
        shown, known = dict(columns), True
        for name in names.period:
            if dated:
                found = read_periods(table, name)
                columns[name] = Coded(found.codes.astype(np.int32), found.keys)
                shown[name], known = Coded(columns[name].codes, found.labels), known and found.dated
                del found
            else:
                columns[name] = shown[name] = sorted_codes(table, name)
        parts = [(codes, len(labels)) for codes, labels in columns.values()]
        market, distinct = joint(*parts or [(np.zeros(len(table), dtype=np.int32), 1)])
        starts, order = _core.group_rows(market.astype(np.int64), len(distinct))
        by_market = dict(zip(columns, distinct.T.astype(np.int32), strict=False))

        def merged(own: tuple[str, ...], absent: Hashable) -> Coded:
            if not own:
                return Coded(np.zeros(len(distinct), dtype=np.int32), [absent])
            return together([Coded(by_market[name], shown[name].labels) for name in own])

        product = sorted_codes(table, names.product)
        return cls(
            table,
            names,
            None if order is None else order.astype(np.int32),
            starts,
            merged(names.store, only),
            merged(names.period, None),
            {name: Coded(by_market[name], own.labels) for name, own in columns.items()},
            known,
            product if order is None else product.at(order),
        )

    def __len__(self) -> int:
        return int(self.starts[-1])

    @property
    def market_count(self) -> int:
        return len(self.starts) - 1

    def spread(self, by_market: Any) -> Any:
        """Each market's value on each of its rows."""
        return np.repeat(by_market, np.diff(self.starts))

    def markets(self) -> Codes:
        codes: Codes = self.spread(np.arange(self.market_count, dtype=np.int32))
        return codes

    def totals(self, values: Floats) -> Floats:
        """Each market's sum."""
        return np.add.reduceat(values, self.starts[:-1])

    @cached_property
    def pairs(self) -> tuple[Codes, Ints]:
        """Each row's store and product as one code, and the two codes of each such pair."""
        stores = self.spread(self.store.codes), len(self.store.labels)
        return joint(stores, (self.product.codes, len(self.product.labels)))

    def places(self, rows: Any = slice(None)) -> Any:
        """Where some rows stand in the table."""
        return np.arange(len(self))[rows] if self.source is None else self.source[rows]

    def table_order(self) -> Ints:
        """The rows in the order of the table. A filled gap follows the row before it."""
        return np.argsort(self.places(), kind="stable")

    def picked(self, rows: Ints, markets: Codes | None = None) -> "Rows":
        """Some of the rows, in order of market. With `markets`, they are moved to those."""
        own = self.markets()[rows]
        filled = None if self.filled is None else self.filled[rows]
        if markets is not None:
            filled, own = markets != own, markets
        counts = np.bincount(own, minlength=self.market_count)
        kept = np.flatnonzero(counts)
        return replace(
            self,
            source=self.places(rows).astype(np.int32),
            starts=np.append(0, np.cumsum(counts[kept])),
            store=self.store.at(kept).used(),
            period=self.period.at(kept).used(),
            keys={name: column.at(kept).used() for name, column in self.keys.items()},
            product=self.product.at(rows).used(),
            filled=filled,
        )

    def gathered(self, column: Any) -> Any:
        """A column by row. A gap repeats the row before, unless its market has one value."""
        values = column if self.source is None else column[self.source]
        if self.filled is None or not self.filled.any():
            return values
        real, markets, (pairs, distinct) = ~self.filled, self.markets(), self.pairs
        if is_constant(values, pairs, len(distinct)) or not is_constant(
            values[real], markets[real], self.market_count
        ):
            return values
        own = ends(markets, self.market_count, real)[0][markets]
        return np.where(own >= 0, values[own], values)

    def numbers(self, name: str, low: float | None = None) -> Floats:
        """A column of numbers, or of yes and no, with NaN for an empty cell."""
        values: Floats = self.gathered(self.table._measures(name, low))
        return values

    def labels(self, name: str) -> Coded:
        if name == self.names.product:
            return self.product
        if name in self.keys:
            return Coded(self.spread(self.keys[name].codes), self.keys[name].labels)
        codes, labels = sorted_codes(self.table, name, blank_ok=True)
        return Coded(self.gathered(codes), labels).used()

    def levels(self, name: str) -> Coded:
        """A feature's labels as the table has them. An empty cell is the first level, `None`."""
        codes, labels = sorted_codes(self.table, name, blank_ok=True)
        return Coded(self.gathered(codes + 1), [None, *labels]).used()

    def market_name(self, market: int) -> str:
        """How a message refers to a market."""
        parts = {"store": self.store} if self.names.store else {}
        parts |= {"period": self.period} if self.names.period else {}
        words = (
            f"{word} {label_name(own.labels[own.codes[market]])}" for word, own in parts.items()
        )
        return ", ".join(words)

    def name(self, row: int) -> str:
        """How a message refers to a row: by its store, period and product, and its line."""
        market = self.market_name(int(np.searchsorted(self.starts, row, "right")) - 1)
        line = (
            ""
            if self.filled is not None and self.filled[row]
            else f" ({self.table.where(int(self.places(row)))})"
        )
        return f"{market}{', ' * bool(market)}{self.product_name(row)}{line}"

    def product_name(self, row: int) -> str:
        return f"product {label_name(self.product.labels[self.product.codes[row]])}"

    def period_order(self) -> str:
        return brief(self.period.labels, 4)

    def extent(self) -> str:
        own = {"store": self.store, "period": self.period, "product": self.product}
        counts = {"row": len(self)} | {word: len(column.labels) for word, column in own.items()}
        return ", ".join(counted(count, word) for word, count in counts.items())

    def counted(self, marks: Mask, noun: str = "row") -> str:
        """How a message refers to the rows that `marks` marks."""
        count, first = int(marks.sum()), self.name(int(marks.argmax()))
        return (
            f"1 {noun}, for {first}" if count == 1 else f"{count:,} {noun}s, the first for {first}"
        )

    def require(self, absent: Mask, name: str, remedy: str = "give a value") -> None:
        if absent.any():
            raise InputError(f"{name} is empty on {self.counted(absent)}; {remedy}")


def label_name(label: Hashable) -> str:
    """A label as a message shows it."""
    if isinstance(label, tuple):
        return f"({', '.join(map(label_name, label))})"
    return quoted(label) if isinstance(label, str) else str(label).removesuffix(" 00:00:00")


def sorted_codes(table: Table, name: str, blank_ok: bool = False) -> Coded:
    """A column of labels, numbered in an order that does not depend on that of the rows."""
    codes, found = table.codes(name, blank_ok=blank_ok)
    ranks, labels = in_order(np.arange(len(found)), found)
    return Coded(np.append(ranks, -1).astype(np.int32)[codes], labels.values)


def together(columns: Sequence[Coded]) -> Coded:
    """Several columns as one, whose labels are tuples."""
    if len(columns) == 1:
        return columns[0]
    codes, distinct = joint(*((codes, len(labels)) for codes, labels in columns))
    own = (Coded(at, column.labels).cells() for at, column in zip(distinct.T, columns, strict=True))
    return Coded(codes, list(zip(*own, strict=True)))
