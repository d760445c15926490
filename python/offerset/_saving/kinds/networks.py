"""The saved form of network plans and policies."""

from typing import Any

import numpy as np

from offerset._base.labels import Labels
from offerset._control.network.policy import NetworkPolicy
from offerset._control.network.problem import Network
from offerset._control.network.solve import NetworkResult
from offerset._saving.kinds.policies import LARGEST_VALUE, read_models, read_spans, read_splits
from offerset._saving.record import Kind, Record, require


def _write_network(network: Network) -> dict[str, Any]:
    names = "models", "phases", "arrivals", "revenues", "capacity"
    return {name: getattr(network, name) for name in names} | {
        "resources": network.resource_labels,
        "usage_starts": network.starts,
        "usage_resources": network.rows,
        "usage_units": network.units,
    }


def _read_network(record: Record) -> Network:
    arrivals = record.floats("arrivals", (None,), 0)
    phases = read_models(record, len(arrivals))
    revenues = record.floats("revenues", (len(phases.labels),))
    require(len(arrivals), "arrivals is empty")
    resources = record.part("resources", Labels)
    capacity = record.floats("capacity", (len(resources),), 0)
    units = record.floats("usage_units", (None,), 0)
    require(units.all(), "usage_units must be positive")
    network = Network(
        resources=tuple(resources.values),
        capacity=capacity,
        revenues=revenues,
        starts=record.edges("usage_starts", len(revenues), len(units)),
        rows=record.ints("usage_resources", units.shape, 0, len(resources) - 1),
        units=units,
        models=phases.models,
        phases=phases.of_period,
        arrivals=arrivals,
    )
    require(network.usage.has_canonical_format, "each product's usage_resources must rise")
    return network


def _write_plan(plan: NetworkResult) -> dict[str, Any]:
    names = "revenue", "upper_bound", "status", "method", "bid_prices", "sales"
    sets = {"spans": plan._spans, "set_starts": plan._firsts, "set_ends": plan._ends}
    return {"network": plan._network} | {name: getattr(plan, name) for name in names} | sets


def _read_plan(record: Record) -> NetworkResult:
    network, ends = record.part("network", Network), record.floats("set_ends", (None,), 0, 1)
    firsts = record.edges("set_starts", len(network.models), len(ends), least=1)
    rising = np.delete(np.diff(ends), firsts[1:-1] - 1) >= 0
    require(rising.all() and (ends[firsts[1:] - 1] == 1).all(), "set_ends must rise to 1")
    return NetworkResult(
        revenue=record.number("revenue", -1e300, 1e300),
        upper_bound=record.number("upper_bound", -1e300, 1e300),
        status=record.text("status", ("optimal", "feasible", "not_converged")),
        method=record.text("method", ("sales", "columns")),
        bid_prices=record.floats("bid_prices", network.capacity.shape, 0, LARGEST_VALUE),
        sales=record.floats("sales", network.revenues.shape, 0, 1e150),
        _network=network,
        _spans=read_spans(record, len(network.revenues), len(ends)),
        _ends=ends,
        _firsts=firsts,
    )


def _write_policy(policy: NetworkPolicy) -> dict[str, Any]:
    tables = {
        "values": policy._values.ravel(),
        "prices": policy._prices.ravel(),
        "splits": policy._splits,
    }
    return {"plan": policy.plan, "method": policy.method, "timed_out": policy.timed_out, **tables}


def _read_policy(record: Record) -> NetworkPolicy:
    plan = record.part("plan", NetworkResult)
    method = record.text("method", ("decomposition", "bid_price", "schedule", "exact"))
    network, units = plan._network, plan._network.units
    splits = read_splits(record, network.arrivals)
    require(((units % 1 == 0) & (units < 2**53)).all(), "a policy's usage_units must be whole")
    values = record.floats("values", (None,), -LARGEST_VALUE, LARGEST_VALUE)
    prices = record.floats("prices", (None,), 0, LARGEST_VALUE)
    if method == "bid_price":
        rows, rest = divmod(len(prices), len(network.capacity))
        fits = rows and not rest and len(values) == rows * len(network.stepped(splits).arrivals)
        require(fits, "prices must be whole rows, each with one of values for each period")
        prices, values = prices.reshape(rows, -1), values.reshape(-1, rows)
    policy = NetworkPolicy(
        method=method,
        plan=plan,
        timed_out=record.flag("timed_out"),
        _values=values,
        _prices=prices,
        _splits=splits,
    )
    policy._native  # noqa: B018 (building it checks the size of the other methods' values)
    return policy


KINDS = [
    Kind("network", Network, _write_network, _read_network, only_a_part=True),
    Kind("network_plan", NetworkResult, _write_plan, _read_plan),
    Kind("network_policy", NetworkPolicy, _write_policy, _read_policy),
]
