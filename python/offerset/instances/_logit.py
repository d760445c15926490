"""Random logit trees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Seed
from offerset._models.base import ChoiceModel
from offerset._models.logit import NestedLogit


@published
class AssortmentInstance(NamedTuple):
    """The first two arguments of `optimize_assortment`."""

    model: ChoiceModel
    revenues: Floats


def full_tree(shape: Sequence[int]) -> tuple[Ints, int]:
    """The `parents` of the tree whose nodes at depth d have `shape[d]` children, and its products.

    Nests are numbered level by level from the top.
    """
    widths = [checks.whole(width, "shape", 1) for width in shape]
    if not widths:
        raise InputError("shape is empty; give the number of children at each level")
    checks.check_table_size(int(np.prod(widths, dtype=object)), "the tree", "use a smaller shape")
    links, level = [], np.array([-1], dtype=np.int64)
    for width in widths:
        links.append(np.repeat(level, width))
        level = level[-1] + 1 + np.arange(len(links[-1]))
    return np.concatenate([links[-1], *links[:-1]]), len(links[-1])


def logit_tree(
    shape: Sequence[int],
    *,
    dissimilarity: tuple[float, float] = (0.25, 1.0),
    no_purchase: float | None = None,
    seed: Seed = None,
) -> AssortmentInstance:
    """A full tree with weights and revenues uniform on [0, 5], after Li (2016), chapter 2.

    Args:
        shape: The children of a node at each level: `(8, 20)` is 8 nests of 20 products.
        dissimilarity: The range from which each nest's dissimilarity is drawn.
        no_purchase: By default, half the total weight of the root's children.
        seed: The seed of the draws.
    """
    random = checks.generator(seed)
    parents, products = full_tree(shape)
    weights, revenues = random.uniform(0, 5, (2, products))
    exponents = random.uniform(*dissimilarity, len(parents) - products)
    if no_purchase is None:
        level, end = weights, len(exponents)
        for width in reversed(shape[1:]):
            level = level.reshape(-1, width).sum(axis=1)
            level, end = level ** exponents[end - len(level) : end], end - len(level)
        no_purchase = 0.5 * float(level.sum())
    model = NestedLogit.from_tree(weights, parents, exponents, no_purchase=no_purchase)
    return AssortmentInstance(model, revenues)
