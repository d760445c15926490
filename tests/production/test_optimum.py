import numpy as np
import pytest

import offerset as ofs
from production.cases import audit, draw, optimum

CONCAVE = ["linear", "elastic", "concave"]
VARIANTS = {
    "plain": ({"kinds": CONCAVE}, ["pooling", "flow", "dynamic", "greedy", "milp"]),
    "classes": ({"kinds": CONCAVE, "classes": 2}, ["pooling", "flow", "dynamic", "greedy"]),
    "waits": ({"kinds": CONCAVE, "classes": 2, "waits": True}, ["flow", "greedy", "milp"]),
    "products": ({"kinds": CONCAVE, "products": 3, "waits": True}, ["flow", "greedy"]),
    "setups": ({"kinds": CONCAVE, "classes": 2, "setups": True}, ["dynamic", "milp"]),
    "components": ({"kinds": CONCAVE, "products": 2, "parts": 2, "periods": 3}, []),
    "tables": ({"kinds": ["table"]}, []),
    "everything": (
        {"kinds": ["table", "linear"], "products": 2, "waits": True, "setups": True, "parts": 1}
        | {"periods": 3},
        [],
    ),
}
SUPPLY = {"capacity": [60, 20, 40, 10], "unit_cost": [20, 25, 20, 30], "holding_cost": 2}


@pytest.mark.parametrize(
    ("setup_cost", "method", "profit"),
    [(0, "auto", 8114), (0, "greedy", 8114), (500, "auto", 6423), (500, "milp", 6423)],
)
def test_the_worked_values(setup_cost, method, profit):
    demand = ofs.LinearDemand([100, 140, 90, 160], [1, 1, 1, 2])
    plan = ofs.plan_production(demand, **SUPPLY, setup_cost=setup_cost, method=method)
    assert (plan.profit, plan.status) == (profit, "optimal")


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_method_equals_an_independent_milp(variant):
    options, methods = VARIANTS[variant]
    solved = 0
    for seed in range(16):
        case = draw(seed, **options)
        best = optimum(case)
        if best is None:
            with pytest.raises(ofs.InfeasibleError, match=r"period \d"):
                case.plan()
            continue
        solved += 1
        for method in methods or ["auto"]:
            plan = case.plan(method=method)
            assert plan.status == "optimal"
            assert [plan.profit, audit(case, plan)] == pytest.approx([best, best], abs=1e-4), seed
    assert solved >= 8


@pytest.mark.parametrize("variant", VARIANTS)
def test_capacity_values_equal_solving_again(variant):
    options, methods = VARIANTS[variant]
    for seed in range(40 if methods else 3):
        case = draw(seed, **options)
        try:
            plan = case.plan()
        except ofs.InfeasibleError:
            continue
        larger = case.supply["capacity"] + np.eye(len(plan.periods), dtype=int)
        profits = [
            case.plan(capacity=row).profit if methods else optimum(case, row) for row in larger
        ]
        assert plan.capacity_values == pytest.approx(np.array(profits) - plan.profit, abs=1e-4)


@pytest.mark.parametrize("volume", [1, 1e3, 1e8])
@pytest.mark.parametrize("elastic", [False, True])
def test_long_plans_agree_at_any_volume(volume, elastic):
    random = np.random.default_rng(4)
    top, capacity = random.uniform(60, 140, 90), random.uniform(0, 50, 90) * volume
    demand = ofs.LinearDemand(top, 1 / volume, max_price=85)
    if elastic:
        demand = ofs.ConstantElasticityDemand(top**2 * 20 * volume, 2.0)
    supply = {"capacity": capacity, "unit_cost": random.uniform(10, 30, 90), "holding_cost": 0.4}
    methods = ["pooling", "flow", *["greedy"] * (volume == 1)]
    first, *others = (ofs.plan_production(demand, **supply, method=name) for name in methods)
    for plan in others:
        assert plan.profit == pytest.approx(first.profit, rel=1e-12)
        assert plan.capacity_values == pytest.approx(first.capacity_values, abs=1e-6)


def test_set_ups_at_a_volume_beyond_the_stock_program():
    demand = ofs.LinearDemand([100, 140, 90, 160], np.array([1, 1, 1, 2]) / 1e5)
    supply = SUPPLY | {"capacity": np.array(SUPPLY["capacity"]) * 1e5}
    plan = ofs.plan_production(demand, **supply, setup_cost=500e5)
    choices = [np.array(on) for on in np.ndindex(2, 2, 2, 2)]
    best = max(
        ofs.plan_production(demand, **supply | {"capacity": supply["capacity"] * on}).profit
        - 500e5 * on.sum()
        for on in choices
    )
    assert (plan.method, plan.status) == ("milp", "optimal")
    assert plan.profit == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("variant", ["setups", "tables"])
def test_without_time_the_plan_is_feasible_and_the_bound_valid(variant):
    statuses = set()
    for seed in range(10):
        case = draw(seed, **VARIANTS[variant][0])
        if (best := optimum(case)) is not None:
            plan = case.plan(time_limit=0)
            assert audit(case, plan) - 1e-6 <= best <= plan.upper_bound + 1e-6
            statuses.add(plan.status)
    assert "feasible" in statuses
