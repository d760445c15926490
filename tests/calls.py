"""One sound call of each public function, constructor and method that takes data."""

import numpy as np
import pandas as pd

import offerset as ofs
from catalogs import catalogs
from chains import chain
from offerset import batch, farecard, rules
from savables import FARES, MOVES, NAMES, REVENUES, USAGE, bookings, built, choices

W = [1.0, 0.5, 2.0, 0.2]
OFFERED = np.array([[1, 1, 1], [1, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 0]] * 3, dtype=bool)
CHOICES = [0, 2, 1, -1, 0, 1, -1, 2, 1, -1, 2, 0, -1, 0, 0]
COUNTS = OFFERED[:5] * np.array([[9], [11], [12], [11], [15]])
OPENED = pd.DataFrame({"history": 1, "product": ["a", "b"], "start": 0.0, "end": [9.0, 4.0]})
SOLD = pd.DataFrame({"history": 1, "product": list("abbabaaa"), "time": np.arange(8) + 0.1})
SOLD.loc[4, "time"] = 3.5
WIDE = pd.DataFrame(
    {"chosen": list("abbab"), "price_a": [1, 2, 3, 1, 2], "price_b": [2, 1, 2, 1, 3]}
)
NESTS = {"nests": ["x", "x", "y", None], "dissimilarity": {"x": 0.5, "y": 0.9}}
PRICED = {"sensitivity": W, "reference_prices": REVENUES}
RIDES = {"ride_probabilities": [0.2, 0.7, 0.1], "discount_holding": 0.05, "regular_holding": 0.01}
MODELS = ("mnl", "nested_logit", "markov_chain", "markov_chain_sparse", "buy_down", "mixture")
PLAN = {"capacity": [20, 20, 9], "unit_cost": [5, 6, 5], "holding_cost": 1, "setup_cost": 0}
SHELF = {
    "model": built("nested_logit"),
    **PRICED,
    "costs": W,
    "tax": 0.1,
    "tick": 0.01,
    "gap": 1e-6,
}
SHELF["attributes"] = pd.DataFrame({"kind": ["x", "x", "y", None], "size": [1, 2, 3, 4]})
SHELF["objective"] = "profit"


def constrained(model, revenues, most, groups, each, sizes, space, include, exclude, time_limit):
    rules = [ofs.MaxProducts(most), ofs.MaxPerGroup(groups, each), ofs.Space(sizes, space)]
    rules += [ofs.Include(include), ofs.Exclude(exclude)]
    ofs.revenue_bound(model, revenues, constraints=rules, time_limit=time_limit)
    return ofs.optimize_assortment(model, revenues, constraints=rules, time_limit=time_limit)


def planned(kind):
    def plan(first, second, usage, supply, time_limit, **terms):
        parts = [ofs.Component(usage, supply)]
        demand = kind(first, second, **terms)
        return ofs.plan_production(demand, components=parts, time_limit=time_limit, **PLAN)

    return plan


def fitted(read, fit):
    return lambda time_limit, **given: fit(read(**given), time_limit=time_limit)


def models():
    outside = {"no_purchase": 1.0, "products": NAMES}
    yield ofs.MNL, {"weights": W, **outside}
    yield ofs.MNL.from_utilities, {"utilities": W, "no_purchase_utility": 0.5}
    yield ofs.NestedLogit, {"weights": W, **NESTS, "nest_no_purchase": 0.1, **outside}
    yield ofs.NestedLogit.from_utilities, {"utilities": W, **NESTS, "no_purchase_utility": 0.5}
    tree = {"parents": [0, 1, 1, -1, -1, 0], "dissimilarity": [0.5, 0.8]}
    yield ofs.NestedLogit.from_tree, {"weights": W, **tree, **outside}
    yield ofs.MarkovChain, {"first_choice": [0.3, 0.2, 0.1, 0.3], "transitions": MOVES}
    fares = {"lowest_weights": [2, 2, 3, 1], "groups": [0, 0, 1, 1], "prices": REVENUES}
    yield ofs.BuyDown, {"weights": W, **fares, **outside}
    yield ofs.IndependentDemand, {"probabilities": [0.1, 0.2, 0.3], "products": ["a", "b", "c"]}
    yield ofs.RankedLists, {"rankings": [[0, 1], [2, 1]], "shares": [0.5, 0.5]}
    yield ofs.Mixture, {"segments": [built("mnl"), built("buy_down")], "shares": [0.5, 0.5]}
    yield ofs.Mixture.from_weights, {"weights": [W, REVENUES], "shares": [0.5, 0.5], **outside}
    yield built("mnl").sample, {"size": 5, "offered": ["tea", 7], "seed": 1}
    yield built("mixture").expected_revenue, {"revenues": W, "offered": [True, False, True, True]}


