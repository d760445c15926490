"""Runs the manual's code blocks and the examples."""

import contextlib
import io
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import offerset as ofs

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
#: These install the package or run these very tests.
SET_UP = ("pip ", "make ", "git ", "cd ")


def lines(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]


def run_commands(script, cli):
    printed = ""
    for line in lines(script):
        if not line.startswith(SET_UP):
            command, _, target = line.partition(" > ")
            program, *words = shlex.split(command, comments=True)
            outcome = cli(*words)
            assert (program, outcome.exit_code) == ("offerset", 0), (line, outcome.stderr)
            printed += outcome.stdout
            if target:
                Path(target).write_text(outcome.stdout)
    return printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_print_what_is_shown(page, cli, tmp_path, monkeypatch):
    """A text block is the output of the block before it. A block with a file name is that file.

    One with no language is a drawing.
    """
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": "manual"}, None
    for kind, file_name, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file_name:
            Path(file_name).write_text(code)
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as page_output:
                exec(compile(code, page.name, "exec"), names)
            printed = page_output.getvalue()
        elif kind == "sh":
            printed = run_commands(code, cli)
        elif kind:
            assert (kind, lines(code)) == ("text", lines(printed))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    packages = ofs, ofs.batch, ofs.farecard, ofs.instances, ofs.rules
    public = {name for package in packages for name in package.__all__}
    assert public - listed == set()


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples_run(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(example)])
    runpy.run_path(str(example), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed.strip()
    assert not re.search(r"\bnan\b", printed, re.IGNORECASE)
