"""Runs the main job through the `offerset` command on the path, as a new user would."""

import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

PLAN = (
    "plan sales.csv --store store --period week --market-size visits --feature display "
    "--promotion promotion --by zone --rules rules.toml -o prices.xlsx --report report.html"
)


def main_job(command, folder, encoding):
    """Returns what the plan printed on a console with this encoding."""

    def run(words):
        variables = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.check_output([*command, *words.split()], cwd=folder, env=variables)

    (folder / "sales.csv").write_bytes(run("demo --sales").replace(b"north", "北 é".encode()))
    (folder / "rules.toml").write_bytes(run("demo --rules"))
    printed = run(PLAN).decode(encoding)
    assert "北 é" in (folder / "report.html").read_text("utf-8")
    with zipfile.ZipFile(folder / "prices.xlsx") as book:
        assert "北 é" in book.read("xl/worksheets/sheet1.xml").decode()
    return printed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(main_job(["offerset"], Path(name), "ascii"))
