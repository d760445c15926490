"""Pulls the price coefficients of thin groups toward the pool, by empirical Bayes.

Elasticities are pooled, not coefficients: a large pack costs more, and its buyers mind one unit of
money less.
"""

from typing import NamedTuple

import numpy as np

from offerset._base.types import Floats, Mask


class Pool(NamedTuple):
    #: The mean of coefficient times price.
    elasticity: float
    #: The variance about it of the truth for a group that has no data.
    variance: float
    #: Each group's weight on its own estimate, and the coefficients that result.
    weights: Floats
    slopes: Floats
    #: What the pool adds to the covariance of their errors.
    covariance: Floats


def pool(slopes: Floats, variances: Floats, own: Mask, prices: Floats) -> Pool:
    """`own` marks the groups that have an estimate, and `prices` are the groups' means."""
    found, noise = (slopes * prices)[own], np.maximum((variances * prices**2)[own], 1e-200)

    def centre(spread: float) -> float:
        return float(np.average(found, weights=1 / (noise + spread)))

    # Paule and Mandel (1982): the spread at which the estimates scatter no more than they should.
    low, high = 0.0, float(found.var()) * 2
    for _ in range(40):
        spread = (low + high) / 2
        scatter = (np.square(found - centre(spread)) / (noise + spread)).sum()
        low, high = (spread, high) if scatter > len(found) - 1 else (low, spread)
    # A few groups that agree do not prove that all do.
    spread = max(high, centre(high) ** 2 * (0.01 + 0.25 / len(found)), 1e-200)
    mean, doubt = centre(spread), 1 / float((1 / (noise + spread)).sum())
    weights = np.zeros(len(own))
    weights[own] = spread / (spread + noise) if len(found) > 1 else 1
    rest = (1 - weights) / prices
    covariance = np.diag(spread * rest**2) + doubt * np.outer(rest, rest)
    return Pool(mean, spread + doubt, weights, weights * slopes + rest * mean, covariance)
