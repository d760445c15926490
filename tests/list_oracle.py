"""Price lists by enumeration, with money in whole cents and every rule written out plainly."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import offerset as ofs
from offerset import rules as r

GONE = -1
TICK = 10


def exact(number):
    return Fraction(str(number))


def tree_chances(model, sensitivity, rises):
    """For many lists at once; `rises` is NaN where a product is not on sale."""
    state, count = model._state, len(model.products)
    parents, exponents = state["parents"], state["dissimilarity"]

    def weigh(node, scale):
        """A nest's inner weight, and the chances given that it is chosen."""
        inner = model.no_purchase if node < 0 else state["nest_no_purchase"][node]
        inner, parts = np.full(len(rises), float(inner)), np.zeros(rises.shape)
        for child in np.flatnonzero(parents == node):
            if child < count:
                own = model.weights[child] * np.exp(-sensitivity[child] / scale * rises[:, child])
                parts[:, child] = own = np.nan_to_num(own)
            else:
                total, chances = weigh(child - count, scale * exponents[child - count])
                own = total ** exponents[child - count]
                parts += own[:, None] * chances
            inner += own
        return inner, parts / np.where(inner > 0, inner, 1)[:, None]

    return weigh(-1, 1.0)[1]


@dataclass
class Case:
    """Prices and costs are in cents, by store and product; a store is a segment."""

    model: object
    sensitivity: np.ndarray
    today: np.ndarray
    costs: np.ndarray
    tax: float
    attributes: dict
    rules: list
    objective: str = "profit"

    def arguments(self):
        today, costs = (x[0] if (x == x[0]).all() else x for x in (self.today, self.costs))
        given = {"reference_prices": today / 100, "costs": costs / 100, "tax": self.tax}
        slopes = self.sensitivity if isinstance(self.model, ofs.Mixture) else self.sensitivity[0]
        return given | {"model": self.model, "sensitivity": slopes, "attributes": self.attributes}

    def solve(self, **options):
        given = {"rules": self.rules, "objective": self.objective, "tick": TICK / 100}
        return ofs.optimize_price_list(**self.arguments(), **given | options)

    def of(self, kind):
        return [rule for rule in self.rules if isinstance(rule, kind)]

    def picks(self, rule, rivals=False):
        marks = np.ones(self.today.shape[1], dtype=bool)
        if getattr(rule, "products", None) is not None:
            marks &= np.isin(np.arange(len(marks)), rule.products)
        for column, value in (getattr(rule, "where", None) or {}).items():
            marks &= np.array([own == value for own in self.attributes[column]])
        return marks if rivals else marks & ~self.rivals()

    def rivals(self):
        marks = [self.picks(rule, rivals=True) for rule in self.of(r.Competitor)]
        return np.any([np.zeros(self.today.shape[1], dtype=bool), *marks], axis=0)

    def values(self, given):
        given = self.attributes[given] if isinstance(given, str) else given
        return np.broadcast_to(np.array(given, dtype=float), self.today.shape[1])

    def miss(self, rule, store, product, price):
        """In cents, for a rule on one price."""
        today, low, high = int(self.today[store, product]), -math.inf, math.inf
        match rule:
            case r.Fix():
                low = high = today
            case r.Bounds():
                low = low if rule.lower is None else 100 * exact(self.values(rule.lower)[product])
                high = high if rule.upper is None else 100 * exact(self.values(rule.upper)[product])
            case r.MinMargin():
                low = (
                    int(self.costs[store, product]) * (1 + exact(self.tax)) / (1 - exact(rule.rate))
                )
            case r.Move():
                low = low if rule.down is None else today * (1 - exact(rule.down))
                high = high if rule.up is None else today * (1 + exact(rule.up))
                step, moved = today * exact(rule.at_least), abs(price - today)
                return max(low - price, price - high, min(moved, step - moved), 0)
            case r.Ladder() | r.Endings():
                allowed = self.rungs(rule) + [today] * (not rule.strict)
                return min(abs(price - own) for own in allowed)
        return max(low - price, price - high, 0)

    def rungs(self, rule):
        if isinstance(rule, r.Ladder):
            return [round(100 * price) for price in rule.prices]
        every, endings = round(100 * rule.every), [round(100 * x) for x in rule.endings]
        return [x for x in range(1, 1300) if x % every in endings]

    def options(self, product):
        """Each as one price a store, with its breach by priority."""
        own = [x for x in self.of(UNARY) if self.picks(x)[product]]
        hard, today = [x for x in own if not x.priority], tuple(self.today[:, product].tolist())
        if self.rivals()[product]:
            return {today: {}}
        grids = [x for x in own if isinstance(x, r.Ladder | r.Endings)]
        prices = {price for rule in grids for price in self.rungs(rule)}
        if all(rule.priority for rule in grids):
            prices |= set(range(TICK, 1300, TICK))
        options = [today, *((price,) * len(today) for price in sorted(prices))]
        if not any(
            isinstance(x, r.Ladder)
            or getattr(x, "up", None) is not None
            or getattr(x, "upper", None)
            or isinstance(x, r.Fix)
            for x in hard
        ):
            options = [x for x in options if all(a <= 2 * b for a, b in zip(x, today, strict=True))]
        for rule in sorted(hard, key=lambda rule: isinstance(rule, r.Endings)):
            options = [
                x
                for x in options
                if not any(self.miss(rule, s, product, p) for s, p in enumerate(x))
            ]
        found = {option: {} for option in options}
        for option, rule in itertools.product(found, (x for x in own if x.priority)):
            worst = max(self.miss(rule, s, product, p) / today[s] for s, p in enumerate(option))
            found[option][rule.priority] = found[option].get(rule.priority, 0) + float(worst)
        if any(self.picks(rule)[product] for rule in self.of(r.MayDrop)):
            found[(GONE,) * len(today)] = {}
        return found

    def chances(self, lists):
        rises = np.where(lists == GONE, np.nan, (lists - self.today) / 100)
        mixed = isinstance(self.model, ofs.Mixture)
        trees, shares = (self.model.segments, self.model.shares) if mixed else ([self.model], [1])
        parts = zip(trees, shares, self.sensitivity, strict=True)
        return np.stack(
            [k * tree_chances(x, b, rises[:, s]) for s, (x, k, b) in enumerate(parts)], 1
        )

    def total(self, measure, lists, weights):
        net = lists / 100 / (1 + self.tax)
        worth = {"units": 1, "revenue": net, "profit": net - self.costs / 100}[measure]
        return (self.chances(lists) * worth * weights).sum(axis=(1, 2))

    def pairs(self, rule):
        """Two products, limits on their ratio and gap, and the weight of a breach."""
        if isinstance(rule, r.Relation):
            limits = rule.min_ratio, rule.max_ratio, rule.min_gap, rule.max_gap
            yield rule.product, rule.other, [x if x is None else exact(x) for x in limits], 1
            return
        column = rule.by if isinstance(rule, r.SamePrice) else rule.within
        groups = self.attributes[column] if column else [0] * self.today.shape[1]
        picked = [at for at in np.flatnonzero(self.picks(rule, True)) if groups[at] is not None]
        for a, b in itertools.permutations(picked, 2):
            mates = [at for at in picked if groups[at] == groups[a]]
            if b in mates and isinstance(rule, r.SamePrice):
                if a > b and not self.rivals()[mates].all():
                    yield a, b, [1, 1, None, None], 1 / (len(mates) - 1)
            elif b in mates:
                by = self.attributes[rule.by]
                if by[b] == max((by[at] for at in mates if by[at] < by[a]), default=None):
                    per = (
                        Fraction(*(self.attributes[rule.per][x] for x in (a, b))) if rule.per else 1
                    )
                    limits = (rule.min_ratio, rule.max_ratio)
                    limits = (1, None) if limits == (None, None) else limits
                    yield a, b, [x and exact(x) * per for x in limits] + [None, None], 1

    def breach(self, rule, lists):
        """By list, for a rule on several prices."""
        picked, on = self.picks(rule), (lists != GONE).any(axis=1)
        today, found = self.today[None], np.zeros(len(lists))
        match rule:
            case r.Relation() | r.Order() | r.SamePrice():
                for a, b, (low, high, least, most), weight in self.pairs(rule):
                    if self.rivals()[[a, b]].all() and not isinstance(rule, r.SamePrice):
                        continue
                    x, y, zero = lists[:, :, a], lists[:, :, b], 0.0 * lists[:, :, a]
                    under, over = (
                        zero if k is None else (k.numerator * y - k.denominator * x) / k.denominator
                        for k in (low, high)
                    )
                    under = np.maximum(under, zero if least is None else y + int(100 * least) - x)
                    over = np.maximum(-over, zero if most is None else x - y - int(100 * most))
                    miss = (np.maximum(under, 0) + np.maximum(over, 0)).max(axis=1)
                    found += weight * miss * on[:, a] * on[:, b] / self.today[:, a].mean()
            case r.MaxChanges():
                changes = ((lists != today).any(axis=1) & on & picked).sum(axis=1)
                found = (changes - rule.limit) / (rule.limit or 1)
            case r.Floor() if picked.any():
                weights = picked * (1 if rule.weights is None else self.values(rule.weights))
                (now,) = self.total(rule.measure, today, weights)
                limit = now - (1 - rule.at_least) * abs(now)
                found = (limit - self.total(rule.measure, lists, weights)) / (abs(limit) or 1)
            case r.PriceIndex() if picked.any():
                units = self.chances(today) if rule.weights is None else self.values(rule.weights)
                base = today if rule.base is None else 100 * self.values(rule.base) + 0 * today
                whole = (units * picked * base).sum() or 1
                for limit, sign in ((rule.at_least, 1), (rule.at_most, -1)):
                    if limit is not None:
                        lack = units * picked * on[:, None] * sign * (limit * base - lists)
                        found += np.maximum(lack.sum(axis=(1, 2)), 0) / (limit * whole)
            case ofs.MaxProducts():
                found = (on & picked).sum(axis=1) - rule.limit
            case ofs.Space():
                found = (on & picked) @ self.values(rule.sizes) - rule.limit
            case ofs.MaxPerGroup():
                groups = np.array(self.attributes[rule.groups])
                for group in set(groups) - {None}:
                    found = np.maximum(found, (on & picked & (groups == group)).sum(1) - rule.limit)
        return np.where(found > 1e-12, found, 0.0)

    def enumerated(self, most=60_000):
        """The best lists under the rules and their values; `None` if there are too many."""
        options = [self.options(product) for product in range(self.today.shape[1])]
        if math.prod(map(len, options)) > most:
            return None
        if not all(options):
            return np.empty((0, *self.today.shape)), np.empty(0)
        picks = np.indices([*map(len, options)]).reshape(len(options), -1)
        lists = np.stack([np.array([*own])[at] for own, at in zip(options, picks, strict=True)], 2)
        kept = np.ones(len(lists), dtype=bool)
        for priority in (None, 1, 2, 3):
            breach = sum(
                np.array([x.get(priority, 0.0) for x in own.values()])[at]
                for own, at in zip(options, picks, strict=True)
            )
            for rule in self.rules:
                if getattr(rule, "priority", None) == priority:
                    breach = breach + self.breach(rule, lists)
            kept &= breach <= (breach[kept].min(initial=1e9) + 1e-9 if priority else 0)
        lists = lists[kept]
        values = self.total(self.objective, lists, ~self.rivals())
        for rule in self.of(r.ChangeCost):
            changed = ((lists != self.today) & (lists != GONE)).any(axis=1)
            values -= (changed & self.picks(rule)) @ self.values(rule.amount)
        return lists, values


