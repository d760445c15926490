"""The nested logit's log-likelihood as a function of its dissimilarities."""

import math

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.logit.problem import Problem
from offerset._estimation.logit.trees import links
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.newton import Objective, Point
from offerset._estimation.shared.uncertainty import dependent
from offerset._models.nesting import Nesting, Path

#: The least dissimilarity that a fit considers.
LEAST = 0.01


class NestedLikelihood:
    """The log-likelihood in the coefficients and then the free dissimilarities."""

    def __init__(self, problem: Problem, paths: list[Path]) -> None:
        self.cases, self.customers = problem.cases, problem.customers
        self.count = len(problem.design.names)
        self.nesting = Nesting(paths, problem.data._layout.labels)
        self.homes, self.parents = links(self.nesting)
        nests = len(self.nesting.paths)
        checks.check_table_size(16 * (self.count + nests) ** 2, "the Hessians", "use fewer nests")
        #: Whether the nest of a column is, or holds, the nest of a row.
        self.ancestors = np.eye(nests)
        for nest, parent in enumerate(self.parents[1:]):
            if parent:
                self.ancestors[nest] += self.ancestors[parent - 1]
        self.tie(np.arange(nests), np.ones(nests))

    def tie(self, groups: Ints, fixed: Floats) -> None:
        """Give the nests of each group one parameter. Those in group -1 keep their fixed value."""
        self.members = (groups[:, None] == np.unique(groups[groups >= 0])).astype(np.float64)
        self.fixed = np.where(groups < 0, fixed, 0.0)
        self._powers = self.ancestors @ self.members

    def dissimilarity(self, parameters: Floats) -> Floats:
        """Each nest's dissimilarity."""
        values: Floats = self.members @ parameters[self.count :] + self.fixed
        return values

    def _scales(self, parameters: Floats) -> Floats:
        return np.exp(self.ancestors @ np.log(self.dissimilarity(parameters)))

    def _in_scales(self, cases: Cases, parameters: Floats, spread: bool) -> Point:
        """The derivatives in the nests' scales: the products of dissimilarities down to them."""
        scales = np.append(1.0, self._scales(parameters))
        tree: _core.Tree = {"homes": self.homes, "parents": self.parents, "scales": scales}
        return cases.derivatives(parameters[: self.count], "spread" if spread else None, tree)

    def converted(self, parameters: Floats, point: Point) -> Point:
        """Derivatives in the scales, turned into those in the parameters."""
        count, free, scales = self.count, parameters[self.count :], self._scales(parameters)
        slopes = self._powers / free
        jacobian = np.eye(len(point.gradient), len(parameters))
        jacobian[count:, count:] = scales[:, None] * slopes
        gradient = point.gradient @ jacobian
        information = jacobian.T @ point.information @ jacobian
        bend = slopes.T * (point.gradient[count:] * scales) @ slopes
        information[count:, count:] -= bend - np.diag(gradient[count:] / free)
        spread = None if point.scores is None else jacobian.T @ point.scores @ jacobian
        return Point(point.value, gradient, information, spread)

    def objective(self, scale: Floats, most: float) -> Objective:
        """The problem for `maximize`, given the scale of the coefficients."""
        ones, far = np.ones(self.members.shape[1]), np.full(self.count, math.inf)
        return Objective(
            lambda x, spread: self.converted(x, self._in_scales(self.cases, x, spread)),
            np.append(scale, ones),
            self.customers,
            np.append(-far, LEAST * ones),
            np.append(far, most * ones),
        )

    def idle(self, in_scales: Point) -> Mask:
        """The nests within which no customer had a real choice, from the spread of the scores."""
        assert in_scales.scores is not None
        idle: Mask = np.diagonal(in_scales.scores)[self.count :] < 1e-8 * self.customers
        return idle

    def tied(self, point: Point, loose: Mask) -> Mask:
        """The nests whose dissimilarity other parameters can mimic; `loose` ones are left aside."""
        assert point.scores is not None
        kept = np.append(~loose, np.ones(self.members.shape[1], dtype=np.bool_))
        found = dependent(point.scores[kept][:, kept])[int((~loose).sum()) :]
        tied: Mask = self.members @ found > 0
        return tied

    def probe(self, parameters: Floats) -> Point:
        """Derivatives in the scales, with the spread of single customers' scores."""
        cases = self.cases
        if cases.weights is not None or cases.persons is not None:
            bought, left = cases.weighted()
            no_purchases = None if cases.no_purchases is None else left
            cases = cases._replace(
                counts=bought, no_purchases=no_purchases, weights=None, persons=None
            )
        return self._in_scales(cases, parameters, True)
