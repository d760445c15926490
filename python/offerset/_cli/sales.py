"""The options of the commands that fit demand to a sales file."""

import re
from collections.abc import Callable
from typing import Any

import click

from offerset._base.clock import ProgressOption
from offerset._base.errors import warn
from offerset._cli.options import Reader, ticking
from offerset._estimation.demand.data import MarketData
from offerset._estimation.demand.estimate import fit_quietly
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits
from offerset._estimation.demand.names import Names
from offerset._estimation.demand.specification import METHODS, Specification
from offerset._tables.table import Table
from offerset.batch._demand import fit_groups, read_options

_MOST_NOTES = 10


def _column(*flags: str, help: str, many: bool = False, metavar: str = "COL") -> Any:
    return click.option(*flags, multiple=many, metavar=metavar, help=help + " Repeatable." * many)


_OPTIONS = (
    _column("--period", many=True, help="The week, day or month; by default 'period'."),
    _column("--store", many=True, help="The store, if there are several."),
    _column("--product", help="The product's label; by default 'product'."),
    _column("--price", help="The price paid for a unit; by default 'price'."),
    _column("--units", help="The units sold; by default 'units'."),
    _column("--revenue", help="The takings, in place of a price."),
    _column("--market-size", metavar="COL|N", help="The chances to buy in a store and period."),
    click.option(
        "--market-share", type=float, metavar="F", help="The share of each store's best period."
    ),
    _column("--share", help="Each row's share of the market, in place of units."),
    click.option(
        "--gaps", type=click.Choice(["unsold", "unavailable"]), help="What a missing row means."
    ),
    _column("--available", help="0 where the product was out of stock."),
    _column("--cost", help="A unit's cost; by default 'cost', if there is one."),
    _column("--tax", metavar="COL|F", help="The rate that prices include, such as 0.2."),
    _column("--regular-price", help="The price without any promotion."),
    _column("--promotion", many=True, help="Not zero on promoted rows."),
    _column("--feature", "--features", "features", many=True, help="What else moves demand."),
    _column("--nests", "--nest", "nests", help="Groups close substitutes."),
    _column("--sensitivity-by", help="One price coefficient a value; 'none' is one for all."),
    _column(
        "--effect",
        "--effects",
        "effects",
        many=True,
        metavar="COL[,COL]",
        help="A constant for each value; by default store,product.",
    ),
    _column(
        "--instrument",
        "--instruments",
        "instruments",
        many=True,
        help="Moves prices but not demand.",
    ),
    _column("--cluster", many=True, help="Errors may be related within its values."),
    click.option("--method", type=click.Choice(METHODS), help="The estimator."),
    _column("--fit-by", many=True, help="Fit each value, such as a category, by itself."),
    click.option(
        "--save", metavar="FILE", help="Save the fit as JSON, for --fit or offerset.load."
    ),
)
KEYWORDS = (*Names._fields, *Specification._fields, "fit_by")


def fitting(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add each keyword of `MarketData` and `fit_demand` as a flag, with `--fit-by` and `--save`."""
    for option in reversed(_OPTIONS):
        option(command)
    return command


def fit_file(
    path: str, given: dict[str, Any], read: Reader, checked: bool | int, progress: ProgressOption
) -> DemandFit | DemandFits:
    """Fit as the flags say, and give the warnings."""
    options = {key: given[key] for key in KEYWORDS if given[key] not in (None, ())}
    words = [x for own in options.values() for x in (own if isinstance(own, tuple) else [own])]
    with ticking("reading", progress):
        table = read(
            path, ["period", "product", "price", "units", *(x for x in words if isinstance(x, str))]
        )
    options = {key: _value(table, key, value) for key, value in options.items()}
    by = options.pop("fit_by", ())
    names, asked = read_options(options)
    fit: DemandFit | DemandFits
    if by:
        fit = fit_groups(table, by, names, asked, reading={}, progress=progress, checked=checked)
    else:
        with ticking("fitting", progress):
            fit = fit_quietly(MarketData._quietly(table, names), asked, checked)
    for note in fit.notes[:_MOST_NOTES]:
        warn(note)
    if more := fit.notes[_MOST_NOTES:]:
        warn(f"and {len(more):,} more, which --json and the report list")
    return fit


def _value(table: Table, key: str, given: Any) -> Any:
    """What the words of a flag stand for, where they are not the name of a column."""
    if key == "effects":
        return [() if x == "none" and not table.has(x) else split(table, [x]) for x in given]
    if isinstance(given, tuple):
        return split(table, given)
    if key in ("market_size", "tax") and not table.has(given):
        try:
            return float(given[:-1]) / 100 if given.endswith("%") else float(given)
        except ValueError:
            return given
    return None if key == "sensitivity_by" and given == "none" and not table.has(given) else given


def split(table: Table, words: Any) -> tuple[str, ...]:
    """The columns that some words name, one each or joined by commas."""
    parts = ([word] if table.has(word) else re.split("[,+]", word) for word in words)
    return tuple(name.strip() for names in parts for name in names)
