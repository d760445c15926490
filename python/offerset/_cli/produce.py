"""`offerset produce`: prices, production and stock from a table of periods."""

import click

from offerset._cli.options import Reader, reading, time_limit_option, writing
from offerset._cli.output import Output, reserve_standard_output
from offerset._production.plan import ProductionPlan, plan_production
from offerset._production.schedule import COLUMNS, Schedule
from offerset._production.solver import METHODS


@click.command("produce")
@click.argument("path", metavar="PERIODS")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="The algorithm.")
@time_limit_option(10.0, "each search (for the plan, capacity's values, the fixed price)")
@reading
@writing
def command(path: str, method: str, time_limit: float, read: Reader, output: Output) -> None:
    """Plan prices, production and stock.

    PERIODS has one row a period, in time order, with the columns capacity, unit_cost and
    holding_cost. Demand is given by intercept and slope, by scale and elasticity, or by price and
    quantity on several rows a period. It may also have period, setup_cost, opening_stock,
    min_price, max_price, min_sales, max_sales and lead_time. With product or class, each has its
    own rows.
    """
    reserve_standard_output(always=output.json or output.path == "-")
    arguments = Schedule(read(path, COLUMNS)).arguments()
    plan = plan_production(**arguments, method=method, time_limit=time_limit)
    output.emit(plan, summary(plan))


def summary(plan: ProductionPlan) -> str:
    """What the plan earns, beside what fixed prices do."""
    quality = "optimal"
    if plan.status != "optimal":
        quality = f"feasible; no plan earns more than {plan.upper_bound:.10g}"
    text = f"The plan earns {plan.profit:.10g} ({quality}).\n"
    fixed = plan.fixed_price
    if fixed is None:
        return f"{text}No single price meets the limits of every period."
    best = "best" if fixed.status == "optimal" else "best found"
    subject = f"The {best} fixed prices earn"
    if len(fixed.prices) == 1:
        subject = f"The {best} fixed price, {fixed.prices[0]:.7g}, earns"
    share = f" ({plan.profit / fixed.profit - 1:+.1%})" if fixed.profit > 0 else ""
    return f"{text}{subject} {fixed.profit:.10g}; changing prices gains {plan.gain:.7g}{share}."
