"""The result of fitting censored sales."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.results import label_column
from offerset._base.types import Floats
from offerset._estimation.censored.timeline import Axis, is_one_time
from offerset._estimation.shared.fits import Fit
from offerset._models.logit import MNL

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class CensoredFit(Fit):
    """Weights and arrival rates. Its `coefficients` are the products' utilities, `log V`."""

    products: tuple[Hashable, ...]
    #: `"constant"`, `"piecewise"` or `"free"`.
    arrivals: str
    #: Customers a unit of time in one history: a number if constant, else an array by piece.
    arrival_rate: Any
    arrival_rate_error: Any
    #: The times between which the pieces lie; for counts, the spans.
    edges: Any
    #: The chance of a purchase with everything open.
    market_share: float
    market_share_error: float
    #: How much more would have sold, over all histories, had everything always been open.
    lost_sales: float

    _title = "Multinomial logit from sales alone"
    _flows: dict[str, Floats]
    _axis: Axis
    _curve: tuple[Floats, Floats]

    _shown = ("log_likelihood", "arrival_rate", "market_share", "lost_sales", "converged")
    _exported = (
        *(*Fit._exported, "products", "weights", "arrivals", "arrival_rate", "arrival_rate_error"),
        *("edges", "market_share", "market_share_error", "lost_sales"),
    )

    @property
    def weights(self) -> Floats:
        """Each product's preference weight; that of buying nothing is 1."""
        return np.exp(self._estimates)

    def model(self) -> MNL:
        """The fitted model, for any optimizer."""
        return MNL(self.weights, products=self.products)

    def cumulative_arrivals(self, t: Any) -> Any:
        """The customers expected in one history from its start until `t`, one time or several.

        It does not grow outside the horizon.
        """
        arrivals = np.interp(self._axis.read(t, "t"), *self._curve, left=0.0)
        return float(arrivals[0]) if is_one_time(t) else arrivals

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw `cumulative_arrivals` over the horizon."""
        from offerset._estimation.censored import plots

        times, arrivals = self._curve
        return plots.arrival_curve(
            ax,
            self._axis.shown(times),
            arrivals,
            market_share=self.market_share,
            kind=self.arrivals,
            converged=self.converged,
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a product.

        `demand` is what would have sold with everything open, `spilled` the part of it that found
        the product closed, and `recaptured` the sales that came from other, closed products.
        """
        import pandas as pd

        columns = {
            "product": label_column(self.products),
            "weight": self.weights,
            "utility": self._estimates,
        }
        return pd.DataFrame(columns | self._more_columns() | self._flows)

    def _headline(self) -> str:
        rate = f"Arrival rate by piece, in {np.size(self.arrival_rate):,} pieces"
        if self.arrivals == "constant":
            rate = f"Arrival rate {self.arrival_rate:.5g} (s.e. {self.arrival_rate_error:.3g})"
        return (
            f"{super()._headline()}\n{rate}; market share {self.market_share:.3f} "
            f"(s.e. {self.market_share_error:.3f}); lost sales {self.lost_sales:,.1f}"
        )
