"""The dynamic program of one resource, step by step, with no-shows and cancellations."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._assortment.frontier import EfficientSets
from offerset._base.clock import Clock, Limits
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel
from offerset._models.season import Phases, by_step, check_values, spread, starts_of
from offerset._models.selling import Menus, Sold, sell


@published
class Attrition(NamedTuple):
    """How bookings fail to become passengers."""

    show_rate: float
    #: `None` forbids overbooking.
    denied_cost: float | None
    #: By period.
    cancel_rate: Floats
    #: By product.
    refunds: Floats

    def risks(self, splits: Ints | None) -> Floats:
        """For each step, the chance that a booking made in it is cancelled later."""
        kept = np.cumprod(1 - spread(self.cancel_rate, splits)[::-1])[::-1]
        risks: Floats = 1 - np.append(kept, 1.0)[1:]
        return risks


@published
class Program:
    """What a policy was solved for. Its tables have a column for each number of bookings still
    allowed, and so `pad` columns before that of a full flight."""

    def __init__(
        self,
        *,
        models: tuple[ChoiceModel, ...],
        frontiers: tuple[EfficientSets, ...],
        phases: Ints,
        revenues: Floats,
        expected: Floats,
        capacity: int,
        splits: Ints | None = None,
        attrition: Attrition | None = None,
        pad: int = 0,
    ) -> None:
        #: `phases` has each step's position among `models` and `frontiers`.
        self.models, self.frontiers, self.phases = models, frontiers, phases
        #: `splits` has each period's steps, under a forecast.
        self.revenues, self.expected, self.splits = revenues, expected, splits
        self.capacity, self.attrition, self.pad = capacity, attrition, pad

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if not hasattr(Program, name)}

    def replaced(self, **fields: Any) -> "Program":
        return Program(**self.__getstate__() | fields)

    @property
    def denied_cost(self) -> float | None:
        """`None` forbids overbooking."""
        return None if self.attrition is None else self.attrition.denied_cost

    @cached_property
    def starts(self) -> Ints:
        return starts_of(len(self.expected), self.splits)

    @cached_property
    def arrivals(self) -> Floats:
        return spread(self.expected, self.splits)

    @cached_property
    def cancellations(self) -> Floats:
        if self.attrition is None:
            return np.zeros(len(self.phases))
        return spread(self.attrition.cancel_rate, self.splits)

    @cached_property
    def season(self) -> _core.Season:
        parts = [frontier._parts() for frontier in self.frontiers]
        return _core.Season(parts, self.phases, self.arrivals, self.cancellations)

    @cached_property
    def openings(self) -> _core.Season:
        """The first step of each period, which answers for it."""
        if self.splits is None:
            return self.season
        return self.replaced(phases=self.phases[self.starts[:-1]], splits=None).season

    @cached_property
    def top_fare(self) -> float:
        """Nothing is offered once a sale gives up this much."""
        return max(float(frontier.breakpoints[-1]) for frontier in self.frontiers)

    @cached_property
    def most_bookings(self) -> float:
        """With more, a step's chances of an arrival and a cancellation would sum to above 1."""
        some = self.cancellations > 0
        with np.errstate(over="ignore"):
            room = (1 + 1e-12 - self.arrivals[some]) / self.cancellations[some]
        return float(np.floor(room.min(initial=math.inf)))

    def denied(self) -> Floats:
        """For each column, the expected passengers who find no seat."""
        denied = np.zeros(self.capacity + self.pad + 1)
        if self.pad and self.attrition:
            from scipy.stats import binom

            # One more booking is denied if it shows up to a flight that the others have filled.
            others, rate = self.capacity + np.arange(self.pad), self.attrition.show_rate
            denied[: self.pad] = np.cumsum(rate * binom.sf(self.capacity - 1, others, rate))[::-1]
        return denied

    def last_values(self) -> Floats:
        return 0.0 - (self.denied_cost or 0.0) * self.denied()

    def values(self, limits: Limits, starts: Ints | None = None) -> Floats:
        """The table, with a row for each period or each of the steps `starts`, and the end."""
        starts = self.starts if starts is None else starts
        check_values(len(starts) - 1, self.capacity + self.pad)
        table = np.empty((len(starts), self.capacity + self.pad + 1))
        table[-1] = self.last_values()
        self.season.write_values(starts, table, limits)
        return table

    def bid_prices(self, values: Floats) -> Floats:
        """What a sale gives up, for each row of `values` and each column but the first."""
        prices = np.empty((len(values), self.capacity + self.pad))
        _core.write_bid_prices(values, not self.cancellations.any(), prices)
        prices.flags.writeable = False
        return prices

    def with_limits(self, limits: Ints) -> tuple["Program", Floats]:
        """The program and the one row of bid prices that keep these booking limits all season."""
        limits = np.minimum(limits, self.capacity + len(self.phases))
        most = max(int(limits.max()), self.capacity)
        if most > self.capacity and self.denied_cost is None:
            raise InputError(
                f"limits allow more bookings than the capacity of {self.capacity:,}; solve the "
                "policy with a denied_cost"
            )
        self.check_bookings(most)
        distinct, ends = np.unique(limits, return_inverse=True)
        sets = EfficientSets(
            breakpoints=np.arange(len(distinct) + 1.0),
            revenue=np.zeros(len(distinct) + 1),
            purchase_probability=np.zeros(len(distinct) + 1),
            slack=0.0,
            _labels=self.frontiers[0]._labels,
            _spans=np.column_stack([np.arange(len(ends)), 0 * ends, ends + 1]).astype(np.uint32),
        )
        closed = np.searchsorted(distinct, np.arange(most)[::-1], side="right")
        program = self.replaced(frontiers=(sets,) * len(self.models), pad=most - self.capacity)
        return program, closed[None].astype(np.float64) + 0.5

    def check_bookings(self, bookings: int) -> None:
        if bookings > self.most_bookings:
            raise InputError(
                f"with {bookings:,} bookings, a period's chances of an arrival and of a "
                "cancellation sum to more than 1; use shorter periods, or give the arrivals as "
                "forecast"
            )

    def _by_step(self, actual: Phases | None) -> Phases:
        if actual is None:
            return Phases(self.models, self.phases)
        return Phases(actual.models, by_step(actual.of_period, self.splits))

    def _fares(self) -> "_core.NetFares":
        if self.attrition is None:
            return {
                "revenues": self.revenues,
                "refunds": 0 * self.revenues,
                "risks": self.cancellations,
            }
        risks = self.attrition.risks(self.splits)
        return {"revenues": self.revenues, "refunds": self.attrition.refunds, "risks": risks}

    def evaluate(
        self, bid_prices: Floats, actual: Phases | None, limits: Limits, denied: bool = False
    ) -> float:
        """The expected revenue under each step's bid prices, or else the passengers `denied`."""
        (models, phases), fares = self._by_step(actual), self._fares()
        if denied:
            fares["revenues"] = fares["refunds"] = 0 * self.revenues
        last, natives = self.denied() if denied else self.last_values(), [x._native for x in models]
        return self.season.evaluate(bid_prices, last, natives, phases, fares, limits)

    def sell(
        self,
        bid_prices: Floats,
        actual: Phases | None,
        runs: int,
        random: np.random.Generator,
        clock: Clock,
    ) -> Sold:
        """Random seasons with no-shows and cancellations. A sale brings its fare less the
        expected refund."""
        assert self.attrition is not None
        (models, phases), fares = self._by_step(actual), self._fares()

        @lru_cache(16)
        def menus(phase: int, met: int) -> Menus:
            sets, model = self.frontiers[phase], models[met]._native
            return Menus(
                len(sets),
                len(self.revenues),
                lambda at: (model.probabilities(sets._set(at)), self.revenues),
            )

        def buy(step: int, left: Ints, draws: Floats) -> tuple[Ints, Ints, Floats]:
            most = self.season.units_from(step, bid_prices[step % len(bid_prices)])
            offers = np.searchsorted(-most, -left, side="right") - 1
            buyers, bought, paid = menus(self.phases[step], phases[step]).buy(offers, draws)
            return buyers, bought, paid - fares["refunds"][bought] * fares["risks"][step]

        revenues, sales, held = sell(
            self.arrivals,
            self.cancellations,
            buy,
            stock=self.capacity + self.pad,
            products=len(self.revenues),
            runs=runs,
            random=random,
            clock=clock,
        )
        shown = random.binomial(held, self.attrition.show_rate)
        flown = np.minimum(shown, self.capacity)
        revenues -= (self.denied_cost or 0.0) * (shown - flown)
        return Sold(revenues, sales, flown.mean() / max(self.capacity, 1), self.models[0].products)


