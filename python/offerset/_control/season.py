"""The periods of a selling season: each one's model and chance of a customer."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel, check_model
from offerset._models.mixture import reordered

#: One model for all periods, or one a period.
Models: TypeAlias = ChoiceModel | Sequence[ChoiceModel]


class Phases(NamedTuple):
    """The distinct models of a season, with their products in one order, and each period's."""

    models: tuple[ChoiceModel, ...]
    of_period: Ints

    @property
    def labels(self) -> Labels:
        return self.models[0]._labels


def phases_of(model: Any, periods: int, labels: Labels | None = None) -> Phases:
    """Check a `model` argument. Products follow `labels`, or else the first model."""
    if not isinstance(model, list | tuple) and getattr(model, "ndim", 0) != 1:
        only = reordered(check_model(model), labels or model._labels, "model")
        return Phases((only,), np.zeros(periods, dtype=np.int64))
    if len(model) != periods or not periods:
        raise InputError(
            f"model is a list of {len(model)}, but arrivals has {periods} periods; give one model, "
            "or one for each period"
        )
    labels = labels or check_model(next(iter(model)), "model[0]")._labels
    seen: dict[int, int] = {}
    models: list[ChoiceModel] = []
    for period, each in enumerate(model):
        if seen.setdefault(id(each), len(seen)) == len(models):
            name = f"model[{period}]"
            models.append(reordered(check_model(each, name), labels, name))
    return Phases(tuple(models), np.array([seen[id(each)] for each in model], dtype=np.int64))


def arrival_chances(arrivals: Any) -> Floats:
    """Check each period's chance of one customer."""
    chances = checks.as_floats(arrivals, "arrivals")
    if chances.ndim != 1:
        raise InputError(
            f"arrivals must give each period's chance of one customer, such as np.full(1000, 0.3), "
            f"but has shape {chances.shape}"
        )
    try:
        return checks.check_range(chances, "arrivals", 0, 1, "period {}".format)
    except InputError as error:
        raise InputError(
            f"{error}. Each is the chance of one customer, so use periods short enough"
        ) from None
