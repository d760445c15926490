"""What both estimators return."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from offerset._base.types import Floats, Ints
from offerset._estimation.demand.specification import Problem, group_means


class Level(NamedTuple):
    """What sets the level of demand once the coefficients are fixed."""

    #: All sets of effects in turn; -inf for a level that never sold.
    effects: Floats
    #: By product, what turns the utility of median sales into that of expected sales.
    shifts: Floats


class Estimates(NamedTuple):
    """One entry for each column of the problem, and then one for the dissimilarity."""

    values: Floats
    #: Clustered; zero for what was not estimated.
    covariance: Floats
    #: The variances if all rows were independent and, within a group of prices, equally noisy.
    plain_variances: Floats
    #: The positions that were estimated.
    free: Ints
    first_stage_f: float | None
    converged: bool
    #: The level that suits other coefficients, such as shrunk ones.
    level: Callable[[Floats], Level]


def uncertainty(
    problem: Problem, free: Ints, bread: Floats, scores: Floats, noise: Floats, spare: float
) -> tuple[Floats, Floats]:
    """`covariance` and `plain_variances`, from each row's squared `noise` and the `spare` rows."""
    size, groups = problem.width + 1, problem.price.size
    covariance, plain = np.zeros((size, size)), np.zeros(size)
    own = slice(len(free))
    covariance[np.ix_(free, free)] = bread[own] @ (scores.T @ scores) @ bread[:, own]
    dispersion = np.full(size, noise.mean())
    # A group with few rows may fit them all, so it is given some of the others' noise.
    dispersion[:groups] = 0.9 * group_means(problem.price, noise) + 0.1 * dispersion[:groups]
    plain[free] = np.diagonal(bread)[own] * dispersion[free] * len(noise) / max(spare, 1e-3)
    return covariance, plain
