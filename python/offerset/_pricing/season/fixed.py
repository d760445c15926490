"""The best prices that never change, against which dynamic prices are judged."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from offerset import _core
from offerset._base.clock import UNLIMITED, Clock
from offerset._base.results import Result, label_column
from offerset._base.types import Floats, Ints
from offerset._pricing.season.curve import Curve
from offerset._pricing.season.shop import Shop

if TYPE_CHECKING:
    import pandas as pd

#: Each search tries about this many price lists at most.
_MOST_TRIALS = 3000


class FixedPrices(Result):
    """One list of prices for the whole season, kept until the stock runs out.

    Attributes:
        prices: Each product's price; NaN for one that is not sold.
        profit: The expected profit, with salvage.
        products: The labels of the products.
    """

    prices: Floats
    profit: float
    products: tuple[Hashable, ...]

    _shown = ("profit", "prices")
    _exported = (*_shown, "products")

    def to_frame(self) -> "pd.DataFrame":
        """One row a product."""
        import pandas as pd

        return pd.DataFrame({"product": label_column(self.products), "price": self.prices})


def best_fixed(
    shops: Sequence[Shop], curves: Sequence[Curve], phases: Ints, arrivals: Floats, last: Floats
) -> FixedPrices:
    """The best list on any curve, improved by a local search. `last` has the values at the end."""
    table, ends = np.array([last, last]), np.array([0, len(phases)], dtype=np.int64)
    never, spans = np.zeros(len(phases)), np.empty(0, dtype=np.uint32)

    def profit(prices: Floats) -> float:
        # A fixed list is a single leg with one set to offer.
        sets: list[_core.Frontier] = [
            {
                "breakpoints": np.zeros(1),
                "revenue": np.array([offer.margin]),
                "purchase": np.array([offer.purchase]),
                "spans": spans,
                "slack": 0.0,
            }
            for offer in (shop.offer(prices) for shop in shops)
        ]
        _core.Season(sets, phases, arrivals, never).write_values(ends, table, UNLIMITED)
        return float(table[0, -1])

    rows = np.concatenate([curve.prices for curve in curves])
    rows = rows[:: math.ceil(len(rows) * len(shops) / (4 * _MOST_TRIALS))]
    at = int(np.argmax([profit(row) for row in rows]))
    if shops[0].terms.ladder is not None:
        prices = _among_rungs(profit, rows[at], shops[0].terms.ladder)
    elif len(shops) == 1 and len(rows) == len(curves[0].charges):
        prices = _along_curve(profit, shops[0], curves[0], at)
    else:
        prices = _nearby(profit, rows[at], shops[0])
    prices = max(prices, rows[at], key=profit)
    return FixedPrices(
        prices=prices.copy(), profit=profit(prices), products=shops[0].model.products
    )


def _along_curve(profit: Callable[[Floats], float], shop: Shop, curve: Curve, at: int) -> Floats:
    """With one model, the best list earns the most for its chance of a sale, so lies on `P`."""
    from scipy.optimize import minimize_scalar

    clock = Clock("fixed prices", None, None)
    ends = curve.charges[max(at - 2, 0)], curve.charges[min(at + 2, len(curve.charges) - 1)]
    found = minimize_scalar(
        lambda x: -profit(shop.best(x, clock).prices),
        bounds=ends,
        options={"xatol": 1e-6 * (ends[1] - ends[0])},
    )
    return shop.best(found.x, clock).prices


def _nearby(profit: Callable[[Floats], float], start: Floats, shop: Shop) -> Floats:
    from scipy.optimize import minimize

    sold, prices, worth = ~np.isnan(start), start.copy(), abs(profit(start)) or 1.0
    if not sold.any():
        return start
    unit = np.abs(start[sold]).max() or 1.0

    def loss(scaled: Floats) -> float:
        prices[sold] = np.clip(scaled * unit, shop.terms.lower[sold], shop.terms.upper[sold])
        return -profit(prices) / worth

    bounds = np.column_stack([shop.terms.lower, shop.terms.upper])[sold] / unit
    options = {"maxfun": _MOST_TRIALS, "ftol": 1e-12, "gtol": 1e-8}
    loss(minimize(loss, start[sold] / unit, method="L-BFGS-B", bounds=bounds, options=options).x)
    return prices


def _among_rungs(
    profit: Callable[[Floats], float], start: Floats, ladder: Sequence[Floats]
) -> Floats:
    """Every list if they are few, and else one price at a time."""
    choices = [[*rungs.tolist(), math.nan] for rungs in ladder]
    if math.prod(map(len, choices)) <= _MOST_TRIALS:
        return max(map(np.array, itertools.product(*choices)), key=profit)
    moves = [(at, price) for at, own in enumerate(choices) for price in own]
    best, most, idle = start, profit(start), 0
    for at, price in itertools.islice(itertools.cycle(moves), _MOST_TRIALS):
        tried, idle = best.copy(), idle + 1
        tried[at] = price
        if (earned := profit(tried)) > most:
            best, most, idle = tried, earned, 0
        if idle == len(moves):
            break
    return best
