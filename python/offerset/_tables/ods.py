"""The markup of an OpenDocument spreadsheet."""

import itertools
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from offerset._tables.markup import Markup

#: A block of repeated cells that is larger than this is refused for its size, so needs no marks.
_MOST_REPEATS = 2**21


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


class Ods(Markup):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        #: By the name of a number style or a cell style, the digits to which it pads.
        self._digits: dict[str, int] = {}
        title, row, width = "", 0, 0
        for member in (x for x in ("styles.xml", "content.xml") if x in archive.namelist()):
            with archive.open(member) as stream:
                for event, element in ElementTree.iterparse(stream, ("start", "end")):
                    step = event, _local(element.tag)
                    if step == ("start", "table"):
                        title, row, width = _attributes(element).get("name", ""), 0, 0
                    elif step in (("end", "number-style"), ("end", "style")):
                        self._add_style(element)
                    elif step == ("end", "table-row"):
                        repeats = int(_attributes(element).get("number-rows-repeated", 1))
                        rows, row = range(row, row + repeats), row + repeats
                        if used := self._add_row(title, rows, element):
                            width = max(width, used)
                            self._spans[title] = row * width
                        element.clear()

    def _add_style(self, element: Any) -> None:
        own, number = _attributes(element), _attributes(element[0]) if len(element) == 1 else {}
        digits = self._digits.get(own.get("data-style-name", ""), 0)
        if number.get("decimal-places", "0") == "0":
            digits = int(number.get("min-integer-digits", digits))
        self._digits[own.get("name", "")] = min(digits, 40)

    def _add_row(self, title: str, rows: range, element: Any) -> int:
        """Returns the columns up to its last value."""
        column = used = 0
        for cell in element:
            own = _attributes(cell)
            columns = range(column, column + int(own.get("number-columns-repeated", 1)))
            column = columns.stop
            down, across = (int(own.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
            if down * across > 1:
                corner = rows.start + down - 1, columns.start + across - 1
                self.merges[title].append(((rows.start, columns.start), corner))
            if len(cell) or "value-type" in own or "formula" in own:
                used, text = column, self._text(cell, own)
                if text and len(rows) * len(columns) <= _MOST_REPEATS:
                    self._texts[title] += ((*at, text) for at in itertools.product(rows, columns))
        return used

    def _text(self, cell: Any, own: dict[str, str]) -> str:
        """What to read in place of the cell's value, if anything."""
        shown = "".join("".join(x.itertext()) for x in cell if _local(x.tag) == "p")
        value = own.get("value", "").removesuffix(".0")
        if own.get("value-type") == "error" or (
            "formula" in own and re.match("#[A-Z]|Err:", shown)
        ):
            return shown if shown.startswith("#") else "#VALUE!"
        if "formula" in own and not (shown or "value-type" in own or len(cell)):
            return "=" + own["formula"].partition("=")[2]
        if not value.isdecimal():
            return ""
        width = len(shown) if shown.isdecimal() and int(shown) == int(value) else 0
        width = max(width, self._digits.get(own.get("style-name", ""), 0))
        return value.zfill(width) if width > len(value) else ""
