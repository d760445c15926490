"""How purchase probabilities respond to prices."""

from collections.abc import Hashable, Iterable

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import UNLIMITED, Limits, ProgressOption, limits
from offerset._base.labels import listed
from offerset._base.types import Floats, Ints, PerProduct
from offerset._models.base import ChoiceModel, check_model
from offerset._pricing.segments import checked_sensitivity, segments


def price_elasticities(
    model: ChoiceModel,
    sensitivity: PerProduct,
    *,
    reference_prices: PerProduct,
    prices: PerProduct | None = None,
) -> Floats:
    """Each product's own-price elasticity `d ln P_j / d ln p_j`, in time linear in products.

    Args:
        model: As in `optimize_prices`.
        sensitivity: As in `optimize_prices`.
        reference_prices: The prices at which `model` describes demand.
        prices: Where to take the elasticities; by default at the reference prices.
    """
    return _elasticities(model, sensitivity, reference_prices, prices, None, UNLIMITED)


def cross_price_elasticities(
    model: ChoiceModel,
    sensitivity: PerProduct,
    *,
    reference_prices: PerProduct,
    prices: PerProduct | None = None,
    products: Iterable[Hashable] | None = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Floats:
    """The table of `d ln P_j / d ln p_k`: a row for each demand `j`, a column for each price `k`.

    `products` lists the labels of the rows wanted, by default all. The other arguments are those
    of `price_elasticities` and `optimize_prices`.
    """
    labels = check_model(model)._labels
    if products is None:
        rows = np.arange(len(labels), dtype=np.int64)
    else:
        wanted = listed(products, "products")
        masked = bool(wanted) and all(type(entry) is bool for entry in wanted)
        rows = labels.locate(labels.select(labels.mask(products)) if masked else wanted, "products")
    checks.check_table_size(
        len(rows) * len(labels), "the table of elasticities", "ask for some rows with products="
    )
    watch = limits("elasticities", time_limit, progress)
    flat = _elasticities(model, sensitivity, reference_prices, prices, rows, watch)
    return flat.reshape(len(rows), len(labels))


def _elasticities(
    model: ChoiceModel,
    sensitivity: PerProduct,
    reference_prices: PerProduct,
    prices: PerProduct | None,
    rows: Ints | None,
    watch: Limits,
) -> Floats:
    parts = segments(model, checked_sensitivity(model, sensitivity))
    labels = model._labels
    reference = labels.numbers(reference_prices, "reference_prices")
    at = reference if prices is None else labels.numbers(prices, "prices")
    return _core.elasticities(parts, reference, at, rows, labels.name, watch)
