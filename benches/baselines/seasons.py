"""Dynamic prices and markdowns, as a good engineer would write them in NumPy."""

import numpy as np
from scipy.special import gammaln


def dynamic_values(
    utilities: np.ndarray,
    sensitivity: np.ndarray,
    dissimilarity: np.ndarray,
    capacity: int,
    arrivals: np.ndarray,
) -> np.ndarray:
    """Each period's prices for all stocks at once, started from the period after.

    `utilities` are at price zero and have a row a nest; the other two have a number a nest. Every
    margin is then the profit plus one over its sensitivity, and Newton's method finds that profit.
    """
    values, profit = np.zeros(capacity + 1), np.zeros(capacity)
    scales, slopes = dissimilarity[:, None, None], sensitivity[:, None]
    for arrival in arrivals[::-1]:
        worth = np.diff(values)
        for _ in range(100):
            prices = worth + profit + 1 / slopes
            weights = np.exp((utilities[:, :, None] - (slopes * prices)[:, None]) / scales)
            nests = weights.sum(axis=1) ** scales[:, 0]
            step = ((nests / slopes).sum(axis=0) - profit) / (1 + nests.sum(axis=0))
            profit += step
            if np.abs(step).max() < 1e-4 * profit.max():
                break
        values[1:] += arrival * profit
    return values


def markdown_revenues(
    prices: np.ndarray, demand: np.ndarray, stocks: np.ndarray, periods: int
) -> np.ndarray:
    """One item at a time, with all its prices in one product of matrices a period."""
    factorials, revenues = gammaln(np.arange(stocks.max() + 1) + 1), []
    for own, means, stock in zip(prices[:, :, None], demand[:, :, None], stocks, strict=True):
        units = np.arange(stock + 1)
        sold = units[: int(means.max() + 8 * means.max() ** 0.5 + 10)][::-1]
        chances = np.exp(sold * np.log(means) - means - factorials[sold])
        kept, values = own * units, np.zeros((len(own), stock + 1))
        net = np.zeros((len(own), len(sold) + stock))
        windows = np.lib.stride_tricks.sliding_window_view(net, stock + 1, axis=1)
        for _ in range(periods):
            np.subtract(values, kept, out=net[:, len(sold) - 1 :])
            charged = kept + np.einsum("pd,pdx->px", chances, windows)
            values = np.maximum.accumulate(charged[::-1])[::-1]
        revenues.append(values[0, -1])
    return np.array(revenues)
