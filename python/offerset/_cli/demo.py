"""`offerset demo`: a tour of the library on an invented coffee shelf."""

from importlib import resources

import click
import numpy as np

from offerset._assortment.optimize import optimize_assortment
from offerset._catalog.products import Catalog
from offerset._cli import assort, leg, price
from offerset._cli.output import Output, print_table, print_text
from offerset._control.leg.solve import solve_single_leg
from offerset._models.constraints import Space
from offerset._tables.reading import read_table
from offerset.instances._stores import store_sales


@click.command("demo")
@click.option("--catalog", "show", is_flag=True, help="Print the demo's catalog as CSV instead.")
@click.option("--sales", is_flag=True, help="Print a simulated chain's sales, for offerset plan.")
@click.option("--rules", is_flag=True, help="Print rules for that chain, as TOML.")
def command(show: bool, sales: bool, rules: bool) -> None:
    """Solve a small bundled catalog, or print inputs to try."""
    if show + sales + rules > 1:
        raise click.UsageError("--catalog, --sales and --rules each print one file; choose one")
    if sales:
        Output(path="-").emit(None, "", store_sales(stores=8, products=12, weeks=78, seed=1).sales)
        return
    source = resources.files(__package__) / ("rules.toml" if rules else "coffee.csv")
    if show or rules:
        click.echo(source.read_text(encoding="utf-8"), nl=False)
        return
    with resources.as_file(source) as path:
        catalog = Catalog(read_table(path))
    print_text("An invented shelf of coffee. Who misses a product mostly buys another of its kind.")
    for step in (_what_to_offer, _on_a_short_shelf, _at_what_price, _as_stock_runs_down):
        step(catalog)
    print_text(
        "\nTo try it yourself: offerset demo --catalog > coffee.csv; offerset assort coffee.csv"
    )


def _what_to_offer(catalog: Catalog) -> None:
    result = optimize_assortment(catalog.model, catalog.revenues)
    dropped = [str(product) for product in catalog.products if product not in result.products]
    print_table(assort.frame(catalog, result), "\nWhat to offer")
    print_text(f"Drop {', '.join(dropped)}.")
    print_text(assort.summary(catalog, result))


def _on_a_short_shelf(catalog: Catalog) -> None:
    sizes = catalog.table.numbers("space")
    result = optimize_assortment(
        catalog.model, catalog.revenues, constraints=Space(sizes, sizes.sum() / 3)
    )
    print_text(
        f"\nOn a third of the shelf\nKeep {', '.join(map(str, result.products))}, to earn "
        f"{result.revenue:.7g} ({result.status})."
    )


def _at_what_price(catalog: Catalog) -> None:
    result = price.solve(catalog)
    print_table(price.frame(result), "\nAt what price")
    print_text(price.summary(result))


def _as_stock_runs_down(catalog: Catalog) -> None:
    policy = solve_single_leg(
        catalog.model, catalog.revenues, capacity=40, arrivals=np.full(200, 0.5)
    )
    print_table(leg.frame(policy), "\nIf the roaster can fill only 40 orders")
    print_text(leg.summary(policy))
