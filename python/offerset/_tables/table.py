"""A table whose columns are found by name and converted when they are asked for."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from offerset import _core
from offerset._base.checks import LARGEST, check_range
from offerset._base.errors import InputError, warn
from offerset._base.names import published
from offerset._base.text import quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._tables.headers import Headers
from offerset._tables.source import Source
from offerset._tables.text import name_key

if TYPE_CHECKING:
    import pandas as pd

    from offerset._tables.numbers import Numbers

_ABSENT = {"None": "empty", "<NA>": "empty", "NaT": "empty", "nan": "empty (NaN)"}
_FLAG_RULE = "give 1 or 0, yes or no, or true or false"


@published
class Table:
    """Rows under named columns, as `read_table` returns them.

    A name matches a header whatever its case, spaces, underscores and hyphens; an exact match
    wins. The named levels of a pandas index count as columns. Arrays may share memory with the
    source, so callers must not write to them.
    """

    def __init__(
        self, source: Source, mapping: dict[Any, Any], decimal: str | None, day_first: bool | None
    ) -> None:
        self._source, self._mapping = source, mapping
        self._decimal, self._day_first = decimal, day_first
        headers = source.frame.columns.tolist()
        taken = {name_key(header) for header in headers}
        self._levels = [
            at
            for at, level in enumerate(source.frame.index.names)
            if level is not None and name_key(level) not in taken
        ]
        headers += [source.frame.index.names[at] for at in self._levels]
        self._headers = Headers(headers, mapping, source.name or "the table")
        #: What the columns of a file have been read as, by position, for `to_frame`.
        self._roles: dict[int, str] = {}

    def _with(
        self, mapping: dict[Any, Any], decimal: str | None, day_first: bool | None
    ) -> "Table":
        """This table with more options. A mapping may refer to the names of an earlier one."""
        if not mapping and decimal is None and day_first is None:
            return self
        earlier = {name_key(ours): theirs for ours, theirs in self._mapping.items()}
        replaced = {name_key(name) for pair in mapping.items() for name in pair}
        merged = {
            ours: old for ours, old in self._mapping.items() if name_key(ours) not in replaced
        }
        merged |= {ours: earlier.get(name_key(new), new) for ours, new in mapping.items()}
        order = self._day_first if day_first is None else day_first
        table = Table(self._source, merged, decimal or self._decimal, order)
        table._headers.asked = self._headers.asked
        return table

    def __len__(self) -> int:
        return len(self._source.frame)

    def __repr__(self) -> str:
        return f"Table({len(self):,} rows, columns={self.columns})"

    @property
    def columns(self) -> list[Any]:
        """The names of the columns, after any renaming."""
        return [name for _, name in self._headers.entries]

    def _was_asked(self, name: str) -> bool:
        """Whether anything has looked for this column."""
        return name_key(name) in self._headers.asked

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return self._headers.find(name) is not None

    def require(self, *names: str) -> None:
        """Refuse the table unless it has all these columns."""
        if absent := [name for name in names if not self.has(name)]:
            raise self._headers.missing(absent)

    def where(self, row: int) -> str:
        """How a message refers to the row at a position: "line 12 of catalog.csv" or "row 11"."""
        return self._source.where(row)

    def numbers(
        self, name: str, *, blank: float | None = None, low: float = -LARGEST, high: float = LARGEST
    ) -> Floats:
        """Numbers within `[low, high]`. Empty cells become `blank`; without it they are errors."""
        return self._checked(name, self._numbers(name), blank, low, high)

    def lenient_numbers(self, name: str) -> tuple[Floats, dict[int, str]]:
        """Numbers, with NaN for empty and unreadable cells, and by row a message for the latter."""
        return self._lenient_numbers(name, blank_ok=False)

    def _lenient_numbers(
        self, name: str, blank_ok: bool, flags: bool = False
    ) -> tuple[Floats, dict[int, str]]:
        found = self._numbers(name, flags)
        if blank_ok:
            self._warn_of_words(name, found)
        return found.values, self._faults(name, found.faults)

    def _lenient_codes(self, name: str) -> tuple[Ints, list[Hashable], dict[int, str]]:
        """`codes` with empty cells allowed, and by row a message for each cell that is no label."""
        from offerset._tables.categories import factorize_leniently

        codes, labels, faults = factorize_leniently(self._cells(name, role="labels"), self._source)
        return codes, labels, self._faults(name, faults)

    def flags(self, name: str) -> Mask:
        """A column of 1 and 0, yes and no, or true and false."""
        values = self._numbers(name, flags=True).values
        flags: Mask = values == 1
        sound = flags | (values == 0)
        if not sound.all():
            self._refuse(name, int(sound.argmin()), _FLAG_RULE)
        return flags

    def counts(self, name: str) -> Floats:
        """Numbers that are not negative, among which flags count as 1 and 0."""
        found = self._numbers(name, flags=True)
        return self._checked(name, found, None, 0, LARGEST, ", or yes or no")

    def _measures(self, name: str, low: float | None = None) -> Floats:
        """Numbers, among which flags count as 1 and 0, with NaN for an empty cell."""
        found = self._numbers(name, flags=True)
        return self._checked(name, found, np.nan, -LARGEST if low is None else low, LARGEST)

    def _take(self, rows: Ints | slice) -> "Table":
        """Some of the rows, which messages still name by their place in the whole."""
        return self._over(self._source.taken(rows))

    def _beside(self, columns: dict[str, Any]) -> "Table":
        """This table with more columns, given as Series."""
        frame = self._source.frame.assign(**{name: own.array for name, own in columns.items()})
        return self._over(replace(self._source, frame=frame))

    def _over(self, source: Source) -> "Table":
        table = Table(source, self._mapping, self._decimal, self._day_first)
        table._roles, table._headers.asked = dict(self._roles), self._headers.asked
        return table

    def codes(self, name: str, *, blank_ok: bool = False) -> tuple[Ints, list[Hashable]]:
        """The distinct labels in order of first appearance, and each row's position among them.

        An empty cell has the code -1.
        """
        from offerset._tables.categories import factorize

        cells = self._cells(name, role="labels")
        codes, labels = factorize(cells, self._source, lambda *fault: self._refuse(name, *fault))
        if not blank_ok and len(codes) and codes.min() < 0:
            self._refuse(name, int(codes.argmin()), "every row needs one")
        return codes, labels

    def labels(self, name: str, *, blank_ok: bool = False) -> list[Hashable]:
        """One label a row: text from CSV and xlsx, else the stored value. Empty is `None`."""
        codes, labels = self.codes(name, blank_ok=blank_ok)
        choices = np.fromiter([*labels, None], object, len(labels) + 1)
        found: list[Hashable] = choices[codes].tolist()
        return found

    def times(self, name: str) -> Any:
        """A column of numbers as floats, or one of dates and times as `datetime64[ns]`."""
        return self._times(name, local=False)

    def _times(self, name: str, local: bool) -> Any:
        from offerset._tables.dates import holds_numbers, read_dates

        cells = self._cells(name)
        if holds_numbers(cells):
            return self.numbers(name)
        return read_dates(
            cells, self._source, self._day_first, lambda *fault: self._refuse(name, *fault), local
        )

    def to_frame(self) -> "pd.DataFrame":
        """The rows in order, under their own headers. A pandas table keeps its index and types.

        From CSV and xlsx, a column becomes numbers if it was read as numbers, or if it holds only
        numbers that cannot be codes with leading zeros. Any other stays text.
        """
        from offerset._tables.inference import typed_frame

        return typed_frame(self._source, self._roles, self._decimal)

    def _cells(self, name: str, role: str | None = None) -> Any:
        from offerset._tables.cells import usable

        position = self._headers.find(name)
        if position is None:
            raise self._headers.missing([name])
        if role and self._roles.get(position) != "labels":
            self._roles[position] = role
        frame = self._source.frame
        if position < frame.shape[1]:
            return usable(frame.iloc[:, position], name)
        return frame.index.get_level_values(self._levels[position - frame.shape[1]]).to_series()

    def _numbers(self, name: str, flags: bool = False) -> "Numbers":
        from offerset._tables.numbers import read_numbers

        return read_numbers(self._cells(name, role="numbers"), self._source, self._decimal, flags)

    def _checked(
        self,
        name: str,
        found: "Numbers",
        blank: float | None,
        low: float,
        high: float,
        choices: str = "",
    ) -> Floats:
        values = found.values
        if found.faults:
            row = min(found.faults)
            fault = found.faults[row] + choices * found.faults[row].endswith("a number")
            more = len(found.faults) - 1
            self._refuse(name, row, fault + (f" ({more:,} more like it)" if more else ""))
        if _core.first_outside(values, low, high) is None:
            return values
        empty = np.isnan(values)
        if blank is None and empty.any():
            self._refuse(name, int(empty.argmax()), "give a number" + choices)
        # A cell may spell out what an empty one means, such as inf for no upper limit.
        rows = np.flatnonzero(~empty & (values != blank))
        check_range(values[rows], name, low, high, lambda at: self.where(int(rows[at])))
        self._warn_of_words(name, found)
        return values if blank is None else np.where(empty, blank, values)

    def _warn_of_words(self, name: str, found: "Numbers") -> None:
        if (word := found.first_missing) is not None:
            warn(self._fault(name, word, self._cells(name).iloc[word], "it was taken as empty"))

    def _faults(self, name: str, remedies: dict[int, str]) -> dict[int, str]:
        rows = sorted(remedies)
        pairs = zip(rows, self._cells(name).iloc[rows].tolist() if rows else [], strict=True)
        return {row: self._fault(name, row, cell, remedies[row]) for row, cell in pairs}

    def _fault(self, name: str, row: int, cell: Any, remedy: str) -> str:
        if isinstance(cell, str):
            shown = quoted(cell.strip()) if cell.strip() else "empty"
        else:
            shown = _ABSENT.get(str(cell)) or quoted(cell)
        return f"{name} is {shown} on {self.where(row)}; {remedy}"

    def _refuse(self, name: str, row: int, remedy: str) -> NoReturn:
        raise InputError(self._fault(name, row, self._cells(name).iloc[row], remedy))
