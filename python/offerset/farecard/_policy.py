"""The optimal refills of one rider over one month."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import UNLIMITED, Limits, ProgressOption, limits
from offerset._base.errors import InputError
from offerset._base.results import Result
from offerset._base.types import Floats, Ints, PerProduct
from offerset.farecard._inputs import (
    COSTS,
    MOST_DAYS,
    Fares,
    check_chances,
    check_fares,
    check_size,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class RefillPolicy(Result):
    """When to refill and how far, for every day and pair of balances.

    All expectations are for the whole month, from empty accounts.

    Attributes:
        expected_cost: Fares less refunds, plus the rider's costs of refilling and holding.
        days: The length of the month.
        status: Always `"optimal"`.
    """

    expected_cost: float
    days: int
    status = "optimal"
    _chances: Floats
    _fares: Fares
    _costs: tuple[float, ...]

    _shown = ("status", "expected_cost", "days")
    _exported = (*_shown, "expected_spending", "expected_refills", "expected_rides")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_native"}

    @cached_property
    def _native(self) -> "_core.RefillProgram":
        return _program(self._chances, self._fares, self._costs, UNLIMITED)

    @cached_property
    def _usage(self) -> "_core.Usage":
        """Refills, rides bought for each account, and rides taken in each of the three ways."""
        return self._native.usage(self._chances)

    @property
    def expected_spending(self) -> float:
        """What the operator keeps: fares less refunds."""
        used = self._usage
        paid = used["discount_bought"], used["regular_rides"], used["cash_rides"]
        return float(np.dot(self._fares, paid))

    @property
    def expected_refills(self) -> float:
        """The number of days with a refill."""
        return self._usage["refills"]

    @property
    def expected_rides(self) -> dict[str, float]:
        """The rides paid from the `"discount"` and `"regular"` accounts, and in `"cash"`."""
        used = self._usage
        return {
            "discount": used["discount_rides"],
            "regular": used["regular_rides"],
            "cash": used["cash_rides"],
        }

    def refill(self, day: int, discount: int, regular: int) -> tuple[int, int]:
        """The discount and regular balances, in rides, after the best refill on `day` (from 0)."""
        balances = checks.whole(discount, "discount"), checks.whole(regular, "regular")
        return self._native.refill(checks.whole(day, "day", 0, self.days - 1), balances)

    def table(self, day: int) -> Ints:
        """The whole policy of one day: `table(day)[discount, regular]` is what `refill` gives.

        It reaches the most rides that the rest of the month can take.
        """
        day = checks.whole(day, "day", 0, self.days - 1)
        most = self._chances.shape[1] - 1 - (self._chances[day:, ::-1] > 0).argmax(axis=1)
        size = int(most.sum()) + 1
        return self._native.table(day, size).reshape(size, size, 2)

    def plot(self, ax: "Axes | None" = None, *, day: int | None = None) -> "Axes":
        """Draw each day's refill from empty accounts, or one `day`'s from every balance."""
        from offerset.farecard import _plots

        if day is not None:
            return _plots.one_day(ax, self.table(day), day)
        refills = np.array([self.refill(each, 0, 0) for each in range(self.days)])
        return _plots.month(ax, refills, self.expected_cost)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each `day` and pair of balances `discount` and `regular`.

        `discount_after` and `regular_after` are the balances after refilling.
        """
        import pandas as pd

        parts = []
        for day in range(self.days):
            after = self.table(day)
            before = np.indices((1, *after.shape[:2])).reshape(3, -1).T + np.array([day, 0, 0])
            parts.append(np.hstack([before, after.reshape(-1, 2)]))
        names = ["day", "discount", "regular", "discount_after", "regular_after"]
        return pd.DataFrame(np.concatenate(parts), columns=names)


def _program(
    chances: Floats, fares: Fares, costs: tuple[float, ...], watch: Limits
) -> _core.RefillProgram:
    return _core.RefillProgram(chances, fares, dict(zip(COSTS, costs, strict=True)), watch)


def optimize_refills(
    ride_probabilities: PerProduct,
    *,
    days: int,
    discount_fare: float,
    regular_fare: float,
    cash_fare: float,
    discount_holding: float = 0.0,
    regular_holding: float = 0.0,
    refill_cost: float = 0.0,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> RefillPolicy:
    """Minimize a rider's expected cost over a month (Li, 2016, section 3.3).

    Each morning she may raise either balance. The day's rides then draw on the discount account,
    the regular account and cash, in that order. At the end, discount rides are lost and regular
    rides are refunded.

    Args:
        ride_probabilities: The chances of 0, 1, 2, ... rides in a day, or one such row a day.
        days: The length of the month.
        discount_fare: The price `c_d` of a discount ride.
        regular_fare: The price `c_r` of a regular ride.
        cash_fare: The price `b` of a ride when both accounts are empty.
        discount_holding: The cost `h_d` of each discount ride left at the end of a day.
        regular_holding: The cost `h_r` of each regular ride left at the end of a day.
        refill_cost: The cost `K` of refilling one account or both.
        time_limit: Seconds after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    days = checks.whole(days, "days", 1, MOST_DAYS)
    chances = check_chances(ride_probabilities, "day {}".format)
    if chances.ndim == 1:
        chances = np.tile(chances, (days, 1))
    elif len(chances) != days:
        raise InputError(f"ride_probabilities has {len(chances)} rows, but there are {days} days")
    fares = check_fares(discount_fare, regular_fare, cash_fare)
    given = zip((refill_cost, discount_holding, regular_holding), COSTS, strict=True)
    costs = tuple(checks.number(cost, name, 0) for cost, name in given)
    check_size(chances, days)
    native = _program(chances, fares, costs, limits("refills", time_limit, progress))
    return RefillPolicy(
        expected_cost=native.expected_cost(),
        days=days,
        _chances=chances,
        _fares=fares,
        _costs=costs,
        _native=native,
    )
