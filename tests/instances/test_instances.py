import pickle
from functools import partial

import numpy as np
import pytest

import offerset as ofs
from offerset import instances

#: Each generator with small arguments, and for each argument the values that it must refuse.
COUNT = [0, -1, 2.5, np.nan, "3", None, True, 10**17]
NUMBER = [-1, np.nan, np.inf, "high", None, [0.5, 0.5]]
SHAPE = [(), (2, 0), (2, 1.5), ("a",), (10**6, 10**6)]
RANDOM = {
    "logit_tree": ({"shape": (2, 3)}, {"shape": SHAPE, "no_purchase": [-1, np.nan, "high"]}),
    "pricing_tree": ({"shape": (2, 3)}, {"shape": SHAPE}),
    "shelf_space": (
        {"nests": 2, "products": 4},
        {"nests": COUNT, "products": COUNT, "tightness": NUMBER},
    ),
    "logit_mixture": (
        {"segments": 3, "products": 6},
        {"segments": COUNT, "products": COUNT, "spread": NUMBER, "no_purchase": [*NUMBER, 0, 2]},
    ),
    "counted_mixture": ({"segments": 3, "products": 6}, {"tightness": [*NUMBER, 2]}),
    "nested_mixture": (
        {"segments": 3, "nests": 2, "products": 3},
        {"segments": COUNT, "nests": COUNT, "products": COUNT, "no_purchase": NUMBER},
    ),
    "markov_network": (
        {"resources": 3, "products": 8},
        dict.fromkeys(["resources", "products"], COUNT)
        | dict.fromkeys(["leaving", "density", "tightness"], NUMBER)
        | {"neighbours": [0, 1.5]},
    ),
    "airline_network": (
        {"legs": 3, "markets": 2, "periods": 50},
        dict.fromkeys(["legs", "markets", "fares", "periods"], COUNT) | {"tightness": NUMBER},
    ),
    "ranking_choices": (
        {"customers": 50, "held_out": 20},
        dict.fromkeys(["customers", "products", "types", "held_out"], COUNT),
    ),
    "mixture_choices": (
        {"customers": 500},
        {"customers": COUNT, "products": [*COUNT, 3], "segments": COUNT},
    ),
    "price_shelf": ({"products": 9, "nests": 2}, dict.fromkeys(["products", "stores"], COUNT)),
    "store_sales": (
        {"stores": 2, "products": 4, "weeks": 5},
        dict.fromkeys(["stores", "products", "weeks"], COUNT) | {"noise": NUMBER},
    ),
    "censored_sales": (
        {"sales": 200},
        {"shape": ["wavy", 1], "purchase_rate": [*NUMBER, 1], "sales": NUMBER, "histories": COUNT},
    ),
}


def small(name):
    return partial(getattr(instances, name), **RANDOM[name][0])


def test_every_generator_is_covered():
    functions = {name for name in instances.__all__ if name.islower()}
    assert functions == {*RANDOM, "staircase_mixture", "read_hub_network"}


@pytest.mark.parametrize("name", RANDOM)
def test_the_seed_decides_the_instance(name):
    seeds = [7, 7, np.random.default_rng(7), 8, None, None]
    drawn = [small(name)(seed=seed) for seed in seeds]
    first, again, by_generator, *others = map(pickle.dumps, drawn)
    assert first == again == by_generator
    assert len({first, *others}) == 4
    assert type(drawn[0]).__name__ in instances.__all__


@pytest.mark.parametrize("name", RANDOM)
def test_bad_arguments_are_refused_by_name(name):
    for argument, values in (RANDOM[name][1] | {"seed": [-1, 0.5, "x"]}).items():
        for value in values:
            with pytest.raises(ofs.InputError, match=argument):
                small(name)(**{"seed": 0, argument: value})


@pytest.mark.parametrize(
    ("segments", "base", "optimum", "bound"),
    [(3, 2, 1.09, 1.56), (4, 4, 1.05, 2.96), (5, 8, 1.01, 4.36)],
)
def test_staircases_have_the_values_of_feldmans_table_4_4(segments, base, optimum, bound):
    instance = instances.staircase_mixture(segments, base)
    assert round(ofs.optimize_assortment(*instance).revenue, 2) == optimum
    assert round(ofs.revenue_bound(*instance, method="segments"), 2) == bound


def test_the_steepest_staircase_is_solved_and_a_steeper_one_refused():
    instance = instances.staircase_mixture(15, 1000)
    assert ofs.optimize_assortment(*instance).revenue == pytest.approx(1, rel=0.01)
    assert ofs.revenue_bound(*instance, method="segments") == pytest.approx(15, rel=0.01)
    for segments, base in [(16, 2), (0, 2), (3, 0.5), (3, 1001), (3, np.nan)]:
        with pytest.raises(ofs.InputError, match=r"segments|base"):
            instances.staircase_mixture(segments, base)


def test_shelves_leave_four_customers_in_ten_without_a_purchase():
    model, _, (space,) = instances.shelf_space(3, 15, tightness=0.2, seed=0)
    assert model.probabilities().sum() == pytest.approx(0.6)
    assert space.limit == pytest.approx(0.2 * np.sum(space.sizes))


def test_network_capacity_is_a_part_of_what_the_best_set_uses():
    model, revenues, usage, capacity, _ = instances.markov_network(4, 20, leaving=0.3, seed=0)
    best = ofs.optimize_assortment(model, revenues)
    np.testing.assert_allclose(capacity, 0.6 * 100 * usage @ best.probabilities)
    np.testing.assert_allclose(model.transitions.sum(axis=1), 0.7)


def test_mixture_choices_follow_their_model():
    data, model = instances.mixture_choices(10**9, segments=1, seed=0)
    fitted = ofs.fit_mnl(data).model(market_share=0.5)
    np.testing.assert_allclose(2 * fitted.probabilities(), model.probabilities(), atol=1e-4)


def test_mixture_shares_vary_as_in_the_thesis():
    shares = [instances.mixture_choices(1, seed=seed).model.shares for seed in range(100)]
    assert np.std(shares) / np.mean(shares) == pytest.approx(2.5, rel=0.08)
