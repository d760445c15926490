"""The saved parts of logit fits: the terms of the utility, the nests and the covariances."""

import math
from collections.abc import Hashable
from typing import Any

from offerset._base import checks
from offerset._base.labels import is_missing
from offerset._base.types import Floats, Mask
from offerset._estimation.logit.design import Design
from offerset._estimation.logit.trees import FittedTree
from offerset._estimation.shared.uncertainty import Errors, Uncertainty
from offerset._models.logit import LEAST_DISSIMILARITY, MOST_DISSIMILARITY
from offerset._saving.labels import label, labels
from offerset._saving.record import Record, require


def write_design(design: Design) -> dict[str, Any]:
    steady = design.steady
    return {
        "offered": design.offered,
        "closed": design.closed,
        "reference": labels(design.reference),
        "coefficient_names": labels(design.names),
        "features": labels(design.features),
        "levels": [{"column": label(x), "levels": labels(own)} for x, own in design.levels],
        "intercept": design.intercept,
        "product_terms": [{"column": label(x), "slots": slots} for x, slots in design.own_terms],
        "fixed_features": (
            None if steady is None else [{"column": label(x), "values": steady[x]} for x in steady]
        ),
    }


def read_design(
    record: Record, products: tuple[Hashable, ...], conditional: bool, offered: Mask
) -> Design:
    names: Any = record.labels("coefficient_names")
    features: Any = record.labels("features")
    require(features == names[: len(features)], "coefficient_names must start with the features")
    terms = tuple(
        (term.label("column"), term.ints("slots", offered.shape, 0, len(names) - len(features)))
        for term in record.records("product_terms")
    )
    columns = {*features, *(column for column, _ in terms if column is not None)}
    require(all(isinstance(x, str | int) for x in (*names, *columns)), "a name is not text")
    steady = None
    if record.has("fixed_features"):
        steady = {
            each.label("column"): each.floats("values", offered.shape)
            for each in record.records("fixed_features")
        }
        require(columns <= set(steady), "fixed_features lacks a column")
    reference, closed = record.labels("reference"), record.flag("closed")
    parts = record.records("levels") if record.holds("levels") else []
    levels = tuple((part.label("column"), part.labels("levels")) for part in parts)
    intercept = record.holds("intercept") and record.flag("intercept")
    return Design(
        products,
        conditional,
        reference,
        names,
        features,
        terms,
        closed,
        offered,
        steady,
        levels,
        intercept,
    )


def write_uncertainty(uncertainty: Uncertainty | Errors) -> dict[str, Any]:
    if isinstance(uncertainty, Errors):
        return dict(uncertainty.parts)
    return {
        "covariance": uncertainty.covariance,
        "robust_covariance": uncertainty.robust_covariance,
        "unbounded": uncertainty.loose,
    }


def read_uncertainty(record: Record, count: int) -> Uncertainty | Errors:
    if record.holds("errors"):
        parts = {x: record.floats(x, (count,), 0, math.inf) for x in ("errors", "robust_errors")}
        shared = len(record.labels("features"))
        parts["shared"] = record.any_floats("shared", (shared, shared))
        return Errors(lambda: parts, shared)
    return Uncertainty(
        record.any_floats("covariance", (count, count)),
        record.any_floats("robust_covariance", (count, count)),
        record.mask("unbounded", (count,)),
    )


def write_tree(tree: FittedTree) -> dict[str, Any]:
    return {
        "nests": labels(tree.nest_paths),
        "products": labels(tree.paths),
        "paths": labels(tree.paths.values()),
    }


def read_tree(record: Record, dissimilarity: Floats) -> FittedTree:
    nests: Any = record.labels("nests", len(dissimilarity))
    products = record.labels("products")
    paths: Any = record.labels("paths", len(products))
    for path in (*nests, *paths):
        sound = isinstance(path, tuple) and not any(x is None or is_missing(x) for x in path)
        require(sound, "each of nests and paths must be a list of labels")
    known = {(), *nests}
    require(len(known) > len(nests), "nests must be distinct, and none may be empty")
    require(all(nest[:-1] in known for nest in nests), "nests lacks the parent of a nest")
    checks.check_range(dissimilarity, "dissimilarity", LEAST_DISSIMILARITY, MOST_DISSIMILARITY)
    return FittedTree(dict(zip(products, paths, strict=True)), nests, dissimilarity)
