"""The multinomial logit, and nested logits of any depth."""

import math
import sys
from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, by_number
from offerset._base.types import Floats, Ints, PerProduct
from offerset._models.base import ChoiceModel
from offerset._models.nesting import Nesting, checked_parents, node_scales

LEAST_DISSIMILARITY = 1e-12
MOST_DISSIMILARITY = 100.0
#: A log-weight beyond this has lost all its digits after the point.
LARGEST_LOG_WEIGHT = 1e15
_LARGEST_WEIGHT = sys.float_info.max


class LogitTree(ChoiceModel):
    """What `MNL` and `NestedLogit` share: MNL is the tree with no nests."""

    def _build(
        self,
        weights: Floats,
        no_purchase: float,
        logarithmic: bool,
        parents: Ints,
        dissimilarity: Floats,
        nest_no_purchase: Floats,
    ) -> _core.Model:
        return _core.logit_tree(
            weights, no_purchase, logarithmic, parents, dissimilarity, nest_no_purchase
        )

    def _define_by_weights(
        self, labels: Labels, weights: PerProduct, no_purchase: float, tree: dict[str, Any]
    ) -> Self:
        return self._define(
            labels,
            weights=labels.numbers(weights, "weights", 0, _LARGEST_WEIGHT),
            no_purchase=checks.number(no_purchase, "no_purchase", 0, _LARGEST_WEIGHT),
            logarithmic=False,
            **tree,
        )

    def _define_by_utilities(
        self, labels: Labels, utilities: PerProduct, outside: float, tree: dict[str, Any]
    ) -> Self:
        utilities = labels.numbers(utilities, "utilities", -math.inf)
        scales = node_scales(tree["parents"], tree["dissimilarity"])[tree["parents"][: len(labels)]]
        with np.errstate(all="ignore"):
            logs = np.where((utilities == 0) | np.isinf(utilities), utilities, utilities / scales)
        wrong = np.flatnonzero(np.isfinite(utilities) & ~(np.abs(logs) <= LARGEST_LOG_WEIGHT))
        if len(wrong):
            raise InputError(
                f"utilities has {utilities[wrong[0]]:g} for {labels.name(wrong[0])}, whose nests' "
                f"dissimilarities multiply to {scales[wrong[0]]:g}; the quotient must be within "
                f"{LARGEST_LOG_WEIGHT:g} of zero. Use -inf for a product that is never bought"
            )
        outside = checks.number(outside, "no_purchase_utility", -math.inf, LARGEST_LOG_WEIGHT)
        return self._define(labels, weights=logs, no_purchase=outside, logarithmic=True, **tree)

    def _linear(self, name: str) -> Any:
        if not self._state["logarithmic"]:
            return self._state[name]
        with np.errstate(over="ignore"):
            return np.exp(self._state[name])

    def _log(self, name: str) -> Any:
        """The logarithm of `"weights"` or of `"no_purchase"`."""
        if self._state["logarithmic"]:
            return self._state[name]
        with np.errstate(divide="ignore"):
            return np.log(self._state[name])

    def _scales(self) -> Floats:
        """Each product's scale: the product of the dissimilarities of the nests that hold it."""
        parents = self._state["parents"]
        scales: Floats = node_scales(parents, self._state["dissimilarity"])
        return scales[parents[: len(self._labels)]]  # type: ignore[no-any-return]

    def _shifted(self, changes: Floats) -> _core.Model:
        """The native model once each product's utility has changed."""
        with np.errstate(over="ignore"):
            steps = np.clip(changes / self._scales(), -LARGEST_LOG_WEIGHT, LARGEST_LOG_WEIGHT)
        steps[changes == -np.inf] = -np.inf
        logs = {"weights": self._log("weights") + steps, "no_purchase": self._log("no_purchase")}
        state: dict[str, Any] = self._state | logs | {"logarithmic": True}
        return self._build(**state)

    @property
    def weights(self) -> Floats:
        """Each product's preference weight `v`; infinite where a utility is too large for one."""
        weights: Floats = self._linear("weights")
        return weights

    @property
    def no_purchase(self) -> float:
        """The weight `v0` of buying nothing."""
        return float(self._linear("no_purchase"))


def _tree(
    parents: Ints,
    dissimilarity: Floats,
    inside: Floats | None = None,
    where: Any = "nest {}".format,
) -> dict[str, Any]:
    """The checked state that describes a tree's shape."""
    checks.check_range(
        dissimilarity, "dissimilarity", LEAST_DISSIMILARITY, MOST_DISSIMILARITY, where
    )
    inside = np.zeros(len(dissimilarity)) if inside is None else inside
    checks.check_range(inside, "nest_no_purchase", 0, _LARGEST_WEIGHT, where)
    return {"parents": parents, "dissimilarity": dissimilarity, "nest_no_purchase": inside}


