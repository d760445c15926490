"""Observed choices in the form that the native likelihoods take."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from offerset import _core
from offerset._base.names import published
from offerset._base.types import Floats, Ints
from offerset._estimation.shared.newton import Point


def ranges(firsts: Ints, sizes: Ints) -> Ints:
    """The runs `first, first + 1, ...` of the given sizes, end to end."""
    ends = np.cumsum(sizes)
    runs: Ints = np.repeat(firsts - ends + sizes, sizes) + np.arange(sizes.sum())
    return runs


def sums(groups: Ints, values: Floats, count: int) -> Floats:
    """The total of `values` in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def _at(values: Any, positions: Ints) -> Any:
    return None if values is None else values[positions]


@published
class Cases(NamedTuple):
    """One row a case and offered product, in order of case. No case is empty.

    The parameters are one coefficient a feature, then `own_count` that belong to single products.
    """

    #: Each case's first row, then the number of rows.
    starts: Ints
    products: Ints
    counts: Floats
    #: How many bought nothing in each case. `None` makes the likelihood conditional on buying.
    no_purchases: Floats | None = None
    weights: Floats | None = None
    #: Each case's person. One person's cases are adjacent.
    persons: Ints | None = None
    features: tuple[Floats, ...] = ()
    #: Values (`None` for ones), and each product's own coefficient (`own_count` for none).
    own_terms: tuple[tuple[Floats | None, Ints], ...] = ()
    own_count: int = 0

    @property
    def size(self) -> int:
        """The number of cases."""
        return len(self.starts) - 1

    def by_row(self, values: Any) -> Any:
        """Repeat one value a case for each of its rows."""
        return np.repeat(values, np.diff(self.starts))

    def weighted(self) -> tuple[Floats, Floats]:
        """The weighted choices of each row, and the weighted no-purchases of each case."""
        left = np.zeros(self.size) if self.no_purchases is None else self.no_purchases
        if self.weights is None:
            return self.counts, left
        return self.counts * self.by_row(self.weights), left * self.weights

    def take(self, cases: Ints) -> tuple["Cases", Ints]:
        """Some of the cases, and the rows that they had."""
        sizes = self.starts[cases + 1] - self.starts[cases]
        rows = ranges(self.starts[cases], sizes)
        return self.rearranged(np.append(0, np.cumsum(sizes)), rows, cases), rows

    def rearranged(self, starts: Ints, rows: Ints, cases: Ints) -> "Cases":
        """New cases, which take their rows from `rows` and all else from `cases`."""
        return Cases(
            starts,
            self.products[rows],
            self.counts[rows],
            _at(self.no_purchases, cases),
            _at(self.weights, cases),
            _at(self.persons, cases),
            tuple(feature[rows] for feature in self.features),
            tuple((_at(values, rows), slots) for values, slots in self.own_terms),
            self.own_count,
        )

    def merged(self) -> "Cases":
        """The same choices with identical cases added up, if the first cases show that it pays."""
        if self.persons is not None:
            return self
        columns = [*self.features, *(values for values, _ in self.own_terms if values is not None)]
        # Among this many, 128 repeats suggest that at most a quarter of all cases are distinct.
        probe = min(self.size, 8 * math.isqrt(self.size))
        for some in (columns[:1], columns):
            head = _core.merge_cases(self.starts[: probe + 1], self.products, some, self.weights)
            if probe - (len(head["starts"]) - 1) < min(128, probe / 2):
                return self
        merged = _core.merge_cases(self.starts, self.products, columns, self.weights)
        targets, starts, rows = merged["case_targets"], merged["starts"], merged["rows"]
        samples = np.empty(len(starts) - 1, dtype=np.int64)
        samples[targets] = np.arange(self.size)
        left = self.no_purchases
        return self.rearranged(starts, rows, samples)._replace(
            counts=sums(merged["row_targets"], self.counts, len(rows)),
            no_purchases=None if left is None else sums(targets, left, len(samples)),
        )

    def derivatives(
        self,
        coefficients: Floats,
        scores: Literal["spread", "each"] | None = None,
        tree: "_core.Tree | None" = None,
    ) -> Point:
        """The log-likelihood and its derivatives: in the coefficients, then the nests' scales."""
        found = _core.logit_derivatives(self, coefficients, tree, scores)
        order, flat = len(found["gradient"]), found["scores"]
        shaped = flat.reshape(len(flat) // max(order, 1), order) if scores else None
        return Point(
            found["value"], found["gradient"], found["information"].reshape(order, order), shaped
        )

    def log_probabilities(self, coefficients: Floats, tree: "_core.Tree | None" = None) -> Floats:
        """One entry a row, then one a case for buying nothing."""
        return _core.logit_log_probabilities(self, coefficients, tree)
