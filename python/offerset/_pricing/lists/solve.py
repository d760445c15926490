"""One search for a price list."""

import math
from typing import NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Limits
from offerset._base.errors import InputError, OffersetError, TimeLimitError
from offerset._base.names import published
from offerset._base.results import OPTIMAL_GAP, relative_gap
from offerset._base.types import Floats
from offerset._pricing.lists.breaches import Breach, breaches_of
from offerset._pricing.lists.ladders import ladders_of, relations
from offerset._pricing.lists.program import program_of
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.terms import Terms
from offerset.rules._kinds import MEASURES
from offerset.rules._values import DEAREST, decimals, number, required


@published
class Aim(NamedTuple):
    objective: str
    tick: float
    gap: float
    time_limit: float

    @classmethod
    def of(cls, objective: str, tick: float, gap: float, time_limit: float | None) -> "Aim":
        tick = number(required(tick, "tick"), "tick", 1e-9, DEAREST)
        return cls(
            checks.one_of(objective, "objective", MEASURES),
            round(tick, decimals(tick, "tick")),
            checks.rate(gap, "gap"),
            math.inf
            if time_limit is None
            else checks.number(time_limit, "time_limit", 0, math.inf),
        )


class Solution(NamedTuple):
    prices: Floats
    chances: Floats
    #: The objective, less the cost of changes.
    value: float
    upper_bound: float
    gap: float
    status: str
    #: Of the soft rules.
    breaches: list[Breach]


def search(
    shelf: Shelf,
    terms: Terms,
    aim: Aim,
    limits: Limits,
    *,
    start: Floats | None = None,
    cap: Floats | None = None,
) -> Solution | None:
    """The best list, or `None` if there is none. With a `cap` on prices, any list will do."""
    if aim.objective == "profit":
        for store, product in np.argwhere(terms.ours & np.isnan(shelf.costs))[:1].tolist():
            raise InputError(f"{shelf.name(product, store)} has no cost; give a number")
    pairs = relations(shelf, terms)
    ladders = ladders_of(shelf, terms, pairs, aim.tick, cap)
    if not np.diff(ladders.starts).all():
        return None
    objective = shelf.measure(aim.objective, terms.ours)
    slack = 1e-14 * objective.gross(shelf.today, shelf.todays_chances)
    found = _core.best_list(
        program_of(shelf, terms, pairs, ladders, objective),
        ladders.nearest(shelf, shelf.today if start is None else start),
        max(0.99 * aim.gap, 1e-10) if cap is None else None,
        slack,
        limits,
    )
    if found["options"] is None:
        if found["proven"]:
            return None
        raise TimeLimitError(
            "time ran out with no price list that keeps the hard rules, and no proof that there "
            "is none; raise time_limit, or give a rule on a total a priority"
        )
    prices = shelf.spread(ladders.prices[found["options"]][ladders.variables])
    chances = shelf.chances(prices)
    breaches = breaches_of(shelf, terms, prices, chances)
    for breach in (breach for breach in breaches if breach.priority is None):
        raise OffersetError(
            f"the search broke a rule, which is a bug in offerset: {breach.message}"
        )
    value = objective.total(prices, chances) + sum(x.slack(shelf, prices) for x in terms.charges)
    bound = max(found["bound"], value)
    gap = relative_gap(value, bound) if bound > value + 4 * slack else 0.0
    status = "optimal" if gap <= OPTIMAL_GAP and found["proven"] else "feasible"
    return Solution(prices, chances, value, bound, gap, status, breaches)
