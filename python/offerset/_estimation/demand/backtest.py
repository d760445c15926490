"""How well a fit predicts periods that it has not seen."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.results import Result
from offerset._base.text import counted
from offerset._base.types import Floats
from offerset._estimation.demand.cleaning import SalesRows, Tell
from offerset._estimation.demand.codes import Coded, sums
from offerset._estimation.demand.demand import Demand

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@published
class Checkup(NamedTuple):
    """What a fit keeps of a backtest: units by period, and the sums of absolute errors."""

    periods: tuple[Hashable, ...]
    units: Floats
    predicted: Floats
    misses: float
    baseline_misses: float

    def scores(self) -> dict[str, float]:
        sold = float(self.units.sum())
        bias = float(self.predicted.sum()) / sold - 1
        return {
            "error": self.misses / sold,
            "bias": bias,
            "baseline_error": self.baseline_misses / sold,
        }

    def sentence(self) -> str:
        error, bias, baseline = self.scores().values()
        return (
            f"Backtest on the last {counted(len(self.periods), 'period')}: an error of "
            f"{error:.1%}, against {baseline:.1%} for usual sales, and a bias of {bias:+.1%}."
        )


class Backtest(Result):
    """Predicted against actual sales.

    Attributes:
        error: The sum of absolute errors over the sum of units. It scores the median forecast,
            which is the best one for such an error.
        bias: How far the expected units lie above those sold, as a fraction of them.
        baseline_error: The `error` of predicting each store and product's mean.
    """

    error: float
    bias: float
    baseline_error: float
    _checkup: Checkup
    _labels: dict[str, Coded]
    _numbers: dict[str, Floats]

    _shown = _exported = ("error", "bias", "baseline_error")

    def to_frame(self) -> "pd.DataFrame":
        """Each row's `units`, with the `predicted` mean, the `median` and the `baseline`."""
        import pandas as pd

        return pd.DataFrame(
            {name: own.series() for name, own in self._labels.items()} | self._numbers
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each period's predicted and actual units, over all stores and products."""
        from offerset._estimation.demand import plots

        note = f"Error {self.error:.0%} a row, against {self.baseline_error:.0%} for usual sales"
        periods, units, predicted, *_ = self._checkup
        return plots.backtest(ax, periods, units=units, predicted=predicted, note=note)


def backtest_of(demand: Demand, sales: SalesRows, tell: Tell) -> Backtest:
    rows, found = sales.rows, demand.utilities(sales.rows, sales.prices, tell)
    order, markets = rows.table_order(), rows.markets()
    labels = {
        "store": rows.store.at(markets),
        "period": rows.period.at(markets),
        "product": rows.product,
    }
    numbers = {
        "price": sales.prices,
        "units": sales.units,
        "predicted": found.units(),
        "median": found.units(found.values - found.shifts),
        "baseline": demand.usual_units(found),
    }
    if not sales.units.any():
        raise InputError("nothing was sold in these periods, so there is no error to measure")
    codes, periods = labels["period"]
    units, predicted = (sums(codes, len(periods), numbers[x]) for x in ("units", "predicted"))
    misses = (float(np.abs(numbers[x] - sales.units).sum()) for x in ("median", "baseline"))
    checkup = Checkup(tuple(periods), units, predicted, *misses)
    return Backtest(
        **checkup.scores(),
        _checkup=checkup,
        _labels={name: own.at(order) for name, own in labels.items()},
        _numbers={name: own[order] for name, own in numbers.items()},
    )
