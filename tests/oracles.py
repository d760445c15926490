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
