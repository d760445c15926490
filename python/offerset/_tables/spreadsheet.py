"""Writing a table as an xlsx workbook, in which text stays text."""

import datetime
import math
import os
from decimal import Decimal
from typing import Any

import pandas as pd
import xlsxwriter

from offerset._base.errors import InputError

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_575, 16_384, 32_767
_OPTIONS = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def write_workbook(frame: pd.DataFrame, path: os.PathLike[str]) -> None:
    """One sheet, with a frozen header."""
    if len(frame) > MOST_ROWS or frame.shape[1] > MOST_COLUMNS:
        raise InputError(
            f"the table has {len(frame):,} rows and {frame.shape[1]:,} columns, and a sheet holds "
            f"{MOST_ROWS:,} and {MOST_COLUMNS:,}; write .csv or .parquet"
        )
    with open(path, "wb") as file, xlsxwriter.Workbook(file, _OPTIONS) as book:
        sheet = _Sheet(book)
        columns = [
            cells.astype(object).where(cells.notna(), None).tolist() for _, cells in frame.items()
        ]
        for at, (header, cells) in enumerate(zip(frame.columns, columns, strict=True)):
            widths = [
                min(len(str(x)), 9) if isinstance(x, float) else len(str(x)) for x in cells[:500]
            ]
            sheet.own.set_column(at, at, min(max([len(header) + 2, *widths]) + 2, 50))
            sheet.text(0, at, header, sheet.bold)
        for row, cells in enumerate(zip(*columns, strict=True), 1):
            for at, cell in enumerate(cells):
                if cell is not None:
                    sheet.write(row, at, cell)
        sheet.own.freeze_panes(1, 0)
        sheet.own.autofilter(0, 0, len(frame), max(len(columns) - 1, 0))


class _Sheet:
    def __init__(self, book: Any) -> None:
        self.own, self.bold = book.add_worksheet(), book.add_format({"bold": True})
        styles = ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
        self.plain, self.day, self.time = (book.add_format({"num_format": x}) for x in styles)

    def text(self, row: int, column: int, text: str, style: Any) -> None:
        text = text if text.isascii() else text.encode(errors="backslashreplace").decode()
        if len(text) > LONGEST_TEXT:
            raise InputError(
                f"row {row:,} has a text of {len(text):,} characters, and a cell holds "
                f"{LONGEST_TEXT:,}; write .csv or .parquet"
            )
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take such a text for its own markup, and not escape it.
            self.own.write_rich_string(row, column, text[:1], style, text[1:], style)
        else:
            self.own.write_string(row, column, text, style)

    def write(self, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, bool):
            self.own.write_boolean(row, column, cell)
        elif isinstance(cell, float) and math.isfinite(cell):
            self.own.write_number(row, column, cell)
        elif isinstance(cell, int | Decimal) and -(10**15) < cell < 10**15:
            # A spreadsheet keeps 15 digits, so a longer code goes in as text.
            self.own.write_number(row, column, float(cell))
        elif (
            isinstance(cell, datetime.date)
            and cell.year > 1900
            and not getattr(cell, "tzinfo", None)
        ):
            timed = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
            self.own.write_datetime(row, column, cell, self.time if timed else self.day)
        else:
            self.text(row, column, str(cell), self.plain)
