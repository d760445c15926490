"""Riders' costs, estimated from their records."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Mask, Seed
from offerset.farecard._inputs import COSTS, check_fares, check_size
from offerset.farecard._records import History, history
from offerset.farecard._riders import Riders

if TYPE_CHECKING:
    import pandas as pd

#: In cash fares, each cost's default upper limit, and the size below which its grid is even.
_SCALES = ((20.0, 0.2), (5.0, 0.002), (5.0, 0.002))
#: How often a rider's days are resampled to see how much her chances of rides matter.
_RESAMPLES = 10


class RiderFit(Result):
    """Estimated riders, the costs that fit about as well, and the error of the predictions.

    An error is the sum of the absolute misses of monthly spending, as a part of that spending.

    Attributes:
        riders: The best estimates, ready for a simulation or a counterfactual.
        ranges: For the name of each cost, one row a rider with its least and greatest value.
    """

    riders: Riders
    ranges: Mapping[str, Floats]
    _history: History
    _predicted: Floats
    _held_out: Mask

    _shown = ("training_error", "held_out_error", "riders")
    _exported = (*_shown, "ranges")

    def _errors(self, months: Mask, starts: ArrayLike) -> Floats:
        observed = self._history.spending * months
        misses = np.abs(self._predicted * months - observed)
        missed, spent = (np.add.reduceat(part, np.asarray(starts)) for part in (misses, observed))
        # Where nothing was spent, any prediction above zero is wholly wrong.
        errors: Floats = np.divide(missed, spent, out=np.sign(missed), where=spent > 1e-100)
        return errors

    @property
    def training_error(self) -> float:
        """The error over all riders' fitted months."""
        return float(self._errors(~self._held_out, [0])[0])

    @property
    def held_out_error(self) -> float | None:
        """The error over all riders' held-out months; `None` if there are none."""
        return float(self._errors(self._held_out, [0])[0]) if self._held_out.any() else None

    def to_frame(self) -> "pd.DataFrame":
        """One row a rider: each cost with its `_low` and `_high`, and her own errors."""
        frame, starts = self.riders.to_frame(), self._history.rider_edges[:-1]
        for name, ends in self.ranges.items():
            frame[f"{name}_low"], frame[f"{name}_high"] = ends.T
        frame["training_error"] = self._errors(~self._held_out, starts)
        if self._held_out.any():
            frame["held_out_error"] = self._errors(self._held_out, starts)
        return frame

    def monthly(self) -> "pd.DataFrame":
        """One row a `rider` and `month`: `spending`, `predicted`, `refills` and `held_out`."""
        import pandas as pd

        past = self._history
        return pd.DataFrame(
            {
                "rider": label_column(past.riders).repeat(np.diff(past.rider_edges)),
                "month": past.months.astype("datetime64[s]"),
                "spending": past.spending,
                "predicted": self._predicted,
                "refills": past.refills.astype(np.int64),
                "held_out": self._held_out,
            }
        )


