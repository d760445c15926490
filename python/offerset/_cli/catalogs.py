"""The catalog of a command, with its demand from `--fit` and its groups from `--by`."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click
import numpy as np
import pandas as pd

from offerset._base.clock import Clock
from offerset._base.errors import InputError, TimeLimitError, warn
from offerset._base.labels import Labels
from offerset._base.matching import match
from offerset._base.text import counted
from offerset._base.threads import each
from offerset._catalog.products import COLUMNS, Catalog, distinct_labels
from offerset._cli.options import Reader, check_outputs
from offerset._cli.output import Output, Records
from offerset._models.base import ChoiceModel
from offerset._models.mixture import reordered
from offerset._tables.groups import Groups
from offerset._tables.reading import read_table
from offerset._tables.table import Table


def options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--fit` and `--market-share`."""
    text = "With --fit to purchases only: the chance of a purchase with everything on offer."
    click.option("--market-share", type=float, metavar="F", help=text)(command)
    return click.option("--fit", metavar="FILE", help="A saved fit, in place of utilities.")(
        command
    )


@dataclass
class Given:
    table: Table
    by: tuple[str, ...]
    #: `None` if the table has the utilities.
    fit: Any = None
    market_share: float | None = None

    @classmethod
    def of(cls, path: str, read: Reader, output: Output, given: dict[str, Any]) -> "Given":
        check_outputs({"-o": output.path}, given["fit"], given.get("rules"))
        words = given.get("by", ())
        table = read(path, (*COLUMNS, "sensitivity", *words))
        by = tuple(
            x.strip() for word in words for x in ([word] if table.has(word) else word.split(","))
        )
        if given["fit"] is None:
            if given["market_share"] is not None:
                raise click.UsageError("--market-share goes with --fit")
            return cls(table, by)
        from offerset._estimation.demand.fit import DemandFit
        from offerset._estimation.demand.groups import DemandFits
        from offerset._saving.files import load

        fit = load(given["fit"])
        if not isinstance(fit, DemandFit | DemandFits):
            if not (isinstance(fit, ChoiceModel) or hasattr(fit, "summary")):
                raise InputError(f"{given['fit']} holds a {type(fit).__name__}, and no fit")
            own = getattr(fit, "_columns", {}) if not isinstance(fit, ChoiceModel) else {}
            return cls(_aliased(table, own.get("product")), by, fit, given["market_share"])
        if given["market_share"] is not None:
            raise click.UsageError(
                "a fit to store sales has its market size; leave out --market-share"
            )
        if (
            isinstance(fit, DemandFit)
            and len(fit.stores) > 1
            and not any(map(table.has, ("store", *fit._demand.names.store)))
        ):
            return cls(_aliased(table, fit._demand.names.product, fit._demand.names.price), by, fit)
        return cls(
            read_table(fit.catalog(table)), tuple(dict.fromkeys([*getattr(fit, "by", ()), *by]))
        )

    def by_store(self) -> "Given":
        """With each store by itself, if the catalog has several."""
        if (
            self.table.has("store")
            and self.table.has("market_size")
            and "store" not in self.by
            and len(self.table.codes("store", blank_ok=True)[1]) > 1
        ):
            codes = pd.DataFrame(
                {x: self.table.codes(x, blank_ok=True)[0] for x in (*self.by, "product")}
            )
            if codes.duplicated().any():
                if self.by:
                    warn(
                        "each store is solved by itself; only a price list under --rules is shared"
                    )
                return Given(self.table, (*self.by, "store"), self.fit, self.market_share)
        return self

    def catalog(self, table: Table | None = None) -> Catalog:
        """Of all rows, or of some."""
        table, fit = self.table if table is None else table, self.fit
        if fit is None:
            return Catalog(table)
        table.require("product", "price")
        labels = Labels(distinct_labels(table, "product"))
        if hasattr(fit, "catalog"):
            return _of_chain(table, fit, labels)
        if hasattr(fit, "conditional"):
            if fit.conditional and self.market_share is None:
                raise InputError(
                    "every case of the fit was a purchase, so it does not show how many customers "
                    "leave; give --market-share, the chance of a purchase with everything on offer"
                )
            model = fit.model(table, market_share=self.market_share)
        else:
            model = _in_order(fit if isinstance(fit, ChoiceModel) else fit.model(), labels)
        priced = hasattr(fit, "sensitivity") and not table.has("sensitivity")
        name = dict(table._mapping).get("price", "price")
        return Catalog(table, model, (lambda: _slopes(fit, table, name)) if priced else None)

    def each(
        self, solve: Callable[[Catalog], dict[str, Any]], failed: dict[str, Any]
    ) -> pd.DataFrame:
        """The rows with their answers, as a batch gives them. `failed` is for a bad group."""
        from offerset.batch._answers import joined

        self.table.require(*self.by)
        groups = Groups.of(self.table, self.by)

        def answers(job: tuple[Any, Table]) -> pd.DataFrame:
            key, table = job
            try:
                if None in key:
                    raise InputError(f"{self.by[key.index(None)]} is empty on {table.where(0)}")
                found = solve(self.catalog(table)) | {"error": None}
            except (InputError, TimeLimitError) as error:
                found = failed | {"probability": math.nan, "status": "error", "error": str(error)}
            return pd.DataFrame(found, index=range(len(table)))

        jobs = list(zip(groups.keys, groups.tables(self.table), strict=True))
        added = pd.concat(each(jobs, answers, Clock("solving", None, None)))
        added = added.take(np.concatenate(groups.rows).argsort())
        return joined(self.table.to_frame(), {name: cells.array for name, cells in added.items()})


