"""Dates and times as people write them."""

import numpy as np
import pandas as pd
import pytest

from offerset import InputError
from offerset._tables.reading import read_table

STAMPS = pd.to_datetime(["2024-02-01 00:05", "2024-02-13 14:30"])


def times(read, cells, **options):
    return read("t|y\n" + "".join(f"{cell}|a\n" for cell in cells), **options).times("t")


@pytest.mark.parametrize("clock", ["", " %H:%M", "T%H:%M:%S.%f", " %I:%M %p", " %H:%M:%SZ"])
@pytest.mark.parametrize(
    "day",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%A, %B %d, %Y",
    ],
)
def test_spellings(read, day, clock):
    found = times(read, STAMPS.strftime(day + clock))
    assert found.dtype == "datetime64[ns]"
    np.testing.assert_array_equal(found, STAMPS if clock else STAMPS.normalize())


def test_the_order_of_day_and_month_is_never_guessed(read):
    with pytest.raises(InputError, match=r"'01/02/2024' on line 2 .* --day-first"):
        times(read, ["01/02/2024"])
    assert times(read, ["01/02/2024"], day_first=True) == np.datetime64("2024-02-01")
    assert times(read, ["01/02/2024"], day_first=False) == np.datetime64("2024-01-02")
    assert read("a,b\n01/02/2024,13/02/2024").times("a") == np.datetime64("2024-02-01")


def test_zones_become_utc_and_numbers_stay_numbers(read):
    expected = np.datetime64("2024-02-01T08:00")
    assert (times(read, ["2024-02-01 10:00+02:00", "2024-02-01T08:00Z"]) == expected).all()
    zoned = pd.DatetimeIndex(["2024-02-01 09:00"], tz="Europe/Paris")
    assert read_table({"t": zoned}).times("t") == expected
    assert times(read, ["0,5", "12"]).tolist() == [0.5, 12]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["2024-01-31", "2024-02-30"], "exists"),
        (["2024-01-31", "9999-12-31"], "2261"),
        (["2024-01-31", "soon"], "such as"),
        (["2024-01-31", ""], "empty"),
        (["13/01/2024", "01/13/2024"], "day first"),
        (["2024-01-31 10:00", "2024-01-31 10:00Z"], "time zone"),
        (["2024-01-31", "10:00"], "a date in every cell"),
    ],
)
def test_a_bad_date_is_named(read, cells, cause):
    with pytest.raises(InputError, match=cause) as error:
        times(read, cells)
    assert "line 3 of t.csv" in str(error.value)
