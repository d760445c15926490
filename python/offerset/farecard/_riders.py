"""A population of riders under one set of fares."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Limits, ProgressOption, limits
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, PerProduct
from offerset.farecard._inputs import (
    COSTS,
    MOST_DAYS,
    Fares,
    check_chances,
    check_fares,
    check_size,
)
from offerset.farecard._policy import RefillPolicy, optimize_refills

if TYPE_CHECKING:
    import pandas as pd


class Riders(Result):
    """Riders who each refill optimally. The arguments are also attributes.

    Args:
        ride_probabilities: One row a rider, with the chances of 0, 1, 2, ... rides in a day.
        discount_fare: As in `optimize_refills`, and likewise `regular_fare` and `cash_fare`.
        refill_cost: One number, or one a rider; likewise `discount_holding` and `regular_holding`.
        riders: Their labels; by default `0..n-1`.
    """

    ride_probabilities: Floats
    discount_fare: float
    regular_fare: float
    cash_fare: float
    refill_cost: Floats
    discount_holding: Floats
    regular_holding: Floats
    _labels: Labels

    _shown = ("riders", "discount_fare", "regular_fare", "cash_fare")
    _exported = (*_shown, *COSTS, "ride_probabilities")

    def __init__(
        self,
        ride_probabilities: ArrayLike,
        *,
        discount_fare: float,
        regular_fare: float,
        cash_fare: float,
        discount_holding: PerProduct = 0.0,
        regular_holding: PerProduct = 0.0,
        refill_cost: PerProduct = 0.0,
        riders: Sequence[Hashable] | None = None,
    ) -> None:
        chances = np.atleast_2d(check_chances(ride_probabilities, "the rider in row {}".format))
        labels = Labels(range(len(chances)) if riders is None else riders, "riders", "rider")
        if len(labels) != len(chances):
            raise InputError(
                f"ride_probabilities has {len(chances)} rows, but there are {len(labels)} riders"
            )
        fares = check_fares(discount_fare, regular_fare, cash_fare)
        costs = zip(COSTS, (refill_cost, discount_holding, regular_holding), strict=True)
        super().__init__(
            ride_probabilities=chances,
            _labels=labels,
            **{f"{kind}_fare": fare for kind, fare in fares._asdict().items()},
            **{name: labels.numbers(cost, name, 0).copy() for name, cost in costs},
        )

    def __len__(self) -> int:
        return len(self._labels)

    @property
    def riders(self) -> tuple[Hashable, ...]:
        """The labels of the riders."""
        return tuple(self._labels.values)

    @property
    def _fares(self) -> Fares:
        return Fares(self.discount_fare, self.regular_fare, self.cash_fare)

    @property
    def _costs(self) -> Floats:
        return np.column_stack([getattr(self, name) for name in COSTS])

    def _spending(self, fares: Fares, costs: Floats, days: Any, limits: Limits) -> Floats:
        days = checks.whole(days, "days", 1, MOST_DAYS)
        check_size(self.ride_probabilities, days)
        return _core.expected_spending(self.ride_probabilities, fares, costs.tolist(), days, limits)

    def expected_spending(
        self, days: int = 30, *, time_limit: float | None = None, progress: ProgressOption = None
    ) -> Floats:
        """What each rider pays in a month, less refunds."""
        watch = limits("spending", time_limit, progress)
        return self._spending(self._fares, self._costs, days, watch)

    def policy(self, rider: Hashable, days: int = 30) -> RefillPolicy:
        """The optimal policy of the rider with this label."""
        at = self._labels.locate([rider], "rider")[0]
        return optimize_refills(
            self.ride_probabilities[at],
            days=days,
            discount_fare=self.discount_fare,
            regular_fare=self.regular_fare,
            cash_fare=self.cash_fare,
            **{name: getattr(self, name)[at] for name in COSTS},
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a rider: `rider`, `rides_per_day` and the three costs."""
        import pandas as pd

        mean = self.ride_probabilities @ np.arange(self.ride_probabilities.shape[1])
        costs = {name: getattr(self, name) for name in COSTS}
        return pd.DataFrame({"rider": label_column(self.riders), "rides_per_day": mean, **costs})


def check_riders(riders: Any) -> Riders:
    if not isinstance(riders, Riders):
        raise InputError(
            f"riders must be Riders, such as the .riders of a fit, not {type(riders).__name__}"
        )
    return riders
