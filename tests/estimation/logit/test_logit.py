import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import offerset as ofs
from estimation import simulation
from estimation.simulation import CONSTANTS, SLOPES, shop
from offerset._estimation.logit.problem import prepare
from offerset._estimation.logit.tree_likelihood import NestedLikelihood

FEATURES = list(SLOPES)
TRUTH = np.append(list(SLOPES.values()), CONSTANTS)
PATHS = [("a", "x"), ("a", "x"), ("a",), ("b",), ("b",)]
DISSIMILARITY = {("a",): 0.7, ("a", "x"): 0.5, ("b",): 0.6}
DEEP = shop(0, 3000, PATHS, DISSIMILARITY)


@pytest.mark.parametrize("leaving", [True, False])
@pytest.mark.parametrize("own", [(), ("income",), ("income", "price", "extra")])
def test_derivatives_match_finite_differences(leaving, own):
    random = np.random.default_rng(0)
    table = shop(0, 150, leaving=leaving)
    many = {f"x{k}": random.normal(size=len(table)) for k in range(3 * len(own))}
    table = table.assign(w=1 + table.case % 3 / 2, extra=np.cos(table.index), **many)
    table["chosen"] *= 1 + table.case % 2
    problem = prepare(ofs.ChoiceData(table, weight="w"), ["promo", *many], by_product=own)
    at = random.normal(0, 0.3, len(problem.design.names))
    simulation.assert_derivatives(problem.cases.derivatives, at)
    for groups in ([0, 1, 2], [0, 0, -1]):
        likelihood = NestedLikelihood(problem, PATHS)
        likelihood.tie(np.array(groups), np.full(3, 0.8))
        evaluate = likelihood.objective(np.ones(len(at)), 1.0).evaluate
        free = random.uniform(0.3, 1, max(groups) + 1)
        simulation.assert_derivatives(lambda x, f=evaluate: f(x, False), np.append(at, free))


@pytest.mark.parametrize("constants", [True, False])
def test_many_products_in_small_offer_sets(constants):
    random, paths = np.random.default_rng(0), [(j % 3, j % 9)[: j % 4] for j in range(45)]
    offered, x = simulation.offers(random, 200, 45, 0.05), random.normal(size=(200, 45))
    choices = simulation.draw(random, simulation.tree_chances(x, offered))
    data = ofs.ChoiceData.from_arrays(offered, choices, features={"x": x})
    likelihood = NestedLikelihood(prepare(data, "x", constants), paths)
    nests = {path: random.uniform(0.3, 1) for path in likelihood.nesting.paths}
    at = np.append(random.normal(size=likelihood.count), list(nests.values()))
    evaluate = likelihood.objective(np.ones(likelihood.count), 1.0).evaluate
    utilities = at[0] * x + (at[1:46] if constants else 0)
    chances = simulation.tree_chances(utilities, offered, paths, nests)
    assert evaluate(at, False).value == pytest.approx(np.log(chances[range(200), choices]).sum())
    simulation.assert_derivatives(lambda x: evaluate(x, False), at)


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("person", [None, "person"])
def test_likelihood_and_robust_errors_match_a_plain_computation(nested, person):
    table = DEEP.assign(w=1 + DEEP.case % 2, person=DEEP.case % 97)
    data = ofs.ChoiceData(table, weight="w", person=person)
    fit = ofs.fit_nested_logit(data, PATHS if nested else {}, features=FEATURES)
    if not nested:
        fit = ofs.fit_mnl(data, features=FEATURES)
    price, promo, chosen = (
        table.pivot(index="case", columns="product", values=x).to_numpy()
        for x in [*SLOPES, "chosen"]
    )
    cases = np.arange(len(price))
    picks = np.where((chosen == 1).any(axis=1), (chosen == 1).argmax(axis=1), -1)

    def logs(x):
        tree = (PATHS, dict(zip(DISSIMILARITY, x[7:], strict=True))) if nested else ()
        chances = simulation.tree_chances(x[0] * price + x[1] * promo + x[2:7], price >= 0, *tree)
        return (1 + cases % 2) * np.log(chances[cases, picks])

    frame = fit.to_frame()
    scores = approx_fprime(frame.estimate.to_numpy(), logs)
    assert fit.log_likelihood == pytest.approx(logs(frame.estimate.to_numpy()).sum(), rel=1e-12)
    assert fit.score(data) == pytest.approx(fit.log_likelihood, rel=1e-12)
    np.testing.assert_allclose(scores.sum(axis=0), 0, atol=1e-3)
    scores = pd.DataFrame(scores).groupby(cases % 97 if person else cases).sum().to_numpy()
    sandwich = ((scores @ fit.covariance.to_numpy()) ** 2).sum(axis=0)
    np.testing.assert_allclose(frame.robust_error, np.sqrt(sandwich), rtol=1e-4)


