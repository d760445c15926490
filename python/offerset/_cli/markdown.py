"""`offerset markdown`: this period's prices for a clearance."""

import sys
from typing import Any

import click

from offerset import batch
from offerset._base.errors import InputError, warn
from offerset._base.text import counted
from offerset._cli.options import Reader, progress_option, reading, writing
from offerset._cli.output import Output, Records
from offerset.batch._markdowns import COLUMNS


def _fractions(words: tuple[str, ...]) -> list[float]:
    parts = " ".join(words).replace(",", " ").split()
    try:
        return [float(x[:-1]) / 100 if x.endswith("%") else float(x) for x in parts]
    except ValueError:
        raise InputError(
            f"write --discounts as 0.2,0.4 or 20%,40%, not {','.join(words)!r}"
        ) from None


@click.command("markdown")
@click.argument("path", metavar="ITEMS")
@click.option(
    "--discounts",
    "--discount",
    multiple=True,
    required=True,
    metavar="LIST",
    help="Off today's price, such as 0.2,0.4 or 20%,40%.",
)
@click.option(
    "--periods", type=int, metavar="T", help="The periods left, for rows that do not say."
)
@click.option(
    "--salvage",
    type=float,
    default=0.0,
    metavar="AMOUNT",
    help="What a unit left at the end brings, likewise.",
)
@click.option(
    "--max-markdowns", type=int, metavar="N", help="The most times that a price may fall."
)
@progress_option
@reading
@writing
def command(
    path: str, discounts: tuple[str, ...], read: Reader, output: Output, **given: Any
) -> None:
    """Set this period's prices for items that must be cleared.

    ITEMS has one row an item: its price, stock, expected demand in a period at that price, and
    elasticity. It may have periods and salvage. The exit status is 1 if some row failed.
    """
    frame = batch.markdowns(read(path, COLUMNS), discounts=_fractions(discounts), **given)
    errors = frame["error"].dropna()
    summary = (
        f"Mark down {(frame['discount'] > 0).sum():,} of {counted(len(frame), 'item')} now. "
        f"The season is expected to bring {frame['expected_revenue'].sum():,.2f}."
    )
    output.emit(Records("rows", frame), summary, frame)
    if len(errors):
        warn(
            f"{counted(len(errors), 'row')} failed; see the column 'error'. "
            f"The first: {errors.iloc[0]}"
        )
        sys.exit(1)
