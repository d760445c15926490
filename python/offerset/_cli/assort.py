"""`offerset assort`: the best products to offer from a catalog."""

from typing import TYPE_CHECKING

import click

from offerset._assortment.optimize import AssortmentResult, optimize_assortment
from offerset._cli.options import Reader, reading, writing
from offerset._cli.output import Output
from offerset._tables.catalog import COLUMNS, Catalog

if TYPE_CHECKING:
    import pandas as pd


@click.command("assort")
@click.argument("path", metavar="CATALOG")
@reading
@writing
def command(path: str, read: Reader, output: Output) -> None:
    """Choose which products to offer.

    CATALOG has one row a product, with the columns product, price, and utility or weight. It may
    also have cost, nest and dissimilarity (nest_2 and dissimilarity_2 below those), and
    no_purchase.
    """
    catalog = Catalog(read(path, COLUMNS))
    result = optimize_assortment(catalog.model, catalog.revenues)
    output.emit(result, summary(catalog, result), frame(catalog, result))


def frame(catalog: Catalog, result: AssortmentResult) -> "pd.DataFrame":
    """The result's table, with each product's margin."""
    table = result.to_frame()
    # Rounded, so that the file does not show the noise of a subtraction.
    table.insert(1, "margin", [float(f"{margin:.13g}") for margin in catalog.revenues])
    return table


def summary(catalog: Catalog, result: AssortmentResult) -> str:
    """What the set earns, beside what offering everything does."""
    everything = catalog.model.expected_revenue(catalog.revenues)
    quality = "optimal"
    if result.status != "optimal":
        quality = f"feasible; no set earns more than {result.upper_bound:.7g}"
    change = (
        f"; this set changes that by {result.revenue / everything - 1:+.1%}"
        if everything > 0
        else ""
    )
    return (
        f"Offer {len(result.products)} of {len(catalog.products)} products, to earn "
        f"{result.revenue:.7g} a customer ({quality}).\n"
        f"Offering everything earns {everything:.7g}{change}."
    )
