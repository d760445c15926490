"""Repeats the papers' experiments, and prints our figures beside theirs as Markdown."""

import argparse
import contextlib
import io
import sys
import time
from pathlib import Path

from papers import (
    ding,
    feldman_fits,
    feldman_mixtures,
    feldman_networks,
    feldman_space,
    li_assortments,
    li_prices,
    li_trees,
)

TABLES = {
    **li_assortments.TABLES,
    **li_prices.TABLES,
    **li_trees.TABLES,
    **feldman_fits.TABLES,
    **feldman_networks.TABLES,
    **feldman_space.TABLES,
    **feldman_mixtures.TABLES,
    **ding.TABLES,
}


def marks(name: str) -> tuple[str, str]:
    return f"<!-- {name} -->\n", f"<!-- end {name} -->"


def update(page: Path, name: str, full: bool) -> None:
    """Run one experiment, and put its output between its marks in `page`."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        TABLES[name](full)
    opening, closing = marks(name)
    before, _, rest = page.read_text("utf-8").partition(opening)
    after = rest.partition(closing)[2]
    page.write_text(before + opening + output.getvalue() + closing + after, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--full", action="store_true", help="use the papers' sizes; takes days")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="rewrite the tables in PAGE")
    options = parser.parse_args()
    names, page = options.tables or list(TABLES), options.update
    if unknown := [name for name in names if name not in TABLES]:
        parser.error(f"no table is named {', '.join(unknown)}; choose from {', '.join(TABLES)}")
    if page:
        try:
            text = page.read_text("utf-8")
        except (OSError, UnicodeError) as error:
            parser.error(f"cannot read {page} as UTF-8 text: {error}")
        for opening, closing in map(marks, names):
            if closing not in text.partition(opening)[2]:
                parser.error(f"{page} needs a line {opening.strip()}, and later {closing}")
    for name in names:
        start = time.process_time()
        if page:
            update(page, name, options.full)
        else:
            TABLES[name](options.full)
        print(f"{name} took {time.process_time() - start:.1f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    main()
