"""Plans, judged by the demand that made the sales."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import batch
from offerset import rules as r
from plans import ASKED, NAMES, RULES, chain, fitted, true_profit


@pytest.mark.filterwarnings("ignore:inversion leaves out")
def test_plans_keep_the_rules_earn_most_of_the_best_gain_and_say_how_sure_they_are():
    shares, covered = [], []
    for seed in range(25):
        sales, truth = chain(20, 9, 104, seed)
        plan = ofs.plan_prices(fit=fitted(sales), rules=RULES, by="zone")
        rows = truth.merge(
            plan.to_frame(stores=True)[["store", "product", "price", "optimal_price"]]
        )
        assert len(rows) > 0.9 * len(truth)
        new = rows["optimal_price"]
        assert ((100 * new).round() % 10 == 9).all()
        assert (new / rows["price"]).between(0.9 - 1e-12, 1.1 + 1e-12).all()
        each = (new / rows["grams"]).groupby([rows["store"], rows["brand"]]).pct_change()
        assert each.max() <= -0.05 + 1e-12
        gain = true_profit(rows, new) - true_profit(rows, rows["price"])
        shares.append(gain / ofs.plan_prices(truth, rules=RULES, by="zone").gain)
        covered.append(plan.gain_interval[0] <= gain <= plan.gain_interval[1])
    assert min(shares) > 0.9
    assert sum(covered) >= 19


def test_a_catalog_gives_its_own_profit_and_no_interval():
    truth = chain()[1]
    plan = ofs.plan_prices(truth, rules=RULES, by="zone")
    rows = truth.merge(plan.to_frame(stores=True)[["store", "product", "optimal_price"]])
    gain = true_profit(rows, rows["optimal_price"]) - true_profit(rows, rows["price"])
    assert (plan.gain, plan.gain_interval) == (pytest.approx(gain), None)
    frame = plan.to_frame()
    assert (frame["optimal_profit"] - frame["profit"]).sum() == pytest.approx(gain)
    assert plan.totals["gain"].sum() == pytest.approx(gain)
    assert (len(frame), frame["reason"].notna().all()) == (12, True)
    copy = json.loads(json.dumps(pickle.loads(pickle.dumps(plan)).to_dict(), allow_nan=False))
    assert (copy["gain"], len(copy["totals"]), len(copy["rows"])) == (plan.gain, 2, 12)


@pytest.mark.parametrize("nests", [None, "brand"])
def test_the_interval_is_that_of_drawing_the_coefficients(nests):
    fit = fitted(chain(weeks=60)[0])
    demand = fit._demand
    if nests:
        covariance = demand.covariance.copy()
        covariance[-1, -1] = 0.02**2
        demand = demand._replace(nests=nests, dissimilarity=0.6, covariance=covariance)
        fit = type(fit)(**vars(fit) | {"_demand": demand})
    plan = ofs.plan_prices(fit=fit, rules=RULES, by="zone")
    rows = plan.to_frame(stores=True).merge(
        fit.catalog()[["store", "product", "brand", "market_size"]]
    )
    shares = rows["units"] / rows["market_size"]
    outside, nest = (
        1 - shares.groupby(rows["store"]).transform("sum"),
        [rows["store"], rows["brand"]],
    )
    within, gains = shares / shares.groupby(nest).transform("sum"), []
    mean = np.append(demand.slopes, demand.dissimilarity)
    for *slopes, g in np.random.default_rng(0).multivariate_normal(mean, demand.covariance, 400):
        slope = rows["product"].map(dict(zip(demand.groups, slopes, strict=True)))
        utility = np.log(shares / outside) - (1 - g) * np.log(within)
        weights = np.exp((utility + slope * (rows["optimal_price"] - rows["price"])) / g)
        weights *= weights.groupby(nest).transform("sum") ** (g - 1)
        units = (
            rows["market_size"] * weights / (1 + weights.groupby(rows["store"]).transform("sum"))
        )
        gains.append(units @ (rows["optimal_price"] - rows["cost"]) - rows["profit"].sum())
    assert np.diff(plan.gain_interval)[0] == pytest.approx(2 * 1.645 * np.std(gains), rel=0.12)


def test_a_week_of_promotions_and_tax_do_not_reach_the_plan():
    sales, truth = chain()
    sales.loc[sales["week"] == 40, "price"] *= 0.8
    sales.loc[sales["week"] == 40, "promotion"] = 1
    rows = ofs.plan_prices(fit=fitted(sales, tax=0.25), rules=RULES).to_frame(stores=True)
    regular = sales[sales["promotion"] == 0].groupby(["store", "product"])["price"].last()
    assert rows.set_index(["store", "product"])["price"].sort_index().equals(regular)
    np.testing.assert_allclose(
        rows["profit"], rows["units"] * (rows["price"] / 1.25 - rows["cost"])
    )
    assert len(rows) == len(truth)


def test_derived_prices_are_rounded_and_far_apart_ones_left_alone():
    sales = chain()[0]
    sales.loc[(sales["store"] == 1) & (sales["product"] == "Alder 250g"), "price"] *= 1.5
    sales["revenue"] = sales["units"] * sales.pop("price") * 1.0003
    plan = ofs.plan_prices(fit=fitted(sales, revenue="revenue"), rules=RULES[:2])
    rows = plan.to_frame(stores=True)
    assert rows["price"].equals(rows["price"].round(2))
    apart = rows[rows["product"] == "Alder 250g"]
    assert apart["price"].equals(apart["optimal_price"])
    assert set(apart["reason"]) == {"move: prices differ too much between stores"}
    assert all(word in plan.summary() for word in ("rounded", "--today", "Left alone"))


def test_what_the_plan_assumes_is_said():
    sales = chain()[0]
    rising = sales["product"] == "Birch 500g"
    sales.loc[rising, "units"] = (sales["price"][rising] ** 2).round()
    sales.loc[sales["product"] == "Alder 500g", "cost"] = np.nan
    with pytest.warns(ofs.OffersetWarning):
        fit = fitted(sales)
    with pytest.warns(ofs.OffersetWarning) as caught:
        plan = ofs.plan_prices(fit=fit, by="zone")
    assert plan.notes == tuple(str(x.message) for x in caught)
    assert "assumes Move(down=0.1, up=0.1)" in plan.summary()
    rows = plan.to_frame().set_index("product")
    for product, reason in (
        ("Birch 500g", "demand does not fall with price"),
        ("Alder 500g", "no cost is known"),
    ):
        assert (set(rows.loc[product, "reason"]), set(rows.loc[product, "change"])) == (
            {reason},
            {0},
        )
    assert 0.09 < rows["change"].abs().max() <= 0.1
    top = sales.groupby("product")["price"].max().reindex(rows.index)
    assert rows["outside_range"].equals(rows["optimal_price"] > top)
    assert rows["outside_range"].any()


def test_profit_needs_costs_and_revenue_does_not():
    fit = fitted(chain()[0].drop(columns="cost"))
    with pytest.raises(ofs.InputError, match="needs costs"):
        ofs.plan_prices(fit=fit, rules=RULES)
    plan = ofs.plan_prices(fit=fit, rules=RULES, objective="revenue", by="zone")
    assert plan.gain == pytest.approx(np.diff(plan.totals[["revenue", "optimal_revenue"]].sum())[0])
    assert plan.totals["profit"].isna().all()


def test_a_change_costs_money_in_each_store():
    truth = chain()[1]
    plan = ofs.plan_prices(truth, rules=[*RULES, r.ChangeCost(1.5)], by="zone")
    rows = plan.to_frame(stores=True)
    changes = (rows["change"] != 0).sum()
    assert 0 < changes < len(rows)
    assert plan.gain == pytest.approx(
        (rows["optimal_profit"] - rows["profit"]).sum() - 1.5 * changes
    )


@pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")
@pytest.mark.parametrize("given", [False, True])
def test_a_bad_group_spoils_only_itself(given):
    parts = [chain(seed=seed)[0].assign(category=name) for seed, name in enumerate("abc")]
    parts[1].loc[3, "visits"] = 1
    parts[2]["cost"] *= np.where(parts[2]["zone"] == "north", 3, 1)
    sales, rules = pd.concat(parts), [*RULES, r.MinMargin(0.05)]
    last = sales[sales["promotion"] == 0].groupby(["category", "store", "product"]).tail(1)
    today = last.drop(columns=["display", "visits", "week"]) if given else None
    fits = batch.fit_demand(sales, by="category", **NAMES, **ASKED)
    plan = ofs.plan_prices(today, fit=fits, rules=rules[:2] + rules[3:], by="zone")
    assert (plan.totals["status"] == "error").tolist() == [False, False, True, True, True, False]
    rows = plan.to_frame()
    bad = rows[rows["status"] == "error"]
    assert (len(rows), bad["optimal_price"].tolist()) == (36, bad["price"].tolist())
    assert bad["error"].str.contains("could not be fitted|no price list keeps").all()
    assert "3 lists failed" in plan.summary()
    own = None if today is None else today[today["category"] == "a"]
    alone = ofs.plan_prices(own, fit=fits["a"], rules=rules[:2] + rules[3:], by="zone")
    assert rows["optimal_price"][:12].tolist() == alone.to_frame()["optimal_price"].tolist()


def test_rules_read_the_users_own_columns():
    sales = chain()[0].rename(columns={"grams": "weight", "product": "sku"})
    fit = ofs.fit_demand(ofs.MarketData(sales, **NAMES, product="sku"), **ASKED)
    rules = [*RULES[:2], r.Order("weight", within="brand", per="weight", max_ratio=0.95), RULES[3]]
    usual = ofs.plan_prices(
        fit=fitted(chain()[0]), rules=[*RULES, r.Fix(products="Alder 500g")], by="zone"
    )
    found = ofs.plan_prices(fit=fit, rules=[*rules, r.Fix(where={"sku": "Alder 500g"})], by="zone")
    assert found.to_frame().equals(usual.to_frame())
    with pytest.raises(ofs.InputError, match="did you mean 'zone'"):
        ofs.plan_prices(fit=fit, by="zones")


def test_lists_that_part_a_store_see_the_other_products():
    fit = fitted(chain()[0])
    with pytest.warns(ofs.OffersetWarning, match="compete"):
        parted = ofs.plan_prices(fit=fit, rules=RULES[:2], by=["zone", "brand"]).to_frame()
    rival = [*RULES[:2], r.Competitor(where={"brand": "Birch"})]
    whole = ofs.plan_prices(fit=fit, rules=rival, by="zone").to_frame()
    prices = [
        x["optimal_price"][x["product"].str.startswith("Alder")].tolist() for x in (parted, whole)
    ]
    assert prices[0] == prices[1]


def test_orange_juice(public_data):
    path = public_data / "store-sales" / "orange_juice.csv.gz"
    data = ofs.MarketData(
        path, store="store", period="week", market_size="market_size", promotion="deal"
    )
    fit = ofs.fit_demand(data, features=["deal", "feature"], sensitivity_by="product")
    order = r.Order("ounces", within="brand", per="ounces", max_ratio=1, priority=1)
    plan = ofs.plan_prices(fit=fit, rules=[*RULES[:2], order, RULES[3]], by="store")
    moved = plan.to_frame().query("change != 0")
    assert ((100 * moved["optimal_price"]).round() % 10 == 9).all()
    assert (moved["change"].abs().max() <= 0.1, set(plan.totals["status"])) == (True, {"optimal"})
    assert 0 < plan.gain_interval[0] < plan.gain < 0.1 * plan.totals["profit"].sum()
