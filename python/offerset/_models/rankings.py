"""Customers who buy the first open product on a list."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, by_number, listed
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel

_MOST_IMPLIED_PRODUCTS = 1_000_000


class RankedLists(ChoiceModel):
    """Each type of customer buys the first open product on her list, or else nothing.

    Args:
        rankings: One list of product labels a type, most wanted first. A list may be empty.
        shares: Each type's share of the customers. They sum to 1.
        products: Distinct hashable labels. By default they are `0..n-1` if the lists hold whole
            numbers from 0, and otherwise the lists' labels in order of first appearance.
    """

    def __init__(
        self,
        rankings: Iterable[Iterable[Hashable]],
        shares: ArrayLike,
        *,
        products: Iterable[Hashable] | None = None,
    ) -> None:
        lists = [
            Labels(ranking, f"rankings[{at}]").values
            for at, ranking in enumerate(listed(rankings, "rankings"))
        ]
        ranked = [label for ranking in lists for label in ranking]
        labels = Labels.of(None, "rankings", _implied(ranked) if products is None else products)
        self._define(
            labels,
            ranked=labels.locate(ranked, "rankings"),
            starts=np.cumsum([0, *map(len, lists)], dtype=np.int64),
            shares=checks.distribution(by_number(shares), "shares", len(lists), "ranking"),
        )

    def _build(self, ranked: Ints, starts: Ints, shares: Floats) -> _core.Model:
        return _core.ranked_lists(len(self._labels), ranked, starts, shares)

    def _counts(self) -> dict[str, int]:
        return {"list": len(self._state["shares"])}


def _implied(ranked: list[Any]) -> Iterable[Hashable]:
    if not all(type(label) is int and label >= 0 for label in ranked):
        return dict.fromkeys(ranked).keys()
    if max(ranked, default=0) >= _MOST_IMPLIED_PRODUCTS:
        raise InputError(
            f"rankings has the number {max(ranked)}, which would make the products 0 to that; "
            "pass products= to use numbers as labels"
        )
    return range(max(ranked, default=-1) + 1)
