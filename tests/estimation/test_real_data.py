"""What real choice data hold: text, codes, wild values, survey weights and many products."""

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from estimation.simulation import assert_model_predicts, draw, long_table, shop, tree_chances
from offerset._estimation.logit import large, mnl, nested

NESTS, PATHS = {0: "a", 1: "a", 2: "b", 3: "b"}, [("a",), ("a",), ("b",), ("b",), ()]
FITS = {
    "mnl": ofs.fit_mnl,
    "nested": lambda data, **k: ofs.fit_nested_logit(data, NESTS, dissimilarity={"b": 0.7}, **k),
    "mixture": lambda data, **k: ofs.fit_mixture(data, 1, seed=0, **k),
    "mixed": lambda data, **k: ofs.fit_mixed_logit(
        data, random={"price": "uniform"}, draws=16, **k
    ),
}
every_fit = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
pytestmark = pytest.mark.filterwarnings("ignore:the data do not pin down")


@pytest.fixture(scope="module")
def table():
    found = shop(cases=1500, paths=PATHS, dissimilarity={("a",): 0.5, ("b",): 0.7})
    return found.assign(grade=np.random.default_rng(1).integers(1, 5, len(found)))


@pytest.fixture(scope="module")
def yogurt(public_data):
    return pd.read_csv(public_data / "panels/yogurt.csv")


def bought(table):
    return ofs.ChoiceData(table, case="obsID", product="alt", chosen="choice")


def test_yogurt_brands_are_levels(yogurt):
    fit = ofs.fit_mnl(bought(yogurt), features=["price", "feat", "brand"], constants=False)
    expected = {"price": -0.36658, "feat": 0.49143, "brand[hiland]": -3.7156}
    expected |= {"brand[weight]": -0.64118, "brand[yoplait]": 0.73457}
    assert fit.coefficients.to_dict() == pytest.approx(expected, rel=3e-5)


def test_one_wild_yogurt_price(yogurt):
    wild = yogurt.copy()
    wild.loc[(wild.choice == 0).idxmax(), "price"] = 999999999
    with pytest.warns(ofs.OffersetWarning, match="price is 999999999 for .*row"):
        fit = ofs.fit_mnl(bought(wild), features=["price"])
    assert fit.converged
    assert fit.coefficients["price"] == pytest.approx(-0.38866, abs=1e-5)


@every_fit
def test_levels_are_dummies_however_they_are_declared(fit, table, tmp_path):
    dummies = {f"grade[{at}]": 1.0 * (table.grade == at) for at in (2, 3, 4)}
    expected = fit(table.assign(**dummies), features=["price", *dummies])
    for own, options in (
        (table, {"categorical": "grade"}),
        (table.astype({"grade": "category"}), {}),
    ):
        ofs.save(fit(own, features=["price", "grade"], **options), tmp_path / "fit")
        found = ofs.load(tmp_path / "fit")
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
        assert_model_predicts(found, table)
        with pytest.raises(ofs.InputError, match=r"grade.*9"):
            found.predict(table.assign(grade=9))


@every_fit
def test_a_wild_value_or_an_offset_changes_no_slope(fit, table):
    row = (table.chosen == 0).idxmax()
    expected = fit(table.drop(index=row), features=["price", "promo"]).coefficients
    with pytest.warns(ofs.OffersetWarning, match="far from its usual"):
        found = fit(
            table.assign(price=table.price.mask(table.index == row, 1e9)),
            features=["price", "promo"],
        )
    assert found.converged
    assert np.ravel(found.coefficients["promo"]) == pytest.approx(
        np.ravel(expected["promo"]), rel=0.01
    )
    if fit is not FITS["mixed"]:
        moved = fit(table.drop(index=row).eval("promo = promo + 1e8"), features=["price", "promo"])
        assert np.ravel(moved.coefficients["promo"]) == pytest.approx(
            np.ravel(expected["promo"]), rel=1e-5
        )


def test_wide_columns_end_in_numbers_and_choices_in_point_zero(table):
    prices = table.pivot(index="case", columns="product", values="price").fillna(9.0)
    wide = prices.add_prefix("pf").assign(
        chosen=table[table.chosen == 1].set_index("case")["product"]
    )
    assert wide.chosen.dtype == float
    fits = [
        ofs.fit_mnl(ofs.ChoiceData.from_wide(wide.assign(chosen=chosen)), features="pf")
        for chosen in (wide.chosen, wide.chosen.astype("Int64"), wide.chosen.astype("string"))
    ]
    for fit in fits:
        assert fit.coefficients.tolist() == pytest.approx(fits[1].coefficients.tolist())
        assert len(fit.model({"product": ["4.0", "0"], "pf": [1, 2]}).products) == 2


def test_codes_stay_as_written():
    rows = {"case": 1, "product": ["007", "7", "1.10", "1.1"], "chosen": 1}
    assert set(ofs.ChoiceData(pd.DataFrame(rows)).products) == set(rows["product"])


@every_fit
def test_survey_weights(fit, table):
    weighted = table.assign(w=0.04 / 1500)
    with pytest.warns(ofs.OffersetWarning, match="sampling=True"):
        fit(ofs.ChoiceData(weighted, weight="w"), features="price")
    found, plain = (
        fit(ofs.ChoiceData(weighted, weight="w", sampling=True), features="price"),
        fit(table, features="price"),
    )
    assert found.bic == pytest.approx(plain.bic)
    assert np.ravel(found.standard_errors["price"]) == pytest.approx(
        np.ravel(plain.robust_standard_errors["price"]), rel=1e-3
    )


