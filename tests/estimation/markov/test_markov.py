import json
import pickle

import numpy as np
import pytest

import offerset as ofs
from estimation.simulation import assert_covers, draw, offers
from offerset._estimation.markov.offer_sets import Outcomes
from offerset.instances import ranking_choices
from oracles import all_sets

#: The last row holds the first choices, and the last column is leaving.
CHAIN = np.array(
    [[0, 0.6, 0.1, 0.3], [0.2, 0, 0.5, 0.3], [0.15, 0.25, 0, 0.6], [0.35, 0.25, 0.2, 0.2]]
)


def chances(chain, offered):
    """Each outcome's probability, by letting customers walk until all have stopped."""
    stops = np.append(offered, True)
    return chain[-1] @ np.linalg.matrix_power(
        np.where(stops[:, None], np.eye(len(chain)), chain), 512
    )


def counted(sets, counts):
    cases, products = np.nonzero(np.column_stack([sets, np.ones(len(sets))]))
    table = {"case": cases, "product": products, "chosen": counts[cases, products]}
    return ofs.ChoiceData(table, no_purchase=sets.shape[1])


@pytest.mark.parametrize("products", [3, 19])
def test_likelihood_and_gradient_match_a_plain_computation(products):
    random = np.random.default_rng(0)
    chain = random.dirichlet(np.ones(products + 1), products + 1)
    sets = offers(random, 45, products, 0.4)
    counts = random.poisson(2, (45, products + 1)) * np.column_stack([sets, np.ones(45)])
    outcomes = Outcomes(sets, counts)
    value, gradient, _ = outcomes.expectation(chain)
    table = np.array([chances(chain, offered) for offered in sets])
    assert value == pytest.approx(counts[counts > 0] @ np.log(table[counts > 0]), rel=1e-12)
    for step in random.normal(0, 1e-7, (5, *chain.shape)):
        change = outcomes.expectation(chain + step)[0] - outcomes.expectation(chain - step)[0]
        assert (gradient * step).sum() == pytest.approx(change / 2, rel=1e-4)


def test_intervals_cover_the_truth():
    random, sets = np.random.default_rng(0), all_sets(3)[1:]
    table = [chances(CHAIN, offered) for offered in sets]
    samples = (counted(sets, random.multinomial(2000, table)) for _ in range(60))
    fits = [ofs.fit_markov_chain(data, shrinkage=0) for data in samples]
    truth = np.append(CHAIN[-1, :-1], CHAIN[:-1, :-1][~np.eye(3, dtype=bool)])
    assert_covers([x.coefficients for x in fits], [x.standard_errors for x in fits], truth)
    assert fits[0].coefficients["transition[0, 1]"] == fits[0].transitions[0, 1]


def test_it_beats_the_logit_in_feldmans_experiment():
    gains = []
    for seed in range(3):
        _, train, test = ranking_choices(seed=seed)
        chain, logit = ofs.fit_markov_chain(train).score(test), ofs.fit_mnl(train).score(test)
        gains.append(logit / chain - 1)
    assert min(gains) > 0.08


def test_thin_data_are_shrunk_toward_the_logit():
    random, model = np.random.default_rng(0), ofs.MNL(np.linspace(0.1, 1, 8))
    offered = offers(random, 2400, 8, 0.5)
    choices = np.array([model.sample(1, mask, seed=random)[0] for mask in offered])
    train, test = ofs.ChoiceData.from_arrays(offered, choices).split(0.85, seed=0)
    plain, shrunk, rigid = (ofs.fit_markov_chain(train, shrinkage=x) for x in (0, None, 1e12))
    assert plain.log_likelihood > shrunk.log_likelihood
    assert plain.score(test) < shrunk.score(test)
    assert rigid.score(test) == pytest.approx(ofs.fit_mnl(train).score(test))


@pytest.mark.parametrize("leaving", [True, False])
def test_the_model_gives_what_predict_does_also_after_pickling(leaving):
    random = np.random.default_rng(0)
    offered = offers(random, 500, 3)
    choices = draw(random, np.array([chances(CHAIN, mask) for mask in offered]))
    kept = (choices >= 0) | leaving
    data = ofs.ChoiceData.from_arrays(offered[kept], choices[kept], products=["a", "b", "c"])
    fit = pickle.loads(pickle.dumps(ofs.fit_markov_chain(data)))
    share = None if leaving else 1
    model = fit.model(market_share=share)
    expected = [model.probabilities(mask) for mask in offered[kept]]
    np.testing.assert_allclose(fit.predict(data), expected, atol=1e-9)
    assert fit.score(data) == pytest.approx(fit.log_likelihood)
    assert "transition[a, b]" in fit.summary()
    assert json.loads(json.dumps(fit.to_dict()))["first_choice"] == fit.first_choice.tolist()

    part = fit.model({"product": ["c", "a"]}, market_share=share)
    for mask in all_sets(2):
        whole = model.probabilities(np.array([mask[1], False, mask[0]]))
        np.testing.assert_allclose(part.probabilities(mask), whole[[2, 0]], atol=1e-9)


@pytest.mark.parametrize("leaving", [True, False])
def test_a_market_share_acts_as_it_does_on_a_logit(leaving):
    random = np.random.default_rng(0)
    offered = offers(random, 300, 4)
    weights = np.column_stack([offered * [1, 2, 3, 4], np.full(300, 3 * leaving)])
    data = ofs.ChoiceData.from_arrays(offered, draw(random, weights / weights.sum(axis=1)[:, None]))
    chain = ofs.fit_markov_chain(data, shrinkage=1e12).model(market_share=0.3)
    logit = ofs.fit_mnl(data).model(market_share=0.3)
    for mask in all_sets(4):
        np.testing.assert_allclose(chain.probabilities(mask), logit.probabilities(mask), atol=1e-8)


def test_idle_products_and_limits_are_reported():
    offered = np.array([[1, 1, 1, 0], [1, 0, 1, 0], [0, 1, 1, 0]] * 4)
    data = ofs.ChoiceData.from_arrays(offered, [0, 0, 1, 1, -1, -1, -1, 0, 1, 0, 0, -1])
    with pytest.warns(ofs.OffersetWarning, match="chose product 2|offered product 3"):
        fit = ofs.fit_markov_chain(data)
    assert fit.model().probabilities()[2:].sum() < 1e-8
    assert np.isfinite(fit.standard_errors).all()
    with pytest.warns(ofs.ConvergenceWarning, match="time_limit"):
        assert not ofs.fit_markov_chain(ranking_choices(seed=0).train, time_limit=0).converged
