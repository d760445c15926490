"""Random seasons in which every product draws on one stock."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.clock import Clock
from offerset._base.types import Floats, Ints


class Sold(NamedTuple):
    #: By run.
    revenues: Floats
    #: Each product's mean sales.
    sales: Floats
    #: The mean part of the stock that was used.
    load_factor: float
    products: tuple[Hashable, ...]


class Seller(ABC):
    """A policy that runs its own seasons for `simulate`."""

    @abstractmethod
    def _sell(self, model: Any, runs: int, random: np.random.Generator, clock: Clock) -> Sold:
        """`model` is what customers really do, or `None`."""


class Menus:
    """Numbered offers, each worked out when a customer first meets it.

    `describe` gives an offer's chance of each product, and what each sale brings.
    """

    def __init__(
        self, count: int, products: int, describe: Callable[[int], tuple[Floats, Floats]]
    ) -> None:
        checks.check_table_size(2 * count * products, "the table of offers", "use fewer products")
        self._describe, self._known = describe, np.zeros(count, dtype=np.bool_)
        self._reached, self._amounts = np.empty((2, count, products))

    def buy(self, offers: Ints, draws: Floats) -> tuple[Ints, Ints, Floats]:
        """Which customers buy, what, and for how much."""
        for offer in set(offers[~self._known[offers]].tolist()):
            chances, self._amounts[offer] = self._describe(offer)
            self._reached[offer], self._known[offer] = np.cumsum(chances), True
        buyers = np.flatnonzero(draws < self._reached[offers, -1])
        offers = offers[buyers]
        products = (self._reached[offers] <= draws[buyers, None]).sum(axis=1)
        return buyers, products, self._amounts[offers, products]


def sell(
    arrivals: Floats,
    cancellations: Floats | None,
    buy: Callable[[int, Ints, Floats], tuple[Ints, Ints, Floats]],
    *,
    stock: int,
    products: int,
    runs: int,
    random: np.random.Generator,
    clock: Clock,
) -> tuple[Floats, Floats, Ints]:
    """Each run's revenue, each product's mean sales, and each run's units sold and not cancelled.

    `buy` is `Menus.buy` for a step, given the units that each customer finds left.
    """
    revenues, sales, sold = np.zeros(runs), np.zeros(products), np.zeros(runs, dtype=np.int64)
    for step, arrival in enumerate(arrivals.tolist()):
        clock.check(step / len(arrivals))
        draws = random.random(runs)
        come = np.flatnonzero((draws < arrival) & (sold < stock))
        if cancellations is not None:
            sold -= (arrival <= draws) & (draws < arrival + sold * cancellations[step])
        if len(come):
            buyers, bought, amounts = buy(step, stock - sold[come], draws[come] / arrival)
            revenues[come[buyers]] += amounts
            sold[come[buyers]] += 1
            sales += np.bincount(bought, minlength=products)
    return revenues, sales / runs, sold
