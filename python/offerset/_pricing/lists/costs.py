"""What each rule costs: the best list without it, against the best with it."""

import math
from typing import TYPE_CHECKING, NamedTuple

from offerset._base.clock import Limits
from offerset._base.errors import InputError, TimeLimitError
from offerset._base.types import Floats
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.ladders import NoLimitError
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.solve import Aim, search
from offerset.rules._kinds import Competitor

if TYPE_CHECKING:
    import pandas as pd


class Cost(NamedTuple):
    rule: str
    cost: float = math.nan
    at_most: float = math.nan
    status: str = "unknown"
    reason: str | None = None


def cost_of(
    shelf: Shelf,
    rules: list[Placed],
    aim: Aim,
    name: str,
    prices: Floats,
    value: float,
    limits: Limits,
) -> Cost:
    """Of the rules with one name, given the list that was found with them and its value."""
    if any(isinstance(x.rule, Competitor) for x in rules if x.name == name):
        return Cost(name, reason="it says whose products these are, and is no choice")
    try:
        if limits[0] == 0:
            raise TimeLimitError
        terms = bind(shelf, [x for x in rules if x.name != name])
        found = search(shelf, terms, aim, limits, start=prices)
    except NoLimitError:
        return Cost(name, reason="without it, there is no limit on some price")
    except TimeLimitError:
        return Cost(name, reason="time ran out")
    except InputError as error:
        return Cost(name, reason=f"without it, {error}")
    if found is None:
        return Cost(name, reason="without it, no list keeps the other rules")
    cost = found.value - value if abs(found.value - value) > 1e-12 * abs(value) else 0.0
    return Cost(name, cost, max(found.upper_bound - value, cost), found.status)


def frame_of(costs: list[Cost]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(costs, columns=Cost._fields).astype({"cost": float, "at_most": float})
    return frame.assign(reason=pd.Series([cost.reason for cost in costs], dtype=object))
