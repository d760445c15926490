"""`offerset plan`: from a file of sales to next period's prices."""

import sys
from typing import Any

import click

from offerset._base.clock import Clock
from offerset._cli import options
from offerset._cli.output import Output
from offerset._cli.sales import KEYWORDS, fit_file, fitting
from offerset._plan.plan import plan_prices
from offerset._pricing.lists.solve import Aim
from offerset._saving.files import load, save
from offerset.rules._files import read as read_rules

_SHOWN = ["product", "price", "optimal_price", "units", "optimal_units", "reason"]


@click.command("plan")
@click.argument("path", metavar="SALES", required=False)
@options.rules_option()
@options.by_option
@click.option("--today", metavar="FILE", help="Today's prices; by default the latest regular ones.")
@click.option(
    "--report", metavar="FILE", help="Write a page of HTML for whoever approves the prices."
)
@click.option("--stores", is_flag=True, help="Give a row for each store, not for each list.")
@options.list_options(1e-3)
@options.time_limit_option(10.0, "one list's search")
@click.option(
    "--report-time",
    type=float,
    default=20.0,
    metavar="SECONDS",
    help="The time for the report's extra searches; 20 by default.",
)
@click.option("--fit", metavar="FILE", help="A saved fit, in place of SALES.")
@fitting
@options.progress_option
@options.reading
@options.writing
def command(
    path: str | None, read: options.Reader, output: Output, progress: Any, **given: Any
) -> None:
    """Fit demand to sales, and set next period's prices under your rules.

    SALES has one row a product in a store and period, with its price, its cost and the units sold.
    Each product gets its own price coefficient, unless --sensitivity-by says otherwise. With --fit,
    leave SALES out. The exit status is 1 if some list failed and kept today's prices.
    """
    if (path is None) == (given["fit"] is None):
        raise click.UsageError("give either a file of SALES or --fit")
    for key in (key for key in KEYWORDS if given["fit"] and given[key] not in (None, ())):
        raise click.UsageError(
            f"--{key.replace('_', '-')} is for fitting, and --fit is already fitted"
        )
    outputs = {"--save": given["save"], "--report": given["report"], "-o": output.path}
    options.check_outputs(outputs, path, given["today"], given["rules"], given["fit"])
    rules = [] if given["rules"] is None else read_rules(given["rules"])
    search = {key: given[key] for key in ("objective", "tick", "gap", "time_limit")}
    Aim.of(**search)
    Clock("report", given["report_time"], None)
    names = [given["product"] or "product", given["price"] or "price", *given["store"]]
    today = None if given["today"] is None else read(given["today"], names)
    if path is None:
        fit = load(given["fit"])
    else:
        given["sensitivity_by"] = given["sensitivity_by"] or names[0]
        fit = fit_file(path, given, read, True, progress)
    if given["save"] is not None:
        save(fit, given["save"])
    by = [name.strip() for word in given["by"] for name in word.split(",")]
    plan = plan_prices(today, fit=fit, rules=rules, by=by, progress=progress, **search)
    tested = getattr(fit, "_checkup", None)
    summary = [plan._headline(), *([tested.sentence()] if tested else [])]
    frame = plan.to_frame(stores=given["stores"])
    if output.path is None:
        frame = frame[[*frame.columns[: frame.columns.get_loc("product")], *_SHOWN]].round(
            {"units": 1, "optimal_units": 1}
        )
    if given["report"] is not None:
        plan.report(given["report"], time_limit=given["report_time"], progress=progress)
        summary.append(f"Wrote the report to {given['report']}")
    output.emit(plan, "\n".join(summary), frame)
    if (plan.totals["status"] == "error").any():
        sys.exit(1)
