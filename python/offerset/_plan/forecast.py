"""What a fit expects of new prices, and how sure it is of their gain."""

import numpy as np

from offerset._base.types import Floats
from offerset._estimation.demand.demand import Utilities
from offerset._plan.today import Part

#: The utility of a product that is taken off sale.
_GONE = -700.0
_STEP = 1e-5


def _values(found: Utilities, prices: Floats) -> Floats:
    return np.where(np.isnan(prices), _GONE, found.values + found.slopes * (prices - found.prices))


def units_at(part: Part, prices: Floats) -> Floats:
    """For the part's own rows, in their order."""
    return np.where(np.isnan(prices), 0.0, part.found.units(_values(part.found, prices)))


def variance(part: Part, prices: Floats, worth: Floats) -> float:
    """Of the total `worth` of sales at new prices, by the delta method, given today's sales.

    It comes from the errors of the price coefficients and of the dissimilarity.
    """
    found, demand, values = part.found, part.fit._demand, _values(part.found, prices)
    size = max(float(np.abs(worth).max()), 1e-100)
    # A logit's Jacobian is symmetric, so one step along `worth` gives the whole gradient.
    steps = (found.units(values + sign * _STEP * worth / size) for sign in (1, -1))
    pulls = (next(steps) - next(steps)) * size / (2 * _STEP) * np.nan_to_num(prices - found.prices)
    gradient = np.bincount(found.groups + 1, pulls, len(demand.slopes) + 2)[1:]
    if found.nests is not None:
        surprises = np.empty(len(values))
        found.units(surprises=surprises)
        # These utilities give today's sales under the other dissimilarity too.
        other = found._replace(dissimilarity=found.dissimilarity * (1 - _STEP))
        moved = other.units(values + _STEP * found.dissimilarity * surprises)
        gradient[-1] = (found.units(values) - moved) @ worth / (_STEP * found.dissimilarity)
    # A product that the fit has not seen has the pool's elasticity, with its own error.
    unseen = np.where(found.groups < 0, pulls / np.maximum(found.prices, 1e-9), 0.0)
    own = (
        demand.elasticity_variance * np.square(np.bincount(found.rows.product.codes, unseen)).sum()
    )
    return max(float(gradient @ demand.covariance @ gradient + own), 0.0)


def seen(part: Part) -> tuple[Floats, Floats]:
    """For each row, the least and the greatest price that its product has had in any store."""
    listings, rows = part.fit._demand.listings, part.found.rows
    products = listings.find(rows.store.at(rows.markets()), rows.product)[1]
    low, high = np.array([[np.inf], [-np.inf]]).repeat(len(listings.product.labels) + 1, axis=1)
    np.minimum.at(low, listings.product.codes, listings.lowest)
    np.maximum.at(high, listings.product.codes, listings.highest)
    return low[products], high[products]
