"""Prints every benchmark as Markdown. Name suites to run only those: `run.py assortment`."""

import argparse
import importlib
from pathlib import Path

SUITES = sorted(path.stem for path in Path(__file__).with_name("suites").glob("*.py"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    names = parser.parse_args().suites or SUITES
    if unknown := set(names) - set(SUITES):
        parser.error(f"no suite is named {', '.join(sorted(unknown))}")
    for name in names:
        suite = importlib.import_module(f"suites.{name}")
        print(f"## {suite.TITLE}\n")
        suite.run()


if __name__ == "__main__":
    main()
