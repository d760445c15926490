"""Rules read against a table: the rows that each picks, and the columns that it names."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError, warn
from offerset._base.labels import Labels, is_labelled
from offerset._base.matching import match, written
from offerset._base.names import published
from offerset._base.text import nearest, quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._models.constraints import MaxPerGroup, Space
from offerset.rules import _kinds as kinds
from offerset.rules._rule import AnyRule, names_of

if TYPE_CHECKING:
    from offerset._tables.table import Table

#: The arguments that have a number for each product, with the least that it may be.
_NUMBERS = {"lower": -math.inf, "upper": 0.0, "amount": 0.0, "weights": 0.0, "base": 0.0}
_NUMBERS |= {"sizes": 0.0, "per": 1e-100}


@published
class Placed(NamedTuple):
    """A rule with one entry a row for all that it reads."""

    name: str
    rule: AnyRule
    #: `None` for all rows.
    picked: Mask | None
    #: By argument; NaN for a blank. Labels are numbered.
    values: dict[str, Floats]
    #: By row, what is wrong with a cell.
    faults: dict[int, str]
    #: The codes of the two products of a `Relation`, or the labels of a `MaxPerGroup`'s groups.
    named: tuple[Any, ...]


def own_column(table: "Table", name: Any) -> Any:
    """A fit's catalog renames a user's column, such as `weight`, whose name it needs itself."""
    return f"input_{name}" if table.has(f"input_{name}") else name


class Rows:
    """The table that rules read.

    Args:
        products: The distinct labels.
        codes: Each row's position among them; `None` if the rows are the products, in order.
        table: The columns, if there are any.
        lists: Each row's price list, if there are several.
        whole: Whether these are all rows, so that a name which is not among them is wrong.
    """

    def __init__(
        self,
        products: Sequence[Hashable],
        codes: Ints | None,
        table: "Table | None",
        lists: Ints | None = None,
        whole: bool = True,
    ) -> None:
        self._products, self._aligned, self._table = products, codes is None, table
        self._codes = np.arange(len(products)) if codes is None else codes
        self._lists, self._whole = lists, whole
        self._faults: dict[int, str] = {}
        self._read: dict[tuple[str, bool], Any] = {}

    def place(self, rules: list[AnyRule]) -> list[Placed]:
        placed = []
        for name, rule in zip(names_of(rules), rules, strict=True):
            try:
                placed.append(self._placed(name, rule))
            except InputError as error:
                raise InputError(f"rule {quoted(name)}: {error}") from None
        return placed

    def _placed(self, name: str, rule: AnyRule) -> Placed:
        self._faults = {}
        if isinstance(rule, kinds.Relation):
            return Placed(name, rule, None, {}, {}, self._ends(rule))
        given, named = vars(rule), ()
        values = {
            key: self._numbers(given[key], key, low)
            for key, low in _NUMBERS.items()
            if given.get(key) is not None
        }
        if isinstance(rule, kinds.SamePrice):
            values["group"] = self._groups(rule.by)
        elif isinstance(rule, kinds.Order):
            values |= {"by": self._ranks(rule.by), "group": self._groups(rule.within)}
        elif isinstance(rule, kinds.Ladder) and isinstance(rule.prices, dict):
            values["list"] = self._by_label(dict(zip(rule.prices, range(2**62), strict=False)))
        elif isinstance(rule, MaxPerGroup):
            values["group"], values["limit"], named = self._shelves(rule)  # type: ignore[assignment]
        elif isinstance(rule, Space) and "sizes" not in values:
            raise InputError("sizes is None; give a number for each product, or a column")
        return Placed(name, rule, self._picked(name, given), values, self._faults, named)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {label: at for at, label in enumerate(self._products)}

    @cached_property
    def _spellings(self) -> dict[Hashable, int]:
        return {written(label): at for at, label in enumerate(self._products)}

    def _find(self, label: Hashable) -> int:
        at = self._positions.get(label)
        at = self._spellings.get(written(label), -1) if at is None else at
        if at < 0 and self._whole:
            raise InputError(
                f"there is no product {quoted(label)}; {nearest(label, self._products)}"
            )
        return at

    @cached_property
    def _homes(self) -> list[set[int]]:
        homes: list[set[int]] = [set() for _ in range(len(self._products) + 1)]
        assert self._lists is not None
        for product, home in zip(self._codes.tolist(), self._lists.tolist(), strict=True):
            homes[product].add(home)
        return homes

    def _ends(self, rule: kinds.Relation) -> tuple[int, int]:
        first, second = self._find(rule.product), self._find(rule.other)
        if self._whole and self._lists is not None and not self._homes[first] & self._homes[second]:
            raise InputError(
                f"{quoted(rule.product)} and {quoted(rule.other)} are never in the same group, so "
                "no price list holds both"
            )
        return first, second

    def _picked(self, name: str, given: dict[str, Any]) -> Mask | None:
        products, where = given.get("products"), given.get("where") or {}
        if products is None and not where:
            return None
        picked = np.ones(len(self._codes), dtype=np.bool_)
        if products and all(type(x) is bool for x in products):
            picked = self._in_order(np.array(products, dtype=np.float64), "products") > 0
        elif products is not None:
            picked = np.isin(self._codes, [*map(self._find, products)]) & (self._codes >= 0)
        for column, wanted in where.items():
            codes, labels = self._column(column, False)
            marks, unknown = np.zeros(len(labels) + 1, dtype=np.bool_), []
            for value in wanted if isinstance(wanted, tuple) else (wanted,):
                marks[found := _equal(value, labels)] = True
                unknown += [value] * (not found)
            if unknown and self._whole:
                text = f"no row has {column} {quoted(unknown[0])}; {nearest(unknown[0], labels)}"
                if not marks.any():
                    raise InputError(f"where picks nothing, as {text}")
                warn(f"rule {quoted(name)}: {text}")
            picked &= marks[codes]
        if where and self._whole and not picked.any():
            raise InputError(
                f"where picks nothing, as no product meets all of {quoted(where, 200)}"
            )
        return picked

    def _column(self, name: str, numeric: bool) -> Any:
        """Numbers, or codes and their labels."""
        if self._table is None:
            raise InputError(f"it reads the column {name!r}, so give a table of attributes")
        name = own_column(self._table, name)
        if not self._table.has(name):
            raise InputError(
                f"there is no column {quoted(name)}; {nearest(name, self._table.columns)}"
            )
        if (name, numeric) not in self._read:
            table = self._table
            found = table._lenient_numbers(name, True) if numeric else table._lenient_codes(name)
            self._read[name, numeric] = found
        *found, faults = self._read[name, numeric]
        self._faults |= faults
        return found[0] if numeric else found

    def _numbers(self, given: Any, key: str, low: float) -> Floats:
        if isinstance(given, str):
            values: Floats = self._column(given, True)
        elif is_labelled(given):
            values = self._by_label(dict(given.items()))
        else:
            values = self._in_order(checks.as_floats(given, key), key)
        absent = {"lower": -math.inf, "upper": math.inf}.get(key, math.nan)
        wrong = (values < low) | ((np.abs(values) > checks.LARGEST) & (values != absent))
        for row in np.flatnonzero(wrong).tolist():
            label = self._products[self._codes[row]]
            rule = (
                "be finite" if values[row] >= low else "be positive" if low else "not be negative"
            )
            what = given if isinstance(given, str) else key
            self._faults[row] = f"{what} is {values[row]:g} for {quoted(label)}; it must {rule}"
        return values

    def _by_label(self, given: dict[Hashable, Any]) -> Floats:
        values = np.full(len(self._products) + 1, math.nan)
        values[[*map(self._find, given)]] = checks.as_floats([*given.values()], "a mapping")
        values[-1] = math.nan
        return values[self._codes]

    def _in_order(self, values: Floats, key: str) -> Floats:
        if not values.ndim:
            return np.full(len(self._codes), values)
        if not self._aligned:
            raise InputError(
                f"{key} goes by position, which means nothing in a table of many rows; name a "
                "column, or give a mapping by product"
            )
        if values.shape != self._codes.shape:
            raise InputError(
                f"{key} has {values.size:,} entries, but there are {len(self._codes):,} products; "
                "a mapping by product may leave some out"
            )
        return values

    def _groups(self, columns: Any) -> Floats:
        groups = np.zeros(len(self._codes))
        for at, name in enumerate([columns] if isinstance(columns, str) else columns or ()):
            codes, labels = self._column(name, False)
            groups = np.where(codes < 0, math.nan, groups * len(labels) + codes)
            if at:
                groups = np.unique(groups, return_inverse=True)[1] + 0 * groups
        return groups

    def _ranks(self, name: str) -> Floats:
        if self._table is not None and self._table.has(own := own_column(self._table, name)):
            cells = self._table._cells(own)
            if getattr(cells.dtype, "ordered", False):
                codes = cells.cat.codes.to_numpy()
                return np.where(codes < 0, math.nan, codes)
        return self._numbers(name, "by", -math.inf)

    def _shelves(self, rule: MaxPerGroup) -> tuple[Floats, Floats, tuple[Hashable, ...]]:
        """Each row's group and that group's limit, and the groups' labels."""
        given = rule.groups
        if isinstance(given, str):
            codes, labels = self._column(given, False)
        elif is_labelled(given):
            own, groups = Labels(given.keys(), "groups").groups(given, "groups")
            numbers = self._by_label(dict(zip(given.keys(), own.tolist(), strict=True)))
            codes, labels = np.nan_to_num(numbers, nan=-1).astype(np.int64), groups.values
        else:
            own, groups = Labels(range(len(self._codes))).groups(given, "groups")
            codes, labels = (
                self._in_order(own.astype(float), "groups").astype(np.int64),
                groups.values,
            )
        if is_labelled(rule.limit):
            limits, asked = np.full(len(labels) + 1, math.inf), dict(rule.limit.items())
            for label, at in zip(asked, match([*asked], labels), strict=True):
                if at < 0 and self._whole:
                    raise InputError(f"there is no group {quoted(label)}; {nearest(label, labels)}")
                limits[at] = asked[label]
        else:
            limits = np.append(rule._by_group(Labels(labels, kind="group"), 0), math.inf)
        return np.where(codes < 0, math.nan, codes), limits[codes], tuple(labels)


def _equal(value: Any, labels: Sequence[Hashable]) -> list[int]:
    """The labels that stand for a value. A file has text where a rule has a number or a flag."""
    from offerset._tables.numerals import FLAGS

    def meaning(label: Any) -> Any:
        try:
            return FLAGS[word] if (word := label.casefold()) in FLAGS else float(label)
        except (AttributeError, ValueError):
            return label

    spelled = written(value)
    tests: list[Callable[[Any], bool]] = [lambda label: label == value or written(label) == spelled]
    if isinstance(value, int | float):
        tests.append(lambda label: meaning(label) == value)
    for test in tests[::-1] if isinstance(value, bool) else tests:
        if found := [at for at, label in enumerate(labels) if test(label)]:
            return found
    return []
