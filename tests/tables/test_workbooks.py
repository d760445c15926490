"""Sheets of xlsx files."""

import datetime
import io

import openpyxl
import pytest

from offerset import InputError
from offerset._tables.reading import read_table

ROWS = [["Prices"], [], ["Product", "Price", "Day"], [101, 1.234, datetime.date(2024, 2, 1)]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read(book, **options):
    book.save(file := io.BytesIO())
    return read_table(io.BytesIO(file.getvalue()), **options)


def test_cells_read_as_the_sheet_shows_them():
    book = workbook(a=[*ROWS, [], ["NA", "2,50 €", "13/02/2024"], [7, 3, "2024-03-01"]])
    book["a"]["A7"].number_format = "000"
    table = read(book)
    assert table.labels("product") == ["101", "NA", "007"]
    assert table.numbers("price").tolist() == [1.234, 2.5, 3]
    assert [str(day)[5:10] for day in table.times("day")] == ["02-01", "02-13", "03-01"]
    assert table.where(1) == "row 6 of the file"


def test_the_sheet_is_found_or_asked_for():
    book = workbook(notes=[["Read me"]], a=ROWS, b=[*ROWS, [102, 2]])
    with pytest.raises(InputError, match="'a', 'b'; choose one with --sheet"):
        read(book, expect=["price"])
    assert len(read(book, sheet="B")) == len(read(book, sheet=3)) == 2
    with pytest.raises(InputError, match="no sheet 'c'"):
        read(book, sheet="c")
    book["a"].sheet_state = "hidden"
    assert read(book).where(1) == "row 5 of sheet 'b' of the file"


@pytest.mark.parametrize(
    ("cell", "cause"), [("#N/A", "'#N/A' on row 5"), ("=B4*2", "no saved value")]
)
def test_a_cell_without_a_value_is_not_taken_as_empty(cell, cause):
    with pytest.raises(InputError, match=cause):
        read(workbook(a=[*ROWS, [102, cell]])).numbers("price", blank=0)


def test_a_cell_merged_downwards_holds_for_each_row():
    book = workbook(a=[["nest", "price"], ["tea", 1], [None, 2], [None, 3]])
    book["a"].merge_cells("A2:A3")
    assert read(book).labels("nest", blank_ok=True) == ["tea", "tea", None]


def test_empty_vast_and_damaged_workbooks():
    with pytest.raises(InputError, match="empty"):
        read(workbook(a=[]))
    book = workbook(a=ROWS)
    book["a"]["XFD1048576"] = 1
    with pytest.raises(InputError, match="spans over"):
        read(book)
    with pytest.raises(InputError, match="damaged"):
        read_table(io.BytesIO(b"PK\3\4 and no more"))
