"""Sales and availability, with no record of the customers who bought nothing."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import listed
from offerset._base.names import published
from offerset._estimation.censored.timeline import (
    SECONDS,
    Axis,
    Sales,
    Spans,
    Timeline,
    read_timeline,
)
from offerset._estimation.data.layouts import labelled_mask, one_each
from offerset._estimation.data.sources import MOST_CUSTOMERS
from offerset._estimation.shared.products import in_order
from offerset._tables.reading import read_table
from offerset._tables.table import Table


def _read(source: Any, names: tuple[str, ...], columns: Mapping[str, Any]) -> Table:
    own = {ours: theirs for ours, theirs in columns.items() if ours in names}
    return read_table(source, columns=own, expect=names)


@published
class SalesData:
    """What was open when, and what sold when, in one or more histories such as departures.

    Times are numbers or timestamps, on an axis that all histories share. A history runs from its
    first start to its last end; in between, a time at which nothing is open is sold out.

    Args:
        availability: A table with the columns history, start, end and product: one row for each
            stretch in which a product was open. A row without a product only extends its history.
        sales: A table with the columns history, time and product, and optionally quantity. With
            one history, both tables may leave out that column.
        columns: Other names for columns, as `{"our name": "their header"}`.
        horizon: The start and end of every history, if some sold out before their last row.
        align: `"start"` or `"end"` counts time from that moment of each history. This lines up
            histories that ran on different dates.
        time_unit: What rates are counted in when times are timestamps, from `"second"` to `"week"`.
    """

    _timeline: Timeline

    def __init__(
        self,
        availability: Any,
        sales: Any,
        *,
        columns: Mapping[str, Any] | None = None,
        horizon: tuple[Any, Any] | None = None,
        align: str | None = None,
        time_unit: str = "day",
    ) -> None:
        names = ("history", "start", "end", "product"), ("history", "time", "product", "quantity")
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must map our names to your headers, not {columns!r}")
        for name in columns or {}:
            checks.one_of(name, "each key of columns", dict.fromkeys(names[0] + names[1]))
        self._timeline = read_timeline(
            _read(availability, names[0], columns or {}),
            _read(sales, names[1], columns or {}),
            horizon,
            None if align is None else checks.one_of(align, "align", ("start", "end")),
            checks.one_of(time_unit, "time_unit", SECONDS),
        )

    @classmethod
    def from_counts(
        cls,
        offered: ArrayLike,
        counts: ArrayLike,
        durations: ArrayLike,
        *,
        pieces: Iterable[Hashable] | None = None,
        products: Iterable[Hashable] | None = None,
    ) -> Self:
        """Data from spans of time, which are taken to follow each other from time 0.

        Args:
            offered: A mask of shape (spans, n).
            counts: The sales of each product in each span.
            durations: The length of each span, or one length for all.
            pieces: One label a span. With piecewise arrivals, spans with one label share a rate.
            products: Distinct labels; by default `0..n-1`.
        """
        mask, labels, aligned = labelled_mask(offered, products, "span")
        sold = checks.array(aligned(counts), "counts", 2, 0, MOST_CUSTOMERS)
        if sold.shape != mask.shape:
            raise InputError(f"counts has shape {sold.shape}, but offered has shape {mask.shape}")
        lengths = checks.as_floats(durations, "durations")
        lengths = checks.array(
            lengths if lengths.ndim else [lengths] * len(mask), "durations", 1, 0
        )
        ends = np.cumsum(one_each(lengths, "durations", len(mask), "span"))
        starts = np.append(0.0, ends[:-1])
        spans, items = np.nonzero(sold)
        if len(wrong := np.flatnonzero(~mask[spans, items] | (ends == starts)[spans])):
            span, item = spans[wrong[0]], items[wrong[0]]
            raise InputError(
                f"counts has sales of {labels.name(item)} in span {span}, "
                + ("whose duration is 0" if mask[span, item] else "which does not offer it")
            )
        grouping = None
        if pieces is not None:
            given = one_each(listed(pieces, "pieces"), "pieces", len(mask), "span")
            codes, names = in_order(*read_table({"pieces": given}).codes("pieces"))
            grouping = (list(names.values), codes)
        sales = Sales(spans, items, starts[spans], sold[spans, items])
        data = cls.__new__(cls)
        stretches = Spans.of(starts, ends, np.zeros(len(mask), dtype=np.int64), mask)
        data._timeline = Timeline(labels, stretches, sales, 1, Axis(), False, grouping)
        return data

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The product labels. Those read from a table are sorted, if they can be."""
        return tuple(self._timeline.labels.values)

    def __repr__(self) -> str:
        _, spans, sales, histories, *_ = self._timeline
        word = "history" if histories == 1 else "histories"
        return (
            f"<SalesData: {sales.quantities.sum():,.10g} sales, {len(self.products):,} products, "
            f"{len(spans.sets):,} offer sets, {histories:,} {word}>"
        )


def timeline_of(data: Any) -> Timeline:
    """Refuse anything but `SalesData`."""
    if not isinstance(data, SalesData):
        raise InputError(f"data must be a SalesData, not {type(data).__name__}")
    return data._timeline
