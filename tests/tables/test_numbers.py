"""Numbers as people write them."""

import numpy as np
import pytest

from offerset import InputError, OffersetWarning


def column(cells, delimiter="\t", other="z"):
    return "\n".join([f"x{delimiter}y", *(f'"{cell}"{delimiter}{other}' for cell in cells)])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5", " 2 ", "-.5", "+3", "1e-3", "7."], [1.5, 2, -0.5, 3, 0.001, 7]),
        (["1,5", "1.234,5", "2.000", "1,5E3"], [1.5, 1234.5, 2000, 1500]),
        (["$1,200", "-$3", "($4.50)", "$ -1"], [1200, -3, -4.5, -1]),
        (["1\u202f234,50\xa0€", "€ 3", "5,- €", "1.200,-"], [1234.5, 3, 5, 1200]),
        (["1'234.50", "12,34,567.5", "1,234,567"], [1234.5, 1234567.5, 1234567]),
        (["\u22122.5", "3-", "\uff11\uff12"], [-2.5, -3, 12]),
        (["45%", "0.7 %"], [0.45, 0.007]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["yes", "No"], [1, 0]),
    ],
)
def test_spellings(read, cells, values):
    assert read(column(cells)).numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "give a number") for cell in ["1_0", "1 2", "1.2.3", "5k", "0x10", "--1", "-"]),
        *((cell, "give a number") for cell in ["", "NaN", "#DIV/0!", "1-2", "yes", "\u0661"]),
        ("2,5", "decimal point"),
        ("1e999", "finite"),
    ],
)
def test_a_bad_cell_is_named(read, cell, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(column(["1.5", cell, "2.5"])).numbers("x")
    assert "line 3 of t.csv" in str(error.value)


@pytest.mark.parametrize(("cell", "delimiter"), [("1,234", "\t"), ("1.234", ";"), ("1,234", ",")])
def test_an_open_mark_is_settled_by_the_table_or_the_option(read, cell, delimiter):
    with pytest.raises(InputError, match=r"line 2 .* may mean .* --decimal"):
        read(column([cell], delimiter)).numbers("x")
    mark, other = cell[1], ".,".replace(cell[1], "")
    assert read(column([cell], delimiter), decimal=mark).numbers("x") == 1.234
    assert read(column([cell], delimiter), decimal=other).numbers("x") == 1234
    assert read(column([cell], delimiter, f'"0{mark}5"')).numbers("x") == 1.234


@pytest.mark.parametrize("repeats", [3, 400])
@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("good", "delimiter", "other", "stray"),
    [
        *((["1.234", "2.500"], mark, "z", "3,5") for mark in ",\t"),
        (["1.234", "0.5"], ",", "z", "3,5"),
        (["1,234", "7"], "\t", "0.5", "3,5"),
        (["1,234", "22.5"], "\t", "z", "3,5"),
        (["1.234", "7"], ";", "0,5", "3.5"),
        (["1,234", "2,500"], ";", "0,5", "3.5"),
        (["$5", "$6"], ",", "z", "€5"),
        (["1", "2"], ",", "z", "yes"),
        (["1.5", "2"], ",", "z", "call"),
    ],
)
def test_a_stray_cell_changes_no_other(read, good, delimiter, other, stray, first, repeats):
    cells = good * repeats
    clean = read(column(cells, delimiter, other)).numbers("x")
    at = 0 if first else len(cells)
    cells.insert(at, stray)
    values, faults = read(column(cells, delimiter, other)).lenient_numbers("x")
    assert list(faults) == [at]
    assert f"{stray!r} on line {at + 2} of" in faults[at]
    np.testing.assert_array_equal(values, np.insert(clean, at, np.nan))


def test_a_stray_cell_changes_no_other_column(read):
    assert read("x\ty\n1.234\t1\n2.500\t3,5\n").numbers("x").tolist() == [1.234, 2.5]


def test_empty_cells_and_limits(read):
    table = read("x,y,z\n1,inf,a\n,,b\n3,n/a,c\n")
    assert table.numbers("x", blank=0).tolist() == [1, 0, 3]
    with pytest.warns(OffersetWarning, match="'n/a' on line 4 .* taken as empty"):
        assert np.isposinf(table.numbers("y", blank=np.inf)).all()
    with pytest.raises(InputError, match=r"at most 2.* line 4"):
        table.numbers("x", blank=0, high=2)


def test_flags_and_counts(read):
    table = read(column(["Yes", "no", "TRUE", "false", "1", "0.0", "Y"], other="2"))
    assert table.flags("x").tolist() == table.counts("x").tolist() == [1, 0, 1, 0, 1, 0, 1]
    assert table.counts("y").sum() == 14
    with pytest.raises(InputError, match=r"'2' on line 2 .* yes or no"):
        table.flags("y")


def test_to_frame_makes_numbers_but_keeps_codes(read):
    table = read("code;n;price;version;id\n007;1;1,50 €;1.1;5\n12;2;2 €;1.10;6\n")
    table.labels("id")
    assert table.to_frame().to_dict("list") == {
        "code": ["007", "12"],
        "n": [1, 2],
        "price": [1.5, 2],
        "version": ["1.1", "1.10"],
        "id": ["5", "6"],
    }
