"""Finding columns by name."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from offerset._base.errors import InputError, warn
from offerset._base.names import published
from offerset._base.text import quoted
from offerset._tables.numerals import UNIT
from offerset._tables.text import name_key

_UNIT_SUFFIX = re.compile(rf"[(\[](?:in)?(?:{UNIT})[)\]]$", re.IGNORECASE)
_LISTED = 30


def loose_key(header: Any) -> str:
    """`name_key` without a unit in brackets or a mark, so that "Price (EUR)*" is a price."""
    return _UNIT_SUFFIX.sub("", name_key(header).lstrip("#").rstrip("*:"))


@published
class Headers:
    """The names of a table's columns. `mapping` renames: from our name to their header."""

    def __init__(self, found: Sequence[Any], mapping: Mapping[Any, Any], table: str) -> None:
        self._found, self._table = list(found), table
        self._name(list(enumerate(found)))
        self._absent: dict[str, Any] = {}
        #: The keys of the names that have been looked for.
        self.asked: set[str] = set()
        renamed = []
        for ours, theirs in mapping.items():
            position = self._match(theirs)
            if position is None:
                self._absent[name_key(ours)] = theirs
            else:
                renamed.append((position, ours))
        taken, claimed = {at for at, _ in renamed}, {name_key(ours) for _, ours in renamed}
        kept = [
            (at, header)
            for at, header in enumerate(found)
            if at not in taken and name_key(header) not in claimed
        ]
        self._name(sorted(kept + renamed, key=lambda entry: entry[0]))

    def _name(self, entries: list[tuple[int, Any]]) -> None:
        self.entries = entries
        self._index: list[dict[str, list[int]]] = [{}, {}, {}]
        for at, header in entries:
            keys = str(header), name_key(header), loose_key(header)
            for index, key in zip(self._index, keys, strict=True):
                index.setdefault(key, []).append(at)

    def _match(self, name: Any) -> int | None:
        for index, key in zip(self._index, (str(name), *[name_key(name)] * 2), strict=True):
            found = index.get(key, [])
            if len(found) > 1:
                which = " and ".join(f"{quoted(self._found[at])} (column {at + 1})" for at in found)
                raise InputError(
                    f"{self._table} has {len(found)} columns for {name!r}: {which}; rename or "
                    "remove all but one"
                )
            if found:
                return found[0]
        return None

    def find(self, name: Any) -> int | None:
        """The position of a column. It is an error if `name` was mapped to nothing."""
        position = self._match(name)
        self.asked.add(name_key(name))
        if name_key(name) in self._absent:
            theirs = self._absent[name_key(name)]
            fault = f"{self._table} has no column {theirs!r}, which was given for {name!r}"
            if position is None:
                raise InputError(f"{fault}; {self._listing()}")
            # One mapping may serve several files, of which only some need it.
            warn(f"{fault}; its column {quoted(self._found[position])} is used")
            del self._absent[name_key(name)]
        return position

    def missing(self, names: Sequence[Any]) -> InputError:
        """The error for columns that are not there."""
        free = {name_key(header): header for _, header in self.entries}
        key = name_key(names[0])
        near = difflib.get_close_matches(key, free, 1, 0.75) or [k for k in free if key in k]
        theirs = str(free[near[0]]) if near else "HEADER"
        if len(self._found) == 1 and len(re.split(r"[\s,;|:^~]+", str(self._found[0]))) > 1:
            remedy = "Say what separates them with --delimiter (delimiter= in offerset.read_table)"
        else:
            pair = f"{names[0]}={theirs}"
            option = pair if re.fullmatch(r"[\w=.-]+", pair) else repr(pair)
            remedy = (
                f"If it has another name, map it with --column {option} "
                f"(columns={{{names[0]!r}: {theirs!r}}} in offerset.read_table)"
            )
        wanted = " or ".join(map(repr, names))
        return InputError(f"{self._table} has no column {wanted}; {self._listing()}. {remedy}")

    def _listing(self) -> str:
        shown = ", ".join(map(quoted, self._found[:_LISTED]))
        more = len(self._found) - _LISTED
        return f"its columns are {shown or 'none'}" + (f" and {more:,} more" if more > 0 else "")
