"""The extra searches behind a report: each list without each rule, and at other volume floors."""

import math
from contextlib import suppress
from typing import NamedTuple

from offerset._base.clock import Clock
from offerset._base.errors import InputError, TimeLimitError
from offerset._base.threads import cores, each
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.costs import Cost
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.result import PriceList
from offerset._pricing.lists.solve import search
from offerset.rules._kinds import Competitor, Floor

#: As fractions of today's units.
FLOORS = (0.0, 0.9, 0.94, 0.96, 0.98, 1.0, 1.02, 1.05)
#: Beyond so many names, rules get no cost.
MOST_RULES = 40


class Study(NamedTuple):
    found: PriceList
    costs: dict[str, Cost]
    #: For each of `FLOORS`, one customer's units and objective; NaN where no list was found.
    points: list[tuple[float, float]]


def _points(found: PriceList, seconds: float) -> list[tuple[float, float]]:
    shelf, points, prices = found._shelf, list[tuple[float, float]](), found._prices
    rest = [
        x
        for x in found._rules
        if not (isinstance(x.rule, Floor) and x.rule.measure == "units" and x.picked is None)
    ]
    for level in FLOORS if found.objective != "units" else ():
        if points and points[-1][0] >= level * found.reference_units:
            points.append(points[-1])
            continue
        points.append((math.nan, math.nan))
        # As the least important rule, a floor that is out of reach gives the nearest list.
        floor = [Placed("", Floor("units", level, priority=1000), None, {}, {}, ())] * bool(level)
        with suppress(InputError, TimeLimitError):
            if best := search(
                shelf, bind(shelf, rest + floor), found._aim, (seconds, None), start=prices
            ):
                points[-1], prices = (
                    (float((best.chances * found._ours).sum()), best.value),
                    best.prices,
                )
    return points


def studies_of(lists: list[PriceList], clock: Clock) -> list[Study]:
    """Of as many lists as there is time for, the largest first."""
    lists = sorted(lists, key=lambda x: -x.reference_revenue * (x._shelf.customers or 1))
    rules = lists[0]._rules if lists else []
    names = list(dict.fromkeys(x.name for x in rules if not isinstance(x.rule, Competitor)))[
        :MOST_RULES
    ]
    # Most searches need far less than their share, and one list must fit whatever happens.
    count = len(names) + len(FLOORS)
    seconds = min(
        clock.left() / count, max(2 * clock.left() * cores() / (count * len(lists) or 1), 0.2)
    )

    def study(found: PriceList) -> Study | None:
        if not clock.left():
            return None
        limit = min(seconds, found._aim.time_limit)
        return Study(found, {x: found._cost(x, limit) for x in names}, _points(found, limit))

    return [own for own in each(lists, study, clock) if own]
