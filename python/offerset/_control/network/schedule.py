"""The offer sets of a plan, and the periods in which they apply."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from offerset._base.names import published
from offerset._base.types import Floats, Ints, Mask
from offerset._control.network.lp.blocks import Plan
from offerset._control.network.problem import Network

#: Moments this close, relative to their size, differ only by rounding.
_SAME = 1e-10
_GOLDEN = (5**0.5 - 1) / 2


@published
class ScheduledSet(NamedTuple):
    """One offer set of a network's schedule."""

    offered: Mask
    #: The part of all the season's expected customers who are shown it.
    share: float
    #: The periods in which they come.
    periods: range


class Sets(NamedTuple):
    """Every phase's sets, numbered in one sequence."""

    #: Rows of a product, the first set that holds it and the set after the last.
    spans: Ints
    #: The part of its phase's customers who have come when each set ends.
    ends: Floats
    #: Each phase's first set, and the number of sets.
    firsts: Ints

    @classmethod
    def of(cls, plan: Plan, phases: int) -> "Sets":
        """A new set starts whenever any market opens or closes a product."""
        order = np.argsort(plan.phases, kind="stable")
        spans, ends, firsts = [], [], [0]
        for own in np.split(order, np.searchsorted(plan.phases[order], np.arange(1, phases))):
            times = np.minimum([plan.starts[own], plan.ends[own]], 1)
            moments = np.unique(np.r_[0, times.ravel(), 1])
            moments = moments[np.r_[np.diff(moments) > _SAME * moments[1:], True]]
            sets = firsts[-1] + np.searchsorted(moments, times)
            spans.append(np.column_stack([plan.products[own], *sets])[sets[0] < sets[1]])
            ends.append(moments[1:])
            firsts.append(firsts[-1] + len(moments) - 1)
        return cls(np.concatenate(spans), np.concatenate(ends), np.array(firsts, dtype=np.int64))

    def records(self, network: Network) -> Iterator[ScheduledSet]:
        """The sets in time order. A model that returns later in the season has its sets again."""
        masks = np.zeros((len(self.ends) + 1, len(network.revenues)), dtype=np.int8)
        np.add.at(masks, (self.spans[:, 1], self.spans[:, 0]), 1)
        np.subtract.at(masks, (self.spans[:, 2], self.spans[:, 0]), 1)
        offered = np.cumsum(masks, axis=0, out=masks).view(np.bool_)
        offered.flags.writeable = False
        weights = network.arrivals if network.arrivals.any() else np.ones(len(network.arrivals))
        weights = weights / weights.sum()
        changes = np.flatnonzero(np.diff(network.phases, prepend=-1, append=-1)).tolist()
        for start, stop in itertools.pairwise(changes):
            first, after = self.firsts[network.phases[start] :][:2]
            shares = np.diff(self.ends[first:after], prepend=0) * weights[start:stop].sum()
            for mask, share in zip(offered[first:after], shares.tolist(), strict=True):
                if share > 0:
                    yield ScheduledSet(mask, share, range(start, stop))

    def of_period(self, network: Network) -> Ints:
        """One set for each period, such that each set meets about its share of the customers."""
        chosen = np.empty(len(network.phases), dtype=np.int64)
        order = np.argsort(network.phases, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(network.phases))[:-1])
        for periods, (first, after) in zip(groups, itertools.pairwise(self.firsts), strict=True):
            arrivals = network.arrivals[periods]
            # Always judging a period by its middle would round all short phases the same way.
            passed = np.cumsum(arrivals) - arrivals * ((0.5 + periods * _GOLDEN) % 1)
            ends = self.ends[first : after - 1] * arrivals.sum()
            chosen[periods] = first + np.searchsorted(ends, passed, side="right")
        return chosen
