"""Every model, with every combination of constraints, against enumeration."""

import itertools
import os

import numpy as np
import pytest

import offerset as ofs
from oracles import Enumeration, assert_frontier_is_exact
from samples import MODELS, draw_constraints, draw_revenues

KINDS = ("count", "group", "space", "include", "exclude")
COMBINATIONS = [c for size in range(6) for c in itertools.combinations(KINDS, size)]
#: Set OFFERSET_SEEDS to draw more cases than the quick default.
SEEDS = range(int(os.environ.get("OFFERSET_SEEDS", "10")))


def cases(name, seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        products = 12 if seed == 0 else random.integers(1, 11)
        yield seed, random, MODELS[name](random, products), products


@pytest.mark.parametrize("name", MODELS)
def test_answers_equal_enumeration_and_bounds_hold(name):
    for seed, random, model, products in cases(name, SEEDS):
        truth = Enumeration(model)
        for kinds in COMBINATIONS:
            revenues = draw_revenues(random, products)
            constraints, feasible = draw_constraints(random, products, kinds)
            best = truth.best(revenues, feasible(truth.sets))
            case, slack = (seed, kinds), 1e-9 * abs(best) + 1e-14 * np.abs(revenues).max()
            for options in (
                {},
                {"method": "enumerate"},
                {"method": "approximate"},
                {"time_limit": 0},
            ):
                result = ofs.optimize_assortment(
                    model, revenues, constraints=constraints, **options
                )
                assert feasible(result.offered), (case, options)
                assert abs(result.probabilities @ revenues - result.revenue) <= slack, (
                    case,
                    options,
                )
                assert result.upper_bound >= best - slack, (case, options)
                if options.get("method", "auto") != "approximate" and "time_limit" not in options:
                    assert result.revenue >= best - slack, (case, options)
                    assert result.status == "optimal", (case, options)
            for method in ("auto", "penalty", "segments"):
                bound = ofs.revenue_bound(model, revenues, constraints=constraints, method=method)
                assert best - slack <= bound < np.inf, (case, method)


@pytest.mark.parametrize("name", MODELS)
def test_frontiers_equal_enumeration(name):
    for _, random, model, products in cases(name, range(1, 3 * len(SEEDS))):
        revenues = draw_revenues(random, products)
        assert_frontier_is_exact(model, revenues, ofs.efficient_sets(model, revenues))


@pytest.mark.parametrize("name", ["general tree", "rankings", "logit mixture", "mixture"])
def test_a_frontier_cut_short_says_how_far_it_may_fall_short(name):
    for _, random, model, products in cases(name, SEEDS):
        revenues, truth = draw_revenues(random, products), Enumeration(model)
        frontier = ofs.efficient_sets(model, revenues, time_limit=0)
        for charge in np.linspace(0, np.abs(revenues).max(), 9):
            value, best = frontier.value(charge), truth.best(revenues - charge)
            assert value - 1e-9 <= best <= value + frontier.slack + 1e-9
