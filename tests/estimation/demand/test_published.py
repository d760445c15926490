"""Values from pyblp 1.3.0 for inversion, and from a direct maximization for the likelihood."""

import pandas as pd
import pytest

import offerset as ofs

PROMOTIONS = ["deal", "feature"]


@pytest.fixture(scope="module")
def sets(public_data):
    folder = public_data / "store-sales"
    names = {"period": "market_ids", "product": "product_ids", "price": "prices", "share": "shares"}
    return {
        "cereal": ofs.MarketData(folder / "cereal.csv.gz", **names),
        "tuna": ofs.MarketData(
            pd.read_csv(folder / "tuna.csv"), period="week", market_size="visits"
        ),
        "juice": ofs.MarketData(
            folder / "orange_juice.csv.gz", store="store", period="week", market_size="market_size"
        ),
    }


@pytest.mark.parametrize(
    ("name", "options", "estimates", "errors"),
    [
        (
            "cereal",
            {"instruments": [f"demand_instruments{at}" for at in range(20)]},
            {"price": -30.097755},
            {"price": 1.037479},
        ),
        ("tuna", {}, {"price": -3.802833, "display": 0.239910}, {"price": 0.278250}),
        (
            "tuna",
            {"instruments": "cost"},
            {"price": -4.275605, "display": 0.175906},
            {"price": 1.526776},
        ),
        ("tuna", {"method": "likelihood"}, {"price": -8.094562, "display": -0.271610}, {}),
        (
            "juice",
            {},
            {"price": -0.816689, "deal": 0.095437, "feature": 0.784217},
            {"price": 0.006161},
        ),
        (
            "juice",
            {"effects": [("store", "product"), "week"]},
            {"price": -1.112938, "deal": 0.027914, "feature": 0.785090},
            {"price": 0.006873},
        ),
        (
            "juice",
            {"nests": "tier"},
            {"price": -0.674627, "dissimilarity": 0.707664},
            {"price": 0.006570, "dissimilarity": 0.005474},
        ),
        (
            "juice",
            {"method": "likelihood"},
            {"price": -1.269789, "deal": 0.024406, "feature": 0.981448},
            {},
        ),
    ],
)
def test_estimates(sets, name, options, estimates, errors):
    features = {"cereal": [], "tuna": ["display"], "juice": PROMOTIONS}[name]
    found = (
        ofs.fit_demand(sets[name], features=features, **options).to_frame().set_index("parameter")
    )
    for column, expected in (("estimate", estimates), ("standard_error", errors)):
        assert found[column][list(expected)].to_dict() == pytest.approx(expected, abs=5.1e-7)


@pytest.mark.parametrize(("by", "error"), [(None, 0.517), ("product", 0.480)])
def test_the_backtest_of_orange_juice(sets, by, error):
    early, late = sets["juice"].split(16)
    test = ofs.fit_demand(early, features=PROMOTIONS, sensitivity_by=by).backtest(late)
    assert (early.periods[-1], round(test.error, 3), round(test.baseline_error, 2)) == (
        "144",
        error,
        0.82,
    )
    assert abs(test.bias) < 0.1
