"""`offerset demo`: a tour of the library on an invented coffee shelf."""

from importlib import resources

import click

from offerset._assortment.optimize import optimize_assortment
from offerset._cli import assort
from offerset._cli.output import print_table, print_text
from offerset._tables import read_table
from offerset._tables.catalog import Catalog


@click.command("demo")
@click.option("--catalog", "show", is_flag=True, help="Print the demo's catalog as CSV instead.")
def command(show: bool) -> None:
    """Solve a small bundled catalog."""
    source = resources.files(__package__) / "coffee.csv"
    if show:
        click.echo(source.read_text(encoding="utf-8"), nl=False)
        return
    with resources.as_file(source) as path:
        catalog = Catalog(read_table(path))
    print_text("An invented shelf of coffee. Who misses a product mostly buys another of its kind.")
    _what_to_offer(catalog)
    print_text(
        "\nTo try it yourself: offerset demo --catalog > coffee.csv; offerset assort coffee.csv"
    )


def _what_to_offer(catalog: Catalog) -> None:
    result = optimize_assortment(catalog.model, catalog.revenues)
    dropped = [str(product) for product in catalog.products if product not in result.products]
    print_text("\nWhat to offer")
    print_table(assort.frame(catalog, result))
    print_text(f"Drop {', '.join(dropped)}.")
    print_text(assort.summary(catalog, result))
