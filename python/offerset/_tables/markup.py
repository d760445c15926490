"""What the workbook parser does not report: errors, leading zeros, and the size of a sheet."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from offerset._tables.source import extra

#: The row and column of a merged cell's first and last corners, from 0.
Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]


def padded_digits(code: str) -> int:
    """The digits to which a number format such as 000 pads a code; 0 for any other."""
    return len(code) if re.fullmatch("0{2,40}", code) else 0


class Markup:
    """By the title of a sheet. Each format has a subclass that finds these."""

    def __init__(self) -> None:
        self._spans: dict[str, int] = defaultdict(int)
        self._texts: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        #: Only those that the parser leaves out.
        self.merges: dict[str, list[Merge]] = defaultdict(list)

    def span(self, title: str) -> int:
        """How many cells the rectangle from A1 to a sheet's last values has."""
        return self._spans[title]

    def texts(self, title: str) -> Iterable[tuple[int, int, str]]:
        """The row, column and text of errors, formulas with no value, and codes such as 007."""
        return self._texts[title]


class Xls(Markup):
    def __init__(self, data: bytes, name: str) -> None:
        super().__init__()
        xlrd = extra("xlrd", f"reading {name}, unless you save it as xlsx,")
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        digits = {at: padded_digits(own.format_str or "") for at, own in book.format_map.items()}
        for sheet in book.sheets():
            found = self._texts[sheet.name]
            for row in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(row)):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        found.append(
                            (row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"))
                        )
                    elif (
                        cell.ctype == xlrd.XL_CELL_NUMBER
                        and cell.value >= 0
                        and cell.value % 1 == 0
                    ):
                        width = digits.get(book.xf_list[cell.xf_index].format_key)
                        found += [(row, column, f"{cell.value:0{width}.0f}")] if width else []
