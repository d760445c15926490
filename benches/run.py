"""Prints every benchmark as Markdown. Name suites to run only those: `run.py assortment`."""

import argparse
import contextlib
import importlib
import io
import re
from pathlib import Path

SUITES = sorted(path.stem for path in Path(__file__).with_name("suites").glob("*.py"))
#: What `harness.against` adds to a cell: alone in brackets, or last in them.
TARGET = re.compile(r" \((?:target|\*\*misses\*\*) [^)]*\)|; (?:target|\*\*misses\*\*) [^)]*")


def update(page: Path, title: str, tables: str) -> None:
    """Put a suite's figures, without their targets, under its heading or else at the end."""
    text, heading = page.read_text("utf-8"), f"## {title}\n\n"
    before, _, rest = text.partition(f"\n{heading}")
    after = rest[rest.index("\n## ") :] if "\n## " in rest else ""
    page.write_text(f"{before}\n{heading}{TARGET.sub('', tables).strip()}\n{after}", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="rewrite the tables in PAGE")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite is named {', '.join(sorted(unknown))}")
    for name in options.suites or SUITES:
        suite = importlib.import_module(f"suites.{name}")
        print(f"## {suite.TITLE}\n")
        if options.update is None:
            suite.run()
            continue
        with contextlib.redirect_stdout(io.StringIO()) as output:
            suite.run()
        print(output.getvalue(), end="", flush=True)
        update(options.update, suite.TITLE, output.getvalue())


if __name__ == "__main__":
    main()
