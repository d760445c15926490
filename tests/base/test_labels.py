import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import offerset as ofs

MODEL = ofs.MNL([1, 2, 3], no_purchase=4, products=["a", 0, ("x", 1)])


@pytest.mark.parametrize(
    "revenues",
    [
        [10, 20, 30],
        np.array([30, 0, 20, 0, 10], dtype=np.int8)[::-2],
        np.array([10, 20, 30], dtype=">f8"),
        np.frombuffer(b"\0" + np.array([10.0, 20, 30]).tobytes(), offset=1),
        {("x", 1): 30, "a": 10, 0: 20, "other": 99},
        pd.Series([20, 30, 10], index=[0, ("x", 1), "a"]),
        pl.Series([10, 20, 30]),
        pa.array([10, 20, 30]),
    ],
)
def test_values_are_aligned(revenues):
    assert MODEL.expected_revenue(revenues) == pytest.approx(14)


def test_a_scalar_stands_for_all_products():
    assert MODEL.expected_revenue(10) == pytest.approx(6)


def test_a_series_gives_its_labels_to_a_model():
    assert ofs.MNL(pd.Series({"b": 1, "a": 2})).products == ("b", "a")
    assert ofs.MNL({"b": 1, "a": 2}, products=["a", "b"]).weights.tolist() == [2, 1]


@pytest.mark.parametrize(
    "offered",
    [
        ["a", 0],
        {0, "a"},
        iter([0, "a"]),
        [True, True, False],
        np.array([True, False, True, False, False])[::2],
        pd.Series([False, True, True], index=[("x", 1), 0, "a"]),
        pd.Series(["a", 0]),
        {"a": True, 0: True, ("x", 1): False},
    ],
)
def test_offer_sets(offered):
    assert MODEL.probabilities(offered) == pytest.approx([1 / 7, 2 / 7, 0])


def test_an_empty_offer_set():
    assert not MODEL.probabilities([]).any()


@pytest.mark.parametrize(
    ("offered", "cause"),
    [
        ([1, 0, 1], "boolean mask"),
        (["b"], "unknown product 'b'"),
        ("a", "collection"),
        ([True, False], "mask of shape"),
    ],
)
def test_bad_offer_sets(offered, cause):
    with pytest.raises(ofs.InputError, match=cause):
        MODEL.probabilities(offered)


@pytest.mark.parametrize(
    ("revenues", "cause"),
    [
        (pd.Series([1, 2, 3]), "no entry for product 'a'"),
        (pd.Series([1, 2, 3, 4], index=["a", "a", 0, ("x", 1)]), "repeated label 'a'"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked"),
        ([1, 2j, 3], "real numbers"),
        ({1, 2, 3}, "in order"),
    ],
)
def test_bad_values(revenues, cause):
    with pytest.raises(ofs.InputError, match=cause):
        MODEL.expected_revenue(revenues)
