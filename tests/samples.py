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


FARES = np.array([400.0, 250, 120, 350, 180])


def three_state_chain(first_choice):
    """Feldman (2015), tables 2.1 and 2.2."""
    transitions = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 3
    return ofs.MarkovChain([first_choice] * 3, transitions, products=[1, 2, 3])


def two_flights(**no_purchase):
    return ofs.BuyDown(
        [0.2, 0.3, 0.4, 0.25, 0.35],
        [0.5, 0.9, 1.6, 0.6, 1.2],
        list("aaabb"),
        FARES,
        products=range(1, 6),
        **no_purchase,
    )


def draw_chain_arguments(random, products):
    """With zero first choices, self-loops, rows that sum to 1, and closed loops."""
    first = random.random(products) * (random.random(products) > 0.3)
    first *= random.choice([1, 0.6]) / max(first.sum(), 1e-9)
    moves = random.random((products, products))
    moves *= random.random(moves.shape) < random.choice([0.15, 0.4, 1])
    stay = np.where(
        random.random(products) < random.choice([0, 0.5, 1]), 1, random.random(products)
    )
    return first, moves * (stay / np.maximum(moves.sum(axis=1), 1e-9))[:, None]


def draw_chain(random, products):
    return ofs.MarkovChain(*draw_chain_arguments(random, products))


def draw_buy_down_arguments(random, products, values=1):
    """Full or partial buy-down, with tied prices."""
    weights = draw_weights(random, products) * random.choice([0, 1, 1])
    lowest = weights + draw_weights(random, products) * (random.random(products) < 0.8)
    groups, prices = (
        random.integers(0, random.integers(1, 4), products),
        random.integers(0, 9, products),
    )
    outside = random.choice([0, 0.3, 2, 20], values, p=[0.04, 0.32, 0.32, 0.32])
    return weights, lowest, groups, prices, outside, random.dirichlet(np.ones(values))


def draw_buy_down(random, products, values=1):
    *arguments, outside, chances = draw_buy_down_arguments(random, products, values)
    return ofs.BuyDown(*arguments, no_purchase=outside, no_purchase_probabilities=chances)


def draw_general_tree(random, products):
    """With dissimilarities above 1, and no-purchase weights inside nests."""
    paths = [tuple(random.integers(0, 2, random.integers(0, 3)).tolist()) for _ in range(products)]
    if random.random() < 0.7:
        paths = [path and (path[-1] + len(path),) for path in paths]
    nests = sorted({path[:depth] for path in paths for depth in range(1, len(path) + 1)})
    return ofs.NestedLogit(
        draw_weights(random, products),
        paths,
        {nest: random.choice([0.05, 0.5, 1, 1.5, 3]) for nest in nests},
        no_purchase=random.choice([0, 1, 10], p=[0.05, 0.5, 0.45]),
        nest_no_purchase={nest: random.choice([0, 0.5, 5]) for nest in nests},
    )


def draw_rankings(random, products):
    lists = [random.permutation(products)[: random.integers(products + 1)] for _ in range(6)]
    return ofs.RankedLists(lists, random.dirichlet(np.ones(6)), products=range(products))


def draw_logit_mixture(random, products):
    weights = np.array([draw_weights(random, products) for _ in range(4)])
    outside = random.choice([0, 0.1, 1, 10], 4, p=[0.04, 0.32, 0.32, 0.32])
    return ofs.Mixture.from_weights(weights, random.dirichlet(np.ones(4)), no_purchase=outside)


def draw_mixture(random, products):
    """Segments of any kind, which list overlapping or separate products."""
    order = random.permutation(products)
    cut = random.integers(1, max(products, 2))
    lists = [
        order[:cut],
        order[random.choice([0, cut % products]) :],
        order[: random.integers(1, cut + 1)],
    ]
    segments = []
    for labels in lists:
        segment = MODELS[random.choice(list(MODELS)[:-1])](random, len(labels))
        if not isinstance(segment, ofs.Mixture):
            segment.__setstate__({**segment.__getstate__(), "products": labels})
        segments.append(segment)
    segments.append(ofs.IndependentDemand(0, products=range(products)))
    return ofs.Mixture(segments[::-1], [0, *random.dirichlet(np.ones(3))])


MODELS = {
    "mnl": lambda random, n: ofs.MNL(
        draw_weights(random, n), no_purchase=random.choice([0, 1, 1, 9, 9])
    ),
    "two levels": lambda random, n: draw_tree(random, n, deep=False),
    "tree": draw_tree,
    "extreme tree": draw_extreme_tree,
    "general tree": draw_general_tree,
    "chain": draw_chain,
    "buy-down": draw_buy_down,
    "random buy-down": lambda random, n: draw_buy_down(random, n, values=3),
    "independent": lambda random, n: ofs.IndependentDemand(random.dirichlet(np.ones(n + 1))[:n]),
    "rankings": draw_rankings,
    "logit mixture": draw_logit_mixture,
    "mixture": draw_mixture,
}


def draw_constraints(random, products, kinds):
    """Constraints of the given kinds that some set meets, and a test of sets by rows."""
    states = random.choice([-1, 0, 1], products, p=[0.15, 0.7, 0.15])
    included, excluded = (states > 0) & ("include" in kinds), (states < 0) & ("exclude" in kinds)
    groups = random.integers(0, 3, products)
    sizes = [random.uniform(0, 4, products), random.integers(0, 4, products)][random.integers(2)]
    count = included.sum() + random.integers(0, 5)
    caps = np.bincount(groups[included], minlength=3) + random.integers(0, 3, 3)
    space = sizes[included].sum() + random.choice([0, 2, 5, random.uniform(0, 9)])
    every = {
        "count": (ofs.MaxProducts(count), lambda sets: sets.sum(axis=-1) <= count),
        "group": (
            ofs.MaxPerGroup(groups, caps),
            lambda sets: (sets @ np.eye(3)[groups] <= caps).all(axis=-1),
        ),
        "space": (ofs.Space(sizes, space), lambda sets: sets @ sizes <= space + 1e-10),
        "include": (ofs.Include(included), lambda sets: sets[..., included].all(axis=-1)),
        "exclude": (
            ofs.Exclude(np.flatnonzero(excluded)),
            lambda sets: ~sets[..., excluded].any(axis=-1),
        ),
    }

    def feasible(sets):
        return np.all(
            [np.ones(sets.shape[:-1], bool), *(every[kind][1](sets) for kind in kinds)], axis=0
        )

    return [every[kind][0] for kind in kinds], feasible
