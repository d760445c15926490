"""Worked values, arithmetic on money, and what a user sees."""

import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import rules as r

NAMES = ["Acme 32", "Acme 64", "Bolt 32", "Own 32"]
SHELF = {
    "model": ofs.MNL([0.3, 0.15, 0.25, 0.4], products=NAMES),
    "sensitivity": [1.2, 0.8, 1.5, 1.4],
    "reference_prices": [2.49, 3.99, 2.99, 1.99],
    "costs": [1.6, 2.5, 2.2, 1.0],
}
TABLE = pd.DataFrame(
    {"product": NAMES, "brand": ["Acme", "Acme", "Bolt", "Own"], "ounces": [32, 64, 32, 32]}
)
USUAL = [r.Endings([0.09], every=0.1), r.Move(down=0.15, up=0.15)]
MORE = [r.Relation("Acme 64", "Acme 32", max_ratio=1.5), r.Floor("units", 0.97), r.MaxChanges(2)]


def solve(*rules, **given):
    return ofs.optimize_price_list(**SHELF | {"attributes": TABLE} | given, rules=rules)


def alone(today, *rules, slope=1e-9, **given):
    """The price of one product that would rather be dear."""
    found = ofs.optimize_price_list(
        ofs.MNL([1]), slope, reference_prices=today, rules=rules, **given
    )
    return found.prices[0]


@pytest.mark.parametrize(
    ("count", "prices", "profit"),
    [
        (0, [2.79, 4.29, 3.39, 2.19], 0.556541),
        (1, [2.79, 4.09, 3.39, 2.19], 0.555176),
        (2, [2.79, 3.99, 3.09, 1.89], 0.527662),
        (3, [2.69, 3.99, 2.99, 1.99], 0.527620),
    ],
)
def test_worked_values(count, prices, profit):
    result = solve(*USUAL, *MORE[:count])
    assert (result.status, result.prices.tolist()) == ("optimal", prices)
    assert (round(result.profit, 6), round(result.reference_profit, 6)) == (profit, 0.516190)
    assert ofs.check_prices(result.prices, USUAL + MORE[:count], **SHELF).empty


