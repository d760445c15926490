"""Large files go to compiled parsers in blocks. They must read just as small ones do."""

import io
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerset import InputError
from offerset._tables import records
from offerset._tables.reading import read_table


@pytest.fixture(params=["arrow", "pandas"])
def in_blocks(request):
    """Switches to each compiled parser, with blocks of a few lines."""

    def switch(patch):
        patch.setattr(records, "SMALL_BYTES", 0)
        patch.setattr(records, "BLOCK_BYTES", 24)
        if request.param == "pandas":
            patch.setattr(records, "optional", lambda _: None)

    return switch


def test_floats_are_exact_and_a_late_fault_has_its_line(read):
    values = np.random.default_rng(0).normal(size=20_000) * 1e3
    lines = [f"{at:06},{value!r}" for at, value in enumerate(values.tolist())]
    table = read("id,x\n" + "\n".join(lines))
    assert table.numbers("x").tolist() == values.tolist()
    assert table.labels("id")[7] == "000007"
    lines[5], lines[19_000] = '"two\nlines",1\n', "bad,call"
    table = read("Title\n\nid,x\n" + "\n".join(lines))
    assert table.lenient_numbers("x")[1] == {
        19_000: "x is 'call' on line 19006 of t.csv; give a number"
    }


CELLS = [
    "a",
    "1.5",
    "",
    " ",
    " b ",
    '"c,d"',
    '"e\nf"',
    '"g""h"',
    ' "i"',
    'j"',
    '"k',
    " '=l",
    '"m"n',
]
LINES = st.one_of(
    *[st.just("x,2,y")] * 3,
    st.lists(st.sampled_from(CELLS), min_size=3, max_size=3).map(",".join),
    st.lists(st.sampled_from(CELLS), max_size=4).map(",".join),
)


def outcome(text):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        try:
            table = read_table(io.StringIO(text), delimiter=",", expect=["p", "q", "r"])
        except InputError as error:
            return str(error)
    return (
        [table.labels(name, blank_ok=True) for name in "pqr"],
        [table.where(row) for row in range(len(table))],
        table.lenient_numbers("q")[1],
        [str(notice.message) for notice in notices],
    )


@given(st.lists(LINES, max_size=12))
def test_blocks_agree_with_the_csv_module(in_blocks, lines):
    text = "\n".join(["p,q,r", *lines])
    expected = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        in_blocks(patch)
        assert outcome(text) == expected
