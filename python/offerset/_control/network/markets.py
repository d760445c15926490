"""A model's customers, split into groups that never consider each other's products."""

from typing import NamedTuple

import numpy as np

from offerset import _core
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel
from offerset._models.independent import IndependentDemand
from offerset._models.logit import MNL
from offerset._models.mixture import Mixture


class Market(NamedTuple):
    """Customers who choose among the products at `columns`, and their part of all customers."""

    #: `None` for several segments that overlap.
    model: ChoiceModel | None
    native: _core.Model
    share: float
    columns: Ints


class Demand(NamedTuple):
    """The markets of one model, and each other product's chance of a customer who wants only it."""

    direct: Floats
    markets: list[Market]
    native: _core.Demand


def demand_of(model: ChoiceModel) -> Demand:
    """Split a model as finely as its form allows."""
    products = len(model._labels)
    parts = [(model, 1.0, np.arange(products, dtype=np.int64))]
    if isinstance(model, Mixture):
        parts = list(zip(model.segments, model.shares.tolist(), model._columns, strict=True))
    direct, segments = np.zeros(products), []
    for segment, share, columns in parts:
        if isinstance(segment, IndependentDemand):
            direct[columns] += share * segment._state["probabilities"]
        elif share > 0:
            segments += _trimmed(Market(segment, segment._native, share, columns))
    markets = [_joined(group, direct) for group in _overlapping(segments, products)]
    for market in markets:
        direct[market.columns] = 0
    natives: list[_core.Part] = [
        {"model": each.native, "share": each.share, "columns": each.columns} for each in markets
    ]
    return Demand(direct, markets, _core.Demand(direct, natives))


def _trimmed(segment: Market) -> list[Market]:
    """An MNL segment without the products that it never buys; nothing if it buys none."""
    model = segment.model
    if not isinstance(model, MNL):
        return [segment]
    weights, outside = model._state["weights"], model._state["no_purchase"]
    bought = weights > (-np.inf if model._state["logarithmic"] else 0)
    if bought.all() or not bought.any():
        return [segment] * bool(bought[0])
    if model._state["logarithmic"]:
        model = MNL.from_utilities(weights[bought], no_purchase_utility=outside)
    else:
        model = MNL(weights[bought], no_purchase=outside)
    return [Market(model, model._native, segment.share, segment.columns[bought])]


def _overlapping(segments: list[Market], products: int) -> list[list[Market]]:
    """The segments, grouped so that no two groups share a product."""
    columns = [segment.columns for segment in segments]
    if len(segments) < 2 or np.bincount(np.concatenate(columns)).max() == 1:
        return [[segment] for segment in segments]
    from scipy.sparse import coo_array, csgraph

    firsts = np.array([own[0] for own in columns])
    ends = (np.repeat(firsts, list(map(len, columns))), np.concatenate(columns))
    links = coo_array((np.ones(len(ends[0])), np.array(ends, np.int32)), (products, products))
    components = csgraph.connected_components(links, directed=False)[1]
    groups: dict[int, list[Market]] = {}
    for segment, component in zip(segments, components[firsts].tolist(), strict=True):
        groups.setdefault(component, []).append(segment)
    return list(groups.values())


def _joined(segments: list[Market], direct: Floats) -> Market:
    """One market of overlapping segments, and of the direct customers for their products."""
    if len(segments) == 1 and not direct[segments[0].columns].any():
        return segments[0]
    columns = np.unique(np.concatenate([segment.columns for segment in segments]))
    parts = [(s.native, s.share, np.searchsorted(columns, s.columns)) for s in segments]
    if loyal := float(direct[columns].sum()):
        everything = np.arange(len(columns), dtype=np.int64)
        parts.append((_core.independent_demand(direct[columns] / loyal), loyal, everything))
    total = sum(share for _, share, _ in parts)
    native = _core.mixture(
        len(columns),
        [{"model": model, "share": share / total, "columns": at} for model, share, at in parts],
    )
    return Market(None, native, total, columns)