def problems():
    for model in map(built, MODELS):
        given = {"model": model, "revenues": REVENUES}
        yield ofs.optimize_assortment, {**given, "constraints": [], "method": "auto"}
        rules = {"most": 3, "groups": [0, 0, 1, 1], "each": 1, "sizes": W, "space": 2.5}
        yield constrained, {**given, **rules, "include": ["tea"], "exclude": [7]}
        yield ofs.efficient_sets, given
        yield ofs.solve_single_leg, {**given, "capacity": 3, "arrivals": [0.5] * 6}
    yield ofs.revenue_bound, {**given, "method": "penalty"}
    for model in (
        built("nested_logit"),
        ofs.Mixture([built("mnl"), built("nested_logit")], [0.5] * 2),
    ):
        bounds = {"costs": W, "lower": [1.0] * 4, "upper": [9.0] * 4, "tolerance": 1e-9}
        yield ofs.optimize_prices, {"model": model, **PRICED, **bounds}
        yield ofs.optimize_prices, {"model": model, **PRICED, "costs": W}
        yield ofs.optimize_prices, {"model": model, **PRICED, **bounds, "method": "global"}
        yield ofs.price_elasticities, {"model": model, **PRICED, "prices": W}
        yield ofs.cross_price_elasticities, {"model": model, **PRICED, "prices": W, "products": [7]}
    yield built("efficient_sets").value, {"delta": [0.0, 2.0]}
    yield built("efficient_sets").offered, {"delta": 2.0}
    yield built("single_leg_policy").offered, {"period": 1, "remaining": 2}
    yield built("single_leg_policy").evaluate, {"model": [built("mnl")] * 6}


def networks():
    methods = ("decomposition", "bid_price", "schedule", "exact", "decomposition", "bid_price")
    for model, method in zip(map(built, MODELS), methods, strict=True):
        given = {"model": model, "revenues": REVENUES, "usage": USAGE, "capacity": [2, 1]}
        yield ofs.solve_network, {**given, "arrivals": 9.0}
        yield ofs.network_policy, {**given, "arrivals": [0.8] * 5, "method": method}
        yield built(f"network_policy_{method}").offered, {"period": 1, "remaining": [1, 1]}
    for policy in map(built, ("network_policy_decomposition", "single_leg_policy")):
        yield ofs.simulate, {"policy": policy, "model": model, "runs": 5, "seed": 0}


def seasons():
    leg = {"model": built("mnl"), "revenues": REVENUES, "capacity": 3, "forecast": [2.0, 1.5]}
    losses = {"show_rate": 0.8, "denied_cost": 20, "cancel_rate": 0.02, "refunds": W}
    yield ofs.solve_single_leg, leg | losses
    yield ofs.network_policy, leg | {"usage": USAGE, "capacity": [2, 1]}
    policy = built("overbooking_policy")
    yield policy.value, {"period": 1, "remaining": -2}
    yield policy.booking_limits, {"period": 1}
    yield policy.evaluate, {"limits": [1, 2, 3, 2]}
    yield ofs.emsrb, {"fares": REVENUES, "means": W, "deviations": W, "capacity": 3}
    shop = {"model": built("nested_logit"), **PRICED, "capacity": 2, "costs": W, "salvage": 0.5}
    yield ofs.solve_dynamic_prices, shop | {"forecast": [2.0, 1.0], "lower": W, "upper": 20}
    yield ofs.solve_dynamic_prices, shop | {"arrivals": [0.5] * 3, "ladder": [4.0, 9.0]}
    priced = built("dynamic_prices").prices
    yield (
        lambda period, remaining: priced(period, remaining).tolist(),
        {"period": 1, "remaining": 2},
    )
    rest = {"periods": 3, "salvage": 1.0, "max_markdowns": 1}
    yield ofs.plan_markdown, {"prices": [9, 7, 4], "demand": [1, 2, 5], "stock": 9, **rest}
    yield built("markdown_plan").price, {"period": 1, "remaining": 2, "current": 7, "markdowns": 1}
    items = pd.DataFrame({"price": REVENUES, "stock": 9, "demand": W, "elasticity": -2.0})
    yield batch.markdowns, {"catalog": items, "discounts": [0.2, 0.4], **rest}
    for name, model in (("markdown_plan", [1, 2, 3]), ("dynamic_prices", built("nested_logit"))):
        yield ofs.simulate, {"policy": built(name), "model": model, "runs": 5}


