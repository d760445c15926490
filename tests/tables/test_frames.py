"""Tables that are already in memory, and Parquet."""

import datetime
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from offerset import InputError, read_table

COLUMNS = {
    "Product": ["007", "NA", "007"],
    "store": [5, None, 2**60 + 1],
    "Unit Price": [1.5, None, -2.0],
    "chosen": [True, False, True],
    "day": [datetime.date(2024, 1, day) for day in (1, 2, 31)],
}
KINDS = {
    "dict": dict,
    "records": lambda columns: pa.table(columns).to_pylist(),
    "objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "arrow-backed": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "polars series": lambda columns: pl.DataFrame(columns).to_dict(),
    "arrow": pa.table,
    "arrow arrays": lambda columns: {name: pa.array(cells) for name, cells in columns.items()},
    "batches": lambda columns: pa.table(columns).to_reader(),
}


def check(table):
    assert table.labels("product") == COLUMNS["Product"]
    assert table.labels("store", blank_ok=True) == COLUMNS["store"]
    assert table.numbers("unit_price", blank=9).tolist() == [1.5, 9, -2]
    assert table.flags("chosen").tolist() == COLUMNS["chosen"]
    assert table.times("day").astype("datetime64[D]").tolist() == COLUMNS["day"]
    assert list(table.to_frame()) == list(COLUMNS)
    with pytest.raises(InputError, match=r"unit_price is empty.* on row 1"):
        table.numbers("unit_price")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_reads_alike(kind):
    check(read_table(KINDS[kind](COLUMNS)))


def test_parquet(tmp_path):
    path = tmp_path / "t.parquet"
    pl.DataFrame(COLUMNS).write_parquet(path)
    check(read_table(path))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_table(path)


def test_a_table_can_be_read_again_and_pickled():
    table = read_table(COLUMNS, columns={"price": "unit price"})
    assert read_table(table, expect=["price"]) is table
    again = pickle.loads(pickle.dumps(read_table(table, columns={"fare": "price"})))
    assert again.numbers("fare", blank=0).tolist() == [1.5, 0, -2]
    assert table.has("price")
    assert not again.has("price")


@pytest.mark.parametrize("kind", [dict, pl.DataFrame, pa.table, pd.DataFrame])
def test_numeric_columns_are_not_copied(kind):
    source = kind({"x": np.arange(1000.0), "y": np.arange(1000.0)})
    stored = np.asarray(source["x"])
    assert np.shares_memory(read_table(source).numbers("x"), stored)
    assert np.shares_memory(read_table(source).lenient_numbers("x")[0], stored)


def test_a_named_index_is_a_column_and_is_kept():
    frame = pd.DataFrame({"price": [1, 2]}, index=pd.Index(["b", "a"], name="product"))
    table = read_table(frame)
    assert table.labels("product") == ["b", "a"]
    pd.testing.assert_frame_equal(table.to_frame(), frame)


def test_categories_count_in_order_of_appearance():
    cells = pd.Categorical(["z", None, "a", "z"], categories=["a", "unused", "z"])
    codes, labels = read_table({"x": cells}).codes("x", blank_ok=True)
    assert (codes.tolist(), labels) == ([0, -1, 1, 0], ["z", "a"])


def test_numbers_of_mixed_types():
    table = read_table({"x": [1, Decimal("2.5"), "$3.25", None, "n/a", "call", np.float32(4)]})
    values, faults = table.lenient_numbers("x")
    np.testing.assert_array_equal(values, [1, 2.5, 3.25, np.nan, np.nan, np.nan, 4])
    assert faults == {5: "x is 'call' on row 5; give a number"}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (5, "not int"),
        ({"a": [1], "b": [1, 2]}, "'a' has 1, 'b' has 2"),
        ({"a": np.ones((2, 2))}, "one axis"),
        ({"a": {1, 2}}, "not set"),
        ({"a": pd.Series([1], [0]), "b": pd.Series([1], [1])}, "indexes differ"),
        (pl.LazyFrame({"a": [1]}), "collect"),
        ("a,b\n1,2\n", "StringIO"),
        ("no-such.csv", "no file no-such.csv"),
        (".", "folder"),
    ],
)
def test_what_is_no_table_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        read_table(source)


WITHOUT_EXTRAS = """
import datetime, io, sys
sys.modules["pyarrow"] = sys.modules["python_calamine"] = None
import polars
from offerset import InputError
from offerset import read_table
from offerset._tables.writing import write_table

day = datetime.datetime(2024, 1, 2)
table = read_table(polars.DataFrame({"a": ["x", None], "b": [1, None], "c": [day, day]}))
print(table.labels("a", blank_ok=True), table.numbers("b", blank=0), table.times("c")[0])
large = read_table(io.StringIO("a;b\\n" + "007;1,5\\n" * 20_000))
print(large.codes("a")[1], large.numbers("b").sum())
for attempt in (
    lambda: read_table(io.BytesIO(b"PAR1 PAR1")),
    lambda: read_table(io.BytesIO(b"PK\\3\\4")),
    lambda: write_table(table.to_frame(), "t.parquet"),
):
    try:
        attempt()
    except InputError as error:
        print(str(error).partition(" needs ")[2])
"""


def test_without_the_extras(tmp_path):
    command = [sys.executable, "-c", WITHOUT_EXTRAS]
    run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert run.stdout.splitlines() == [
        "['x', None] [1. 0.] 2024-01-02T00:00:00.000000000",
        "['007'] 30000.0",
        "pyarrow: pip install 'offerset[files]'",
        "python-calamine: pip install 'offerset[files]'",
        "pyarrow: pip install 'offerset[files]'",
    ], run.stderr


def test_a_signalling_nan_is_empty():
    table = read_table({"x": [Decimal("sNaN"), Decimal(1)]})
    assert table.labels("x", blank_ok=True) == [None, 1]
    with pytest.raises(InputError, match="row 0"):
        table.times("x")


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 18, reason="string views are newer")
def test_arrow_types_that_pandas_only_holds():
    arrow = pa.table({"a": pa.array(["1.234"], pa.string_view()), "t": pa.array([2**30], "date32")})
    table = read_table(arrow.to_pandas(types_mapper=pd.ArrowDtype))
    assert (table.labels("a"), table.numbers("a")) == (["1.234"], 1.234)
    with pytest.raises(InputError, match="t has a date outside"):
        table.times("t")
