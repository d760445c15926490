"""A bad row spoils its own group and no other."""

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import batch


def shelves():
    shelf = {
        **{"product": ["a", "b", "c"], "price": [5.0, 7.0, 9.0], "cost": 1.0, "utility": 0.5},
        **{"nest": "x", "dissimilarity": 0.5, "nest_2": "y", "dissimilarity_2": 0.8},
        **{"no_purchase": 2.0, "sensitivity": 0.4, "min_price": 2.0, "max_price": None},
        **{"space": 1.0, "slots": 2},
    }
    stores = [pd.DataFrame({"store": store, **shelf}) for store in ("n", "s", "w")]
    return pd.concat(stores, ignore_index=True).astype(object)


def assort(frame):
    return batch.assortments(frame, by="store", max_products="slots", max_space=5, totals=True)


def price(frame):
    return batch.prices(frame, by="store", totals=True)


SHARED = [
    ("price", "call us", "price is 'call us' on row 4; give a number"),
    ("price", None, "price is empty on row 4"),
    ("cost", np.inf, "cost must be finite, but is inf on row 4"),
    ("utility", 1e16, "utility is 1e+16 on row 4; divided by"),
    ("product", "a", "product 'a' is repeated, on row 3 and row 4"),
    ("product", " \xa0", "product is empty on row 4"),
    ("product", None, "product is empty on row 4"),
    ("product", ["{a}"], "on row 4; a label must be text"),
    ("no_purchase", 3, "no_purchase is 2.0 on row 3 but 3.0 on row 4"),
    ("no_purchase", -1, "no_purchase must not be negative"),
    ("nest", None, "row 4 has a nest_2 but no nest"),
    ("dissimilarity", 0.6, "nest 'x' has dissimilarity 0.5 on row 3 but 0.6 on row 4"),
    ("dissimilarity_2", 0, "dissimilarity_2 must be at least 1e-12, but is 0.0 on row 4"),
    ("dissimilarity", None, "dissimilarity is empty on row 4"),
]
CASES = [
    *[(solve, *case) for solve in (assort, price) for case in SHARED],
    (assort, "space", -1, "space must not be negative"),
    (assort, "slots", None, "slots is 2.0 on row 3 but empty on row 4"),
    (price, "max_price", "ask", "max_price is 'ask' on row 4"),
    (price, "max_price", 1, "the bounds of product 'b' on row 4 are crossed"),
    (price, "sensitivity", -0.4, "product 'b' on row 4 has sensitivity -0.4"),
]


@pytest.mark.parametrize(("solve", "column", "cell", "message"), CASES)
def test_a_bad_cell_is_blamed_on_its_group(solve, column, cell, message):
    frame = shelves()
    clean = solve(frame)
    frame.at[4, column] = cell
    solved = solve(frame).iloc[:, frame.shape[1] :]
    bad = frame["store"] == "s"
    pd.testing.assert_frame_equal(solved[~bad], clean[solved.columns][~bad])
    assert set(solved["status"][bad]) == {"error"}
    assert all(message in error for error in solved["error"][bad]), solved["error"][4]
    assert solved[bad].select_dtypes(float).isna().all(axis=None)
    assert not solved[bad].select_dtypes(bool).any(axis=None)


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_rows_without_a_key_are_reported_and_not_dropped(dtype):
    frame = shelves()
    frame.loc[[1, 5], "store"] = None
    solved = assort(frame.astype({"store": dtype}))
    assert solved.index[solved["status"] == "error"].tolist() == [1, 5]
    assert solved["error"][5].startswith("store is empty on row 1")


def test_files_are_blamed_by_line(tmp_path):
    frame = shelves()
    frame.loc[4, "cost"], frame.loc[6, "product"] = "?", "#REF!"
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert "cost is '?' on line 6 of" in price(tmp_path / "a.csv")["error"][3]
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert price(tmp_path / "a.xlsx")["status"].tolist() == ["optimal"] * 3 + ["error"] * 6


def test_nests_that_look_alike_are_reported_only_within_a_group():
    frame = shelves()
    frame.loc[6:, "nest"] = "X"
    price(frame)
    frame.loc[4, "nest"] = "X "
    with pytest.warns(ofs.OffersetWarning, match="nest 'x' on row 3 and 'X ' on row 4"):
        price(frame)


def test_a_word_that_lifts_a_bound_is_reported():
    frame = shelves()
    frame.loc[4, "min_price"] = "N/A"
    with pytest.warns(ofs.OffersetWarning, match="row 4; it was taken as empty"):
        assert set(price(frame)["status"]) == {"optimal"}


@pytest.mark.parametrize(
    ("dropped", "options", "message"),
    [
        ("price", {}, "no column 'price'"),
        ("store", {}, "no column 'store'"),
        ("utility", {}, "'utility' and 'weight'"),
        ("dissimilarity", {}, "no 'dissimilarity'"),
        ("space", {"max_space": 2}, "no column 'space'"),
        ([], {"max_products": 1.5}, "whole number"),
        ([], {"max_space": -1}, "not be negative"),
        ([], {"by": None}, "by must be"),
        ([], {"by": [["store"]]}, "by must be"),
        ([], {"time_limit": -1}, "time_limit"),
    ],
)
def test_faults_of_the_whole_call_are_raised(dropped, options, message):
    with pytest.raises(ofs.InputError, match=message):
        batch.assortments(shelves().drop(columns=dropped), **{"by": "store", **options})
