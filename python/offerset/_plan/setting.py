"""What a plan adds to the user's rules: a limit where there is none, and prices that must stay."""

import numpy as np

from offerset._base.errors import InputError
from offerset._base.text import counted, quoted
from offerset._base.types import Mask
from offerset._catalog.shelves import Shelves
from offerset._plan.today import Today
from offerset._pricing.lists.placing import Placed
from offerset.rules import _kinds as kinds

RISING = "demand does not fall with price"
NO_COST = "no cost is known"
ASSUMED = "assumed move"


def products_of(shelves: Shelves, marks: Mask) -> str:
    """How many products some rows have, with a few by name."""
    labels = [shelves.labels[code] for code in np.unique(shelves.products[marks]) if code >= 0]
    some = ", ".join([*map(quoted, labels[:3]), *["..."] * (len(labels) > 3)])
    return f"{counted(len(labels), 'product')} ({some})"


def _picked(placed: Placed, count: int) -> Mask:
    return np.ones(count, dtype=np.bool_) if placed.picked is None else placed.picked


def _is_limit(placed: Placed, count: int) -> Mask:
    """The rows whose price the rule itself limits from above."""
    rule, picked = placed.rule, _picked(placed, count)
    hard = getattr(rule, "priority", None) is None
    match rule:
        case kinds.Move() if rule.up is not None or not hard:
            return picked
        case kinds.Competitor():
            return picked
        case kinds.Fix() | kinds.Ladder() if hard:
            return picked & ~np.isnan(placed.values.get("list", 0.0))
        case kinds.Bounds() if hard:
            return picked & np.isfinite(placed.values.get("upper", np.inf))
    return picked & False


def complete(shelves: Shelves, today: Today, objective: str, notes: list[str]) -> dict[str, Mask]:
    """Adds to the rules of `shelves`, and gives the rows that keep their price, by reason."""
    count, table = len(shelves.products), shelves.table
    ours, rising = np.ones(count, dtype=np.bool_), table.lenient_numbers("sensitivity")[0] <= 0
    for rows, _ in today.failures:
        ours[rows] = False
    for placed in (x for x in shelves.rules if isinstance(x.rule, kinds.Competitor)):
        ours &= ~_picked(placed, count)
    if objective == "profit" and ours.any():
        unknown = ours & (np.isnan(table.lenient_numbers("cost")[0]) if table.has("cost") else True)
        if (unknown == ours).all():
            raise InputError(
                "a plan for profit needs costs, and there are none; give a column 'cost' (or name "
                "it with --cost), or choose the objective 'revenue'"
            )
        if unknown.any():
            shelves.rules.append(Placed(NO_COST, kinds.Competitor(), unknown, {}, {}, ()))
            notes.append(
                f"no cost is known for {products_of(shelves, unknown)}, so today's price stays, "
                "and those sales count in no total"
            )
            ours &= ~unknown
    limited = np.any([~ours, *(_is_limit(placed, count) for placed in shelves.rules)], axis=0)
    if not limited.all():
        shelves.rules.append(Placed(ASSUMED, kinds.Move(0.1, 0.1), ~limited, {}, {}, ()))
        which = (
            "prices"
            if (ours == ~limited).all()
            else f"the price of {products_of(shelves, ~limited)}"
        )
        notes.append(
            f"no rule limits {which}, so the plan assumes Move(down=0.1, up=0.1): at most 10% "
            "either way"
        )
    for part in today.parts:
        rising[part.rows] |= np.append(part.fit._demand.rising, False)[part.found.groups]
    if (rising := rising & ours).any():
        notes.append(
            f"in the data, {RISING} for {products_of(shelves, rising)}, so today's price stays "
            "unless a hard rule moves it"
        )
    return {RISING: rising}
