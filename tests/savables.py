"""One small object of every kind that can be saved, and what can be observed of each."""

import datetime
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import offerset as ofs
from chains import chain, data
from offerset import farecard
from offerset._base.results import plain

NAMES = ["tea", "crème", 7, ("box", 2)]
REVENUES = [3.0, 5.5, 9.0, 4.0]
MOVES = np.array([[0, 0.5, 0.1, 0], [0.3, 0, 0.3, 0.1], [0, 0.2, 0, 0], [0.6, 0, 0.2, 0]])
FARES = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1.0}
USAGE = [[1, 0, 1, 0], [0, 1, 1, 1]]


def mnl():
    return ofs.MNL([1 / 3, 0.7, 0.1, 2], no_purchase=1.5, products=NAMES)


def nested():
    nests, exponents = [("a", "x"), ("a", "x"), "a", None], {"a": 0.8, ("a", "x"): 0.5}
    return ofs.NestedLogit.from_utilities([0.1, -np.inf, 1, 2], nests, exponents, products=NAMES)


def markov(form=np.array):
    return ofs.MarkovChain([0.3, 0.2, 0.1, 0.3], form(MOVES), products=NAMES)


def buy_down():
    outside = {"no_purchase": [1, 3], "no_purchase_probabilities": [0.25, 0.75]}
    groups = [None, "f", "f", "g"]
    return ofs.BuyDown([1, 0.2, 0, 1], [1, 1, 2, 3], groups, REVENUES, products=NAMES, **outside)


@cache
def bookings():
    random, cases = np.random.default_rng(0), 300
    price = random.uniform(1, 3, (cases, 4)).round(2)
    taste = np.where(random.random((cases, 1)) < 0.5, 0.5, 5.0)
    utility = np.column_stack([(2.2 - price) * taste, np.zeros(cases)])
    shown = np.column_stack([random.random((cases, 4)) < 0.75, np.ones(cases, dtype=bool)])
    choice = np.where(shown, utility + random.gumbel(size=(cases, 5)), -np.inf).argmax(axis=1)
    case, product = np.nonzero(shown[:, :4])
    columns = {"visit": case, "room": np.array(list("abcd"))[product], "size": product % 3}
    columns["saving"], columns["guest"] = 2.2 - price[case, product], case // 3
    return pd.DataFrame(
        columns | {"price": price[case, product], "chosen": choice[case] == product}
    )


def choices():
    return ofs.ChoiceData(bookings(), case=["visit"], product="room")


def logit_fit():
    with warnings.catch_warnings(action="ignore"):
        return ofs.fit_mnl(choices(), features=["size"], constants=False)


def mixed_logit_fit():
    data = ofs.ChoiceData(bookings(), case="visit", product="room", person="guest")
    terms = {"features": ["price", "size"], "categorical": "size", "constants": False}
    with warnings.catch_warnings(action="ignore"):
        return ofs.fit_mixed_logit(
            data, random={"price": "-lognormal"}, intercept=True, draws=8, **terms
        )


def censored(dated):
    random, start = np.random.default_rng(0), pd.Timestamp("2025-03-01")
    when = (lambda days: start + pd.to_timedelta(days, unit="D")) if dated else np.array
    opened = {"history": 0, "product": ["a", "b"], "start": when([0, 0]), "end": when([10, 5])}
    times = np.sort(random.uniform(0, 10, 24)).round(2)
    products = np.where((times < 5) & (random.random(24) < 0.5), "b", "a")
    data = ofs.SalesData(opened, {"history": 0, "product": products, "time": when(times)})
    pieces = {"arrivals": "piecewise", "breakpoints": when([2, 7])} if dated else {}
    return ofs.fit_censored(data, market_share=0.6, **pieces)


def demand_fit():
    sales = chain(stores=2, products=4, weeks=12, g=0.6).assign(vat=0.2)
    sales["display"] = np.where(sales.display, "end", "none")
    options = {"nests": "kind", "sensitivity_by": "kind", "effects": [("store", "product"), "week"]}
    return ofs.fit_demand(data(sales, tax="vat"), features="display", **options)


def demand_fits():
    sales = chain(stores=2, products=4, weeks=12)
    sales.loc[sales.kind == "b", "price"] = 2.0
    with warnings.catch_warnings(action="ignore"):
        return ofs.batch.fit_demand(
            sales, by="kind", features="display", store="store", period="week"
        )


def riders():
    chances = [[0.2, 0.7, 0.1], [0.6, 0.3, 0.1]]
    names = ["first", datetime.date(2025, 1, 31)]
    return farecard.Riders(chances, refill_cost=[0.4, 1], riders=names, **FARES)


def rider_fit():
    records = farecard.simulate_records(riders(), months=2, seed=0)
    return farecard.fit_riders(records, held_out=1, grid=3, refinements=0, **FARES)


def leg():
    season = [mnl(), markov()] * 3
    return ofs.solve_single_leg(season, REVENUES, capacity=3, arrivals=np.full(6, 0.7))


def dynamic(**terms):
    return ofs.solve_dynamic_prices(
        mnl(), 0.5, reference_prices=REVENUES, capacity=2, costs=1, salvage=0.5, **terms
    )


def network(solve, **options):
    season, legs = [mnl()] * 3 + [markov()] * 2, {"out": 2, "back": 1}
    return solve(season, REVENUES, USAGE, legs, arrivals=np.full(5, 0.9), **options)


