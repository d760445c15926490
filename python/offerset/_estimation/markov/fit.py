"""The result of fitting a Markov chain."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.markov import offer_sets
from offerset._estimation.shared.products import locate, read_catalog
from offerset._models.markov import MarkovChain

#: With more products, tables leave out the standard errors, whose cost grows as n^6.
_MOST_TABULATED = 60


def _restricted(chain: Floats, kept: Ints) -> Floats:
    """The chain over the products `kept`, in that order, when all others are always closed."""
    states = np.append(kept, len(chain) - 1)
    gone = np.setdiff1d(np.arange(len(chain)), states)
    if len(gone):
        inside = (1 + 1e-15) * np.eye(len(gone)) - chain[np.ix_(gone, gone)]
        chain = chain + chain[:, gone] @ np.maximum(np.linalg.solve(inside, chain[gone]), 0.0)
    chain = chain[np.ix_(states, states)]
    np.fill_diagonal(chain[:-1], 0.0)
    chain[~chain.any(axis=1), -1] = 1.0
    rows: Floats = chain / chain.sum(axis=1, keepdims=True)
    return rows


class MarkovFit(ChoiceFit):
    """A fitted Markov chain. Its coefficients are the first choices and then the transitions."""

    #: The made-up customers a row that pull the chain toward the multinomial logit.
    shrinkage: float

    _title = "Markov chain"
    _chain: Floats
    _prior: Floats
    #: The distinct offer sets and their customers, from which standard errors follow.
    _sets: Mask
    _customers: Floats

    @property
    def first_choice(self) -> Floats:
        """The chance that each product is wanted first."""
        return self._chain[-1, :-1]

    @property
    def transitions(self) -> Floats:
        """The chance of moving from a row's product, if it is closed, to a column's."""
        return self._chain[:-1, :-1]

    def _listed(self, matrix: Floats) -> Floats:
        moves = matrix[:-1, :-1][~np.eye(len(self.products), dtype=np.bool_)]
        return np.append(matrix[-1, :-1], moves)

    @property
    def _names(self) -> tuple[Hashable, ...]:  # type: ignore[override]
        labels = self.products
        moves = (f"transition[{i}, {j}]" for i in labels for j in labels if i is not j)
        return (*(f"first_choice[{label}]" for label in labels), *moves)

    @property
    def _estimates(self) -> Floats:  # type: ignore[override]
        return self._listed(self._chain)

    @property
    def _coefficient_count(self) -> int:  # type: ignore[override]
        return len(self.products) ** 2

    @cached_property
    def _errors(self) -> Floats:  # type: ignore[override]
        chain, states = self._chain, len(self._chain)
        checks.check_table_size(4 * states**4, "the chain's covariance", "use fewer products")
        matrix = offer_sets.information(self._sets, self._customers, chain)
        # The 4 keeps the error of a probability below 1/2 where the data say nothing.
        matrix[np.diag_indices(states**2)] += (
            self._prior / np.maximum(chain, 1e-12) ** 2
        ).ravel() + 4
        # Each row's largest entry takes up what the others leave.
        largest = np.arange(states) * states + chain.argmax(axis=1)
        free = np.setdiff1d(np.flatnonzero(chain), largest)
        rows = free // states
        matrix = matrix[free] - matrix[largest[rows]]
        matrix = matrix[:, free] - matrix[:, largest[rows]]
        unit = np.sqrt(np.abs(np.diagonal(matrix)))
        scaled = matrix / unit / unit[:, None] + 1e-13 * np.eye(len(free))
        covariance = np.linalg.inv(scaled) / unit / unit[:, None]
        variances = np.zeros(states**2)
        variances[free] = np.diagonal(covariance)
        variances[largest] = np.bincount(
            rows, (covariance * (rows == rows[:, None])).sum(1), states
        )
        return self._listed(np.sqrt(np.abs(variances)).reshape(states, states))

    @property
    def _exported(self) -> tuple[str, ...]:  # type: ignore[override]
        left_out = "" if len(self.products) <= _MOST_TABULATED else "standard_errors"
        names = (*ChoiceFit._exported, "first_choice", "transitions", "shrinkage")
        return tuple(name for name in names if name != left_out)

    def _more_columns(self) -> dict[str, Floats]:
        return super()._more_columns() if len(self.products) <= _MOST_TABULATED else {}

    def _headline(self) -> str:
        pull = f"\nShrinkage toward the multinomial logit: {self.shrinkage:g} customers a row."
        return super()._headline() + pull

    def _log_probabilities(self, data: ChoiceData) -> Floats:
        cases, count = data._layout.cases, len(self.products)
        used = np.unique(cases.products)
        positions = np.zeros(len(data.products), dtype=np.int64)
        positions[used] = locate([data.products[at] for at in used], self.products, "data")
        cases = cases._replace(products=positions[cases.products])
        sets, which = offer_sets.distinct_sets(cases, count)
        table = offer_sets.outcome_probabilities(sets, self._chain)
        with np.errstate(divide="ignore"):
            return np.log(np.clip(table.ravel()[offer_sets.cells(cases, which, count)], 0, 1))

    def _model(self, catalog: Any, market_share: float | None) -> MarkovChain:
        chain, labels = self._chain, list(self.products)
        if catalog is not None:
            labels = list(read_catalog(catalog, self._columns.get("product", "product"))[1].values)
            chain = _restricted(chain, locate(labels, self.products, "the catalog"))
        if market_share is not None:
            chain = self._with_share(chain, market_share)
        return MarkovChain(chain[-1, :-1], chain[:-1, :-1], products=labels)

    def _with_share(self, chain: Floats, share: float) -> Floats:
        """Scale the odds of leaving alike in every row, as a logit's no-purchase weight would."""
        staying, leaving = chain[:, :-1], chain[:, -1]
        if not staying[-1].any():
            raise InputError(
                "no product of the catalog was ever offered, so it has no market_share"
            )
        if self.conditional:
            leaving = 1 / np.maximum(1 - np.append(staying[-1], 0.0), 1e-12)
        leaving = leaving * (1 - share) / share * staying[-1].sum() / leaving[-1]
        chain = np.column_stack([staying, leaving])
        rows: Floats = chain / np.maximum(chain.sum(axis=1, keepdims=True), 1e-300)
        return rows
