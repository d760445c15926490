"""The rule that looks one day ahead, for a rider whose refills cost nothing."""

from typing import TYPE_CHECKING

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.results import Result
from offerset._base.types import Floats, PerProduct
from offerset.farecard._inputs import MOST_RIDES, check_chances, check_fares

if TYPE_CHECKING:
    import pandas as pd


class MyopicRule(Result):
    """The balances that minimize one day's cost, with leftover rides valued at their fare.

    Attributes:
        discount: The discount balance to start each day with.
        regular: The regular balance to start each day with.
    """

    discount: int
    regular: int
    #: What the first, second, ... ride adds to the day's cost: by being in the discount account
    #: rather than the regular one, and by being on the card at all.
    _discount_steps: Floats
    _total_steps: Floats

    _shown = _exported = ("discount", "regular")

    def refill(self, discount: int, regular: int) -> tuple[int, int]:
        """The balances after refilling, from any balances."""
        discount, regular = checks.whole(discount, "discount"), checks.whole(regular, "regular")
        return _refill(self._discount_steps, self._total_steps, discount, regular)

    def to_frame(self) -> "pd.DataFrame":
        """One row: `discount` and `regular`."""
        import pandas as pd

        return pd.DataFrame([self.to_dict()])


def _refill(own: Floats, total: Floats, discount: int, regular: int) -> tuple[int, int]:
    """Each balance stops where one more ride no longer gains: at a quantile of the day's rides."""
    counts = np.arange(len(own))
    # The regular balance cannot fall, so near the total's level a discount ride adds to the total.
    joint = own + np.maximum(total[np.minimum(counts + regular, counts[-1])], 0)
    discount += int((joint[min(discount, len(own)) :] < 0).cumprod().sum())
    return discount, max(regular, int((total < 0).sum()) - discount)


def myopic_rule(
    ride_probabilities: PerProduct,
    *,
    discount_fare: float,
    regular_fare: float,
    cash_fare: float,
    discount_holding: float = 0.0,
    regular_holding: float = 0.0,
) -> MyopicRule:
    """The base-stock levels of Li (2016), theorem 3.3.5. Arguments are as in `optimize_refills`.

    The total is the `(b - c_r) / (b - c_r + h_r)` quantile of a day's rides, and the discount
    balance the `(c_r - c_d) / (c_r - c_d - h_r + h_d)` quantile. If that would exceed the total,
    only the discount account is filled, to the `(b - c_d) / (b - c_d + h_d)` quantile. The rule
    ignores that discount rides expire, so it is not optimal near the end of the month.
    """
    chances = check_chances(ride_probabilities, "day {}".format)
    if chances.ndim != 1 or len(chances) > MOST_RIDES + 1:
        raise InputError(
            f"ride_probabilities must be one day's chances, of at most {MOST_RIDES} rides, but has "
            f"shape {chances.shape}"
        )
    fares = check_fares(discount_fare, regular_fare, cash_fare)
    on_discount = checks.number(discount_holding, "discount_holding", 0)
    on_regular = checks.number(regular_holding, "regular_holding", 0)
    used = np.append(chances[:0:-1].cumsum()[::-1], 0.0)
    # Exact ties, which rounding could tip either way, go to the smaller balance.
    margin = 1e-13 * (fares.cash + on_discount + on_regular)
    own = (on_discount - on_regular) * (1 - used) - (fares.regular - fares.discount) * used + margin
    total = on_regular * (1 - used) - (fares.cash - fares.regular) * used + margin
    discount, regular = _refill(own, total, 0, 0)
    return MyopicRule(discount=discount, regular=regular, _discount_steps=own, _total_steps=total)
