"""A table's columns as the extension takes them. A bad cell is noted, and never raised."""

import sys
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from offerset._base.checks import LARGEST
from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints, Mask
from offerset._catalog.products import demand_column, level_columns
from offerset._models.logit import LARGEST_LOG_WEIGHT, LEAST_DISSIMILARITY, MOST_DISSIMILARITY
from offerset._tables.source import optional
from offerset._tables.table import Table
from offerset._tables.text import name_key


class LabelColumn(NamedTuple):
    name: str
    #: Whole numbers as stored; codes with -1 for an empty cell; or offsets into `text`.
    numbers: Ints
    coded: bool = False
    text: NDArray[np.uint8] | None = None


class NumberColumn(NamedTuple):
    name: str
    #: One value a row, or one for all rows. NaN is an empty cell.
    values: Floats
    low: float = -LARGEST
    high: float = LARGEST
    #: What an empty cell means, if it is allowed.
    blank: float | None = None


class CatalogColumns(NamedTuple):
    by: list[LabelColumn]
    products: LabelColumn
    prices: NumberColumn
    costs: NumberColumn
    demand: NumberColumn
    #: `None` if `demand` holds weights.
    largest_log_weight: float | None
    no_purchase: NumberColumn
    levels: list[tuple[LabelColumn, NumberColumn]]
    unreadable: Mask | None


class Reader:
    """Converts columns, and keeps a message for each row that has an unreadable cell."""

    def __init__(self, table: Table, by: tuple[Any, ...]) -> None:
        self.table = table
        self.unreadable: dict[int, str] = {}
        # A key may go by the caller's own header although `columns=` renames that column.
        renamed = {name_key(theirs): ours for ours, theirs in table._mapping.items()}
        self.by = [key if table.has(key) else renamed.get(name_key(key), key) for key in by]
        table.require("product", "price", *self.by)

    def catalog(self) -> CatalogColumns:
        """The columns that every problem needs. Read any others first."""
        if self.table.has("lowest_weight"):
            raise InputError(
                "the catalog has 'lowest_weight', but batches take logit models only; solve each "
                "group with a BuyDown model, or drop that column"
            )
        weighted = demand_column(self.table) == "weight"
        exponents = LEAST_DISSIMILARITY, MOST_DISSIMILARITY
        return CatalogColumns(
            by=[self.labels(key) for key in self.by],
            products=self.labels("product"),
            prices=self.numbers("price"),
            costs=self.numbers("cost", absent=0.0),
            demand=(
                self.numbers("weight", 0, sys.float_info.max)
                if weighted
                else self.numbers("utility")
            ),
            largest_log_weight=None if weighted else LARGEST_LOG_WEIGHT,
            no_purchase=self.numbers("no_purchase", low=0, absent=1.0),
            levels=[
                (self.labels(nest), self.numbers(dissimilarity, *exponents))
                for nest, dissimilarity in level_columns(self.table)
            ],
            unreadable=self._marks(),
        )

    def numbers(
        self,
        name: str,
        low: float = -LARGEST,
        high: float = LARGEST,
        blank: float | None = None,
        absent: float | None = None,
    ) -> NumberColumn:
        """A column of numbers. `absent` is every row's value if there is no such column."""
        if absent is not None and not self.table.has(name):
            return NumberColumn(name, np.array([absent]), absent, absent)
        values, faults = self.table._lenient_numbers(name, blank_ok=blank is not None)
        self.unreadable = faults | self.unreadable
        return NumberColumn(name, values, low, high, blank)

    def labels(self, name: Any) -> LabelColumn:
        """A column of labels. Whole numbers and text are compared as stored, on all threads."""
        if self.table._source.kind == "typed":
            cells = self.table._cells(name)
            if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iu":
                return LabelColumn(str(name), np.require(cells.to_numpy(), np.int64, ["C", "A"]))
            if (text := _text(cells)) is not None:
                return LabelColumn(str(name), text[0], text=text[1])
        codes, _, faults = self.table._lenient_codes(name)
        self.unreadable = faults | self.unreadable
        return LabelColumn(str(name), np.ascontiguousarray(codes), coded=True)

    def cells(self, name: str, rows: list[int]) -> list[Hashable]:
        """What a column holds in some rows."""
        return list(self.table._cells(name).iloc[rows].tolist())

    def _marks(self) -> Mask | None:
        if not self.unreadable:
            return None
        marks = np.zeros(len(self.table), dtype=np.bool_)
        marks[list(self.unreadable)] = True
        return marks


def _text(cells: Any) -> tuple[Ints, NDArray[np.uint8]] | None:
    """The offsets and bytes of a column of text, if it is one and Arrow is installed."""
    arrow = optional("pyarrow")
    if arrow is None or not len(cells) or isinstance(cells.dtype, pd.CategoricalDtype):
        return None
    if cells.dtype.type is str or pd.api.types.infer_dtype(cells) == "string":
        with suppress(arrow.ArrowException, UnicodeError):
            text = arrow.array(cells, from_pandas=True).cast(arrow.large_string())
            if isinstance(text, arrow.ChunkedArray):
                text = text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
            text = text.fill_null("") if text.null_count else text
            _, offsets, data = text.buffers()
            ends = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset)
            return np.require(ends, requirements="A"), np.frombuffer(data or b"", np.uint8)
    return None