UNARY = r.Fix | r.Bounds | r.MinMargin | r.Move | r.Ladder | r.Endings


def random_tree(rng, count, depth):
    weights = rng.lognormal(-1, 1, count) * (rng.random(count) > 0.03)
    outside = rng.choice([1, 1, 0.1, 5, 0]) if weights.any() else 1
    if not depth:
        return ofs.MNL(weights, no_purchase=outside)
    paths = [tuple(rng.integers(2, size=rng.integers(depth + 1)).tolist()) or None for _ in weights]
    nests = {path[:end] for path in paths if path for end in range(1, len(path) + 1)}
    exponents = {x: rng.choice([0.25, 0.4, 0.7, 0.9, 1, 1.4]) for x in sorted(nests)}
    inside = rng.choice([0, 0, 0.3]) if nests else None
    return ofs.NestedLogit(weights, paths, exponents, no_purchase=outside, nest_no_purchase=inside)


def random_rule(rng, today):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    count = len(today)
    some = rng.permutation(count)[: rng.integers(1, count)].tolist()
    scope = pick({}, {}, {"products": some}, {"where": {"brand": "a"}})
    soft = {"priority": pick(None, None, None, 1, 2, 3)}
    a, b = rng.permutation(count)[:2].tolist()
    ratio, gap = round(today[a] / today[b], 1), round((today[a] - today[b]) / 100, 1)
    near = pick(-0.2, -0.1, 0, 0.1)
    limits = pick(
        {"min_ratio": round(ratio + near, 1)},
        {"max_ratio": round(ratio - near, 1)},
        {"min_gap": round(gap + near, 1), "max_gap": round(gap + 0.3, 1)},
        {"min_ratio": round(ratio - 0.2, 1), "max_gap": round(gap + near, 1)},
    )
    ladder = (rng.choice(np.arange(150, 360, 5), 12) / 100).tolist()
    own = scope | soft
    return pick(
        r.Ladder(ladder, strict=rng.random() < 0.2, **own),
        r.Endings(
            *pick(([0.09], 0.1), ([0.49, 0.99], 1), ([0.05], 0.2)), strict=rng.random() < 0.2, **own
        ),
        r.Bounds(*pick((2.2, None), (None, 2.8), (2.0, "rival")), **own),
        r.Move(*pick((0.05, 0.1), (None, 0.05), (0.1, None)), pick(0, 0.05, 0.1), **own),
        r.MinMargin(pick(-0.1, 0.1, 0.2, 0.3), **own),
        r.Fix(products=some[:1], **soft),
        r.Competitor(products=some[:1]),
        r.SamePrice(pick("line", "line", "brand", None), **own),
        *[r.Relation(a, b, **limits, **soft)] * 4,
        r.Order("size", within=pick("brand", None), min_ratio=pick(None, 0.9, 1.05), **own),
        r.Order("size", within="brand", per="size", max_ratio=pick(0.6, 1), **own),
        *[r.MaxChanges(rng.integers(count), **own)] * 2,
        r.ChangeCost(pick(0.001, 0.01, (rng.random(count) / 100).tolist()), **scope),
        *[
            r.Floor(
                pick("units", "revenue", "profit"),
                pick(0.9, 0.98, 1, 1.05),
                weights=pick(None, "size"),
                **own,
            )
        ]
        * 3,
        r.PriceIndex(
            **pick({"at_most": 1.01}, {"at_least": 1.02}, {"at_least": 0.95, "at_most": 1}),
            base=pick(None, "rival"),
            weights=pick(None, "size"),
            **own,
        ),
        *[r.MayDrop(**scope)] * 2,
        pick(
            ofs.MaxProducts(count - 1),
            ofs.Space("size", 2 * count - 1),
            ofs.MaxPerGroup("brand", 2),
        ),
    )


