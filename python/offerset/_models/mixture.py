"""Mixtures of choice models."""

import sys
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, by_number, is_labelled, listed
from offerset._base.results import brief
from offerset._base.types import Floats, Ints
from offerset._models.base import ChoiceModel, check_model
from offerset._models.logit import MNL


class Mixture(ChoiceModel):
    """Segments of customers who follow different models and all see one offer set.

    Args:
        segments: Any models. They may list different products, as an airline's markets do; the
            mixture's products are their union, in order of first appearance.
        shares: Each segment's share of the customers. They sum to 1.
    """

    def __init__(self, segments: Iterable[ChoiceModel], shares: ArrayLike) -> None:
        models = [
            check_model(m, f"segments[{at}]") for at, m in enumerate(listed(segments, "segments"))
        ]
        if not models:
            raise InputError("segments is empty; a mixture needs at least one")
        labels = models[0]._labels
        if not all(labels.equals(model._labels) for model in models):
            labels = Labels(
                dict.fromkeys(x for model in models for x in model._labels.values).keys()
            )
        self._mix(
            labels,
            models,
            checks.distribution(by_number(shares), "shares", len(models), "segment"),
        )

    def _mix(self, labels: Labels, models: list[ChoiceModel], shares: Floats) -> Self:
        parts = [
            (m.segments, m.shares) if isinstance(m, Mixture) else ((m,), np.ones(1)) for m in models
        ]
        return self._define(
            labels,
            segments=tuple(segment for segments, _ in parts for segment in segments),
            shares=np.concatenate(
                [share * own for share, (_, own) in zip(shares, parts, strict=True)]
            ),
        )

    @classmethod
    def from_weights(
        cls,
        weights: ArrayLike,
        shares: ArrayLike,
        *,
        no_purchase: ArrayLike = 1.0,
        products: Iterable[Hashable] | None = None,
    ) -> Self:
        """MNL segments, from one row of `weights` a segment. `no_purchase` may differ by segment.

        The columns of a DataFrame label products, and its index aligns a Series by segment.
        """
        table = checks.as_floats(weights, "weights")
        if table.ndim != 2 or not len(table):
            raise InputError(f"weights must have one row a segment, but has shape {table.shape}")
        rows: Any = table
        if hasattr(weights, "columns"):
            header = Labels(weights.columns, "the header of weights").values
            rows = [dict(zip(header, row, strict=True)) for row in table.tolist()]
        labels = Labels.of(rows[0], "weights", products)
        names = Labels(range(len(table)), kind="segment")
        if hasattr(weights, "iloc") and (is_labelled(shares) or is_labelled(no_purchase)):
            names = Labels(cast(Any, weights).index, "the index of weights", "segment")
            shares = names.ordered(shares, "shares")
        outside = names.numbers(no_purchase, "no_purchase", 0)
        segments = [
            MNL(
                labels.numbers(row, f"weights[{at}]", 0, sys.float_info.max),
                no_purchase=float(outside[at]),
                products=labels,  # type: ignore[arg-type]
            )
            for at, row in enumerate(rows)
        ]
        return cls(segments, shares)

    def _build(self, segments: tuple[ChoiceModel, ...], shares: Floats) -> _core.Model:
        parts = zip(segments, shares.tolist(), self._columns, strict=True)
        return _core.mixture(
            len(self._labels),
            [{"model": m._native, "share": share, "columns": at} for m, share, at in parts],
        )

    @property
    def segments(self) -> tuple[ChoiceModel, ...]:
        """The segments' models. A mixture given as a segment appears as its own segments."""
        return tuple(self._state["segments"])

    @property
    def shares(self) -> Floats:
        """Each segment's share of the customers."""
        return np.asarray(self._state["shares"])

    @cached_property
    def _columns(self) -> list[Ints]:
        """For each segment, the position in the mixture of each of its products."""
        labels, everything = (
            self._labels,
            checks.frozen(np.arange(len(self._labels), dtype=np.int64)),
        )
        return [
            everything
            if labels.equals(model._labels)
            else labels.locate(model._labels.values, "segments")
            for model in self.segments
        ]

    def _counts(self) -> dict[str, int]:
        return {"segment": len(self.segments)}


def reordered(model: ChoiceModel, labels: Labels, name: str) -> ChoiceModel:
    """`model` with its products in the order of `labels`, which must be the same ones."""
    if labels.equals(model._labels):
        return model
    own = model._labels.positions
    for extra, wording in (
        ([label for label in own if label not in labels.positions], "has the unknown"),
        ([label for label in labels.values if label not in own], "lacks the"),
    ):
        if extra:
            raise InputError(
                f"{name} {wording} products {brief(extra)}; all models of one problem must list "
                "the same products, with a weight of zero where one does not sell"
            )
    return Mixture.__new__(Mixture)._mix(labels, [model], np.ones(1))