def _flat(labels: Labels) -> dict[str, Any]:
    return _tree(np.full(len(labels), -1, dtype=np.int64), np.empty(0))


def _nested(labels: Labels, nests: Any, dissimilarity: Any, inside: Any = None) -> dict[str, Any]:
    nesting = Nesting(nests, labels)
    return _tree(
        nesting.parents,
        nesting.values(dissimilarity, "dissimilarity"),
        None if inside is None else nesting.values(inside, "nest_no_purchase", default=0.0),
        nesting.name,
    )


class MNL(LogitTree):
    """The multinomial logit: an offered product is bought with chance `v_j / (v0 + Σ v)`.

    Args:
        weights: Each product's preference weight `v`, at least 0. The keys of a mapping or Series
            become the labels, unless `products` is given.
        no_purchase: The weight `v0` of buying nothing.
        products: Distinct hashable labels; by default `0..n-1`.
    """

    def __init__(
        self,
        weights: PerProduct,
        *,
        no_purchase: float = 1.0,
        products: Iterable[Hashable] | None = None,
    ) -> None:
        labels = Labels.of(weights, "weights", products)
        self._define_by_weights(labels, weights, no_purchase, _flat(labels))

    @classmethod
    def from_utilities(
        cls,
        utilities: PerProduct,
        *,
        no_purchase_utility: float = 0.0,
        products: Iterable[Hashable] | None = None,
    ) -> Self:
        """The model with weights `exp(utility)`, which need not fit in a double."""
        labels = Labels.of(utilities, "utilities", products)
        model = cls.__new__(cls)
        return model._define_by_utilities(labels, utilities, no_purchase_utility, _flat(labels))


class NestedLogit(LogitTree):
    """A logit tree of any depth (Li, 2016, chapter 2).

    A nest with dissimilarity `η` has weight `(Σ children's weights)^η`. A customer descends from
    the root, picking children in proportion to their weights.

    Args:
        weights: Each product's preference weight `v`, at least 0.
        nests: One label a product, or one path (a tuple, outermost nest first) a product. Paths
            may differ in length, and `None` hangs a product on the root.
        dissimilarity: Each nest's `η`, relative to its parent: a scalar, a mapping from label or
            path, or a sequence if the labels are `0..m-1`.
        no_purchase: The weight `v0` of buying nothing, a child of the root.
        nest_no_purchase: Weights of buying nothing from within nests, given like `dissimilarity`.
            Each counts among its nest's children even when the nest is empty.
        products: Distinct hashable labels; by default `0..n-1`.
    """

    def __init__(
        self,
        weights: PerProduct,
        nests: Any,
        dissimilarity: Any,
        *,
        no_purchase: float = 1.0,
        nest_no_purchase: Any = None,
        products: Iterable[Hashable] | None = None,
    ) -> None:
        labels = Labels.of(weights, "weights", products)
        tree = _nested(labels, nests, dissimilarity, nest_no_purchase)
        self._define_by_weights(labels, weights, no_purchase, tree)

    @classmethod
    def from_utilities(
        cls,
        utilities: PerProduct,
        nests: Any,
        dissimilarity: Any,
        *,
        no_purchase_utility: float = 0.0,
        products: Iterable[Hashable] | None = None,
    ) -> Self:
        """The model with weights `exp(utility / scale)`, which need not fit in a double.

        A product's scale is the product of the dissimilarities of the nests that hold it.
        """
        labels = Labels.of(utilities, "utilities", products)
        tree = _nested(labels, nests, dissimilarity)
        return cls.__new__(cls)._define_by_utilities(labels, utilities, no_purchase_utility, tree)

    @classmethod
    def from_tree(
        cls,
        weights: PerProduct,
        parents: ArrayLike,
        dissimilarity: ArrayLike,
        *,
        no_purchase: float = 1.0,
        products: Iterable[Hashable] | None = None,
    ) -> Self:
        """The model from parent links.

        `dissimilarity` has an entry for each of k nests. `parents` has one for each product and
        then one for each nest: the index of the nest that holds it, or -1 for the root.
        """
        labels = Labels.of(weights, "weights", products)
        exponents = checks.array(by_number(dissimilarity), "dissimilarity", 1)
        tree = _tree(checked_parents(by_number(parents), len(labels), len(exponents)), exponents)
        return cls.__new__(cls)._define_by_weights(labels, weights, no_purchase, tree)

    @property
    def parents(self) -> Ints:
        """The tree as `from_tree` takes it. Labelled nests are numbered by first appearance."""
        parents: Ints = self._state["parents"]
        return parents

    @property
    def dissimilarity(self) -> Floats:
        """Each nest's dissimilarity, in the numbering of `parents`."""
        dissimilarity: Floats = self._state["dissimilarity"]
        return dissimilarity

    def _counts(self) -> dict[str, int]:
        return {"nest": len(self.dissimilarity)}
