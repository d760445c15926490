"""Delimited files as people save them."""

import gzip
import io

import pytest

from offerset import InputError, OffersetWarning
from offerset._tables import files
from offerset._tables.reading import read_table

CLEAN = "product,unit_price,stock\n007,1.5,3\nNA,20.25,4\nCafé,3,5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in ("\t", "|", ";", " , ", "\0\0,")},
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "title": "Prices, week 7\nExported 2024-01-31\n\n" + CLEAN,
    "padded title": "Preise;;\nJahr:;2024;\n;;\n" + GERMAN + ";;\n",
    "headers": CLEAN.replace("product,unit_price", " PRODUCT ,Unit\xa0Price (EUR)"),
    "commented header": "# " + CLEAN,
    "empty first column": "".join("," + line for line in CLEAN.splitlines(True)),
    "forced text": CLEAN.replace("007", '="007"'),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "query footer": CLEAN + "(3 rows)\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


def check(table):
    assert table.labels("product") == ["007", "NA", "Café"]
    assert table.numbers("unit_price").tolist() == [1.5, 20.25, 3]


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_file_reads_like_a_clean_one(read, way):
    check(read(SAVED[way], expect=["product", "unit_price"]))
    check(read(SAVED[way]))


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (CLEAN.encode("cp1252"), "cp1252 .* line 4 has 'Café'"),
        (CLEAN + "Total,24.75,12\n", "line 5 .* adds up"),
        (CLEAN + "\nSource: the sales team\n", "line 6 .* note"),
        (CLEAN.replace("\n", "\n,EUR,pcs\n", 1), "line 2 .* units"),
        (CLEAN.replace(",4", ""), "line 3 .* has 2 cells"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(read, content, notice):
    with pytest.warns(OffersetWarning, match=notice):
        check(read(content))


def test_a_product_may_be_called_total(read):
    assert read("product,price\na,1\nTotal,1\n").labels("product") == ["a", "Total"]
    with pytest.warns(OffersetWarning, match="read as data"):
        assert len(read(CLEAN + "Total,2,2\n")) == 4


def test_rows_between_stray_quotes_do_not_vanish_silently(read):
    with pytest.warns(OffersetWarning, match="lines 2 to 4 .* one row"):
        read(CLEAN.replace("007", '"007').replace("Café", 'Pizza 12"'))


@pytest.mark.parametrize(
    ("label", "page"), [("Чай", "cp1251"), ("Łódź", "cp1250"), ("绿茶", "gbk")]
)
def test_a_code_page_has_to_be_named(read, label, page):
    content = f"a,b\nx,1\n{label},2\n".encode(page)
    with pytest.raises(InputError, match=r"line 3 .* --encoding"):
        read(content)
    assert read(content, encoding=page).labels("a") == ["x", label]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_as_in_an_editor(read, end):
    table = read('sep=,\nTitle\n\na,b\n"x\ny",1\n\n,\nz,2\n'.replace("\n", end))
    assert [table.where(row) for row in (0, 1)] == ["line 5 of t.csv", "line 9 of t.csv"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((nothing, "is empty") for nothing in ["", "\ufeff", " \n\n", ",,\n", b"\xff\xfe"]),
        ("a,b\n", "no rows"),
        (CLEAN.replace("20.25", "20,25"), "line 3 .* 4 cells, but the header has 3"),
        (CLEAN.replace("NA", '"NA'), "line 3 .* quote"),
        (CLEAN.replace("20", "2\0\0\0000"), "line 3 .* NUL"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cannot read"),
        (bytes(range(256)), "binary"),
        ('[{"a": 1}]', "JSON"),
    ],
)
def test_a_broken_file_gets_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_columns_are_mapped_and_missed_by_name(read):
    assert read(CLEAN, columns={"price": "Unit Price"}).columns == ["product", "price", "stock"]
    with pytest.raises(InputError, match="--column price=unit_price"):
        read(CLEAN).require("product", "price")
    with pytest.raises(InputError, match="no column 'cots', which was given for 'cost'"):
        read(CLEAN, columns={"cost": "cots"}).has("cost")
    with pytest.raises(InputError, match=r"2 columns for 'a'.*column 3"):
        read("a,b,a\n1,2,3").numbers("a")
    with pytest.raises(InputError, match="--delimiter"):
        read("a b\n1 2").require("a")
    assert read("a b\n1   2", delimiter="space").numbers("b") == 2


@pytest.mark.parametrize(
    "option", ["columns", "encoding", "delimiter", "decimal", "day_first", "sheet", "expect"]
)
def test_a_bad_option_is_named(read, option):
    with pytest.raises(InputError, match=f"{option} must"):
        read(CLEAN, **{option: 1.5})


def test_open_files():
    check(read_table(io.StringIO("\ufeff" + CLEAN)))
    check(read_table(io.BytesIO(CLEAN.encode("utf-16"))))


def test_the_limit_on_size_holds_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(gzip.compress(CLEAN.encode() * 100))
