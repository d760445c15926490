"""The files in `format_1` are as releases wrote them. Never write one anew."""

import json
from pathlib import Path

import pytest

import offerset as ofs
from offerset._saving.document import _KINDS
from savables import check, observed

FOLDER = Path(__file__).with_name("format_1")
ANSWERS = json.loads(FOLDER.with_name("format_1_answers.json").read_text())


@pytest.mark.parametrize("name", ANSWERS)
def test_a_sample_opens_and_answers_as_it_did(name):
    check(observed(ofs.load(FOLDER / f"{name}.json")), ANSWERS[name])


def test_every_type_has_a_sample():
    files = [json.loads((FOLDER / f"{name}.json").read_text()) for name in ANSWERS]
    assert {x["type"] for file in files for x in file["objects"]} == {x.name for x in _KINDS}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"offerset_format": 1', '"offerset_format": 2', "format 2, which is newer"),
        ('"offerset_format": 1', '"offerset_format": "1"', "whole number"),
        ('"offerset_format"', '"format"', "not a file that offerset.save wrote"),
        ('"mnl"', '"os.system"', "type 'os.system' is unknown"),
        ("0.7", "-0.7", r"object 1 \(mnl\): weights must not be negative"),
        ("0.7, ", "", "weights has 3 values"),
        ('"object": 0', '"object": 1', "earlier object"),
        ('"tea"', "7", "repeated label 7"),
    ],
)
def test_an_edited_file_names_its_fault(old, new, message, tmp_path):
    (tmp_path / "a").write_text((FOLDER / "mnl.json").read_text().replace(old, new))
    with pytest.raises(ofs.InputError, match=message):
        ofs.load(tmp_path / "a")


def test_a_file_cut_anywhere_is_called_truncated(tmp_path):
    whole = (FOLDER / "mnl.json").read_bytes().rstrip()
    for size in range(len(whole)):
        (tmp_path / "a").write_bytes(whole[:size])
        with pytest.raises(ofs.InputError, match="truncated"):
            ofs.load(tmp_path / "a")


@pytest.mark.parametrize("data", [b"\x80\x04K\x01.", b"a,b\n1,2\n", b"[" * 10**5, b"[1]"], ids=len)
def test_other_files_are_refused(data, tmp_path):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(ofs.InputError, match="not a file that offerset"):
        ofs.load(tmp_path / "a")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_opens(encoding, tmp_path):
    text = json.dumps(json.loads((FOLDER / "mnl.json").read_text()), indent=2, ensure_ascii=False)
    (tmp_path / "a").write_text(text, encoding, newline="\r\n")
    check(observed(ofs.load(tmp_path / "a")), ANSWERS["mnl"])
