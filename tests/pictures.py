"""Every kind of picture, small and large, with labels that are hard to draw."""

import numpy as np
import pandas as pd

import offerset as ofs
from chains import chain, fitted
from savables import FARES, built

HARD = [
    "$5 off $20",
    "_hidden",
    "Organic fair-trade single-origin espresso beans, 1 kg",
    r"a\$^{\n",
]


def catalog(count):
    random = np.random.default_rng(0)
    prices = random.uniform(2, 20, count).round(2)
    names = [*HARD, *(f"Product {at}" for at in range(count - len(HARD)))]
    return ofs.MNL(random.lognormal(0, 0.5, count) * 30 / count / prices, products=names), prices


def prices(count):
    model, old = catalog(count)
    bounds = {"lower": 0.8 * old, "upper": 1.5 * old}
    return ofs.optimize_prices(model, 0.4, reference_prices=old, costs=old * 0.6, **bounds)


def price_list(count):
    return ofs.optimize_price_list(**ofs.instances.price_shelf(count, seed=0)._asdict())


def plan():
    truth = ofs.instances.store_sales(4, 6, 1, seed=0).truth
    return ofs.plan_prices(truth, rules=[ofs.rules.Move(0.1, 0.1)], by="zone")


def leg(count):
    return ofs.solve_single_leg(*catalog(count), capacity=40, arrivals=np.full(300, 0.5))


def network(legs):
    model, fares = catalog(3 * legs)
    usage = np.eye(legs).repeat(3, axis=1)
    capacity = dict(zip(model.products, np.arange(legs) % 7 * 4 + 3, strict=False))
    return ofs.solve_network(model, fares, usage, capacity, arrivals=30 * legs)


def production(periods, products):
    season = 60 + 25 * np.sin(np.arange(periods) * 6 / periods - 1.5)
    demand = {name: ofs.LinearDemand(season + 5 * at, 0.5) for at, name in enumerate(products)}
    return ofs.plan_production(
        demand if products else ofs.LinearDemand(season, 0.5),
        capacity=60 * max(len(products), 1),
        unit_cost=10,
        holding_cost=0.5,
        periods=pd.date_range("2025-01-06", periods=periods, freq="7D") if products else None,
    )


def refills():
    costs = {"refill_cost": 0.8, "discount_holding": 0.03, "regular_holding": 0.005}
    return ofs.farecard.optimize_refills([0.3, 0.2, 0.4, 0.1], days=30, **costs, **FARES)


PICTURES = {
    "assortment": lambda ax: ofs.optimize_assortment(*catalog(9)).plot(ax),
    "large assortment": lambda ax: ofs.optimize_assortment(*catalog(1000)).plot(ax),
    "frontier": lambda ax: ofs.efficient_sets(*catalog(9)).plot(ax),
    "large frontier": lambda ax: ofs.efficient_sets(*catalog(1000)).plot(ax),
    "prices": lambda ax: prices(9).plot(ax),
    "many prices": lambda ax: prices(1000).plot(ax),
    "price list": lambda ax: price_list(12).plot(ax),
    "long price list": lambda ax: price_list(400).plot(ax),
    "plan": lambda ax: plan().plot(ax),
    "protection levels": lambda ax: leg(9).plot(ax),
    "many protection levels": lambda ax: leg(1000).plot(ax),
    "bid prices": lambda ax: leg(9).plot(ax, kind="bid_prices"),
    "overbooking": lambda ax: built("overbooking_policy").plot(ax),
    "booking limits": lambda ax: built("booking_limits").plot(ax),
    "dynamic prices": lambda ax: ofs.solve_dynamic_prices(
        ofs.MNL({"suite": 7, "twin": 3}),
        0.02,
        reference_prices=0,
        capacity=10,
        arrivals=[0.5] * 100,
    ).plot(ax),
    "markdowns": lambda ax: ofs.plan_markdown([60, 45, 30], [4, 8, 15], stock=60, periods=8).plot(
        ax
    ),
    "network": lambda ax: network(6).plot(ax),
    "large network": lambda ax: network(200).plot(ax),
    "network policy": lambda ax: built("network_policy_exact").plot(ax),
    "arrivals": lambda ax: built("censored_fit_dated").plot(ax),
    "estimates": lambda ax: built("mixed_logit_fit").plot(ax),
    "elasticities": lambda ax: built("demand_fit").plot(ax),
    "backtest": lambda ax: fitted(chain()).backtest(chain()).plot(ax),
    "production": lambda ax: production(12, []).plot(ax),
    "three products": lambda ax: production(20, HARD[:3]).plot(ax),
    "large production": lambda ax: production(104, range(9)).plot(ax),
    "refills": lambda ax: refills().plot(ax),
    "refills on a day": lambda ax: refills().plot(ax, day=20),
}
