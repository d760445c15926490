"""From rules to the terms of one shelf."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.text import quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._models.constraints import MaxPerGroup, MaxProducts, Space
from offerset._pricing.lists import terms as t
from offerset._pricing.lists.money import Lists, Steps, snapped
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.shelf import Shelf
from offerset.rules import _kinds as kinds

MOST_PAIRS = 1_000_000
MOST_TOTALS = 200
#: The priority of keeping the price of a product that is held: above all soft rules.
HOLDING = 0


def bind(shelf: Shelf, rules: list[Placed], among: Mask | None = None) -> t.Terms:
    """With `among`, rules on single prices and on pairs hold for those products only."""
    terms = t.Terms(shelf.sold, np.zeros(len(shelf), dtype=np.bool_))
    relations = defaultdict(list)
    for placed in sorted(rules, key=lambda placed: not isinstance(placed.rule, kinds.Competitor)):
        if isinstance(placed.rule, kinds.Relation):
            relations[placed.rule.priority].append(placed)
            continue
        try:
            _Binder(shelf, placed, terms, among).add()
        except InputError as error:
            raise InputError(f"rule {quoted(placed.name)}: {error}") from None
    terms.pairs += [_relations(shelf, own, priority) for priority, own in relations.items()]
    for name, marks in shelf.held.items():
        terms.unary.append(t.Range(name, HOLDING, terms.ours & marks, shelf.today, shelf.today))
    terms.pairs = [own for x in terms.pairs if len((own := _applying(shelf, terms, x, among)).ends)]
    if (count := len(terms.sums) + len(terms.floors)) > MOST_TOTALS:
        raise InputError(
            f"the rules limit {count:,} totals of one price list, and at most {MOST_TOTALS} are "
            "allowed; split the list, or limit fewer groups"
        )
    return terms


def _relations(shelf: Shelf, rules: list[Placed], priority: int | None) -> t.Pairs:
    positions = {code: at for at, code in enumerate(shelf.codes.tolist())}
    ends = np.array([[positions.get(code, -1) for code in x.named] for x in rules])
    given: Any = [x.rule for x in rules]
    limits = np.array([(x.min_ratio, x.max_ratio, x.min_gap, x.max_gap) for x in given], np.float64)
    limits = np.where(np.isnan(limits), [0, math.inf, -math.inf, math.inf], limits)
    pairs = t.Pairs("", priority, ends, limits[:, :2], limits[:, 2:], [x.name for x in rules])
    return pairs if ends.min() >= 0 else pairs.chosen(ends.min(axis=1) >= 0)


def _applying(shelf: Shelf, terms: t.Terms, pairs: t.Pairs, among: Mask | None) -> t.Pairs:
    """Those whose products meet in some store, and of which one is ours."""
    first, second = pairs.ends.T
    marks: Any = (shelf.sold[:, first] & shelf.sold[:, second]) & (
        terms.ours[:, first] | terms.ours[:, second]
    )
    marks = marks.any(axis=0) if among is None else marks.any(axis=0) & among[first] & among[second]
    return pairs if marks.all() else pairs.chosen(marks)


def joined(firsts: Ints, starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each of `firsts`, beside each of the `counts` numbers from its `starts` on."""
    total = int(counts.sum())
    if total > MOST_PAIRS:
        raise InputError(
            f"it relates {total:,} pairs of products, and at most {MOST_PAIRS:,} are allowed; "
            "compare products within smaller groups"
        )
    return firsts.repeat(counts), np.arange(total) + (starts - counts.cumsum() + counts).repeat(
        counts
    )


