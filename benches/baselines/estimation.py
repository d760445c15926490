"""Estimators as a good engineer would write them in NumPy."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FLOOR = 1e-12


def newton_logit(features: Floats, choices: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """Coefficients and standard errors, from features of shape (cases, products, k)."""
    cases, _, count = features.shape
    flat, coefficients = features.reshape(-1, count), np.zeros(count)
    chosen = features[np.arange(cases), choices].sum(axis=0)
    weighted = np.empty_like(flat)
    while True:
        utilities = (flat @ coefficients).reshape(cases, -1)
        chances = np.exp(utilities - utilities.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        means = (chances[:, None, :] @ features)[:, 0]
        np.multiply(flat, chances.reshape(-1, 1), out=weighted)
        information = weighted.T @ flat - means.T @ means
        gradient = chosen - means.sum(axis=0)
        step = np.linalg.solve(information, gradient)
        coefficients += step
        if gradient @ step < 1e-12 * cases:
            return coefficients, np.sqrt(np.diag(np.linalg.inv(information)))


class MarkovEM:
    """EM for the Markov chain, with one batched inverse for all offer sets of a size.

    `counts` has one row an offer set, and its last column is buying nothing. The chain's last row
    holds the first choices, and its last column is leaving.
    """

    def __init__(self, offered: NDArray[np.bool_], counts: Floats, shrinkage: float) -> None:
        self.counts, self.states = counts, counts.shape[1]
        self.seen = counts > 0
        sizes = (~offered).sum(axis=1)
        self.batches = []
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            closed = np.nonzero(~offered[rows])[1].reshape(len(rows), size)
            cells = closed[:, :, None] * self.states + closed[:, None, :]
            self.batches.append((rows[:, None] * self.states + closed, closed, cells, np.eye(size)))
        self.start = self.logit_chain(np.column_stack([offered, np.ones(len(offered))]))
        self.prior, self.possible = shrinkage * self.start, self.start > 0

    def logit_chain(self, offered: Floats) -> Floats:
        utilities, customers = np.zeros(self.states), self.counts.sum(axis=1)
        while True:
            chances = offered * np.exp(utilities)
            chances = (chances / chances.sum(axis=1, keepdims=True))[:, :-1]
            expected = customers @ chances
            gradient = self.counts.sum(axis=0)[:-1] - expected
            step = np.linalg.solve(np.diag(expected) - chances.T * customers @ chances, gradient)
            utilities[:-1] += step / max(1, np.abs(step).max())
            if gradient @ step < 1e-12 * customers.sum():
                break
        chain = np.tile(np.exp(utilities), (self.states, 1))
        np.fill_diagonal(chain[:-1], 0)
        return chain / chain.sum(axis=1, keepdims=True)

    def step(self, chain: Floats) -> tuple[float, float, Floats]:
        """The penalized and the plain log-likelihood of `chain`, and the next chain."""
        visits, inverses = np.zeros(self.counts.shape), []
        visits[:, -1] = 1
        for places, closed, cells, identity in self.batches:
            inverses.append(np.linalg.inv(identity - chain.take(cells)))
            visits.put(places, chain[-1, closed][:, None, :] @ inverses[-1])
        chances = (visits @ chain)[self.seen]
        value = self.counts[self.seen] @ np.log(chances)
        worth = np.zeros(self.counts.shape)
        worth[self.seen] = self.counts[self.seen] / chances
        direct = worth @ chain.T
        for (places, *_), inverse in zip(self.batches, inverses, strict=True):
            worth.put(places, inverse @ direct.take(places)[:, :, None])
        moves = chain * (visits.T @ worth) + self.prior
        after = np.maximum(moves / moves.sum(axis=1, keepdims=True), FLOOR * self.possible)
        return value + (self.prior * self.logs(chain)).sum(), value, after

    def logs(self, chain: Floats) -> Floats:
        return np.log(chain + ~self.possible)

    def fit(self, tolerance: float) -> float:
        """The log-likelihood at which SQUAREM stops."""
        chain, longest = self.start, 4.0
        objective, value, first = self.step(chain)
        while True:
            middle, _, second = self.step(first)
            origin = self.logs(chain)
            slope = self.logs(first) - origin
            bend = self.logs(second) - origin - 2 * slope
            ratio = np.sqrt((chain * slope**2).sum() / (chain * bend**2).sum())
            length = np.clip(ratio, 1, longest)
            leap = np.where(self.possible, origin + 2 * length * slope + length**2 * bend, -np.inf)
            leap = np.maximum(np.exp(leap - leap.max(axis=1, keepdims=True)), FLOOR * self.possible)
            chain, before = self.step(leap / leap.sum(axis=1, keepdims=True))[2], objective
            objective, value, first = self.step(chain)
            if objective < middle:
                chain, longest = second, max(length / 4, 1)
                objective, value, first = self.step(chain)
            elif length == longest:
                longest *= 4
            if objective - before <= tolerance * self.counts.sum():
                return float(value)
