"""What all rules share: a name, a priority, and the products that they pick."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, TypeAlias

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import is_labelled
from offerset._base.names import published
from offerset._base.text import quoted
from offerset._models.constraints import MaxPerGroup, MaxProducts, Space
from offerset.rules import _values


@published
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Rule:
    """The base of all rules. Each copies what it is given, and fits any model.

    All but `Relation` also take `products`, a list of labels, and `where`, which maps columns to a
    value or a list of values. A rule holds for the products that meet both; by default for all.

    Attributes:
        name: What reasons, reports and errors call the rule; by default its kind.
        priority: `None` for a rule that must hold. With a number it may give way, and 1 is the
            last to do so.
    """

    name: str | None = None
    priority: int | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        published(cls)

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"the name of a rule must be some text, not {quoted(self.name)}")
        try:
            own = self._scope() | self._checked()
            if self.priority is not None:
                own["priority"] = checks.whole(self.priority, "priority", 1, 1000)
        except InputError as error:
            called = f" {quoted(self.name)}" if self.name else ""
            raise InputError(f"{type(self).__name__}{called}: {error}") from None
        vars(self).update(own)

    def _scope(self) -> dict[str, Any]:
        return {}

    def _checked(self) -> dict[str, Any]:
        """The rule's own arguments as plain data, if they are sound."""
        raise InputError("it is only the base of the rules; use one such as Move")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), self.name, self.priority))

    def __repr__(self) -> str:
        given = (f"{key}={quoted(value, 200)}" for key, value in arguments(self).items())
        return f"{type(self).__name__}({', '.join(given)})"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Picking(Rule):
    products: Iterable[Hashable] | None = None
    where: Mapping[str, Any] | None = None

    def _scope(self) -> dict[str, Any]:
        own: dict[str, Any] = {}
        if self.products is not None:
            own["products"] = _values.labels(self.products, "products")
        if self.where is not None:
            if not is_labelled(self.where):
                raise InputError(
                    'where must map columns to values, as in {"brand": "Acme"}, but is '
                    f"{quoted(self.where)}"
                )
            own["where"] = {
                _values.column(key, "a key of where"): _values.one_or_more(value, f"where {key}")
                for key, value in self.where.items()
            }
        return own


#: What may stand in a list of rules.
AnyRule: TypeAlias = Rule | MaxProducts | MaxPerGroup | Space
_SHARED = ("products", "where", "name", "priority")


def arguments(rule: AnyRule) -> dict[str, Any]:
    """What differs from the defaults, with the rule's own arguments first."""
    if not isinstance(rule, Rule):
        return dict(vars(rule))
    given = {
        field.name: getattr(rule, field.name)
        for field in fields(rule)
        if field.default is MISSING or getattr(rule, field.name) != field.default
    }
    shared = {key: given.pop(key) for key in _SHARED if key in given}
    return given | shared


def kind_of(cls: type) -> str:
    """The name of a class in snake case."""
    return re.sub("(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()


def checked(rules: Any) -> list[AnyRule]:
    """The rules of an argument that holds one or several."""
    if isinstance(rules, AnyRule):
        return [rules]
    if isinstance(rules, str | bytes | Mapping) or not isinstance(rules, Iterable):
        raise InputError(
            f"rules must be a list of rules, not {quoted(rules)}; offerset.rules.read reads a file"
        )
    found = list(rules)
    for rule in found:
        if not isinstance(rule, AnyRule):
            hint = "; call it, as in Fix()" * isinstance(rule, type)
            raise InputError(
                f"rules has {quoted(rule)}; each must come from offerset.rules, or be a "
                f"MaxProducts, MaxPerGroup or Space{hint}"
            )
    return found


def names_of(rules: list[AnyRule]) -> list[str]:
    """Each rule's own name, or else its kind: "move", and then "move 2"."""
    given = [getattr(rule, "name", None) for rule in rules]
    taken, counts, names = set(given), Counter[type](), []
    for rule, name in zip(rules, given, strict=True):
        while name is None:
            counts[type(rule)] += 1
            name = kind_of(type(rule)) + f" {counts[type(rule)]}" * (counts[type(rule)] > 1)
            name = None if name in taken else name
        names.append(name)
    return names
