"""The log-likelihood of a latent-class logit, with its exact Hessian (Louis, 1982)."""

import numpy as np

from offerset._base.errors import InputError
from offerset._base.types import Floats
from offerset._estimation.shared.cases import Cases, sums
from offerset._estimation.shared.newton import Point

#: The least posterior, so that every customer has a score in every segment.
_LEAST = 1e-100


def log_shares(logits: Floats) -> Floats:
    """The logarithms of the shares, from all segments' logits but the first, which is 0."""
    full = np.append(0.0, logits)
    logs: Floats = full - np.logaddexp.reduce(full)
    return logs


class Units:
    """Those who belong to one segment: persons, or else customers, alike if they chose alike.

    An *entry* is a row or a case's no-purchase, in the order of `Cases.log_probabilities`.
    """

    def __init__(self, cases: Cases) -> None:
        self.cases = cases
        left = np.zeros(cases.size) if cases.no_purchases is None else cases.no_purchases
        counts, every = np.append(cases.counts, left), np.arange(cases.size)
        self.seen = np.flatnonzero(counts > 0)
        owners = np.append(cases.by_row(every), every)[self.seen]
        weights = np.ones(cases.size) if cases.weights is None else cases.weights
        if cases.persons is None:
            order = np.argsort(owners, kind="stable")
            self.seen, weights = self.seen[order], weights[owners[order]]
            #: Each unit's weighted size, and its weight in the spread of the scores.
            self.sizes = counts[self.seen] * weights
            self.squares = self.sizes * weights
            return
        firsts = np.append(True, np.diff(cases.persons) != 0)
        self._of_case, self.sizes = np.cumsum(firsts) - 1, weights[firsts]
        self._of_seen, self._repeats = self._of_case[owners], counts[self.seen]
        self.squares = self.sizes**2
        if (self.sizes[self._of_case] != weights).any():
            raise InputError(
                "a mixture weights whole persons, but some person's cases differ in weight; give "
                "them one weight, and record repeated choices as counts"
            )

    def totals(self, logs: Floats) -> Floats:
        """Each unit's log-likelihood, from the log-probability of each entry."""
        if self.cases.persons is None:
            return logs[self.seen]
        return sums(self._of_seen, self._repeats * logs[self.seen], len(self.sizes))

    def mix(self, logs: list[Floats], log_shares: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and each segment's posterior for each unit."""
        joint = np.array([self.totals(entries) for entries in logs]) + log_shares[:, None]
        top = joint.max(axis=0)
        posteriors = np.exp(joint - top)
        total = posteriors.sum(axis=0)
        value = float((self.sizes * (top + np.log(total))).sum())
        return value, np.maximum(posteriors / total, _LEAST)

    def _masses(self, posterior: Floats) -> Floats:
        return np.maximum(self.sizes * posterior, _LEAST)

    def scored(self, posterior: Floats, coefficients: Floats) -> tuple[Point, Floats]:
        """A segment's derivatives on `share_of(posterior)`, and each unit's unweighted score."""
        point = self.share_of(posterior).derivatives(coefficients, "each")
        assert point.scores is not None
        if self.cases.persons is None:
            return point, point.scores
        return point, point.scores / self._masses(posterior)[:, None]

    def share_of(self, posterior: Floats) -> Cases:
        """The cases with each unit counted by its posterior."""
        cases = self.cases
        if cases.persons is not None:
            return cases._replace(weights=self._masses(posterior)[self._of_case])
        rows = len(cases.counts)
        factors = np.zeros(rows + cases.size)
        factors[self.seen] = posterior
        left = None if cases.no_purchases is None else cases.no_purchases * factors[rows:]
        return cases._replace(counts=cases.counts * factors[:rows], no_purchases=left)


class MixtureLikelihood:
    """The parameters are each segment's coefficients, then the logits of `log_shares`."""

    def __init__(self, cases: Cases, segments: int) -> None:
        self.units, self.segments = Units(cases), segments
        self.count = len(cases.features) + cases.own_count

    def parts(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The coefficients, one row a segment, and the logarithms of the shares."""
        end = self.segments * self.count
        return parameters[:end].reshape(self.segments, self.count), log_shares(parameters[end:])

    def expectation(self, parameters: Floats) -> tuple[float, Floats]:
        """The log-likelihood and the posteriors."""
        rows, logs = self.parts(parameters)
        return self.units.mix([self.units.cases.log_probabilities(row) for row in rows], logs)

    def evaluate(self, parameters: Floats, spread: bool) -> Point:
        """The information is the complete data's, less the variance of their score."""
        (rows, logs), (value, posteriors) = self.parts(parameters), self.expectation(parameters)
        units, shares, end = self.units, np.exp(logs[1:]), self.segments * self.count
        information = np.zeros((len(parameters), len(parameters)))
        information[end:, end:] = units.sizes.sum() * (np.diag(shares) - np.outer(shares, shares))
        means = np.empty((len(units.sizes), len(parameters)))
        means[:, end:] = posteriors[1:].T - shares
        for segment, (row, posterior) in enumerate(zip(rows, posteriors, strict=True)):
            own = slice(segment * self.count, (segment + 1) * self.count)
            point, scores = units.scored(posterior, row)
            means[:, own] = scores * posterior[:, None]
            pull, mass = (np.arange(1, self.segments) == segment) - shares, units.sizes * posterior
            information[own, own] = point.information - scores.T * mass @ scores
            information[own, end:] = -np.outer(point.gradient, pull)
            information[end:, own] = information[own, end:].T
            information[end:, end:] -= mass.sum() * np.outer(pull, pull)
        information += means.T * units.sizes @ means
        outer = means.T * units.squares @ means if spread else None
        return Point(value, units.sizes @ means, information, outer)
