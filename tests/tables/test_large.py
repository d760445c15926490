"""Large files go to compiled parsers in blocks. They must read just as small ones do."""

import numpy as np
import pytest

from offerset._tables import records


@pytest.fixture(params=["arrow", "pandas"])
def in_blocks(request, monkeypatch):
    """Switches to each compiled parser, with blocks of a few lines."""

    def switch(patch=monkeypatch):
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
