"""Profit under logit trees by its definition, and seeded draws of awkward pricing problems."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize

import offerset as ofs


@dataclass
class Tree:
    """Weights at price zero. A nest's index is above its parent's, and -1 is the root."""

    weights: np.ndarray
    parents: np.ndarray
    dissimilarity: np.ndarray
    sensitivity: np.ndarray
    no_purchase: float = 1.0
    inside: np.ndarray | None = None

    def paths(self):
        products, paths = len(self.weights), []
        for nest in self.parents[:products]:
            paths.append(())
            while nest >= 0:
                paths[-1], nest = (int(nest), *paths[-1]), self.parents[products + nest]
        return paths

    def model(self, products=None):
        nests = {nest for path in self.paths() for nest in path}
        inside = None if self.inside is None else {nest: self.inside[nest] for nest in nests}
        return ofs.NestedLogit(
            self.weights,
            self.paths(),
            dict(enumerate(self.dissimilarity)),
            no_purchase=self.no_purchase,
            nest_no_purchase=inside,
            products=products,
        )

    def probabilities(self, prices):
        """`prices` may have leading axes."""
        products, nests, paths = len(self.weights), len(self.dissimilarity), self.paths()
        scales = np.array([np.prod(self.dissimilarity[list(path)]) for path in paths])
        inside = np.zeros(nests) if self.inside is None else self.inside
        inside = inside * [any(nest in path for path in paths) for nest in range(nests)]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = list((np.log(self.weights) - self.sensitivity / scales * prices).T)
            inner = list(np.log([*inside, self.no_purchase]))
            for product, nest in enumerate(self.parents[:products]):
                inner[nest] = np.logaddexp(inner[nest], logs[product])
            for nest in reversed(range(nests)):
                above = self.parents[products + nest]
                inner[above] = np.logaddexp(inner[above], self.dissimilarity[nest] * inner[nest])
            for product, path in enumerate(paths):
                logs[product] = logs[product] - inner[-1]
                for nest in path:
                    logs[product] = logs[product] + (self.dissimilarity[nest] - 1) * inner[nest]
            return np.nan_to_num(np.exp(np.array(logs).T))


@dataclass
class Market:
    """Segments as (share, tree, columns), with costs and bounds."""

    segments: list
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    share_cost: object = None

    def model(self):
        if len(self.segments) == 1:
            return self.segments[0][1].model()
        models = [tree.model(columns) for _, tree, columns in self.segments]
        return ofs.Mixture(models, [share for share, _, _ in self.segments])

    def sensitivity(self):
        table = np.zeros((len(self.segments), len(self.costs)))
        for row, (_, tree, columns) in zip(table, self.segments, strict=True):
            row[columns] = tree.sensitivity
        return table if len(table) > 1 else table[0]

    def solve(self, **options):
        return ofs.optimize_prices(
            self.model(),
            self.sensitivity(),
            reference_prices=0,
            costs=self.costs,
            lower=self.lower,
            upper=self.upper,
            share_cost=self.share_cost,
            **options,
        )

    def probabilities(self, prices):
        chances = np.zeros(np.shape(prices))
        for share, tree, columns in self.segments:
            chances[..., columns] += share * tree.probabilities(prices[..., columns])
        return chances

    def profit(self, prices):
        chances = self.probabilities(prices)
        charge = 0 if self.share_cost is None else self.share_cost(chances)[0]
        return (chances * (prices - self.costs)).sum(axis=-1) - charge

    def climb(self, start):
        """The profit that SciPy reaches from `start`, by central differences."""
        steps = 1e-6 * np.eye(len(start))

        def loss(prices):
            values = self.profit(np.vstack([prices, prices + steps, prices - steps]))
            return -values[0], np.subtract(*values[1:].reshape(2, -1)[::-1]) / 2e-6

        bounds = optimize.Bounds(self.lower, self.upper)
        options = {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 30, "maxfun": 60}
        start = np.clip(start, self.lower, self.upper)
        found = optimize.minimize(loss, start, jac=True, bounds=bounds, options=options)
        return float(self.profit(found.x))


def draw_tree(random, products, *, least=0.05, standard=True):
    """Ragged, with empty nests, and sensitivities that are equal, close or far apart."""
    nests = random.integers(0, 6)
    above = [random.integers(-1, nest) for nest in range(nests)]
    parents = np.array([*random.integers(-1, nests, products), *above], dtype=int)
    spread = random.choice([0, 0.2, 1])
    return Tree(
        np.exp(random.uniform(-3, 8, products)),
        parents,
        np.exp(random.uniform(np.log(least), 0 if standard else 1, nests)),
        10 ** random.uniform(-spread, spread, products),
        10 ** random.uniform(-1, 1),
        None if standard else random.uniform(0, 3, nests) * (random.random(nests) < 0.5),
    )


def draw_market(random, *, bounded, segments=1, most=9, **shape):
    """The first segment lists all products, and each other one some of them in any order."""
    products = random.integers(1, most)
    parts = []
    for at, share in enumerate(random.dirichlet(np.ones(segments))):
        some = random.permutation(products)[: random.integers(1, products + 1)]
        columns = some if at else np.arange(products)
        parts.append((share, draw_tree(random, len(columns), **shape), columns))
    costs = random.uniform(0, 1, products) * random.integers(2)
    low, high = np.sort(random.uniform(0, 8, (2, products)), axis=0)
    high = np.where(random.random(products) < 0.1, low, high)
    kept = bounded & (random.random((2, products)) < 0.5)
    return Market(parts, costs, np.where(kept[0], low, -np.inf), np.where(kept[1], high, np.inf))


def squares(factor):
    """The cost of market share `factor Σ P²`."""
    return lambda chances: (factor * (chances**2).sum(axis=-1), 2 * factor * chances)


def assert_cannot_be_improved(market, result):
    slack = 1e-8 * abs(result.profit) + 1e-12
    assert result.residual <= 1e-9
    assert ((market.lower <= result.prices) & (result.prices <= market.upper)).all()
    np.testing.assert_allclose(
        result.probabilities, market.probabilities(result.prices), 1e-7, 1e-99
    )
    assert market.profit(result.prices) == pytest.approx(result.profit, abs=slack)
    assert market.climb(result.prices) <= result.profit + slack
