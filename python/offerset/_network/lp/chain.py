"""The sales LP of a Markov chain (Feldman, 2015, section 2.5): `x + z ≤ λ + ρᵀ z`.

`x` are sales and `z` visits to closed products. The inequality lets customers who are trapped in a
loop leave. A large dense chain is never given to HiGHS whole. Few products are partly open at the
optimum, so most are fixed open or closed and eliminated, and set free if bid prices dispute that.
"""

from typing import Any

import numpy as np

from offerset import _core
from offerset._models.markov import MarkovChain
from offerset._network.lp.blocks import Best, Block, Entries, Part, Plan, Program, entries, plan
from offerset._types import Floats, Ints, Mask

#: The products to set free at a time: so many a resource, and so many besides.
_FREE_A_RESOURCE, _FREE_BESIDES = 2, 20
#: Sweeps that estimate what going on is worth. The estimate only ranks products.
_SWEEPS = 30


class ChainBlock(Block):
    """One Markov market, which uses `resources` resources."""

    def __init__(self, part: Part, model: MarkovChain, allowed: Mask, resources: int) -> None:
        self._part, self._model = part, model
        self._allowed = allowed[part.market.columns]
        self._batch = _FREE_A_RESOURCE * resources + _FREE_BESIDES
        self._transitions: Any = model.transitions
        is_large = len(self._allowed) > 2 * self._batch
        self.is_partial = self.is_rough = is_large and isinstance(self._transitions, np.ndarray)
        self._open, self._free = np.zeros((2, len(self._allowed)), dtype=np.bool_)

    def program(self) -> Program:
        from scipy.sparse import coo_array

        first, states = self._model.first_choice, np.arange(len(self._allowed))
        if self.is_rough:
            return self._with_equal_rows()
        if not self.is_partial:
            moves = coo_array(self._transitions)
            return self._program(first, states, entries((moves.col, moves.row, moves.data)))
        free = np.flatnonzero(self._free)
        first, rows = _core.reduced_chain(self._model._native, self._open, free)
        at = np.flatnonzero(rows)
        return self._program(first, free, Entries(at % len(states), at // len(states), rows[at]))

    def _program(self, first: Floats, free: Ints, moves: Entries) -> Program:
        """The variables are the free products' `z` and `x`, and the part of the customers to whom
        anything is offered. `moves` has a row for each product and a column for each free one.
        """
        own, wanted = np.arange(len(free)), np.flatnonzero(first)
        arriving = entries(moves, (wanted, 2 * len(free), first[wanted]))
        row_of = np.full(len(first), -1)
        row_of[free] = own
        rows = row_of[arriving.rows]
        stays = rows >= 0
        balance = entries(
            (own, own, 1.0),
            (own, len(free) + own, 1.0),
            (rows[stays], arriving.columns[stays], -arriving.values[stays]),
        )
        sold = entries(
            (arriving.rows[~stays], arriving.columns[~stays], arriving.values[~stays]),
            (free, len(free) + own, 1.0),
        )
        upper = np.r_[np.full(len(free), np.inf), self._allowed[free], 1.0]
        return self._selling(upper, balance, np.zeros(len(free)), sold)

    def _with_equal_rows(self) -> Program:
        """If every row is the mean row, only the sum of `z` matters. It is the last variable."""
        first, mean = self._model.first_choice, self._transitions.mean(axis=0)
        states, total = np.arange(len(first)), len(first)
        rows = entries(
            (states, states, 1.0),
            (states, total, -mean),
            (total, states, 1.0),
            (total, total, 1 - mean.sum()),
        )
        upper, limits = np.r_[self._allowed, np.inf], np.r_[first, first.sum()]
        return self._selling(upper, rows, limits, entries((states, states, 1.0)))

    def _selling(self, upper: Floats, rows: Entries, limits: Floats, sold: Entries) -> Program:
        """The program in which one customer buys `sold`."""
        part, columns = self._part, self._part.market.columns

        def nested_sets(values: Floats) -> Plan:
            wanted = np.bincount(sold.rows, sold.values * values[sold.columns], len(columns))
            ends, sales = _core.closing_times(self._model._native, wanted.astype(np.float64))
            return plan((part.phase, columns, 0.0, ends, part.customers * sales))

        sales = Entries(columns[sold.rows], sold.columns, part.customers * sold.values)
        return Program(upper, rows, limits, sales, nested_sets)

    def widen(self, net: Floats, best: dict[int, Best]) -> bool:
        """At first free the products nearest indifference, and later those most wrongly fixed."""
        if not self.is_partial:
            return False
        columns = self._part.market.columns
        offered = best[self._part.phase].offered[columns]
        doubtful = np.flatnonzero(
            self._allowed if self.is_rough else (offered != self._open) & ~self._free
        )
        if self.is_rough or len(doubtful) > self._batch:
            margins = self._margins(net[columns], offered)[doubtful]
            doubtful = doubtful[np.argsort(margins if self.is_rough else -margins)[: self._batch]]
        self._free[doubtful] = True
        self._open = (offered if self.is_rough else self._open) & ~self._free
        was_rough, self.is_rough = self.is_rough, False
        return was_rough or len(doubtful) > 0

    def _margins(self, net: Floats, offered: Mask) -> Floats:
        """How far a sale of each product is from being worth as much as going on."""
        values, closed = np.where(offered, net, 0.0), self._transitions[~offered]
        for _ in range(_SWEEPS):
            values[~offered] = closed @ values
        margins: Floats = np.abs(net - self._transitions @ values)
        return margins