def fit_riders(
    records: Any,
    *,
    discount_fare: float,
    regular_fare: float,
    cash_fare: float,
    held_out: int = 3,
    refill_cost: ArrayLike | None = None,
    discount_holding: ArrayLike | None = None,
    regular_holding: ArrayLike | None = None,
    refill_weight: float = 0.0,
    grid: int = 7,
    refinements: int = 3,
    columns: Mapping[str, Any] | None = None,
    seed: Seed = 0,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> RiderFit:
    """Estimate each rider's chances of rides and her three costs (Li, 2016, section 3.4).

    The chances are the frequencies of her daily counts. The costs are those whose optimal policy,
    followed through her actual rides, comes closest to her spending in each month.

    Args:
        records: A table or a path with `date`, `discount_rides`, `regular_rides` and
            `discount_refill` (money). It may have `rider`, `cash_rides`, and `regular_refill` or
            `regular_balance`. Each rider's months must be whole.
        discount_fare: The fare in force, and likewise `regular_fare` and `cash_fare`.
        held_out: How many of each rider's last months are kept out of the fit, to judge it.
        refill_cost: A range `(low, high)` to search, or one known value. By default, from 0 to 20
            cash fares.
        discount_holding: Likewise, as is `regular_holding`. By default, from 0 to 5 cash fares.
        refill_weight: Also match the number of days with a refill in each month, counting a miss
            of one as this much money.
        grid: The values of each cost in the first, coarse grid.
        refinements: How often the grid's step is halved.
        columns: Maps our column names to yours.
        seed: The seed of the resampling behind the ranges.
        time_limit: Seconds after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("riders", time_limit, progress)
    fares = check_fares(discount_fare, regular_fare, cash_fare)
    held_out = checks.whole(held_out, "held_out")
    stride = 2 ** checks.whole(refinements, "refinements", 0, 12)
    points = (checks.whole(grid, "grid", 2, 100) - 1) * stride + 1
    given = zip((refill_cost, discount_holding, regular_holding), COSTS, _SCALES, strict=True)
    axes = [_axis(*cost, max(fares.cash, 1e-100), points) for cost in given]
    weight = checks.number(refill_weight, "refill_weight", 0)
    search: _core.RiderSearch = {
        "fares": fares,
        "axes": axes,
        "stride": stride,
        "refill_weight": weight,
    }

    past = history(records, columns, fares)
    edges, spans = past.rider_edges, np.diff(past.rider_edges)
    if spans.min() <= held_out:
        raise InputError(
            f"rider {past.riders[spans.argmin()]!r} has {spans.min()} months of records, which "
            f"leaves none to fit after holding out {held_out}; lower held_out or drop the rider"
        )
    held = np.arange(edges[-1]) >= (edges[1:] - held_out).repeat(spans)
    chances = _chances(past, held, checks.generator(seed))
    check_size(chances, 31)
    observed: _core.RiderHistory = {
        "rides": past.rides,
        "month_edges": past.month_edges.tolist(),
        "rider_edges": edges.tolist(),
        "spending": past.spending.tolist(),
        "refills": past.refills.tolist(),
    }
    found = _core.fit_riders(chances, observed, held_out, search, clock.limits())

    places = (edges[:-1] + 9 * np.arange(len(spans)))[:, None] + np.arange(9)
    costs = found[places].reshape(-1, 3, 3)
    riders = Riders(
        chances[:, 0],
        discount_fare=fares.discount,
        regular_fare=fares.regular,
        cash_fare=fares.cash,
        riders=past.riders,
        **{name: costs[:, 0, at] for at, name in enumerate(COSTS)},
    )
    return RiderFit(
        riders=riders,
        ranges={name: checks.frozen(costs[:, 1:, at]) for at, name in enumerate(COSTS)},
        _history=past,
        _predicted=np.delete(found, places.ravel()),
        _held_out=held,
    )


def _axis(
    given: Any, name: str, scales: tuple[float, float], cash_fare: float, points: int
) -> list[float]:
    """The finest grid of one cost: even near zero, and geometric beyond."""
    most, even = (scale * cash_fare for scale in scales)
    ends = checks.as_floats((0, most) if given is None else given, name)
    checks.check_range(ends, name, 0)
    if ends.shape not in ((), (2,)) or ends.flat[0] > ends.flat[-1]:
        raise InputError(f"{name} must be one number or a range (low, high), not {given!r}")
    low, high = float(ends.flat[0]), float(ends.flat[-1])
    if low == high:
        return [low]
    inner = np.geomspace(low + even, high + even, points)[1:-1] - even
    return [low, *inner.clip(low, high).tolist(), high]


def _chances(past: History, held: Mask, random: "np.random.Generator") -> Floats:
    """For each rider, the frequencies of her fitted days' counts, and then those of resamples."""
    lengths = np.diff(past.month_edges)
    riders = np.arange(len(past.riders)).repeat(np.diff(past.rider_edges)).repeat(lengths)
    fitted = ~held.repeat(lengths)
    width = int(past.rides[fitted].max()) + 1
    cells = (riders * width + past.rides)[fitted]
    counts = np.bincount(cells, minlength=len(past.riders) * width).reshape(-1, 1, width)
    days = counts.sum(axis=2, keepdims=True)
    resampled = random.multinomial(days[..., 0], counts / days, (len(counts), _RESAMPLES))
    return np.ascontiguousarray(np.concatenate([counts, resampled], axis=1) / days)
