"""Least squares once the effects are absorbed: what is identified, first stages and sandwiches.

A combination of columns is a vector with one weight a column. All else follows from their Gram
matrix.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offerset._base.errors import NotIdentifiedError
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.demand.cleaning import Tell
from offerset._estimation.demand.design import Absorber, Design, Term, Weights
from offerset._estimation.demand.specification import Problem
from offerset._estimation.shared.uncertainty import dependent

#: A column of which the effects leave less than this part of the square does not vary.
_FLAT = 1e-14


class FirstStage(NamedTuple):
    #: The combination that is left of the regressor.
    residual: Floats
    #: Orthonormal combinations that span the instruments and the exogenous columns.
    basis: Floats
    f: float


class Linear:
    """The problem's columns, then its instruments, then `more`, all with the effects taken out."""

    def __init__(self, problem: Problem, kept: Mask, more: Sequence[Term], tell: Tell) -> None:
        self.problem, self.kept = problem, None if kept.all() else kept
        terms = [*problem.terms(), *problem.instrument_terms(), *more]
        self.design = Design(problem.sales.rows.starts, terms)
        weights = Weights(None if self.kept is None else kept.astype(np.float64))
        absorber = Absorber(self.design, len(problem.effects), weights)
        columns = np.arange(len(absorber.squares))
        self.directions = absorber.start(columns)
        self.gram = absorber.absorb(self.directions, columns)
        if not absorber.converged:
            tell(
                "absorbing the effects did not converge, as they barely overlap; use fewer effects"
            )
        self.levels, self.seen = absorber.levels, absorber.counts > 0
        self.varies: Mask = np.diagonal(self.gram) > _FLAT * absorber.squares
        self._identify(tell)

    def _identify(self, tell: Tell) -> None:
        problem, groups = self.problem, self.problem.price.size
        moved, names = self.varies[:groups], problem.names()
        if not moved.any():
            raise NotIdentifiedError(
                "no price ever moves beyond what the effects explain, so the data cannot say how "
                "demand responds to price; fit more periods, or fewer effects"
            )
        instruments = problem.width + np.arange(groups * len(problem.instruments))
        if problem.instruments:
            shifts = self.varies[instruments].reshape(-1, groups)
            idle = [
                name for name, row in zip(problem.instruments, shifts, strict=True) if not row.any()
            ]
            moved = moved & shifts.any(axis=0)
            if not moved.any():
                raise NotIdentifiedError(
                    f"the instruments {brief(list(problem.instruments))} do not move beyond what "
                    "the effects explain; give one that changes over time, as a cost does"
                )
            if idle:
                tell(
                    f"the effects explain the instruments {brief(idle)} in full, so they are left "
                    "out"
                )
        #: The columns of the prices that have a coefficient, of the features and of the
        #: instruments.
        self.prices, self.features = np.flatnonzero(moved), problem.feature_columns()
        self.instruments = instruments[self.varies[instruments]]
        if flat := [names[at] for at in self.features if not self.varies[at]]:
            raise NotIdentifiedError(
                f"the effects explain {brief(flat)[1:-1]} in full, so the data cannot give "
                f"{'them coefficients' if flat[1:] else 'it a coefficient'}; leave "
                f"{'them' if flat[1:] else 'it'} out of the features, or use fewer effects"
            )
        own = np.append(self.prices, self.features)
        if (tied := dependent(self.gram[np.ix_(own, own)])).any():
            raise NotIdentifiedError(
                f"{brief([names[at] for at in own[tied]])[1:-1]} move together, given the "
                "effects, so the data cannot tell their coefficients apart; leave a feature or an "
                "effect out"
            )

    def unit(self, columns: Ints) -> Floats:
        """The combinations that are just these columns."""
        units: Floats = np.eye(len(self.gram))[:, columns]
        return units

    def rows(self, combination: Floats) -> Floats:
        """A combination's value on each row."""
        values = self.design.values(self.directions @ combination)
        if self.kept is not None:
            values *= self.kept
        return values

    def scores(self, combinations: Floats, residuals: Floats) -> Floats:
        return self.design.scores(self.directions @ combinations, residuals, self.problem.clusters)

    def spans(self, exogenous: Ints, excluded: Ints) -> tuple[Floats, Floats]:
        """Orthonormal combinations of the first columns, and of what the others add to those."""
        known = self._orthonormal(self.unit(exogenous), exogenous)
        added = self.unit(excluded) - known @ (known.T @ self.gram[:, excluded])
        return known, self._orthonormal(added, excluded)

    def _orthonormal(self, combinations: Floats, columns: Ints) -> Floats:
        scaled = combinations / np.sqrt(np.diagonal(self.gram)[columns])
        values, vectors = np.linalg.eigh(scaled.T @ self.gram @ scaled)
        kept = values > 1e-11
        basis: Floats = scaled @ (vectors[:, kept] / np.sqrt(values[kept]))
        return basis

    def first_stage(self, columns: Ints, spans: tuple[Floats, Floats]) -> FirstStage:
        """Regress the sum of some columns on the instruments.

        The F is the effective one of Montiel Olea and Pflueger (2013), which allows for clusters.
        """
        regressor, basis = self.unit(columns).sum(axis=1), np.hstack(spans)
        pull = self.gram @ regressor
        residual = regressor - basis @ (basis.T @ pull)
        explained = float(np.square(spans[1].T @ pull).sum())
        noise = float(np.square(self.scores(spans[1], self.rows(residual))).sum())
        return FirstStage(residual, basis, explained / max(noise, 1e-12 * explained, 1e-300))


def inverse(matrix: Floats) -> Floats:
    """Of a Gram matrix, whatever the units of its columns."""
    unit = np.sqrt(np.maximum(np.diagonal(matrix), 1e-300))
    values, vectors = np.linalg.eigh(matrix / unit / unit[:, None])
    axes = vectors / unit[:, None]
    found: Floats = axes / np.maximum(values, 1e-14) @ axes.T
    return found
