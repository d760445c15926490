"""What the information matrix says: which parameters are identified, and how precisely."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.shared.newton import Objective, Solution

#: Below this eigenvalue of a matrix with a unit diagonal, its columns count as dependent.
_DEPENDENT = 1e-11
_FLAT = 1e-13


def _involved(directions: Floats) -> Mask:
    involved: Mask = (directions**2).sum(axis=1) > 1e-8
    return involved


def idle(matrix: Floats) -> Mask:
    """The parameters of which an information matrix says nothing."""
    return ~(np.diagonal(matrix) > 1e-200)


def dependent(matrix: Floats) -> Mask:
    """The parameters that can move, alone or together, at no cost in an information matrix."""
    nothing = idle(matrix)
    unit = np.sqrt(np.where(nothing, 1.0, np.diagonal(matrix)))
    values, vectors = np.linalg.eigh(matrix / unit / unit[:, None])
    return nothing | _involved(vectors[:, values < _DEPENDENT])


@published
class Uncertainty(NamedTuple):
    """The covariances of estimates. Those that are `loose` have infinite standard errors."""

    covariance: Floats
    robust_covariance: Floats
    loose: Mask

    @classmethod
    @np.errstate(all="ignore")
    def at(cls, objective: Objective, solution: Solution) -> "Uncertainty":
        """The inverse of the information, and the sandwich around the spread of the scores."""
        information = np.nan_to_num(objective.scaled(solution.point.information))
        bound = (solution.parameters <= objective.lower) | (solution.parameters >= objective.upper)
        values, vectors = np.linalg.eigh(information)
        if bound.any() and values[0] < _FLAT:
            # The likelihood need not curve down across a bound; the rest is then taken as given it.
            values, vectors = np.linalg.eigh(information * np.outer(~bound, ~bound))
        curved = values >= _FLAT
        axes = vectors[:, curved] / objective.scale[:, None]
        covariance = axes / (values[curved] * objective.customers) @ axes.T
        spread = solution.point.scores
        robust = covariance if spread is None else covariance @ spread @ covariance
        return cls(covariance, robust, solution.drifting | _involved(vectors[:, ~curved]))

    @np.errstate(all="ignore")
    def through(self, jacobian: Floats) -> "Uncertainty":
        """The uncertainty of functions of the estimates, by the delta method."""
        covariance, robust = (jacobian @ matrix @ jacobian.T for matrix in self[:2])
        return Uncertainty(covariance, robust, self.loosens(jacobian))

    def loosens(self, jacobian: Floats) -> Mask:
        """Which functions of the estimates depend on a loose one."""
        return _involved(jacobian[:, self.loose])

    def errors(self, robust: bool = False) -> Floats:
        """The standard errors."""
        variances = np.diagonal(self.robust_covariance if robust else self.covariance)
        return np.where(self.loose | np.isnan(variances), np.inf, np.sqrt(np.abs(variances)))

    def among(self, positions: Ints) -> Floats:
        """The covariance of some estimates."""
        return self.covariance[np.ix_(positions, positions)]


@published
class Errors:
    """The uncertainty of very many estimates, worked out when it is first asked for.

    What is saved or pickled has the standard errors, and the covariance of the `shared` first ones.
    """

    def __init__(self, work: "Callable[[], Uncertainty | dict[str, Floats]]", shared: int) -> None:
        self._work, self._shared = work, shared

    @cached_property
    def _whole(self) -> Any:
        return self._work()

    @cached_property
    def parts(self) -> dict[str, Floats]:
        whole = self._whole
        if not isinstance(whole, Uncertainty):
            return dict(whole)
        shared = whole.among(np.arange(self._shared))
        return {"errors": whole.errors(), "robust_errors": whole.errors(True), "shared": shared}

    def __getstate__(self) -> dict[str, Any]:
        return {"parts": self.parts, "_whole": None}

    @property
    def covariance(self) -> Floats:
        if not isinstance(self._whole, Uncertainty):
            raise InputError("a fit of so many coefficients keeps only their standard errors")
        return self._whole.covariance

    def errors(self, robust: bool = False) -> Floats:
        return self.parts["robust_errors" if robust else "errors"]

    def among(self, positions: Ints) -> Floats:
        return self.parts["shared"][np.ix_(positions, positions)]
