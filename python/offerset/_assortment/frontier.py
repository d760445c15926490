"""The best sets as a common charge on every sale grows."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Limits, ProgressOption, limits
from offerset._base.labels import Labels
from offerset._base.results import OPTIMAL_GAP, Result, plain
from offerset._base.types import Floats, Mask, PerProduct
from offerset._models.base import ChoiceModel, check_model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class EfficientSets(Result):
    """The sets that are best for some charge `δ ≥ 0` on every sale: largest first, empty last.

    Attributes:
        breakpoints: The charge from which each set is best; the first is 0.
        revenue: Each set's expected revenue, before the charge.
        purchase_probability: Each set's chance of any purchase.
        slack: The most by which `value` may fall short of the true best, at any charge. It is
            zero where an exact method exists.
    """

    breakpoints: Floats
    revenue: Floats
    purchase_probability: Floats
    slack: float
    _labels: Labels
    #: Rows of (product, start, stop): the product belongs to the sets `range(start, stop)`.
    _spans: NDArray[np.uint32]

    _shown = ("status", "breakpoints", "revenue", "purchase_probability")
    _exported = (*_shown, "slack")

    def __len__(self) -> int:
        return len(self.breakpoints)

    @property
    def status(self) -> str:
        """`"optimal"` if `slack` is at most 1e-6 of the best revenue, otherwise `"feasible"`."""
        return "optimal" if self.slack <= OPTIMAL_GAP * self.revenue[0] else "feasible"

    def value(self, delta: ArrayLike) -> Any:
        """`Z(δ) = max Σ P_j(S) (r_j - δ)`, for one charge or an array of them."""
        charges = checks.check_range(checks.as_floats(delta, "delta"), "delta", 0)
        at = self._position(charges)
        values = np.maximum(self.revenue[at] - charges * self.purchase_probability[at], 0.0)
        return values if charges.ndim else float(values)

    def offered(self, delta: float) -> Mask:
        """The best set at charge `delta`. At a breakpoint it is the set that starts there."""
        return self._set(self._position(checks.number(delta, "delta", 0, math.inf)))

    def _parts(self) -> "_core.Frontier":
        return {
            "breakpoints": self.breakpoints,
            "revenue": self.revenue,
            "purchase": self.purchase_probability,
            "spans": self._spans.ravel(),
            "slack": self.slack,
        }

    def _position(self, charges: ArrayLike) -> Any:
        return np.searchsorted(self.breakpoints, charges, side="right") - 1

    def _set(self, position: int) -> Mask:
        product, start, stop = self._spans.T
        mask = np.zeros(len(self._labels), dtype=np.bool_)
        mask[product[(start <= position) & (position < stop)]] = True
        return mask

    def _changes(self) -> dict[str, list[list[Any]]]:
        """The labels that join and leave at each set. Whole sets would take quadratic space."""
        added: list[list[Any]] = [[] for _ in range(len(self))]
        dropped: list[list[Any]] = [[] for _ in range(len(self))]
        for product, start, stop in self._spans.tolist():
            added[start].append(self._labels.values[product])
            dropped[stop].append(self._labels.values[product])
        return {"added": added, "dropped": dropped}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each set's revenue against its chance of a purchase."""
        from offerset._assortment import plots

        _, starts, stops = self._spans.T
        changes = np.bincount(starts, None, len(self)) - np.bincount(stops, None, len(self))
        return plots.frontier(
            ax,
            chances=self.purchase_probability,
            revenues=self.revenue,
            charges=self.breakpoints,
            sizes=np.cumsum(changes),
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a set. `added` and `dropped` tell how it differs from the row before."""
        import pandas as pd

        changes = self._changes()
        growth = [len(a) - len(d) for a, d in zip(*changes.values(), strict=True)]
        return pd.DataFrame(
            {
                "breakpoint": self.breakpoints,
                "revenue": self.revenue,
                "purchase_probability": self.purchase_probability,
                "size": np.cumsum(growth),
                **changes,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), **plain(self._changes())}


def efficient_sets(
    model: ChoiceModel,
    revenues: PerProduct,
    *,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> EfficientSets:
    """Find the best set for every charge `δ ≥ 0` on a sale, such as the value of a seat.

    These are the efficient sets of Talluri and van Ryzin; Li (2016), section 2.8, finds them under
    logit trees. `time_limit` and `progress` are as in `optimize_assortment`.
    """
    values = check_model(model)._labels.numbers(revenues, "revenues")
    return frontier_of(model, values, limits("frontier", time_limit, progress))


def frontier_of(model: ChoiceModel, revenues: Floats, limits: Limits) -> EfficientSets:
    """`efficient_sets` for input that has been checked."""
    found = _core.frontier(model._native, revenues, limits)
    return EfficientSets(
        breakpoints=found["breakpoints"],
        revenue=found["revenue"],
        purchase_probability=found["purchase"],
        slack=found["slack"],
        _labels=model._labels,
        _spans=found["spans"].reshape(-1, 3),
    )
