"""Slow, plain definitions of the models and problems, which share no code with offerset."""

import itertools
from decimal import Decimal, localcontext

import numpy as np


def all_sets(products):
    return np.array(list(itertools.product([False, True], repeat=products)))


def tree_probabilities(weights, parents, dissimilarity, no_purchase, offered, inside=None):
    """The definition of a logit tree, by recursion, in decimals that cannot overflow."""
    products = len(weights)

    def visit(nest):
        """The total weight of the nest's children, and the chances given that it is chosen."""
        children = []
        for item in (item for item, parent in enumerate(parents) if parent == nest):
            if item >= products:
                total, chances = visit(item - products)
                children.append((total ** Decimal(dissimilarity[item - products]), chances))
            elif offered[item]:
                children.append((Decimal(weights[item]), {item: 1}))
        outside = no_purchase if nest < 0 else 0 if inside is None else inside[nest]
        total = Decimal(outside) + sum(weight for weight, _ in children)
        return total, {
            product: weight / total * chance
            for weight, chances in children
            for product, chance in chances.items()
            if weight
        }

    with localcontext(prec=17, Emax=10**9, Emin=-(10**9)):
        chances = visit(-1)[1]
    return np.array([float(chances.get(product, 0)) for product in range(products)])


def chain_probabilities(first_choice, transitions, offered):
    """Where customers stand after 2^40 steps, by repeated squaring."""
    steps = np.where(np.asarray(offered)[:, None], np.eye(len(offered)), transitions)
    for _ in range(40):
        steps = steps @ steps
        steps /= np.maximum(steps.sum(axis=1), 1)[:, None]
    return (first_choice @ steps) * offered


def buy_down_probabilities(weights, lowest, groups, prices, outside, chances, offered):
    used = np.where(offered, weights, 0.0)
    for group in set(groups[offered]):
        cheapest = min(np.flatnonzero(offered & (groups == group)), key=lambda j: (prices[j], j))
        used[cheapest] = lowest[cheapest]
    if not used.any():
        return used
    return sum(
        chance * used / (v0 + used.sum()) for v0, chance in zip(outside, chances, strict=True)
    )


def single_leg_values(models, revenues, capacity, arrivals, offered=None):
    """The recursion over all sets, or over those that `offered(period, remaining)` picks."""
    tables = {id(model): Enumeration(model).chances for model in models if offered is None}
    values = np.zeros((len(arrivals) + 1, capacity + 1))
    for period in reversed(range(len(arrivals))):
        later, model = values[period + 1], models[period]
        for left in range(1, capacity + 1):
            chances = model.probabilities(offered(period, left)) if offered else tables[id(model)]
            gains = chances @ (revenues - (later[left] - later[left - 1]))
            values[period, left] = later[left] + arrivals[period] * np.max(gains)
    return values


class Enumeration:
    """Every set of a small model, with its probabilities."""

    def __init__(self, model):
        self.sets = all_sets(len(model.products))
        self.chances = np.array([model.probabilities(offered) for offered in self.sets])

    def best(self, revenues, feasible=slice(None)):
        return (self.chances[feasible] @ revenues).max()


def assert_frontier_is_exact(model, revenues, frontier):
    truth = Enumeration(model)
    tolerance = {"rtol": 1e-9, "atol": 1e-9 * truth.best(revenues) + 1e-300}
    points = frontier.breakpoints
    assert frontier.status == "optimal"
    assert points[0] == 0
    assert (np.diff(points) > 0).all()
    assert not frontier.offered(points[-1]).any()
    # A convex function that matches at its own breakpoints and between them matches everywhere.
    for charge in [*points, *(points[1:] + points[:-1]) / 2, points[-1] + 1]:
        best = truth.best(revenues - charge)
        earned = model.expected_revenue(revenues - charge, frontier.offered(charge))
        np.testing.assert_allclose([frontier.value(charge), earned], best, **tolerance)
    for charge, revenue, purchase in zip(
        points, frontier.revenue, frontier.purchase_probability, strict=True
    ):
        chances = model.probabilities(frontier.offered(charge))
        np.testing.assert_allclose(revenue, chances @ revenues, **tolerance)
        np.testing.assert_allclose(purchase, chances.sum(), rtol=1e-9, atol=1e-14)
