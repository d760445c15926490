"""The operator's revenue under other fares and easier refills (Li, 2016, section 3.5)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.results import Result
from offerset._base.types import Floats
from offerset.farecard._inputs import Fares
from offerset.farecard._riders import Riders, check_riders

if TYPE_CHECKING:
    import pandas as pd


class _Study(Result):
    #: The expected revenue of a month in each case, and as things stand.
    revenue: Floats
    current_revenue: float

    @property
    def change(self) -> Floats:
        """`revenue` against `current_revenue`: 0.1 is a tenth more. Zero if that is zero."""
        if self.current_revenue < 1e-100:
            return np.zeros_like(self.revenue)
        return self.revenue / self.current_revenue - 1


class FareStudy(_Study):
    """Revenue as one account's fare changes.

    Attributes:
        account: `"discount"` or `"regular"`.
        fares: The fares that were tried.
        elasticities: The arc elasticities of ridership.
        ridership: As a multiple of today's, with one row an elasticity and one column a fare.
        revenue: The expected revenue of a month, in the same shape.
        current_revenue: That at today's fares.
    """

    account: str
    fares: Floats
    elasticities: Floats
    ridership: Floats

    _shown = ("account", "elasticities", "best_fares", "best_changes")
    _exported = (*_shown, "fares", "ridership", "revenue", "current_revenue")

    @property
    def best_fares(self) -> Floats:
        """For each elasticity, the one among `fares` that brings the most."""
        best: Floats = self.fares[self.revenue.argmax(axis=1)]
        return best

    @property
    def best_changes(self) -> Floats:
        """The `change` at each of `best_fares`."""
        best: Floats = self.change.max(axis=1)
        return best

    def to_frame(self) -> "pd.DataFrame":
        """One row an `elasticity` and `fare`, with `ridership`, `revenue` and `change`."""
        import pandas as pd

        fares, elasticities = np.meshgrid(self.fares, self.elasticities)
        columns = {"elasticity": elasticities, "fare": fares}
        columns |= {name: getattr(self, name) for name in ("ridership", "revenue", "change")}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


class RefillCostStudy(_Study):
    """Revenue as refilling gets easier.

    Attributes:
        cuts: The parts of each rider's refill cost that are removed.
        revenue: The expected revenue of a month under each cut.
        current_revenue: That without a cut.
    """

    cuts: Floats

    _shown = ("cuts", "change")
    _exported = (*_shown, "revenue", "current_revenue")

    def to_frame(self) -> "pd.DataFrame":
        """One row a `cut`, with `revenue` and `change`."""
        import pandas as pd

        return pd.DataFrame({"cut": self.cuts, "revenue": self.revenue, "change": self.change})


def vary_fare(
    riders: Riders,
    account: str,
    *,
    fares: ArrayLike | None = None,
    elasticities: ArrayLike = (-0.1, -0.2, -0.3, -0.4, -0.5, -0.6),
    days: int = 30,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> FareStudy:
    """Find the revenue at other fares of one account, and the best fare for each elasticity.

    Every rider refills optimally under the new fare. Ridership, and revenue with it, then moves
    from `Q1` to the `Q2` that gives `E = (Q1 - Q2)(P1 + P2) / ((Q1 + Q2)(P1 - P2))`.

    Args:
        riders: Who rides, and today's fares.
        account: `"discount"` or `"regular"`.
        fares: The fares to try, which must keep the three fares in order. By default today's and
            twenty even steps up to the next dearer fare, from the discount fare or half of it.
        elasticities: The values of `E`, from -1 to 0.
        days: The length of the month.
        time_limit: Seconds after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock, today = Clock("fares", time_limit, progress), check_riders(riders)._fares
    at = ("discount", "regular").index(checks.one_of(account, "account", ("discount", "regular")))
    low, current, high = (0.0, *today)[at : at + 3]
    if current == 0:
        raise InputError(f"the {account} fare is 0, where an arc elasticity has no meaning")
    if fares is None:
        steps = np.linspace(low or current / 2, high, 21)
        fares = np.sort([current, *steps[~np.isclose(steps, current, atol=0)]])
    tried = _listed(fares, f"a {account} fare in fares", low * (1 - 1e-12), high * (1 + 1e-12))
    tried = tried.clip(low, high)
    responses = _listed(elasticities, "elasticities", -1, 0)
    arc = responses[:, None] * (current - tried) / (current + tried)
    if (arc <= -1).any():
        raise InputError("a fare of 0 at an elasticity of -1 gives endless ridership; drop either")
    ridership = (1 - arc) / (1 + arc)
    cases = [(today._replace(**{account: fare}), riders._costs) for fare in (current, *tried)]
    revenue = _revenues(riders, cases, days, clock)
    return FareStudy(
        account=account,
        fares=tried,
        elasticities=responses,
        ridership=ridership,
        revenue=ridership * revenue[1:],
        current_revenue=float(revenue[0]),
    )


def cut_refill_cost(
    riders: Riders,
    cuts: ArrayLike = (0.0, 0.25, 0.5, 0.75, 1.0),
    *,
    days: int = 30,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> RefillCostStudy:
    """Find the revenue when each of the parts `cuts` is taken off every rider's refill cost.

    Ridership stays as it is. The other arguments are those of `vary_fare`.
    """
    clock, fares = Clock("refill costs", time_limit, progress), check_riders(riders)._fares
    parts = _listed(cuts, "cuts", 0, 1)
    cases = [(fares, riders._costs * [1 - cut, 1, 1]) for cut in (0, *parts)]
    revenue = _revenues(riders, cases, days, clock)
    return RefillCostStudy(cuts=parts, revenue=revenue[1:], current_revenue=float(revenue[0]))


def _listed(values: Any, name: str, low: float, high: float) -> Floats:
    checked = checks.array(np.atleast_1d(checks.as_floats(values, name)), name, 1, low, high)
    if not checked.size:
        raise InputError(f"{name} is missing; give at least one value")
    return checked.copy()


def _revenues(
    riders: Riders, cases: Sequence[tuple[Fares, Floats]], days: int, clock: Clock
) -> Floats:
    revenues = np.empty(len(cases))
    for at, (fares, costs) in enumerate(cases):
        clock.report(at / len(cases))
        revenues[at] = riders._spending(fares, costs, days, (clock.left(), None)).sum()
    return revenues
