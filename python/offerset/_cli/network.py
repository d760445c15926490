"""`offerset network`: bid prices and a schedule for products that share many resources."""

from typing import TYPE_CHECKING

import click

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._catalog.network import PRODUCT_COLUMNS, RESOURCE_COLUMNS, capacity_of, products_of
from offerset._cli.options import Reader, reading, time_limit_option, writing
from offerset._cli.output import Output, print_table, print_text
from offerset._control.network.solve import NetworkResult, solve_network

if TYPE_CHECKING:
    import pandas as pd


@click.command("network")
@click.argument("products")
@click.argument("resources")
@click.option(
    "--arrivals",
    "--customers",
    type=float,
    metavar="COUNT",
    help="The season's expected customers. Those that PRODUCTS gives are scaled to this total.",
)
@click.option("--method", type=click.Choice(["auto", "sales", "columns"]), default="auto")
@click.option(
    "--table",
    type=click.Choice(["products", "resources", "schedule"]),
    help="The one table to print or write. -o writes the products by default.",
)
@time_limit_option(60.0, "the search")
@reading
@writing
def command(
    products: str,
    resources: str,
    arrivals: float | None,
    method: str,
    table: str | None,
    time_limit: float,
    read: Reader,
    output: Output,
) -> None:
    """Find bid prices for a network, such as an airline's flights.

    PRODUCTS is a catalog as for `offerset assort`, with a column resources such as AB+BC. It may
    add market and customers for separate markets, and group and lowest_weight for buy-down, or
    have demand in place of weights. RESOURCES has the columns resource and capacity.
    """
    capacity = capacity_of(read(resources, RESOURCE_COLUMNS))
    catalog = read(products, PRODUCT_COLUMNS)
    model, revenues, usage, customers = products_of(catalog, capacity)
    if arrivals is not None:
        customers = checks.number(arrivals, "--arrivals", 0)
    if customers is None:
        raise InputError(
            "the number of customers is missing; pass --arrivals, or add a column 'customers'"
        )
    result = solve_network(
        model, revenues, usage, capacity, arrivals=customers, method=method, time_limit=time_limit
    )
    if table is None and output == Output():
        print_table(result.resource_frame())
        print_text("")
    frames = {"resources": NetworkResult.resource_frame, "schedule": schedule_frame}
    output.emit(
        result, summary(result, customers), frames[table](result) if table in frames else None
    )


def schedule_frame(result: NetworkResult) -> "pd.DataFrame":
    """One row for each set and product in it. An empty set has one row, without a product."""
    import pandas as pd

    rows = [
        (number, share, product)
        for number, (offered, share, _) in enumerate(result.schedule)
        for product in result._network.labels.select(offered) or [None]
    ]
    return pd.DataFrame(rows, columns=["set", "share", "product"])


def summary(result: NetworkResult, customers: float) -> str:
    """What the schedule earns, and how sure that is."""
    quality = "optimal"
    if result.status != "optimal":
        quality = f"{result.status}; no schedule earns more than {result.upper_bound:.7g}"
    sets = len(result._ends)
    return (
        f"A schedule of {sets:,} offer set{'s' * (sets != 1)} earns {result.revenue:.7g} from "
        f"{customers:,.6g} expected customers ({quality})."
    )