BUILDERS = {
    "mnl": mnl,
    "nested_logit": nested,
    "nested_logit_with_exits": lambda: ofs.NestedLogit(
        [1, 2, 3, 4], [0, 1, 0, 1], [0.5, 1.5], nest_no_purchase=[0.2, 0]
    ),
    "markov_chain": markov,
    "markov_chain_sparse": lambda: markov(sparse.csr_array),
    "buy_down": buy_down,
    "independent_demand": lambda: ofs.IndependentDemand([0.1, 0.2, 0.3, 0.1]),
    "ranked_lists": lambda: ofs.RankedLists([[2, 0], [], [1, 3, 2]], [0.5, 0.2, 0.3]),
    "mixture": lambda: ofs.Mixture([mnl(), markov(), ofs.MNL({"tea": 2.0})], [0.2, 0.3, 0.5]),
    "logit_fit": logit_fit,
    "logit_fit_nested": lambda: ofs.fit_nested_logit(
        choices(), {"a": "low", "b": "low"}, by_product=["price"]
    ),
    "mixture_fit": lambda: ofs.fit_mixture(
        choices(), 2, features=["saving"], constants=False, seed=0
    ),
    "mixed_logit_fit": mixed_logit_fit,
    "buy_down_fit": lambda: ofs.fit_buy_down(choices(), dict.fromkeys("abc", 0), features="price"),
    "markov_fit": lambda: ofs.fit_markov_chain(choices()),
    "censored_fit": lambda: censored(dated=False),
    "censored_fit_dated": lambda: censored(dated=True),
    "demand_fit": demand_fit,
    "demand_fits": demand_fits,
    "efficient_sets": lambda: ofs.efficient_sets(buy_down(), REVENUES),
    "single_leg_policy": leg,
    "overbooking_policy": lambda: ofs.solve_single_leg(
        mnl(),
        REVENUES,
        capacity=2,
        forecast=[2, 1.5],
        show_rate=0.8,
        denied_cost=15,
        cancel_rate=0.05,
    ),
    "booking_limits": lambda: ofs.emsrb(dict(zip(NAMES, REVENUES, strict=True)), 2, capacity=6),
    "dynamic_prices": lambda: dynamic(forecast=[2, 1.5]),
    "dynamic_prices_on_a_ladder": lambda: dynamic(arrivals=[0.9] * 4, ladder=[5, 8]),
    "markdown_plan": lambda: ofs.plan_markdown(
        [9, 7, 4], [1, 2, 5], stock=9, periods=3, salvage=1, max_markdowns=1
    ),
    "network_policy_forecast": lambda: ofs.network_policy(
        mnl(), REVENUES, USAGE, [2, 1], forecast=[1.5, 1], method="schedule"
    ),
    "network_plan": lambda: network(ofs.solve_network),
    **{
        f"network_policy_{method}": partial(network, ofs.network_policy, method=method)
        for method in ("decomposition", "bid_price", "schedule", "exact")
    },
    "refill_policy": lambda: riders().policy("first", days=3),
    "myopic_rule": lambda: farecard.myopic_rule([0.2, 0.7, 0.1], discount_holding=0.1, **FARES),
    "riders": riders,
    "rider_fit": rider_fit,
}


@cache
def built(name):
    return BUILDERS[name]()


def observed(obj):
    """What the object answers, as plain data."""
    repr(obj)
    if isinstance(obj, ofs.ChoiceModel):
        count = len(obj.products)
        revenues, some = np.arange(count) + 2.0, np.arange(count) % 2 == 0
        best = ofs.optimize_assortment(obj, revenues, constraints=ofs.MaxProducts(2))
        found = {"all": obj.probabilities(), "some": obj.probabilities(some), "best": best.revenue}
        return plain(found | {"products": list(map(repr, obj.products))})
    found = obj.to_dict() | {"frame": obj.to_frame().to_dict("list")}
    if isinstance(obj, ofs.ChoiceFit):
        obj.summary()
        catalog = {"room": ["d", "a"], "price": [2.0, 1.5], "size": [0, 1], "saving": [0.2, 0.7]}
        found["model"] = observed(obj.model(catalog, market_share=0.4))
        found["score"], found["predicted"] = obj.score(bookings()), obj.predict(bookings()[:6])
    elif isinstance(obj, ofs.DemandFit | ofs.DemandFits):
        obj.summary()
        with warnings.catch_warnings(action="ignore", category=ofs.OffersetWarning):
            found["catalog"] = obj.catalog().to_dict("list")
            found["elasticities"] = obj.elasticities().to_dict("list")
    elif isinstance(obj, ofs.CensoredFit):
        obj.summary()
        found["model"], found["curve"] = observed(obj.model()), obj.cumulative_arrivals(obj.edges)
    elif isinstance(obj, ofs.SingleLegPolicy):
        found["earned"] = obj.evaluate(ofs.MNL(np.ones(len(obj.products)), products=obj.products))
        found["first"], found["values"] = obj.offered(0, 1), obj.values
    elif isinstance(obj, ofs.DynamicPrices | ofs.MarkdownPlan):
        ofs.simulate(obj, runs=3, seed=0)
    elif isinstance(obj, ofs.NetworkPolicy):
        stocks = [obj.capacity, obj.capacity // 2, np.minimum(obj.capacity, 1)]
        found["sets"] = [obj.offered(at, left) for at in range(obj.periods) for left in stocks]
        ofs.simulate(obj, runs=3, seed=0)
    elif isinstance(obj, ofs.EfficientSets):
        found["value"], found["set"] = obj.value([0, 1, 4]), obj.offered(4)
    elif isinstance(obj, farecard.MyopicRule):
        found["refill"] = obj.refill(0, 1)
    elif isinstance(obj, farecard.Riders):
        found["spending"] = obj.expected_spending(3)
    elif isinstance(obj, farecard.RiderFit):
        found["monthly"] = obj.monthly().to_dict("list")
    return plain(found)


def check(found, expected):
    """A later release may answer more, and differ in the last digits."""
    if isinstance(expected, dict):
        for key in expected:
            check(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            check(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-12)
    else:
        assert found == expected
