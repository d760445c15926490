"""`offerset assort`: the best products to offer from a catalog."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from offerset import batch
from offerset._assortment.optimize import METHODS, AssortmentResult, optimize_assortment
from offerset._base.labels import Labels
from offerset._base.matching import match, written
from offerset._catalog.products import Catalog
from offerset._cli import catalogs
from offerset._cli.options import Reader, by_option, reading, time_limit_option, writing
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
@by_option
@catalogs.options
@reading
@writing
def command(path: str, read: Reader, output: Output, **given: Any) -> None:
    """Choose which products to offer.

    CATALOG has one row a product, with the columns product, price, and utility or weight. It may
    also have cost, nest and dissimilarity (nest_2 and dissimilarity_2 below those), no_purchase
    and space. With --fit, it has the fit's features in place of utilities.
    """
    source = catalogs.Given.of(path, read, output, given).by_store()
    if not source.by:
        catalog = source.catalog()
        result = _solve(catalog, given, partial(_named, catalog))
        output.emit(result, summary(catalog, result), frame(catalog, result))
        return
    if (
        source.fit is None
        and given["method"] == "auto"
        and not any(given[x] for x in ("max_per_group", "include", "exclude"))
    ):
        limits = {"max_products": given["max_products"], "max_space": given["space"]}
        rows = batch.assortments(
            source.table, by=source.by, time_limit=given["time_limit"], **limits
        )
    else:
        for option in ("include", "exclude"):
            _located(source.table.codes("product", blank_ok=True)[1], given[option], f"--{option}")
        rows = source.each(partial(_answers, given=given), {"offered": False})
    catalogs.emit_groups(output, rows, source.by)


def _answers(catalog: Catalog, given: dict[str, Any]) -> dict[str, Any]:
    """For one group, which need not have every product that an option names."""
    own = {*map(written, catalog.products)}
    result = _solve(
        catalog,
        given,
        lambda words, option: _named(
            catalog, [x for x in words if written(x.strip()) in own], option
        ),
    )
    return {"offered": result.offered, "probability": result.probabilities, "status": result.status}


def _solve(
    catalog: Catalog, given: dict[str, Any], named: Callable[[Any, str], set[Hashable]]
) -> AssortmentResult:
    constraints: list[Constraint] = [
        MaxPerGroup(catalog.table.labels(column, blank_ok=True), count)
        for column, count in given["max_per_group"]
    ]
    if given["max_products"] is not None:
        constraints.append(MaxProducts(given["max_products"]))
    if given["space"] is not None:
        constraints.append(Space(catalog.table.numbers("space", low=0), given["space"]))
    for kind, option in ((Include, "include"), (Exclude, "exclude")):
        if given[option]:
            constraints.append(kind(named(given[option], f"--{option}")))
    search = {key: given[key] for key in ("method", "time_limit")}
    return optimize_assortment(catalog.model, catalog.revenues, constraints=constraints, **search)


def _named(catalog: Catalog, words: Iterable[str], option: str) -> set[Hashable]:
    """The products that words stand for. A Parquet file may hold its codes as numbers."""
    return {catalog.model.products[at] for at in _located(catalog.products, words, option)}


def _located(products: Sequence[Hashable], words: Iterable[str], option: str) -> list[int]:
    given = list(dict.fromkeys(word.strip() for word in words))
    found: list[int] = match(given, products).tolist()
    if -1 in found:
        Labels(map(str, products)).locate([given[found.index(-1)]], option)
    return found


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
