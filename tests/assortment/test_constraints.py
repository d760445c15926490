import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import offerset as ofs
from offerset import instances
from oracles import Enumeration
from samples import LI_REVENUES, li_tree

MODEL = ofs.MNL({"a": 1, "b": 1, "c": 1})


def solve(*constraints, **options):
    return ofs.optimize_assortment(MODEL, [9, 8, 7], constraints=constraints, **options)


def test_worked_values():
    result = ofs.optimize_assortment(li_tree(), LI_REVENUES, constraints=[ofs.MaxProducts(3)])
    assert result.products == (4, 6, 8)
    assert result.revenue == pytest.approx(5.717137, abs=1e-6)
    loose = ofs.optimize_assortment(ofs.MNL([1, 1]), [10, 1], constraints=ofs.MaxProducts(2))
    assert loose.revenue == 5


def test_groups_and_sizes_are_aligned_by_label():
    groups = pd.Series({"c": None, "b": "x", "a": "x"})
    assert solve(ofs.MaxPerGroup(groups, 1)).products == ("a", "c")
    assert solve(ofs.MaxPerGroup(["x", "y", "y"], {"x": 0})).products == ("b", "c")
    assert solve(ofs.Space({"c": 0.1, "b": 0.2, "a": 0.3}, 0.3)).products == ("b", "c")


def test_a_constraint_keeps_its_own_copy():
    sizes = np.array([1.0, 5, 5])
    constraints = ofs.Space(sizes, 1), ofs.Exclude(iter(["c"]))
    sizes[:] = 0
    assert solve(*constraints).products == solve(*constraints).products == ("a",)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (ofs.Exclude(["b"]), r"requires \['b'\], but Exclude"),
        (ofs.MaxProducts(1), r"they are 2, and MaxProducts\(1\)"),
        (ofs.MaxPerGroup(["x", "x", "y"], 1), "only 1 of their group 'x'"),
        (ofs.Space([2, 2, 1], 3), "take 4, and Space allows only 3"),
    ],
)
def test_a_clash_is_named(other, cause):
    with pytest.raises(ofs.InfeasibleError, match=cause):
        solve(other, ofs.Include(["a"]), ofs.Include(["b"]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ofs.MaxProducts(1.5), "whole number"),
        (lambda: ofs.MaxPerGroup([0], {0: -1}), "negative"),
        (lambda: ofs.Include("a"), "takes a list"),
        (lambda: solve(ofs.MaxPerGroup(["x"] * 3, {"z": 1})), "unknown group 'z'"),
        (lambda: solve(ofs.Space([1, -1, 1], 2)), "negative.*product 'b'"),
        (lambda: solve(ofs.Exclude(["q"])), "Exclude has the unknown product 'q'"),
        (lambda: solve(3), "constraints has 3"),
        (lambda: solve(ofs.MaxProducts(1), method="greedy"), "no constraints"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ofs.InputError, match=cause):
        call()


@pytest.mark.parametrize("shape", [(300,), (6, 40), (3, 3, 8), (2, 2, 2, 6)])
def test_exact_count_limits_agree_with_the_search(shape):
    """Sizes of one half state the same limit in a form that no exact method takes."""
    model, revenues = instances.logit_tree(shape, seed=len(shape))
    exact = ofs.optimize_assortment(model, revenues, constraints=ofs.MaxProducts(9))
    searched = ofs.optimize_assortment(
        model, revenues, constraints=ofs.Space(0.5, 4.5), time_limit=0.3
    )
    assert (exact.status, exact.method != "search", searched.method) == ("optimal", True, "search")
    assert exact.offered.sum() <= 9
    assert searched.revenue * (1 - 1e-12) <= exact.revenue <= searched.upper_bound * (1 + 1e-12)


def test_mnl_under_shelf_space_leaves_no_surplus_to_a_milp():
    random = np.random.default_rng(0)
    weights, revenues, sizes = random.uniform(0.1, 5, (3, 80))
    result = ofs.optimize_assortment(
        ofs.MNL(weights, no_purchase=60), revenues, constraints=ofs.Space(sizes, 25)
    )
    surplus = optimize.milp(
        weights * (result.revenue - revenues),
        constraints=optimize.LinearConstraint(sizes, 0, 25),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert result.status == "optimal"
    assert -surplus.fun == pytest.approx(60 * result.revenue, rel=1e-6)


def test_the_approximation_keeps_its_guarantee_with_no_time_to_improve():
    for seed in range(10):
        model, revenues, (space,) = instances.shelf_space(2, 5, tightness=0.3, seed=seed)
        truth = Enumeration(model)
        best = truth.best(revenues, truth.sets @ space.sizes <= space.limit)
        result = ofs.optimize_assortment(
            model, revenues, constraints=space, method="approximate", time_limit=0
        )
        assert result.method == "approximate"
        assert best / 4 <= result.revenue <= best * (1 + 1e-12)
