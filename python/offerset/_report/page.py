"""Fills the template. Jinja escapes every text, and the script writes only text nodes."""

import math
import os
from datetime import date
from typing import Any

import jinja2
import numpy as np

from offerset._core import __version__
from offerset._report import charts
from offerset._report.findings import Findings
from offerset._report.numbers import amount, change
from offerset._tables.atomic import atomic_path

#: The rows that the table of prices shows at first, and those of the other long tables.
PAGE, MOST_ROWS, MOST_ELASTICITIES = 25, 300, 20


def _price_rows(found: Findings) -> list[list[Any]]:
    """The cells of each price, then whether it changes and whether it is untried; best first."""
    rows, objective = found.rows, found.objective
    moves = rows["changed"] | (rows["optimal_price"].isna() & rows["price"].notna())
    rows = rows.assign(
        gain=(rows[f"optimal_{objective}"] - rows[objective]).where(rows["ours"]), moves=moves
    )
    rows = rows.sort_values(["moves", "gain"], ascending=False, kind="stable")
    like = float(rows["gain"].abs().max())

    def price(value: float) -> str:
        digits = found.digits if round(value, found.digits) == value else 4
        return "" if math.isnan(value) else f"{value:,.{digits}f}"

    cells = []
    for row in rows.itertuples():
        apart = row.lowest < row.highest
        cells.append(
            [
                row.product,
                *[row.group] * bool(found.by),
                f"{price(row.lowest)} to {price(row.highest)}" if apart else price(row.price),
                price(row.optimal_price) if row.changed else "off sale" if row.moves else "stays",
                change(row.mean_price, row.optimal_price) if row.changed else "",
                change(row.units, row.optimal_units),
                amount(row.gain, "+", like),
                row.reason,
                int(row.moves) + 2 * int(row.outside_range),
            ]
        )
    return cells


def _elasticities(found: Findings) -> list[dict[str, Any]]:
    """Of the best sellers, with the places of their marks on a scale of 100."""
    rows = found.rows[found.rows["ours"]].dropna(subset="elasticity").fillna({"margin": 0.0})
    how = {"revenue": "sum", "elasticity": "mean", "margin": "mean"}
    top = (
        rows.groupby("product")
        .agg(how)
        .nlargest(MOST_ELASTICITIES, "revenue")
        .sort_values("elasticity")
    )
    ends = np.column_stack([top["elasticity"] + sign * top["margin"] for sign in (-1, 0, 1)])
    low, high = ends.min(initial=-1), ends.max(initial=0)
    places = (100 * (ends - low) / (high - low)).round(1)
    return [
        {
            "product": name,
            "values": own,
            "places": place,
            "zero": round(-100 * low / (high - low), 1),
        }
        for name, own, place in zip(top.index, ends, places, strict=True)
    ]


def write_page(found: Findings, path: str | os.PathLike[str]) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"amount": amount, "change": change, "page": PAGE, "most": MOST_ROWS}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    volumes, backtest = found.volumes, found.backtest
    text = templates.get_template("report.html").render(
        found._asdict(),
        prices=_price_rows(found),
        elasticities=_elasticities(found),
        volume_chart=None if volumes is None else charts.volumes(volumes, found.objective),
        backtest_chart=backtest and charts.backtest(backtest.periods),
        made=f"{date.today().isoformat()} with offerset {__version__}",
    )
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
