"""Simulated choices and a plain likelihood, which share no code with offerset."""

import numpy as np
import pandas as pd


def tree_chances(utilities, offered, paths=None, dissimilarity=None, leaving=True):
    """The probabilities of a logit tree, one row a case, with buying nothing last."""
    count = utilities.shape[1]
    paths = paths or [()] * count

    def visit(path, scale):
        """The node's inclusive utility, and the chances given that it is chosen."""
        below = [(j, p) for j, p in enumerate(paths) if p[: len(path)] == path]
        children = [
            (np.where(offered[:, j], utilities[:, j], -1e6), np.eye(count + 1)[j])
            for j, p in below
            if p == path
        ]
        for nest in dict.fromkeys(p[: len(path) + 1] for _, p in below if p != path):
            children.append(visit(nest, scale * dissimilarity[nest]))
        if leaving and not path:
            children.append((np.zeros(len(utilities)), np.eye(count + 1)[count]))
        total = np.logaddexp.reduce([value / scale for value, _ in children])
        chances = sum(np.exp(value / scale - total)[:, None] * within for value, within in children)
        return scale * total, chances

    return visit((), 1.0)[1]


def draw(random, chances):
    """One outcome a row; the last column comes back as -1."""
    picks = (chances.cumsum(axis=1) < random.random((len(chances), 1))).sum(axis=1)
    return np.where(picks >= chances.shape[1] - 1, -1, picks)


def offers(random, cases, products, chance=0.7):
    offered = random.random((cases, products)) < chance
    offered[np.arange(cases), random.integers(products, size=cases)] = True
    return offered


def long_table(offered, choices, **columns):
    cases, products = np.nonzero(offered)
    features = {
        name: np.broadcast_to(values, offered.shape)[offered] for name, values in columns.items()
    }
    chosen = (choices[cases] == products).astype(int)
    return pd.DataFrame({"case": cases, "product": products, "chosen": chosen, **features})


CONSTANTS = np.array([0.8, 0.5, 0.2, 0.6, 0.0])
SLOPES = {"price": -1.0, "promo": 0.6}


def shop(seed=0, cases=600, paths=None, dissimilarity=None, leaving=True):
    """A ragged long table of five products, with a price, a promotion and the customer's income."""
    random = np.random.default_rng(seed)
    offered = offers(random, cases, 5)
    price, promo = random.uniform(0, 3, (cases, 5)), 1.0 * (random.random((cases, 5)) < 0.3)
    utilities = CONSTANTS + SLOPES["price"] * price + SLOPES["promo"] * promo
    choices = draw(random, tree_chances(utilities, offered, paths, dissimilarity, leaving))
    income = random.normal(size=(cases, 1))
    return long_table(offered, choices, price=price, promo=promo, income=income)


def assert_derivatives(evaluate, at):
    """The gradient and the information match central differences."""
    point, steps = evaluate(at), 1e-5 * np.eye(len(at))
    pairs = [(evaluate(at + step), evaluate(at - step)) for step in steps]
    slopes = [(up.value - down.value) / 2e-5 for up, down in pairs]
    bends = [(down.gradient - up.gradient) / 2e-5 for up, down in pairs]
    np.testing.assert_allclose(point.gradient, slopes, atol=1e-6 * np.abs(slopes).max())
    np.testing.assert_allclose(point.information, bends, atol=1e-6 * np.abs(bends).max())


def assert_covers(estimates, errors, truth):
    """About 95% of the intervals of all runs hold the truth, and no estimate is biased."""
    z = (np.asarray(estimates) - truth) / np.asarray(errors)
    assert 0.92 < (np.abs(z) < 1.96).mean() < 0.98
    assert np.abs(z.mean(axis=0)).max() < 0.15 + 3.5 / np.sqrt(len(z))


def assert_model_predicts(fit, table, **options):
    """For some cases, the model of the case's own rows gives what `predict` does."""
    predicted = fit.predict(table)
    for case in table["case"].unique()[:8]:
        rows = (table["case"] == case).to_numpy()
        chances = fit.model(table[rows], **options).probabilities()
        chances = chances / chances.sum() if fit.conditional else chances
        np.testing.assert_allclose(chances, predicted[rows], rtol=1e-8, atol=1e-13)
