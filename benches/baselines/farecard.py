"""The refill program with suffix minima, in NumPy and in plain Python.

Both return the expected cost from empty accounts. Like ours, each day's table reaches the most
rides that the rest of the month can take, and is extended linearly beyond.
"""

from collections.abc import Sequence

import numpy as np


def numpy_program(
    chances: Sequence[float], days: int, fares: Sequence[float], costs: Sequence[float]
) -> float:
    (discount, regular, cash), (refill, on_discount, on_regular) = fares, costs
    most = len(chances) - 1
    counts = np.arange(most * days + 1.0)
    price = discount * counts[:, None] + regular * counts
    holding = on_discount * counts[:, None] + on_regular * counts
    spare = counts[1 : most + 1]
    value = np.zeros((1, 1))
    for left in range(days):
        known, size = len(value), len(value) + most
        # Rows above the table stand for rides that an empty discount account passes on.
        padded = np.empty((most + size, size))
        evening = padded[most:]
        evening[:known, :known] = value
        evening[:known, known:] = value[:, -1:] + (left * on_regular - regular) * spare
        evening[known:] = evening[known - 1] + left * on_discount * spare[:, None]
        evening += holding[:size, :size]
        line = np.concatenate([evening[0, 0] + cash * spare[::-1], evening[0]])
        for row in range(most):
            padded[row] = line[row : row + size]
        cost = price[:size, :size].copy()
        for rides, chance in enumerate(chances):
            cost += chance * padded[most - rides : most - rides + size]
        least = np.minimum.accumulate(np.minimum.accumulate(cost[::-1, ::-1], axis=0), axis=1)
        value = np.minimum(cost, least[::-1, ::-1] + refill) - price[:size, :size]
    return float(value[0, 0])


def python_program(
    chances: Sequence[float], days: int, fares: Sequence[float], costs: Sequence[float]
) -> float:
    (discount, regular, cash), (refill, on_discount, on_regular) = fares, costs
    most = len(chances) - 1
    spare = range(1, most + 1)
    value = [[0.0]]
    for left in range(days):
        value = [
            row + [row[-1] + (left * on_regular - regular) * n for n in spare] for row in value
        ]
        value += [[cell + left * on_discount * n for cell in value[-1]] for n in spare]
        size = len(value)
        evening = [
            [cell + on_discount * d + on_regular * r for r, cell in enumerate(row)]
            for d, row in enumerate(value)
        ]
        line = [evening[0][0] + cash * n for n in reversed(spare)] + evening[0]
        padded = [line[row : row + size] for row in range(most)] + evening
        least = [float("inf")] * size
        for d in reversed(range(size)):
            price = [discount * d + regular * r for r in range(size)]
            cost = price
            for rides, chance in enumerate(chances):
                cost = [a + chance * b for a, b in zip(cost, padded[most + d - rides], strict=True)]
            running, row = float("inf"), value[d]
            for r in reversed(range(size)):
                stay = cost[r]
                if stay < running:
                    running = stay
                if least[r] < running:
                    running = least[r]
                least[r] = running
                row[r] = (stay if stay < running + refill else running + refill) - price[r]
    return value[0][0]
