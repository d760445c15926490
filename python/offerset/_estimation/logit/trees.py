"""The nests of a fit, and the same nests for the products of other data."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from offerset import _core
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData
from offerset._models.nesting import Nesting, Path, node_scales


def shortened(path: Path) -> Hashable:
    """A nest's label if it hangs on the root, and otherwise its path."""
    return path[0] if len(path) == 1 else path


def links(nesting: Nesting) -> tuple[Ints, Ints]:
    """Each product's node and each node's parent, as the native likelihood numbers them."""
    count = len(nesting.parents) - len(nesting.paths)
    return nesting.parents[:count] + 1, np.append(0, nesting.parents[count:] + 1)


def read_paths(nests: Any, data: ChoiceData) -> dict[Hashable, Path]:
    """Each product's path, from a mapping, a sequence or the name of a column."""
    if isinstance(nests, str):
        nests = data._product_column(nests)
    labels = data._layout.labels
    if is_labelled(nests):
        labels = Labels(nests.keys(), "nests")
        if len(labels) and (match(data.products, labels.values) < 0).all():
            raise InputError(
                f"nests must map each product to its nest, but none of its keys "
                f"{brief(labels.values)} is among the products {brief(data.products)}"
            )
    nesting = Nesting(nests, labels)
    paths = [*nesting.paths, ()]
    return {label: paths[home] for label, home in zip(labels.values, nesting.parents, strict=False)}


def paths_of(labels: Labels, paths: dict[Hashable, Path]) -> list[Path]:
    """The path of each of `labels`. A product that `paths` leaves out hangs on the root."""
    known = [*paths.values(), ()]
    return [known[at] for at in match(labels.values, list(paths))]


@published
@dataclass(frozen=True)
class FittedTree:
    """Where products hang, and the dissimilarities of the nests that the data had."""

    paths: dict[Hashable, Path]
    nest_paths: tuple[Path, ...]
    dissimilarity: Floats

    @property
    def labels(self) -> list[Hashable]:
        """How the user refers to each nest."""
        return [shortened(path) for path in self.nest_paths]

    @property
    def nests(self) -> dict[Hashable, Any]:
        """The `nests` argument that gives this tree."""
        return {product: shortened(path) for product, path in self.paths.items() if path}

    def members(self) -> dict[Hashable, list[Hashable]]:
        """The products within each nest."""
        found: dict[Path, list[Hashable]] = {nest: [] for nest in self.nest_paths}
        for product, path in self.paths.items():
            for depth in range(len(path)):
                found.get(path[: depth + 1], []).append(product)
        return {shortened(nest): products for nest, products in found.items()}

    def arguments(self, labels: Labels) -> tuple[list[Path], dict[Path, float]]:
        """The `nests` and `dissimilarity` of a `NestedLogit` over `labels`."""
        paths = paths_of(labels, self.paths)
        known = dict(zip(self.nest_paths, self.dissimilarity.tolist(), strict=True))
        for at, path in enumerate(paths):
            if path and path not in known:
                raise InputError(
                    f"{labels.name(at)} is in nest {shortened(path)!r}, which had no product in "
                    "the data and so has no dissimilarity; leave the product out"
                )
        return paths, known

    def arrays(self, labels: Labels) -> "_core.Tree":
        """The tree over `labels`, for the native likelihood."""
        paths, known = self.arguments(labels)
        nesting = Nesting(paths, labels)
        values = np.array([known[path] for path in nesting.paths])
        homes, parents = links(nesting)
        scales = np.roll(node_scales(nesting.parents, values), 1)
        return {"homes": homes, "parents": parents, "scales": scales}
