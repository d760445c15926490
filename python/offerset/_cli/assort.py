"""`offerset assort`: the best products to offer from a catalog."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import click

from offerset._assortment.optimize import METHODS, AssortmentResult, optimize_assortment
from offerset._base.labels import Labels
from offerset._catalog.products import COLUMNS, Catalog
from offerset._cli.options import Reader, reading, time_limit_option, writing
from offerset._cli.output import Output
from offerset._models.constraints import (
    Constraint,
    Exclude,
    Include,
    MaxPerGroup,
    MaxProducts,
    Space,
)

if TYPE_CHECKING:
    import pandas as pd


def _group_limits(
    _: click.Context, __: click.Parameter, pairs: tuple[str, ...]
) -> list[tuple[str, int]]:
    limits = []
    for pair in pairs:
        column, _equals, count = (part.strip() for part in pair.rpartition("="))
        if not (column and count.isdecimal() and len(count) < 16):
            raise click.BadParameter(f"write COLUMN=COUNT, such as brand=3, not {pair!r}")
        limits.append((column, int(count)))
    return limits


@click.command("assort")
@click.argument("path", metavar="CATALOG")
@click.option("--max-products", type=int, metavar="K", help="Offer at most K products.")
@click.option(
    "--max-per-group",
    multiple=True,
    metavar="COLUMN=K",
    callback=_group_limits,
    help="Offer at most K products for each value in COLUMN, such as nest=3. Repeatable.",
)
@click.option(
    "--space", "--max-space", type=float, metavar="LIMIT", help="Limit the sum of the space column."
)
@click.option("--include", multiple=True, metavar="PRODUCT", help="Offer it. Repeatable.")
@click.option("--exclude", multiple=True, metavar="PRODUCT", help="Do not offer it. Repeatable.")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="The algorithm.")
@time_limit_option(10.0, "a search")
@reading
@writing
def command(
    path: str,
    max_products: int | None,
    max_per_group: list[tuple[str, int]],
    space: float | None,
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    method: str,
    time_limit: float,
    read: Reader,
    output: Output,
) -> None:
    """Choose which products to offer.

    CATALOG has one row a product, with the columns product, price, and utility or weight. It may
    also have cost, nest and dissimilarity (nest_2 and dissimilarity_2 below those), no_purchase
    and space.
    """
    catalog = Catalog(read(path, COLUMNS))
    constraints: list[Constraint] = [
        MaxPerGroup(catalog.table.labels(column, blank_ok=True), count)
        for column, count in max_per_group
    ]
    if max_products is not None:
        constraints.append(MaxProducts(max_products))
    if space is not None:
        constraints.append(Space(catalog.table.numbers("space", low=0), space))
    if include:
        constraints.append(Include(_named(catalog, include, "--include")))
    if exclude:
        constraints.append(Exclude(_named(catalog, exclude, "--exclude")))
    result = optimize_assortment(
        catalog.model,
        catalog.revenues,
        constraints=constraints,
        method=method,
        time_limit=time_limit,
    )
    output.emit(result, summary(catalog, result), frame(catalog, result))


def _named(catalog: Catalog, words: tuple[str, ...], option: str) -> set[Hashable]:
    """The products that words stand for. A Parquet file may hold its codes as numbers."""
    positions = Labels(map(str, catalog.products)).locate((word.strip() for word in words), option)
    return {catalog.products[at] for at in positions}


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
