"""Exported files."""

import csv
import os

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerset import InputError
from offerset._tables.atomic import atomic_path
from offerset._tables.reading import read_table
from offerset._tables.writing import write_table

LABELS = [
    "=1+1",
    "007",
    "NA",
    "-x",
    "+1",
    "@a",
    "'=b",
    "'c",
    " d ",
    "\t=e",
    'f,"g"\nh',
    '="7"',
    "-5",
]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet"])
def test_an_export_reads_back(tmp_path, suffix):
    values = [-(0.1**at) for at in range(len(LABELS))]
    frame = pd.DataFrame({"=x": values}, index=pd.Index(LABELS, name="product"))
    write_table(frame, path := tmp_path / f"out.{suffix}")
    table = read_table(path)
    assert table.labels("product") == LABELS
    assert table.numbers("=x").tolist() == values


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_is_no_formula_and_negative_numbers_stay_numbers(tmp_path, dtype):
    labels = pd.Series(["=1+1", "-2+3", "-1e-05"], dtype=dtype)
    write_table(pd.DataFrame({"@a": labels, "b": [-1.5, "-b", -2]}), path := tmp_path / "out.csv")
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows == [["'@a", "b"], ["'=1+1", "-1.5"], ["'-2+3", "'-b"], ["-1e-05", "-2"]]


TEXT = st.text(" \t\n\xa0\ufeff'\"=-+;|,.#()01aé\u0301", min_size=1, max_size=6).filter(str.strip)


@pytest.mark.filterwarnings("ignore:lines .* were read as one row")
@given(st.lists(TEXT, min_size=1, max_size=6), st.sampled_from(["csv", "tsv"]), st.booleans())
def test_any_labels_read_back(tmp_path, labels, suffix, alone):
    frame = pd.DataFrame({"product": labels} | ({} if alone else {"price": -1.5}))
    write_table(frame, path := tmp_path / f"out.{suffix}")
    assert read_table(path).labels("product") == labels


def test_a_failed_write_loses_nothing(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")

    def fail():
        with atomic_path(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match=r"out\.csv: No space"):
        fail()
    assert (os.listdir(tmp_path), path.read_text()) == (["out.csv"], "old")


def test_a_replaced_file_keeps_its_links_and_permissions(tmp_path):
    (path := tmp_path / "out.csv").touch(0o640)
    (link := tmp_path / "link.csv").symlink_to(path)
    mode = path.stat().st_mode
    write_table(pd.DataFrame({"a": [1]}), link)
    assert (path.read_text(), path.stat().st_mode, link.is_symlink()) == ('"a"\n1\n', mode, True)


@pytest.mark.parametrize(
    ("name", "cause"), [("no/a.csv", "no folder"), (".", "is a folder"), ("a.xls", r"\.parquet")]
)
def test_a_bad_destination(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
