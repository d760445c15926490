"""The saved form of fare-card policies, riders and their fit."""

from typing import Any

import numpy as np

from offerset._base.labels import Labels
from offerset._base.types import Floats
from offerset._saving.kinds.policies import LARGEST_VALUE
from offerset._saving.record import Kind, Record, require
from offerset.farecard._fit import RiderFit
from offerset.farecard._inputs import COSTS, MOST_DAYS, check_chances, check_fares, check_size
from offerset.farecard._myopic import MyopicRule
from offerset.farecard._policy import RefillPolicy
from offerset.farecard._records import History
from offerset.farecard._riders import Riders

_FARES = ("discount_fare", "regular_fare", "cash_fare")
#: The months from 1970 that a date can reach.
_MONTHS = 3600


def _chances(record: Record, rows: int) -> Floats:
    chances = record.floats("ride_probabilities", (rows, None))
    trimmed = check_chances(chances, "row {}".format)
    require(trimmed.shape == chances.shape, "ride_probabilities must not end in a column of zeros")
    return chances


def _write_policy(policy: RefillPolicy) -> dict[str, Any]:
    return {
        "days": policy.days,
        "ride_probabilities": policy._chances,
        **dict(zip(_FARES, policy._fares, strict=True)),
        **dict(zip(COSTS, policy._costs, strict=True)),
        "expected_cost": policy.expected_cost,
    }


def _read_policy(record: Record) -> RefillPolicy:
    days = record.whole("days", 1, MOST_DAYS)
    chances = _chances(record, days)
    check_size(chances, days)
    return RefillPolicy(
        expected_cost=record.number("expected_cost", -LARGEST_VALUE, LARGEST_VALUE),
        days=days,
        _chances=chances,
        _fares=check_fares(*map(record.number, _FARES)),
        _costs=tuple(record.number(name, 0) for name in COSTS),
    )


def _write_rule(rule: MyopicRule) -> dict[str, Any]:
    steps = {"discount_steps": rule._discount_steps, "total_steps": rule._total_steps}
    return {"discount": rule.discount, "regular": rule.regular, **steps}


def _read_rule(record: Record) -> MyopicRule:
    steps = record.floats("discount_steps", (None,), -LARGEST_VALUE, LARGEST_VALUE)
    require(len(steps), "discount_steps is empty")
    return MyopicRule(
        discount=record.whole("discount"),
        regular=record.whole("regular"),
        _discount_steps=steps,
        _total_steps=record.floats("total_steps", steps.shape, -LARGEST_VALUE, LARGEST_VALUE),
    )


def _write_riders(riders: Riders) -> dict[str, Any]:
    names = ("ride_probabilities", *_FARES, *COSTS)
    return {"riders": riders._labels} | {name: getattr(riders, name) for name in names}


def _read_riders(record: Record) -> Riders:
    names = record.part("riders", Labels)
    chances = _chances(record, len(names))
    fields: dict[str, Any] = {name: record.number(name) for name in _FARES}
    fields |= {name: record.floats(name, (len(names),)) for name in COSTS}
    riders = Riders(chances, riders=names.values, **fields)
    # The constructor divides each row by its sum, which may change the last digit.
    riders.__setstate__({"ride_probabilities": chances})
    return riders


def _write_fit(fit: RiderFit) -> dict[str, Any]:
    past = fit._history
    return {
        "riders": fit.riders,
        "ranges": {name: fit.ranges[name] for name in COSTS},
        "rides": past.rides,
        "month_starts": past.month_edges,
        "rider_starts": past.rider_edges,
        "months": past.months.astype("datetime64[M]").view(np.int64),
        "spending": past.spending,
        "refills": past.refills.astype(np.float64),
        "predicted": fit._predicted,
        "held_out": fit._held_out,
    }


def _read_fit(record: Record) -> RiderFit:
    riders, rides = record.part("riders", Riders), record.ints("rides", (None,))
    months, ranges = record.ints("months", (None,), -_MONTHS, _MONTHS), record.record("ranges")
    history = History(
        riders=list(riders.riders),
        rides=rides,
        month_edges=record.edges("month_starts", len(months), len(rides)),
        rider_edges=record.edges("rider_starts", len(riders), len(months), least=1),
        months=months.view("datetime64[M]"),
        spending=record.floats("spending", months.shape, -1e150, 1e150),
        refills=record.floats("refills", months.shape, 0, 2**53),
    )
    return RiderFit(
        riders=riders,
        ranges={name: ranges.floats(name, (len(riders), 2), 0) for name in COSTS},
        _history=history,
        _predicted=record.floats("predicted", months.shape, -1e150, 1e150),
        _held_out=record.mask("held_out", months.shape),
    )


KINDS = [
    Kind("refill_policy", RefillPolicy, _write_policy, _read_policy),
    Kind("myopic_rule", MyopicRule, _write_rule, _read_rule),
    Kind("riders", Riders, _write_riders, _read_riders),
    Kind("rider_fit", RiderFit, _write_fit, _read_fit),
]
