"""Reading a sheet of a workbook."""

import io
import itertools
import zipfile
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.errors import InputError, warn
from offerset._base.text import printable
from offerset._tables.layout import HEAD_ROWS, find_header
from offerset._tables.markup import Markup, Merge, Xls
from offerset._tables.ods import Ods
from offerset._tables.source import Source, extra
from offerset._tables.text import tidy
from offerset._tables.xlsx import Xlsx

#: The most cells in the rectangle that a sheet spans.
MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2**31

_OPTION = "--sheet (sheet= in offerset.read_table)"


def read_workbook(
    data: bytes, name: str, sheet: str | int | None, wanted: Collection[str]
) -> Source:
    """Read the rows below the header, from the sheet that is named or that holds the table."""
    calamine = extra("python_calamine", f"reading the workbook {name}")
    try:
        markup = _markup(data, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [_named(book.sheet_names, sheet, name)] if sheet is not None else _visible(book)
        grids = {title: _grid(book, title, markup, name) for title in titles}
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A damaged file can make the parser panic.
        raise InputError(
            f"{name} is not a workbook that can be read ({printable(str(error))}). It may be "
            "damaged, protected by a password or another kind of archive; save it again as "
            "xlsx or CSV"
        ) from None
    grids = {title: rows for title, rows in grids.items() if rows}
    if not grids:
        where = name if sheet is None else f"sheet {titles[0]!r} of {name}"
        raise InputError(f"{where} is empty; it needs a header and rows below it")
    title = _choose(grids, wanted, name)
    lines, rows = list(grids[title]), list(grids[title].values())
    at, _ = find_header(rows[:HEAD_ROWS], wanted)
    _fill_across(grids[title], markup.merges[title], lines[at])
    header = pd.Index([tidy(cell_text(cell)) for cell in rows[at]], dtype=object)
    cells = np.array(rows[at + 1 :], dtype=object).reshape(-1, len(header))
    return Source(
        pd.DataFrame(cells, columns=header, dtype=object),
        "sheet",
        name if len(book.sheet_names) == 1 else f"sheet {title!r} of {name}",
        np.array(lines[at + 1 :], dtype=np.int64),
    )


def _markup(data: bytes, name: str) -> Markup:
    if not data.startswith(b"PK"):
        return Xls(data, name)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over 2 GiB; save the table as CSV or Parquet")
        if "xl/workbook.bin" in archive.namelist():
            warn(
                f"{name} is a binary workbook, whose errors and merged cells read as blanks, and "
                "whose codes lose their leading zeros; save it as xlsx"
            )
        if "content.xml" not in archive.namelist():
            return Xlsx(archive)
        markup = Ods(archive)
    # The parser reads every sheet of this format as it opens the file.
    for title in list(markup._spans):
        _check_span(markup, title, name)
    return markup


def cell_text(cell: Any) -> str:
    """A cell as a spreadsheet would write it to CSV: the code 101 is "101", not "101.0"."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _visible(book: Any) -> list[str]:
    shown = (sheet for sheet in book.sheets_metadata if str(sheet.visible).endswith("Visible"))
    return [sheet.name for sheet in shown if str(sheet.typ).endswith("WorkSheet")]


def _named(titles: list[str], sheet: str | int, name: str) -> str:
    for title in titles:
        if isinstance(sheet, str) and title.strip().casefold() == sheet.strip().casefold():
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(
        f"{name} has no sheet {sheet!r}; give one of {', '.join(map(repr, titles))}, or its "
        "number, counting from 1"
    )


def _choose(grids: dict[str, dict[int, list[Any]]], wanted: Collection[str], name: str) -> str:
    """The only sheet with the most wanted columns, or failing that, the only one with a table."""
    scores = {}
    for title, rows in grids.items():
        head = list(itertools.islice(rows.values(), HEAD_ROWS))
        at, matches = find_header(head, wanted)
        scores[title] = matches, sum(cell != "" for cell in head[at]) > 1 and at + 1 < len(head)
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and (scores[best[0]][0] or not wanted):
        raise InputError(
            f"{name} has a table on each of the sheets {', '.join(map(repr, best))}; choose one "
            f"with {_OPTION}"
        )
    if len(best) > 1:
        warn(f"{name} has several sheets, and {best[0]!r} was read; choose another with {_OPTION}")
    return best[0]


def _check_span(markup: Markup, title: str, name: str) -> None:
    # The parser allocates the whole rectangle, however few of its cells are used.
    if markup.span(title) > MAX_CELLS:
        raise InputError(
            f"sheet {title!r} of {name} spans over {MAX_CELLS:,} cells; clear the cells outside "
            "the table, or save it as CSV or Parquet"
        )


def _grid(book: Any, title: str, markup: Markup, name: str) -> dict[int, list[Any]]:
    """The rows of a sheet that are not empty, by their number."""
    _check_span(markup, title, name)
    sheet = book.get_sheet_by_name(title)
    rows = sheet.to_python(skip_empty_area=False)
    for row, column, text in markup.texts(title):
        if rows and column < len(rows[0]):
            rows += [[""] * len(rows[0]) for _ in range(row + 1 - len(rows))]
            rows[row][column] = text
    markup.merges[title] += sheet.merged_cell_ranges or ()
    # A cell that is merged downwards holds for each of its rows.
    for (top, left), (bottom, _) in markup.merges[title]:
        if top < len(rows) and left < len(rows[top]):
            for below in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in below):
                    below[left] = rows[top][left]
    return {at: row for at, row in enumerate(rows, 1) if any(str(cell).strip() for cell in row)}


def _fill_across(rows: dict[int, list[Any]], merges: list[Merge], header: int) -> None:
    """Let a merged cell hold for each named column under it, unless it is alone in its row."""
    names, last = rows[header], max(rows)
    for (top, left), (bottom, right) in (merge for merge in merges if merge[1][1] > merge[0][1]):
        for row in filter(
            None, map(rows.get, range(max(top, header) + 1, min(bottom + 1, last) + 1))
        ):
            if sum(cell != "" for cell in row) > 1:
                for at in range(left + 1, min(right + 1, len(names))):
                    row[at] = row[left] if names[at] != "" else ""