@every_fit
def test_a_none_option_needs_an_intercept(fit):
    random, offered = np.random.default_rng(0), np.ones((4000, 5), dtype=bool)
    price = random.uniform(1, 5, offered.shape)
    table = long_table(offered, draw(random, tree_chances(1 - 0.7 * price, offered)), price=price)
    if fit is FITS["nested"]:
        fit = lambda data, **k: ofs.fit_nested_logit(data, NESTS, max_dissimilarity=5, **k)  # noqa: E731
    with pytest.warns(ofs.OffersetWarning, match="intercept=True"):
        fit(table, features="price", constants=False)
    found = fit(table, features="price", constants=False, intercept=True)
    assert np.ravel(found.coefficients[["price", "intercept"]]) == pytest.approx(
        [-0.7, 1], abs=0.13
    )


def test_what_is_probably_a_mistake_is_named(table):
    shares = table.assign(chosen=0.6 / table.groupby("case").case.transform("size"))
    with pytest.warns(ofs.OffersetWarning, match="MarketData"):
        ofs.fit_mnl(shares, features="price")
    names = table["product"].map(dict(enumerate(["dannon", *"bcde"])))
    names[((names == "dannon") & (table.chosen == 1)).idxmax()] = "DANNON"
    with pytest.warns(ofs.OffersetWarning, match="DANNON.*dannon|dannon.*DANNON"):
        ofs.fit_mnl(table.assign(product=names), features="price", constants=False, intercept=True)
    with pytest.raises(ofs.InputError, match=r"case=\['person', 'case'\]"):
        ofs.ChoiceData(table.assign(person=table.case // 5, case=table.case % 5), person="person")


@pytest.mark.parametrize("fit", [FITS["mnl"], FITS["nested"]], ids=["mnl", "nested"])
@pytest.mark.parametrize("exact", [0, 4000])
def test_the_method_for_many_constants_agrees_with_the_dense_one(fit, exact, table, monkeypatch):
    dense = fit(table, features=["price", "promo"]).to_frame()
    for module in (mnl, nested):
        monkeypatch.setattr(module, "MOST_DENSE", 0)
    monkeypatch.setattr(large, "MOST_EXACT", exact)
    sparse = fit(table, features=["price", "promo"]).to_frame()
    np.testing.assert_allclose(sparse.estimate, dense.estimate, atol=1e-5)
    errors = ["standard_error", "robust_error"]
    np.testing.assert_allclose(sparse[errors][:2], dense[errors][:2], rtol=1e-3)
    np.testing.assert_allclose(sparse[errors], dense[errors], rtol=1e-3 if exact else 0.2)


@pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")
@pytest.mark.parametrize("seed", range(25))
def test_no_fixed_dissimilarity_beats_the_fitted_one(seed):
    thin = shop(seed, 40, PATHS, {("a",): 0.3, ("b",): 0.9})
    best = ofs.fit_nested_logit(thin, NESTS, features="price").log_likelihood
    for a in (0.01, 0.1, 0.4, 1):
        for b in (0.01, 0.1, 0.4, 1):
            held = ofs.fit_nested_logit(
                thin, NESTS, features="price", dissimilarity={"a": a, "b": b}
            )
            assert held.log_likelihood <= best + 1e-4


@every_fit
def test_elasticities_match_differences_of_predictions(fit, table):
    fitted = fit(table, features=["price", "promo"])
    found = fitted.elasticities(table)

    def demand(product, factor):
        moved = table.assign(price=table.price * np.where(table["product"] == product, factor, 1))
        return np.log(np.bincount(table["product"], fitted.predict(moved)))

    for product in range(5):
        slope = (demand(product, np.exp(1e-5)) - demand(product, np.exp(-1e-5))) / 2e-5
        np.testing.assert_allclose(found[product], slope, atol=1e-6)


def test_willingness_to_pay_by_the_delta_method(table):
    fit = ofs.fit_mnl(table, features=["price", "promo"])
    price, promo = fit.coefficients[:2]
    slopes = np.array([promo / price**2, -1 / price])
    error = np.sqrt(slopes @ fit.covariance.to_numpy()[:2, :2] @ slopes)
    assert fit.willingness_to_pay().to_numpy().tolist() == [
        ["promo", pytest.approx(-promo / price), pytest.approx(error)]
    ]
    assert fit.sensitivity().tolist() == [-price] * 5


def test_buy_down_is_recovered():
    random, flights, prices = np.random.default_rng(0), list("aabb"), [4.0, 2.0, 1.0, 3.0]
    weights = np.array([0.1, 0.2, 0.3, 0.15])
    truth, offered = (
        ofs.BuyDown(weights, 3 * weights, flights, prices),
        random.random((20000, 4)) < 0.6,
    )
    chances = np.array([truth.probabilities(mask) for mask in offered])
    table = long_table(offered, draw(random, np.c_[chances, 1 - chances.sum(axis=1)]), price=prices)
    fit = ofs.fit_buy_down(table, flights)
    np.testing.assert_allclose(fit.model().weights, weights, rtol=0.12)
    np.testing.assert_allclose(fit.model().lowest_weights, 3 * weights, rtol=0.12)
    assert_model_predicts(fit, table)
