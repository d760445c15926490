"""`offerset leg`: protection levels for the products that share one resource."""

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.results import label_column
from offerset._base.types import Floats
from offerset._cli import catalogs
from offerset._cli.options import Reader, reading, time_limit_option, writing
from offerset._cli.output import Output
from offerset._control.leg.policy import SingleLegPolicy
from offerset._control.leg.solve import solve_single_leg
from offerset._tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

_PERIODS_SHOWN = 6
_FORECASTS = ("forecast", "customers", "demand", "arrivals")


@click.command("leg")
@click.argument("path", metavar="CATALOG")
@click.option("--capacity", type=int, required=True, metavar="UNITS", help="The units to sell.")
@click.option("--periods", type=int, metavar="T", help="The length of the season.")
@click.option(
    "--arrival",
    "--arrivals",
    type=float,
    metavar="CHANCE",
    help="Each period's chance of one customer.",
)
@click.option(
    "--forecast", metavar="FILE", help="Each period's expected customers, in place of those two."
)
@click.option(
    "--show-rate", type=float, default=1.0, metavar="R", help="The chance that a booking shows up."
)
@click.option(
    "--denied-cost",
    type=float,
    metavar="C",
    help="The cost of turning a passenger away; allows overbooking.",
)
@click.option(
    "--cancel-rate",
    type=float,
    default=0.0,
    metavar="R",
    help="A booking's chance to be cancelled in a period.",
)
@time_limit_option(10.0, "a search")
@catalogs.options
@reading
@writing
def command(
    path: str,
    capacity: int,
    periods: int | None,
    arrival: float | None,
    forecast: str | None,
    time_limit: float,
    read: Reader,
    output: Output,
    **given: Any,
) -> None:
    """Ration one resource, such as a flight's seats.

    CATALOG is as for `offerset assort`, and each sale takes one unit. The table on the screen has
    a few periods; -o and --json have them all. A column refund has what a cancellation gets back.

    The forecast has one row a period, in the order of time, and a column forecast.
    """
    options = {name: given.pop(name) for name in ("show_rate", "denied_cost", "cancel_rate")}
    if forecast is not None and arrival is not None:
        raise InputError("give either --arrival or --forecast, but not both")
    if forecast is not None:
        options["forecast"] = _forecast(read(forecast, _FORECASTS), periods)
    elif periods is None or arrival is None:
        raise InputError("give --periods and --arrival, or --forecast")
    else:
        checks.check_table_size(
            checks.whole(periods, "--periods", 1), "the season", "use fewer periods"
        )
        options["arrivals"] = np.full(periods, checks.number(arrival, "--arrival", 0, 1))
    catalog = catalogs.Given.of(path, read, output, given).catalog()
    if options["cancel_rate"] and catalog.table.has("refund"):
        options["refunds"] = catalog.table.numbers("refund", blank=0, low=0)
    policy = solve_single_leg(
        catalog.model, catalog.revenues, capacity=capacity, time_limit=time_limit, **options
    )
    shown = output.path is None and not output.json
    output.emit(policy, summary(policy), frame(policy) if shown else None)


def _forecast(table: Table, periods: int | None) -> Floats:
    means = table.numbers(next(filter(table.has, _FORECASTS), "forecast"), low=0)
    if periods not in (None, len(means)):
        raise InputError(f"--periods is {periods:,}, but the forecast has {len(means):,} rows")
    return means


def frame(policy: SingleLegPolicy) -> "pd.DataFrame":
    """For a few periods, the units left at which each product is open."""
    import pandas as pd

    columns: dict[str, object] = {"product": label_column(policy.products)}
    for period in np.unique(
        np.linspace(0, policy.periods - 1, _PERIODS_SHOWN).astype(int)
    ).tolist():
        ranges: list[list[str]] = [[] for _ in policy.products]
        for _, product, least, most in policy._ranges(period).T.tolist():
            ranges[product].append(
                f"{least}+"
                if most == policy.capacity
                else f"{least}{' to ' if least < 0 else '-'}{most}"
            )
        columns[f"period {period}"] = [", ".join(own) or "closed" for own in ranges]
    return pd.DataFrame(columns)


def summary(policy: SingleLegPolicy) -> str:
    """How to read the table, and what the policy earns."""
    quality = "optimal"
    if policy.status != "optimal":
        quality = f"feasible; no policy earns more than {policy.upper_bound:.7g}"
    return (
        "Protection levels: a product is open while the units left are in its range.\n"
        f"{policy.capacity:,} units and {policy.arrivals.sum():,.6g} expected customers earn "
        f"{policy.revenue:.7g} ({quality})."
        + f"\nSales at 0 or less overbook. Expected denied: {policy.expected_denied:.3g}."
        * (policy.expected_denied > 0)
    )