def test_logit_intervals_cover_the_truth():
    fits = [ofs.fit_mnl(shop(seed, 400), features=FEATURES).to_frame() for seed in range(120)]
    for errors in ("standard_error", "robust_error"):
        simulation.assert_covers([x.estimate for x in fits], [x[errors] for x in fits], TRUTH)


@pytest.mark.filterwarnings("ignore:.*upper bound")
def test_nested_intervals_cover_the_truth():
    tables = (shop(seed, 1500, PATHS, DISSIMILARITY) for seed in range(50))
    fits = [ofs.fit_nested_logit(x, PATHS, features=FEATURES).to_frame() for x in tables]
    truth = np.append(TRUTH, list(DISSIMILARITY.values()))
    simulation.assert_covers([x.estimate for x in fits], [x.standard_error for x in fits], truth)


@pytest.mark.parametrize("leaving", [True, False])
def test_models_give_what_predict_does_also_after_pickling(leaving):
    table = shop(0, 3000, PATHS, DISSIMILARITY, leaving)
    options = {"features": FEATURES, "by_product": ["income"]}
    for fit in (ofs.fit_mnl(table, **options), ofs.fit_nested_logit(table, PATHS, **options)):
        assert len(pickle.dumps(fit)) < 10_000
        copy = pickle.loads(pickle.dumps(fit))
        simulation.assert_model_predicts(copy, table, market_share=None if leaving else 0.2)
        assert (copy.summary(), copy.score(table)) == (fit.summary(), fit.score(table))
        assert json.loads(json.dumps(fit.to_dict()))["coefficients"] == fit.coefficients.to_dict()
        model = fit.model(table[table.case == 3], market_share=0.25)
        assert model.probabilities().sum() == pytest.approx(0.25)


