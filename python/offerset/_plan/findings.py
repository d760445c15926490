"""What a plan's report says, as plain tables and sentences."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.clock import Clock
from offerset._base.labels import natural
from offerset._base.text import counted
from offerset._base.threads import each
from offerset._estimation.demand.backtest import Checkup
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits
from offerset._plan.setting import NO_COST
from offerset._plan.studies import FLOORS, Study, studies_of
from offerset._plan.tables import APART, MEASURES
from offerset._plan.today import ADVICE
from offerset._pricing.lists.result import PriceList
from offerset._report.findings import Backtest, Findings, RuleLine
from offerset._report.numbers import label
from offerset.rules._kinds import Competitor
from offerset.rules._words import described


def findings_of(plan: Any, clock: Clock) -> Findings:
    """`plan` is a `PricePlan`."""
    lists, fit = [x for x in plan._lists if isinstance(x, PriceList)], plan._fit
    fits = [] if fit is None else [*fit.values()] if isinstance(fit, DemandFits) else [fit]
    backtest = _backtest(fits, Clock("backtest", clock.left() / 2, None))
    studies, names = studies_of(lists, clock), [label(key) for key in plan._keys]
    rows = plan._products.assign(product=[*map(label, plan._named(plan._products, "product"))])
    broken = [
        (names[at], breach.rule, breach.message)
        for at, found in enumerate(plan._lists)
        if isinstance(found, PriceList) and found.broken
        for breach in found._breaches()
    ]
    revenue = [
        sum(x.reference_revenue * (x._shelf.customers or 1) for x in some)
        for some in ([x.found for x in studies], lists)
    ]
    covered = ""
    if len(studies) < len(lists):
        covered = f"There was time for {len(studies):,} of {counted(len(lists), 'list')}"
        covered += (
            f", with {revenue[0] / revenue[1]:.0%} of the revenue."
            if studies and revenue[1] > 0
            else "."
        )
    products, stores = (counted(plan._stores[x].nunique(), x) for x in ("product", "store"))
    return Findings(
        objective=plan.objective,
        period=plan._period,
        gain=plan.gain,
        interval=plan.gain_interval,
        scope=f"{products}, {stores} and {counted(len(names), 'price list')}",
        totals={measure: plan._total(measure) for measure in MEASURES},
        counts=plan._counts(),
        by=", ".join(plan.by),
        rows=rows.assign(group=np.array(names, dtype=object)[rows["group"]]),
        groups=plan._groups.assign(group=names),
        digits=max((x._shelf.digits for x in lists), default=2),
        warnings=_warnings(plan, rows, broken, backtest, fits),
        rules=_rules(plan, rows, studies, Counter(name for _, name, _ in broken)),
        broken=broken,
        volumes=_volumes(studies),
        covered=covered,
        backtest=backtest,
        account=[
            *(line.removesuffix(ADVICE) for line in plan._account),
            *(
                fits[0]._account[:-1]
                if len(fits) == 1
                else [f"Demand: {fit._headline()}."]
                if fits
                else []
            ),
        ],
    )


def _backtest(fits: list[DemandFit], clock: Clock) -> Backtest | None:
    def tested(fit: DemandFit) -> Checkup | None:
        return fit._tested if clock.left() else fit._checkup

    found = [checkup for checkup in each(fits, tested, clock) if checkup]
    if not found:
        return None
    frames = [
        pd.DataFrame(
            {"period": [*map(label, x.periods)], "units": x.units, "predicted": x.predicted}
        )
        for x in found
    ]
    periods = pd.concat(frames).groupby("period", sort=False).sum()
    if any(x.periods != found[0].periods for x in found):
        periods = periods.loc[sorted(periods.index, key=natural)]
    sold = float(periods["units"].sum())
    error, baseline = (
        sum(getattr(x, name) for x in found) / sold for name in ("misses", "baseline_misses")
    )
    part = f"{len(found):,} of {counted(len(fits), 'fit')}" * (len(found) < len(fits))
    return Backtest(periods, error, baseline, float(periods["predicted"].sum()) / sold - 1, part)


def _rules(
    plan: Any, rows: pd.DataFrame, studies: list[Study], broken: Counter[str]
) -> list[RuleLine]:
    held, lines = (
        Counter(reason.removesuffix(f": {APART}") for reason in rows["reason"]),
        dict[str, list[Any]](),
    )
    for placed in plan._rules:
        lines.setdefault(placed.name, []).append(placed.rule)
    found = []
    for name, rules in lines.items():
        costs = [(x.costs[name], x.found._shelf.customers or 1) for x in studies if name in x.costs]
        total = sum(cost.cost * customers for cost, customers in costs) if costs else math.nan
        why = next((cost.reason for cost, _ in costs if cost.reason), "not worked out")
        why = "" if isinstance(rules[0], Competitor) or not math.isnan(total) else why
        text = described(rules[0]) + f" And {len(rules) - 1:,} more." * (len(rules) > 1)
        text = "Today's price stays." if name == NO_COST else text
        found.append(
            RuleLine(
                name,
                text,
                getattr(rules[0], "priority", None),
                held[name],
                broken[name],
                total,
                why,
            )
        )
    return found


def _volumes(studies: list[Study]) -> pd.DataFrame | None:
    """By floor, and for today and the plan, the totals of the lists that have every point."""
    whole = [x for x in studies if x.points and not np.isnan(x.points).any()]
    if not whole:
        return None
    sums = np.zeros((len(FLOORS) + 2, 2))
    for found, _, points in whole:
        own = (found.reference_units, found.value - found.gain), (found.units, found.value)
        sums += np.array([*own, *points]) * (found._shelf.customers or 1)
    frame = pd.DataFrame(sums, columns=["units", "value"]).assign(
        floor=[math.nan, math.nan, *FLOORS]
    )
    return frame if sums[0, 0] > 0 else None


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:]}."


def _warnings(
    plan: Any,
    rows: pd.DataFrame,
    broken: list[Any],
    backtest: Backtest | None,
    fits: list[DemandFit],
) -> list[str]:
    found, interval, groups = [], plan.gain_interval, plan._groups
    if plan.gain < 0:
        found.append(
            "The new prices are expected to do worse than today's, because today's prices break "
            "some rules."
        )
    elif interval and interval[0] < 0:
        found.append("The gain is not certain: the data leave room for a loss.")
    found += map(_sentence, plan.notes)
    if broken:
        names = ", ".join(dict.fromkeys(name for _, name, _ in broken))
        found.append(f"Not every rule could be kept. These gave way: {names}.")
    if outside := int(rows["outside_range"].sum()):
        found.append(
            f"Never tried: {counted(outside, 'new price')} above or below all that the sales data "
            "have for the product. The forecast for those rests on the model alone."
        )
    if apart := int(rows["reason"].str.endswith(APART).sum()):
        found.append(
            f"Left alone: {counted(apart, 'price')}, where stores charge such different prices "
            "that no one price is within the allowed move of all. Smaller zones would free them."
        )
    if (gap := groups["gap"].max()) > 0.005:
        found.append(
            f"Time ran out in some search, so a list may earn up to {gap:.1%} less than the best "
            "one."
        )
    if backtest and backtest.error > backtest.baseline:
        found.append(
            "The model predicted recent sales no better than each product's usual sales did."
        )
    elif backtest and abs(backtest.bias) > 0.15:
        found.append(
            f"The model's forecast of recent sales was off by {backtest.bias:+.0%} in total, so "
            "trust percentages more than amounts."
        )
    return found + [f"From the sales data: {note}." for note in (plan._fit.notes if fits else ())]
