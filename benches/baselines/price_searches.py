"""The three price searches that Li (2016) compares, with his stopping rule, in NumPy.

Gradient ascent takes tens of thousands of steps, so many trees take theirs side by side.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baselines.pricing import Tree

#: A search stops when the gradient's norm is this small.
FLAT = 1e-6
_GOLDEN = (5**0.5 - 1) / 2


class Point(NamedTuple):
    profits: np.ndarray
    gradient: np.ndarray
    #: Each level's mean revenues, from the top.
    means: list[np.ndarray]


class Forest:
    """Full trees of one depth and any widths, end to end in flat arrays."""

    def __init__(self, trees: Sequence[Tree]) -> None:
        self.intercepts = np.concatenate([tree.intercepts for tree in trees], axis=None)
        self.slopes = np.concatenate([tree.slopes for tree in trees], axis=None)
        levels = zip(*(tree.exponents for tree in trees), strict=True)
        self.exponents = [np.concatenate(level, axis=None) for level in levels]
        shapes = np.array([tree.slopes.shape for tree in trees])
        nodes = shapes.cumprod(axis=1)
        #: For each level from the roots down, its nodes' numbers of children and first children.
        self.widths = [w.repeat(n // w) for w, n in zip(shapes.T, nodes.T, strict=True)]
        self.firsts = [widths.cumsum() - widths for widths in self.widths]
        self.sizes = nodes[:, -1]
        self.starts = self.sizes.cumsum() - self.sizes

    def dot(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.add.reduceat(left * right, self.starts)

    def at(self, prices: np.ndarray) -> Point:
        logs, mean, means, shares = self.intercepts - self.slopes * prices, prices, [], []
        for depth in range(len(self.exponents), 0, -1):
            firsts, widths = self.firsts[depth], self.widths[depth]
            peak = np.maximum.reduceat(logs, firsts)
            weights = np.exp(logs - peak.repeat(widths))
            total = np.add.reduceat(weights, firsts)
            mean = np.add.reduceat(weights * mean, firsts) / total
            logs = self.exponents[depth - 1] * (peak + np.log(total))
            means.insert(0, mean)
            shares.insert(0, (weights, total))
        chances = np.exp(logs)
        chances /= (1 + np.add.reduceat(chances, self.firsts[0])).repeat(self.widths[0])
        profits = np.add.reduceat(chances * mean, self.firsts[0])
        above = profits.repeat(self.widths[0])
        for exponents, mean, (weights, total), widths in zip(
            self.exponents, means, shares, self.widths[1:], strict=True
        ):
            above = (mean + exponents * (above - mean)).repeat(widths)
            chances = (chances / total).repeat(widths) * weights
        return Point(profits, chances * (1 - self.slopes * (prices - above)), means)


class Run(NamedTuple):
    prices: np.ndarray
    profit: float
    iterations: int
    #: Passes through the tree, each of which gives the profit and its gradient.
    passes: int


def _pushed(forest: Forest, point: Point) -> np.ndarray:
    pushed = point.profits.repeat(forest.widths[0])
    for exponents, mean, widths in zip(
        forest.exponents, point.means, forest.widths[1:], strict=True
    ):
        pushed = np.maximum(pushed, mean + exponents * (pushed - mean)).repeat(widths)
    return 1 / forest.slopes + pushed


def pupd(tree: Tree, prices: np.ndarray, most: int) -> Run:
    """Push-up-then-push-down from `prices`, for at most `most` iterations."""
    forest, iterations = Forest([tree]), 0
    point = forest.at(prices)
    while point.gradient @ point.gradient > FLAT**2 and iterations < most:
        prices, iterations = _pushed(forest, point), iterations + 1
        point = forest.at(prices)
    return Run(prices, point.profits[0], iterations, iterations)


def ascents(trees: Sequence[Tree], starts: Sequence[np.ndarray], most: int) -> list[Run]:
    """Gradient ascent in each tree, to a peak along each line, for at most `most` steps.

    The thesis finds a peak by golden section. Here secants on the slope find it, to a thousandth.
    """
    runs, passes, active, current = {}, 0, np.arange(len(trees)), list(starts)
    # Each tree's steps so far, the length to try and the last one taken. Then its bracket: a length
    # that is too short and one that is too long, each with its slope as a part of the first.
    fresh = np.array([[0], [1], [np.inf], [-1]])
    state = np.vstack([[[0], [0.1], [0.1]], fresh]).repeat(len(trees), axis=1)
    while len(active):
        forest, prices = Forest([trees[at] for at in active]), np.concatenate(current)
        (profits, gradient, _), (steps, length, last), bracket = (
            forest.at(prices),
            state[:3],
            state[3:],
        )
        while (
            going := ((norms := forest.dot(gradient, gradient)) > FLAT**2) & (steps < most)
        ).all():
            moved = prices + length.repeat(forest.sizes) * gradient
            found, passes = forest.at(moved), passes + 1
            slope = forest.dot(found.gradient, gradient) / norms
            slope[found.profits < profits * (1 - 1e-13)] = -1
            is_peak = (abs(slope) <= 1e-3) | (bracket[2] - bracket[0] <= 1e-6 * length)
            beyond = length + (length - bracket[0]) * slope / np.maximum(
                bracket[1] - slope, slope / 2 + 1e-9
            )
            ends = np.where(slope > 0, (length, slope, *bracket[2:]), (*bracket[:2], length, slope))
            short, rise, long, fall = bracket = np.where(is_peak, fresh, ends)
            within = short + (long - short) * np.clip(rise / (rise - fall), 1e-3, 1 - 1e-3)
            # The path zigzags, so the length before the last is the best first guess.
            length, last = np.where(
                is_peak, (last, length), (np.where(long < np.inf, within, beyond), last)
            )
            taken, steps = is_peak.repeat(forest.sizes), steps + is_peak
            np.copyto(prices, moved, where=taken)
            np.copyto(gradient, found.gradient, where=taken)
            np.copyto(profits, found.profits, where=is_peak)
        parts = np.split(prices, forest.starts[1:])
        for at in np.flatnonzero(~going):
            runs[active[at]] = Run(parts[at], profits[at], int(steps[at]), passes)
        active, state = active[going], np.vstack([steps, length, last, bracket])[:, going]
        current = [parts[at] for at in np.flatnonzero(going)]
    return [runs[at] for at in range(len(trees))]


def gallego_wang(tree: Tree) -> Run:
    """Golden section for the profit `φ` at which the conditions of Gallego and Wang hold.

    In two levels, a nest's prices are `1/b + θ`, where `θ = φ + (1/η - 1) w` and `w` is the mean of
    `1/b` over its sales. Those prices must then earn `φ`.
    """
    forest, markups, odds = Forest([tree]), 1 / tree.slopes, 1 / tree.exponents[0] - 1

    def trial(profit: float) -> tuple[float, np.ndarray, Point]:
        extra, moved = profit + odds * markups.min(axis=1), np.inf
        while moved > 1e-11:
            logs = tree.intercepts - tree.slopes * extra[:, None]
            weights = np.exp(logs - logs.max(axis=1, keepdims=True))
            before, extra = extra, profit + odds * (weights * markups).sum(1) / weights.sum(1)
            moved = (1 - before / extra).max()
        prices = (markups + extra[:, None]).ravel()
        point = forest.at(prices)
        return abs(point.profits[0] - profit), prices, point

    # Below the root, prices earn more than their φ. Far above it nothing sells, and all is flat.
    low, high, iterations = 0.0, 1.0, 0
    while trial(high)[2].profits[0] > high:
        low, high, iterations = high, 2 * high, iterations + 1
    # The ends may swap, so that `inner` stays the nearer to `high`.
    inner = low + _GOLDEN * (high - low)
    best = trial(inner)
    while np.linalg.norm(best[2].gradient) > FLAT and abs(high - low) > 1e-14 * inner:
        other = high + _GOLDEN * (low - high)
        found, iterations = trial(other), iterations + 1
        if found[0] < best[0]:
            high, inner, best = inner, other, found
        else:
            low, high = high, other
    return Run(best[1], best[2].profits[0], iterations, iterations + 2)
