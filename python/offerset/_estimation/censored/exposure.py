"""Cuts the horizon into pieces with one arrival rate each, and profiles the rates out.

In a span of length `L` that offers `A`, sales of `j` are Poisson with mean
`rate · L · V_j / (1 + V(A))` (Ding, 2017, chapter 2).
"""

from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.censored.timeline import Timeline
from offerset._estimation.shared.cases import ranges, sums
from offerset._estimation.shared.newton import Point


class Exposure(NamedTuple):
    """All that the likelihood needs."""

    #: The distinct offer sets, as 1 and 0.
    sets: Floats
    #: A sparse matrix: how long each set was offered in each piece, over all histories.
    lengths: Any
    by_product: Floats
    by_set: Floats
    by_piece: Floats

    def restricted(self, products: Mask, pieces: Mask) -> "Exposure":
        """Without the other products and pieces, which must have no sales."""
        return Exposure(
            self.sets[:, products],
            self.lengths[np.flatnonzero(pieces)],
            self.by_product[products],
            self.by_set,
            self.by_piece[pieces],
        )

    def chances(self, utilities: Floats) -> tuple[Floats, Floats]:
        """Under each set, each product's chance of being bought, and that of no purchase."""
        weights = self.sets * np.exp(utilities)
        leaving = 1 / (1 + weights.sum(axis=1))
        return weights * leaving[:, None], leaving

    def rates(self, utilities: Floats) -> tuple[Floats, Floats, Floats]:
        """Each piece's best rate, its sales at a rate of 1, and the gradient of their log."""
        bought, leaving = self.chances(utilities)
        reach = self.lengths @ bought.sum(axis=1)
        inverse = np.divide(1.0, reach, out=np.zeros(len(reach)), where=reach > 1e-290)
        slopes = self.lengths @ (bought * leaving[:, None]) * inverse[:, None]
        return self.by_piece * inverse, reach, slopes

    def derivatives(self, utilities: Floats) -> Point:
        """The profile log-likelihood in `log V`. Every piece must have sales."""
        (bought, leaving), (rates, _, slopes) = self.chances(utilities), self.rates(utilities)
        lost = (self.lengths.T @ rates) * leaving
        value = self.by_product @ utilities + self.by_set @ np.log(leaving)
        value += self.by_piece @ (np.log(rates) - 1)
        expected = (self.by_set + lost) @ bought
        information = np.diag(expected) - bought.T * (self.by_set + 2 * lost) @ bought
        information -= slopes.T * self.by_piece @ slopes
        return Point(float(value), self.by_product - expected, information)

    def expected(self, utilities: Floats) -> "Exposure":
        """The same spans, with the mean sales under `utilities` and a rate of 1."""
        bought, _ = self.chances(utilities)
        sales = bought * (self.lengths.T @ np.ones(len(self.by_piece)))[:, None]
        by_piece = self.lengths @ bought.sum(axis=1)
        return Exposure(self.sets, self.lengths, sales.sum(axis=0), sales.sum(axis=1), by_piece)


class Pieces(NamedTuple):
    """The horizon in stretches, and the piece to which each belongs."""

    edges: Floats
    of_stretch: Ints
    exposure: Exposure


def _edges(timeline: Timeline, arrivals: str, breakpoints: Any) -> Floats:
    spans = timeline.spans
    first, last = spans.starts.min(), spans.ends.max()
    if arrivals == "free":
        if timeline.histories < 2:
            raise InputError(
                "arrivals='free' needs at least two histories: in one, any change in sales could "
                "be a change in arrivals. Use 'constant' or 'piecewise'"
            )
        same = (spans.offers[1:] == spans.offers[:-1]) & (spans.starts[1:] == spans.ends[:-1])
        same &= spans.histories[1:] == spans.histories[:-1]
        return np.union1d(spans.starts[np.append(True, ~same)], spans.ends[np.append(~same, True)])
    if arrivals == "constant":
        return np.array([first, last])
    if breakpoints is None:
        raise InputError(
            "arrivals='piecewise' needs breakpoints: the times at which the rate changes"
        )
    inner = timeline.axis.read(breakpoints, "breakpoints")
    if (np.diff(inner) <= 0).any() or (inner < first).any() or (inner > last).any():
        raise InputError(
            "breakpoints must increase, and lie within the horizon, which runs from "
            f"{timeline.axis.shown(first)} to {timeline.axis.shown(last)}"
        )
    return np.union1d(inner, [first, last])


def _overlaps(timeline: Timeline, edges: Floats) -> tuple[Floats, Ints, Ints]:
    """The time that each set spent in each piece: lengths, pieces and sets, with repeats."""
    spans = timeline.spans
    first = np.searchsorted(edges, spans.starts, side="right") - 1
    last = np.searchsorted(edges, spans.ends, side="left") - 1
    heads = np.minimum(spans.ends, edges[first + 1]) - spans.starts
    tails = (spans.ends - edges[last]) * (last > first)
    # For the whole pieces in between, count the spans of each set that are under way.
    long = np.flatnonzero(last > first + 1)
    keys = np.tile(spans.offers[long], 2) * len(edges) + np.append(first[long] + 1, last[long])
    order = np.argsort(keys, kind="stable")
    running, keys = np.cumsum(np.where(order < len(long), 1, -1))[:-1], keys[order]
    sizes = np.diff(keys) * (running > 0)
    checks.check_table_size(6 * int(sizes.sum()), "the pieces", "give a few breakpoints instead")
    sets, pieces = np.divmod(ranges(keys[:-1], sizes), len(edges))
    return (
        np.concatenate([heads, tails, np.repeat(running, sizes) * np.diff(edges)[pieces]]),
        np.concatenate([first, last, pieces]),
        np.concatenate([spans.offers, spans.offers, sets]),
    )


def cut(timeline: Timeline, arrivals: str, breakpoints: Any) -> Pieces:
    """The pieces that `fit_censored` is asked for."""
    from scipy.sparse import csr_array

    checks.one_of(arrivals, "arrivals", ("constant", "piecewise", "free"))
    if breakpoints is not None and arrivals != "piecewise":
        raise InputError(f"breakpoints go with arrivals='piecewise', not {arrivals!r}")
    spans, sales = timeline.spans, timeline.sales
    if timeline.timed:
        edges = _edges(timeline, arrivals, breakpoints)
        of_stretch, (lengths, pieces, sets) = np.arange(len(edges) - 1), _overlaps(timeline, edges)
        of_sale = np.searchsorted(edges, sales.times, side="right") - 1
        of_sale -= edges[of_sale] == spans.ends[sales.spans]
    else:
        of_stretch = np.zeros(len(spans.offers), dtype=np.int64)
        if arrivals != "constant":
            if timeline.pieces is None or breakpoints is not None:
                raise InputError(
                    "counts have no times of sale, so a changing rate needs pieces= in "
                    "SalesData.from_counts, and no breakpoints"
                )
            of_stretch = timeline.pieces[1]
        edges, of_sale = np.append(0.0, spans.ends), of_stretch[sales.spans]
        lengths, pieces, sets = spans.ends - spans.starts, of_stretch, spans.offers
    shape = (int(of_stretch.max()) + 1, len(spans.sets))
    matrix = csr_array((lengths, (pieces, sets)), shape=shape)
    matrix.eliminate_zeros()
    exposure = Exposure(
        spans.sets.astype(np.float64),
        matrix,
        sums(sales.products, sales.quantities, len(timeline.labels)),
        sums(spans.offers[sales.spans], sales.quantities, shape[1]),
        sums(of_sale, sales.quantities, shape[0]),
    )
    return Pieces(edges, of_stretch, exposure)
