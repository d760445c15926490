import json
import pickle

import numpy as np
import pytest

import offerset as ofs
from offerset.instances import logit_tree
from oracles import Enumeration, assert_frontier_is_exact
from samples import LI_REVENUES, draw_extreme_tree, draw_revenues, draw_tree, draw_weights, li_tree


@pytest.mark.parametrize("method", ["auto", "synthesis", "enumerate"])
def test_worked_example(method):
    result = ofs.optimize_assortment(li_tree(), LI_REVENUES, method=method)
    assert result.products == (1, 2, 4, 6, 7, 8)
    assert result.revenue == pytest.approx(6.375927, abs=1e-6)
    assert result.probabilities.sum() == pytest.approx(0.496792, abs=1e-6)
    assert (result.status, result.gap, result.upper_bound) == ("optimal", 0, result.revenue)


def test_worked_frontier():
    frontier = ofs.efficient_sets(li_tree(), LI_REVENUES)
    charges = [0, 0.634, 1.665, 11.429, 13.976, 14.046, 18]
    revenue = [6.375927, 6.338270, 6.282134, 5.684876, 4.699032, 3.434583, 0]
    purchase = [0.496792, 0.437376, 0.403641, 0.351379, 0.280836, 0.190810, 0]
    assert frontier.breakpoints == pytest.approx(charges, abs=1e-3)
    assert frontier.revenue == pytest.approx(revenue, abs=1e-6)
    assert frontier.purchase_probability == pytest.approx(purchase, abs=1e-6)
    sets = ["".join(map(str, np.flatnonzero(frontier.offered(c + 0.01)) + 1)) for c in charges]
    assert sets == ["124678", "12468", "1468", "168", "18", "8", ""]
    assert frontier.to_frame()["size"].tolist() == [6, 5, 4, 3, 2, 1, 0]
    assert frontier.to_dict()["dropped"] == [[], [7], [2], [4], [6], [1], [8]]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("kind", ["deep", "two levels", "extreme"])
def test_every_method_equals_enumeration(kind, seed):
    random = np.random.default_rng(seed)
    for products in (1, 4, 6, 8):
        if kind == "extreme":
            model = draw_extreme_tree(random, products)
        else:
            model = draw_tree(random, products, deep=kind == "deep")
        truth = Enumeration(model)
        for revenues in (draw_revenues(random, products) for _ in range(5)):
            for method in ["auto", "synthesis", "enumerate"] + ["greedy"] * (kind != "deep"):
                result = ofs.optimize_assortment(model, revenues, method=method)
                earned = model.expected_revenue(revenues, result.offered)
                np.testing.assert_allclose(
                    [result.revenue, earned], truth.best(revenues), rtol=1e-10
                )
        assert_frontier_is_exact(model, revenues, ofs.efficient_sets(model, revenues))


@pytest.mark.parametrize("seed", range(12))
def test_pruning_agrees_with_synthesis_on_trees_large_enough_for_threads(seed):
    random = np.random.default_rng(seed)
    products, nests = 140_000, [0, 1, 30, 5000][seed % 4]
    above = [random.integers(-1, nest) if seed >= 8 else -1 for nest in range(nests)]
    homes = random.integers(-1, nests, products)
    model = ofs.NestedLogit.from_tree(
        draw_weights(random, products),
        np.concatenate([np.sort(homes) if seed % 3 else homes, above]),
        random.uniform(0.01, 1, nests),
        no_purchase=10 ** random.uniform(-2, 5),
    )
    revenues = draw_revenues(random, products)
    pruned = ofs.optimize_assortment(model, revenues)
    full = ofs.optimize_assortment(model, revenues, method="synthesis")
    earned = model.expected_revenue(revenues, pruned.offered)
    np.testing.assert_allclose([pruned.revenue, earned], full.revenue, rtol=1e-10)


@pytest.mark.parametrize("shape", [(5, 40), (40, 5), (6, 6, 20)])
def test_pruning_finds_the_very_set_that_synthesis_does(shape):
    for seed in range(100):
        model, revenues = logit_tree(shape, dissimilarity=(0.01, 1), seed=seed)
        revenues = revenues ** (1 + seed % 5)
        full = ofs.optimize_assortment(model, revenues, method="synthesis")
        assert ofs.optimize_assortment(model, revenues).products == full.products


def test_a_chain_of_ten_thousand_nests():
    random, depth = np.random.default_rng(0), 10_000
    parents = np.concatenate([np.arange(depth), np.arange(depth) - 1])
    weights, revenues = random.uniform(0, 5, (2, depth))
    model = ofs.NestedLogit.from_tree(weights, parents, random.uniform(0.5, 1, depth))
    result = ofs.optimize_assortment(model, revenues)
    assert result.revenue == pytest.approx(model.expected_revenue(revenues, result.offered))
    assert result.revenue == pytest.approx(ofs.efficient_sets(model, revenues).value(0))
    assert result.revenue > model.expected_revenue(revenues)


def test_a_result_is_frozen_plain_and_picklable():
    result = ofs.optimize_assortment(ofs.MNL({"a": 1, "b": 1}), [10, 1])
    assert (
        repr(result)
        == "AssortmentResult(status='optimal', revenue=5, upper_bound=5, products=['a'])"
    )
    assert json.loads(json.dumps(result.to_dict()))["offered"] == [True, False]
    assert result.to_frame().to_numpy().tolist() == [["a", True, 0.5], ["b", False, 0]]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    with pytest.raises(AttributeError, match="frozen"):
        result.revenue = 6
    with pytest.raises(ValueError, match="read-only"):
        result.offered[1] = True


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ofs.optimize_assortment(li_tree(), [np.nan] * 9), "revenues is NaN for product 1"),
        (lambda: ofs.optimize_assortment(li_tree(), np.ones(8)), "revenues has length 8"),
        (lambda: ofs.optimize_assortment(li_tree(), 1, method="best"), "one of 'auto'"),
        (lambda: ofs.optimize_assortment(li_tree(), 1, method="greedy"), "two levels"),
        (lambda: ofs.optimize_assortment(li_tree(), 1, time_limit=-1.0), "time_limit"),
        (lambda: ofs.optimize_assortment([1, 2], [1, 2]), "choice model"),
        (lambda: ofs.optimize_assortment(ofs.MNL([1] * 40), 1, method="enumerate"), "at most 25"),
        (lambda: ofs.efficient_sets(li_tree(), 1).value(-1), "delta must not be negative"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ofs.InputError, match=cause):
        call()
