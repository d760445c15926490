"""Plain definitions of the network problems, and draws of small awkward networks."""

import itertools

import numpy as np
from scipy.optimize import linprog

from oracles import Enumeration


def draw_resources(random, products, customers=100):
    """Usage and capacity. Some products use nothing or several units; some resources are empty."""
    resources = random.integers(1, 4)
    usage = random.choice([0, 1, 2, 3], (resources, products), p=[0.45, 0.4, 0.1, 0.05])
    parts = random.choice([0, 0.02, 0.1, 0.3, 3], resources, p=[0.08, 0.2, 0.32, 0.3, 0.1])
    return usage, parts * customers


def all_sets_value(models, customers, revenues, usage, capacity):
    """The choice LP with a variable for every set of every model."""
    tables = [Enumeration(model).chances for model in models]
    sales = np.vstack([count * table for count, table in zip(customers, tables, strict=True)])
    load = usage @ sales.T
    barred = (load[capacity == 0] > 0).any(axis=0)
    gains = np.where(barred, 0, sales @ revenues)
    scale = max(gains.max(), 1e-300)
    solved = linprog(
        -np.maximum(gains / scale, -1e9),
        np.vstack([load, np.kron(np.eye(len(models)), np.ones(len(tables[0])))]),
        np.r_[capacity, np.ones(len(models))],
        bounds=[(0, 0 if out else None) for out in barred],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert solved.status == 0
    return -solved.fun * scale


def assert_schedule_holds(result, model, revenues, usage, capacity, customers):
    """Replayed through `probabilities`, the schedule makes the sales, within capacity."""
    sales = np.zeros(len(revenues))
    for offered, share, periods in result.schedule:
        assert share > 0
        own = model[periods[0]] if isinstance(model, list) else model
        sales += customers * share * own.probabilities(offered)
    np.testing.assert_allclose(sum(record.share for record in result.schedule), 1)
    np.testing.assert_allclose(sales, result.sales, rtol=1e-7, atol=1e-8 * customers)
    np.testing.assert_allclose(result.sales @ revenues, result.revenue, rtol=1e-12)
    assert (usage @ sales <= capacity * (1 + 1e-7)).all()


def season_value(models, revenues, usage, capacity, arrivals, policy=None):
    """The expected revenue of `policy`, or of the best one, by recursion over all states."""
    states = list(itertools.product(*(range(units + 1) for units in capacity)))
    later = dict.fromkeys(states, 0.0)
    tables = {id(model): model for model in models}
    tables = {key: Enumeration(model) for key, model in tables.items()}
    for period in reversed(range(len(arrivals))):
        now, table = {}, tables[id(models[period])]
        for state in states:
            after = [later.get(tuple(state - needs)) for needs in usage.T]
            short = np.array([value is None for value in after])
            net = revenues + [value or 0 for value in after] - later[state]
            if policy is None:
                gain = table.best(net, ~table.sets[:, short].any(axis=1))
            else:
                offered = policy.offered(period, state)
                assert not offered[short].any()
                gain = models[period].probabilities(offered) @ net
            now[state] = later[state] + arrivals[period] * gain
        later = now
    return later[tuple(capacity)]
