"""The sales LP of MNL and buy-down markets (Ding, 2017, sections 3.3 and 3.4).

Time is counted in ticks, so that a product sells its weight a tick. A group opens its products from
the cheapest up: `until_j` is the tick until which j or a cheaper one is the cheapest open product,
and `dearer_j ≤ until_{j-1}` the ticks for which j is open above a cheaper one. This is Ding's LP
with its variables summed, which leaves two a product in place of one a pair. In MNL each product
is a group.
"""

from typing import NamedTuple

import numpy as np

from offerset import _core
from offerset._base.types import Floats, Ints, Mask
from offerset._control.network.lp.blocks import Block, Part, Plan, Program, entries, plan
from offerset._models.base import ChoiceModel
from offerset._models.buydown import BuyDown
from offerset._models.logit import LogitTree

#: With a smaller part of the total weight on buying nothing, HiGHS could not resolve the ticks.
_LEAST_NO_PURCHASE = 1e-7


class Weights(NamedTuple):
    """A market as buy-down. With all of them at their lowest, its weights sum to 1."""

    lowest: Floats
    dearer: Floats
    groups: Ints
    prices: Floats
    no_purchase: float


def has_logit_form(model: ChoiceModel | None) -> bool:
    """Whether the model is MNL, or buy-down with one no-purchase weight."""
    if isinstance(model, BuyDown):
        return len(model._state["no_purchase"]) == 1
    return isinstance(model, LogitTree) and not len(model._state["dissimilarity"])


def weights_of(model: ChoiceModel) -> Weights | None:
    """The weights of a model of that form; `None` if nearly everybody buys."""
    state = model._state
    if isinstance(model, LogitTree):
        logs, log_outside = model._log("weights"), model._log("no_purchase")
        top = max(logs.max(), log_outside, -np.finfo(float).max)
        lowest = dearer = prices = np.exp(logs - top)
        groups, outside = np.arange(len(logs)), float(np.exp(log_outside - top))
    else:
        lowest, dearer, outside = state["lowest_weights"], state["weights"], state["no_purchase"][0]
        groups, prices = state["groups"], state["prices"]
    total = outside + lowest.sum()
    if outside <= _LEAST_NO_PURCHASE * total:
        return None
    return Weights(lowest / total, dearer / total, groups, prices, outside / total)


class LogitBlock(Block):
    """All such markets together. Products are sorted by market, group and rising price."""

    def __init__(self, markets: list[tuple[Part, Weights]], allowed: Mask) -> None:
        parts, weights = zip(*markets, strict=True)
        self.parts: tuple[Part, ...] = parts
        *arrays, outside = zip(*weights, strict=True)
        lowest, dearer, groups, prices = map(np.concatenate, arrays)
        products = np.concatenate([part.market.columns for part in parts])
        homes = np.repeat(np.arange(len(parts)), [len(part.market.columns) for part in parts])
        order = np.lexsort((prices, groups, homes))
        order = order[allowed[products[order]]]
        self._products, self._homes = products[order], homes[order]
        self._lowest, self._dearer, self._outside = lowest[order], dearer[order], np.array(outside)
        self._phases = np.array([part.phase for part in parts])[self._homes]
        self._customers = np.array([part.customers for part in parts])[self._homes]
        joins = (np.diff(self._homes) == 0) & (np.diff(groups[order]) == 0)
        #: The products that have a cheaper one in their group, and those of them that then sell.
        self._above = np.flatnonzero(joins) + 1
        self._selling = self._above[self._dearer[self._above] > 0]

    def program(self) -> Program:
        """The variables are each `until`, each `dearer` that sells, and each market's ticks."""
        products, above, selling = np.arange(len(self._products)), self._above, self._selling
        markets = np.arange(len(self._outside))
        dearer = len(products) + np.arange(len(selling))
        ticks = len(products) + len(selling) + markets
        # Each `until` is at most the next of its group, or the market's ticks.
        following = ticks[self._homes]
        following[above - 1] = above
        sold = entries(
            (products, products, self._lowest),
            (above, above - 1, -self._lowest[above]),
            (selling, dearer, self._dearer[selling]),
        )
        rows = entries(
            (products, products, 1.0),
            (products, following, -1.0),
            (dearer, dearer, 1.0),
            (dearer, selling - 1, -1.0),
            (ticks, ticks, self._outside),
            (ticks[self._homes[sold.rows]], sold.columns, sold.values),
        )
        limits = np.zeros(ticks[-1] + 1)
        limits[ticks] = 1
        amounts = sold.values * self._customers[sold.rows]
        sales = entries((self._products[sold.rows], sold.columns, amounts))
        return Program(np.full(len(limits), np.inf), rows, limits, sales, self._plan)

    def _plan(self, values: Floats) -> Plan:
        count, above, selling = len(self._products), self._above, self._selling
        until, since = values[:count].copy(), np.zeros(count)
        # The LP keeps its rows only to a tolerance.
        while (short := until[above] < until[above - 1]).any():
            until[above[short]] = until[above[short] - 1]
        since[above] = until[above - 1]
        # A product that does not sell above a cheaper one may as well stay open.
        dearer = since.copy()
        dearer[selling] = np.minimum(since[selling], values[count : count + len(selling)])
        stretches = np.stack([0 * since, dearer, self._dearer, since, until, self._lowest], axis=1)
        stretches = stretches.reshape(-1, 3)
        kept = stretches[:, 1] > stretches[:, 0]
        stretches, owners = stretches[kept], np.flatnonzero(kept) // 2
        sold = (stretches[:, 1] - stretches[:, 0]) * stretches[:, 2] * self._customers[owners]
        starts = np.searchsorted(self._homes[owners], np.arange(len(self._outside) + 1))
        sold /= _core.ticks_to_customers(stretches, starts, self._outside)[self._homes[owners]]
        return plan(
            (self._phases[owners], self._products[owners], stretches[:, 0], stretches[:, 1], sold)
        )
