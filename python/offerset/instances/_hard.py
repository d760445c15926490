"""The constrained and mixed assortment problems of Feldman (2015), chapters 3 and 4."""

from typing import NamedTuple

import numpy as np

from offerset._assortment.optimize import optimize_assortment
from offerset._base import checks
from offerset._base.names import published
from offerset._base.types import Floats, Seed
from offerset._models.base import ChoiceModel
from offerset._models.constraints import Constraint, MaxProducts, Space
from offerset._models.logit import NestedLogit
from offerset._models.mixture import Mixture
from offerset.instances._logit import AssortmentInstance


@published
class ConstrainedInstance(NamedTuple):
    """The `model`, `revenues` and `constraints` of `optimize_assortment`."""

    model: ChoiceModel
    revenues: Floats
    constraints: list[Constraint]


def _shape(rows: int, columns: int, names: tuple[str, str]) -> tuple[int, int]:
    shape = checks.whole(rows, names[0], 1), checks.whole(columns, names[1], 1)
    checks.check_table_size(shape[0] * shape[1], "the instance", f"use fewer {names[1]}")
    return shape


def shelf_space(
    nests: int, products: int, *, tightness: float = 0.15, seed: Seed = None
) -> ConstrainedInstance:
    """A nested logit under one limit on space (section 3.6.1). Dearer products sell less.

    Args:
        nests: The number of nests.
        products: The products in each nest.
        tightness: The limit, as a part of the space that all products would take.
        seed: The seed of the draws.
    """
    random, shape = checks.generator(seed), _shape(nests, products, ("nests", "products"))
    grade = random.random(shape)
    revenues = 10 * grade**2 * random.uniform(0.75, 1.25, shape)
    weights = 10 * (1 - grade) * random.uniform(0.75, 1.25, shape)
    dissimilarity = random.uniform(0.25, 0.75, shape[0])
    # With everything offered, four customers in ten buy nothing.
    no_purchase = (weights.sum(axis=1) ** dissimilarity).sum() * 0.4 / 0.6
    sizes = random.uniform(1, 10, weights.size)
    homes = np.repeat(np.arange(shape[0]), shape[1])
    model = NestedLogit(weights.ravel(), homes, dissimilarity, no_purchase=no_purchase)
    limit = checks.number(tightness, "tightness", 0) * sizes.sum()
    return ConstrainedInstance(model, revenues.ravel(), [Space(sizes, limit)])


def logit_mixture(
    segments: int,
    products: int = 100,
    *,
    spread: float = 10.0,
    no_purchase: float = 0.8,
    seed: Seed = None,
) -> AssortmentInstance:
    """A mixture of MNL segments (section 4.9.2). They disagree most on four products in ten.

    Args:
        segments: The number of segments.
        products: The number of products.
        spread: Products' overall weights are uniform from 1 to this.
        no_purchase: Segments' chances of buying nothing from the full set are uniform up to this.
        seed: The seed of the draws.
    """
    random, shape = checks.generator(seed), _shape(segments, products, ("segments", "products"))
    revenues, shares = random.uniform(0, 2000, shape[1]), random.random(shape[0])
    divisive = random.uniform(0.1, 0.3, shape) + 0.6 * random.integers(0, 2, shape)
    is_specialty = random.permutation(shape[1]) < 0.4 * shape[1]
    weights = np.where(is_specialty, divisive, random.uniform(0.3, 0.7, shape))
    weights *= random.uniform(1, checks.number(spread, "spread", 1), shape[1])
    leaving = checks.number(no_purchase, "no_purchase", 1e-6, 1) * (1 - random.random(shape[0]))
    weights *= ((1 - leaving) / leaving / weights.sum(axis=1))[:, None]
    return AssortmentInstance(Mixture.from_weights(weights, shares / shares.sum()), revenues)


def counted_mixture(
    segments: int,
    products: int = 100,
    *,
    spread: float = 10.0,
    no_purchase: float = 0.8,
    tightness: float = 0.6,
    seed: Seed = None,
) -> ConstrainedInstance:
    """`logit_mixture` under a limit on the count (section 4.9.5).

    The limit is `tightness` times the size of a good set without it.
    """
    model, revenues = logit_mixture(
        segments, products, spread=spread, no_purchase=no_purchase, seed=seed
    )
    size = optimize_assortment(model, revenues, method="approximate", time_limit=None).offered.sum()
    return ConstrainedInstance(
        model, revenues, [MaxProducts(int(checks.number(tightness, "tightness", 0, 1) * size))]
    )


def nested_mixture(
    segments: int = 50,
    nests: int = 10,
    products: int = 5,
    *,
    no_purchase: float = 50.0,
    seed: Seed = None,
) -> AssortmentInstance:
    """A mixture of nested logits (section 4.9.6).

    Args:
        segments: The number of segments.
        nests: The number of nests.
        products: The products in each nest.
        no_purchase: Segments' no-purchase weights are uniform up to this.
        seed: The seed of the draws.
    """
    random, (count, size) = checks.generator(seed), _shape(nests, products, ("nests", "products"))
    segments = _shape(segments, count * size, ("segments", "products"))[0]
    most = checks.number(no_purchase, "no_purchase", 0)
    revenues, shares = random.uniform(200, 600, count * size), random.random(segments)
    homes = np.repeat(np.arange(count), size)
    models = [
        NestedLogit(
            random.uniform(0, 200, len(homes)),
            homes,
            1 - random.random(count),
            no_purchase=random.uniform(0, most),
        )
        for _ in range(segments)
    ]
    return AssortmentInstance(Mixture(models, shares / shares.sum()), revenues)
