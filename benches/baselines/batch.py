"""Many MNL assortments without offerset: a pandas group-by around NumPy."""

import numpy as np
import pandas as pd


def numpy_assortment(utilities: np.ndarray, revenues: np.ndarray) -> np.ndarray:
    """Each product's chance of being bought from the best revenue-ordered set."""
    order = np.argsort(-revenues)
    weights = np.exp(utilities[order])
    totals = 1 + weights.cumsum()
    size = ((weights * revenues[order]).cumsum() / totals).argmax() + 1
    chances = np.zeros(len(order))
    chances[order[:size]] = weights[:size] / totals[size - 1]
    return chances


def group_by_tables(catalog: pd.DataFrame, by: list[str]) -> np.ndarray:
    """The usual way: the solver is handed each group as a table."""
    chances = np.empty(len(catalog))
    for _, group in catalog.groupby(by, sort=False)[["utility", "price"]]:
        columns = group["utility"].to_numpy(), group["price"].to_numpy()
        chances[group.index] = numpy_assortment(*columns)
    return chances


def group_by_indices(catalog: pd.DataFrame, by: list[str]) -> np.ndarray:
    """The quick way: pandas only finds each group's rows, and builds no tables."""
    utilities, prices = catalog["utility"].to_numpy(), catalog["price"].to_numpy()
    chances = np.empty(len(catalog))
    for rows in catalog.groupby(by, sort=False).indices.values():
        chances[rows] = numpy_assortment(utilities[rows], prices[rows])
    return chances