def estimation():
    table, data = bookings()[:150], choices().split(0.8, seed=0)[0]
    terms = {"data": data, "features": ["price"], "constants": True, "max_iterations": 30}
    named = {"table": table, "case": "visit", "product": "room", "weight": None, "person": None}
    arrays = {"offered": OFFERED, "choices": CHOICES, "weights": [1.0] * 15}
    for fit in (ofs.fit_mnl, ofs.fit_markov_chain):
        yield fitted(ofs.ChoiceData, fit), named
        yield fitted(ofs.ChoiceData.from_arrays, fit), arrays

    def priced(data, time_limit):
        return ofs.fit_mnl(data, features=["price"], time_limit=time_limit)

    yield fitted(ofs.ChoiceData, priced), named
    yield fitted(ofs.ChoiceData.from_wide, priced), {"table": WIDE, "products": ["a", "b"]}
    yield data.split, {"held_out": 0.3, "seed": 0}
    yield ofs.fit_mnl, {**terms, "by_product": [], "reference": "a"}
    yield ofs.fit_nested_logit, {**terms, "nests": {"a": 1, "b": 1}, "max_dissimilarity": 1.0}
    yield ofs.fit_mixture, {**terms, "segments": 2, "starts": 1, "seed": 0}
    yield ofs.fit_mixed_logit, {**terms, "random": {"price": "normal"}, "draws": 8, "seed": 0}
    yield (
        ofs.fit_mnl,
        {
            **terms,
            "features": ["size"],
            "categorical": ["size"],
            "constants": False,
            "intercept": True,
        },
    )
    yield ofs.fit_buy_down, {"data": data, "groups": {"a": 1, "b": 1}, "price": "price"}
    yield ofs.select_nests, {**terms, "max_depth": 1}
    yield ofs.fit_markov_chain, {"data": data, "shrinkage": 1.0, "tolerance": 1e-4}
    tonight = pd.DataFrame({"room": ["a", "c"], "price": [1.0, 2.0], "saving": [1.2, 0.2]})
    for fit in map(built, ("logit_fit_nested", "mixture_fit", "markov_fit")):
        yield fit.model, {"catalog": tonight, "market_share": 0.3}
        yield fit.predict, {"data": table[:9]}
        yield fit.score, {"data": table[:9]}
    for fit in map(built, ("mixed_logit_fit", "buy_down_fit")):
        yield fit.model, {"catalog": tonight.assign(size=1), "market_share": 0.3}
        yield fit.sensitivity, {"catalog": tonight, "price": "price"}
        yield fit.willingness_to_pay, {"price": "price"}
        yield fit.elasticities, {"data": table[:9], "feature": "price"}

    def censored(data, time_limit):
        return ofs.fit_censored(data, market_share=0.5, time_limit=time_limit)

    counts = {"offered": OFFERED[:5], "counts": COUNTS, "durations": [1.0] * 5}
    yield (
        fitted(ofs.SalesData, censored),
        {"availability": OPENED, "sales": SOLD, "horizon": (0, 9)},
    )
    yield fitted(ofs.SalesData.from_counts, ofs.fit_censored), counts
    sales = {
        "data": ofs.SalesData(OPENED, SOLD),
        "arrivals": "piecewise",
        "breakpoints": [2.0, 6.0],
    }
    yield ofs.check_identifiability, sales
    yield ofs.fit_censored, {**sales, "market_share": 0.5}
    yield built("censored_fit").cumulative_arrivals, {"t": [1.0, 2.0]}
    yield built("censored_fit_dated").cumulative_arrivals, {"t": ["2025-03-04"]}


