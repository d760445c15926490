"""Simulated sales records from the experiments of Feldman (2015) and Ding (2017)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Seed
from offerset._estimation.censored.sales import SalesData
from offerset._estimation.data.choices import ChoiceData
from offerset._models.logit import MNL

#: The integral from 0 to t of each of Ding's arrival rates, up to a factor.
_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "constant": lambda t: t,
    "piecewise": lambda t: t / 2 + np.maximum(t - 0.5, 0) / 2,
    "linear": lambda t: t**2 / 2,
    "cyclic": lambda t: t / 2 + (1 - np.cos(2 * np.pi * t)) / (4 * np.pi),
}


@published
class RankingInstance(NamedTuple):
    """Customers who buy the first open product of a list."""

    #: Each equally likely type's products, best first, as far as they beat buying nothing.
    rankings: list[Ints]
    train: ChoiceData
    test: ChoiceData


def ranking_choices(
    customers: int = 2500,
    *,
    products: int = 10,
    types: int = 5,
    held_out: int = 2500,
    seed: Seed = None,
) -> RankingInstance:
    """Choices by random rankings, each product being open half the time (Feldman, section 2.7).

    The rankings and the test data depend on `seed`, but not on `customers`.
    """
    random = checks.generator(seed)
    count, types = checks.whole(products, "products", 1), checks.whole(types, "types", 1)
    sizes = checks.whole(held_out, "held_out", 1), checks.whole(customers, "customers", 1)
    checks.check_table_size(4 * max(*sizes, types) * count, "the choices", "ask for fewer")
    # The last column is buying nothing.
    ranks = np.array([random.permutation(count + 1) for _ in range(types)])

    def draw(size: int) -> ChoiceData:
        offered = random.random((size, count)) < 0.5
        own = ranks[random.integers(types, size=size)]
        own[:, :-1][~offered] = count + 1
        choices = own.argmin(axis=1)
        return ChoiceData.from_arrays(offered, np.where(choices == count, -1, choices))

    test, train = map(draw, sizes)
    return RankingInstance([np.argsort(row)[: row[-1]] for row in ranks], train, test)


@published
class CensoredInstance(NamedTuple):
    """Sales over the horizon [0, 1], and the truth behind them."""

    data: SalesData
    model: MNL
    shape: str
    #: The customers expected in one history.
    customers: float

    def cumulative_arrivals(self, t: ArrayLike) -> Floats:
        """The customers expected in one history until `t`."""
        curve = _SHAPES[self.shape]
        return self.customers * curve(checks.as_floats(t, "t")) / curve(np.ones(1)).item()


def censored_sales(
    shape: str = "constant",
    *,
    purchase_rate: float = 0.5,
    sales: float = 3000,
    histories: int = 30,
    seed: Seed = None,
) -> CensoredInstance:
    """Four equally liked products, each open with chance 0.7 in up to three spans (Ding, 2.5.3).

    Args:
        shape: The arrival rate: `"constant"`, `"piecewise"` (doubling at half time), `"linear"`
            or `"cyclic"`.
        purchase_rate: The part of all customers who buy.
        sales: The sales expected over all histories.
        histories: How many selling horizons are observed.
        seed: The seed of the draws.
    """
    from scipy.optimize import brentq

    curve, random = _SHAPES[checks.one_of(shape, "shape", _SHAPES)], checks.generator(seed)
    purchase_rate = checks.number(purchase_rate, "purchase_rate", 0.001, 0.999)
    histories = checks.whole(histories, "histories", 1, 10**6)
    customers = checks.number(sales, "sales", 1, 1e8) / purchase_rate / histories
    cuts = [np.cumsum(random.random(random.integers(1, 4))) for _ in range(histories)]
    owners = np.repeat(np.arange(histories), [len(ends) for ends in cuts])
    starts = np.concatenate([np.append(0, ends[:-1]) / ends[-1] for ends in cuts])
    ends = np.concatenate([ends / ends[-1] for ends in cuts])
    offered = random.random((len(owners), 4)) < 0.7
    sizes, parts = offered.sum(axis=1), (curve(ends) - curve(starts)) / curve(np.ones(1))

    def excess(weight: float) -> float:
        return float(parts @ (1 - 1 / (1 + weight * sizes)) / histories - purchase_rate)

    if excess(1e9) <= 0:
        raise InputError("too much of the time is sold out for this purchase_rate; lower it")
    weight = brentq(excess, 0, 1e9)
    counts = random.poisson(offered * (customers * parts * weight / (1 + weight * sizes))[:, None])
    spans, sold = (np.repeat(at, counts[counts > 0]) for at in np.nonzero(counts))
    grid = np.linspace(0, 1, 4097)
    levels = random.uniform(curve(starts)[spans], curve(ends)[spans])
    times = np.clip(np.interp(levels, curve(grid), grid), starts[spans], ends[spans])
    rows, items = np.nonzero(offered)
    data = SalesData(
        {"history": owners[rows], "start": starts[rows], "end": ends[rows], "product": items},
        {"history": owners[spans], "time": times, "product": sold},
        horizon=(0, 1),
    )
    return CensoredInstance(data, MNL(np.full(4, weight)), shape, customers)