class _Binder:
    """Adds one rule to the terms. Competitors come first."""

    def __init__(self, shelf: Shelf, placed: Placed, terms: t.Terms, among: Mask | None) -> None:
        self.shelf, self.placed, self.terms = shelf, placed, terms
        self.head = placed.name, getattr(placed.rule, "priority", None)
        #: The cells that the rule picks, those that are also ours, and those that `among` allows.
        self.picked = (
            shelf.sold if placed.picked is None else shelf.sold & placed.picked[shelf.rows]
        )
        self.ours = self.picked & terms.ours
        self.among = True if among is None else among
        if placed.faults:
            # An unreadable cell may be the one that would have picked its row.
            read = (
                shelf.sold
                if getattr(placed.rule, "where", None) and not placed.values
                else self.picked
            )
            for row in (row for row in shelf.rows[read].tolist() if row in placed.faults):
                raise InputError(placed.faults[row])

    def add(self) -> None:
        rule, shelf, terms = self.placed.rule, self.shelf, self.terms
        today, endless = shelf.today, shelf.today + math.inf
        match rule:
            case kinds.Competitor():
                rivals = shelf.sold & self.picked.any(axis=0)
                terms.ours = terms.ours & ~rivals
                terms.unary.append(t.Range(self.placed.name, None, rivals, today, today))
            case kinds.MayDrop():
                terms.droppable = terms.droppable | self.ours.any(axis=0)
            case kinds.Fix():
                self._range(today, today)
            case kinds.Move(down=down, up=up):
                low = -endless if down is None else today - down * today
                high = endless if up is None else today + up * today
                self._range(low, high, rule.at_least, rule.priority is not None)
            case kinds.Bounds():
                low, high = (snapped(self._cells(key)) for key in ("lower", "upper"))
                self._range(np.fmax(low, -endless), np.fmin(high, endless))
            case kinds.MinMargin():
                self._need(shelf.costs, self.ours, "cost")
                self._range(shelf.costs * (1 + shelf.tax) / (1 - rule.rate), endless)
            case kinds.Endings():
                grid = Steps(rule.endings, rule.every)
                terms.unary.append(t.Rungs(*self.head, self.ours & self.among, grid, rule.strict))
            case kinds.Ladder():
                self._ladder(rule)
            case kinds.SamePrice():
                self._lines()
            case kinds.Order():
                self._order(rule)
            case kinds.MaxChanges(limit=limit):
                terms.sums.append(t.Changes(*self.head, limit, limit or 1, self._ones()))
            case kinds.ChangeCost():
                amounts = self._weights("amount")
                sizes = amounts.sum(0) / shelf.customers if shelf.customers else amounts.max(0)
                terms.charges.append(t.Changes(self.placed.name, None, 0, 1, sizes))
            case kinds.Floor():
                self._floor(rule)
            case kinds.PriceIndex():
                self._index(rule)
            case MaxProducts():
                self._room(self._ones(), rule.limit, "products")
            case Space():
                self._room(self._weights("sizes").max(axis=0), rule.limit, "of space")
            case MaxPerGroup():
                groups, limits = (self._each(key, self.ours) for key in ("group", "limit"))
                for group in np.unique(groups[groups >= 0]).astype(int).tolist():
                    members, unit = (
                        groups == group,
                        f"products of {quoted(self.placed.named[group])}",
                    )
                    self._room(1.0 * members, limits[members][0], unit)

    def _ones(self) -> Floats:
        return np.asarray(self.ours.any(axis=0), dtype=np.float64)

    def _cells(self, key: str) -> Floats:
        values = self.placed.values.get(key)
        return self.shelf.today + math.nan if values is None else values[self.shelf.rows]

    def _called(self, key: str) -> str:
        given = vars(self.placed.rule)
        values = (given.get(name) for name in (key, "within", "groups", "by"))
        named = next((value for value in values if value is not None), None)
        return named if isinstance(named, str) else key

    def _need(self, values: Floats, cells: Mask, what: str) -> None:
        for store, product in np.argwhere(cells & np.isnan(values))[:1].tolist():
            raise InputError(f"{self.shelf.name(product, store)} has no {what}; give a number")

    def _weights(self, key: str, cells: Mask | None = None) -> Floats:
        cells = self.ours if cells is None else cells
        self._need(self._cells(key), cells, self._called(key))
        return np.where(cells, self._cells(key), 0.0)

    def _each(self, key: str, cells: Mask) -> Floats:
        """One value a product, on which its stores must agree."""
        values = np.where(cells, self._cells(key), math.nan)
        found: Floats = np.fmax.reduce(values)
        for product in np.flatnonzero(np.fmin.reduce(values) < found)[:1].tolist():
            raise InputError(
                f"{self._called(key)} of {self.shelf.name(product)} differs between stores that "
                "share a price list"
            )
        return found

    def _range(self, low: Floats, high: Floats, step: float = 0.0, caps: bool = False) -> None:
        self.terms.unary.append(t.Range(*self.head, self.ours & self.among, low, high, step, caps))

    def _ladder(self, rule: kinds.Ladder) -> None:
        lists, which = [rule.prices], np.zeros(len(self.shelf), dtype=np.int64)
        if isinstance(rule.prices, dict):
            own, every = self._each("list", self.ours), list(rule.prices.values())
            used, which = np.unique(np.fmax(own, 0), return_inverse=True)
            lists = [every[int(at)] for at in used] if every else [()]
            self.ours = self.ours & (own >= 0)
        grid = Lists(lists, which)
        self.terms.unary.append(t.Rungs(*self.head, self.ours & self.among, grid, rule.strict))

    def _lines(self) -> None:
        lines = self._each("group", self.picked & self.among)
        joins = np.isin(lines, lines[self.ours.any(axis=0)])
        numbers = np.unique(np.fmax(lines, 0), return_inverse=True)[1]
        self.terms.lines.append(t.Lines(*self.head, np.where(joins, numbers, -1)))

    def _order(self, rule: kinds.Order) -> None:
        values, groups = self._each("by", self.picked), self._each("group", self.picked)
        amounts = self._each("per", self.picked) if rule.per else np.ones(len(values))
        members = np.flatnonzero(~np.isnan(values + groups + amounts))
        members = members[np.lexsort((values[members], groups[members]))]
        # Products of one group and value form a tier, which looks to the tier before it.
        group, value, opens = groups[members], values[members], np.ones(len(members), np.bool_)
        opens[1:] = (group[1:] != group[:-1]) | (value[1:] != value[:-1])
        starts, tiers = np.flatnonzero(opens), opens.cumsum() - 1
        below = starts[tiers - 1]
        counts = np.where((tiers > 0) & (group[below] == group), starts[tiers] - below, 0)
        firsts, seconds = joined(members, below, counts)
        ends = np.column_stack([firsts, members[seconds]])
        least = rule.min_ratio if rule.min_ratio is not None else float(rule.max_ratio is None)
        limits = [least, math.inf if rule.max_ratio is None else rule.max_ratio]
        ratio = np.outer(amounts[ends[:, 0]] / amounts[ends[:, 1]], limits)
        gap = np.tile([-math.inf, math.inf], (len(ends), 1))
        self.terms.pairs.append(t.Pairs(*self.head, ends, ratio, gap))

    def _demand(self, what: str) -> Floats:
        if self.shelf.model is None:
            raise InputError(f"it needs {what}, so give a model and its sensitivity")
        return self.shelf.todays_chances

    def _floor(self, rule: kinds.Floor) -> None:
        shelf, chances = self.shelf, self._demand("the expected sales")
        if rule.measure == "profit":
            self._need(shelf.costs, self.ours, "cost")
        weights = self.ours if rule.weights is None else self._weights("weights")
        measure = shelf.measure(rule.measure, weights)
        today, gross = measure.total(shelf.today, chances), measure.gross(shelf.today, chances)
        limit = today - (1 - rule.at_least) * abs(today)
        if self.ours.any():
            self.terms.floors.append(
                t.Least(*self.head, measure, rule.measure, today, limit, gross)
            )

    def _index(self, rule: kinds.PriceIndex) -> None:
        base = self.shelf.today if rule.base is None else snapped(self._cells("base"))
        cells = self.ours & ~np.isnan(base)
        if rule.weights is None:
            weights = np.where(cells, self._demand("weights, or else today's units"), 0.0)
        else:
            weights = self._weights("weights", cells)
        base = np.where(cells, base, 0.0)
        for limit, sign in ((rule.at_least, 1), (rule.at_most, -1)):
            if limit is not None and (total := float((weights * base).sum())) > 0:
                scale = total * (limit or 1)
                self.terms.sums.append(t.Index(*self.head, 0, scale, weights, base, limit, sign))

    def _room(self, sizes: Floats, limit: float, unit: str) -> None:
        if sizes.sum() > limit:
            self.terms.sums.append(t.Room(*self.head, limit, limit or 1, sizes, unit))
