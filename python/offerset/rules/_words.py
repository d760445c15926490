"""A rule in plain words, for someone who did not write it."""

from typing import Any

from offerset._base.results import brief
from offerset._base.text import counted
from offerset._models.constraints import MaxPerGroup, MaxProducts, Space
from offerset.rules import _kinds as kinds
from offerset.rules._rule import AnyRule


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.6g}%"


def _listed(values: Any, word: str = "or") -> str:
    if not isinstance(values, tuple | list):
        return str(values)
    shown = [*map(str, values[:5]), *[f"{len(values) - 5:,} more"] * (len(values) > 5)]
    return f" {word} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "nothing"


def _amount(value: Any) -> str:
    return (
        brief(value)
        if isinstance(value, float | int)
        else value
        if isinstance(value, str)
        else "its own limit"
    )


def _between(low: Any, high: Any, shown: Any) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{word} {shown(end)}" for word, end in ends if end is not None)


def _demand(rule: AnyRule) -> str:
    match rule:
        case kinds.Ladder():
            return "Prices come from a list" + ("" if rule.strict else ", or stay")
        case kinds.Endings():
            ends = [
                f"{x:g}" if rule.every > 1 else f"{x:.9f}"[1:].rstrip("0").ljust(3, "0")
                for x in rule.endings
            ]
            if rule.every < 1 and rule.every in (0.1, 0.01):
                ends = [end.lstrip(".0") or "0" for end in ends]
            steps = (
                "" if f"{rule.every:e}".startswith("1.000000") else f", in steps of {rule.every:g}"
            )
            return f"{'Prices' if rule.strict else 'New prices'} end in {_listed(ends)}{steps}"
        case kinds.Bounds():
            return f"Each price is {_between(rule.lower, rule.upper, _amount) or 'free'}"
        case kinds.Move():
            ways = (("fall by at most", rule.down), ("rise by at most", rule.up))
            parts = [f"{word} {_percent(limit)}" for word, limit in ways if limit is not None]
            parts += [f"move by at least {_percent(rule.at_least)} if at all"] * bool(rule.at_least)
            return f"Prices {_listed(parts, 'and')}"
        case kinds.MinMargin():
            return f"The margin is at least {_percent(rule.rate)}"
        case kinds.Fix():
            return "Today's price stays"
        case kinds.Competitor():
            return "A competitor sets the price"
        case kinds.SamePrice():
            return (
                f"One price for each {_listed(rule.by, 'and')}" if rule.by else "All have one price"
            )
        case kinds.Relation():
            ratio = _between(rule.min_ratio, rule.max_ratio, _percent)
            gap = _between(rule.min_gap, rule.max_gap, brief)
            parts = [f"{ratio} of"] * bool(ratio) + [f"{gap} more than"] * bool(gap)
            return f"{rule.product} costs {', and '.join(parts)} the price of {rule.other}"
        case kinds.Order():
            ratio = _between(rule.min_ratio, rule.max_ratio, _percent) or "at least 100%"
            price = f"price divided by {rule.per}" if rule.per else "price"
            within = f"Within each {_listed(rule.within, 'and')}, the" if rule.within else "The"
            return f"{within} {price} is {ratio} of that of the next size down in {rule.by}"
        case kinds.MaxChanges():
            return f"At most {counted(rule.limit, 'price')} may change in a list"
        case kinds.ChangeCost():
            return f"A change must earn {_amount(rule.amount).replace('limit', 'cost')} a store"
        case kinds.Floor():
            weighed = f", weighted by {rule.weights}," * isinstance(rule.weights, str)
            verb = "stay" if rule.measure == "units" else "stays"
            least = f"at or above {_percent(rule.at_least)} of today's"
            return f"{rule.measure.capitalize()}{weighed} {verb} {least}"
        case kinds.PriceIndex():
            base = (
                "today's"
                if rule.base is None
                else rule.base
                if isinstance(rule.base, str)
                else "their base"
            )
            return f"Prices average {_between(rule.at_least, rule.at_most, _percent)} of {base}"
        case MaxProducts():
            return f"At most {counted(rule.limit, 'product')} on sale"
        case MaxPerGroup():
            return "The products on sale in each group are limited"
        case Space():
            return f"The products on sale take up at most {rule.limit:g}"
    return "Products may be taken off sale"


def described(rule: AnyRule) -> str:
    """One sentence."""
    scope = [f"{x} is {_listed(own)}" for x, own in (getattr(rule, "where", None) or {}).items()]
    products = getattr(rule, "products", None)
    named = "" if products is None else f", for {_listed(products, 'and')}"
    return f"{_demand(rule)}{named}{', where ' * bool(scope)}{' and '.join(scope)}."
