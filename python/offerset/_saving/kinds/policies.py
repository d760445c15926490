"""The saved form of policies for one resource."""

from typing import Any

import numpy as np

from offerset._assortment.frontier import EfficientSets
from offerset._base import checks
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints
from offerset._control.leg.emsr import BookingLimits
from offerset._control.leg.policy import SingleLegPolicy
from offerset._control.leg.program import Attrition, Program
from offerset._models.base import ChoiceModel
from offerset._models.season import MOST_STEPS, Phases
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


def read_models(record: Record, steps: int) -> Phases:
    """The models, which must have the same products, and each step's."""
    models = record.parts("models", ChoiceModel)
    products = models[0]._labels
    require(all(products.equals(each._labels) for each in models), "the models' products differ")
    phases = record.ints("phases", (steps,), 0, len(models) - 1)
    require(len(np.unique(phases)) == len(models) or not steps, "a model is in no period")
    return Phases(models, phases)


def read_splits(record: Record, arrivals: Floats) -> Ints | None:
    """Each period's steps, if the arrivals are a forecast."""
    splits = (
        record.ints("splits", arrivals.shape, 1, MOST_STEPS) if record.holds("splits") else None
    )
    require(
        (arrivals <= (1 if splits is None else splits)).all(), "a policy's arrivals must be chances"
    )
    require(splits is None or splits.sum() <= MOST_STEPS, "splits has too many steps")
    return splits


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
    program = policy._program
    names = "models", "frontiers", "phases", "revenues", "splits"
    attrition = program.attrition and program.attrition._asdict() | {"overbooking": program.pad}
    tables = {"arrivals": program.expected, "values": policy._table, "attrition": attrition}
    return {name: getattr(program, name) for name in names} | tables


def _read_leg(record: Record) -> SingleLegPolicy:
    arrivals = record.floats("arrivals", (None,), 0)
    splits = read_splits(record, arrivals)
    phases = read_models(record, len(arrivals) if splits is None else int(splits.sum()))
    revenues = record.floats("revenues", (len(phases.labels),))
    frontiers = record.parts("frontiers", EfficientSets)
    alike = all(phases.labels.equals(each._labels) for each in frontiers)
    require(alike and len(frontiers) == len(phases.models), "frontiers must match models")
    values = record.floats("values", (len(arrivals) + 1, None), -LARGEST_VALUE, LARGEST_VALUE)
    require(values.size, "values is empty")
    attrition, pad = None, 0
    if record.holds("attrition"):
        part = record.record("attrition")
        attrition = Attrition(
            part.number("show_rate", 0, 1),
            part.number("denied_cost", 0) if part.has("denied_cost") else None,
            part.floats("cancel_rate", arrivals.shape, 0, 1),
            part.floats("refunds", revenues.shape, 0),
        )
        pad = part.whole("overbooking", 0, values.shape[1] - 1)
    program = Program(
        models=phases.models,
        frontiers=frontiers,
        phases=phases.of_period,
        revenues=revenues,
        expected=arrivals,
        capacity=values.shape[1] - 1 - pad,
        splits=splits,
        attrition=attrition,
        pad=pad,
    )
    program.check_bookings(values.shape[1] - 1)
    return SingleLegPolicy(_program=program, _table=values)


def _write_limits(limits: BookingLimits) -> dict[str, Any]:
    names = "fares", "capacity", "protection_levels"
    return {"products": limits._labels} | {name: getattr(limits, name) for name in names}


def _read_limits(record: Record) -> BookingLimits:
    labels, capacity = record.part("products", Labels), record.whole("capacity")
    return BookingLimits(
        fares=record.floats("fares", (len(labels),), 0),
        capacity=capacity,
        protection_levels=record.floats("protection_levels", (len(labels) - 1,), 0, capacity),
        _labels=labels,
    )


KINDS = [
    Kind("efficient_sets", EfficientSets, _write_frontier, _read_frontier),
    Kind("single_leg_policy", SingleLegPolicy, _write_leg, _read_leg),
    Kind("booking_limits", BookingLimits, _write_limits, _read_limits),
]
