"""An edited or damaged file gives an object that works, or one of offerset's errors."""

import copy
import json
import random
from pathlib import Path

import pytest

import offerset as ofs
from fuzzing import EFFORT, only_our_errors
from savables import observed

FILES = sorted((Path(__file__).parents[1] / "saving" / "format_1").glob("*.json"))
NUMBERS = [0, 1, -1, 2, 3, 7, 0.5, 1e-320, 1e-11, 99.0, 1e14, 1e99, -1e99, 1e308, 2**31, 2**63]
OTHERS = [
    *(None, True, False, "", "a", "inf", "-inf", "nan", [], [[]], {}, 10**400, {"object": 0}),
    *({"shape": [0], "values": []}, {"shape": [1], "packed": "eAE="}, {"date": ["2025-01-01"]}),
]


def places(node):
    """Every container and key beneath `node`."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def edit(document, draw):
    everywhere = list(places(document))
    node, key = draw.choice(everywhere)
    value, way = node[key], draw.random()
    if isinstance(value, dict) and isinstance(value.get("values"), list) and "shape" in value:
        filled = [draw.choice(NUMBERS)] * len(value["values"])
        node[key] = {
            "shape": value["shape"],
            "values": filled if way < 0.7 else value["values"][::-1],
        }
    elif type(value) in (int, float) and way < 0.8:
        node[key] = draw.choice(NUMBERS)
    elif type(value) is bool and way < 0.8:
        node[key] = not value
    elif way < 0.4:
        other, at = draw.choice(everywhere)
        node[key] = copy.deepcopy(other[at])
    elif way < 0.9:
        node[key] = copy.deepcopy(draw.choice(OTHERS))
    else:
        del node[key]
    return key, value, node


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_edited_fields(file, tmp_path):
    draw, path, opened = random.Random(0), tmp_path / "edited.json", 0
    for _ in range(60 * EFFORT):
        document = json.loads(file.read_text())
        edits = [edit(document, draw) for _ in range(draw.choice([1, 1, 2]))]
        path.write_text(json.dumps(document))
        with only_our_errors(edits):
            loaded = ofs.load(path)
            opened += 1
            observed(loaded)
    assert 0 < opened < 60 * EFFORT


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_damaged_bytes(file, tmp_path):
    draw, path, opened = random.Random(0), tmp_path / "damaged.json", 0
    for _ in range(15 * EFFORT):
        data = bytearray(file.read_bytes())
        at = draw.randrange(len(data))
        data[at] ^= 1 << draw.randrange(8)
        path.write_bytes(data)
        with only_our_errors(data[max(at - 40, 0) : at + 40]):
            loaded = ofs.load(path)
            opened += 1
            observed(loaded)
    assert opened < 15 * EFFORT
