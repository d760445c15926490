"""Random networks, and the reader of Topaloglu's."""

import itertools
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from offerset._assortment.optimize import optimize_assortment
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Seed
from offerset._models.base import ChoiceModel
from offerset._models.buydown import BuyDown
from offerset._models.independent import IndependentDemand
from offerset._models.markov import MOST_DENSE_PRODUCTS, MarkovChain
from offerset._models.mixture import Mixture
from offerset._models.season import Models


@published
class NetworkInstance(NamedTuple):
    """The arguments of `solve_network`: `solve_network(*instance[:4], arrivals=instance[4])`."""

    model: Models
    revenues: Floats
    usage: Any
    capacity: Floats
    arrivals: Floats


def markov_network(
    resources: int,
    products: int,
    *,
    leaving: float = 0.1,
    density: float = 0.02,
    tightness: float = 0.6,
    neighbours: int | None = None,
    seed: Seed = None,
) -> NetworkInstance:
    """A dense chain and 100 customers, after Feldman (2015), section 2.8.1.

    First choices and transitions are uniform draws, scaled. Revenues are uniform on [200, 600].

    Args:
        resources: The number of resources.
        products: The number of products.
        leaving: The chance `P0` of leaving from a closed product.
        density: The chance `ξ` that a product uses each resource besides its own one.
        tightness: Capacity, as a part `κ` of what the best set would use without limits.
        neighbours: Not in the thesis, whose rows are all much alike. If given, a transition's
            weight falls by a factor of e over so many products along a ring.
        seed: The seed of the draws.
    """
    random = checks.generator(seed)
    resources = checks.whole(resources, "resources", 1, 10_000)
    products = checks.whole(products, "products", 1, MOST_DENSE_PRODUCTS)
    first, moves = random.random(products), random.random((products, products))
    if neighbours is not None:
        steps = np.abs(np.subtract.outer(np.arange(products), np.arange(products)))
        reach = checks.whole(neighbours, "neighbours", 1)
        moves *= np.exp(-np.minimum(np.minimum(steps, products - steps) / reach, 100))
    moves *= (1 - checks.number(leaving, "leaving", 0, 1)) / moves.sum(axis=1, keepdims=True)
    model, revenues = MarkovChain(first / first.sum(), moves), random.uniform(200, 600, products)
    usage = 1.0 * (random.random((resources, products)) < checks.number(density, "density", 0, 1))
    usage[random.integers(resources, size=products), np.arange(products)] = 1
    capacity = _capacity(model, revenues, usage, 100, tightness)
    return NetworkInstance(model, revenues, usage, capacity, np.ones(100))


def airline_network(
    legs: int,
    markets: int,
    *,
    fares: int = 5,
    periods: int = 1000,
    tightness: float = 0.7,
    seed: Seed = None,
) -> NetworkInstance:
    """Separate buy-down markets, each with a direct flight and a connection over two legs.

    Args:
        legs: The number of resources, at least 2.
        markets: The number of markets. Each has `2 * fares` products.
        fares: The fares of one itinerary.
        periods: The length of the season. A customer comes in each period with chance 0.9.
        tightness: Capacity, as a part of what the best set would use without limits, rounded up.
        seed: The seed of the draws.
    """
    from scipy.sparse import csc_array

    random, legs = checks.generator(seed), checks.whole(legs, "legs", 2, 10**6)
    markets, fares = (
        checks.whole(markets, "markets", 1, 10**6),
        checks.whole(fares, "fares", 1, 99),
    )
    arrivals = np.full(checks.whole(periods, "periods", 1, 10**8), 0.9)
    shape, size = (markets, 2, fares), 2 * fares
    ladder = np.geomspace(1, 3, fares) * random.uniform(0.97, 1.03, shape)
    prices = (random.uniform(80, 300, (markets, 1, 1)) * [[1], [0.85]] * ladder).reshape(-1, size)
    lowest = (random.uniform(0.5, 1.5, (markets, 2, 1)) / ladder**2).reshape(-1, size)
    dearer = lowest * random.uniform(0, 0.4, lowest.shape)
    groups, labels = np.arange(size) // fares, np.arange(markets * size).reshape(-1, size)
    segments = [
        BuyDown(v, w, groups, p, products=own)
        for v, w, p, own in zip(dearer, lowest, prices, labels, strict=True)
    ]
    model = Mixture(segments, random.dirichlet(np.full(markets, 3.0)))
    flown = random.integers(legs, size=(3, markets))
    flown[2] = (flown[1] + random.integers(1, legs, markets)) % legs
    columns = np.concatenate([labels[:, :fares], labels[:, fares:], labels[:, fares:]], axis=None)
    places = (np.repeat(flown, fares), columns)
    usage = csc_array((np.ones(len(columns)), places), shape=(legs, labels.size))
    capacity = _capacity(model, prices.ravel(), usage, arrivals.sum(), tightness)
    return NetworkInstance(model, prices.ravel(), usage, np.ceil(capacity), arrivals)


def _capacity(
    model: ChoiceModel, revenues: Floats, usage: Any, customers: float, tightness: float
) -> Floats:
    used: Floats = usage @ optimize_assortment(model, revenues).probabilities
    return checks.number(tightness, "tightness", 0) * customers * used


def read_hub_network(path: str | os.PathLike[str]) -> NetworkInstance:
    """A file of Topaloglu (2009): flights to and from hub 0, and independent demand by period."""
    try:
        lines = (line.partition("#")[0] for line in Path(path).read_text("utf-8-sig").splitlines())
        words = (float(word) for line in lines for word in line.split() if word not in "[]")

        def rows(count: float, width: int) -> Floats:
            return np.array(list(itertools.islice(words, int(count) * width))).reshape(
                int(count), width
            )

        periods, flights = next(words), rows(next(words), 3)
        trips = rows(next(words), 4)
        chances = rows(periods, 1 + 4 * len(trips))[:, 4::4]
    except (OSError, ValueError, OverflowError, StopIteration) as error:
        cause = str(error) or "it ends early"
        raise InputError(f"cannot read {path} as a hub network of Topaloglu: {cause}") from None
    start, end = flights[:, :1], flights[:, 1:2]
    usage = ((start == trips[:, 0]) & (end == 0)) | ((start == 0) & (end == trips[:, 1]))
    models = [IndependentDemand(row) for row in chances]
    return NetworkInstance(models, trips[:, 3], 1.0 * usage, flights[:, 2], np.ones(len(models)))