def test_large_data_give_the_fit_of_their_merged_form():
    small = shop(0, 500)
    copies = [small.assign(case=small.case + 500 * k) for k in range(120)]
    truth = ofs.fit_mnl(ofs.ChoiceData(small.assign(w=120), weight="w"), features=FEATURES)
    # With a person to each case nothing is merged, and a sample gives the start.
    for person in (None, "case"):
        fit = ofs.fit_mnl(ofs.ChoiceData(pd.concat(copies), person=person), features=FEATURES)
        np.testing.assert_allclose(fit.coefficients, truth.coefficients, atol=1e-9)
        np.testing.assert_allclose(fit.standard_errors, truth.standard_errors, rtol=1e-5)
        errors = truth.robust_standard_errors / 120**0.5
        np.testing.assert_allclose(fit.robust_standard_errors, errors, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:nothing in the utility")
def test_model_asks_for_what_the_data_do_not_say():
    buyers = shop(leaving=False)
    with pytest.raises(ofs.InputError, match="market_share"):
        ofs.fit_mnl(buyers).model()
    with pytest.raises(ofs.InputError, match="cases without a purchase"):
        ofs.fit_mnl(buyers).score(DEEP)
    fit = ofs.fit_mnl(DEEP, features=FEATURES)
    with pytest.raises(ofs.InputError, match="needs a catalog"):
        fit.model()
    new = {"product": ["new"], "price": [1], "promo": [0]}
    with pytest.raises(ofs.InputError, match="'new' was not in the data"):
        fit.model(new)
    fit = ofs.fit_mnl(DEEP, features=FEATURES, constants=False)
    assert fit.model(new).weights == pytest.approx([np.exp(fit.coefficients["price"])])
    fit = ofs.fit_mnl(DEEP.assign(size=DEEP["product"]), features="size", constants=[4])
    utilities = fit.coefficients["size"] * np.arange(5) + np.eye(5)[4] * fit.coefficients.iloc[1]
    np.testing.assert_allclose(np.log(fit.model().weights), utilities, atol=1e-12)


def test_dissimilarities_can_be_shared_or_fixed():
    def fitted(**options):
        return ofs.fit_nested_logit(DEEP, PATHS, features=FEATURES, **options)

    free, level, shared = (fitted(shared_dissimilarity=x) for x in (False, "level", True))
    assert [x.dissimilarity.nunique() for x in (free, level, shared)] == [3, 2, 1]
    assert free.log_likelihood > level.log_likelihood > shared.log_likelihood
    fixed = fitted(dissimilarity={("a", "x"): free.dissimilarity[("a", "x")]})
    assert fixed.log_likelihood == pytest.approx(free.log_likelihood)
    assert fixed.parameter_count == free.parameter_count - 1
    assert fixed.dissimilarity_errors[("a", "x")] == 0


def test_a_bound_that_binds_is_reported():
    nests = {0: "wrong", 3: "wrong"}
    with pytest.warns(ofs.OffersetWarning, match="'wrong' is at its upper bound"):
        fit = ofs.fit_nested_logit(DEEP, nests, features=FEATURES)
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(ofs.fit_mnl(DEEP, features=FEATURES).log_likelihood)
    freed = ofs.fit_nested_logit(DEEP, nests, features=FEATURES, max_dissimilarity=5)
    assert freed.dissimilarity["wrong"] > 1


def test_nests_that_the_data_cannot_measure():
    table = DEEP.assign(kind=DEEP["product"].map({0: "a", 1: "a", 2: "alone"}))
    fit = ofs.fit_nested_logit(table, "kind", features=FEATURES)
    assert (fit.dissimilarity["alone"], fit.parameter_count) == (1, 8)
    with pytest.raises(ofs.NotIdentifiedError, match="nest 'all'"):
        ofs.fit_nested_logit(shop(leaving=False), ["all"] * 5, features=FEATURES)
    one_set = ofs.ChoiceData.from_arrays(np.ones((6, 3)), [0, 0, 1, 2, -1, -1])
    with pytest.raises(ofs.NotIdentifiedError, match="nest 'a'"):
        ofs.fit_nested_logit(one_set, ["a", "a", None])
    with pytest.raises(ofs.InputError, match="map each product to its nest"):
        ofs.fit_nested_logit(DEEP, {"a": [0, 1]})


def test_the_search_finds_the_true_tree():
    fit = ofs.select_nests(DEEP, features=FEATURES, criterion="bic")
    assert fit.nests == {0: (0, 1), 1: (0, 1), 2: 0, 3: 2, 4: 2}
    again = ofs.fit_nested_logit(DEEP, fit.nests, features=FEATURES)
    assert fit.aic == pytest.approx(again.aic)
    assert ofs.select_nests(DEEP, features=FEATURES, max_depth=1).aic > fit.aic
    assert ofs.select_nests(shop(), features=FEATURES, criterion="bic").nests == {}
    with pytest.warns(ofs.OffersetWarning, match="cut the search"):
        assert ofs.select_nests(DEEP, features=FEATURES, time_limit=0).nests == {}


def test_progress_reports_a_rising_likelihood():
    reports = []
    fit = ofs.fit_nested_logit(DEEP, PATHS, features=FEATURES, progress=reports.append)
    values = [report.value for report in reports]
    assert values == sorted(values)
    assert values[0] < values[-1] == pytest.approx(fit.log_likelihood)


@pytest.mark.filterwarnings("ignore:the dissimilarity")
def test_shrinkage_maximizes_the_penalized_likelihood():
    terms, nests = {"features": FEATURES}, dict.fromkeys([0, 1], "a")

    def penalized(value):
        fixed = ofs.fit_nested_logit(DEEP, nests, dissimilarity={"a": value}, **terms)
        return fixed.log_likelihood - 150 * (1 - value) ** 2

    fit = ofs.fit_nested_logit(DEEP, nests, shrinkage=300, **terms)
    best = fit.dissimilarity["a"]
    assert ofs.fit_nested_logit(DEEP, nests, **terms).dissimilarity["a"] < best < 1
    assert penalized(best) > max(penalized(best - 0.002), penalized(best + 0.002))
    assert fit.score(DEEP) == pytest.approx(fit.log_likelihood)
