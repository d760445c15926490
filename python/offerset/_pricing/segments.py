"""A model and its sensitivities, as the segments that the extension prices."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel, check_model
from offerset._models.logit import LogitTree


def filled(length: int, value: float) -> Floats:
    """As `np.full`, in a quarter of its time, which counts on small trees."""
    values = np.empty(length)
    values.fill(value)
    return values


def own_numbers(labels: Labels, values: Any, name: str) -> Floats:
    """One checked number a product, in an array that the caller cannot change."""
    if type(values) in (float, int):
        return filled(len(labels), checks.number(values, name))
    return labels.numbers(values, name).copy()


def checked_sensitivity(model: ChoiceModel, sensitivity: Any) -> Floats:
    """A copy with one number a product, or for a mixture perhaps one row of those a segment."""
    if isinstance(check_model(model), LogitTree):
        return own_numbers(model._labels, sensitivity, "sensitivity")
    trees, labels = _trees(model), model._labels
    rows = _rows(sensitivity, labels)
    if rows is None:
        return own_numbers(labels, sensitivity, "sensitivity")
    if len(rows) != len(trees):
        raise InputError(
            f"sensitivity has {len(rows)} rows, but the mixture has {len(trees)} segments; give "
            "one row a segment, or one number a product for all of them"
        )
    table = np.zeros((len(trees), len(labels)))
    for at, (row, tree, columns) in enumerate(zip(rows, trees, _columns(model), strict=True)):
        name = f"sensitivity of segment {at}"
        if not is_labelled(row):
            row = checks.as_floats(row, name)
            if row.shape not in ((), (1,), (len(labels),)):
                raise InputError(
                    f"{name} has shape {row.shape}, but the mixture has {len(labels)} products"
                )
            row = np.broadcast_to(row, len(labels))[columns]
        # Entries for products that the segment does not list are never read.
        table[at, columns] = tree._labels.numbers(row, name)
    return table


def segments(model: Any, sensitivity: Floats) -> "list[_core.Segment]":
    """The segments of a model, given its `checked_sensitivity`."""
    if isinstance(model, LogitTree):
        return [{"model": model._native, "share": 1.0, "columns": None, "sensitivity": sensitivity}]
    rows = sensitivity if sensitivity.ndim == 2 else [sensitivity] * len(model.segments)
    parts = zip(model.segments, model.shares, _columns(model), rows, strict=True)
    return [
        {"model": tree._native, "share": float(share), "columns": columns, "sensitivity": row}
        for tree, share, columns, row in parts
    ]


def _columns(mixture: Any) -> list[Ints]:
    return [np.ascontiguousarray(columns, np.int64) for columns in mixture._columns]


def _trees(model: ChoiceModel) -> tuple[LogitTree, ...]:
    """The segments of a mixture, all of which must respond to price."""
    parts: tuple[Any, ...] = getattr(model, "segments", (model,))
    for at, part in enumerate(parts):
        if not isinstance(part, LogitTree):
            what = "the model" if part is model else f"segment {at} of the mixture"
            raise InputError(
                f"{what} has no price response: {type(part).__name__} does not say how choices "
                "change with price. Use an MNL, a NestedLogit or a Mixture of those"
            )
    return parts


def _rows(sensitivity: Any, labels: Labels) -> list[Any] | None:
    """The rows of a table of sensitivities, or `None` if it is not a table."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(sensitivity, pandas.DataFrame):
        return [row for _, row in sensitivity.iterrows()]
    if getattr(getattr(sensitivity, "index", None), "name", None) == "segment":
        # As in the coefficients of a mixture fit.
        return list(
            Labels(range(len(sensitivity)), kind="segment").numbers(sensitivity, "sensitivity")
        )
    sensitivity = labels.by_headers(sensitivity)
    if isinstance(sensitivity, list | tuple) and any(
        isinstance(row, Mapping | list | tuple) or getattr(row, "ndim", 0) for row in sensitivity
    ):
        return list(sensitivity)
    if is_labelled(sensitivity):
        return None
    array = checks.as_floats(sensitivity, "sensitivity")
    if array.ndim == 1 and len(array) != len(labels):
        raise InputError(
            f"sensitivity has length {len(array)}, but there are {len(labels)} products; for one "
            "number a segment, pass a column such as [[0.5], [2.0]]"
        )
    return list(array) if array.ndim > 1 else None


def probabilities_at(model: Any, sensitivity: Floats, rises: Floats) -> Floats:
    """By segment, its share times each product's chance, once prices have risen by `rises`.

    `rises` has one row, or one a segment, with NaN for a product that is not on sale.
    """
    alone = isinstance(model, LogitTree)
    trees, shares = ((model,), (1.0,)) if alone else (model.segments, model.shares)
    falls = np.broadcast_to(sensitivity * rises, (len(trees), rises.shape[1]))
    chances = np.zeros(falls.shape)
    for at, (tree, share) in enumerate(zip(trees, shares, strict=True)):
        columns = slice(None) if alone else model._columns[at]
        fall = falls[at, columns]
        offered = ~np.isnan(fall)
        native = (
            tree._shifted(-np.where(offered, fall, 0.0)) if fall[offered].any() else tree._native
        )
        chances[at, columns] = share * native.probabilities(offered)
    return chances
