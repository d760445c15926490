"""Choices person by person, as the simulated likelihood takes them."""

from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.types import Floats, Ints
from offerset._estimation.mixture.segments import Units
from offerset._estimation.shared.cases import Cases, ranges
from offerset._estimation.shared.newton import Point


class Panel(NamedTuple):
    """Where the data name no persons, those who made one choice in one case are a person.

    Features are measured from buying nothing, or if no one can, from a case's first row.
    """

    persons: Ints
    starts: Ints
    features: Floats
    customers: Floats
    chosen: Floats
    sizes: Floats
    squares: Floats

    @classmethod
    def of(cls, cases: Cases) -> "Panel":
        units, rows, width = (
            Units(cases),
            len(cases.products),
            len(cases.features) + cases.own_count,
        )
        checks.check_table_size(
            3 * rows * width, "the features of a mixed logit", "use fewer constants"
        )
        table = np.zeros((rows, width + 1))
        for at, feature in enumerate(cases.features):
            table[:, at] = feature
        for values, slots in cases.own_terms:
            table[np.arange(rows), len(cases.features) + slots[cases.products]] = (
                1 if values is None else values
            )
        table, firsts = table[:, :-1], cases.starts[:-1]
        if conditional := cases.no_purchases is None:
            table = table - table[cases.by_row(firsts)]
        if cases.persons is None:
            every = np.arange(cases.size)
            kept = np.append(cases.by_row(every), every)[units.seen]
            persons, customers = np.arange(len(kept) + 1), np.ones(len(kept))
            chosen = table[np.minimum(units.seen, rows - 1)] * (units.seen < rows)[:, None]
        else:
            customers = np.add.reduceat(cases.counts, firsts) + (
                0 if conditional else cases.no_purchases
            )
            edges = np.flatnonzero(np.append(True, np.diff(cases.persons) != 0))
            chosen = np.add.reduceat(table * cases.counts[:, None], firsts[edges])
            kept = np.flatnonzero(customers > 0)
            persons, customers = kept.searchsorted(np.append(edges, cases.size)), customers[kept]
        lengths = np.diff(cases.starts)[kept] - conditional
        features = table[ranges(firsts[kept] + conditional, lengths)].ravel()
        starts = np.append(0, lengths.cumsum())
        return cls(persons, starts, features, customers, chosen.ravel(), units.sizes, units.squares)

    def simulated(self, tastes: dict[str, Any], parameters: Floats) -> tuple[Point, Floats]:
        """The derivatives, and each person's posterior mean coefficients."""
        found, shape = _core.mixed_logit(self, tastes, parameters), (len(parameters),) * 2
        matrices = found["information"].reshape(shape), found["spread"].reshape(shape)
        return Point(found["value"], found["gradient"], *matrices), found["means"].reshape(
            len(self.sizes), -1
        )
