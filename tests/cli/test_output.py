"""What commands print, and the options that they share."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from offerset._cli.output import print_table

CATALOG = "product,price,weight\n=1+1,9,1\n[red]x\x1b[2J,8,0.1\n"


@pytest.fixture
def catalog(tmp_path):
    (path := tmp_path / "catalog.csv").write_text(CATALOG)
    return path


def test_a_table_is_aligned_and_holds_no_controls(capsys):
    labels = ["[b]x[/]", "绿茶", "\x1b]0\n\u202e"]
    print_table(pd.DataFrame({"a": labels, "p": [1.5, 1e-9, None], "on": [True] * 3}), "T\x07")
    assert capsys.readouterr().out.splitlines() == [
        r"T\x07",
        "a                      p  on",
        "--------------  --------  ---",
        "[b]x[/]          1.50000  yes",
        "绿茶            1.00e-09  yes",
        r"\x1b]0\n\u202e            yes",
    ]


def test_a_long_table_says_what_it_leaves_out(capsys):
    frame = pd.DataFrame({"product": range(1000)})
    print_table(frame)
    assert "Showing 30 of 1,000 rows; -o FILE" in capsys.readouterr().out
    print_table(frame.assign(offered=frame["product"] == 500))
    assert capsys.readouterr().out.splitlines()[2:] == [
        "    500  yes",
        "Showing 1 of 1 offered rows (1,000 rows in all); -o FILE writes them all.",
    ]


def test_labels_are_safe_in_every_output(cli, catalog):
    assert r"[red]x\x1b[2J" in cli("assort", catalog).stdout
    assert r"[red]x\u001b[2J" in cli("assort", catalog, "--json").stdout
    assert "\n'=1+1," in cli("assort", catalog, "-o", "-").stdout


def test_the_input_is_not_replaced(cli, catalog):
    outcome = cli("assort", catalog, "-o", catalog)
    assert (outcome.exit_code, catalog.read_text()) == (2, CATALOG)
    assert "would replace the input" in outcome.stderr


@pytest.mark.filterwarnings("default")
def test_a_misspelled_mapping_is_noticed(cli, catalog):
    catalog.write_text("product,Fare,Paid,weight\na,9,1,1\n")
    outcome = cli("assort", catalog, "--column", "price=Fare", "--column", "cots=Paid")
    assert outcome.stderr.splitlines() == [
        "Warning: --column cots=Paid was not used: no column 'cots' is read here"
    ]


def run(stdout):
    command = [sys.executable, "-c", "from offerset._cli import main; main()", "assort", "-"]
    return subprocess.run(command, input=CATALOG, stdout=stdout, stderr=subprocess.PIPE, text=True)


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert run(pipe).stderr == ""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "wb") as full:
        assert (
            run(full).stderr == "Error: cannot write to standard output: No space left on device\n"
        )
