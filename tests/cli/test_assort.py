import json
import re
from functools import partial

import pytest

import offerset as ofs


@pytest.fixture
def assort(on_text):
    return partial(on_text, "assort", "catalog.csv")


def test_ta_feng(cli, public_data):
    path = public_data / "tafeng_catalog.csv"
    text = cli("assort", path).stdout
    assert "573 of 878 products" in text
    assert "3.848774" in text
    assert "2.480053" in text
    assert "0034000025510" in json.loads(cli("assort", path, "--json").stdout)["products"]


def test_a_ragged_tree_with_costs(assort, tmp_path):
    text = (
        "product,price,cost,utility,nest,dissimilarity,nest_2,dissimilarity_2,no_purchase\n"
        "007,9,1,0.2,a,0.5,x,0.7,2\n008,4,3,1,a,0.5,x,0.7,2\n009,7,1,0,a,0.5,,,2\nNA,6,0,-1,,,,,2\n"
    )
    model = ofs.NestedLogit.from_utilities(
        [0.2, 1, 0, -1],
        [("a", "x"), ("a", "x"), "a", None],
        {"a": 0.5, "x": 0.7},
        no_purchase_utility=0.6931471805599453,
    )
    result = json.loads(assort(text, "--json", "-o", tmp_path / "out.csv").stdout)
    assert result["products"] == ["007", "009", "NA"]
    assert result["revenue"] == pytest.approx(model.expected_revenue([8, 1, 6, 6], [0, 2, 3]))
    assert "007" in (tmp_path / "out.csv").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("product,price,weight\n", "empty|no rows"),
        ("product,weight\na,1\n", "price"),
        ("product,price\na,1\n", "neither"),
        ("product,price,weight,utility\na,1,1,1\n", "both"),
        ("product,price,weight\na,1,1\na,2,1\n", "'a' is repeated, on line 2 .* line 3"),
        ("product,price,weight\na,1,1\nb,2,-1\n", "negative.*line 3|line 3.*negative"),
        ("product,price,weight\na,NaN,1\n", "line 2"),
        ("product,price,weight,nest\na,1,1,x\n", "no 'dissimilarity'"),
        ("product,price,weight,nest,dissimilarity\na,1,1,x,\n", "blank on line 2"),
        ("product,price,weight,nest,dissimilarity\na,1,1,x,.5\nb,1,1,x,.6\n", "one dissimilarity"),
        ("product,price,weight,no_purchase\na,1,1,1\nb,1,1,2\n", "a catalog has one value of it"),
    ],
)
def test_a_bad_catalog_gets_one_message(assort, text, cause):
    outcome = assort(text)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert re.search(cause, outcome.stderr), outcome.stderr


def test_the_demo_agrees_with_its_own_catalog(cli, assort):
    best = json.loads(assort(cli("demo", "--catalog").stdout, "--json").stdout)
    shown = cli("demo").stdout
    assert f"{best['revenue']:.7g}" in shown
    assert "Drop House blend" in shown


SHELF = (
    "product,price,weight,space,brand\n01,10,1,3,x\n02,9,1,2,x\n03,8,1,2,y\n04,7,1,1,\n05,1,1,1,y\n"
)


@pytest.mark.parametrize(
    ("options", "products"),
    [
        ("--max-products 2", "01 02"),
        ("--max-per-group brand=1", "01 03 04"),
        ("--space 3", "02 04"),
        ("--include 05 --exclude 01 --max-products 2", "02 05"),
        ("--space 5 --method approximate --time-limit 0.5", "01 02"),
    ],
)
def test_constraints(assort, options, products):
    assert (
        json.loads(assort(SHELF, "--json", *options.split()).stdout)["products"] == products.split()
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--include 01 --space 2", "Space allows only 2"),
        ("--include 1", "unknown product '1'"),
        ("--max-products -1", "must not be negative"),
        ("--max-per-group brand", "COLUMN=COUNT"),
        ("--max-per-group colour=2", "colour"),
        ("--space nan", "NaN"),
    ],
)
def test_bad_constraints(assort, options, cause):
    outcome = assort(SHELF, *options.split())
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


@pytest.mark.filterwarnings("default::offerset.OffersetWarning")
@pytest.mark.parametrize("name", ["Ground", "ground.", "\uff47round"])
def test_nests_that_differ_only_in_spelling_get_a_warning(assort, name):
    outcome = assort(
        f"product,price,weight,nest,dissimilarity\na,2,1,{name},0.5\nb,3,1,ground,0.5\n"
    )
    assert f"{name!r} on line 2 of" in outcome.stderr


def test_buy_down_columns_are_read_or_refused(assort, tmp_path):
    text = "product,price,weight,group,lowest_weight\na,10,0,x,2\nb,5,0,x,2\n"
    result = json.loads(assort(text, "--json").stdout)
    assert (result["products"], result["revenue"]) == (["a"], pytest.approx(20 / 3))
    with pytest.raises(ofs.InputError, match="logit models only"):
        ofs.batch.assortments(tmp_path / "catalog.csv", by=[])
