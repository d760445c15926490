"""`offerset price`: the best prices for a catalog."""

import math
from typing import TYPE_CHECKING

import click
import numpy as np

from offerset._base.types import Floats
from offerset._catalog.products import COLUMNS, Catalog
from offerset._cli.options import Reader, reading, writing
from offerset._cli.output import Output
from offerset._pricing.optimize import METHODS, optimize_prices
from offerset._pricing.result import PricingResult

if TYPE_CHECKING:
    import pandas as pd

_QUALITY = {
    "optimal": "optimal",
    "stationary": "stationary: a local optimum, not proven to be the best",
    "not_converged": "not converged",
}


@click.command("price")
@click.argument("path", metavar="CATALOG")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="The algorithm.")
@reading
@writing
def command(path: str, method: str, read: Reader, output: Output) -> None:
    """Set the prices that earn the most.

    CATALOG has one row a product, with the columns product, price, utility or weight (at that
    price) and sensitivity (the fall in utility for one unit of price). It may also have cost,
    min_price and max_price (blank for no bound), nest and dissimilarity (nest_2 and
    dissimilarity_2 below those), and no_purchase.
    """
    catalog = Catalog(read(path, (*COLUMNS, "sensitivity")))
    result = solve(catalog, method)
    output.emit(result, summary(result), frame(result))


def solve(catalog: Catalog, method: str = "auto") -> PricingResult:
    """The best prices within the catalog's bounds."""

    def bounds(name: str, absent: float) -> Floats | None:
        return catalog.table.numbers(name, blank=absent) if catalog.table.has(name) else None

    return optimize_prices(
        catalog.model,
        catalog.table.numbers("sensitivity"),
        reference_prices=catalog.prices,
        costs=catalog.costs,
        lower=bounds("min_price", -math.inf),
        upper=bounds("max_price", math.inf),
        method=method,
    )


def frame(result: PricingResult) -> "pd.DataFrame":
    """The result's table, with the catalog's own name for the old price."""
    table = result.to_frame().drop(columns="reference_probability")
    return table.rename(columns={"reference_price": "price", "price": "optimal_price"})


def summary(result: PricingResult) -> str:
    """What the new prices earn, beside what the old ones do."""
    before = result.reference_profit
    change = f"{result.gain / before:+.1%}" if before > 0 else f"{result.gain:+.7g}"
    rises, falls, bound = map(
        np.count_nonzero,
        (
            result.prices > result.reference_prices,
            result.prices < result.reference_prices,
            result.at_lower | result.at_upper,
        ),
    )
    return (
        f"The new prices earn {result.profit:.7g} a customer ({_QUALITY[result.status]}).\n"
        f"The old prices earn {before:.7g}; the new ones change that by {change}.\n"
        f"Prices raised: {rises:,}; lowered: {falls:,}; on a bound: {bound:,}."
    )
