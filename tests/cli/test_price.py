import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

CATALOG = """product,nest,dissimilarity,price,cost,utility,sensitivity,min_price,max_price
01,a,0.5,10,10,2,0.10,,20
02,a,0.5,10,8,1.2,0.08,5,
03,b,0.8,10,15,2.8,0.12,,
04,b,0.8,10,12,2,0.05,,
"""


@pytest.fixture
def price(on_text):
    return partial(on_text, "price", "catalog.csv")


def test_blank_bounds_are_no_bounds(price, tmp_path):
    result = json.loads(price(CATALOG, "--json", "-o", tmp_path / "out.csv").stdout)
    assert result["products"] == ["01", "02", "03", "04"]
    assert result["profit"] == pytest.approx(14.7091, abs=1e-4)
    table = pd.read_csv(tmp_path / "out.csv")
    assert table["price"].tolist() == [10] * 4
    assert table["optimal_price"][:2].tolist() == pytest.approx([20, 27.007], abs=1e-3)
    assert "raised: 4; lowered: 0; on a bound: 1" in price(CATALOG, "--method", "pupd").stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sensitivity", "slope", "'sensitivity'"),
        ("0.12", "-0.12", "unbounded: product '03'"),
        (",,20", ",30,20", "product '01' are crossed"),
    ],
)
def test_bad_catalogs(price, old, new, message):
    result = price(CATALOG.replace(old, new))
    assert result.exit_code == 2
    assert message in result.stderr


def test_ta_feng(cli, public_data):
    path = public_data / "tafeng_catalog.csv"
    assert "old prices earn 2.480053" in cli("price", path).stdout
    result, table = json.loads(cli("price", path, "--json").stdout), pd.read_csv(path)
    assert result["status"] == "optimal"
    # With one sensitivity a nest, each margin is the profit plus that sensitivity's inverse.
    np.testing.assert_allclose(
        result["prices"], table["cost"] + 1 / table["sensitivity"] + result["profit"]
    )
