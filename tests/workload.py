"""Work from every area, large enough to start the extension's threads. Workers import this."""

import hashlib
import json
from functools import cache

import numpy as np

import offerset as ofs
import savables
from catalogs import catalogs
from offerset._base.results import plain
from offerset.instances import logit_tree


@cache
def large_tree():
    return logit_tree((200, 1000), seed=1)


def best_revenue(model, revenues):
    return ofs.optimize_assortment(model, revenues).revenue


def search():
    random = np.random.default_rng(0)
    model = ofs.Mixture.from_weights(random.lognormal(0, 2, (4, 25)), [0.25] * 4)
    limit = ofs.MaxProducts(5)
    return ofs.optimize_assortment(
        model, random.uniform(1, 9, 25), constraints=limit, time_limit=None
    )


def large_fit():
    random = np.random.default_rng(0)
    offered = random.random((40_000, 12)) < 0.6
    choices = np.where(offered, random.gumbel(size=offered.shape), 0.5).argmax(axis=1)
    bought = offered[np.arange(len(offered)), choices]
    return ofs.fit_mnl(ofs.ChoiceData.from_arrays(offered, np.where(bought, choices, -1)))


def production():
    demand = ofs.LinearDemand([30, 50, 40], 1.0)
    return ofs.plan_production(demand, capacity=20, unit_cost=5, holding_cost=1, setup_cost=9)


JOBS = {
    "large tree": lambda: best_revenue(*large_tree()),
    "search": search,
    "prices": lambda: ofs.optimize_prices(savables.built("mnl"), 0.5, reference_prices=3),
    "batch": lambda: (
        ofs.batch.prices(catalogs(99, 2), by=["store", "aisle"])["optimal_price"].values
    ),
    "fit": large_fit,
    "leg": savables.leg,
    "network": lambda: savables.network(ofs.solve_network),
    "simulation": lambda: (
        ofs.simulate(savables.network(ofs.network_policy), runs=2000, seed=0).revenues
    ),
    "production": production,
    "refills": lambda: savables.riders().expected_spending(),
}


def run(job):
    """A digest of every digit of a job's result."""
    return hashlib.sha256(json.dumps(plain(JOBS[job]())).encode()).hexdigest()


@cache
def serial():
    return {job: run(job) for job in JOBS}
