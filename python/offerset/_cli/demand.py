"""`offerset demand`: how demand responds to price, from a file of store sales."""

import sys
from typing import Any

import click

from offerset._cli.options import Reader, check_outputs, progress_option, reading, writing
from offerset._cli.output import Output
from offerset._cli.sales import fit_file, fitting
from offerset._estimation.demand.groups import DemandFits
from offerset._saving.files import save


@click.command("demand")
@click.argument("path", metavar="SALES")
@fitting
@click.option(
    "--backtest",
    type=click.IntRange(1),
    metavar="N",
    help="Also fit without the last N periods, and predict them.",
)
@progress_option
@reading
@writing
def command(
    path: str, backtest: int | None, progress: Any, read: Reader, output: Output, **given: Any
) -> None:
    """Fit demand to sales by store, period and product.

    SALES has one row a product in a store and period, with its price and the units sold. With
    --fit-by, the exit status is 1 if some group could not be fitted.
    """
    check_outputs({"--save": given["save"], "-o": output.path}, path)
    fit = fit_file(path, given, read, backtest or False, progress)
    if given["save"] is not None:
        save(fit, given["save"])
    output.emit(fit, fit._headline())
    if isinstance(fit, DemandFits) and fit.errors:
        sys.exit(1)
