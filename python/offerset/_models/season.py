"""The periods of a selling season: each one's model and customers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel, check_model
from offerset._models.mixture import reordered

#: One model for all periods, or one a period.
Models: TypeAlias = ChoiceModel | Sequence[ChoiceModel]

#: A forecast's steps are halved until that changes a value by less than this. The error is
#: proportional to the length of a step, so the last change is also what is left of it.
_SETTLED = 4e-4
MOST_STEPS = 20_000_000
_Found = TypeVar("_Found")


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
            f"{error}. Each is the chance of one customer, so use periods short enough, or give "
            "the expected customers as forecast"
        ) from None


def one_of_both(arrivals: Any, forecast: Any) -> Any:
    """Whichever of the two arguments was given."""
    if (arrivals is None) == (forecast is None):
        raise InputError(
            "give either arrivals, each period's chance of one customer, or forecast, each "
            "period's expected customers" + ", but not both" * (arrivals is not None)
        )
    return forecast if arrivals is None else arrivals


def starts_of(periods: int, splits: Ints | None) -> Ints:
    """Each period's first step, and last the number of steps."""
    if splits is None:
        return np.arange(periods + 1, dtype=np.int64)
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(splits)])


def by_step(phases: Ints, splits: Ints | None) -> Ints:
    """Each period's phase, once for each of its steps."""
    return phases if splits is None else np.repeat(phases, splits)


def spread(amounts: Floats, splits: Ints | None) -> Floats:
    """Each period's amount, in equal parts over its steps."""
    return amounts if splits is None else np.repeat(amounts / splits, splits)


class Calendar(NamedTuple):
    """The user's periods. Recursions go by steps, each of which has at most one customer."""

    expected: Floats
    #: Whether a period's customers are a Poisson number, and not at most one.
    poisson: bool

    @classmethod
    def of(cls, arrivals: Any, forecast: Any) -> "Calendar":
        one_of_both(arrivals, forecast)
        if forecast is None:
            return cls(np.array(arrival_chances(arrivals)), False)
        means = checks.as_floats(forecast, "forecast")
        if means.ndim != 1 or not len(means):
            raise InputError(
                "forecast must give each period's expected customers, such as [3.5] * 30, but has "
                f"shape {means.shape}"
            )
        checks.check_range(means, "forecast", 0, where="period {}".format)
        return cls(np.array(means), True)

    def splits(self, level: int, others: Floats | float = 0.0) -> Ints | None:
        """Each period's steps, halved `level` times. They leave room for `others` events.

        `None` if there is no forecast, so that each period is one step.
        """
        if not self.poisson:
            return None
        steps = np.maximum(np.ceil(2 * (self.expected + others)) * 2**level, 1)
        if steps.sum() > MOST_STEPS:
            raise InputError(
                f"a forecast of {self.expected.sum():,.6g} customers needs more than "
                f"{MOST_STEPS:,} steps; count customers and units in lots, such as hundreds"
            )
        splits: Ints = steps.astype(np.int64)
        return splits

    def settled(self, solve: Callable[[int], tuple[float, _Found]]) -> _Found:
        """What `solve` finds at the first level whose value is within 0.1% of the limit."""
        (value, found), level, scale = solve(0), 0, 0.0
        while self.poisson:
            level, before, scale = level + 1, value, max(scale, 1e-6 * abs(value))
            value, found = solve(level)
            if abs(value - before) <= _SETTLED * max(abs(value), scale):
                break
        return found


def check_values(periods: int, units: int) -> None:
    """Refuse a table of values that is too large."""
    checks.check_table_size(
        (periods + 1) * (units + 1),
        f"the table of values for {periods:,} periods and a capacity of {units:,}",
        "use fewer periods with higher arrival chances, and no more capacity than periods",
    )
