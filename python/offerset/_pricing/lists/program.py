"""Terms and ladders, as the extension takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from offerset._base.types import Floats
from offerset._pricing.lists import terms as t
from offerset._pricing.lists.ladders import MOST_CELLS, Ladders, TooManyError
from offerset._pricing.lists.shelf import Measure, Shelf

#: The part of a total by which rounding may let a list miss it.
ROUNDING = 2e-13


def demand_of(shelf: Shelf, ladders: Ladders, measures: Sequence[Measure]) -> dict[str, Any]:
    """A program with no rules and no objective."""
    return {
        "segments": shelf.segments,
        "today": shelf.today.ravel(),
        "variables": ladders.variables,
        "starts": ladders.starts,
        "prices": ladders.prices,
        "measures": [{key: x.ravel() for key, x in own._asdict().items()} for own in measures],
        **{"sums": [], "levels": 0, "relations": [], "totals": [], "objective": []},
    }


def program_of(
    shelf: Shelf, terms: t.Terms, pairs: list[t.Pairs], ladders: Ladders, objective: Measure
) -> dict[str, Any]:
    """Its sums are those of the terms, the cost of changes, and then each level's breach."""
    ranked: list[t.Term] = [*terms.unary, *pairs, *terms.sums, *terms.floors]
    priorities = sorted({term.priority for term in ranked if term.priority is not None})
    levels = {None: -1} | {priority: at for at, priority in enumerate(priorities)}
    if (len(terms.sums) + len(terms.floors) + len(priorities)) * len(
        ladders.prices
    ) > 4 * MOST_CELLS:
        raise TooManyError(
            f"{len(ladders.prices):,} rungs are too many for so many totals and priorities; raise "
            "tick, or narrow the prices with Endings, Move or Bounds"
        )
    on = shelf, shelf.spread(ladders.prices[ladders.options], ladders.products), ladders.products
    sums = [ladders.summed(term.adds(*on)) for term in terms.sums]
    sums += [ladders.summed(sum(term.adds(*on) for term in terms.charges))] if terms.charges else []  # type: ignore[arg-type]
    breaches = np.zeros((len(priorities), len(ladders.prices)))
    for term in (term for term in terms.unary if term.priority is not None):
        breaches[levels[term.priority]] += ladders.summed(term.breaches(*on))
    measures = [objective, *(floor.measure for floor in terms.floors)]
    width = len(measures) + len(sums) + len(priorities) + 1

    def form(entries: dict[int, float]) -> Floats:
        found = np.zeros(width)
        found[list(entries)] = list(entries.values())
        return found

    forms = [
        form({1 + at: 1, -1: ROUNDING * x.gross - x.limit}) / x.scale
        for at, x in enumerate(terms.floors)
    ] + [
        form({len(measures) + at: 1, -1: x.room + ROUNDING * x.scale}) / x.scale
        for at, x in enumerate(terms.sums)
    ]
    totals = zip(forms, [*terms.floors, *terms.sums], strict=True)
    charged = {len(measures) + len(terms.sums): 1.0} if terms.charges else {}
    return demand_of(shelf, ladders, measures) | {
        "sums": [*sums, *breaches],
        "levels": len(priorities),
        "relations": [_relations(shelf, x, ladders) | {"level": levels[x.priority]} for x in pairs],
        "totals": [{"form": own.tolist(), "level": levels[x.priority]} for own, x in totals],
        "objective": form({0: 1.0} | charged).tolist(),
    }


def _relations(shelf: Shelf, pairs: t.Pairs, ladders: Ladders) -> dict[str, Any]:
    price, other = (shelf.today[:, ends] for ends in pairs.ends.T)
    price, other = price + 0 * other, other + 0 * price
    kept = [reduce(x) for x in (price, other) for reduce in (np.fmin.reduce, np.fmax.reduce)]
    return {
        "ends": ladders.variables[pairs.ends].ravel(),
        "ratio": pairs.ratio.ravel(),
        "gap": pairs.gap.ravel(),
        "kept": np.column_stack(kept).ravel(),
        "both_kept": pairs.misses(price, other).max(axis=0),
        "weight": pairs.scales(shelf),
    }
