"""Prices under full logit trees with weights `exp(a - b p)`, without offerset.

The arrays have one axis a level. `exponents` has the dissimilarities of each level, top first.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

TOLERANCE = 1e-9


class Tree(NamedTuple):
    intercepts: np.ndarray
    slopes: np.ndarray
    exponents: list[np.ndarray]


def upward(tree: Tree, prices: np.ndarray) -> tuple[float, list[np.ndarray], list[np.ndarray]]:
    """The profit, and from the top down each level's mean revenues and conditional shares."""
    logs, mean, means, shares = tree.intercepts - tree.slopes * prices, prices, [], []
    for exponents in reversed(tree.exponents):
        # Prices reach hundreds, so unshifted weights would underflow.
        peak = logs.max(axis=-1)
        weights = np.exp(logs - peak[..., None])
        total = weights.sum(axis=-1)
        mean = np.einsum("...i,...i->...", weights, mean) / total
        logs = exponents * (peak + np.log(total))
        means.insert(0, mean)
        shares.insert(0, (weights, total))
    weights = np.exp(logs)
    total = 1 + weights.sum()
    return float(weights @ mean / total), means, [(weights, total), *shares]


def numpy_pupd(tree: Tree) -> np.ndarray:
    """Push-up-then-push-down, a level at a time."""
    prices, markups = np.zeros_like(tree.slopes), 1 / tree.slopes
    while True:
        profit, means, _ = upward(tree, prices)
        pushed = np.array([profit])
        for exponents, mean in zip(tree.exponents, means, strict=True):
            pushed = np.maximum(pushed, exponents * pushed + (1 - exponents) * mean)[..., None]
        before, prices = prices, markups + pushed
        if (before / prices).min() >= 1 - TOLERANCE:
            return prices


def python_pupd(
    intercepts: list[list[float]],
    slopes: list[list[float]],
    parents: list[int],
    exponents: list[float],
) -> list[float]:
    """The same in lists, with a row a nest of the last level. Nests are numbered top first."""
    nests, first = len(exponents), len(exponents) - len(slopes)
    prices = [[0.0] * len(row) for row in slopes]
    while True:
        weight, moment = [0.0] * nests + [1.0], [0.0] * (nests + 1)
        for nest, rows in enumerate(zip(intercepts, slopes, prices, strict=True), first):
            logs = [a - b * p for a, b, p in zip(*rows, strict=True)]
            peak = max(logs)
            values = [math.exp(log - peak) for log in logs]
            total = sum(values)
            moment[nest] = sum(v * p for v, p in zip(values, rows[2], strict=True)) / total
            weight[nest] = math.exp(exponents[nest] * (peak + math.log(total)))
        for nest in reversed(range(nests)):
            if nest < first:
                moment[nest] /= weight[nest]
                weight[nest] **= exponents[nest]
            weight[parents[nest]] += weight[nest]
            moment[parents[nest]] += weight[nest] * moment[nest]
        pushed = [0.0] * nests + [moment[-1] / weight[-1]]
        for nest, (parent, exponent) in enumerate(zip(parents, exponents, strict=True)):
            above = pushed[parent]
            pushed[nest] = max(above, exponent * above + (1 - exponent) * moment[nest])
        before = prices
        prices = [[1 / b + t for b in row] for row, t in zip(slopes, pushed[first:], strict=False)]
        # A nest's prices move together, so its least one moves most.
        if all(min(a) >= (1 - TOLERANCE) * min(b) for a, b in zip(before, prices, strict=True)):
            return [price for row in prices for price in row]


def scipy_lbfgsb(tree: Tree) -> np.ndarray:
    """L-BFGS-B with the exact gradient, from the prices `1/b`, until profit stops changing."""

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        prices = flat.reshape(tree.slopes.shape)
        profit, means, shares = upward(tree, prices)
        threshold, chances = np.array([profit]), shares[0][0] / shares[0][1]
        for exponents, mean, (weights, total) in zip(
            tree.exponents, means, shares[1:], strict=True
        ):
            threshold = (exponents * threshold + (1 - exponents) * mean)[..., None]
            chances = (chances / total)[..., None] * weights
        return -profit, (chances * (tree.slopes * (prices - threshold) - 1)).ravel()

    options = {"ftol": 1e-15, "gtol": 0, "maxiter": 1000}
    start = 1 / tree.slopes.ravel()
    return optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x


def pyblp_market(utilities: np.ndarray, sensitivity: float, exponents: np.ndarray) -> Any:
    """One firm's two-level market, as a function that computes its prices."""
    import pyblp

    pyblp.options.verbose = False
    nests, size = utilities.shape
    zeros = np.zeros(utilities.size)
    simulation = pyblp.Simulation(
        pyblp.Formulation("0 + prices"),
        {"market_ids": zeros, "firm_ids": zeros, "nesting_ids": np.repeat(np.arange(nests), size)},
        beta=[-sensitivity],
        rho=1 - exponents,
        xi=utilities.ravel(),
        seed=0,
    )
    return lambda: simulation.replace_endogenous(
        costs=zeros, compute_gradients=False, compute_hessians=False
    ).product_data.prices.ravel()
