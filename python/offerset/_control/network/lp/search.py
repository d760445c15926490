"""Solves the choice LP: bid prices from the blocks, then best sets at those prices, in turns.

Any bid prices `π ≥ 0` bound the LP by `π · capacity + customers · (best revenue at r - usageᵀ π)`.
That bound, and not HiGHS's word, is what proves an answer.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from offerset._base.clock import Clock
from offerset._base.results import OPTIMAL_GAP, relative_gap
from offerset._base.types import Floats
from offerset._control.network.lp.blocks import Best, Block, Plan, plan
from offerset._control.network.lp.chain import ChainBlock
from offerset._control.network.lp.columns import ColumnBlock
from offerset._control.network.lp.formulation import blocks_of
from offerset._control.network.lp.logit import LogitBlock
from offerset._control.network.lp.master import Answer, SolverError, solve_master
from offerset._control.network.problem import Network

_GAP = 1e-9
#: Bid prices are held in a box around the best ones so far. Its half-width, as a part of what a
#: unit typically earns: at the start, and at the least.
_FIRST_WIDTH, _LEAST_WIDTH = 0.25, 1e-6
#: Where sets are sought, on the way from the best bid prices to the newest.
_STEPS = (0.2, 0.5, 1.0)
#: With this many logit markets and products, their sets near the best bid prices make a far
#: smaller LP than their sales do.
_MANY_MARKETS, _MANY_PRODUCTS = 200, 4000
#: Steps of the descent to those bid prices, the last of them whose sets are kept, and the box then.
_DESCENT, _KEPT, _NEAR_WIDTH = 60, 25, 0.02


class Solution(NamedTuple):
    plan: Plan
    sales: Floats
    revenue: float
    upper_bound: float
    bid_prices: Floats
    method: str
    #: What HiGHS said, if its failure is why the answer is not proven.
    failure: str | None


def solve(
    network: Network, capacity: Floats, customers: Floats, method: str, clock: Clock
) -> Solution:
    """The LP of `network`, with this capacity and these customers in each phase."""
    search = _Search(network, capacity, customers, clock)
    blocks = blocks_of(network, customers, search.allowed, method)
    if method == "auto" and (many := _by_columns(blocks)):
        search.descend(many[-1])
        blocks = many
    failure = search.run(blocks)
    if not search.is_within(OPTIMAL_GAP) and clock.left() and search.is_compact(blocks):
        # A sales LP can lose digits to extreme weights, which columns never see.
        blocks = blocks_of(network, customers, search.allowed, "columns")
        failure = search.run(blocks)
    # Only sets that a search could not prove best, or the clock, excuse a gap.
    if failure is None and clock.left() and not search.is_near_level():
        failure = "rounding hid the optimum"
    by_columns = method == "columns" or any(isinstance(block, ColumnBlock) for block in blocks)
    return Solution(
        search.plan,
        search.sales,
        search.revenue,
        max(search.bound, search.revenue),
        search.bid_prices(),
        "columns" if by_columns else "sales",
        None if search.is_within(OPTIMAL_GAP) else failure,
    )


def _by_columns(blocks: list[Block]) -> list[Any] | None:
    """The same markets as columns, if they are many logits and nothing else."""
    direct, *others = blocks
    if len(others) != 1 or not isinstance(others[0], LogitBlock):
        return None
    parts = others[0].parts
    many = (
        len(parts) >= _MANY_MARKETS and sum(len(x.market.columns) for x in parts) >= _MANY_PRODUCTS
    )
    return [direct, ColumnBlock(list(parts))] if many else None


class _Search:
    """The best plan, the best bid prices and the least bound so far."""

    def __init__(self, network: Network, capacity: Floats, customers: Floats, clock: Clock) -> None:
        self._network, self._capacity, self._clock = network, capacity, clock
        self._customers = {phase: count for phase, count in enumerate(customers.tolist()) if count}
        self.allowed = network.allowed(capacity)
        self.plan, self.sales, self.revenue = plan(), np.zeros(len(self.allowed)), 0.0
        self.bound = math.inf
        #: The best bid prices, their best sets, and their bound were those sets sure to be best.
        self._center, self._level = np.zeros(len(capacity)), math.inf
        self._sets: dict[int, Best] = {}
        self._is_hurried, self._width = False, _FIRST_WIDTH
        #: Each product's expected sales under the sets of the last probe.
        self._demand = np.zeros(len(self.allowed))

    def is_within(self, gap: float) -> bool:
        return self.bound < math.inf and relative_gap(self.revenue, self.bound) <= gap

    def is_near_level(self) -> bool:
        """Whether the plan is about as good as the sets that were found, and the time, allow."""
        return self._is_hurried or relative_gap(self.revenue, self._level) <= 100 * OPTIMAL_GAP

    @staticmethod
    def is_compact(blocks: list[Block]) -> bool:
        return len(blocks) > 1 + any(isinstance(block, ColumnBlock) for block in blocks)

    def run(self, blocks: list[Block]) -> str | None:
        """Improve all three as far as these blocks can. Returns HiGHS's message if it failed."""
        columns = [block for block in blocks if isinstance(block, ColumnBlock)]
        if columns:
            self._probe(self._center, columns)
            self._consider_sets()
        failure, best = None, None
        try:
            if self._customers and not self.is_within(_GAP) and self._guess(blocks):
                for answer in self._rounds(blocks):
                    best = answer
        except SolverError as error:
            failure = str(error)
        if self.bound == math.inf:
            self._probe(self._center, [])
        if best is not None:
            parts = zip(best.programs, best.values, strict=True)
            self._consider(plan(*(program.plan(values) for program, values in parts)))
        self._consider_sets()
        return failure

    def descend(self, columns: ColumnBlock) -> None:
        """Move each bid price by its resource's overload, and keep the sets near the end.

        Over many markets, loads fall almost smoothly with prices, so this gets close with no LP.
        """
        prices, paces, before = self._center, 0.3 * self._typical_prices(), 0 * self._center
        for step in range(_DESCENT):
            if not self._clock.left():
                return
            self._probe(prices, [columns] * (step >= _DESCENT - _KEPT))
            loads = self._network.usage @ self._demand
            excess = (loads - self._capacity) / np.maximum(
                np.maximum(loads, self._capacity), 1e-100
            )
            paces = paces * np.where(excess * before < 0, 0.7, 1.1)
            prices, before = np.maximum(prices + paces * excess, 0), excess
        self._width = _NEAR_WIDTH

    def _solve(self, blocks: list[Block], box: tuple[Floats, Floats] | None) -> Answer | None:
        programs = [block.program() for block in blocks]
        return solve_master(self._network, self._capacity, programs, box, self._clock)

    def _guess(self, blocks: list[Block]) -> bool:
        """Give large chains the bid prices that they need to start from. Was there time?"""
        chains = [block for block in blocks if isinstance(block, ChainBlock) and block.is_partial]
        if not chains:
            return True
        if (answer := self._solve(blocks, None)) is None:
            return False
        self._center = answer.bid_prices if self.bound == math.inf else self._center
        net = self._network.net(answer.bid_prices)
        for chain in chains:
            chain.start_from(net)
        return True

    def _rounds(self, blocks: list[Block]) -> Iterator[Answer]:
        """Yields ever better solutions of the LP."""
        clock, value, width, typical = self._clock, -math.inf, self._width, self._typical_prices()
        columns = [block for block in blocks if isinstance(block, ColumnBlock)]
        is_partial, is_last = any(block.is_partial for block in blocks), False
        while True:
            began, level, box = clock.left(), self._level, None
            if is_partial and not is_last and width < 1e6:
                box = (self._center - width * typical, self._center + width * typical)
            if (answer := self._solve(blocks, box)) is None:
                return
            if not answer.is_strained and answer.value > value:
                value = answer.value
                yield answer
            center, move = self._center, answer.bid_prices - self._center
            grew = [self._probe(center + step * move, columns) for step in _STEPS[:-1] if columns]
            grew.append(self._probe(answer.bid_prices, blocks))
            clock.report(value=max(value, self.revenue), bound=self.bound)
            if is_last or relative_gap(max(value, 0), self.bound) <= _GAP:
                return
            # The time for a round or two is kept for one without a box, whose answer can be used.
            is_last = self._is_hurried = clock.left() < 3 * (began - clock.left())
            if any(grew) and relative_gap(answer.value, self._level) > _GAP:
                if self._level < level:
                    for block in columns:
                        block.prune(answer.values[blocks.index(block)])
                is_serious = level - self._level > 0.1 * (level - answer.value)
                width = width * 1.3 if is_serious else max(width * 0.7, _LEAST_WIDTH)
            elif answer.is_strained:
                width *= 5
            elif not (columns and self._probe(answer.bid_prices, columns, thorough=True)):
                return

    def _probe(self, prices: Floats, blocks: Sequence[Block], thorough: bool = False) -> bool:
        """Find the best sets at `prices`, and show them to `blocks`. Was anything new to them?"""
        network, net, sets = self._network, self._network.net(prices), {}
        level = bound = float(prices @ self._capacity)
        self._demand = np.zeros(len(net))
        for done, (phase, count) in enumerate(self._customers.items()):
            seconds = 0.7 * self._clock.left() / (len(self._customers) - done)
            offer = network.demands[phase].native.price(
                net, self.allowed, thorough, (seconds, None)
            )
            sets[phase] = Best(offer["offered"], offer["chances"])
            level += count * float(offer["chances"] @ net)
            self._demand += count * offer["chances"]
            bound += count * offer["upper_bound"]
        self.bound = min(self.bound, bound)
        if level < self._level or thorough:
            self._center, self._level, self._sets = prices, level, sets
        return any([block.widen(net, sets) for block in blocks])  # noqa: C419

    def _consider_sets(self) -> None:
        """The best sets at the best bid prices make a plan, though seldom a good one."""
        spells = (
            (phase, np.flatnonzero(offered), 0.0, 1.0, self._customers[phase] * chances[offered])
            for phase, (offered, chances) in self._sets.items()
        )
        self._consider(plan(*spells))

    def _consider(self, found: Plan) -> None:
        """Keep a plan if it is the best. One that needs too much capacity is made to end early."""
        sales = np.bincount(found.products, found.sales, len(self.allowed)).astype(np.float64)
        used = self._network.usage @ sales
        over = used > self._capacity * (1 + _GAP)
        part = float((self._capacity[over] / used[over]).min(initial=1))
        revenue = part * float(self._network.revenues @ sales)
        if revenue > self.revenue:
            self.plan = found._replace(starts=part * found.starts, ends=part * found.ends)
            self.sales, self.revenue = part * sales, revenue

    def _typical_prices(self) -> Floats:
        """What a unit of each resource earns, on average over its products."""
        usage = self._network.usage
        earned = np.abs(self._network.revenues) / np.maximum(usage.sum(axis=0), 1e-100)
        typical: Floats = (usage @ earned) / np.maximum(usage.sum(axis=1), 1e-100)
        return typical.clip(min=1e-3 * typical.max())

    def bid_prices(self) -> Floats:
        """The best ones. A resource without capacity gets the most that a unit of it could net."""
        network, prices = self._network, self._center.copy()
        prices[self._capacity == 0] = 0
        at = np.flatnonzero(self._capacity[network.rows] == 0)
        products = np.searchsorted(network.starts, at, side="right") - 1
        worth = network.net(prices)[products] / np.maximum(network.units[at], 1e-100)
        np.maximum.at(prices, network.rows[at], worth)
        return prices
