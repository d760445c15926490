"""Why no list keeps the hard rules: a smallest set of rules and products that conflict."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from offerset._base.clock import Clock
from offerset._base.errors import InfeasibleError, InputError, TimeLimitError
from offerset._base.text import quoted
from offerset._base.types import Floats, Mask
from offerset._models.constraints import Constraint
from offerset._pricing.lists import terms as t
from offerset._pricing.lists import words
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.ladders import TooManyError, ceilings, limits, merged, relations
from offerset._pricing.lists.money import written
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.solve import Aim, Solution, search
from offerset.rules import _kinds as kinds

_Item = TypeVar("_Item")
_TOTALS = (kinds.MaxChanges, kinds.Floor, kinds.PriceIndex, Constraint)
#: The seconds that an explanation gets, even if the search has used up its own.
_LEAST_SECONDS = 2.0
_MOST_SHOWN = 8


def smallest(items: list[_Item], clash: Callable[[list[_Item]], bool]) -> list[_Item]:
    """Some of `items` that clash, and no longer do without any one (Junker's QuickXplain, 2004)."""

    def within(known: list[_Item], grew: bool, rest: list[_Item]) -> list[_Item]:
        if not rest or (grew and clash(known)):
            return []
        if len(rest) == 1:
            return rest
        early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        needed = within(known + early, True, late)
        return within(known + needed, bool(needed), early) + needed

    return within([], True, items)


class _Trials:
    """Searches for any list that keeps some of the rules, on some of the products."""

    def __init__(self, shelf: Shelf, rules: list[Placed], aim: Aim, seconds: float) -> None:
        self.shelf, self.aim = replace(shelf, held={}), aim._replace(objective="units")
        self.clock = Clock("explaining", seconds, None)
        self.given = [x for x in rules if isinstance(x.rule, kinds.Competitor | kinds.MayDrop)]
        self.low = np.maximum(shelf.span[1], limits(shelf, bind(shelf, rules))[0])

    def terms(self, rules: list[Placed], among: Mask | None) -> t.Terms:
        terms = bind(self.shelf, self.given + rules, among)
        if among is not None:
            today = self.shelf.today
            terms.unary.append(t.Range("", None, self.shelf.sold & ~among, today, today))
        # A soft Move is here only for the limit that it may have to supply.
        ceilings(self.shelf, terms, relations(self.shelf, terms), merged(terms))
        terms.unary = [term for term in terms.unary if term.priority is None]
        return terms

    def cap(self, among: Mask | None) -> Floats:
        """Where a price stops once its rule is left out."""
        few = among is not None and among.sum() <= 20
        return np.full(len(self.low), 20 * self.low[among].max(initial=0)) if few else 3 * self.low

    def clash(self, rules: list[Placed], among: Mask | None) -> bool:
        """False if that cannot be proven in time."""
        for tick in self.aim.tick * 10.0 ** np.arange(8):
            try:
                if self.clock.left():
                    terms, aim = self.terms(rules, among), self.aim._replace(tick=tick)
                    return not search(
                        self.shelf, terms, aim, self.clock.limits(), cap=self.cap(among)
                    )
            except TooManyError:
                continue
            except (InputError, TimeLimitError):
                break
        return False

    def nearest(self, rules: list[Placed], among: Mask | None, name: str) -> Solution | None:
        """The list that comes nearest to one rule on a total."""
        terms, today = self.terms(rules, among), self.shelf.today
        for term in (term for term in (*terms.sums, *terms.floors) if term.name == name):
            term.priority = 1
        endless = np.isinf(ceilings(self.shelf, terms, relations(self.shelf, terms), merged(terms)))
        terms.unary.append(
            t.Range("", None, self.shelf.sold & endless, 0 * today, self.cap(among) + 0 * today)
        )
        with suppress(InputError, TimeLimitError):
            seconds = min(self.clock.left(), _LEAST_SECONDS)
            return search(self.shelf, terms, self.aim._replace(gap=1.0), (seconds, None))
        return None


def conflict(shelf: Shelf, rules: list[Placed], aim: Aim, seconds: float) -> InfeasibleError:
    """The error for rules that are proven to allow no list."""
    trials = _Trials(shelf, rules, aim, max(min(seconds, 60), _LEAST_SECONDS))
    idle = kinds.Competitor | kinds.MayDrop | kinds.ChangeCost
    hard = [
        x for x in rules if not getattr(x.rule, "priority", None) and not isinstance(x.rule, idle)
    ]
    hard += [x for x in rules if isinstance(x.rule, kinds.Move) and x.rule.priority]
    plain = [x for x in hard if not isinstance(x.rule, _TOTALS)]
    totals = [x for x in hard if isinstance(x.rule, _TOTALS)]
    totals = smallest(totals, lambda some: trials.clash(plain + some, None))
    among, products = None, np.arange(len(shelf))
    # Any one product that is free of all rules can usually meet a floor or an index by itself.
    if not any(isinstance(x.rule, kinds.Floor | kinds.PriceIndex) for x in totals):
        found = smallest(
            products.tolist(), lambda some: trials.clash(plain + totals, np.isin(products, some))
        )
        among = np.isin(products, found)
    needed = smallest(plain, lambda some: trials.clash(some + totals, among)) + totals
    terms = trials.terms(needed, among)
    facts = [*_of_prices(shelf, terms, among), *_of_pairs(shelf, terms, among)]
    facts[_MOST_SHOWN:] = [f"and {len(facts) - _MOST_SHOWN:,} more such"] * (
        len(facts) > _MOST_SHOWN
    )
    near = trials.nearest(needed, among, totals[-1].name) if totals else None
    asked: list[t.Sum | t.Least] = [*terms.sums, *terms.floors]
    for term in asked[:_MOST_SHOWN]:
        facts.append(f"{quoted(term.name)} needs {words.limit(term)}")
        if (
            near
            and term.name == totals[-1].name
            and any(x.rule == term.name for x in near.breaches)
        ):
            best = words.reached(shelf, term, near.prices, near.chances)[2]
            facts[-1] += f", and the nearest list found has {best}"
    names = [quoted(name) for name in dict.fromkeys(x.name for x in needed)]
    names[20:] = [f"{len(names) - 20:,} more"] * (len(names) > 20)
    head = f"no price list keeps {' and '.join(filter(None, [', '.join(names[:-1]), *names[-1:]]))}"
    remedy = "Loosen a rule, or give one a priority so that it may give way"
    if any(isinstance(x, t.Room) for x in terms.sums):
        remedy = "Only products that a MayDrop rule picks can be taken off sale"
    return InfeasibleError(f"{head}{' together' * (len(names) > 1)}: {'; '.join(facts)}. {remedy}")


def _of_prices(shelf: Shelf, terms: t.Terms, among: Mask | None) -> list[str]:
    """Of each product, the limits that count."""
    if among is None:
        return []
    facts, (lows, highs) = [], limits(shelf, terms)
    for product in np.flatnonzero(among).tolist():
        needs, low, high, today = [], lows[product], highs[product], shelf.span[1][product]
        own = [x for x in terms.unary if x.name and x.picked[:, product].any()]
        for term in own:
            cells, said = term.picked[:, product], []
            if isinstance(term, t.Rungs):
                near = min(max(today, low), high)
                said.append(words.rungs_near(shelf, term, product, near))
            elif isinstance(term, t.Range):
                ends = term.low[cells, product].max(), term.high[cells, product].min()
                if low > high and ends[0] < ends[1]:
                    ends = (
                        (ends[0] if ends[0] > high else 0),
                        (ends[1] if ends[1] < low else math.inf),
                    )
                said.append(words.between(*ends, shelf.digits))
                said += [words.step(shelf, term, int(cells.argmax()), product)] * bool(term.step)
            if any(said):
                text = f"{' and '.join(filter(None, said))} for {quoted(term.name)}"
                needs.append(text)
        if needs:
            needs.sort(key=lambda text: not text.startswith("at least"))
            span = (written(x[product], shelf.digits) for x in shelf.span)
            stores = "" if shelf.uniform[product] else f", at {' to '.join(span)} today,"
            facts.append(f"{shelf.name(product)}{stores} needs {' and '.join(needs)}")
    return facts


def _of_pairs(shelf: Shelf, terms: t.Terms, among: Mask | None) -> list[str]:
    if among is None:
        return []
    facts = [
        f"{shelf.name(pairs.ends[at, 0])} needs {words.relation(shelf, pairs, at)} for "
        f"{quoted(pairs.name_of(at))}"
        for pairs in terms.pairs
        for at in range(len(pairs.ends))
    ]
    for term in terms.lines:
        for line in np.unique(term.lines[term.lines >= 0]):
            if len(names := [*map(shelf.name, np.where(term.lines == line)[0].tolist())]) > 1:
                facts.append(f"{' and '.join(names)} need one price for {quoted(term.name)}")
    return facts
