import json
import pickle

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from estimation import simulation
from offerset._estimation.logit.problem import prepare
from offerset._estimation.mixture.segments import MixtureLikelihood

#: A price coefficient and three constants a segment.
SEGMENTS, SHARES = np.array([[-2.0, 2.5, 1.5, 1.0], [-0.4, -0.5, 0.0, 1.0]]), [0.65, 0.35]


def panel(seed, persons, visits, leaving=True):
    random, cases = np.random.default_rng(seed), persons * visits
    own = np.repeat(SEGMENTS[random.choice(2, persons, p=SHARES)], visits, axis=0)
    offered, price = simulation.offers(random, cases, 3), random.uniform(0, 3, (cases, 3))
    chances = simulation.tree_chances(own[:, :1] * price + own[:, 1:], offered, leaving=leaving)
    table = simulation.long_table(offered, simulation.draw(random, chances), price=price)
    return table.assign(person=table.case // visits).sample(frac=1, random_state=0)


@pytest.mark.parametrize("person", [None, "person"])
@pytest.mark.parametrize("leaving", [True, False])
def test_derivatives_match_finite_differences(person, leaving):
    table = panel(0, 30, 4, leaving)
    table = table.assign(w=table.person % 3 / 2, chosen=table.chosen * 2 + (table.index % 17 == 0))
    problem = prepare(ofs.ChoiceData(table, weight="w", person=person), ["price"])
    likelihood = MixtureLikelihood(problem.cases, 3)
    at = np.random.default_rng(0).normal(0, 0.5, 3 * likelihood.count + 2)
    simulation.assert_derivatives(lambda x: likelihood.evaluate(x, False), at)


def test_intervals_cover_the_truth():
    panels = (ofs.ChoiceData(panel(seed, 200, 8), person="person") for seed in range(40))
    fits = [ofs.fit_mixture(x, 2, features="price", starts=1, seed=0).to_frame() for x in panels]
    for errors in ("standard_error", "robust_error"):
        truth = np.append(SEGMENTS, SHARES)
        simulation.assert_covers([x.estimate for x in fits], [x[errors] for x in fits], truth)


def test_segments_are_found_without_persons():
    table = panel(0, 6000, 1)
    fit = ofs.fit_mixture(table, 2, features="price", starts=2, seed=0)
    frame = fit.to_frame()
    assert (abs(frame.estimate - np.append(SEGMENTS, SHARES)) < 3 * frame.standard_error).all()
    assert fit.log_likelihood == pytest.approx(fit.score(table))
    assert fit.aic < ofs.fit_mnl(table, features="price").aic


@pytest.mark.parametrize("leaving", [True, False])
def test_the_model_gives_what_predict_does_also_after_pickling(leaving):
    table = panel(0, 150, 8, leaving)
    data = ofs.ChoiceData(table, person="person")
    fit, again = (ofs.fit_mixture(data, 2, features="price", starts=3, seed=5) for _ in range(2))
    fit = pickle.loads(pickle.dumps(fit))
    assert fit.to_dict() == again.to_dict()
    assert fit.score(table) == pytest.approx(fit.log_likelihood)
    simulation.assert_model_predicts(fit, table, market_share=None if leaving else 0.4)
    model = fit.model(table[table.case == 0], market_share=0.2)
    assert model.probabilities().sum() == pytest.approx(0.2)
    exported = json.loads(json.dumps(fit.to_dict()))
    assert exported["coefficients"]["price"] == fit.coefficients["price"].tolist()


def test_a_weight_repeats_a_whole_person():
    table = panel(0, 100, 6)
    twins = table[table.person < 30].eval("case = case + 1000").eval("person = person + 1000")
    weighted = ofs.ChoiceData(table.assign(w=1 + (table.person < 30)), person="person", weight="w")
    fit, truth = (
        ofs.fit_mixture(data, 2, features="price", starts=1, seed=0)
        for data in (weighted, ofs.ChoiceData(pd.concat([table, twins]), person="person"))
    )
    np.testing.assert_allclose(fit.coefficients, truth.coefficients, atol=1e-6)
    np.testing.assert_allclose(fit.standard_errors, truth.standard_errors, rtol=1e-4)
    with pytest.raises(ofs.InputError, match="whole persons"):
        ofs.fit_mixture(ofs.ChoiceData(table, person="person", weight="case"), 2)


def test_one_segment_is_the_logit():
    table = panel(0, 100, 3)
    fit, logit = ofs.fit_mixture(table, 1, features="price"), ofs.fit_mnl(table, features="price")
    np.testing.assert_allclose(fit.coefficients, logit.coefficients, atol=1e-7)
    np.testing.assert_allclose(fit.robust_standard_errors, logit.robust_standard_errors, rtol=1e-4)


def test_segments_that_the_data_cannot_tell_apart_are_reported():
    data = ofs.ChoiceData.from_arrays(np.ones((6, 2)), [0, 0, 0, 1, -1, -1])
    with pytest.warns(ofs.OffersetWarning, match="do not pin down"):
        fit = ofs.fit_mixture(data, 2, seed=0)
    assert np.isinf(fit.standard_errors).all()
    with pytest.raises(ofs.InputError, match="fewer segments"):
        ofs.fit_mixture(data, 1000)
    assert fit.model().probabilities() == pytest.approx([3 / 6, 1 / 6])
    with pytest.warns(ofs.ConvergenceWarning, match="time_limit"):
        assert not ofs.fit_mixture(panel(0, 50, 4), 2, time_limit=0, seed=0).converged


def test_perfect_separation_is_not_convergence():
    choices = np.random.default_rng(0).integers(0, 3, 200)
    features = {"leak": choices[:, None] == np.arange(3)}
    data = ofs.ChoiceData.from_arrays(np.ones((200, 3), bool), choices, features=features)
    with pytest.warns(ofs.OffersetWarning, match="perfect separation"):
        fit = ofs.fit_mixture(data, 2, features=["leak"], constants=False, seed=0)
    assert not fit.converged
