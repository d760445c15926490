"""MNL with buy-down to the cheapest open product of a group."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, headers_of, is_labelled
from offerset._base.types import Floats, Ints, PerProduct
from offerset._models.base import ChoiceModel


class BuyDown(ChoiceModel):
    """MNL in which the cheapest open product of each group draws more (Ding, 2017, chapter 3).

    Args:
        weights: Each product's weight `v` while a cheaper one of its group is open. Zero is full
            buy-down.
        lowest_weights: Its weight `w ≥ v` while it is the cheapest open one.
        groups: One label a product, such as its flight. `None` is a group of its own.
        prices: They only rank each group. Of two at one price, the earlier counts as cheaper.
        no_purchase: The weight `v0` of buying nothing, or the values that a random one takes.
        no_purchase_probabilities: The chance of each of those values.
        products: Distinct hashable labels; by default `0..n-1`.
    """

    def __init__(
        self,
        weights: PerProduct,
        lowest_weights: PerProduct,
        groups: Any,
        prices: PerProduct,
        *,
        no_purchase: ArrayLike = 1.0,
        no_purchase_probabilities: ArrayLike | None = None,
        products: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(weights, int | float):
            labels = Labels.of(lowest_weights, "lowest_weights", products)
        else:
            labels = Labels.of(weights, "weights", products)
        dearer = labels.numbers(weights, "weights", 0)
        lowest = labels.numbers(lowest_weights, "lowest_weights", 0)
        for at in np.flatnonzero(lowest < dearer * (1 - 1e-12))[:1]:
            raise InputError(
                f"lowest_weights is {lowest[at]:.12g} for {labels.name(at)}, below its weight "
                f"{dearer[at]:.12g}; being the cheapest open product cannot lower a weight"
            )
        codes, named = labels.groups(groups, "groups")
        codes[codes < 0] = len(named) + np.arange(np.count_nonzero(codes < 0))
        self._define(
            labels,
            weights=dearer,
            lowest_weights=np.maximum(lowest, dearer),
            groups=codes,
            prices=labels.numbers(prices, "prices"),
            **_no_purchase(no_purchase, no_purchase_probabilities),
        )

    def _build(
        self,
        weights: Floats,
        lowest_weights: Floats,
        groups: Ints,
        prices: Floats,
        no_purchase: Floats,
        no_purchase_probabilities: Floats,
    ) -> _core.Model:
        outside = list(zip(no_purchase.tolist(), no_purchase_probabilities.tolist(), strict=True))
        return _core.buy_down(weights, lowest_weights, groups, prices, outside)

    @property
    def weights(self) -> Floats:
        """Each product's weight while a cheaper one of its group is open."""
        return np.asarray(self._state["weights"])

    @property
    def lowest_weights(self) -> Floats:
        """Each product's weight while it is the cheapest open one of its group."""
        return np.asarray(self._state["lowest_weights"])

    def _counts(self) -> dict[str, int]:
        return {"group": int(self._state["groups"].max()) + 1}


def _no_purchase(weights: ArrayLike, chances: ArrayLike | None) -> dict[str, Floats]:
    values = checks.array(
        np.atleast_1d(checks.as_floats(weights, "no_purchase")), "no_purchase", 1, 0
    )
    if chances is None and len(values) != 1:
        raise InputError(
            f"no_purchase has {len(values)} values, so no_purchase_probabilities must give the "
            "chance of each"
        )
    name = "no_purchase_probabilities"
    given: Any = [1.0] if chances is None else chances
    if is_labelled(weights) and is_labelled(given):
        given = Labels(headers_of(weights), "no_purchase", "value").ordered(given, name)
    return {
        "no_purchase": values,
        name: checks.distribution(given, name, len(values), "no_purchase"),
    }
