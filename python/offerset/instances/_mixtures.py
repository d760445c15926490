"""Mixtures that simpler tools handle badly: a segment bound, and a single logit tree."""

import itertools
from typing import NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.names import published
from offerset._base.types import Seed
from offerset._estimation.data.choices import ChoiceData
from offerset._models.mixture import Mixture
from offerset.instances._logit import AssortmentInstance


def staircase_mixture(segments: int, base: float = 2.0) -> AssortmentInstance:
    """As many products as segments, each segment's best set another (Feldman, 2015, table 4.3).

    Nothing is random. As `base` grows, the segment bound nears `segments` times the optimum.

    Args:
        segments: The number of segments, at most 15.
        base: The factor `θ` from one product's revenue to the next, from 1 to 1,000.
    """
    count, base = checks.whole(segments, "segments", 1, 15), checks.number(base, "base", 1, 1000)
    steps = np.arange(count)
    weights = base ** (2 * (count - steps)) * (steps < count - steps[:, None])
    revenues = np.power(base, steps, dtype=np.float64)
    return AssortmentInstance(Mixture.from_weights(weights, revenues / revenues.sum()), revenues)


@published
class MixtureChoices(NamedTuple):
    """Observed choices, and the truth behind them."""

    data: ChoiceData
    model: Mixture


def mixture_choices(
    customers: int = 10_000, *, products: int = 8, segments: int = 20, seed: Seed = None
) -> MixtureChoices:
    """Choices by MNL segments of very unequal shares, after Li (2016), appendix A.7.3.

    Each customer is offered all products but one or two, and buys one.

    Args:
        customers: The number of choices. Customers who saw and chose the same are one case.
        products: The number of products, from 4 to 100.
        segments: The number of segments. With 20, a share's coefficient of variation is 2.5.
        seed: The seed of the draws. The model does not depend on `customers`.
    """
    random, customers = checks.generator(seed), checks.whole(customers, "customers", 1, 10**12)
    count = checks.whole(products, "products", 4, 100)
    shape = checks.whole(segments, "segments", 1, 10_000), count
    shares = random.dirichlet(np.full(shape[0], (19 / 2.5**2 - 1) / 20))
    tastes = 1 + random.random(count) * random.choice([-1, 1], shape)
    model = Mixture.from_weights(tastes * random.uniform(0, 10, shape), shares, no_purchase=0)
    closed = np.array(list(itertools.combinations_with_replacement(range(count), 2)))
    sets = (closed[:, :, None] != np.arange(count)).all(axis=1)
    chances = np.array([model.probabilities(offered) for offered in sets])
    counts = random.multinomial(customers, chances.ravel() / chances.sum()).reshape(sets.shape)
    shown, chosen = np.nonzero(counts)
    data = ChoiceData.from_arrays(sets[shown], chosen, weights=counts[shown, chosen])
    return MixtureChoices(data, model)
