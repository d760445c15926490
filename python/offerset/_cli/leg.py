"""`offerset leg`: protection levels for the products that share one resource."""

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from offerset._base import checks
from offerset._base.results import label_column
from offerset._cli import catalogs
from offerset._cli.options import Reader, reading, time_limit_option, writing
from offerset._cli.output import Output
from offerset._control.leg import SingleLegPolicy, solve_single_leg

if TYPE_CHECKING:
    import pandas as pd

_PERIODS_SHOWN = 6


@click.command("leg")
@click.argument("path", metavar="CATALOG")
@click.option("--capacity", type=int, required=True, metavar="UNITS", help="The units to sell.")
@click.option("--periods", type=int, required=True, metavar="T", help="The length of the season.")
@click.option(
    "--arrival",
    "--arrivals",
    type=float,
    required=True,
    metavar="CHANCE",
    help="Each period's chance of one customer.",
)
@time_limit_option(10.0, "a search")
@catalogs.options
@reading
@writing
def command(
    path: str,
    capacity: int,
    periods: int,
    arrival: float,
    time_limit: float,
    read: Reader,
    output: Output,
    **given: Any,
) -> None:
    """Ration one resource, such as a flight's seats.

    CATALOG is as for `offerset assort`, and each sale takes one unit. The table on the screen has
    a few periods; -o and --json have them all.
    """
    catalog = catalogs.Given.of(path, read, output, given).catalog()
    checks.check_table_size(
        checks.whole(periods, "--periods", 1), "the season", "use fewer periods"
    )
    arrivals = np.full(periods, checks.number(arrival, "--arrival", 0, 1))
    policy = solve_single_leg(
        catalog.model, catalog.revenues, capacity=capacity, arrivals=arrivals, time_limit=time_limit
    )
    shown = output.path is None and not output.json
    output.emit(policy, summary(policy), frame(policy) if shown else None)


def frame(policy: SingleLegPolicy) -> "pd.DataFrame":
    """For a few periods, the units left at which each product is open."""
    import pandas as pd

    columns: dict[str, object] = {"product": label_column(policy.products)}
    for period in np.unique(
        np.linspace(0, policy.periods - 1, _PERIODS_SHOWN).astype(int)
    ).tolist():
        ranges: list[list[str]] = [[] for _ in policy.products]
        for _, product, least, most in policy._ranges(period).T.tolist():
            ranges[product].append(f"{least}+" if most == policy.capacity else f"{least}-{most}")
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
    )
