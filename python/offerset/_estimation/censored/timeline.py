"""Turns tables of availability and sales into spans of time with one offer set each."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.data.sources import MOST_CUSTOMERS
from offerset._estimation.shared.products import in_order
from offerset._tables.lookalikes import warn_of_lookalikes
from offerset._tables.reading import read_table
from offerset._tables.table import Table

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}


def is_one_time(times: Any) -> bool:
    """Whether `times` is a single number or timestamp, not a sequence."""
    return (
        isinstance(times, str) or not isinstance(times, Iterable) or not getattr(times, "ndim", 1)
    )


@published
class Axis(NamedTuple):
    """How times become numbers. Timestamps count units from `origin`, in ns since 1970."""

    origin: int | None = None
    unit: str = "day"

    def numbers(self, times: Any, name: str) -> Floats:
        """What `Table.times` gives, on this axis."""
        if len(times) and (times.dtype.kind == "M") != (self.origin is not None):
            wanted = "numbers" if self.origin is None else "timestamps"
            raise InputError(f"{name} must be {wanted}, like the other times of these data")
        if self.origin is None or not len(times):
            return np.asarray(times, dtype=np.float64)
        seconds, rest = np.divmod(times.astype(np.int64), 10**9)
        whole, part = divmod(self.origin, 10**9)
        counted: Floats = (seconds - whole + (rest - part) / 1e9) / SECONDS[self.unit]
        return counted

    def read(self, times: Any, name: str) -> Floats:
        """One time or a sequence of them, as a flat array."""
        if is_one_time(times):
            times = [times[()] if isinstance(times, np.ndarray) else times]
        if self.origin is None:
            return checks.array(times, name, 1)
        return self.numbers(read_table({name: list(times)}).times(name), name)

    def shown(self, numbers: Floats) -> Any:
        """Numbers on this axis as the user's kind of time."""
        if self.origin is None:
            return numbers
        steps = np.round(numbers * (SECONDS[self.unit] * 1e6)).astype("timedelta64[us]")
        return np.datetime64(self.origin // 1000, "us") + steps


@published
class Spans(NamedTuple):
    """Stretches of one history's time in which the offer did not change."""

    starts: Floats
    ends: Floats
    histories: Ints
    #: The distinct offer sets, and each span's among them.
    sets: Mask
    offers: Ints

    @classmethod
    def of(cls, starts: Floats, ends: Floats, histories: Ints, offered: Mask) -> "Spans":
        """From one mask a span."""
        packed = np.ascontiguousarray(np.packbits(offered, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, firsts, offers = np.unique(keys, return_index=True, return_inverse=True)
        return cls(starts, ends, histories, offered[firsts], offers)


@published
class Sales(NamedTuple):
    """One entry a sale, or a count of sales at one time."""

    spans: Ints
    products: Ints
    times: Floats
    quantities: Floats


@published
class Timeline(NamedTuple):
    """All that `SalesData` holds."""

    labels: Labels
    spans: Spans
    sales: Sales
    histories: int
    axis: Axis
    #: Whether sales have times. If not, spans may have pieces: their labels, and each span's.
    timed: bool = True
    pieces: tuple[list[Hashable], Ints] | None = None


def _histories(opened: Table, sold: Table) -> tuple[Ints, Ints, int]:
    if not (opened.has("history") or sold.has("history")):
        return np.zeros(len(opened), dtype=np.int64), np.zeros(len(sold), dtype=np.int64), 1
    codes, labels = opened.codes("history")
    return codes, _among(sold, "history", labels), len(labels)


def _among(sold: Table, name: str, known: Any) -> Ints:
    codes, labels = sold.codes(name)
    positions = match(labels, known)[codes]
    if len(wrong := np.flatnonzero(positions < 0)):
        raise InputError(
            f"the sale on {sold.where(int(wrong[0]))} has the {name} {labels[codes[wrong[0]]]!r}, "
            f"which is not in the availability table; that has {brief(known)}"
        )
    return positions


def read_timeline(
    opened: Table, sold: Table, horizon: Any, align: str | None, unit: str
) -> Timeline:
    """See `SalesData`."""
    opened.require("start", "end", "product")
    sold.require("time", "product")
    codes, names = opened.codes("product", blank_ok=True)
    if not names or not len(sold):
        raise InputError(
            "the sales table is empty" if names else "the availability table has no product"
        )
    warn_of_lookalikes(opened, "product", names)
    listed = np.flatnonzero(codes >= 0)
    products, labels = in_order(codes[listed], names)
    owners, buyers, histories = _histories(opened, sold)
    bought = _among(sold, "product", labels.values)

    given = opened.times("start")
    axis = Axis(int(given.min().astype(np.int64)) if given.dtype.kind == "M" else None, unit)
    starts, ends = axis.numbers(given, "start"), axis.numbers(opened.times("end"), "end")
    times = axis.numbers(sold.times("time"), "time")
    if len(wrong := np.flatnonzero(ends < starts)):
        raise InputError(f"end is before start on {opened.where(int(wrong[0]))}; swap them")
    if align is not None:
        sign, zeros = (-1, 1)[align == "end"], np.full(histories, -np.inf)
        np.maximum.at(zeros, owners, np.maximum(sign * starts, sign * ends))
        zeros *= sign
        starts, ends, times = starts - zeros[owners], ends - zeros[owners], times - zeros[buyers]
        axis = Axis(None, unit)
    if horizon is not None:
        limits = axis.read(horizon, "horizon")
        if len(limits) != 2 or limits[0] > starts.min() or limits[1] < ends.max():
            raise InputError(
                "horizon must be a start and an end that cover all availability, from "
                f"{axis.shown(starts.min())} to {axis.shown(ends.max())}"
            )
        owners = np.append(owners, np.arange(histories))
        starts, ends = (
            np.append(x, [end] * histories) for x, end in zip((starts, ends), limits, strict=True)
        )

    # A key orders moments by history and then by time.
    moments, ranks = np.unique(np.concatenate([starts, ends, times]), return_inverse=True)
    keys = np.concatenate([owners, owners, buyers]) * len(moments) + ranks
    opening, closing, sale_keys = np.split(keys, [len(owners), 2 * len(owners)])
    cuts = np.unique([opening, closing])
    checks.check_table_size(len(cuts) * len(labels), "the spans", "fit fewer products at once")
    changes = np.zeros((len(cuts), len(labels)), dtype=np.int32)
    np.add.at(changes, (np.searchsorted(cuts, opening[listed]), products), 1)
    np.add.at(changes, (np.searchsorted(cuts, closing[listed]), products), -1)
    offered = np.cumsum(changes, axis=0, out=changes) > 0

    after = np.searchsorted(cuts, sale_keys, side="right") - 1
    # The sale of a last unit may bear the very time at which its product closes.
    after -= ~offered[after, bought] & (cuts[after] == sale_keys)
    if len(wrong := np.flatnonzero(~offered[after, bought])):
        row = int(wrong[0])
        raise InputError(
            f"the sale on {sold.where(row)} is of {labels.name(bought[row])}, which was not open "
            f"at its time, {sold.times('time')[row]}; mend the availability or drop the sale"
        )
    inner = np.flatnonzero(cuts[:-1] // len(moments) == cuts[1:] // len(moments))
    edges = moments[cuts % len(moments)]
    quantities = np.ones(len(sold))
    if sold.has("quantity"):
        quantities = sold.numbers("quantity", low=0, high=MOST_CUSTOMERS).copy()
    return Timeline(
        labels,
        Spans.of(edges[inner], edges[inner + 1], cuts[inner] // len(moments), offered[inner]),
        Sales(np.searchsorted(inner, after), bought, times, quantities),
        histories,
        axis,
    )
