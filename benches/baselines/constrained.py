"""Constrained and mixed assortments, without offerset."""

import itertools

import numpy as np
from scipy import optimize, sparse

Point = tuple[float, float]


def numpy_counted_mnl(
    weights: np.ndarray, revenues: np.ndarray, outside: float, limit: int
) -> float:
    """Dinkelbach's iteration, with `argpartition` for the best products."""
    moments, revenue = weights * revenues, 0.0
    while True:
        losses = revenue * weights - moments
        top = losses.argpartition(limit)[:limit]
        top = top[losses[top] < 0]
        better = float(moments[top].sum() / (outside + weights[top].sum()))
        if better <= revenue * (1 + 1e-14):
            return revenue
        revenue = better


def _nest_points(
    members: list[Point], exponent: float, limit: int, floor: float
) -> list[list[Point]]:
    """For each count, `(V, V R)` of the top products by `v (r - u)`, as `u` falls to `floor`."""
    members = sorted((member for member in members if member[0] > floor), reverse=True)
    events = [(revenue, at, -1) for at, (revenue, _) in enumerate(members)]
    for (a, (dear, light)), (b, (cheap, heavy)) in itertools.combinations(enumerate(members), 2):
        if heavy > light and (u := (heavy * cheap - light * dear) / (heavy - light)) > floor:
            events.append((u, b, a))
    ranks, sums = list(range(len(members))), [(0.0, 0.0)] * (len(members) + 1)
    points: list[list[Point]] = [[] for _ in range(min(len(members), limit))]
    for _, rising, falling in sorted(events, reverse=True):
        if falling >= 0:
            ranks[rising], ranks[falling] = ranks[falling], ranks[rising]
        rank, (revenue, weight) = ranks[rising], members[rising]
        if rank < limit:
            total, moment = sums[rank + 1] = (
                sums[rank][0] + weight,
                sums[rank][1] + weight * revenue,
            )
            outer = total**exponent
            points[rank].append((outer, outer * moment / total))
    return points


def python_counted_nests(
    weights: list[list[float]],
    revenues: list[list[float]],
    exponents: list[float],
    outside: float,
    limit: int,
) -> float:
    """Each nest's best sets by count, a knapsack across nests, and Dinkelbach's iteration.

    Like offerset, it first finds a feasible revenue, and ignores every threshold below that.
    """
    nests = [list(zip(r, v, strict=True)) for r, v in zip(revenues, weights, strict=True)]
    total, moment = outside, 0.0
    for members, exponent in zip(nests, exponents, strict=True):
        best = sorted(members, key=lambda m: -(m[0] ** 4) * m[1])[: limit // len(nests)]
        if inner := sum(weight for _, weight in best):
            total += inner**exponent
            moment += inner ** (exponent - 1) * sum(r * v for r, v in best)
    revenue = moment / total
    tables = [_nest_points(m, e, limit, revenue) for m, e in zip(nests, exponents, strict=True)]
    while True:
        layers, choices = [[0.0] * (limit + 1)], []
        for table in tables:
            before, options, known = layers[-1], [(0, 0.0, 0.0)], 0.0
            after = before[:]
            for count, points in enumerate(table, 1):
                worth, weight = max((w - revenue * v, v) for v, w in points)
                if worth > known:
                    known = worth
                    options.append((count, worth, weight))
                    after[count:] = [
                        a if a > (c := b + worth) else c
                        for a, b in zip(after[count:], before, strict=False)
                    ]
            layers.append(after)
            choices.append(options)
        left, total = limit, outside
        for before, options in zip(layers[-2::-1], choices[::-1], strict=True):
            _, count, weight = max((before[left - c] + w, c, v) for c, w, v in options if c <= left)
            left, total = left - count, total + weight
        step = (layers[-1][-1] - outside * revenue) / total
        if step <= 1e-12 * revenue:
            return revenue
        revenue += step


def scipy_mixture_milp(
    weights: np.ndarray, shares: np.ndarray, revenues: np.ndarray, seconds: float
) -> tuple[np.ndarray, float]:
    """The usual MILP, with McCormick's rows for `z = x y`, where `y` is the no-purchase chance.

    No-purchase weights are 1. Returns the set and HiGHS's bound.
    """
    segments, products = weights.shape
    of_product = sparse.kron(np.ones((segments, 1)), sparse.eye(products))
    of_segment = sparse.kron(sparse.eye(segments), np.ones((products, 1)))
    own, flat = sparse.eye(weights.size), weights.ravel()
    least = np.repeat(1 / (1 + weights.sum(axis=1)), products)
    rows = sparse.bmat(
        [
            [None, sparse.eye(segments), of_segment.T @ sparse.diags(flat)],
            [-sparse.diags(1 / (1 + flat)) @ of_product, None, own],
            [sparse.diags(least) @ of_product, None, -own],
            [sparse.diags(least) @ -of_product, -of_segment, own],
            [of_product, of_segment, -own],
        ]
    )
    upper = np.concatenate(
        [np.ones(segments), np.zeros(2 * weights.size), -least, np.ones(weights.size)]
    )
    lower = np.where(np.arange(len(upper)) < segments, 1, -np.inf)
    gains = np.concatenate(
        [np.zeros(products + segments), (shares[:, None] * weights * revenues).ravel()]
    )
    solved = optimize.milp(
        -gains,
        constraints=optimize.LinearConstraint(rows, lower, upper),
        integrality=np.arange(len(gains)) < products,
        bounds=(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 1e-6},
    )
    if solved.x is None:
        return np.zeros(products, dtype=bool), np.inf
    return solved.x[:products] > 0.5, -solved.mip_dual_bound


def scipy_chain_gap(
    first: np.ndarray, moves: np.ndarray, revenues: np.ndarray, most: int, seconds: float
) -> float:
    """The gap that HiGHS leaves. The variables are sales, visits to closed products, and offers."""
    eye, nothing, ones = np.eye(len(first)), np.zeros(len(first)), np.ones(len(first))
    rows = [
        optimize.LinearConstraint(np.hstack([eye, eye - moves.T, 0 * eye]), first, first),
        optimize.LinearConstraint(np.hstack([eye, 0 * eye, -eye]), ub=0),
        optimize.LinearConstraint(np.r_[nothing, nothing, ones], ub=most),
    ]
    found = optimize.milp(
        -np.r_[revenues, nothing, nothing],
        constraints=rows,
        integrality=np.r_[nothing, nothing, ones],
        bounds=optimize.Bounds(0, np.r_[ones, np.inf * ones, ones]),
        options={"time_limit": seconds},
    )
    return 1.0 if found.x is None else 1 - found.fun / found.mip_dual_bound
