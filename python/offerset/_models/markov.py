"""The Markov chain choice model."""

import sys
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.types import Floats, Ints, PerProduct
from offerset._models.base import ChoiceModel

MOST_DENSE_PRODUCTS = 10_000


class MarkovChain(ChoiceModel):
    """A customer walks from product to product until she meets an open one (Feldman, 2015).

    Args:
        first_choice: The chance `λ_j` that she first wants product j. These sum to at most 1.
        transitions: The chance `ρ[j, i]` that she moves to i when j is closed. She leaves with
            what remains of the row, and so does one who is trapped in a loop of closed products.
            A square array, a SciPy sparse matrix, or a DataFrame, which is aligned by label.
        products: Distinct hashable labels; by default `0..n-1`.
    """

    def __init__(
        self,
        first_choice: PerProduct,
        transitions: Any,
        *,
        products: Iterable[Hashable] | None = None,
    ) -> None:
        pandas = sys.modules.get("pandas")
        if pandas is not None and isinstance(transitions, pandas.DataFrame):
            if products is None and not is_labelled(first_choice):
                products = transitions.index
            labels = Labels.of(first_choice, "first_choice", products)
            transitions = _aligned(transitions, labels)
        else:
            labels = Labels.of(first_choice, "first_choice", products)
        first = checks.at_most_one(labels.numbers(first_choice, "first_choice", 0), "first_choice")
        matrix = (
            _sparse(transitions, labels)
            if hasattr(transitions, "tocsr")
            else _dense(transitions, labels)
        )
        self._define(labels, first_choice=first, **matrix)

    def _build(
        self, first_choice: Floats, chances: Floats, starts: Ints | None, targets: Ints | None
    ) -> _core.Model:
        sparse = None if starts is None or targets is None else (starts, targets)
        return _core.markov_chain(first_choice, chances.ravel(), sparse)

    @property
    def first_choice(self) -> Floats:
        """Each product's chance of being wanted first."""
        first_choice: Floats = self._state["first_choice"]
        return first_choice

    @property
    def transitions(self) -> Any:
        """The transition chances: an array, or a SciPy `csr_array` if they were given sparse."""
        state = self._state
        if state["starts"] is None:
            return state["chances"]
        from scipy.sparse import csr_array

        parts = (state["chances"], state["targets"], state["starts"])
        return csr_array(parts, shape=(len(self._labels),) * 2, copy=True)


def _aligned(frame: Any, labels: Labels) -> Floats:
    rows = Labels(frame.index, "the index of transitions", "row").locate(labels.values, "products")
    columns = Labels(frame.columns, "the header of transitions", "column").locate(
        labels.values, "products"
    )
    return checks.as_floats(frame.to_numpy(), "transitions")[np.ix_(rows, columns)]


def _check_square(shape: tuple[int, ...], labels: Labels) -> None:
    if shape != (len(labels), len(labels)):
        raise InputError(
            f"transitions has shape {shape}, but {len(labels)} products need "
            f"{(len(labels), len(labels))}; buying nothing has no row or column"
        )


def _row_divisors(sums: Floats, labels: Labels) -> Floats:
    """What each row is divided by, to remove an excess over 1 that is only rounding."""
    row = int(np.argmax(sums))
    if sums[row] > 1 + checks.ROUNDING:
        raise InputError(
            f"each row of transitions must sum to at most 1, but that of {labels.name(row)} sums "
            f"to {sums[row]:.12g}; a row holds the chances of moving from its product"
        )
    return np.where(sums > 1 + 1e-14, sums, 1.0)


def _dense(transitions: Any, labels: Labels) -> dict[str, Any]:
    if len(labels) > MOST_DENSE_PRODUCTS:
        raise InputError(
            f"dense transitions take at most {MOST_DENSE_PRODUCTS:,} products, and there are "
            f"{len(labels):,}; pass a SciPy sparse matrix"
        )
    chances = checks.as_floats(transitions, "transitions")
    _check_square(chances.shape, labels)
    checks.check_range(
        chances,
        "transitions",
        0,
        where=lambda at: " to ".join(map(labels.name, divmod(at, len(labels)))),
    )
    chances = chances / _row_divisors(chances.sum(axis=1), labels)[:, None]
    return {"chances": chances, "starts": None, "targets": None}


def _sparse(transitions: Any, labels: Labels) -> dict[str, Any]:
    _check_square(transitions.shape, labels)
    matrix = transitions.tocsr(copy=True)
    try:
        matrix.check_format()
    except ValueError as error:
        raise InputError(f"transitions is not a valid sparse matrix: {error}") from None
    matrix.sum_duplicates()
    starts, targets = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    rows = np.repeat(np.arange(len(labels)), np.diff(starts))
    chances = checks.check_range(
        checks.as_floats(matrix.data, "transitions"),
        "transitions",
        0,
        where=lambda at: f"{labels.name(rows[at])} to {labels.name(targets[at])}",
    )
    sums = np.bincount(rows, chances, len(labels)).astype(np.float64)
    return {
        "chances": chances / _row_divisors(sums, labels)[rows],
        "starts": starts,
        "targets": targets,
    }
