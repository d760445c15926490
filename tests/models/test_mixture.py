import numpy as np
import pandas as pd
import pytest

import offerset as ofs


def test_segments_may_list_different_products():
    chain = ofs.MarkovChain({"c": 0.5, "a": 0.5}, [[0, 1], [0, 0]])
    inner = ofs.Mixture([ofs.MNL({"a": 1, "b": 2}), chain], [0.5, 0.5])
    model = ofs.Mixture([inner, ofs.IndependentDemand({"d": 0.3})], [0.8, 0.2])
    assert model.products == ("a", "b", "c", "d")
    np.testing.assert_allclose(model.shares, [0.4, 0.4, 0.2])
    np.testing.assert_allclose(model.probabilities(["a", "b", "d"]), [0.1 + 0.4, 0.2, 0, 0.06])


def test_from_weights_takes_a_frame_and_a_no_purchase_weight_a_segment():
    weights = pd.DataFrame({"x": [1, 0], "y": [1, 3]})
    model = ofs.Mixture.from_weights(weights, [0.5, 0.5], no_purchase=[2, 1], products=["y", "x"])
    np.testing.assert_allclose(model.probabilities(), [0.5, 0.125])


def test_ranked_lists_buy_the_first_open_product():
    model = ofs.RankedLists([[2, 0], [0, 1], []], [0.5, 0.3, 0.2])
    np.testing.assert_allclose(model.probabilities(), [0.3, 0, 0.5])
    np.testing.assert_allclose(model.probabilities([0, 1]), [0.8, 0, 0])
    assert ofs.RankedLists([["b", "a"], ["c"]], [0.5, 0.5]).products == ("b", "a", "c")


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ofs.Mixture([], []), "segments is empty"),
        (
            lambda: ofs.Mixture([ofs.MNL([1]), 3], [0.5, 0.5]),
            r"segments\[1\] must be a choice model",
        ),
        (lambda: ofs.Mixture([ofs.MNL([1])] * 2, [0.5, 0.6]), "shares must sum to 1"),
        (lambda: ofs.Mixture([ofs.MNL([1])] * 2, [1]), "shares has length 1"),
        (lambda: ofs.Mixture.from_weights([1, 2], [1]), "one row a segment"),
        (
            lambda: ofs.Mixture.from_weights([[1], [-2]], [0.5, 0.5]),
            r"weights\[1\] must not be neg",
        ),
        (lambda: ofs.RankedLists([[0, 1, 0]], [1]), "repeated label 0"),
        (lambda: ofs.RankedLists([["z"]], [1], products=["a"]), "unknown product 'z'"),
        (lambda: ofs.RankedLists([[]], [1]), "at least one product"),
        (lambda: ofs.IndependentDemand([0.7, 0.7]), "at most 1"),
    ],
)
def test_bad_input(build, cause):
    with pytest.raises(ofs.InputError, match=cause):
        build()
