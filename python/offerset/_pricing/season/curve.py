"""`P(d)`, the best profit from one customer when a sale gives up `d`, traced once for a season.

It is convex, and each offer is a tangent to it. Two tangents meet where the curve either has a
kink or lies furthest from them, so that is where the next offer is sought.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offerset._base.clock import Clock
from offerset._base.types import Floats
from offerset._pricing.season.shop import Offer, Shop

#: The error allowed in a cubic that is then halved, which leaves a sixteenth of it.
_SMOOTH = 2e-6
#: The error allowed where two tangents stand in for the curve.
_STRAIGHT = 1e-8


class Curve(NamedTuple):
    """Points of `P`. At a kink the charge comes twice, with the offers on its two sides."""

    charges: Floats
    profits: Floats
    purchases: Floats
    #: One row a point.
    prices: Floats
    proven: bool


def traced(shops: Sequence[Shop], customers: Floats, salvage: float, clock: Clock) -> list[Curve]:
    """Each shop's curve, over all that a unit can be worth when each has so many customers."""
    charge, points = salvage, [[(salvage, shop.best(salvage, clock))] for shop in shops]

    def ahead() -> tuple[float, float]:
        """The most by which a unit's worth can pass `charge`, and the longest Newton step."""
        offers = [own[-1][1] for own in points]
        gains = np.array([max(offer.profit(charge), 0.0) for offer in offers])
        steps = (gain / x.purchase for gain, x in zip(gains, offers, strict=True) if x.purchase > 0)
        return float(customers @ gains), max(steps, default=0.0)

    while True:
        rest, step = ahead()
        if charge + min(rest, step) <= charge:
            break
        charge += min(rest, 1.01 * step)
        for shop, own in zip(shops, points, strict=True):
            own.append((charge, shop.best(charge, clock)))
        if rest <= step:
            break
    return [_refined(shop, own, clock) for shop, own in zip(shops, points, strict=True)]


def _refined(shop: Shop, ahead: list[tuple[float, Offer]], clock: Clock) -> Curve:
    done, pending = ahead[:1], ahead[:0:-1]
    first, floor = done[0][0], 1e-12 * abs(done[0][1].profit(done[0][0]))
    while pending:
        (low, left), (high, right) = done[-1], pending[-1]
        fall = left.purchase - right.purchase
        meet = low + (left.profit(low) - right.profit(low)) / fall if fall > 0 else -np.inf
        scale = abs(left.profit(low)) + left.purchase * (low - first) + floor
        apart = max(left.profit(low) - right.profit(low), right.profit(high) - left.profit(high))
        if apart <= 1e-3 * _STRAIGHT * scale or high - low <= 1e-11 * max(abs(high), high - first):
            done += [(high, left), pending.pop()]
            continue
        crossed = low <= meet <= high
        at = meet if crossed else (low + high) / 2
        found = shop.best(at, clock)
        if crossed and found.profit(at) <= left.profit(at) + _STRAIGHT * scale:
            done += [
                (at, left._replace(proven=left.proven and found.proven)),
                (at, right),
                pending.pop(),
            ]
        elif (
            shop.terms.ladder is None
            and _error(low, left, high, right, at, found) <= _SMOOTH * scale
        ):
            done += [(at, found), pending.pop()]
        else:
            pending.append((at, found))
    return Curve(
        np.array([charge for charge, _ in done]),
        np.array([offer.profit(charge) for charge, offer in done]),
        np.array([offer.purchase for _, offer in done]),
        np.array([offer.prices for _, offer in done]),
        all(offer.proven for _, offer in done),
    )


def _error(low: float, left: Offer, high: float, right: Offer, at: float, found: Offer) -> float:
    """How far the cubic between two points misses a third, in value and in slope."""
    width, x = high - low, (at - low) / (high - low)
    if not 0.2 < x < 0.8 or (np.isnan(left.prices) != np.isnan(right.prices)).any():
        return np.inf
    rise, first, last = (
        right.profit(high) - left.profit(low),
        -left.purchase * width,
        -right.purchase * width,
    )
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    value = left.profit(low) + x * (first + x * (square + x * cube))
    slope = first + x * (2 * square + 3 * x * cube)
    return max(abs(value - found.profit(at)), abs(slope + found.purchase * width))
