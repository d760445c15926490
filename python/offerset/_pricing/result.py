"""What `optimize_prices` returns."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.results import OPTIMAL_GAP, Result, label_column, relative_gap
from offerset._base.types import Floats, Mask
from offerset._models.base import ChoiceModel
from offerset._pricing.elasticity import cross_price_elasticities, price_elasticities
from offerset._pricing.segments import segments

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_BOUND_SECONDS = 10.0


class PricingResult(Result):
    """New prices, what they earn, and how they compare with the reference prices.

    Attributes:
        prices: Each product's new price, in the model's order.
        probabilities: Each product's chance of being bought at the new prices.
        profit: What one customer brings, net of unit costs and of any cost of market share.
        status: `"optimal"` if no prices are proven to earn more, `"stationary"` at a local
            optimum, and `"not_converged"` if iterations or time ran out.
        iterations: Those of the run that ended at these prices.
        residual: The largest violation of the first-order condition, relative to price.
        method: The method that was asked for.
        reference_prices: The old prices.
    """

    prices: Floats
    probabilities: Floats
    profit: float
    status: str
    iterations: int
    residual: float
    method: str
    reference_prices: Floats
    _model: ChoiceModel
    _sensitivity: Floats
    _costs: Floats
    _lower: Floats
    _upper: Floats
    #: The cost of market share at the reference prices.
    _reference_charge: float
    #: `None` if it is yet to be found.
    _bound: float | None = math.inf

    _shown = ("status", "profit", "gain", "prices")
    _exported = (
        *("status", "profit", "reference_profit", "gain", "method", "iterations", "residual"),
        *("upper_bound", "gap"),
        *("products", "reference_prices", "prices", "reference_probabilities", "probabilities"),
        *("at_lower", "at_upper", "elasticities"),
    )

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products, in the order of every array."""
        return self._model.products

    @cached_property
    def reference_probabilities(self) -> Floats:
        """Each product's chance of being bought at the reference prices."""
        chances: Floats = checks.frozen(self._model.probabilities())
        return chances

    @cached_property
    def reference_profit(self) -> float:
        """The profit at the reference prices, whether or not they lie within the bounds."""
        margins = self.reference_prices - self._costs
        return float(margins @ self.reference_probabilities) - self._reference_charge

    @property
    def gain(self) -> float:
        """`profit - reference_profit`."""
        return self.profit - self.reference_profit

    @cached_property
    def upper_bound(self) -> float:
        """No prices within the bounds earn more; infinite where no such number is known.

        Unless the method was `"global"`, it is worked out when first asked for, in up to 10 s.
        """
        bound = self._bound
        if bound is None:
            columns: _core.PriceColumns = {
                "reference_prices": self.reference_prices,
                "costs": self._costs,
                "lower": self._lower,
                "upper": self._upper,
            }
            parts = segments(self._model, self._sensitivity)
            bound = _core.profit_bound(parts, columns, (_BOUND_SECONDS, None))
        if self.status == "optimal":
            bound = min(bound, self.profit + (1 - 1e-9) * OPTIMAL_GAP * abs(self.profit))
        return max(bound, self.profit)

    @property
    def gap(self) -> float:
        """How far `profit` may lie below the best, as a fraction; infinite with no bound."""
        bound = self.upper_bound
        return relative_gap(self.profit, bound) if bound < math.inf else bound

    @property
    def at_lower(self) -> Mask:
        """Whether each price is on its lower bound."""
        return self.prices <= self._lower

    @property
    def at_upper(self) -> Mask:
        """Whether each price is on its upper bound."""
        return self.prices >= self._upper

    @cached_property
    def elasticities(self) -> Floats:
        """Each product's own-price elasticity at the new prices."""
        own = price_elasticities(
            self._model,
            self._sensitivity,
            reference_prices=self.reference_prices,
            prices=self.prices,
        )
        own.flags.writeable = False
        return own

    def cross_elasticities(self, products: Iterable[Hashable] | None = None) -> Floats:
        """`cross_price_elasticities` at the new prices."""
        return cross_price_elasticities(
            self._model,
            self._sensitivity,
            reference_prices=self.reference_prices,
            prices=self.prices,
            products=products,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the old and the new prices."""
        from offerset._pricing import plots

        return plots.prices(
            ax,
            self.products,
            old=self.reference_prices,
            new=self.prices,
            bound=self.at_lower | self.at_upper,
            profits=(self.reference_profit, self.profit),
            status=self.status,
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a product: its old and new price and probability, `elasticity` and `bound`.

        `bound` is `"lower"`, `"upper"`, `"fixed"` or empty.
        """
        import pandas as pd

        words = np.array(["", "lower", "upper", "fixed"])
        return pd.DataFrame(
            {
                "product": label_column(self._model._labels.values),
                "reference_price": self.reference_prices,
                "price": self.prices,
                "reference_probability": self.reference_probabilities,
                "probability": self.probabilities,
                "elasticity": self.elasticities,
                "bound": words[self.at_lower + 2 * self.at_upper],
            }
        )
