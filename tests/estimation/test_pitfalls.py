"""Inputs on which users of other estimators get hurt."""

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from estimation.simulation import assert_model_predicts, shop
from offerset._estimation.shared.cases import Cases

FEATURES = ["price", "promo"]
NESTS = {0: "a", 1: "a", 2: "b", 3: "b"}
TRUTH = {"paths": [("a",), ("a",), ("b",), ("b",), ()], "dissimilarity": {("a",): 0.4, ("b",): 0.5}}
TABLE, BUYERS = shop(1, 1500, **TRUTH), shop(1, 1500, **TRUTH, leaving=False)


@pytest.fixture(params=["mnl", "nested"])
def fit_of(request):
    def fit(table, features=FEATURES, nests=NESTS, **options):
        if request.param == "mnl":
            return ofs.fit_mnl(table, features=features, **options)
        return ofs.fit_nested_logit(table, nests, features=features, **options)

    return fit


@pytest.mark.parametrize("tidy", [TABLE, BUYERS], ids=["with no-purchases", "buyers only"])
def test_ragged_cases_and_untidy_ids_give_the_tidy_fit(fit_of, tidy):
    names = {0: "z", 1: 0, 2: "007", 3: -5, 4: ("a", 1)}
    untidy = tidy.assign(case=tidy.case.map("c{:x}".format), product=tidy["product"].map(names))
    untidy = untidy.sample(frac=1, random_state=0)
    fit, truth = fit_of(untidy, nests={names[j]: x for j, x in NESTS.items()}), fit_of(tidy)
    assert fit.log_likelihood == pytest.approx(truth.log_likelihood, rel=1e-11)
    np.testing.assert_allclose(fit.coefficients[FEATURES], truth.coefficients[FEATURES], rtol=1e-7)
    np.testing.assert_allclose(fit.predict(untidy), truth.predict(tidy)[untidy.index], rtol=1e-6)


@pytest.mark.parametrize("tidy", [TABLE, BUYERS], ids=["with no-purchases", "buyers only"])
def test_large_prices_and_utilities_change_only_the_scale(fit_of, tidy):
    large = tidy.assign(price=(tidy.price + 800) * 5000)
    fit, truth = fit_of(large), fit_of(tidy)
    assert fit.log_likelihood == pytest.approx(truth.log_likelihood, rel=1e-10)
    for found, known in zip(fit.to_frame().values[:2], truth.to_frame().values[:2], strict=True):
        factor = 5000 if found[0] == "price" else 1
        assert found[1:4] * factor == pytest.approx(known[1:4], rel=1e-4)
    assert_model_predicts(fit, large, market_share=0.3 if fit.conditional else None)


def test_collinear_features_are_named(fit_of):
    table = TABLE.assign(net=3 * TABLE.price - TABLE.promo, noise=np.sin(TABLE.index))
    with pytest.raises(ofs.NotIdentifiedError, match="apart 'price', 'promo', 'net':"):
        fit_of(table, [*FEATURES, "noise", "net"])
    with pytest.raises(ofs.NotIdentifiedError, match=r"'size', 'constant.*constants=False"):
        fit_of(TABLE.assign(size=TABLE["product"] ** 2), ["size"])


def test_a_feature_that_never_varies_within_a_case_is_named(fit_of):
    with pytest.raises(ofs.NotIdentifiedError, match=r"'income'.* never varies within a case"):
        fit_of(BUYERS, [*FEATURES, "income"])


@pytest.mark.parametrize("tidy", [TABLE, BUYERS], ids=["with no-purchases", "buyers only"])
@pytest.mark.parametrize(("available", "words"), [(1, "no one chose"), (0, "no case offered")])
def test_a_product_never_chosen_or_offered_leaves_a_usable_model(fit_of, tidy, available, words):
    extra = tidy.groupby("case").head(1).assign(product=9, chosen=0, open=available)
    table = pd.concat([tidy.assign(open=1), extra])
    with pytest.warns(ofs.OffersetWarning, match=f"{words} product 9"):
        fit = fit_of(ofs.ChoiceData(table, available="open"))
    assert fit.converged
    np.testing.assert_allclose(
        fit.coefficients[FEATURES], fit_of(tidy).coefficients[FEATURES], 1e-5
    )
    model = fit.model(table[table.case == 0], market_share=0.5)
    assert model.probabilities()[-1] < 1e-8
    assert ofs.optimize_assortment(model, 1.0).revenue == pytest.approx(0.5)


@pytest.mark.parametrize("part", [1, 10, 500], ids=["complete", "partial", "rare"])
@pytest.mark.filterwarnings("ignore:.*dissimilarity")
def test_perfect_separation_is_named_and_leaves_a_usable_model(fit_of, part):
    table = BUYERS.assign(leak=BUYERS.chosen * (BUYERS.case % part == 0))
    with pytest.warns(ofs.ConvergenceWarning, match="separation.*'leak'") as caught:
        fit = fit_of(table, [*FEATURES, "leak"])
    assert part == 1 or "price" not in str(caught[-1].message)
    assert not fit.converged
    assert fit.standard_errors["leak"] == np.inf
    assert fit.predict(table)[table.leak == 1].min() > 0.999
    assert_model_predicts(fit, table, market_share=0.5)


def test_missing_features_and_unavailable_choices_name_the_case():
    table = TABLE.assign(case=TABLE.case.map("visit-{}".format), open=1)
    row = table.index[table.chosen == 1][40]
    with pytest.raises(ofs.InputError, match=f"price is missing .* case '{table.case[row]}'"):
        ofs.fit_mnl(table.assign(price=table.price.mask(table.index == row)), features=FEATURES)
    with pytest.raises(ofs.InputError, match=f"case '{table.case[row]}' .* marked unavailable"):
        ofs.ChoiceData(table.assign(open=table.index != row), available="open")


@pytest.mark.parametrize("limit", [{"max_iterations": 0}, {"max_iterations": 1}, {"time_limit": 0}])
def test_a_fit_that_is_cut_short_says_so(fit_of, limit):
    with pytest.warns(ofs.ConvergenceWarning, match=f"raise {next(iter(limit))}"):
        fit = fit_of(TABLE, **limit)
    assert not fit.converged
    assert "NOT CONVERGED" in fit.summary()


def test_an_optimizer_that_stalls_says_so(fit_of, monkeypatch):
    honest = Cases.derivatives

    def misleading(*arguments):
        point = honest(*arguments)
        return point._replace(gradient=-point.gradient)

    monkeypatch.setattr(Cases, "derivatives", misleading)
    with pytest.warns(ofs.ConvergenceWarning, match="did not converge"):
        assert not fit_of(TABLE).converged


def test_a_positive_price_coefficient_is_refused_by_pricing():
    table = TABLE.assign(price=3 - TABLE.price)
    fit, catalog = ofs.fit_mnl(table, features=FEATURES), table[table.case == 0]
    slope, prices = fit.coefficients["price"], catalog.price.to_numpy()
    with pytest.raises(ofs.InputError, match="profit is unbounded"):
        ofs.optimize_prices(fit.model(catalog), -slope, reference_prices=prices)
