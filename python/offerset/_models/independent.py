"""Demand without substitution."""

from collections.abc import Hashable, Iterable

from offerset import _core
from offerset._base import checks
from offerset._base.labels import Labels
from offerset._base.types import Floats, PerProduct
from offerset._models.base import ChoiceModel


class IndependentDemand(ChoiceModel):
    """Each customer wants one product, and buys nothing if it is closed.

    Args:
        probabilities: The chance that she wants each product. They sum to at most 1.
        products: Distinct hashable labels; by default `0..n-1`.
    """

    def __init__(
        self, probabilities: PerProduct, *, products: Iterable[Hashable] | None = None
    ) -> None:
        labels = Labels.of(probabilities, "probabilities", products)
        chances = labels.numbers(probabilities, "probabilities", 0)
        self._define(labels, probabilities=checks.at_most_one(chances, "probabilities"))

    def _build(self, probabilities: Floats) -> _core.Model:
        return _core.independent_demand(probabilities)
