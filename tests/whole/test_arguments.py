"""Sound calls with one or two arguments spoilt end in a result or in one of offerset's errors."""

import inspect
import json
import random
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calls
import offerset as ofs
from fuzzing import EFFORT, only_our_errors
from offerset._saving.document import _BY_CLASS
from savables import built

NUMBERS = [
    0,
    1,
    -1,
    2,
    0.5,
    5e-324,
    1e-200,
    1e-13,
    1e13,
    1e99,
    -1e99,
    1e308,
    np.nan,
    np.inf,
    -np.inf,
]
CELLS = [None, "", "a", "1,5", "{0}", "\ud800", True, 10**400, 1j, b"a", pd.NA, pd.NaT, (1, 2), [1]]
WHOLE = [
    [],
    {},
    {1, 2},
    [[]],
    [[1], [1, 2]],
    object(),
    np.empty((0, 3)),
    np.datetime64("2025"),
    len,
]


def any_cell(draw):
    return draw.choice(NUMBERS if draw.random() < 0.7 else CELLS)


def spoilt_array(values, draw):
    cells, way = np.array(values, dtype=object), draw.random()
    if way < 0.6:
        cell = any_cell(draw)
        for at in draw.sample(
            range(cells.size), draw.choice([1, 1, -(-cells.size // 2), cells.size])
        ):
            cells.flat[at] = cell if np.ndim(cell) == 0 else None
        return cells.tolist()
    try:
        array = np.array(values)
    except ValueError:
        return values[::-1]
    with np.errstate(all="ignore"):
        if way < 0.75 and array.dtype.kind in "if":
            return array * draw.choice(NUMBERS)
        if way < 0.85 and array.dtype.kind in "ifb":
            return array.astype(draw.choice(["?", "u1", ">i4", "f2", ">f8", "g", "U9", "c16"]))
    labelled = pd.Series(array.ravel())
    return draw.choice(
        [array[:1], array[1:], array[::-1], array[None], array.T, labelled, iter(array)]
    )


def spoilt_table(frame, draw):
    name, way = draw.choice(list(frame)), draw.random()
    if way < 0.7:
        column = spoilt_array(frame[name].tolist(), draw)
        if isinstance(column, list) and len(column) == len(frame):
            return {**frame.to_dict("list"), name: column}
        return frame.assign(**{name: frame[name].sample(frac=1, random_state=0).to_numpy()})
    twice, wider = pd.concat([frame, frame]), pd.concat([frame, frame[[name]]], axis=1)
    typed = frame.astype({name: draw.choice(["category", "string", object])})
    others = frame[:0], frame[:1], frame[::-1], frame.drop(columns=name), frame.set_index(name)
    return draw.choice([twice, wider, typed, *others])


def spoilt(value, draw):
    if draw.random() < 0.12:
        return draw.choice([*WHOLE, *CELLS, built("mnl"), built("markov_fit")])
    if isinstance(value, pd.DataFrame):
        return spoilt_table(value, draw)
    if isinstance(value, dict) and value:
        return value | {draw.choice([*value, "other"]): any_cell(draw)}
    if isinstance(value, list | tuple | np.ndarray) and len(value):
        return spoilt_array(value, draw)
    return any_cell(draw)


def use(result, path):
    """Whatever came back must print, convert, hold no NaN and survive being saved."""
    repr(result)
    if isinstance(result, ofs.ChoiceModel):
        assert 0 <= result.probabilities().sum() <= 1 + 1e-9
        use(ofs.optimize_assortment(result, np.arange(len(result.products)) + 1), path)
    elif isinstance(result, pd.DataFrame):
        if "status" in result:
            answer = "probability" if "probability" in result else "expected_revenue"
            assert result[answer].isna().equals(result["status"] == "error")
    elif hasattr(result, "to_dict"):
        json.dumps(result.to_dict(), allow_nan=False)
        result.to_frame()
    fields = getattr(result, "__dict__", {"result": result})
    for name, value in fields.items():
        if name[0] != "_" and isinstance(value, float | np.ndarray):
            assert not pd.isna(np.asarray(value)).any(), name
    if type(result) in _BY_CLASS:
        ofs.save(result, path)
        try:
            ofs.load(path)
        except ofs.InputError as error:
            raise AssertionError("what was saved does not load") from error


def timed(call, arguments):
    limited = "time_limit" in inspect.signature(call).parameters
    return call(**arguments, **{"time_limit": 2.0} if limited else {})


@pytest.mark.parametrize("area", calls.AREAS)
def test_spoilt_arguments(area, tmp_path):
    for number, (call, sound) in enumerate(calls.AREAS[area]()):
        with warnings.catch_warnings(action="ignore", category=ofs.OffersetWarning):
            timed(call, sound)
        for trial in range(12 * EFFORT):
            draw = random.Random(f"{number} {trial}")
            names = draw.sample(list(sound), min(len(sound), draw.choice([1, 1, 2])))
            changed = {name: spoilt(sound[name], draw) for name in names}
            with only_our_errors((call.__qualname__, changed)):
                use(timed(call, sound | changed), tmp_path / "saved.json")


@pytest.mark.parametrize("time_limit", [0, None])
def test_a_frontier_whose_revenues_underflow_ends(time_limit):
    sets = ofs.efficient_sets(
        built("mixture"), np.array([3, 6, 9, 4]) * 5e-324, time_limit=time_limit
    )
    assert sets.value(0) < 1e-320


def test_text_that_no_table_can_hold_is_no_label():
    with pytest.raises(ofs.InputError, match="not valid Unicode"):
        ofs.MNL({"caf\udce9": 1})


def test_no_public_function_is_left_out():
    source = Path(calls.__file__).read_text()
    for prefix, module in (("ofs", ofs), ("batch", ofs.batch), ("farecard", ofs.farecard)):
        public = [name for name in module.__all__ if inspect.isfunction(getattr(module, name))]
        assert {name for name in public if f"{prefix}.{name}" not in source} <= {"save", "load"}
