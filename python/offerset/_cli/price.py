"""`offerset price`: the best prices for a catalog."""

import math
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from offerset import batch
from offerset._base.errors import warn
from offerset._base.types import Floats
from offerset._catalog.products import Catalog
from offerset._cli import catalogs, options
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
@options.rules_option()
@options.list_options(1e-6)
@options.time_limit_option(None, "a search")
@options.by_option
@catalogs.options
@options.reading
@options.writing
def command(path: str, read: options.Reader, output: Output, **given: Any) -> None:
    """Set the prices that earn the most.

    CATALOG has one row a product, with the columns product, price, utility or weight (at that
    price) and sensitivity (the fall in utility for one unit of price). It may also have cost,
    min_price and max_price (blank for no bound), nest and dissimilarity (nest_2 and
    dissimilarity_2 below those), and no_purchase. With --fit, it has the fit's features in place
    of utilities and sensitivities. With --rules, the answer is a price list that keeps them.
    """
    source, method = catalogs.Given.of(path, read, output, given), given["method"]
    timed = {} if given["time_limit"] is None else {"time_limit": given["time_limit"]}
    search = {key: given[key] for key in ("objective", "tick", "gap")}
    if given["rules"] is not None:
        if method != "auto":
            raise click.UsageError("--method is for prices without --rules")
        from offerset._cli import price_list

        price_list.run(source, given["rules"], search | {"time_limit": 10.0} | timed, output)
        return
    if search != {"objective": "profit", "tick": 0.01, "gap": 1e-6}:
        raise click.UsageError("--objective, --tick and --gap go with --rules")
    source = source.by_store()
    if source.table.has("tax") and source.table.lenient_numbers("tax")[0].any():
        warn("the column 'tax' is used only with --rules; here prices count as net of tax")
    if not source.by:
        result = solve(source.catalog(), method, **timed)
        output.emit(result, summary(result), frame(result))
        return

    def answers(catalog: Catalog) -> dict[str, Any]:
        own = solve(catalog, method, **timed)
        return {"optimal_price": own.prices, "probability": own.probabilities, "status": own.status}

    if source.fit is None and method == "auto":
        rows = batch.prices(source.table, by=source.by, **timed)
    else:
        rows = source.each(answers, {"optimal_price": math.nan})
    catalogs.emit_groups(output, rows, source.by)


def solve(catalog: Catalog, method: str = "auto", **limits: Any) -> PricingResult:
    """The best prices within the catalog's bounds."""

    def bounds(name: str, absent: float) -> Floats | None:
        return catalog.table.numbers(name, blank=absent) if catalog.table.has(name) else None

    return optimize_prices(
        catalog.model,
        catalog.sensitivity(),
        reference_prices=catalog.prices,
        costs=catalog.costs,
        lower=bounds("min_price", -math.inf),
        upper=bounds("max_price", math.inf),
        method=method,
        **limits,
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
