"""The weekly job, from a file to a report."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pyarrow import Table, parquet

import offerset as ofs
from harness import against, duration, public_data, table
from offerset import rules

TITLE = "The plan"

SIMULATED = (
    "--store store --period week --market-size visits --feature display --promotion promotion"
)
JUICE = "--store store --period week --market-size market_size --feature deal"
JUICE += " --feature feature --promotion deal"


def usual_rules(size: str) -> list[rules.Rule]:
    return [
        rules.Endings([0.09], every=0.1),
        rules.Move(down=0.15, up=0.1),
        rules.Order(size, within="brand", per=size, max_ratio=1.0, priority=1),
        rules.Floor("units", 0.98, priority=2),
    ]


def command(sales: Path, flags: str, size: str, folder: Path) -> tuple[float, float]:
    """The seconds and the peak gigabytes of a new process."""
    rules.write(usual_rules(size), folder / "rules.toml")
    words = f"{flags} --rules rules.toml -o prices.xlsx --report report.html --no-progress".split()
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "offerset", "plan", sales, *words],
        cwd=folder,
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError("the plan failed")
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**30 if sys.platform == "darwin" else 2**20
    )


def write_chain(path: Path, categories: int) -> None:
    writer = None
    for category in range(categories):
        sales = ofs.instances.store_sales(20, 100, 52, seed=category).sales
        part = Table.from_pandas(sales.assign(category=category), preserve_index=False)
        writer = writer or parquet.ParquetWriter(path, part.schema)
        writer.write_table(part)
    writer.close()


def end_to_end(data: Path | None) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for what, by in (("one list", ""), ("a list a store", "--by store")) if data else ():
            juice = data.resolve() / "store-sales" / "orange_juice.csv.gz"
            seconds, size = min(command(juice, f"{JUICE} {by}", "ounces", folder) for _ in range(2))
            yield [
                f"Orange juice, {what}",
                f"{duration(seconds)} ({against(seconds < 5, '5 s')})",
                f"{size:.2f} GB",
            ]
        write_chain(folder / "sales.parquet", 200)
        flags = f"{SIMULATED} --fit-by category --by zone"
        seconds, size = command(folder / "sales.parquet", flags, "grams", folder)
        yield [
            "200 categories of 100 products, 20 stores in two zones, 52 weeks: 21 million rows",
            f"{duration(seconds)} ({against(seconds < 300, '300 s')})",
            f"{size:.2f} GB ({against(size < 8, '8')})",
        ]


def true_profit(truth: pd.DataFrame, prices: pd.Series) -> float:
    weights = np.exp(truth["utility"] - truth["sensitivity"] * (prices - truth["price"]))
    shares = weights / (1 + weights.groupby(truth["store"]).transform("sum"))
    return (truth["market_size"] * shares * (prices - truth["cost"])).sum()


def against_the_truth() -> Iterator[list[str]]:
    names = {"store": "store", "period": "week", "market_size": "visits", "promotion": "promotion"}
    for stores, weeks, noise in ((20, 104, 0.15), (20, 104, 0.4), (4, 26, 0.4)):
        found = []
        for seed in range(200):
            sales, truth = ofs.instances.store_sales(stores, 12, weeks, noise=noise, seed=seed)
            with warnings.catch_warnings(action="ignore", category=ofs.OffersetWarning):
                fit = ofs.fit_demand(
                    ofs.MarketData(sales, **names), features=["display"], sensitivity_by="product"
                )
                plan = ofs.plan_prices(fit=fit, rules=usual_rules("grams"), by="zone")
            best = ofs.plan_prices(truth, rules=usual_rules("grams"), by="zone").gain
            truth = truth.merge(plan.to_frame(stores=True)[["store", "product", "optimal_price"]])
            gain = true_profit(truth, truth["optimal_price"]) - true_profit(truth, truth["price"])
            found.append(
                (gain, best, plan.gain, plan.gain_interval[0] <= gain <= plan.gain_interval[1])
            )
        gain, best, claimed, covered = np.mean(found, axis=0)
        aim = f" ({against(gain >= 0.9 * best, '90%')})" * (stores == 20)
        yield [
            f"{stores} stores, {weeks} weeks, noise {noise}",
            f"{gain / best:.1%}{aim}",
            f"{claimed / gain - 1:+.1%}",
            f"{covered:.0%}",
        ]


def run() -> None:
    table(
        "From file to report",
        "A new process runs `offerset plan` with rules for endings, moves, pack sizes and "
        "volume. It "
        "reads, fits, backtests and prices, and writes a workbook and the report.",
        ["sales", "time", "peak memory"],
        end_to_end(public_data("orange juice")),
    )
    table(
        "Against the true demand",
        "200 chains from `instances.store_sales`, with 12 products and the same rules. Each plan "
        "is "
        "judged by the demand that made the sales, against the plan that knowing it would give.",
        ["chain", "part of the best gain", "forecast over true gain", "90% interval covers"],
        against_the_truth(),
    )
