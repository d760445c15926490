import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import offerset as ofs
from oracles import chain_probabilities
from samples import draw_chain_arguments, three_state_chain


def test_the_best_set_is_not_ordered_by_revenue():
    model, revenues = three_state_chain(1 / 3), [720, 225, 180]
    result = ofs.optimize_assortment(model, revenues)
    assert result.products == (1, 3)
    assert result.revenue == pytest.approx(400)
    ordered = [model.expected_revenue(revenues, range(1, k + 2)) for k in range(3)]
    assert max(ordered) == pytest.approx(375)


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, sparse.csc_matrix])
def test_probabilities_equal_the_walk(form):
    random = np.random.default_rng(0)
    for products in [*random.integers(1, 9, 60), 70, 130]:
        first, moves = draw_chain_arguments(random, products)
        offered = random.random(products) < random.choice([0.1, 0.5])
        found = ofs.MarkovChain(first, form(moves)).probabilities(offered)
        np.testing.assert_allclose(found, chain_probabilities(first, moves, offered), atol=1e-9)


def large_chain(random, products, links, leaving):
    rows = np.repeat(np.arange(products), links)
    moves = sparse.csr_array(
        (random.random(len(rows)), (rows, random.integers(0, products, len(rows)))),
        shape=(products,) * 2,
    )
    stay = 1 - leaving * (random.random(products) < 0.8 if links < products else 1)
    return random.dirichlet(np.ones(products)), sparse.diags(stay / moves.sum(axis=1)) @ moves


@pytest.mark.parametrize("leaving", [0, 0.02, 0.5])
@pytest.mark.parametrize(("links", "dense"), [(1, False), (3, False), (3, True), (250, True)])
def test_large_chains_equal_the_linear_program(links, dense, leaving):
    random = np.random.default_rng(links)
    first, moves = large_chain(random, 250, links, leaving)
    model = ofs.MarkovChain(first, moves.toarray() if dense else moves)
    revenues = random.uniform(-20, 100, 250)
    frontier = ofs.efficient_sets(model, revenues)
    for charge in (0, 60):
        bounds = [(max(revenue - charge, 0), None) for revenue in revenues]
        truth = optimize.linprog(first, moves - sparse.eye(250), np.zeros(250), bounds=bounds).fun
        result = ofs.optimize_assortment(model, revenues - charge)
        chances = chain_probabilities(first, moves.toarray(), result.offered)
        np.testing.assert_allclose(result.probabilities, chances, atol=1e-10)
        earned = model.expected_revenue(revenues - charge, frontier.offered(charge))
        np.testing.assert_allclose([result.revenue, frontier.value(charge), earned], truth, 1e-7)


def test_a_long_line_that_nobody_leaves():
    count = 20_000
    moves = sparse.diags([0.5, 0.5], [-1, 1], shape=(count, count)).tolil()
    moves[0, 1] = moves[-1, -2] = 1
    model = ofs.MarkovChain(np.eye(1, count, 5000)[0], moves)
    assert model.probabilities([0, count - 1])[-1] == pytest.approx(5000 / (count - 1))
    revenues = np.random.default_rng(0).random(count)
    assert ofs.optimize_assortment(model, revenues).revenue == pytest.approx(revenues.max())


def test_a_loop_with_a_way_out_too_narrow_for_a_double():
    model = ofs.MarkovChain([1, 0, 0], [[0, 1, 0], [1, 0, 1e-30], [0, 0, 0]])
    assert model.probabilities([2])[2] == 1
    assert ofs.optimize_assortment(model, [5, 4, 9]).revenue == pytest.approx(9)


def test_a_frame_is_aligned_by_label():
    frame = pd.DataFrame([[0, 0.5], [0.25, 0]], index=["b", "a"], columns=["b", "a"])
    model = ofs.MarkovChain({"a": 0.4, "b": 0.6}, frame)
    np.testing.assert_allclose(model.probabilities(["a"]), [0.7, 0])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("first", "moves", "cause"),
    [
        ([0.5, 0.5], [[0, 0.5], [0.7, 0.4]], "that of product 1 sums to 1.1"),
        ([0.5, 0.5], [[0, -0.1], [0, 0]], "negative.*product 0 to product 1"),
        ([0.5, 0.5], [[0, 0], [np.nan, 0]], "NaN for product 1 to product 0"),
        ([0.5, 0.5], [[0, 0, 1], [0, 0, 1]], r"shape \(2, 3\)"),
        ([0.5, 0.7], [[0, 0], [0, 0]], "first_choice must sum to at most 1"),
    ],
)
def test_bad_input(form, first, moves, cause):
    with pytest.raises(ofs.InputError, match=cause):
        ofs.MarkovChain(first, form(moves))


def test_a_tangled_sparse_chain_that_few_leave_is_solved_by_iteration():
    random, size = np.random.default_rng(0), 12_000
    places = np.arange(size).repeat(3), random.integers(0, size, 3 * size)
    moves = sparse.csr_array((np.full(3 * size, 0.333), places), shape=(size, size))
    revenues, first = random.uniform(1, 10, size), np.full(size, 1 / size)
    values = revenues
    for _ in range(3000):
        values = np.maximum(revenues, moves @ values)
    result = ofs.optimize_assortment(ofs.MarkovChain(first, moves), revenues)
    assert [result.revenue, result.probabilities @ revenues] == pytest.approx([first @ values] * 2)