def solved(
    build: Callable[[int], Program], limits: Limits, depth: int = 0
) -> tuple[Program, Floats]:
    """The program with enough overbooking for values to be exact to `depth` above capacity.

    `build` gives the program for a pad. Enough is where no sale pays even in the last column, or
    where more changes no value.
    """
    program: Program = build(0)
    program.check_bookings(program.capacity + depth)
    if program.attrition is None or program.attrition.denied_cost is None:
        return program, program.values(limits)
    rate, kept = program.attrition.show_rate, program.capacity + depth + 1
    pad = depth + 4 + min(math.ceil(program.capacity * (1 - rate) / rate), len(program.phases))
    while True:
        program = build(pad)
        if full := program.capacity + pad > program.most_bookings:
            pad = int(program.most_bookings) - program.capacity
            program.check_bookings(program.capacity + pad + (pad <= depth))
            program = build(pad)
        table = program.values(limits)
        if is_closed(program, table) or pad >= depth + len(program.phases):
            return program, table
        less = program.replaced(pad=pad - 1 if full else (pad + depth) // 2).values(limits)
        change = np.abs(table[:, -kept:] - less[:, -kept:]).max()
        if change <= (1e-7 if full else 1e-10) * np.abs(table[:, -kept:]).max():
            return program, table
        program.check_bookings(program.capacity + pad + full)
        pad *= 2


def is_closed(program: Program, table: Floats) -> bool:
    """Whether the last booking that the table allows is never worth taking."""
    return table.shape[1] > 1 and bool((table[:, 1] - table[:, 0] >= program.top_fare).all())
