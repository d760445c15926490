"""A design matrix of sparse terms, and absorbing its effects by conjugate gradients."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.types import Codes, Floats, Ints

_LANES = 8
#: Absorbing ends when what the effects could still explain is this part of a column's square.
_EXHAUSTED = 1e-23
_MOST_STEPS = 10_000


class Term(NamedTuple):
    """`size` columns. A row has one entry, `values` (or 1), in the column `codes` (or 0)."""

    codes: Codes | None
    values: Floats | None
    size: int = 1


class Logit(NamedTuple):
    """What a logit needs beside its utilities."""

    sizes: Floats
    nests: Codes | None = None
    dissimilarity: float = 1.0


class Weights(NamedTuple):
    """One weight a row. With `logit` they are expected units, and stand for its information."""

    rows: Floats | None = None
    logit: Logit | None = None


class Design(NamedTuple):
    """A matrix `Z`. Its parameters are those of its terms, in turn."""

    starts: Ints
    terms: Sequence[Term]

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms)

    def values(self, parameters: Floats, out: Floats | None = None) -> Floats:
        """`Z x`."""
        out = np.empty(self.starts[-1]) if out is None else out
        _core.design_values(self, np.ascontiguousarray(parameters), out)
        return out

    def totals(self, by_row: Floats | None, squared: bool = False) -> Floats:
        """`Z' r`, or with `squared` the diagonal of `Z' diag(r) Z`."""
        out = np.empty(self.size)
        _core.design_totals(self, by_row, squared, out)
        return out

    def curvature(self, weights: Weights, directions: Floats) -> Floats:
        """`Z' W Z V`."""
        products = np.empty(directions.shape)
        for own, out in _in_lanes(directions, products):
            _core.design_curvature(self, weights.rows, weights.logit, own, out)
        return products

    def scores(self, directions: Floats, residuals: Floats, clusters: Term | None) -> Floats:
        """Each cluster's sum of `Z V`, with rows weighted by `residuals`. By default, markets."""
        count = len(self.starts) - 1 if clusters is None else clusters.size
        checks.check_table_size(count * directions.shape[1], "the clusters' scores", _FEWER)
        scores = np.empty((count, directions.shape[1]))
        for own, out in _in_lanes(directions, scores):
            _core.design_scores(self, residuals, clusters and clusters.codes, own, out)
        return scores


_FEWER = "fit a category at a time, or fewer price coefficients"


def _in_lanes(given: Floats, answers: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of 1, 4 or 8 columns, with room for their answers, which are then copied home."""
    for first in range(0, given.shape[1], _LANES):
        count = min(given.shape[1] - first, _LANES)
        lanes = next(lanes for lanes in (1, 4, _LANES) if lanes >= count)
        own, out = np.zeros((len(given), lanes)), np.empty((len(answers), lanes))
        own[:, :count] = given[:, first : first + count]
        yield own, out
        answers[:, first : first + count] = out[:, :count]


class Absorber:
    """Takes the effects, which are the design's first `count` terms, out of its other columns."""

    def __init__(self, design: Design, count: int, weights: Weights) -> None:
        self.design, self.weights = design, weights
        self.effects = Design(design.starts, design.terms[:count])
        self.levels = self.effects.size
        diagonal = design.totals(weights.rows, squared=True)
        #: Each level's weight, and each other column's weighted square.
        self.counts, self.squares = diagonal[: self.levels], diagonal[self.levels :]
        self._inverse = np.divide(1, self.counts, np.zeros(self.levels), where=self.counts > 1e-200)
        self.converged = True

    def solve(self, sides: Floats, floor: Floats | float, cut: float) -> Floats:
        """Solve for the effects, until the residuals' squares fall to `floor`, or by `cut`."""
        direction = self._inverse[:, None] * sides
        if len(self.effects.terms) == 1 and self.weights.logit is None:
            return direction
        solution, residual = np.zeros(sides.shape), sides.copy()
        square = np.einsum("ij,ij->j", residual, direction)
        goal = np.maximum(floor, cut * square)
        going = square > goal
        for _ in range(_MOST_STEPS):
            if not going.any():
                return solution
            bent = self.effects.curvature(self.weights, direction)
            bend = np.einsum("ij,ij->j", direction, bent)
            going &= bend > 1e-14 * square
            length = np.divide(square, bend, np.zeros(len(bend)), where=going)
            solution += length * direction
            residual -= length * bent
            scaled, before = self._inverse[:, None] * residual, square
            square = np.einsum("ij,ij->j", residual, scaled)
            going &= square > goal
            direction = (
                scaled + np.divide(square, before, np.zeros(len(bend)), where=going) * direction
            )
        self.converged = False
        return solution

    def start(self, columns: Ints) -> Floats:
        """The directions that are just these columns."""
        checks.check_table_size(self.design.size * len(columns), "absorbing the effects", _FEWER)
        directions = np.zeros((self.design.size, len(columns)))
        directions[self.levels + columns, np.arange(len(columns))] = 1
        return directions

    def absorb(self, directions: Floats, columns: Ints, cut: float = 0.0) -> Floats:
        """Move the effects in `directions` so that `Z V` is orthogonal to them. Returns `V'Z'WZV`.

        That product is taken from the small residuals, so a large offset in a column costs no
        digits.
        """
        for first in range(0, len(columns), _LANES):
            block = slice(first, first + _LANES)
            sides = self.design.curvature(self.weights, directions[:, block])[: self.levels]
            floor = _EXHAUSTED * self.squares[columns[block]]
            directions[: self.levels, block] -= self.solve(sides, floor, cut)
        gram = directions.T @ self.design.curvature(self.weights, directions)
        return (gram + gram.T) / 2
