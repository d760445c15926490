"""Random shelves for price lists."""

from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.names import published
from offerset._base.types import Floats, Seed
from offerset._models.base import ChoiceModel
from offerset._models.logit import MNL, NestedLogit
from offerset._models.mixture import Mixture
from offerset.rules._kinds import Endings, Floor, MaxChanges, Move, Order
from offerset.rules._rule import Rule


@published
class ShelfInstance(NamedTuple):
    """The arguments of `optimize_price_list`, to be passed as `**instance._asdict()`."""

    model: ChoiceModel
    sensitivity: Floats
    reference_prices: Floats
    costs: Floats
    attributes: dict[str, Any]
    rules: list[Rule]


def price_shelf(
    products: int, *, nests: int = 0, stores: int = 1, seed: Seed = None
) -> ShelfInstance:
    """Brands of four sizes, each 30% dearer than the last, with the smallest at 2 to 6.

    Costs are 40% to 85% of price, and about half of the customers buy. Prices end in 9 cents, move
    by at most 15%, and stay 1.1 to 1.6 times those of the size below. A fifth of them may change,
    and 98% of the units must stay.

    Args:
        products: How many there are. Each has a sensitivity of 2 to 4 over its price.
        nests: How many nests the brands are dealt into, with dissimilarities from 0.4 to 0.9.
        stores: How many share the list. Each multiplies every weight by its own lognormal factor.
        seed: A whole number or a NumPy generator.
    """
    random, count = checks.generator(seed), checks.whole(products, "products", 1)
    nests, stores = (
        checks.whole(nests, "nests", 0, count),
        checks.whole(stores, "stores", 1, 10_000),
    )
    checks.check_table_size(20 * count * stores, "the shelf", "draw fewer products")
    brand, size = np.divmod(np.arange(count), 4)
    prices = (np.round(10 * random.uniform(2, 6, brand[-1] + 1)[brand] * 1.3**size) * 10 - 1) / 100
    costs = (prices * random.uniform(0.4, 0.85, count)).round(2)
    sensitivity, weights = random.uniform(2, 4, count) / prices, random.lognormal(0, 1, count)
    nest, exponents = brand % max(nests, 1), random.uniform(0.4, 0.9, nests)

    def store(factors: Floats) -> ChoiceModel:
        own = weights * factors / weights.sum()
        if not nests:
            return MNL(own)
        # Each nest keeps the weight that its products have in the MNL.
        totals = np.bincount(nest, own)[nest]
        inside = own * totals ** (1 / exponents[nest] - 1)
        return NestedLogit(inside, nest, dict(enumerate(exponents[: nest.max() + 1])))

    model = store(np.ones(count))
    if stores > 1:
        parts = [store(random.lognormal(0, 0.5, count)) for _ in range(stores)]
        model = Mixture(parts, np.full(stores, 1 / stores))
    rules: list[Rule] = [
        Endings([0.09], every=0.1),
        Move(down=0.15, up=0.15),
        Order("size", within="brand", min_ratio=1.1, max_ratio=1.6),
        MaxChanges(count // 5),
        Floor("units", 0.98),
    ]
    return ShelfInstance(model, sensitivity, prices, costs, {"brand": brand, "size": size}, rules)
