"""Choices counted by distinct offer set, and the Markov chain's likelihood on them.

A *chain* is one square matrix over `n + 1` states whose rows sum to 1. Row `i < n` holds the moves
from product `i` and the last row the first choices; the last column is leaving.
"""

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.shared.cases import Cases, sums


def distinct_sets(cases: Cases, products: int) -> tuple[Mask, Ints]:
    """The distinct offer sets, by size, and the one that each case offers."""
    merged = _core.merge_cases(cases.starts, cases.products, [], None)
    sizes = np.diff(merged["starts"])
    checks.check_table_size(len(sizes) * products, "the offer sets", "fit fewer products at once")
    sets = np.zeros((len(sizes), products), dtype=np.bool_)
    sets[np.repeat(np.arange(len(sizes)), sizes), cases.products[merged["rows"]]] = True
    order = np.lexsort((*np.packbits(sets, axis=1).T, sizes))
    return sets[order], np.argsort(order)[merged["case_targets"]]


def cells(cases: Cases, which: Ints, products: int) -> Ints:
    """The flat place of each row, and then of each case's no-purchase, in a table of outcomes."""
    firsts = which * (products + 1)
    return np.append(cases.by_row(firsts) + cases.products, firsts + products)


def tally(cases: Cases, products: int) -> tuple[Mask, Floats]:
    """The distinct offer sets, and the customers with each outcome; the last is no purchase."""
    sets, which = distinct_sets(cases, products)
    shape = (len(sets), products + 1)
    counts = sums(cells(cases, which, products), np.append(*cases.weighted()), shape[0] * shape[1])
    return sets, counts.reshape(shape)


def _ragged(mask: Mask) -> tuple[Ints, Ints]:
    return np.append(0, np.cumsum(mask.sum(axis=1))), np.flatnonzero(mask) % mask.shape[1]


class Outcomes:
    """Offer sets and the outcomes that were seen under them."""

    def __init__(self, sets: Mask, counts: Floats) -> None:
        kept = counts.any(axis=1)
        seen = counts[kept] > 0
        self.customers = float(counts.sum())
        (closed_starts, closed), (starts, outcomes) = _ragged(~sets[kept]), _ragged(seen)
        self._sets: _core.OfferSets = {
            "closed_starts": closed_starts,
            "closed": closed,
            "outcome_starts": starts,
            "outcomes": outcomes,
            "counts": counts[kept][seen],
        }

    def expectation(self, chain: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient in the chain, and each seen outcome's probability."""
        found = _core.markov_expectation(self._sets, chain)
        return found["value"], found["gradient"].reshape(chain.shape), found["probabilities"]


def outcome_probabilities(sets: Mask, chain: Floats) -> Floats:
    """The chance of each outcome under each offer set."""
    possible = np.column_stack([sets, np.ones(len(sets), dtype=np.bool_)])
    table = np.zeros(possible.shape)
    table[possible] = Outcomes(sets, possible * 1.0).expectation(chain)[2]
    return table


def information(sets: Mask, customers: Floats, chain: Floats) -> Floats:
    """The expected information in the chain's entries, row by row.

    The derivative of outcome k's probability in entry (i, j) is the visits to i times the chance of
    ending at k from j, so each set adds a Kronecker product.
    """
    states = len(chain)
    total, step = np.zeros((states**2, states**2)), max(1, 2**21 // states**2)
    for start in range(0, len(sets), step):
        closed = np.pad(~sets[start : start + step], ((0, 0), (0, 1)))
        reach = np.linalg.inv((1 + 1e-12) * np.eye(states) - closed[:, :, None] * chain)
        passes = chain[-1] @ reach
        visits = passes * closed
        visits[:, -1] = 1.0
        odds = ~closed * customers[start : start + step, None] / np.maximum(passes, 1e-12)
        ends = reach * odds[:, None, :] @ reach.transpose(0, 2, 1)
        pairs = visits[:, :, None] * visits[:, None, :]
        total += pairs.reshape(len(closed), -1).T @ ends.reshape(len(closed), -1)
    return total.reshape((states,) * 4).transpose(0, 2, 1, 3).reshape(states**2, states**2)
