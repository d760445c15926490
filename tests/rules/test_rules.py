"""Rules as objects and as files."""

import codecs
import math

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import rules as r

EVERY = [
    r.Ladder([1.99, 0.99], strict=True),
    r.Ladder({'Café "x"': np.array([1.0, 2.5])}, name="=1+1\n[[rule]]"),
    r.Endings(9, every=10, priority=2),
    r.Bounds([None, 1.5], "msrp", where={"brand": ["a", "b"], "kvi": True}),
    r.Bounds(upper=pd.Series({"a": 3.0, "b": math.inf})),
    r.Move(0.1, 0.2, 0.03, products=np.array([1, 2])),
    r.MinMargin(-0.05, products=[("a", 1)]),
    r.Fix(products=[]),
    r.Competitor(where={"shop": "theirs"}),
    r.SamePrice(["brand", "size"]),
    r.Relation("a", 7, min_ratio=1, max_gap=-0.5),
    r.Order("ounces", within="brand", per="ounces", max_ratio=1.0),
    r.MaxChanges(0),
    r.ChangeCost(2),
    r.Floor("units", 0.98, weights="ounces"),
    r.PriceIndex(at_most=1.02, base="rival"),
    r.MayDrop(),
]
TEXT = '[[rule]]\nkind = "move"\nname = "é"\nup = 0.1\n'


def test_every_rule_survives_a_file(tmp_path):
    limits = [ofs.MaxProducts(3), ofs.MaxPerGroup("brand", {"a": 1}), ofs.Space([1, 2], 2.5)]
    r.write(EVERY + limits, tmp_path / "rules.toml")
    found = r.read(tmp_path / "rules.toml")
    assert found[: len(EVERY)] == EVERY
    assert [*map(vars, found[len(EVERY) :])] == [*map(vars, limits)]
    assert {type(rule).__name__ for rule in EVERY} == {*r.__all__} - {"Rule", "read", "write"}
    r.write([], tmp_path / "none.toml")
    assert r.read(tmp_path / "none.toml") == []


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("0.1", '"10%"').encode(),
    ],
)
def test_files_as_editors_save_them(data, tmp_path):
    (tmp_path / "rules.toml").write_bytes(data)
    assert r.read(tmp_path / "rules.toml") == [r.Move(up=0.1, name="é")]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"move"', '"mvoe"', r"rule 1 \('é'\).*unknown kind 'mvoe'; did you mean 'move'"),
        ("up", "upp", r"rule 1 \('é'\).*unknown key 'upp'; did you mean 'up'"),
        ("kind", "knid", "did you mean 'kind'"),
        ("0.1", "10", r"rule 1 \('é'\).*a move: up is 10.*write 0.1 for 10%"),
        ("0.1", "0,1", "line 4.*decimal point"),
        ("0.1", "10%", "write 0.1 for 10%"),
        ("0.1", "true", "must be a number"),
        ('"move"', "\u201cmove\u201d", "straight quotes"),
        ("[[rule]]", "[[rules]]", "'rules' outside any rule"),
        ('"move"\nname = "é"\nup = 0.1', '"floor"', "needs the key 'measure'"),
        (TEXT, "", "has no rules"),
    ],
)
def test_faults_in_a_file_name_the_rule_and_the_remedy(old, new, said, tmp_path):
    (tmp_path / "rules.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ofs.InputError, match=said):
        r.read(tmp_path / "rules.toml")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: r.Move(up=10), "write 0.1 for 10%"),
        (lambda: r.MinMargin(25), "write 0.25 for 25%"),
        (lambda: r.Floor("units", 98), "write 0.98 for 98%"),
        (lambda: r.PriceIndex(at_most=102), "write 1.02"),
        (lambda: r.Floor("unit", 0.9), "did you mean 'units'"),
        (lambda: r.Endings([99]), "write 0.99 for 99 cents, or every=100"),
        (lambda: r.Relation("a", "b"), "give min_ratio"),
        (lambda: r.Relation("a", "b", min_ratio=2, max_ratio=1), "above the max_ratio"),
        (lambda: r.Order("size", per="size"), "give a ratio"),
        (lambda: r.Fix(priority=0), "priority must be at least 1"),
        (lambda: r.Fix(where="Acme"), "must map columns"),
    ],
)
def test_slips_are_refused_with_the_remedy(make, said):
    with pytest.raises(ofs.InputError, match=said):
        make()


def test_a_rule_keeps_its_own_copy():
    products = ["a"]
    rule = r.Fix(products=products)
    products.append("b")
    assert repr(rule) == "Fix(products=('a',))"
    with pytest.raises(AttributeError):
        rule.priority = 1
