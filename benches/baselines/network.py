"""What one would write without offerset: the Markov sales LP whole, and a simulation loop."""

import random
from bisect import bisect

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from offerset._base.types import Floats


def whole_markov_program(
    first: Floats, transitions: Floats, revenues: Floats, usage: Floats, capacity: Floats
) -> float:
    """Feldman's LP, by HiGHS's interior point method. `first` counts customers."""
    same = sparse.eye_array(len(first))
    solved = linprog(
        np.r_[-revenues, np.zeros(len(first))],
        A_ub=sparse.hstack([sparse.csr_array(usage), sparse.csr_array(usage.shape)]),
        b_ub=capacity,
        A_eq=sparse.hstack([same, same - sparse.csr_array(transitions.T)]),
        b_eq=first,
        method="highs-ipm",
    )
    return float(-solved.fun)


def python_simulation(
    cumulative: list[list[float]],
    fares: list[float],
    legs: list[list[int]],
    capacity: list[int],
    bid_prices: list[list[list[float]]],
    runs: int,
) -> list[float]:
    """Independent demand, sold if the fare covers `bid_prices[period][leg][units left]`."""
    draw, revenues, products = random.Random(1).random, [], len(fares)
    for _ in range(runs):
        left, revenue = capacity.copy(), 0.0
        for chances, prices in zip(cumulative, bid_prices, strict=True):
            product = bisect(chances, draw())
            if product == products:
                continue
            charge = 0.0
            for leg in legs[product]:
                charge += prices[leg][left[leg]]
            if fares[product] >= charge:
                revenue += fares[product]
                for leg in legs[product]:
                    left[leg] -= 1
        revenues.append(revenue)
    return revenues


def python_choice_simulation(
    cumulative: list[float],
    markets: list[list[list[tuple[float, float, float, list[int]]]]],
    capacity: list[int],
    bid_prices: list[list[list[float]]],
    runs: int,
) -> list[float]:
    """Buy-down markets with a no-purchase weight of 1, each shown its best set at the bid prices.

    A market lists its groups, and a group its (fare, weight, lowest weight, legs), dearest first.
    """
    draw, revenues = random.Random(1).random, []
    for _ in range(runs):
        left, revenue = capacity.copy(), 0.0
        for prices in bid_prices:
            market = bisect(cumulative, draw())
            if market == len(markets):
                continue
            groups = markets[market]
            charges = [sum(prices[leg][left[leg]] for leg in group[0][3]) for group in groups]
            offer = _best_offer(groups, charges)
            point = draw() * (1 + sum(weight for weight, _, _, _ in offer))
            for weight, _, fare, legs in offer:
                point -= weight
                if point < 0:
                    revenue += fare
                    for leg in legs:
                        left[leg] -= 1
                    break
        revenues.append(revenue)
    return revenues


def _best_offer(
    groups: list[list[tuple[float, float, float, list[int]]]], charges: list[float]
) -> list[tuple[float, float, float, list[int]]]:
    """Dinkelbach's iteration. Returns each open product's weight, net revenue, fare and legs."""
    level = 0.0
    while True:
        offer = []
        for group, charge in zip(groups, charges, strict=True):
            best, dearer, cheapest = 0.0, 0.0, -1
            for at, (fare, weight, lowest, _) in enumerate(group):
                margin = fare - charge - level
                if margin <= 0:
                    break
                if dearer + lowest * margin > best:
                    best, cheapest = dearer + lowest * margin, at
                dearer += weight * margin
            for at, (fare, weight, lowest, legs) in enumerate(group[: cheapest + 1]):
                offer.append((lowest if at == cheapest else weight, fare - charge, fare, legs))
        earned = sum(w * net for w, net, _, _ in offer) / (1 + sum(w for w, _, _, _ in offer))
        if earned <= level * (1 + 1e-12):
            return offer
        level = earned
