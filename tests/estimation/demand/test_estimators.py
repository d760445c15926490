"""Both estimators against dense calculations with dummies, and against a simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import offerset as ofs
from chains import DISPLAY, chain, data, fitted, shares

METHODS = ("inversion", "likelihood")
BOTH = [("store", "product"), "week"]


def dummies(sales, *effects):
    keys = (
        sales[list(np.atleast_1d(effect))].astype(str).agg(" ".join, axis=1) for effect in effects
    )
    return np.hstack([pd.get_dummies(key, dtype=float) for key in keys])


@pytest.mark.parametrize("instrumented", [False, True])
@pytest.mark.parametrize("cluster", [None, "week"])
def test_inversion_equals_dense_two_stage_least_squares(instrumented, cluster):
    sales = chain(weeks=12).sample(frac=0.8, random_state=0)
    sales["shelf"] = np.random.default_rng(0).choice(["top", "eye", "low"], len(sales))
    options = {
        "effects": BOTH,
        "sensitivity_by": "kind",
        "cluster": cluster,
        "instruments": ["cost"] * instrumented,
    }
    fit = ofs.fit_demand(data(sales, gaps="unavailable"), features=["display", "shelf"], **options)
    markets, kinds = sales.groupby(["store", "week"]), dummies(sales, "kind")
    outcome = np.log(sales.units / (sales.visits - markets.units.transform("sum")))
    rest = np.column_stack([sales.display, dummies(sales, "shelf")[:, 1:], dummies(sales, *BOTH)])
    x, z = (
        np.hstack([kinds * sales[[name]].to_numpy(), rest])
        for name in ("price", "cost" if instrumented else "price")
    )
    weights = np.linalg.pinv(z @ np.linalg.pinv(z, 1e-10) @ x, 1e-10)
    estimates = weights @ outcome
    scores = pd.DataFrame(weights.T * (outcome - x @ estimates).to_numpy()[:, None])
    scores = scores.groupby((sales.week if cluster else markets.ngroup()).to_numpy()).sum()
    assert list(fit.coefficients.index) == [
        "price[a]",
        "price[b]",
        "display",
        "shelf[low]",
        "shelf[top]",
    ]
    np.testing.assert_allclose(fit.coefficients, estimates[:5], 1e-7)
    np.testing.assert_allclose(fit.standard_errors, np.sqrt((scores**2).sum())[:5], 1e-6)


@pytest.mark.parametrize("nests", [None, "kind"])
def test_the_likelihood_equals_a_direct_maximization(nests):
    sales = chain(stores=2, products=4, weeks=12, visits=150, g=0.6, level=-2.5)
    x = np.column_stack([sales.price - 2, sales.display, dummies(sales, *BOTH)[:, :-1]])
    units = sales.units.to_numpy().reshape(-1, 4)

    def loss(p):
        chances = shares((x @ p[:-1]).reshape(-1, 4), np.arange(4) % 2, p[-1] if nests else 1)
        return -(units * np.log(chances)).sum() - (150 - units.sum(axis=1)) @ np.log1p(
            -chances.sum(axis=1)
        )

    start = np.r_[0, 0, [-2.5] * 8, [0] * 11, 0.8]
    best = optimize.minimize(
        loss, start, jac="3-point", bounds=[(-9, 9)] * 21 + [(0.1, 2)], options={"ftol": 1e-15}
    ).x
    fit = fitted(sales, effects=BOTH, nests=nests, method="likelihood")
    assert (sales.units == 0).any()
    np.testing.assert_allclose(fit.coefficients, best[:2], atol=1e-4)
    assert fit.dissimilarity == pytest.approx(best[-1] if nests else 1, abs=1e-4)


CASES = {
    "slow sellers": ({"visits": 100, "level": -5.0, "noise": 0}, {}),
    "plain": ({"visits": 10**5}, {}),
    "nests by inversion": ({"g": 0.6, "visits": 10**6}, {"nests": "kind"}),
    "nests of slow sellers": (
        {"g": 0.6, "visits": 100, "level": -4.0, "noise": 0},
        {"nests": "kind"},
    ),
    "foresight by inversion": (
        {"foresight": 1, "noise": 0.2, "visits": 10**5},
        {"instruments": "cost"},
    ),
    "foresight by likelihood": (
        {"foresight": 1, "noise": 0.3, "visits": 1000, "level": -5.0},
        {"instruments": "cost", "method": "likelihood"},
    ),
    "foresight and nests": (
        {"foresight": 1, "g": 0.6, "visits": 10**6},
        {"instruments": "cost", "nests": "kind", "features": []},
    ),
}


@pytest.mark.filterwarnings("ignore:.*(dissimilarity is|first-stage)")
@pytest.mark.parametrize("case", CASES)
def test_intervals_cover_the_truth_nine_times_in_ten(case):
    world, options = CASES[case]
    truth = pd.Series({"price": -1.2, "display": DISPLAY, "dissimilarity": world.get("g", 1)})
    tables = [fitted(chain(seed, **world), **options).to_frame() for seed in range(80)]
    found = pd.concat(tables).set_index("parameter")
    z = (found.estimate - truth[found.index]) / found.standard_error
    assert (z.abs() < 1.645).groupby("parameter").mean().between(0.8, 0.98).all()
    assert (z.groupby("parameter").mean().abs() < 0.4).all()


def test_zeros_bias_inversion_and_auto_avoids_it():
    sales = chain(stores=30, weeks=100, visits=100, level=-5.0, noise=0)
    assert 0.4 < (sales.units == 0).mean() < 0.6
    fit = fitted(sales)
    assert (fit.method, fit.coefficients["price"]) == ("likelihood", pytest.approx(-1.2, abs=0.08))
    assert "of rows sold nothing" in fit.summary()
    with pytest.warns(ofs.OffersetWarning, match="leaves out what sold nothing.*store 1, period"):
        assert fitted(sales, method="inversion").coefficients["price"] > -0.8
    predicted = sales.assign(units=fit.predict(sales))
    totals = [table.groupby(["store", "product"]).units.sum() for table in (predicted, sales)]
    np.testing.assert_allclose(*totals, 1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_without_instruments_foresight_is_a_bias_and_a_weak_one_is_named(method):
    sales = chain(foresight=1, noise=0.2).assign(dice=np.random.default_rng(1).random(1440))
    assert fitted(sales, method=method).coefficients["price"] > -0.95
    assert fitted(sales, method=method, instruments="cost").first_stage_f > 500
    with pytest.warns(ofs.OffersetWarning) as caught:
        assert fitted(sales, method=method, instruments="dice").first_stage_f < 10
    assert any("first-stage F" in str(each.message) for each in caught)


@pytest.mark.parametrize("method", METHODS)
def test_units_offsets_and_the_order_of_rows_change_nothing(method):
    sales = chain()
    other = sales.assign(price=sales.price * 1300, display=sales.display + 1e6).sample(
        frac=1, random_state=0
    )
    first, second = (fitted(table, method=method, effects=BOTH) for table in (sales, other))
    np.testing.assert_allclose(second.coefficients * [1300, 1], first.coefficients, 1e-6)
    np.testing.assert_allclose(second.standard_errors * [1300, 1], first.standard_errors, 1e-4)
    np.testing.assert_allclose(second.predict(other), first.predict(sales)[other.index], 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_thin_products_borrow_the_pooled_elasticity(method):
    sales = chain(visits=10**5, noise=0.2)
    sales.loc[sales["product"] == "p0", "price"] = 4.0
    sales.loc[sales["product"] == "p1", "price"] = np.where(np.arange(240) == 7, 2.02, 2.0)
    with pytest.warns(ofs.OffersetWarning) as caught:
        fit = fitted(sales, sensitivity_by="product", method=method)
    told = " ".join(str(each.message) for each in caught)
    assert "never moved, so the pooled elasticity stands in for 'price[p0]'" in told
    assert "for 'price[p1]'" in told
    used = fit.catalog().groupby("product").sensitivity.first()
    assert (used["p0"], used["p1"]) == pytest.approx((0.6, 1.2), rel=0.08)
    assert fit.coefficients["price[p0]"] == pytest.approx(-used["p0"])
    assert abs(fit.coefficients["price[p1]"] + 1.2) > 1
    assert fit.standard_errors["price[p1]"] > 10
    assert fit.coefficients["price[p2]"] == pytest.approx(-used["p2"], rel=0.01)
    assert abs(fit.backtest(sales).bias) < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_doubtful_estimates_are_said_aloud(method):
    with pytest.warns(ofs.OffersetWarning, match="positive for 'price'"):
        fitted(chain(slope=0.5), method=method)
    with pytest.warns(ofs.OffersetWarning, match=r"outside \(0, 1\]"):
        fit = fitted(chain(g=1.6), nests="kind", method=method)
    assert fit.dissimilarity == pytest.approx(1.6, abs=0.2)
    assert isinstance(fit.model(store=1), ofs.MNL)
    with pytest.warns(ofs.OffersetWarning, match="display is the same on every row"):
        assert list(fitted(chain().assign(display=0), method=method).coefficients.index) == [
            "price"
        ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"price": 2.0}, {}, "no price ever moves"),
        ({}, {"features": ["kind"]}, r"explain 'kind\[b\]' in full"),
        ({"twice": lambda x: 2 * x.display}, {"features": ["display", "twice"]}, "move together"),
        ({}, {"instruments": "store"}, "do not move"),
        ({}, {"nests": "product"}, "dissimilarity"),
    ],
)
def test_what_the_data_cannot_tell_is_refused(method, change, options, message):
    with pytest.raises(ofs.NotIdentifiedError, match=message):
        fitted(chain().assign(**change), method=method, **options)


def test_one_product_in_one_store():
    sales = chain(stores=1, products=1, weeks=300).drop(columns="store")
    fit = ofs.fit_demand(ofs.MarketData(sales, period="week", market_size=5000), features="display")
    assert fit.coefficients["price"] == pytest.approx(-1.2, abs=0.08)
    assert fit.model().products == ("p0",)
