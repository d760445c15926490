"""All that the page shows."""

from typing import NamedTuple

import pandas as pd


class Backtest(NamedTuple):
    #: `units` and `predicted`, by period.
    periods: pd.DataFrame
    error: float
    baseline: float
    bias: float
    #: Which fits it covers, if not all.
    part: str


class RuleLine(NamedTuple):
    name: str
    text: str
    priority: int | None
    #: The prices that it holds, and its breaches.
    held: int
    breaches: int
    #: NaN, with the reason, where there is none.
    cost: float
    reason: str


class Findings(NamedTuple):
    objective: str
    #: What totals are for, such as "a period".
    period: str
    gain: float
    interval: tuple[float, float] | None
    scope: str
    #: By measure, before and after.
    totals: dict[str, tuple[float, float]]
    #: The prices that rise, those that fall, and the products dropped.
    counts: tuple[int, int, int]
    by: str
    #: One row a group and product, and one a group.
    rows: pd.DataFrame
    groups: pd.DataFrame
    digits: int
    warnings: list[str]
    rules: list[RuleLine]
    #: Each breach's group, rule and message.
    broken: list[tuple[str, str, str]]
    #: `units` and `value` today, under the plan, and then at each `floor`.
    volumes: pd.DataFrame | None
    #: Which lists the costs and volumes cover, if not all.
    covered: str
    backtest: Backtest | None
    account: list[str]
