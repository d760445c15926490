"""The saved form of choice models."""

import math
import sys
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.labels import Labels
from offerset._models import logit
from offerset._models.base import ChoiceModel
from offerset._models.buydown import BuyDown
from offerset._models.independent import IndependentDemand
from offerset._models.logit import MNL, NestedLogit
from offerset._models.markov import MarkovChain
from offerset._models.mixture import Mixture
from offerset._models.nesting import checked_parents
from offerset._models.rankings import RankedLists
from offerset._saving.labels import labels
from offerset._saving.record import Kind, Record, require

_LONGEST_COUNT = 10**8


def _write_labels(names: Labels) -> dict[str, Any]:
    counted = names.values == range(len(names))
    values = None if counted else labels(names.values)
    return {"of": names.kind, "count": len(names), "values": values}


def _read_labels(record: Record) -> Labels:
    count = record.whole("count", 1, _LONGEST_COUNT)
    values = record.labels("values", count) if record.has("values") else range(count)
    return Labels(values, "values", record.text("of"))


def _products(record: Record) -> tuple[Any, tuple[int]]:
    """A model's labels, and the shape of an array with one entry for each."""
    products = record.part("products", Labels)
    return products, (len(products),)


def _fields(model: ChoiceModel, *same: str, **renamed: str) -> dict[str, Any]:
    """The products, and entries of the model's state under their names in the format."""
    names = {name: name for name in same} | renamed
    return {"products": model._labels} | {name: model._state[key] for name, key in names.items()}


def _write_mnl(model: logit.LogitTree) -> dict[str, Any]:
    return _fields(model, "logarithmic", "weights", "no_purchase")


def _write_nested(model: NestedLogit) -> dict[str, Any]:
    return _write_mnl(model) | _fields(model, "parents", "dissimilarity", "nest_no_purchase")


def _logit_weights(record: Record) -> dict[str, Any]:
    logarithmic, most = record.flag("logarithmic"), logit.LARGEST_LOG_WEIGHT
    limits = (-math.inf, most) if logarithmic else (0, sys.float_info.max)
    weights = record.floats("weights", _products(record)[1], *limits)
    checks.check_range(np.where(np.isinf(weights), 0.0, weights), "weights", -most, math.inf)
    outside = record.number("no_purchase", *limits)
    return {"weights": weights, "no_purchase": outside, "logarithmic": logarithmic}


def _read_mnl(record: Record) -> MNL:
    products, weights = _products(record)[0], _logit_weights(record)
    return MNL.__new__(MNL)._define(products, **weights, **logit._flat(products))


def _read_nested(record: Record) -> NestedLogit:
    products, exponents = _products(record)[0], record.floats("dissimilarity", (None,))
    parents = checked_parents(record.ints("parents", (None,), -1), len(products), len(exponents))
    tree = logit._tree(parents, exponents, record.any_floats("nest_no_purchase", exponents.shape))
    return NestedLogit.__new__(NestedLogit)._define(products, **_logit_weights(record), **tree)


def _write_markov(model: MarkovChain) -> dict[str, Any]:
    return _fields(model, "first_choice", transitions="chances", starts="starts", targets="targets")


def _read_markov(record: Record) -> MarkovChain:
    products, (count,) = _products(record)
    first = record.floats("first_choice", (count,))
    if not record.has("starts"):
        return MarkovChain(first, record.floats("transitions", (count, count)), products=products)
    from scipy.sparse import csr_array

    chances = record.floats("transitions", (None,))
    targets = record.ints("targets", chances.shape, 0, count - 1)
    parts = chances, targets, record.edges("starts", count, len(chances))
    return MarkovChain(first, csr_array(parts, (count, count), copy=True), products=products)


def _write_buy_down(model: BuyDown) -> dict[str, Any]:
    outside = "no_purchase", "no_purchase_probabilities"
    return _fields(model, "weights", "lowest_weights", "groups", "prices", *outside)


def _read_buy_down(record: Record) -> BuyDown:
    products, shape = _products(record)
    weights, lowest = record.floats("weights", shape), record.floats("lowest_weights", shape)
    groups = record.ints("groups", shape, 0, len(products) - 1)
    require(np.bincount(groups).all(), "groups must be numbered from 0 without gaps")
    model = BuyDown(
        weights,
        lowest,
        groups,
        record.floats("prices", shape),
        no_purchase=record.floats("no_purchase", (None,)),
        no_purchase_probabilities=record.floats("no_purchase_probabilities", (None,)),
        products=products,
    )
    # The constructor numbers the groups anew, which would change the order of sums.
    return model._define(products, **model._state | {"groups": groups})


def _read_independent(record: Record) -> IndependentDemand:
    products, shape = _products(record)
    return IndependentDemand(record.floats("probabilities", shape), products=products)


def _read_ranked(record: Record) -> RankedLists:
    products, shares = _products(record)[0], record.floats("shares", (None,))
    ranked = record.ints("ranked", (None,), 0, len(products) - 1)
    starts = record.edges("starts", len(shares), len(ranked))
    entries = np.repeat(np.arange(len(shares)), np.diff(starts)) * len(products) + ranked
    require(len(np.unique(entries)) == len(entries), "ranked has a product twice in one list")
    shares = checks.distribution(shares, "shares", len(shares), "ranking")
    model = RankedLists.__new__(RankedLists)
    return model._define(products, ranked=ranked, starts=starts, shares=shares)


def _read_mixture(record: Record) -> Mixture:
    products, segments = _products(record)[0], list(record.parts("segments", ChoiceModel))
    require(not any(isinstance(each, Mixture) for each in segments), "a segment is a mixture")
    listed = sum(len(each._labels) for each in segments)
    require(len(products) <= listed, "it has more products than its segments do")
    shares = record.floats("shares", (None,))
    shares = checks.distribution(shares, "shares", len(segments), "segment")
    return Mixture.__new__(Mixture)._mix(products, segments, shares)


KINDS = [
    Kind("labels", Labels, _write_labels, _read_labels, only_a_part=True),
    Kind("mnl", MNL, _write_mnl, _read_mnl),
    Kind("nested_logit", NestedLogit, _write_nested, _read_nested),
    Kind("markov_chain", MarkovChain, _write_markov, _read_markov),
    Kind("buy_down", BuyDown, _write_buy_down, _read_buy_down),
    Kind(
        "independent_demand",
        IndependentDemand,
        lambda model: _fields(model, "probabilities"),
        _read_independent,
    ),
    Kind(
        "ranked_lists",
        RankedLists,
        lambda model: _fields(model, "ranked", "starts", "shares"),
        _read_ranked,
    ),
    Kind("mixture", Mixture, lambda model: _fields(model, "segments", "shares"), _read_mixture),
]