def demand():
    sales, names = chain(stores=2, products=4, weeks=8, g=0.7), {"store": "store", "period": "week"}
    asked = {
        "features": ["display"],
        "nests": "kind",
        "sensitivity_by": "product",
        "effects": ["store", "product"],
        "cluster": "week",
    }

    def fit(table, method, instruments, **given):
        data = ofs.MarketData(
            table, **names, **{x: given.pop(x) for x in list(given) if x not in asked}
        )
        found = ofs.fit_demand(data, method=method, instruments=instruments, **given)
        assert np.isfinite(found.catalog()[["utility", "sensitivity"]]).all(axis=None)
        return found

    for method in ("inversion", "likelihood"):
        given = {"table": sales, "method": method, "instruments": []}
        yield fit, {**given, "instruments": ["cost"], "market_size": "visits", **asked}
        yield (
            fit,
            {**given, "market_share": 0.2, "tax": 0.1, "promotion": "display", "gaps": "unsold"},
        )
        yield (
            (lambda table, method=method: fit(table, method, [], market_size="visits", **asked)),
            {"table": sales},
        )
    yield batch.fit_demand, {"table": sales, "by": "kind", **names}
    given = {
        "rules": [rules.Endings([0.09], 0.1), rules.Floor("units", 0.9)],
        "by": "store",
        "tick": 0.01,
    }
    last = sales[sales.week == 8].drop(columns="display").assign(cost=0.5)
    yield (
        ofs.plan_prices,
        {"table": last, "fit": built("demand_fit"), **given, "objective": "profit"},
    )
    yield ofs.plan_prices, {"table": catalogs(3, 2).assign(cost=1.0), **given, "by": ["aisle"]}
    yield ofs.MarketData(sales, **names).split, {"periods": 2}
    saved, today = built("demand_fit"), sales[sales.week == 8].drop(columns="display")
    for call in (saved.predict, saved.catalog, saved.elasticities):
        yield call, {"table": today}
    yield saved.model, {"table": today, "store": 1}
    yield saved.backtest, {"data": today.assign(vat=0.2)}


def operations():
    demand = ofs.LinearDemand([30, 50, 40], 1.0)
    yield ofs.plan_production, {"demand": demand, **PLAN, "opening_stock": 2, "periods": 3}
    terms = {"min_price": 1.0, "max_price": 45.0, "max_sales": 30, "lead_time": 0}
    for kind, first, second in (
        (ofs.LinearDemand, [30, 50, 40], [1.0] * 3),
        (ofs.ConstantElasticityDemand, [900] * 3, 1.5),
        (ofs.TabulatedDemand, [10, 20, 30], [25, 12, 4]),
    ):
        yield planned(kind), {"first": first, "second": second, "usage": 1, "supply": 15, **terms}
    riders = built("riders")
    records = farecard.simulate_records(riders, months=2, seed=0)
    yield farecard.optimize_refills, {**RIDES, **FARES, "days": 3, "refill_cost": 0.3}
    yield farecard.myopic_rule, {**RIDES, **FARES}
    yield farecard.Riders, {**RIDES, **FARES, "riders": ["a"]}
    yield farecard.sample_riders, {"count": 2, **FARES, "seed": 0}
    yield farecard.simulate_records, {"riders": riders, "months": 1, "start": "2025-01", "seed": 0}
    search = {"held_out": 1, "grid": 2, "refinements": 0, "refill_cost": [0.1, 1.0]}
    yield farecard.fit_riders, {"records": records, **FARES, **search}
    balances = records.drop(columns="regular_refill").assign(regular_balance=4.5)
    yield farecard.infer_regular_refills, {"records": balances, "regular_fare": 0.9}
    study = {"account": "discount", "fares": [0.4, 0.6], "elasticities": [-0.3]}
    yield farecard.vary_fare, {"riders": riders, **study, "days": 3}
    yield farecard.cut_refill_cost, {"riders": riders, "cuts": [0.5], "days": 3}
    yield riders.policy, {"rider": "first", "days": 2}
    yield built("refill_policy").refill, {"day": 1, "discount": 0, "regular": 1}


