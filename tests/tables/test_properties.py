"""Any bytes and any table end in a result or an `OffersetError`."""

import io
from contextlib import suppress

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from offerset import OffersetError
from offerset._cli.output import print_table
from offerset._tables.reading import read_table
from offerset._tables.writing import write_table

pytestmark = pytest.mark.filterwarnings("ignore::offerset.OffersetWarning")

PIECES = [
    *",,;\t|\n\n\r\"'. -e%$€é\0\ufeff#=(",
    *["a", "b", "1", "234", "1.5", "1,5", "inf", "NA", "yes", "Total", "kg", "sep=", "1e999"],
    *["2024-01-31", "01/02/2024", " 10:30", "+02:00", "20240131"],
]
TEXT = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
SCALARS = [
    *(
        TEXT,
        st.text(),
        st.floats(),
        st.integers(),
        st.booleans(),
        st.binary(),
        st.decimals(allow_nan=False),
    ),
    *(st.dates(), st.datetimes(), st.times(), st.timedeltas(), st.fractions()),
    *(st.tuples(st.integers()), st.lists(st.integers(), max_size=2), st.just(pd.NA)),
]
COLUMN = st.one_of(
    *(
        st.lists(cell | st.none(), min_size=3, max_size=3)
        for cell in [*SCALARS, st.one_of(SCALARS)]
    ),
    arrays.arrays(arrays.scalar_dtypes() | arrays.unicode_string_dtypes(), 3),
)


def exercise(source, folder):
    try:
        table = read_table(source, expect=["a", "b"])
    except OffersetError:
        return
    for name in table.columns[:3]:
        for method in (table.numbers, table.flags, table.counts, table.times, table.labels):
            with suppress(OffersetError):
                found = method(name)
                assert len(found) == len(table)
                assert isinstance(found, list) or np.isfinite(found).all()
        with suppress(OffersetError):
            values, faults = table.lenient_numbers(name)
            assert np.isnan(values[list(faults)]).all()
    frame = table.to_frame()
    print_table(frame)
    for name in ("out.csv", "out.parquet"):
        with suppress(OffersetError):
            write_table(frame, folder / name)


@settings(max_examples=60)
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode))
def test_any_bytes(tmp_path, data):
    exercise(io.BytesIO(data), tmp_path)


@settings(max_examples=60)
@given(st.lists(st.tuples(TEXT, TEXT), max_size=5), st.sampled_from(",;\t"))
def test_any_cells(tmp_path, rows, delimiter):
    exercise(io.StringIO("\n".join(map(delimiter.join, ["ab", *rows]))), tmp_path)


@pytest.mark.parametrize("writer", ["to_parquet", "to_excel"])
@settings(max_examples=30)
@given(st.floats(0, 1, exclude_max=True), st.binary(min_size=1, max_size=4))
def test_any_damage(tmp_path, writer, place, damage):
    getattr(pd.DataFrame({"a": ["x", "y"], "b": [1.5, 2]}), writer)(file := io.BytesIO())
    file.seek(int(place * len(file.getvalue())))
    file.write(damage)
    exercise(io.BytesIO(file.getvalue()), tmp_path)


def converted(columns):
    return pd.DataFrame(columns).convert_dtypes()


def categories(columns):
    return pd.DataFrame(columns).astype("category")


@pytest.mark.parametrize("kind", [dict, converted, categories, pl.DataFrame, pa.table])
@settings(max_examples=40)
@given(COLUMN)
def test_any_table(tmp_path, kind, column):
    columns = {"a": column}
    with suppress(Exception, pl.exceptions.PanicException):  # The library cannot hold these cells.
        columns = kind(columns)
    exercise(columns, tmp_path)
