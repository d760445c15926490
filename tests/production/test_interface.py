import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import offerset as ofs

LINE = ofs.LinearDemand([100, 140, 90], 1)


def plan(demand=LINE, **options):
    return ofs.plan_production(
        demand, **{"capacity": 30, "unit_cost": 20, "holding_cost": 2} | options
    )


def test_shapes_follow_the_demand_and_columns_add_up():
    assert plan().prices.shape == plan().production.shape == (3,)
    patient = ofs.LinearDemand(80, 1, lead_time=2, name="patient")
    both = plan([LINE, patient], capacity=[10, 10, 90], periods=["May", "June", "July"])
    assert (both.sales.shape, both.production.shape) == ((2, 3), (3,))
    assert both.classes == ((None, 0), (None, "patient"))
    totals = both.to_frame()[["sales", "deliveries", "production"]].sum()
    assert totals.tolist() == [both.sales.sum()] * 3


def test_costs_by_product_are_aligned_by_label():
    demand = {"a": LINE, "b": ofs.LinearDemand(70, 1)}
    expected = plan(demand, unit_cost=[[5, 5, 5], [30, 30, 30]]).profit
    costs = {"b": 30, "a": [5, 5, 5]}
    for given_costs in (costs, pd.DataFrame(costs), pd.Series({"b": 30, "a": 5})):
        assert plan(demand, unit_cost=given_costs).profit == expected


def test_a_plan_is_plain_data():
    steel = ofs.Component({"a": 2}, 50)
    result = plan({"a": ofs.LinearDemand(100, 1)}, components={"steel": steel})
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert result.production.max() == 25


def test_a_capped_price_loses_the_excess_demand():
    result = plan(ofs.LinearDemand(100, 1, max_price=50), capacity=10)
    assert (result.prices[0], result.sales[0]) == (50, 10)


def test_ragged_tables_and_unlimited_capacity():
    demand = ofs.TabulatedDemand([[30, 50], [40]], [[100, 10], [7]])
    assert plan(demand, capacity=np.inf).sales.tolist() == [100, 7]


@pytest.mark.parametrize(
    ("terms", "options", "cause"),
    [
        ({"min_sales": [10, 60, 0]}, {}, "period 1: .* 70 units of capacity.* only 60"),
        ({"min_sales": [0, 0, 91]}, {"periods": list("abc")}, "period 'c'"),
        ({"min_sales": [0, 9, 0], "max_sales": 5}, {}, "period 1, but max_sales is 5"),
        ({"min_sales": 20, "min_price": [0, 0, 90]}, {}, "period 2, but only 10 units"),
        ({"min_price": [1, 9, 1], "max_price": 5}, {}, "period 1"),
        ({"min_sales": 5}, {"components": {"steel": ofs.Component(2, [15, 0, 30])}}, "1.*steel"),
        ({"min_sales": [0, 1, 0]}, {"components": [ofs.Component(2, [1, 1, 9])]}, "period 1"),
    ],
)
def test_contradictions_name_the_period(terms, options, cause):
    with pytest.raises(ofs.InfeasibleError, match=cause):
        plan(ofs.LinearDemand([100] * 3, 1, **terms), **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: plan(capacity=[5, -1, 5]), "capacity must not be negative.*period 1"),
        (lambda: plan(unit_cost=-1), "unit_cost must not be negative"),
        (lambda: plan(holding_cost=[1, np.nan, 1]), "holding_cost is NaN for period 1"),
        (lambda: plan({"a": LINE}, setup_cost={"a": -1}), "setup_cost of product 'a'"),
        (lambda: plan(capacity=[1, 2]), "capacity has length 2.*3 periods"),
        (lambda: plan(opening_stock=1.5), "whole"),
        (lambda: plan([1, 2]), "demand must be a curve"),
        (lambda: plan(setup_cost=1, method="greedy"), "cannot handle set-up costs"),
        (lambda: plan({"a": LINE}, components=[ofs.Component({"z": 1}, 1)]), "unknown product"),
        (lambda: plan(ofs.LinearDemand(50, 0), capacity=np.inf), "finite capacity"),
        (lambda: ofs.LinearDemand(10, -1), "slope must not be negative"),
        (lambda: ofs.LinearDemand(10, 1, minimum=3), "no keyword 'minimum'"),
        (lambda: ofs.ConstantElasticityDemand(10, -2), "without the sign"),
        (lambda: ofs.TabulatedDemand([5, 9], [1, 2]), "demand rises with price"),
        (lambda: ofs.TabulatedDemand([5, 9], [1]), "2 prices and 1 quantities"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ofs.InputError, match=cause):
        call()


def test_the_greedy_keeps_the_time_limit():
    with pytest.raises(ofs.TimeLimitError):
        plan(ofs.LinearDemand(100, 1e-9), capacity=1e11, method="greedy", time_limit=0.01)


SIZES = st.sampled_from([0, 1e-300, 1e-9, 0.5, 1, 3, 40, 1e6, 1e11, 1e30, 1e100])
PAIRS = st.lists(SIZES, min_size=2, max_size=2)


@settings(max_examples=150)
@given(
    st.sampled_from([ofs.LinearDemand, ofs.ConstantElasticityDemand, ofs.TabulatedDemand]),
    st.tuples(PAIRS, PAIRS),
    st.dictionaries(st.sampled_from(["min_price", "max_price", "min_sales", "lead_time"]), SIZES),
    st.dictionaries(
        st.sampled_from(["capacity", "unit_cost", "holding_cost", "setup_cost", "opening_stock"]),
        SIZES,
    ),
)
@pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")
def test_extreme_numbers_end_in_a_plan_or_our_error(kind, parameters, terms, supply):
    try:
        result = plan(kind(*parameters, **terms), **supply, periods=2, time_limit=0.05)
        numbers = [result.profit, result.upper_bound, result.gain or 0, *result.capacity_values]
    except ofs.OffersetError:
        return
    assert np.isfinite([*numbers, *result.prices]).all()
    assert min(result.inventory.min(), result.production.min(), result.deliveries.min()) >= 0
