"""The saved form of policies for one resource."""

from typing import Any

import numpy as np

from offerset._assortment.frontier import EfficientSets
from offerset._base import checks
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints
from offerset._control.leg import SingleLegPolicy
from offerset._control.season import Phases
from offerset._models.base import ChoiceModel
from offerset._saving.record import Kind, Record, require

#: Revenues are at most 1e100, and this leaves room for sums and ratios of them.
LARGEST_VALUE = 1e200


def read_spans(record: Record, products: int, sets: int) -> Ints:
    """Rows of a product, the first of `sets` that holds it, and the set after its last."""
    spans = record.ints("spans", (None, 3))
    product, start, stop = spans[np.lexsort(spans.T[::-1])].T
    inside = (product < products) & (start <= stop) & (stop <= sets)
    require(inside.all(), "spans must each name a product and a range of the sets")
    require(((np.diff(product) > 0) | (stop[:-1] <= start[1:])).all(), "spans must not overlap")
    return spans


def read_season(record: Record, most_arrivals: float) -> tuple[Phases, Floats, Floats]:
    """The models, which must have the same products; the revenues; and the arrivals."""
    models = record.parts("models", ChoiceModel)
    products = models[0]._labels
    revenues = record.floats("revenues", (len(products),))
    require(all(products.equals(each._labels) for each in models), "the models' products differ")
    arrivals = record.floats("arrivals", (None,), 0, most_arrivals)
    phases = record.ints("phases", arrivals.shape, 0, len(models) - 1)
    require(len(np.unique(phases)) == len(models) or not len(phases), "a model is in no period")
    return Phases(models, phases), revenues, arrivals


def _write_frontier(sets: EfficientSets) -> dict[str, Any]:
    names = "breakpoints", "revenue", "purchase_probability", "slack"
    fields = {name: getattr(sets, name) for name in names}
    return {"products": sets._labels, **fields, "spans": sets._spans}


def _read_frontier(record: Record) -> EfficientSets:
    products = record.part("products", Labels)
    points = record.floats("breakpoints", (None,), 0, LARGEST_VALUE)
    rises = len(points) and points[0] == 0 and (np.diff(points) >= 0).all()
    require(rises, "breakpoints must rise from 0")
    spans = read_spans(record, len(products), len(points) - 1)
    chances = record.floats("purchase_probability", points.shape, 0, 1 + checks.ROUNDING)
    return EfficientSets(
        breakpoints=points,
        revenue=record.floats("revenue", points.shape, -LARGEST_VALUE, LARGEST_VALUE),
        purchase_probability=chances,
        slack=record.number("slack", 0, LARGEST_VALUE),
        _labels=products,
        _spans=spans.astype(np.uint32),
    )


def _write_leg(policy: SingleLegPolicy) -> dict[str, Any]:
    return {
        "models": policy._models,
        "frontiers": policy._frontiers,
        "phases": policy._phases,
        "arrivals": policy.arrivals,
        "revenues": policy._revenues,
        "values": policy.values,
    }


def _read_leg(record: Record) -> SingleLegPolicy:
    phases, revenues, arrivals = read_season(record, most_arrivals=1)
    frontiers = record.parts("frontiers", EfficientSets)
    alike = all(phases.labels.equals(each._labels) for each in frontiers)
    require(alike and len(frontiers) == len(phases.models), "frontiers must match models")
    values = record.floats("values", (len(arrivals) + 1, None), -LARGEST_VALUE, LARGEST_VALUE)
    require(values.size, "values is empty")
    return SingleLegPolicy(
        values=values,
        arrivals=arrivals,
        _revenues=revenues,
        _models=phases.models,
        _phases=phases.of_period,
        _frontiers=frontiers,
    )


KINDS = [
    Kind("efficient_sets", EfficientSets, _write_frontier, _read_frontier),
    Kind("single_leg_policy", SingleLegPolicy, _write_leg, _read_leg),
]
