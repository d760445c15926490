import datetime
import decimal
import enum
import json
import os
import uuid
import zoneinfo

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from savables import BUILDERS, REVENUES, bookings, built, mnl, observed

PARIS = zoneinfo.ZoneInfo("Europe/Paris")
LABELS = [
    *("", "=1+1", "inf", "\0é\U0001f375", 0, -(2**70), 2.0, 0.1, np.inf, True, None, b"\xff"),
    *((), (1, ("a", None, 2.5)), decimal.Decimal("1.10"), uuid.UUID(int=5)),
    *(datetime.date(2025, 1, 31), datetime.time(7, 30), datetime.timedelta(-1, 5, 7)),
    datetime.datetime(2025, 1, 31, 7, 30, 1, 5),
    datetime.datetime(2025, 10, 26, 2, 30, tzinfo=PARIS, fold=1),
    datetime.datetime(2025, 1, 31, tzinfo=datetime.UTC),
    *(np.datetime64("2025-01"), np.datetime64("2025-01-31T01:02:03.000000007")),
    *((np.timedelta64(3, "D"),), pd.Timedelta(1), pd.Period("2025Q1")),
    *(pd.Timestamp("2025-01-31"), pd.Timestamp("2025-01-31 01:02:03.000000007", tz=PARIS)),
    *(pd.Timestamp("2025-01-31T00:00+05:30"), pd.Timestamp("2025-01-31", tz="UTC")),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


def again(obj, path):
    ofs.save(obj, path)
    return ofs.load(path)


@pytest.mark.parametrize("name", BUILDERS)
def test_a_loaded_object_answers_exactly_alike_and_saves_the_same(name, path):
    loaded, first = again(built(name), path), path.read_bytes()
    assert type(loaded) is type(built(name))
    assert observed(loaded) == observed(built(name))
    ofs.save(loaded, path)
    assert path.read_bytes() == first


@pytest.mark.parametrize("label", LABELS, ids=ascii)
def test_labels_keep_their_value_and_type(label, path):
    back, (inner,) = again(ofs.MNL([1, 2], products=[label, (label,)]), path).products
    assert type(back) is type(inner) is type(label)
    assert back == inner == label
    assert str(back) == str(label)


@pytest.mark.parametrize("label", [object(), frozenset([1]), enum.IntEnum("Size", "S").S, (1, 2j)])
def test_other_labels_are_refused_and_the_old_file_stays(label, path):
    ofs.save(mnl(), path)
    before = path.read_bytes()
    with pytest.raises(ofs.InputError, match="cannot save the label"):
        ofs.save(ofs.MNL([1], products=[label]), path)
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("count", [100, 20_000])
def test_floats_are_exact_whether_listed_or_packed(count, path):
    weights = np.random.default_rng(0).integers(0, 0x7FF << 52, count).view(np.float64)
    weights[:2] = 5e-324, np.finfo(float).max
    assert again(ofs.MNL(weights), path).weights.tobytes() == weights.tobytes()
    assert ("packed" in path.read_text()) == (count > 100)


def test_shared_parts_are_stored_once(path):
    season = [ofs.Mixture([mnl(), mnl()], [share, 1 - share]) for share in (0.1, 0.2, 0.3)]
    ofs.save(ofs.solve_single_leg(season, REVENUES, capacity=2, arrivals=[0.5] * 3), path)
    types = [each["type"] for each in json.loads(path.read_text())["objects"]]
    assert [types.count(name) for name in ("labels", "mnl", "mixture")] == [1, 1, 3]


def test_a_fit_with_infinite_errors_and_no_column_names(path):
    data = ofs.ChoiceData.from_arrays(np.ones((6, 3), dtype=bool), [0, 0, 1, 0, 1, 1])
    with pytest.warns(ofs.OffersetWarning):
        fit = ofs.fit_mnl(data)
    assert again(fit, path).summary() == fit.summary()


def test_mistaken_calls_say_what_to_do(path):
    for arguments, message in (
        ((ofs.optimize_assortment(mnl(), REVENUES), path), "to_frame"),
        ((type("Mine", (ofs.MNL,), {})([1]), path), "not Mine"),
        ((None, path), "not NoneType"),
        ((path, mnl()), "object first"),
        ((mnl(), path / "deeper"), "no folder"),
    ):
        with pytest.raises(ofs.InputError, match=message):
            ofs.save(*arguments)
    assert not path.exists()


def test_the_command_saves_its_fit(cli, path):
    table = path.with_suffix(".csv")
    bookings().to_csv(table, index=False)
    words = ["fit", table, "--case", "visit", "--product", "room", "--feature", "price", "--json"]
    printed = json.loads(cli(*words, "--save", path).stdout)
    assert ofs.load(path).to_dict() == printed
    assert ofs.load(path).score(table) == pytest.approx(printed["log_likelihood"])
    for clash in (
        [table],
        [path.parent],
        [path.with_suffix(".tsv"), "-o", path.with_suffix(".tsv")],
    ):
        assert cli(*words, "--save", *clash).exit_code == 2
    assert len(pd.read_csv(table)) == len(bookings())
