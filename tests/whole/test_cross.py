"""Every model with every problem, as built, after pickling and after saving."""

import pickle

import numpy as np
import pytest

import offerset as ofs
from network_oracle import all_sets_value, assert_schedule_holds
from oracles import Enumeration, assert_frontier_is_exact, single_leg_values
from samples import MODELS

PRODUCTS = 5
REVENUES = np.array([9.0, 2.5, 6.0, 4.0, 1.0])
ARRIVALS = np.full(12, 0.9)
USAGE, CAPACITY = np.array([[1, 0, 1, 2, 0], [1, 1, 0, 0, 1]]), np.array([2, 3])


def through_file(value, folder):
    ofs.save(value, folder / "saved.json")
    return ofs.load(folder / "saved.json")


COPIES = {
    "built": lambda value, _: value,
    "pickled": lambda value, _: pickle.loads(pickle.dumps(value)),
    "saved": through_file,
}


def assortment(truth, model, _):
    result, every = ofs.optimize_assortment(model, REVENUES), Enumeration(truth)
    assert (result.status, result.revenue) == ("optimal", pytest.approx(every.best(REVENUES)))
    limited = ofs.optimize_assortment(model, REVENUES, constraints=[ofs.MaxProducts(2)])
    best = every.best(REVENUES, every.sets.sum(axis=1) <= 2)
    assert (limited.status, limited.revenue) == ("optimal", pytest.approx(best))


def frontier(truth, model, copy):
    assert_frontier_is_exact(truth, REVENUES, copy(ofs.efficient_sets(model, REVENUES)))


def single_leg(truth, model, copy):
    policy = copy(ofs.solve_single_leg(model, REVENUES, capacity=3, arrivals=ARRIVALS))
    values = single_leg_values([truth] * len(ARRIVALS), REVENUES, 3, ARRIVALS)
    assert policy.status == "optimal"
    np.testing.assert_allclose(policy.values, values, rtol=1e-9)
    assert policy.evaluate(truth) == pytest.approx(values[0, 3])


def network(truth, model, copy):
    plan = copy(ofs.solve_network(model, REVENUES, USAGE, CAPACITY, arrivals=20))
    best = all_sets_value([truth], [20], REVENUES, USAGE, CAPACITY)
    assert (plan.status, plan.revenue) == ("optimal", pytest.approx(best, rel=2e-6))
    assert_schedule_holds(plan, truth, REVENUES, USAGE, CAPACITY, 20)


def simulation(truth, model, copy):
    for policy in (
        ofs.solve_single_leg(model, REVENUES, capacity=3, arrivals=ARRIVALS),
        ofs.network_policy(model, REVENUES, USAGE, CAPACITY, arrivals=ARRIVALS, method="exact"),
    ):
        runs = ofs.simulate(copy(policy), truth, runs=2000, seed=1)
        assert abs(runs.mean - policy.revenue) <= 4.5 * runs.standard_error + 1e-3 * policy.revenue


def prices(truth, model, _):
    """Logits and their mixtures are priced. Every other model is refused, with the reason."""
    options = {"reference_prices": REVENUES, "lower": 0, "upper": 12}
    parts = truth.segments if isinstance(truth, ofs.Mixture) else [truth]
    if all(isinstance(part, ofs.MNL | ofs.NestedLogit) for part in parts):
        result = ofs.optimize_prices(model, 0.5, **options)
        assert result.status in ("optimal", "stationary")
        assert result.profit >= truth.expected_revenue(REVENUES) * (1 - 1e-12)
    else:
        with pytest.raises(ofs.InputError, match="price"):
            ofs.optimize_prices(model, 0.5, **options)


@pytest.mark.parametrize("way", COPIES)
@pytest.mark.parametrize("check", [assortment, frontier, single_leg, network, simulation, prices])
@pytest.mark.parametrize("kind", MODELS)
def test_every_model_with_every_problem(kind, check, way, tmp_path):
    def copy(value):
        return COPIES[way](value, tmp_path)

    truth = MODELS[kind](np.random.default_rng(3), PRODUCTS)
    assert truth.expected_revenue(REVENUES) > 0
    check(truth, copy(truth), copy)