@pytest.mark.parametrize("seed", range(3))
def test_the_benchmark_shelf_against_a_milp(seed, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benches" / "baselines")
    monkeypatch.delitem(sys.modules, "price_lists", raising=False)
    import price_lists

    shelf = ofs.instances.price_shelf(48, seed=seed)
    result = ofs.optimize_price_list(**shelf._asdict())
    assert result.status == "optimal"
    assert result.profit == pytest.approx(price_lists.dinkelbach(shelf), rel=2e-6)


@pytest.mark.parametrize(("nests", "stores", "gap"), [(10, 1, 1e-4), (0, 20, 1e-3)])
def test_a_loose_search_bounds_a_tight_one(nests, stores, gap):
    shelf = ofs.instances.price_shelf(120, nests=nests, stores=stores, seed=0)._asdict()
    loose, tight = (
        ofs.optimize_price_list(**shelf, gap=x, time_limit=None) for x in (gap, gap / 30)
    )
    assert loose.gap <= gap
    assert loose.upper_bound >= tight.profit >= loose.profit * (1 - gap / 30)


def test_a_limit_that_is_met_exactly_is_kept():
    for cents in range(10, 3000, 70):
        assert alone(cents / 100, r.Move(up=0.1)) == cents * 11 // 10 / 100
        low = alone(
            cents / 50,
            r.Move(1, 0),
            r.MinMargin(0.3),
            costs=0.007 * cents,
            objective="units",
            slope=0.5,
        )
        assert low == cents / 100


@pytest.mark.parametrize(
    ("today", "rules", "tick", "price"),
    [
        (12_900, [r.Endings([900], every=1000), r.Move(up=0.2)], 0.01, 14_900),
        (12_900, [r.Move(0.1, 0.1)], 10, 14_190),
        (0.755, [r.Move(up=0.1)], 0.005, 0.83),
        (3.459, [r.Endings([0.009], every=0.01), r.Move(up=0.01)], 0.01, 3.489),
        (np.float32(2.3), [r.Move(up=0.1)], 0.01, 2.53),
        (1.1 * 3, [r.Fix()], 0.01, 3.3),
        (2.0, [r.Ladder([1.5, 0.1 * 17], strict=True)], 0.01, 1.7),
        (2.0, [r.Ladder([1.5])], 0.01, 2.0),
        (2.0, [r.Move(up="25%")], 0.01, 2.5),
        (2.0, [r.Move(up=0.1, priority=1), r.MinMargin(0)], 0.01, 2.2),
        (2.0, [r.PriceIndex(at_most=1.05)], 0.01, 2.1),
    ],
)
def test_published_prices_are_decimals(today, rules, tick, price):
    assert alone(today, *rules, tick=tick) == price


def test_a_relation_passes_a_limit_on():
    limits = [r.Fix(products=NAMES[1:]), r.Relation("Acme 64", "Acme 32", min_gap=1.6)]
    assert solve(*limits).prices[0] == 2.39


def test_a_conflict_has_its_numbers():
    own = {"reference_prices": [2.49, 2.45, 2.99, 1.99]}
    named = [r.MinMargin(0.1, name="margin"), r.Move(up=0.1, name="move"), r.MaxChanges(3)]
    said = "'Acme 64' needs at least 2.78 for 'margin' and at most 2.69 for 'move'"
    with pytest.raises(ofs.InfeasibleError, match=said) as caught:
        solve(*named, **own)
    assert not any(word in str(caught.value) for word in ("32", "max_changes"))
    result = solve(r.MinMargin(0.1, name="margin", priority=1), *named[1:], **own)
    assert (result.broken, result.prices[1]) == (("margin",), 2.69)
    assert result.breaches()["breach"].tolist() == pytest.approx([(2.5 / 0.9 - 2.69) / 2.45])


def test_a_cycle_of_relations_is_named_without_the_rest():
    cycle = [
        r.Relation(a, b, min_gap=0.01, name=a)
        for a, b in zip(NAMES[:3], NAMES[1:3] + NAMES[:1], strict=True)
    ]
    with pytest.raises(ofs.InfeasibleError, match="keeps 'Acme 32', 'Acme 64' and 'Bolt 32' tog"):
        solve(r.Bounds(upper=9), r.Fix(products="Own 32"), *cycle)


def test_reasons_and_costs_of_rules():
    assert solve(*USUAL, r.Competitor(where={"brand": "Own"})).reasons()["Own 32"] == "competitor"
    result = solve(*USUAL, MORE[0])
    assert result.reasons().tolist() == ["move", "relation", None, "move"]
    costs = result.rule_costs().set_index("rule")
    free = solve(*USUAL)
    assert costs.loc["relation", "cost"] == pytest.approx(free.profit - result.profit)
    assert math.isnan(costs.loc["move", "cost"])
    assert "no limit" in costs.loc["move", "reason"]
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_frame().equals(result.to_frame())
    assert b"offerset._" not in pickle.dumps(result)


def test_a_dropped_product_has_no_price_and_is_no_change():
    result = solve(*USUAL, r.MayDrop(), ofs.MaxProducts(3), r.MaxChanges(0))
    assert result.offered.tolist() == [True, True, False, True]
    assert (np.isnan(result.prices[2]), result.changed.any(), result.probabilities[2]) == (1, 0, 0)
    assert ofs.check_prices(result.prices, USUAL, **SHELF)["product"].tolist() == ["Bolt 32"]


@pytest.mark.parametrize(
    "table",
    [
        TABLE[::-1],
        TABLE.set_index("product")[::-1],
        TABLE.drop(columns="product"),
        TABLE.astype(str).to_dict("list"),
        TABLE.set_index("product").to_dict(),
        pd.concat([TABLE.assign(product=range(4)), TABLE]),
        TABLE.assign(ounces=pd.Categorical(list("SLSS"), ["S", "L"], ordered=True)),
    ],
)
def test_attributes_in_any_form(table):
    rule = r.Order("ounces", within="brand", max_ratio=1.5, where={"brand": ["Acme"]})
    assert solve(*USUAL, rule, attributes=table).prices.tolist() == [2.79, 4.09, 3.39, 2.19]


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            [r.Fix(products=["Acme 46"], name="kvi")],
            "'kvi'.*no product 'Acme 46'; did you mean 'Acme",
        ),
        ([r.Fix(where={"brnd": "Acme"})], "'fix'.*no column 'brnd'; did you mean 'brand'"),
        ([r.Fix(where={"brand": "Acne"})], "picks nothing.*did you mean 'Acme'"),
        ([r.Fix(where={"brand": "Own", "ounces": 64})], "picks nothing"),
        ([r.Relation("Acme 32", "Bolt32x", min_gap=0)], "did you mean 'Bolt 32'"),
        ([r.Order("brand")], "brand is 'Acme' on row 0"),
        ([r.Bounds(upper=[1, 2])], "2 entries, but there are 4 products"),
        ([r.Floor("units", 1, weights={"Acme 32": 1})], "'Acme 64' has no weights"),
        ([r.Move(up=0.1, products=NAMES[1:])], "no hard rule limits the price of 'Acme 32' from"),
        ([r.Bounds(upper=1e9)], "limit is 100,000 rungs"),
        ([ofs.Include(NAMES)], "must come from offerset.rules"),
        ([r.Fix], "call it"),
    ],
)
def test_bad_rules_are_named(rules, said):
    with pytest.raises(ofs.InputError, match=said):
        solve(*rules)


def test_one_unknown_value_among_several_warns():
    with pytest.warns(ofs.OffersetWarning, match="no row has brand 'Bolts'; did you mean 'Bolt'"):
        assert not solve(*USUAL, r.Fix(where={"brand": ["Own", "Bolts"]})).changed[3]


def test_check_prices_needs_no_model_unless_a_rule_does():
    given = {"reference_prices": dict(zip(NAMES, SHELF["reference_prices"], strict=True))}
    found = ofs.check_prices([2.49, 3.99, 2.99, 2.5], USUAL + MORE[:1], **given)
    assert found[["rule", "product"]].values.tolist() == [
        ["endings", "Own 32"],
        ["move", "Own 32"],
        ["relation", "Acme 64"],
    ]
    assert found["limit"].tolist() == pytest.approx([2.49, 2.2885, 3.735])
    with pytest.raises(ofs.InputError, match=r"'floor'.*give a model"):
        ofs.check_prices([2.49, 3.99, 2.99, 2.5], MORE, **given)


def test_time_running_out_with_no_list_is_no_claim_that_there_is_none():
    with pytest.raises(ofs.TimeLimitError):
        solve(*USUAL, r.Floor("units", 1.05), time_limit=0)
