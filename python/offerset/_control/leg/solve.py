"""From the arguments of `solve_single_leg` to its program."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offerset._assortment.frontier import EfficientSets, frontier_of
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError, warn
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints, PerProduct
from offerset._control.leg.policy import SingleLegPolicy
from offerset._control.leg.program import Attrition, Program, solved
from offerset._models.season import Calendar, Models, Phases, by_step, check_values, phases_of

#: Under a forecast, sets are found for this many sizes of the expected refund.
_REFUND_STEPS = 256


def solve_single_leg(
    model: Models,
    revenues: PerProduct,
    *,
    capacity: int,
    arrivals: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    show_rate: float = 1.0,
    denied_cost: float | None = None,
    cancel_rate: ArrayLike = 0.0,
    refunds: PerProduct = 0.0,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> SingleLegPolicy:
    """Find what to offer as one resource runs down, when each sale takes one unit of it.

    The recursion is `J_t(x) = J_{t+1}(x) + arrival_t Z(J_{t+1}(x) - J_{t+1}(x - 1))`, where `Z` is
    the value of `efficient_sets` (Talluri and van Ryzin, 2004; Li, 2016, section 2.8).

    Args:
        model: Any choice model, or a list with one model a period.
        revenues: What a sale of each product brings.
        capacity: The units to sell.
        arrivals: Each period's chance of one customer. Period 0 is the first.
        forecast: In place of `arrivals`, each period's expected customers, a Poisson number.
        show_rate: The chance that a booking shows up. The fares of no-shows are kept.
        denied_cost: The cost of turning one passenger away. Giving it allows overbooking
            (Subramanian, Stidham and Lautenbacher, 1999).
        cancel_rate: The chance that a booking is cancelled in a period; it may vary by period.
        refunds: The money that a cancellation of each product gets back.
        time_limit: Seconds to search for the sets of models that have no exact method. The
            policy then has a bound. The recursion itself always runs to its end.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("single leg", time_limit, progress)
    calendar, capacity = Calendar.of(arrivals, forecast), checks.whole(capacity, "capacity")
    periods = len(calendar.expected)
    phases = phases_of(model, periods)
    fares = np.array(phases.labels.numbers(revenues, "revenues"))
    attrition = _attrition(show_rate, denied_cost, cancel_rate, refunds, fares, phases)
    check_values(periods, capacity)
    builder = _Builder(calendar, phases, fares, capacity, attrition, clock)

    def solve(level: int) -> tuple[float, tuple[Program, Floats]]:
        program, table = solved(partial(builder.program, level), (None, clock.limits()[1]))
        return table[0, -1], (program, table)

    program, table = calendar.settled(solve)
    return SingleLegPolicy(_program=program, _table=table)


def _attrition(
    show_rate: Any, denied_cost: Any, cancel_rate: Any, refunds: Any, fares: Floats, phases: Phases
) -> Attrition | None:
    show = checks.rate(show_rate, "show_rate")
    denied = None if denied_cost is None else checks.number(denied_cost, "denied_cost", 0)
    cancels = Labels(range(len(phases.of_period)), kind="period").numbers(
        cancel_rate, "cancel_rate", 0
    )
    checks.rate(float(cancels.max(initial=0)), "cancel_rate")
    back = phases.labels.numbers(refunds, "refunds", 0)
    if show < 1 and denied is None:
        raise InputError(
            f"show_rate is {show:g}, so overbooking needs denied_cost, the cost of turning one "
            "passenger away"
        )
    top = float(fares.max())
    if denied is not None and denied * show <= top:
        raise InputError(
            f"overbooking would pay without limit: a booking on a full flight costs denied_cost "
            f"times show_rate, {denied * show:.6g}, and brings up to {top:.6g}. Count the fare and "
            "the lost goodwill in denied_cost"
        )
    for at in np.flatnonzero(back > np.maximum(fares, 0))[:1].tolist():
        raise InputError(
            f"refunds is {back[at]:g} for {phases.labels.name(at)}, "
            f"above its revenue of {fares[at]:g}"
        )
    if 0 < back.max() <= 1 and top > 20:
        warn("refunds are amounts of money; if these are fractions, multiply them by the revenues")
    if denied is None and not cancels.any():
        return None
    return Attrition(show, denied, np.array(cancels), np.array(back))


class _Builder:
    """Makes the program for each length of step and each pad, and finds each frontier once."""

    def __init__(
        self,
        calendar: Calendar,
        phases: Phases,
        fares: Floats,
        capacity: int,
        attrition: Attrition | None,
        clock: Clock,
    ) -> None:
        self._calendar, self._phases, self._fares = calendar, phases, fares
        self._capacity, self._attrition, self._clock = capacity, attrition, clock
        self._known: dict[tuple[int, float], EfficientSets] = {}

    def program(self, level: int, pad: int) -> Program:
        attrition = self._attrition
        others = attrition.cancel_rate * (self._capacity + pad) if attrition else 0.0
        splits = self._calendar.splits(level, others)
        phases = by_step(self._phases.of_period, splits)
        keys = [(at, 0.0) for at in range(len(self._phases.models))]
        if attrition and attrition.refunds.any() and len(phases):
            keys, phases = self._refunded(attrition, splits, phases)
        wanted = [key for key in keys if key not in self._known]
        for done, (at, risk) in enumerate(wanted):
            net = self._fares - risk * attrition.refunds if attrition else self._fares
            # Each search has an equal part of the time that is left.
            limits = self._clock.left() / (len(wanted) - done), self._clock.limits()[1]
            self._known[at, risk] = frontier_of(self._phases.models[at], net, limits)
        return Program(
            models=tuple(self._phases.models[at] for at, _ in keys),
            frontiers=tuple(self._known[key] for key in keys),
            phases=phases,
            revenues=self._fares,
            expected=self._calendar.expected,
            capacity=self._capacity,
            splits=splits,
            attrition=attrition,
            pad=pad,
        )

    def _refunded(
        self, attrition: Attrition, splits: Ints | None, phases: Ints
    ) -> tuple[list[tuple[int, float]], Ints]:
        """The distinct pairs of a model and a chance of a refund, and each step's."""
        risks = attrition.risks(splits)
        if splits is not None and risks.any():
            unit = -np.expm1(-attrition.cancel_rate.sum()) / _REFUND_STEPS
            risks = np.round(risks / unit) * unit
        keys, positions = np.unique(phases + 1j * risks, return_inverse=True)
        return [(int(key.real), key.imag) for key in keys.tolist()], positions.astype(np.int64)
