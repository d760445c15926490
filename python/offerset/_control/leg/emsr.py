"""EMSR-b (Belobaba, 1992), the booking limits that most reservation systems compute."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Ints, PerProduct

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class BookingLimits(Result):
    """Nested limits for a whole season. `SingleLegPolicy.evaluate` says what they earn.

    Attributes:
        fares: The fares, in the order in which they were given.
        capacity: The units to sell.
        protection_levels: The units kept for the dearest fare, for the two dearest, and so on.
    """

    fares: Floats
    capacity: int
    protection_levels: Floats
    _labels: Labels

    _shown = ("protection_levels", "booking_limits")
    _exported = (*_shown, "capacity", "products", "fares")

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the fares."""
        return tuple(self._labels.values)

    @property
    def _protected(self) -> Floats:
        """For each fare, the units that are kept from it."""
        return np.append(0.0, self.protection_levels)[np.argsort(_dearest_first(self.fares))]

    @property
    def booking_limits(self) -> Ints:
        """By fare, as given. Each is open while all bookings number fewer than its limit."""
        return self.capacity - np.round(self._protected).astype(np.int64)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each fare's booking limit."""
        from offerset._control import plots

        return plots.booking_limits(ax, self.products, self.fares, self.booking_limits)

    def to_frame(self) -> "pd.DataFrame":
        """One row a fare, with the units that are `protected` from it for dearer ones."""
        import pandas as pd

        columns = {"product": label_column(self.products), "fare": self.fares}
        return pd.DataFrame(
            columns | {"protected": self._protected, "booking_limit": self.booking_limits}
        )


def _dearest_first(fares: Floats) -> Ints:
    return np.argsort(-fares, kind="stable")


def emsrb(
    fares: PerProduct, means: PerProduct, deviations: PerProduct | None = None, *, capacity: int
) -> BookingLimits:
    """Find nested booking limits for fares whose demands are normal and independent.

    The dearest fares together keep the units that they would sell with a chance of at least the
    next fare over their mean fare, weighted by demand.

    Args:
        fares: In any order. The keys of a mapping or Series name them.
        means: Each fare's expected demand over the season.
        deviations: The standard deviations of the demands; by default the roots of the means.
        capacity: The units to sell.
    """
    from scipy.special import ndtri

    labels, capacity = Labels.of(fares, "fares", None), checks.whole(capacity, "capacity")
    given = np.array(labels.numbers(fares, "fares", 0))
    order = _dearest_first(given)
    prices, demand = given[order], labels.numbers(means, "means", 0)[order]
    variances = (
        demand if deviations is None else labels.numbers(deviations, "deviations", 0)[order] ** 2
    )
    total, spread = np.cumsum(demand)[:-1], np.sqrt(np.cumsum(variances))[:-1]
    earned = np.cumsum(prices * demand)[:-1]
    with np.errstate(all="ignore"):
        ratios = np.where(earned > 0, prices[1:] * total / earned, 1.0)
        levels = np.where(
            ratios < 1 - 1e-14, total - np.where(spread > 0, spread * ndtri(ratios), 0), 0
        )
    # What is kept for some fares is also kept for those and more.
    levels = np.maximum.accumulate(np.clip(levels, 0, capacity))
    return BookingLimits(fares=given, capacity=capacity, protection_levels=levels, _labels=labels)


def limits_of(limits: Any, labels: Labels) -> Ints:
    """Check a `limits` argument."""
    if isinstance(limits, BookingLimits):
        named, limits = limits.products, limits.booking_limits
        if named != tuple(range(len(named))) or set(named) == set(labels.values):
            limits = dict(zip(named, limits.tolist(), strict=True))
    numbers = labels.numbers(limits, "limits", 0, 2**53)
    for at in np.flatnonzero(numbers % 1)[:1].tolist():
        raise InputError(f"limits is {numbers[at]:g} for {labels.name(at)}, and not a whole number")
    return numbers.astype(np.int64)
