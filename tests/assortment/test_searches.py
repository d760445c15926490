"""The searches that have bounds of their own, against enumeration."""

import numpy as np
import pytest

import offerset as ofs
from offerset import instances


def limit(random, count, kind):
    if kind == 0:
        return ofs.MaxProducts(int(random.integers(1, count // 2 + 1)))
    if kind == 1:
        sizes = (
            random.choice([0, 0.7, 1.3, 2.9], count)
            if random.random() < 0.5
            else random.random(count)
        )
        return ofs.Space(sizes, sizes.sum() * random.uniform(0.1, 0.5))
    return ofs.MaxPerGroup(random.integers(3, size=count), int(random.integers(1, 3)))


def assert_best(model, revenues, rules):
    found = ofs.optimize_assortment(model, revenues, constraints=rules)
    truth = ofs.optimize_assortment(model, revenues, constraints=rules, method="enumerate")
    assert (found.status, found.revenue) == ("optimal", pytest.approx(truth.revenue, rel=1e-9))
    assert found.upper_bound >= truth.revenue - 1e-13 * abs(truth.revenue)


@pytest.mark.parametrize("kind", range(3))
def test_chains_under_one_limit(kind):
    for seed in range(40):
        random, count = np.random.default_rng(seed), 12
        moves = random.uniform(0.3, 0.97) * random.dirichlet(
            np.full(count, random.choice([0.05, 0.3, 2])), count
        )
        first = random.dirichlet(np.ones(count)) * (random.random(count) < 0.8)
        fixed = [ofs.Exclude([0]), ofs.Include([1])] * (seed % 4 == 0 and kind != 1)
        rules = [limit(random, count, kind), *fixed]
        assert_best(ofs.MarkovChain(first, moves), random.uniform(-1, 9, count), rules)


@pytest.mark.parametrize("shape", [(2, 2, 4), (1, 2, 8), (4, 2, 2), None])
def test_three_levels_under_space(shape):
    for seed in range(30):
        random = np.random.default_rng(seed)
        if shape:
            model, revenues = instances.logit_tree(shape, dissimilarity=(0.1, 1), seed=seed)
        else:
            parents = [*random.integers(-1, 5, 16), -1, 0, 0, -1, 3]
            parents[:5] = range(5)
            model = ofs.NestedLogit.from_tree(random.random(16), parents, random.uniform(0.2, 1, 5))
            revenues = random.uniform(0, 5, 16)
        assert_best(model, revenues, [limit(random, 16, 1)])


@pytest.mark.parametrize("segments", [4, 200])
def test_mixtures_with_twins_and_many_segments(segments):
    for seed in range(24):
        random = np.random.default_rng(seed)
        kinds = random.integers(random.choice([2, 4, 12]), size=12)
        weights = random.lognormal(0, 2, (segments, 12))[:, kinds]
        model = ofs.Mixture.from_weights(weights, random.dirichlet(np.ones(segments)))
        rules = [limit(random, 12, seed % 4)] * (seed % 4 < 3)
        assert_best(model, random.uniform(1, 9, 12).round(seed % 2), rules)


@pytest.mark.parametrize("shape", [(25, 25, 25), (3, 4, 300), (7, 7, 7, 7), (600, 2, 2)])
def test_pruning_agrees_with_synthesis_on_large_deep_trees(shape):
    for seed in range(12):
        options = {"dissimilarity": (0.02, 1), "no_purchase": [None, 0.01, 1e4][seed % 3]}
        model, revenues = instances.logit_tree(shape, seed=seed, **options)
        revenues = revenues ** [1, 6][seed % 2]
        found, truth = (
            ofs.optimize_assortment(model, revenues, method=x) for x in ("auto", "synthesis")
        )
        assert (found.offered == truth.offered).all()
