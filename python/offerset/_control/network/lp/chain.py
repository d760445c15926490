"""The sales LP of a Markov chain (Feldman, 2015, section 2.5): `x + z ≤ λ + ρᵀ z`.

`x` are sales and `z` visits to closed products. The inequality lets customers who are trapped in a
loop leave. A large dense chain is never given to HiGHS whole. Few products are partly open at the
optimum, so most are fixed open or closed and eliminated, and set free if bid prices dispute that.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from offerset import _core
from offerset._base.types import Floats, Ints, Mask
from offerset._control.network.lp.blocks import (
    Best,
    Block,
    Entries,
    Part,
    Plan,
    Program,
    entries,
    plan,
)
from offerset._models.markov import MarkovChain

#: The products to set free at a time: so many a resource, and so many besides.
_FREE_A_RESOURCE, _FREE_BESIDES = 2, 20
#: Sweeps that estimate what going on is worth. The estimate only ranks products.
_SWEEPS = 30

Closing = Callable[[Floats], tuple[Floats, Floats]]


class ChainBlock(Block):
    """One Markov market, which uses `resources` resources."""

    def __init__(self, part: Part, model: MarkovChain, allowed: Mask, resources: int) -> None:
        self._part, self._model = part, model
        self._allowed = allowed[part.market.columns]
        self._batch = _FREE_A_RESOURCE * resources + _FREE_BESIDES
        self._transitions: Any = model.transitions
        is_large = len(self._allowed) > 2 * self._batch
        self.is_partial = self._is_rough = is_large and isinstance(self._transitions, np.ndarray)
        self._open, self._free = np.zeros((2, len(self._allowed)), dtype=np.bool_)

    @cached_property
    def _mean_row(self) -> Floats:
        mean: Floats = self._transitions.mean(axis=0)
        return mean

    def program(self) -> Program:
        from scipy.sparse import coo_array

        first, states = self._model.first_choice, np.arange(len(self._allowed))
        if self._is_rough:
            return self._with_equal_rows()
        if not self.is_partial:
            matrix = coo_array(self._transitions)
            whole = entries((matrix.col, matrix.row, matrix.data))
            return self._program(first, states, whole, self._close_all)
        free = np.flatnonzero(self._free)
        first, rows = _core.reduced_chain(self._model._native, self._open, free)
        at = np.flatnonzero(rows)
        moves = Entries(at % len(states), at // len(states), rows[at])
        close = partial(self._close_free, first, free, rows.reshape(len(free), len(states)))
        return self._program(first, free, moves, close)

    def _close_all(self, wanted: Floats) -> tuple[Floats, Floats]:
        """When each product closes if one customer is to buy `wanted`, and what she then buys."""
        return _core.closing_times(self._model._native, wanted)

    def _close_free(
        self, first: Floats, free: Ints, rows: Floats, wanted: Floats
    ) -> tuple[Floats, Floats]:
        """The same on the reduced chain, in which one state stands for all that stays open."""
        stays = wanted > 0
        stays[free] = False
        moves = np.zeros((len(free) + 1,) * 2)
        moves[:-1] = np.c_[rows[:, free], rows @ stays]
        small = _core.markov_chain(np.r_[first[free], first @ stays], moves.ravel(), None)
        lumped = np.r_[wanted[free], wanted @ stays]
        ends, sold = _core.closing_times(small, lumped)
        if ends[-1] < 1 or np.abs(sold - lumped).sum() > 1e-9 * lumped.sum():
            return self._close_all(wanted)
        times = stays.astype(np.float64)
        times[free] = ends[:-1]
        return times, wanted

    def _program(self, first: Floats, free: Ints, moves: Entries, close: Closing) -> Program:
        """The variables are the part of the customers to whom anything is offered, and the free
        products' `z`. Sales are what arrives at a product and does not go on.

        `moves` has a row for each product and a column for each free one.
        """
        wanted = np.flatnonzero(first)
        # Only where nobody leaves can there be a loop, from which customers need a way out.
        tight = free[np.bincount(moves.columns, moves.values, len(free)) > 1 - 1e-6]
        count = 1 + len(free) + len(tight)
        staying = entries(
            (wanted, 0, first[wanted]),
            (moves.rows, 1 + moves.columns, moves.values),
            (np.r_[free, tight], np.arange(1, count), -1.0),
        )
        row_of = np.full(len(first), -1)
        row_of[free] = np.arange(len(free))
        rows, sells = row_of[staying.rows], self._allowed[staying.rows]
        own = rows >= 0
        balance = Entries(rows[own], staying.columns[own], -staying.values[own])
        sold = Entries(staying.rows[sells], staying.columns[sells], staying.values[sells])
        upper = np.r_[1, np.full(count - 1, np.inf)]
        return self._selling(upper, balance, np.zeros(len(free)), sold, close)

    def _with_equal_rows(self) -> Program:
        """If every row is the mean row, only the sum of `z` matters. It is the last variable."""
        first, mean = self._model.first_choice, self._mean_row
        states, total = np.arange(len(first)), len(first)
        rows = entries(
            (states, states, 1.0),
            (states, total, -mean),
            (total, states, 1.0),
            (total, total, 1 - mean.sum()),
        )
        upper, limits = np.r_[self._allowed, np.inf], np.r_[first, first.sum()]
        return self._selling(upper, rows, limits, entries((states, states, 1.0)), self._close_all)

    def _selling(
        self, upper: Floats, rows: Entries, limits: Floats, sold: Entries, close: Closing
    ) -> Program:
        """The program in which one customer buys `sold`."""
        part, columns = self._part, self._part.market.columns

        def nested_sets(values: Floats) -> Plan:
            terms = sold.values * values[sold.columns]
            wanted, gross = (np.bincount(sold.rows, x, len(columns)) for x in (terms, abs(terms)))
            ends, sales = close(np.where(wanted > 1e-11 * gross, wanted, 0.0))
            return plan((part.phase, columns, 0.0, ends, part.customers * sales))

        sales = Entries(columns[sold.rows], sold.columns, part.customers * sold.values)
        return Program(upper, rows, limits, sales, nested_sets)

    def start_from(self, net: Floats) -> None:
        """Free the products nearest indifference at these net revenues, and fix the others."""
        margins = self._margins(net)
        self._free[np.argsort(np.abs(margins))[: self._batch]] = True
        self._free &= self._allowed
        self._open, self._is_rough = (margins > 0) & ~self._free, False

    def widen(self, net: Floats, best: dict[int, Best]) -> bool:
        """Free the products that are most wrongly fixed."""
        if not self.is_partial:
            return False
        offered = best[self._part.phase].offered[self._part.market.columns]
        wrong = np.flatnonzero((offered != self._open) & ~self._free)
        if len(wrong) > self._batch:
            wrong = wrong[np.argsort(-np.abs(self._margins(net)[wrong]))[: self._batch]]
        self._free[wrong], self._open[wrong] = True, False
        return len(wrong) > 0

    def _margins(self, net: Floats) -> Floats:
        """About how much more a sale of each product brings than letting its customer go on."""
        net = np.where(self._allowed, net[self._part.market.columns], -np.inf)
        mean, level = self._mean_row, 0.0
        # What going on is worth if all rows are the mean row: a cheap start that is often close.
        for _ in range(10 * _SWEEPS):
            level = float(mean @ np.maximum(net, level))
        onward = np.full(len(net), level)
        for _ in range(_SWEEPS):
            before, onward = onward, self._transitions @ np.maximum(net, onward)
            if np.abs(onward - before).max() <= 1e-4 * onward.max():
                break
        margins: Floats = net - onward
        return margins
