"""What a block of the LP gives and takes, and the block of independent demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from offerset._base.types import Floats, Ints, Mask
from offerset._control.network.markets import Demand, Market


class Entries(NamedTuple):
    """A sparse matrix. Entries in one place add up."""

    rows: Ints
    columns: Ints
    values: Floats


class Plan(NamedTuple):
    """Spells in which a product is open, from one part of a phase's customers to a later one."""

    phases: Ints
    products: Ints
    starts: Floats
    ends: Floats
    sales: Floats


def entries(*parts: tuple[Any, Any, Any]) -> Entries:
    """Join `(rows, columns, values)` parts, in which a scalar stands for all entries."""
    return Entries(*_joined(parts, (np.int64, np.int64, np.float64)))


def plan(*parts: tuple[Any, Any, Any, Any, Any]) -> Plan:
    """Join the parts of a plan likewise."""
    return Plan(*_joined(parts, (np.int64, np.int64, np.float64, np.float64, np.float64)))


def _joined(parts: Iterable[tuple[Any, ...]], kinds: tuple[Any, ...]) -> list[Any]:
    nothing = [np.empty(0, kind) for kind in kinds]
    fields = zip(nothing, *(np.broadcast_arrays(*part) for part in parts), strict=True)
    return [np.concatenate(field, axis=None) for field in fields]


class Program(NamedTuple):
    """Variables from 0 to `upper`, with `rows @ variables <= limits`."""

    upper: Floats
    rows: Entries
    limits: Floats
    #: Each product's expected sales for one unit of each variable.
    sales: Entries
    #: Turns the variables' values into offer sets.
    plan: Callable[[Floats], Plan]


class Part(NamedTuple):
    """One market in one phase."""

    market: Market
    phase: int
    #: The phase's expected customers, in all markets.
    arrivals: float

    @property
    def customers(self) -> float:
        return self.arrivals * self.market.share


class Best(NamedTuple):
    """A phase's best set at some bid prices, with its chances for one customer of all markets."""

    offered: Mask
    chances: Floats


class Block(ABC):
    """Some markets' share of the LP."""

    #: Whether the program lacks some of what its markets can do, which `widen` may add.
    is_partial = False

    @abstractmethod
    def program(self) -> Program:
        """The variables and rows, as they now stand."""

    def widen(self, net: Floats, best: dict[int, Best]) -> bool:
        """Make room for each phase's best set at the revenues `net`; was anything new?"""
        return False


class DirectBlock(Block):
    """One variable a product: the part of its direct customers, in all phases, who are served."""

    def __init__(self, demands: list[Demand], customers: Floats, allowed: Mask) -> None:
        wanted = [np.flatnonzero(allowed & (demand.direct > 0)) for demand in demands]
        self._everything = plan(
            *(
                (phase, at, 0.0, 1.0, customers[phase] * demands[phase].direct[at])
                for phase, at in enumerate(wanted)
                if customers[phase] > 0
            )
        )

    def program(self) -> Program:
        everything = self._everything
        products, variables = np.unique(everything.products, return_inverse=True)

        def served(values: Floats) -> Plan:
            parts = np.where(values < 1 - 1e-10, values, 1.0)[variables]
            return everything._replace(ends=parts, sales=parts * everything.sales)

        sales = Entries(everything.products, variables, everything.sales)
        return Program(np.ones(len(products)), entries(), np.empty(0), sales, served)
