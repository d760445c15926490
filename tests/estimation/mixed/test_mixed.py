"""The mixed logit, against simulated truths, a plain likelihood and published values."""

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from estimation.simulation import (
    assert_derivatives,
    assert_model_predicts,
    draw,
    long_table,
    offers,
    tree_chances,
)
from offerset._estimation.logit.problem import prepare
from offerset._estimation.mixed.panel import Panel
from offerset._estimation.mixed.tastes import Tastes

DRAWN = {
    "normal": lambda random, size: -0.5 + 0.8 * random.normal(size=size),
    "lognormal": lambda random, size: np.exp(-0.5 + 0.8 * random.normal(size=size)),
    "-lognormal": lambda random, size: -np.exp(-0.5 + 0.8 * random.normal(size=size)),
    "uniform": lambda random, size: -0.5 + 0.8 * random.uniform(-1, 1, size),
    "triangular": lambda random, size: -0.5 + 0.8 * random.triangular(-1, 0, 1, size),
}
TERMS = {"features": ["price", "size"], "constants": False}


def panel(random, tastes, leaving=True):
    """People of unequal patience, with `tastes` for price and size, and ragged offers."""
    person = np.arange(len(tastes)).repeat(random.integers(1, 14, len(tastes)))
    offered, values = offers(random, len(person), 4), random.normal(0, 1.5, (2, len(person), 4))
    utilities = np.einsum("kcp,ck->cp", values, tastes[person])
    choices = draw(random, tree_chances(utilities, offered, leaving=leaving))
    return long_table(offered, choices, price=values[0], size=values[1], person=person[:, None])


def simulated(kind, people=1200):
    random = np.random.default_rng(0)
    tastes = np.c_[DRAWN[kind](random, people), np.ones(people)]
    return panel(random, tastes), tastes


def fitted(table, random, **options):
    return ofs.fit_mixed_logit(
        ofs.ChoiceData(table, person="person"), random=random, **TERMS, **options
    )


@pytest.mark.parametrize("kind", DRAWN)
def test_each_distribution_is_recovered(kind):
    table, tastes = simulated(kind)
    fit = fitted(table, {"price": kind}, draws=200)
    assert fit.converged
    assert (np.abs(fit.coefficients - [-0.5, 1, 0.8]) < 3.2 * fit.standard_errors).all()
    assert fit.standard_errors.max() < 0.08
    np.testing.assert_allclose(fit.robust_standard_errors, fit.standard_errors, rtol=0.2)
    own = fit.person_coefficients()["price"]
    assert np.polyfit(own, tastes[own.index, 0], 1)[0] == pytest.approx(1, abs=0.25)
    assert_model_predicts(fit, table)


def test_a_correlation_is_recovered():
    random = np.random.default_rng(1)
    tastes = random.multivariate_normal([-1, 1], [[0.64, -0.48], [-0.48, 1]], 1500)
    fit = fitted(
        panel(random, tastes, leaving=False), {"price": "normal", "size": "normal"}, correlated=True
    )
    assert (np.abs(fit.coefficients - [-1, 1, 0.8, 1, -0.6]) < 3 * fit.standard_errors).all()
    assert fit.standard_errors["corr[price, size]"] < 0.06


@pytest.mark.parametrize("person", ["person", None])
@pytest.mark.parametrize("kind", DRAWN)
def test_derivatives_match_differences(kind, person):
    table = simulated(kind, 30)[0].eval("w = 1 + person % 3")
    problem = prepare(ofs.ChoiceData(table, person=person, weight="w"), ["price", "size"])
    tastes = Tastes.of(problem.design, {"price": kind, "size": "normal"}, True, 21, 0)
    people = Panel.of(problem.cases)
    native = tastes.native(tastes.numbers(len(people.sizes)))
    at = np.random.default_rng(0).normal(0, 0.5, tastes.count + len(tastes.cells()))
    assert_derivatives(lambda x: people.simulated(native, x)[0], at)


def test_the_likelihood_is_that_of_quadrature():
    table = simulated("normal", 150)[0].eval("w = 1 + person % 3")
    data = ofs.ChoiceData(table, person="person", weight="w")
    fit = ofs.fit_mixed_logit(data, random={"price": "normal"}, draws=4096, **TERMS)
    (mean, size, deviation), total = fit.coefficients, 0
    for node, weight in zip(*np.polynomial.hermite_e.hermegauss(80), strict=True):
        utility = (mean + deviation * node) * table.price + size * table["size"]
        rows = table.assign(top=utility * table.chosen, all=np.exp(utility))
        cases = rows.groupby(["person", "case"])[["top", "all"]].sum()
        total += weight * np.exp((cases["top"] - np.log1p(cases["all"])).groupby("person").sum())
    expected = np.log(total / np.sqrt(2 * np.pi)) @ (1 + total.index % 3)
    assert fit.log_likelihood == pytest.approx(expected, abs=0.1)
    assert fit.score(data) == pytest.approx(fit.log_likelihood)


def test_a_deviation_of_zero_is_a_warning():
    with pytest.warns(ofs.OffersetWarning, match=r"do not pin down 'sd\[size\]'"):
        fit = fitted(simulated("normal", 300)[0], {"price": "normal", "size": "normal"}, draws=100)
    assert not fit.to_frame().isna().any(axis=None)


def test_it_feeds_the_optimizers_or_says_why_not():
    table, catalog = (
        simulated("-lognormal", 300)[0],
        {"product": [0, 1], "price": [1, 2], "size": [0, 1]},
    )
    fit = fitted(table, {"price": "-lognormal"}, draws=32)
    priced = {
        "model": fit.model(catalog),
        "sensitivity": fit.sensitivity(catalog),
        "reference_prices": [1, 2],
    }
    best = ofs.optimize_prices(**priced)
    there = pd.DataFrame(catalog).assign(price=best.prices, case=0)
    assert best.profit == pytest.approx(fit.predict(there.assign(person=0)) @ best.prices)
    assert ofs.optimize_price_list(**priced, rules=[ofs.rules.Move(0.1, 0.1)]).status == "optimal"
    with pytest.warns(ofs.OffersetWarning, match='no limit.*"-lognormal"'):
        fitted(table, {"price": "normal"}, draws=32).sensitivity(catalog)


def test_electricity(public_data):
    table, names = (
        pd.read_csv(public_data / "panels/Electricity.csv"),
        ["pf", "cl", "loc", "wk", "tod", "seas"],
    )
    data = ofs.ChoiceData.from_wide(table, chosen="choice", person="id")
    assert ofs.fit_mnl(data, features=names, constants=False).log_likelihood == pytest.approx(
        -4958.649, abs=1e-3
    )
    fit = ofs.fit_mixed_logit(
        data, features=names, random=dict.fromkeys(names, "normal"), constants=False, draws=2000
    )
    published = [
        -1.004,
        -0.229,
        2.361,
        1.648,
        -9.691,
        -9.765,
        0.219,
        0.410,
        1.877,
        1.246,
        2.389,
        1.475,
    ]
    assert fit.log_likelihood == pytest.approx(-3883.5, abs=5)
    assert (np.abs(fit.coefficients - published) < 1.5 * fit.standard_errors).all()
