"""`offerset price --rules`: a price list for a catalog."""

import math
from typing import Any

import numpy as np

from offerset import batch
from offerset._catalog.products import Catalog
from offerset._catalog.shelves import Shelves, with_bounds
from offerset._cli.catalogs import Given, emit_groups
from offerset._cli.output import Output
from offerset._pricing.lists.optimize import optimize_price_list
from offerset._pricing.lists.result import PriceList, best_list
from offerset._pricing.lists.solve import Aim
from offerset._report.numbers import change
from offerset.rules._files import read as read_rules
from offerset.rules._rule import AnyRule


def arguments(catalog: Catalog, rules: list[AnyRule]) -> dict[str, Any]:
    """Those that `optimize_price_list` and `check_prices` share."""
    table = catalog.table
    return {
        "model": catalog.model,
        "sensitivity": catalog.sensitivity(),
        "reference_prices": catalog.prices,
        "costs": catalog.costs,
        "tax": table.numbers("tax", low=0) if table.has("tax") else 0.0,
        "attributes": table,
        "rules": with_bounds(rules, table),
    }


def run(source: Given, path: str, search: dict[str, Any], output: Output) -> None:
    rules, table = read_rules(path), source.table
    if source.by and source.fit is not None:
        # Each group is read by itself, so a rule must find its products in every one.
        def answers(catalog: Catalog) -> dict[str, Any]:
            own = optimize_price_list(**arguments(catalog, rules), **search)
            columns = {
                "optimal_price": own.prices,
                "offered": own.offered,
                "probability": own.probabilities,
            }
            return columns | {"reason": own._reasons, "status": own.status}

        emit_groups(
            output, source.each(answers, {"optimal_price": math.nan, "offered": False}), source.by
        )
        return
    if source.by:
        emit_groups(
            output, batch.price_lists(table, by=source.by, rules=rules, **search), source.by
        )
        return
    if source.fit is None:
        shelves = Shelves(table, (), rules)
        result = best_list(shelves.shelf(0), shelves.rules, Aim.of(**search))
    else:
        result = optimize_price_list(**arguments(source.catalog(), rules), **search)
    frame = result.to_frame().drop(columns=["reference_probability", "changed"])
    output.emit(
        result,
        summary(result),
        frame.rename(columns={"reference_price": "price", "price": "optimal_price"}),
    )


def summary(result: PriceList) -> str:
    quality = (
        "optimal"
        if result.status == "optimal"
        else f"feasible; within {result.gap:.2%} of the best"
    )
    totals = {
        x: (getattr(result, f"reference_{x}"), getattr(result, x))
        for x in ("profit", "revenue", "units")
    }
    moves = "; ".join(f"{name} {change(*pair) or 'from 0'}" for name, pair in totals.items())
    lines = [
        f"The new prices earn {result.profit:.7g} a customer ({quality}).",
        f"Against the old prices: {moves}.",
        f"Prices changed: {np.count_nonzero(result.changed):,} of {len(result.products):,}.",
        f"Rules that gave way: {', '.join(result.broken)}." * bool(result.broken),
    ]
    return "\n".join(filter(None, lines))
