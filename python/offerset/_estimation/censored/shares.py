"""Maximizes the likelihood of censored sales over the weights."""

import math

import numpy as np

from offerset._base.types import Floats
from offerset._estimation.censored.exposure import Exposure
from offerset._estimation.logit.fit import log_odds
from offerset._estimation.shared.newton import Budget, Objective, Point, Solution, maximize

#: An estimated market share stays this far from 0 and 1.
MARGIN = 1e-4


class Shares:
    """The likelihood in the log-ratios of weights to the first, and last the market share.

    Weights of zero or infinity are then a share of 0 or 1, where the likelihood stays smooth. A
    share that is `known` is no parameter.
    """

    def __init__(self, exposure: Exposure, known: float | None) -> None:
        self.exposure, self.known = exposure, known
        self.count = len(exposure.by_product) - 1

    def utilities(self, parameters: Floats) -> tuple[Floats, Floats, float]:
        """`log V`, its Jacobian, and the market share."""
        share = self.known or float(parameters[-1])
        logs = np.append(0.0, parameters[: self.count])
        logs -= np.logaddexp.reduce(logs)
        jacobian = np.eye(self.count + 1, len(parameters), -1)
        jacobian[:, : self.count] -= np.exp(logs[1:])
        jacobian[:, self.count :] = 1 / (share * (1 - share))
        return logs + log_odds(share), jacobian, share

    def evaluate(self, parameters: Floats, _: bool) -> Point:
        """The derivatives in the parameters."""
        utilities, jacobian, share = self.utilities(parameters)
        value, gradient, information, _scores = self.exposure.derivatives(utilities)
        information, level = jacobian.T @ information @ jacobian, gradient.sum()
        parts, count = np.exp(utilities[1:] - log_odds(share)), self.count
        information[:count, :count] += level * (np.diag(parts) - np.outer(parts, parts))
        information[count:, count:] -= level * (2 * share - 1) / (share * (1 - share)) ** 2
        return Point(value, gradient @ jacobian, information)

    def solve(self, budget: Budget) -> tuple[Objective, Solution]:
        """The best of the maxima that are reached from a low, a middling and a high share."""
        exposure, far = self.exposure, np.full(self.count, math.inf)
        logs = np.log(exposure.by_product) - np.log((exposure.lengths @ exposure.sets).sum(axis=0))
        levels = [[]] if self.known else [[0.5], [0.1], [0.9]]
        margins = np.full(len(levels[0]), MARGIN)
        objective = Objective(
            self.evaluate,
            np.ones(self.count + len(margins)),
            float(exposure.by_product.sum()),
            np.append(-far, margins),
            np.append(far, 1 - margins),
        )
        starts = (np.append(logs[1:] - logs[0], level) for level in levels)
        best, *others = (
            maximize(objective, x, budget, radius=1.0, tolerance=1e-15) for x in starts
        )
        for other in others:
            if other.point.value > best.point.value + 1e-10 * objective.customers:
                best = other
        return objective, best