def random_case(seed, sizes=(2, 6), most_rules=6, depths=(0, 0, 1, 3), stores=(1, 1, 2, 3)):
    rng = np.random.default_rng(seed)
    count, stores = rng.integers(*sizes), rng.choice(stores)
    trees = [random_tree(rng, count, rng.choice(depths)) for _ in range(stores)]
    model = trees[0] if stores == 1 else ofs.Mixture(trees, rng.dirichlet(np.ones(stores)))
    today = rng.integers(20, 31, count) * 10 - rng.choice([0, 1, 1, 3], count)
    apart = rng.choice([0, 0, 0, 10, -20, 90], (stores, count)) * (rng.random() < 0.5)
    costs = (today * rng.uniform(0.3, rng.choice([0.8, 1.3]), count)).astype(int) + apart // 4
    attributes = {
        "brand": ["a", *rng.choice(["a", "b"], count - 1).tolist()],
        "line": [[None, "x", "y"][at] for at in rng.integers(3, size=count)],
        "size": rng.integers(1, 4, count).tolist(),
        "rival": (today // 10 * 10 + rng.choice([0, 10, 30], count)) / 100,
    }
    width = 0.3 if count < 4 else 0.2 if count < 5 else 0.12 if count < 7 else 0.05
    rules = [r.Move(width, width, priority=1 if count < 4 and rng.random() < 0.2 else None)]
    rules += [random_rule(rng, today) for _ in range(rng.integers(most_rules + 1))]
    slopes = rng.uniform(0.2, rng.choice([1.5, 4]), (stores, count))
    slopes *= rng.choice([1, 0, -0.3], slopes.shape, p=[0.94, 0.03, 0.03])
    objective = rng.choice(["profit", "revenue", "units"], p=[0.7, 0.15, 0.15]).item()
    money = today + apart, costs, rng.choice([0, 0, 0.2]).item()
    return Case(model, slopes, *money, attributes, rules, objective)
