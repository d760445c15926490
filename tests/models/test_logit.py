import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from oracles import tree_probabilities
from samples import draw_tree_arguments, li_tree


def test_mnl_probabilities():
    model = ofs.MNL([1, 2, 3], no_purchase=4)
    assert model.probabilities() == pytest.approx([0.1, 0.2, 0.3])
    assert model.probabilities([0, 2]) == pytest.approx([1 / 8, 0, 3 / 8])
    assert model.expected_revenue([10, 5, 0]) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(60))
def test_probabilities_follow_the_definition(seed):
    random = np.random.default_rng(seed)
    *arguments, no_purchase = draw_tree_arguments(random, 7)
    model = ofs.NestedLogit.from_tree(*arguments, no_purchase=no_purchase)
    for offered in random.random((4, 7)) < 0.7:
        truth = tree_probabilities(*arguments, no_purchase, offered)
        np.testing.assert_allclose(model.probabilities(offered), truth, rtol=1e-11)


@pytest.mark.parametrize("level", [0, 700, -700])
@pytest.mark.parametrize("dissimilarity", [0.01, 0.3, 1])
def test_utilities_beyond_the_range_of_a_double(level, dissimilarity):
    utilities = level + np.array([3, -6, 2.99, 1, -0.5])
    nests = [("a", "x"), ("a", "x"), ("a", "x"), "a", None]
    model = ofs.NestedLogit.from_utilities(
        utilities, nests, {"a": dissimilarity, "x": 0.5}, no_purchase_utility=level
    )
    scales = [dissimilarity / 2] * 3 + [dissimilarity, 1]
    weights = [(Decimal(u) / Decimal(s)).exp() for u, s in zip(utilities, scales, strict=True)]
    tree = (weights, [1, 1, 1, 0, -1, -1, 0], [dissimilarity, 0.5], Decimal(level).exp())
    for offered in np.array([[1, 1, 1, 1, 1], [0, 1, 0, 0, 1], [0, 1, 0, 1, 0]], dtype=bool):
        truth = tree_probabilities(*tree, offered)
        np.testing.assert_allclose(model.probabilities(offered), truth, rtol=1e-9, atol=1e-300)


def test_mnl_utilities_near_700():
    model = ofs.MNL.from_utilities([710, 710 + np.log(3), -np.inf])
    assert model.probabilities() == pytest.approx([0.25, 0.75, 0])


def test_the_ways_to_name_nests_agree():
    weights, truth = (
        [1, 2, 3, 4],
        tree_probabilities([1, 2, 3, 4], [1, 0, 1, 0, -1, -1], [0.3, 0.8], 1, [1] * 4),
    )
    for nests, dissimilarity in [
        ([1, 0, 1, 0], [0.3, 0.8]),
        (np.array([1, 0, 1, 0]), np.array([0.3, 0.8])),
        (np.array(list("baba")), {"a": 0.3, "b": 0.8, "unused": 0.1}),
        ([("b",), ["a"], ("b", None), "a"], pd.Series({"b": 0.8, "a": 0.3})),
        ({3: "a", 2: "b", 1: "a", 0: "b"}, {("a",): 0.3, ("b",): 0.8}),
    ]:
        assert ofs.NestedLogit(weights, nests, dissimilarity).probabilities() == pytest.approx(
            truth
        )


def test_equal_labels_under_different_parents_are_different_nests():
    model = ofs.NestedLogit(
        [1, 1, 1], [(0, 0), (1, 0), None], {0: 0.5, 1: 0.6, (0, 0): 0.7, (1, 0): 0.8}
    )
    assert model.parents.tolist() == [1, 3, -1, -1, 0, -1, 2]
    assert model.dissimilarity.tolist() == [0.5, 0.7, 0.6, 0.8]


def test_a_model_copies_its_input_and_cannot_change():
    weights = np.array([1.0, 3.0])
    model = ofs.MNL(weights)
    weights[0] = 100
    assert model.weights.tolist() == [1, 3]
    with pytest.raises(ValueError, match="read-only"):
        model.weights[0] = 5
    with pytest.raises(AttributeError, match="immutable"):
        model.products = ("a", "b")


def test_pickling_keeps_the_model():
    model = pickle.loads(pickle.dumps(li_tree()))
    assert model.products == tuple(range(1, 10))
    assert repr(model) == "<NestedLogit: 9 products, 6 nests>"
    assert (model.probabilities() == li_tree().probabilities()).all()


def test_samples_follow_the_probabilities():
    model = ofs.MNL([1, 2, 3], no_purchase=4)
    choices = model.sample(40_000, [0, 2], seed=0)
    assert np.bincount(choices + 1) / 40_000 == pytest.approx([4 / 8, 1 / 8, 0, 3 / 8], abs=0.01)
    assert (choices == model.sample(40_000, [0, 2], seed=0)).all()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ofs.MNL([1, np.nan], products=["a", "b"]), "weights is NaN for product 'b'"),
        (lambda: ofs.MNL([1, -2]), "must not be negative, but is -2 for product 1"),
        (lambda: ofs.MNL([1, np.inf]), "must be finite"),
        (lambda: ofs.MNL([]), "empty"),
        (lambda: ofs.MNL([[1, 2]]), "shape"),
        (lambda: ofs.MNL(["1", "2"]), "real numbers"),
        (lambda: ofs.MNL([1, None]), "found None"),
        (lambda: ofs.MNL([1, 2], products=["a"]), "length 2, but there are 1"),
        (lambda: ofs.MNL([1, 2], products=["a", "a"]), "repeated label 'a'"),
        (lambda: ofs.MNL([1], no_purchase=-1), "no_purchase must not be negative"),
        (lambda: ofs.MNL.from_utilities([np.inf]), "utilities must be finite"),
        (lambda: ofs.NestedLogit([1, 2], [0], 0.5), "nests has length 1"),
        (lambda: ofs.NestedLogit([1, 2], [0, 1], [0.5]), "need 2 entries"),
        (lambda: ofs.NestedLogit([1, 2], [0, 1], [0.5] * 3), "need 2 entries"),
        (lambda: ofs.NestedLogit([1, 2], ["a", "b"], [0.5, 0.5]), "pass a mapping"),
        (lambda: ofs.NestedLogit([1, 2], ["a", "b"], {"a": 0.5}), "no entry for nest 'b'"),
        (lambda: ofs.NestedLogit([1, 2], [(0, 0), (0, 1)], {0: 0.5, 1: 1}), r"nest \(0, 0\)"),
        (lambda: ofs.NestedLogit([1], ["a"], 0), "dissimilarity must be at least .* nest 'a'"),
        (lambda: ofs.NestedLogit([1], [(None, "a")], 0.5), "skip a level"),
        (lambda: ofs.NestedLogit([1], [{}], 0.5), "unhashable"),
        (lambda: ofs.NestedLogit.from_tree([1], [0, 1, 0], [0.5, 0.5]), "cycle"),
        (lambda: ofs.NestedLogit.from_tree([1], [-1, 0], [0.5]), "nest 0 is its own ancestor"),
        (lambda: ofs.NestedLogit.from_tree([1], [1, -1], [0.5]), "has 1 at position 0"),
        (lambda: ofs.NestedLogit.from_tree([1], [0], [0.5]), "need 2 entries"),
        (lambda: ofs.NestedLogit.from_utilities([9], [tuple(range(9))], 0.01), "multiply to"),
        (lambda: ofs.MNL([1]).sample(-1), "size"),
        (lambda: ofs.MNL([1]).sample(1, seed="x"), "seed"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(ofs.InputError, match=cause):
        build()
