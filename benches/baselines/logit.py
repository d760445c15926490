"""Unconstrained assortments under logit trees, without offerset."""

import heapq
from collections.abc import Sequence

import numpy as np
from scipy import optimize, sparse

Line = tuple[float, float]


def nest_hull(steps: Sequence[Line], exponent: float) -> list[Line]:
    """A nest's lumps as (threshold, weight), from its children's in falling order."""
    hull: list[Line] = []
    weight = moment = outer = outer_moment = 0.0
    for threshold, step in steps:
        weight += step
        moment += step * threshold
        power = weight**exponent
        value = power * moment / weight
        rise, gain = power - outer, value - outer_moment
        outer, outer_moment = power, value
        while hull and hull[-1][0] * rise <= gain:
            slope, width = hull.pop()
            rise, gain = rise + width, gain + slope * width
        if rise > 0:
            hull.append((gain / rise, rise))
    return hull


def python_greedy(
    weights: list[list[float]], revenues: list[list[float]], exponents: list[float], outside: float
) -> float:
    """Greedy lumping with a heap."""
    hulls = [
        nest_hull(sorted(zip(r, v, strict=True), reverse=True), exponent)
        for v, r, exponent in zip(weights, revenues, exponents, strict=True)
    ]
    total = outside + sum(width for hull in hulls for _, width in hull)
    moment = sum(slope * width for hull in hulls for slope, width in hull)
    heap = [(hull[-1][0], nest) for nest, hull in enumerate(hulls)]
    heapq.heapify(heap)
    while heap and heap[0][0] * total < moment:
        nest = heap[0][1]
        slope, width = hulls[nest].pop()
        total, moment = total - width, moment - slope * width
        if hulls[nest]:
            heapq.heapreplace(heap, (hulls[nest][-1][0], nest))
        else:
            heapq.heappop(heap)
    return moment / total


def python_synthesis(
    weights: list[float],
    revenues: list[float],
    parents: list[int],
    exponents: list[float],
    outside: float,
) -> float:
    """Synthesis for any depth. A nest's index must be above its parent's."""
    children: list[list[Line]] = [[] for _ in range(len(exponents) + 1)]
    for revenue, weight, parent in zip(revenues, weights, parents, strict=False):
        children[parent].append((revenue, weight))
    for nest in reversed(range(len(exponents))):
        lumps = nest_hull(sorted(children[nest], reverse=True), exponents[nest])
        children[parents[len(weights) + nest]] += lumps
    total, moment = outside, 0.0
    for threshold, weight in sorted(children[-1], reverse=True):
        if threshold * total <= moment:
            break
        total, moment = total + weight, moment + weight * threshold
    return moment / total


def prefix_points(
    weights: np.ndarray, revenues: np.ndarray, exponents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`V` and `V R` of each nest's revenue-ordered sets."""
    order = np.argsort(-revenues, axis=1)
    order += np.arange(0, weights.size, weights.shape[1])[:, None]
    sorted_weights = weights.take(order)
    inner = sorted_weights.cumsum(axis=1)
    moment = (sorted_weights * revenues.take(order)).cumsum(axis=1)
    outer = inner ** exponents[:, None]
    moment *= outer
    moment /= inner
    return outer, moment


def numpy_dinkelbach(
    weights: np.ndarray, revenues: np.ndarray, exponents: np.ndarray, outside: float
) -> float:
    """A row-wise sort, cumulative sums and Dinkelbach's iteration."""
    outer, moment = prefix_points(weights, revenues, exponents)
    rows, revenue = np.arange(len(weights)), 0.0
    while True:
        best = (moment - revenue * outer).argmax(axis=1)
        weight, value = outer[rows, best], moment[rows, best]
        open_ = value > revenue * weight
        better = float(value @ open_ / (outside + weight @ open_))
        if better <= revenue * (1 + 1e-14):
            return revenue
        revenue = better


def scipy_linear_program(
    weights: np.ndarray, revenues: np.ndarray, exponents: np.ndarray, outside: float
) -> float:
    """The LP of Davis, Gallego and Topaloglu: least z with v0 z >= sum y, y_i >= V (R - z)."""
    outer, moment = prefix_points(weights, revenues, exponents)
    nests, size = weights.shape
    own_nest = sparse.kron(sparse.eye(nests), np.ones((size, 1)))
    rows = sparse.bmat([[-outer.reshape(-1, 1), -own_nest], [[[-outside]], np.ones((1, nests))]])
    return float(optimize.linprog(np.eye(1, nests + 1)[0], rows, np.append(-moment, 0)).fun)
