"""What `plan_prices` returns."""

import math
import os
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from offerset._base.clock import Clock, ProgressOption
from offerset._base.results import Result, label_column, records
from offerset._base.text import counted
from offerset._estimation.demand.fit import NINETY, DemandFit
from offerset._estimation.demand.groups import DemandFits
from offerset._estimation.shared.fits import Text
from offerset._plan.tables import APART, TOTALS
from offerset._pricing.lists.placing import Placed
from offerset._pricing.lists.result import PriceList
from offerset._report.numbers import amount, change
from offerset._tables.atomic import writable
from offerset._tables.groups import Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = ["price", "optimal_price", "change", "cost", *TOTALS, "outside_range", "reason"]


class PricePlan(Result):
    """Next period's prices for every group, and what they are expected to gain.

    Totals are for one period, against each store's own prices, net of tax and without competitors.
    For a catalog with no `market_size`, they are for one customer of each store.

    Attributes:
        objective: `"profit"`, `"revenue"` or `"units"`.
        by: The columns that tell the price lists apart, with those of the fits first.
        notes: The text of each warning that the plan gave.
    """

    objective: str
    by: tuple[str, ...]
    notes: tuple[str, ...]
    _keys: list[Key]
    _labels: dict[str, list[Hashable]]
    #: Their groups, stores and products are positions among `_keys` and `_labels`.
    _stores: pd.DataFrame
    _products: pd.DataFrame
    _groups: pd.DataFrame
    #: By group, its list or its error.
    _lists: list[PriceList | str]
    _rules: list[Placed]
    _fit: DemandFit | DemandFits | None
    _variance: float | None
    _account: tuple[str, ...]
    _period: str

    _shown = ("objective", "gain", "gain_interval")
    _exported = (*_shown, "by", "notes")

    @property
    def gain(self) -> float:
        """The expected rise of the objective, less any `ChangeCost`."""
        return float(self._groups["gain"].sum())

    @property
    def gain_interval(self) -> tuple[float, float] | None:
        """A 90% interval for `gain`, from the fit's uncertainty; `None` with no fit.

        It takes the form of the model as right.
        """
        if self._variance is None:
            return None
        margin = NINETY * math.sqrt(self._variance)
        return self.gain - margin, self.gain + margin

    def _keyed(self, frame: pd.DataFrame, groups: Any) -> pd.DataFrame:
        frame = frame.reset_index(drop=True)
        for at, name in reversed(list(enumerate(self.by))):
            if name not in ("store", "product") or name not in frame:
                name = f"input_{name}" if name in frame else name
                frame.insert(0, name, label_column([key[at] for key in self._keys]).take(groups))
        return frame

    @property
    def totals(self) -> pd.DataFrame:
        """One row a group: its totals before and after, `gain`, `status`, `gap` and any `error`."""
        return self._keyed(self._groups, np.arange(len(self._groups)))

    def _named(self, rows: pd.DataFrame, name: str) -> Any:
        codes = rows[name].to_numpy()
        return label_column(self._labels[name][: None if codes.min() < 0 else -1]).take(codes)

    def to_frame(self, stores: bool = False) -> pd.DataFrame:
        """One row a group and product, or with `stores`, a store and product.

        `price` is today's, or where stores differ, the one that sells the most. `outside_range`
        marks a new price beyond all that the data have for the product. `reason` is the rule that
        holds the price, or says that none does.
        """
        rows = self._stores.sort_values("group", kind="stable") if stores else self._products
        groups = rows["group"].to_numpy()
        frame = rows.assign(
            change=(rows["optimal_price"] / rows["price"].where(rows["price"] > 0) - 1).round(6)
        )[_COLUMNS]
        for name in ("product", "store")[: 1 + bool(stores)]:
            frame.insert(0, name, self._named(rows, name))
        ends = {name: self._groups[name].array.take(groups) for name in ("status", "error")}
        return self._keyed(frame.assign(**ends), groups)

    def to_dict(self) -> dict[str, Any]:
        """`gain` and `gain_interval`, with `totals` and `rows` as lists of records."""
        return super().to_dict() | {
            "fit_notes": list(getattr(self._fit, "notes", ())),
            "totals": records(self.totals),
            "rows": records(self.to_frame()),
        }

    def _total(self, measure: str) -> tuple[float, float]:
        """Before and after, over the groups for which it is known."""
        known = self._groups[[measure, f"optimal_{measure}"]].sum(min_count=1)
        return float(known.iloc[0]), float(known.iloc[1])

    def _counts(self) -> tuple[int, int, int]:
        """The prices that rise and that fall, on average over stores, and the products dropped."""
        rows = self._products
        rises = int((rows["changed"] & (rows["optimal_price"] > rows["mean_price"])).sum())
        dropped = int((rows["optimal_price"].isna() & rows["price"].notna()).sum())
        return rises, int(rows["changed"].sum()) - rises, dropped

    def _headline(self) -> str:
        before, interval, groups = self._total(self.objective)[0], self.gain_interval, self._groups
        sure = (
            f", with a 90% interval of {amount(interval[0])} to {amount(interval[1])}"
            if interval
            else ""
        )
        others = [
            x
            for x in ("profit", "revenue", "units")
            if x != self.objective and self._total(x)[0] > 0
        ]
        moves = ", ".join(f"{x} {change(*self._total(x))}" for x in others)
        rises, rest, dropped = self._counts()
        failed, outside = (
            int(groups["error"].notna().sum()),
            int(self._products["outside_range"].sum()),
        )
        apart = int(self._products["reason"].str.endswith(APART).sum())
        broken = dict.fromkeys(x for found in self._lists for x in getattr(found, "broken", ()))
        lines = [
            f"Gain in {self.objective}: {amount(self.gain)} {self._period}"
            + f" ({change(before, before + self.gain)})" * (before > 0)
            + f"{sure}.",
            f"{moves[:1].upper()}{moves[1:]}." * bool(moves),
            f"{rises + rest:,} of {counted(len(self._products), 'price')} change, in "
            f"{counted(len(groups), 'list')}: {rises:,} up and {rest:,} down."
            + f" Taken off sale: {dropped:,}."
            * bool(dropped),
            f"New prices outside the range seen in the data: {outside:,}." * bool(outside),
            f"Left alone, as {APART}: {apart:,}. Smaller groups (--by) would free them."
            * bool(apart),
            f"Rules that gave way: {', '.join(broken)}." * bool(broken),
            f"{counted(failed, 'list')} failed, and there today's prices stay; see the column "
            "'error'." * bool(failed),
            *self._account,
        ]
        return "\n".join(filter(None, lines))

    def summary(self) -> str:
        """The gain, the changes, how today's prices were found and all notes, as text to print."""
        return Text("\n".join([self._headline(), *(f"Note: {note}." for note in self.notes)]))

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        time_limit: float | None = 20.0,
        progress: ProgressOption = None,
    ) -> None:
        """Write one self-contained HTML page for the person who approves the prices.

        Args:
            path: The file.
            time_limit: Seconds for the page's extra work: the costs of rules, other volume floors
                and any backtest. It starts with the largest lists, and says how many it covered.
            progress: A function that is given a `Progress` now and then, or `True` to print them.
        """
        from offerset._plan.findings import findings_of
        from offerset._report.page import write_page

        writable(path)
        write_page(findings_of(self, Clock("report", time_limit, progress)), path)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the old and the new prices, and mark those held by a rule."""
        from offerset._pricing import plots

        rows = self._products.dropna(subset=["price", "optimal_price"])
        keys = (self._keys[group] for group in rows["group"])
        return plots.prices(
            ax,
            [(*key, name) for key, name in zip(keys, self._named(rows, "product"), strict=True)],
            old=rows["price"].to_numpy(),
            new=rows["optimal_price"].to_numpy(),
            bound=~rows["reason"].str.endswith("best price").to_numpy(bool),
            profits=self._total(self.objective),
            status=counted(len(self._groups), "list"),
            limit="held by a rule",
            measure=f"{self.objective.capitalize()} {self._period}",
        )
