"""Worked examples, and seeded draws of small awkward models."""

import numpy as np

import offerset as ofs

LI_REVENUES = np.array([14.8, 9, 5, 13.4, 7.5, 15, 8, 18, 6])


def li_tree():
    """Li (2016), figure 2.3."""
    return ofs.NestedLogit(
        [4, 5, 10, 6, 9, 4, 7, 10, 13],
        [("A", "a")] * 3 + [("A", "b")] * 2 + [("B", "c")] * 2 + [("B", "d")] * 2,
        {"A": 0.75, "B": 0.9, "a": 0.93, "b": 0.87, "c": 0.89, "d": 0.67},
        no_purchase=17,
        products=range(1, 10),
    )


def draw_revenues(random, products):
    """Continuous, or whole with ties and zeros, or of very different sizes. Some are negative."""
    return [
        random.uniform(-2, 10, products),
        random.integers(-1, 5, products).astype(float),
        10 ** random.uniform(-3, 3, products),
    ][random.integers(3)]


def draw_weights(random, shape):
    """Ordinary, tied, or spread over 20 orders of magnitude. Some are zero."""
    weights = [
        random.uniform(0, 5, shape),
        random.integers(1, 3, shape).astype(float),
        10 ** random.uniform(-10, 10, shape),
    ][random.integers(3)]
    return weights * (random.random(shape) > 0.1)


def draw_tree_arguments(random, products, deep=True):
    """The arguments of `from_tree`: ragged, in any order, with empty and one-product nests."""
    nests = random.integers(0, 6)
    order = random.permutation(nests)
    above = np.full(nests, -1)
    for rank, nest in enumerate(order if deep else []):
        above[nest] = random.choice([-1, *order[:rank]])
    parents = np.concatenate([random.integers(-1, nests, products), above])
    dissimilarity = np.where(
        random.random(nests) < 0.3, random.choice([0.01, 1], nests), random.uniform(0.01, 1, nests)
    )
    no_purchase = random.choice([1, 7, 10 ** random.uniform(-10, 10), 0], p=[0.4, 0.3, 0.25, 0.05])
    return draw_weights(random, products), parents, dissimilarity, no_purchase


def draw_tree(random, products, deep=True):
    *arguments, no_purchase = draw_tree_arguments(random, products, deep)
    return ofs.NestedLogit.from_tree(*arguments, no_purchase=no_purchase)


def draw_extreme_tree(random, products):
    """Two levels, with weights within a nest that differ by far more than a double can hold."""
    utilities = random.uniform(-10, 10, products) + random.choice([0, 690, -690])
    return ofs.NestedLogit.from_utilities(
        utilities,
        random.integers(0, 3, products),
        {nest: random.choice([0.01, 0.02, 0.5]) for nest in range(3)},
        no_purchase_utility=utilities.mean(),
    )
