"""`offerset check`: where a price list breaks the rules."""

import math
import sys
from dataclasses import replace
from typing import Any

import click

from offerset._base.results import label_column
from offerset._base.text import counted, printable
from offerset._catalog.shelves import Shelves
from offerset._cli import catalogs, options
from offerset._cli.output import Output, Records, print_text
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.breaches import Breach, breaches_of, frame_of
from offerset._pricing.lists.money import snapped
from offerset._pricing.segments import checked_sensitivity
from offerset._report.numbers import label
from offerset._tables.reading import read_table
from offerset.rules._files import read as read_rules
from offerset.rules._values import DEAREST

_MOST_SHOWN = 60


@click.command("check")
@click.argument("path", metavar="CATALOG")
@options.rules_option(required=True)
@click.option(
    "--prices", metavar="COL", help="The prices to check; by default optimal_price, or else price."
)
@options.by_option
@catalogs.options
@options.reading
@options.writing
def command(
    path: str, prices: str | None, read: options.Reader, output: Output, **given: Any
) -> None:
    """List where prices break the rules, and exit with status 1 if they do.

    CATALOG has product, today's price, and the columns that the rules read. A blank among the new
    prices is a product taken off sale. A floor needs utilities and sensitivities, or --fit.
    """
    rules, source = read_rules(given["rules"]), catalogs.Given.of(path, read, output, given)
    table = (
        source.table
        if not hasattr(source.fit, "catalog")
        else read_table(source.fit.catalog(source.table))
    )
    column = prices or ("optimal_price" if table.has("optimal_price") else "price")
    new = snapped(table.numbers(column, blank=math.nan, low=0, high=DEAREST))
    demand = table.has("sensitivity") and (table.has("utility") or table.has("weight"))
    shelves, found = Shelves(table, source.by, rules, demand=demand), list[tuple[Any, Breach]]()
    for group, key in enumerate(shelves.groups.keys):
        shelf = shelves.shelf(group)
        if table is source.table and source.fit is not None:
            own = source.catalog(table._take(shelves.groups.rows[group]))
            shelf = replace(
                shelf,
                model=own.model,
                sensitivity=checked_sensitivity(own.model, own.sensitivity()),
            )
        if not table.has("cost"):
            shelf = replace(shelf, costs=shelf.costs + math.nan)
        terms, cells = bind(shelf, shelves.rules), new[shelf.rows] + 0 * shelf.today
        chances = shelf.chances(cells) if terms.floors else None
        found += [(key, breach) for breach in breaches_of(shelf, terms, cells, chances)]
    frame = frame_of([breach for _, breach in found])
    for at, name in enumerate(source.by):
        frame.insert(
            at,
            f"input_{name}" if name in frame else name,
            label_column([key[at] for key, _ in found]),
        )
    count = f"{len(found):,} breach{'es' * (len(found) != 1)}" if found else "No breach"
    summary = f"{count} of {counted(len(rules), 'rule')} in the column {column!r}."
    if output.path is None and not output.json:
        lines = [
            f"{label(key)}{': ' * bool(key)}{printable(x.message)}"
            for key, x in found[:_MOST_SHOWN]
        ]
        print_text(
            "\n".join(
                [*lines, *["...; -o FILE writes them all."] * (len(found) > len(lines)), summary]
            )
        )
    else:
        output.emit(Records("breaches", frame), summary, frame)
    if found:
        sys.exit(1)