def listed(kind, check):
    """A rule's arguments and those of the call, all open to being spoilt."""

    def call(time_limit, **given):
        some = {name: given.pop(name) for name in list(given) if name not in SHELF}
        own = [rules.Move(0.2, 0.2), rules.Endings([0.09], 0.1), kind(**some)]
        own += [rules.MayDrop()] * issubclass(kind, ofs.Constraint)
        if check:
            given = {name: given[name] for name in given.keys() - {"objective", "tick", "gap"}}
            return ofs.check_prices(W, own, **given)
        result = ofs.optimize_price_list(rules=own, time_limit=time_limit, **given)
        result.rule_costs(time_limit=time_limit)
        return result if result.offered.all() else result.to_frame()

    return call


def price_lists():
    scope = {"products": ["tea", 7], "where": {"kind": ["x", "y"]}, "name": "n", "priority": 1}
    for number, (kind, own) in enumerate(
        [
            (rules.Ladder, {"prices": [3.0, 5.99, 8.99], "strict": False}),
            (rules.Ladder, {"prices": {"tea": [3.0, 5.99]}}),
            (rules.Endings, {"endings": [0.49, 0.99], "every": 1.0}),
            (rules.Bounds, {"lower": W, "upper": {"tea": 12}}),
            (rules.Move, {"down": 0.1, "up": 0.1, "at_least": 0.02}),
            (rules.MinMargin, {"rate": 0.1}),
            (rules.Competitor, {}),
            (rules.SamePrice, {"by": "kind"}),
            (rules.Order, {"by": "size", "within": "kind", "per": "size", "max_ratio": 2.0}),
            (rules.MaxChanges, {"limit": 2}),
            (rules.ChangeCost, {"amount": W}),
            (rules.Floor, {"measure": "profit", "at_least": 0.9, "weights": "size"}),
            (rules.PriceIndex, {"at_least": 0.9, "at_most": 1.1, "base": REVENUES, "weights": W}),
            (rules.MayDrop, {}),
        ]
    ):
        yield listed(kind, number % 3 == 2), {**SHELF, **own, **scope}
        yield (
            listed(kind, False),
            {**SHELF, **own}
            | ({"priority": 2, "products": [7]} if kind is rules.Competitor else {"priority": 2}),
        )
    limits = {"min_ratio": 0.1, "max_ratio": 9.0, "min_gap": -9.0, "max_gap": 9.0}
    yield (
        listed(rules.Relation, False),
        {**SHELF, "product": "tea", "other": 7, **limits},
    )
    given = SHELF
    yield listed(ofs.Space, False), {**given, "sizes": W, "limit": 2.0}
    yield listed(ofs.MaxPerGroup, False), {**given, "groups": [0, 0, 1, 1], "limit": {0: 1}}
    plain = {"reference_prices": REVENUES, "rules": [rules.MinMargin(0.5)], "costs": W}
    yield ofs.check_prices, {"prices": W, **plain}


def tables():
    options = {"catalog": catalogs(3, 2), "by": ["store", "aisle"], "columns": {}, "totals": True}
    yield batch.assortments, options
    yield batch.assortments, {**options, "max_products": 2, "max_space": 0.7}
    yield batch.prices, options
    own = [rules.Move(0.1, 0.1), rules.Floor("units", 0.99), rules.MinMargin(0.2, priority=1)]
    yield batch.price_lists, {**options, "rules": own, "tick": 0.05}
    yield batch.price_lists, {**options, "by": "aisle", "rules": own}
    yield ofs.read_table, {"source": WIDE, "columns": {"price": "price_a"}, "decimal": "."}


AREAS = {
    area.__name__: area
    for area in (
        models,
        problems,
        networks,
        seasons,
        estimation,
        demand,
        operations,
        price_lists,
        tables,
    )
}
