"""Parts and resources that products share."""

import copy
import math

from numpy.typing import ArrayLike

from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import PerProduct
from offerset._production.values import by_period, period_orders


@published
class Component:
    """A part or a resource that production uses up.

    Args:
        usage: What one unit of each product takes. A mapping may leave out those that take none.
        supply: What becomes available in each period.
        storable: Whether what is not used stays available, at no cost, in later periods.
    """

    def __init__(self, usage: PerProduct, supply: ArrayLike, *, storable: bool = False) -> None:
        if not isinstance(storable, bool):
            raise InputError(f"storable must be True or False, not {storable!r}")
        self._usage = copy.copy(usage)
        self._supply = by_period(supply, "supply", math.inf)
        self._orders = period_orders({"a component's supply": supply})
        self._storable = storable

    def __repr__(self) -> str:
        return (
            f"Component(usage={brief(self._usage)}, supply={brief(self._supply[()])}, "
            f"storable={self._storable})"
        )
