"""Logits with thousands of constants, in time and memory linear in rows.

Newton's steps come from conjugate gradients, on differences of the gradient.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from offerset import _core
from offerset._base.errors import NotIdentifiedError
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.logit.columns import INTERCEPT
from offerset._estimation.logit.problem import Problem
from offerset._estimation.logit.tree_likelihood import LEAST, NestedLikelihood
from offerset._estimation.logit.trees import links
from offerset._estimation.shared.cases import sums
from offerset._estimation.shared.newton import (
    Budget,
    Curvature,
    Objective,
    Point,
    Solution,
    maximize,
    propose,
)
from offerset._estimation.shared.uncertainty import Errors, Uncertainty
from offerset._models.nesting import Nesting, Path, node_scales

#: Up to this many parameters, all standard errors are exact.
MOST_EXACT = 4000
#: The constant of a product that no one chose.
_NEVER = -30.0


class LargeLikelihood:
    """The parameters are the coefficients, then one dissimilarity for each group of nests."""

    def __init__(self, problem: Problem, paths: list[Path]) -> None:
        self.problem, self.paths, self.count = problem, paths, len(problem.design.names)
        self.nesting = Nesting(paths, problem.data._layout.labels)
        self._homes, self._parents = links(self.nesting)
        self._depths = np.array([len(path) for path in self.nesting.paths], dtype=np.int64)
        self.tie(np.full(len(self._depths), -1), np.ones(len(self._depths)))

    def tie(self, groups: Ints, fixed: Floats) -> None:
        """As for `NestedLikelihood`."""
        distinct = np.unique(groups[groups >= 0])
        self.groups, self.free = (
            np.where(groups < 0, -1, distinct.searchsorted(groups)),
            len(distinct),
        )
        self.fixed = np.where(groups < 0, fixed, 0.0)

    def dissimilarity(self, parameters: Floats) -> Floats:
        values: Floats = np.append(parameters[self.count :], 0.0)[self.groups] + self.fixed
        return values

    def tree(self, parameters: Floats) -> "_core.Tree":
        scales = np.roll(node_scales(self.nesting.parents, self.dissimilarity(parameters)), 1)
        return {"homes": self._homes, "parents": self._parents, "scales": scales}

    def _gathered(self, by_nest: Floats) -> Floats:
        """By parameter, the sum over the nests whose scale it is a factor of."""
        totals = np.append(0.0, by_nest)
        for depth in range(self._depths.max(initial=0), 1, -1):
            own = np.flatnonzero(self._depths == depth) + 1
            np.add.at(totals, self._parents[own], totals[own])
        return sums(self.groups + 1, totals[1:], self.free + 1)[1:]

    def slopes(self, parameters: Floats, diagonal: bool = False) -> tuple[float, Floats, Floats]:
        count, tree = self.count, self.tree(parameters)
        found = _core.logit_gradient(self.problem.cases, parameters[:count], tree, diagonal)

        def converted(values: Floats, power: int) -> Floats:
            own = self._gathered(values[count:] * tree["scales"][1:] ** power)
            return np.append(values[:count], own / parameters[count:] ** power)

        gradient = converted(found["gradient"], 1)
        return found["value"], gradient, converted(found["diagonal"], 2) if diagonal else gradient

    def idle(self, coefficients: Floats) -> Mask:
        """The nests within which no customer had a real choice."""
        found = _core.logit_gradient(
            self.problem.cases, coefficients, self.tree(coefficients), True
        )
        marks: Mask = found["diagonal"][self.count :] < 1e-8
        return marks

    def objective(self, start: Floats, most: float) -> Objective:
        """A product that no one chose stays where it starts."""
        problem, cases, ones = self.problem, self.problem.cases, np.ones(self.free)
        sizes = np.ones(self.count)
        sizes[: len(cases.features)] = [np.std(feature) or 1.0 for feature in cases.features]
        for values, slots in cases.own_terms:
            if values is not None:
                sizes[len(cases.features) + slots[slots < cases.own_count]] = np.std(values) or 1.0
        scale = np.append(sizes, 4 * ones)

        def evaluate(parameters: Floats, _: bool) -> Point:
            value, gradient, diagonal = self.slopes(parameters, True)

            def times(vector: Floats) -> Floats:
                step = 1e-6 / max(float(np.abs(vector * scale).max()), 1e-300)
                return (gradient - self.slopes(parameters + step * vector)[1]) / step

            return Point(value, gradient, Curvature(times, diagonal + 1e-12 * scale**2))

        lower, upper = (
            np.where(problem.unchosen, start[: self.count], x) for x in (-math.inf, math.inf)
        )
        return Objective(
            evaluate,
            scale,
            problem.customers,
            np.append(lower, LEAST * ones),
            np.append(upper, most * ones),
        )

    def climb(self, start: Floats, most: float, budget: Budget) -> tuple[Objective, Solution]:
        objective = self.objective(start, most)
        solution = maximize(objective, start, budget)
        drifting = np.zeros(len(start), dtype=np.bool_)
        if solution.drifting.any():
            drifting = (
                np.abs(propose(objective, solution.parameters, solution.point, math.inf).move) > 0.1
            )
        drifting[: self.count] |= self.problem.unchosen
        return objective, solution._replace(drifting=drifting)

    def first_guess(self) -> Floats:
        """Each constant from its product's share where it was offered."""
        problem, cases = self.problem, self.problem.cases
        _check_features(problem)
        start, (bought, left) = np.zeros(self.count), cases.weighted()
        slots = dict(problem.design.own_terms).get(None)
        if slots is not None:
            others = np.add.reduceat(bought, cases.starts[:-1]) / np.diff(cases.starts)
            usual = (
                others
                if problem.design.conditional or problem.design.intercept
                else 0 * others + left.mean()
            )
            odds = [
                sums(cases.products, x, len(slots)) + 1e-9 * bought.max()
                for x in (bought, cases.by_row(usual))
            ]
            logs, own = np.clip(np.log(odds[0] / odds[1]), -10, 5), slots < cases.own_count
            base = logs[problem.design.offered & ~own]
            start[len(cases.features) + slots[own]] = logs[own] - (base.mean() if len(base) else 0)
        return np.where(problem.unchosen, _NEVER, start)

    def _places(self) -> Ints:
        """The parameter behind each coefficient and nest, or -1 for a nest that is held."""
        return np.append(
            np.arange(self.count), np.where(self.groups < 0, -1, self.count + self.groups)
        )

    def errors(self, objective: Objective, solution: Solution) -> Errors:
        """For the coefficients, and then each nest."""
        work = self._exact if len(solution.parameters) <= MOST_EXACT else self._rough
        return Errors(partial(work, objective, solution), len(self.problem.design.features))

    def _exact(self, objective: Objective, solution: Solution) -> Uncertainty:
        dense = NestedLikelihood(self.problem, self.paths)
        dense.tie(self.groups, self.fixed)
        most = np.asarray(objective.upper)[self.count :].max(initial=1)
        own = dense.objective(objective.scale[: self.count], float(most))
        point = own.evaluate(solution.parameters, True)
        scale = np.sqrt(np.abs(np.diagonal(point.information)) / objective.customers)
        found = Uncertainty.at(
            own._replace(scale=np.where(solution.drifting | (scale == 0), 1.0, scale)),
            solution._replace(point=point),
        )
        if self.problem.data._sampling:
            found = found._replace(covariance=found.robust_covariance)
        places = self._places()
        matrices = (np.pad(matrix, (0, 1))[np.ix_(places, places)] for matrix in found[:2])
        return Uncertainty(next(matrices), next(matrices), np.append(found.loose, False)[places])

    def _rough(self, objective: Objective, solution: Solution) -> dict[str, Floats]:
        """Exact for the features and a few dissimilarities. The rest allow for those, and for
        what all constants share, and take the other constants as known.
        """
        curvature, order, shared = (
            solution.point.information,
            len(solution.parameters),
            len(self.problem.design.features),
        )
        exact = np.append(
            np.arange(shared), np.arange(self.count, order) if self.free <= 20 else []
        ).astype(np.int64)
        probes = np.zeros((len(exact) + 1, order))
        probes[np.arange(len(exact)), exact] = 1
        probes[-1, shared : self.count] = (
            curvature.diagonal[shared : self.count] / curvature.diagonal[shared : self.count].sum()
        )
        columns = np.array(
            [curvature.solve(probe, ~solution.drifting, precision=1e-5) for probe in probes]
        )
        block = columns @ probes.T
        variances = 1 / curvature.diagonal + ((np.linalg.pinv(block) @ columns) * columns).sum(
            axis=0
        )
        variances[exact] = np.diagonal(block)[:-1]
        sandwich, robust = (
            self._spread(solution.parameters, columns[:-1], objective.scale),
            variances.copy(),
        )
        robust[exact] = np.diagonal(sandwich)
        if self.problem.data._sampling:
            variances, block = robust, sandwich
        places = self._places()
        errors = [
            np.append(np.where(solution.drifting, np.inf, np.sqrt(np.abs(x))), 0.0)[places]
            for x in (variances, robust)
        ]
        return {"errors": errors[0], "robust_errors": errors[1], "shared": block[:shared, :shared]}

    def _spread(self, parameters: Floats, directions: Floats, scale: Floats) -> Floats:
        """The sum of the outer products of customers' scores, along some directions."""
        cases = self.problem.cases
        left = np.zeros(cases.size) if cases.no_purchases is None else cases.no_purchases
        counts, every = np.append(cases.counts, left), np.arange(cases.size)
        seen = np.flatnonzero(counts)
        owners = np.append(cases.by_row(every), every)[seen]
        weights, scores = 1.0 if cases.weights is None else cases.weights[owners], []
        for direction in directions:
            step = 1e-5 / max(float(np.abs(direction * scale).max()), 1e-300)
            ends = (parameters + sign * step * direction for sign in (1, -1))
            logs: Any = [cases.log_probabilities(x[: self.count], self.tree(x))[seen] for x in ends]
            own = weights * (logs[0] - logs[1]) / (2 * step)
            scores.append(
                own * np.sqrt(counts[seen])
                if cases.persons is None
                else np.bincount(cases.persons[owners], own * counts[seen])
            )
        stacked = np.array(scores).reshape(len(directions), -1 if len(directions) else 0)
        return stacked @ stacked.T


def _check_features(problem: Problem) -> None:
    """Refuse features that each other, the constants or the cases can stand in for."""
    cases, design = problem.cases, problem.design
    features = [
        x
        for x, name in zip(cases.features, design.features, strict=True)
        if not (design.intercept and name == INTERCEPT)
    ]
    groups = [cases.by_row(np.arange(cases.size))] * design.conditional
    groups += [cases.products] * (design.closed and None in dict(design.own_terms))
    rests = []
    for rest in (feature / (np.linalg.norm(feature) or 1) for feature in features):
        for codes in groups[::-1] * (6 if len(groups) > 1 else 1):
            rest = rest - (np.bincount(codes, rest) / np.maximum(np.bincount(codes), 1))[codes]
        rests.append(rest)
    if rests:
        values, vectors = np.linalg.eigh(np.array(rests) @ np.array(rests).T)
        if len(tied := np.flatnonzero((vectors[:, values < 1e-13] ** 2).sum(axis=1) > 1e-8)):
            raise NotIdentifiedError(
                f"the data cannot tell {brief([design.features[at] for at in tied])[1:-1]} from "
                "the other terms: within cases, their columns are collinear. A feature that is "
                "fixed for each product needs constants=False"
            )
