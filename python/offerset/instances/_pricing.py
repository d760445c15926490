"""Random pricing problems."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.names import published
from offerset._base.types import Floats, Seed
from offerset._models.logit import LEAST_DISSIMILARITY, NestedLogit
from offerset.instances._logit import full_tree


@published
class PricingInstance(NamedTuple):
    """The first two arguments of `optimize_prices`. The reference prices and costs are zero."""

    model: NestedLogit
    sensitivity: Floats


def pricing_tree(
    shape: Sequence[int], *, dissimilarity: tuple[float, float] = (0.0, 1.0), seed: Seed = None
) -> PricingInstance:
    """A full tree with weights `exp(a - b p)`, after Li (2016), section 2.10.

    Each `a` is uniform on [1, 3] and each `b` on [2, 3]. The no-purchase weight is 1.

    Args:
        shape: The children of a node at each level: `(6, 6, 6)` has 216 products.
        dissimilarity: The range from which each nest's dissimilarity is drawn.
        seed: The seed of the draws.
    """
    random = checks.generator(seed)
    parents, products = full_tree(shape)
    weights, slopes = np.exp(random.uniform(1, 3, products)), random.uniform(2, 3, products)
    exponents = random.uniform(*dissimilarity, len(parents) - products)
    model = NestedLogit.from_tree(weights, parents, np.maximum(exponents, LEAST_DISSIMILARITY))
    return PricingInstance(model, slopes * model._scales())