def _aliased(table: Table, product: str | None, price: str | None = None) -> Table:
    """With the plain names beside those that the fit knows."""
    own = {"product": product, "price": price}
    absent = {x: name for x, name in own.items() if name and table.has(name) and not table.has(x)}
    return table._beside({x: table._cells(name) for x, name in absent.items()}) if absent else table


def _slopes(fit: Any, table: Table, price: str) -> Any:
    known = [*fit._design.features, *(term for term, _ in fit._design.own_terms)]
    return fit.sensitivity(table, price=price if price in known else "price")


def _in_order(model: ChoiceModel, labels: Labels) -> ChoiceModel:
    found = match(labels.values, model.products)
    own = [model.products[at] if at >= 0 else x for at, x in zip(found, labels.values, strict=True)]
    return reordered(model, Labels(own), "the fit")


def _of_chain(table: Table, fit: Any, labels: Labels) -> Catalog:
    """One list for all stores of a fit to store sales."""
    rows = fit.catalog(table)
    known = rows.groupby("product").first().loc[list(labels.values)]
    for name in {"cost", "tax"} & {*rows}:
        known[name] = rows.groupby("product")[name].mean()
    own = {"store", "utility", "nest", "dissimilarity", "market_size", *fit._demand.names.store}
    more = {x: known[x] for x in known if x not in own and not table.has(x)}
    model = reordered(fit.model(table), labels, "the fit")
    return Catalog(table._beside(more), model, lambda: known["sensitivity"].to_numpy())


def emit_groups(output: Output, frame: pd.DataFrame, by: tuple[str, ...]) -> None:
    """The rows of a batch. The exit status is 1 if a group failed."""
    groups = Groups.of(read_table(frame), [x for x in by if x in frame]).rows
    statuses = frame["status"].iloc[[rows[0] for rows in groups]].astype(str).value_counts()
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
    summary = f"{counted(len(groups), 'group')}: {counts}."
    errors = frame["error"].dropna()
    output.emit(Records("rows", frame), summary, frame)
    if len(errors):
        warn(f"some groups failed; see the column 'error'. The first: {errors.iloc[0]}")
        sys.exit(1)
