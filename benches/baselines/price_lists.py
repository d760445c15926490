"""Price lists for an MNL on the benchmark shelf, with SciPy's HiGHS and with NumPy."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

import offerset as ofs
from offerset.instances import ShelfInstance


class Rungs(NamedTuple):
    """One entry a rung: its product, its price in cents, its weight and its margin."""

    owner: np.ndarray
    cents: np.ndarray
    weight: np.ndarray
    margin: np.ndarray
    changed: np.ndarray
    #: The products that have a size below them, and the least chance of a sale.
    larger: np.ndarray
    units: float

    @classmethod
    def of(cls, shelf: ShelfInstance) -> "Rungs":
        today, weights = np.round(100 * shelf.reference_prices).astype(int), shelf.model.weights
        grid = np.arange(9, 2 * today.max(), 10)
        owner, at = np.nonzero(100 * np.abs(grid - today[:, None]) <= 15 * today[:, None])
        rise = (grid[at] - today[owner]) / 100
        weight = weights[owner] * np.exp(-shelf.sensitivity[owner] * rise)
        margin, units = (
            grid[at] / 100 - shelf.costs[owner],
            0.98 * weights.sum() / (1 + weights.sum()),
        )
        larger = np.flatnonzero(shelf.attributes["size"] > 0)
        return cls(owner, grid[at], weight, margin, rise != 0, larger, units)

    def profit(self, chosen: np.ndarray) -> float:
        return self.weight[chosen] @ self.margin[chosen] / (1 + self.weight[chosen].sum())


def dinkelbach(shelf: ShelfInstance) -> float:
    """One MILP a round, with each relation in cumulative form."""
    rungs, count = Rungs.of(shelf), len(shelf.costs)
    owner, cents, size = rungs.owner, rungs.cents, len(rungs.owner)
    starts = np.searchsorted(owner, np.arange(count + 1))
    rows = []
    for product in rungs.larger:
        big, small = (np.arange(starts[x], starts[x + 1]) for x in (product, product - 1))
        for own, other, times, over in ((small, big, 11, 10), (big, small, 10, 16)):
            reached = 0
            for at in range(len(own)):
                least = np.searchsorted(over * cents[other], times * cents[own[at]])
                if least > reached:
                    rows.append((own[at:], other[least:]))
                    reached = least
    implied = sparse.csr_array(
        (
            np.concatenate([np.repeat([1.0, -1.0], [len(a), len(b)]) for a, b in rows]),
            np.concatenate([np.concatenate(row) for row in rows]),
            np.cumsum([0, *(len(a) + len(b) for a, b in rows)]),
        ),
        shape=(len(rows), size),
    )
    limits = [
        optimize.LinearConstraint(
            sparse.csr_array((np.ones(size), (owner, np.arange(size)))), 1, 1
        ),
        optimize.LinearConstraint(implied, ub=0),
        optimize.LinearConstraint(1.0 * rungs.changed, ub=count // 5),
        optimize.LinearConstraint(count * rungs.weight, lb=count * rungs.units / (1 - rungs.units)),
    ]
    profit = rungs.profit(~rungs.changed)
    while True:
        scores = -count * rungs.weight * (rungs.margin - profit)
        found = optimize.milp(
            scores, constraints=limits, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 1e-6}
        )
        better = rungs.profit(found.x > 0.5)
        if better <= profit * (1 + 1e-6):
            return max(profit, better)
        profit = better


def round_and_repair(shelf: ShelfInstance) -> float:
    """Round the continuous optimum, keep the changes worth most, and then mend the units."""
    rungs, today = Rungs.of(shelf), shelf.reference_prices
    ideal = ofs.optimize_prices(
        *shelf[:2],
        reference_prices=today,
        costs=shelf.costs,
        lower=0.85 * today,
        upper=1.15 * today,
    )
    owner, cents, weight = rungs.owner, rungs.cents, rungs.weight
    kept = np.flatnonzero(~rungs.changed)
    order = np.lexsort((np.abs(cents / 100 - ideal.prices[owner]), owner))
    rounded = order[np.searchsorted(owner, np.arange(len(today)))]
    worth = weight * (rungs.margin - ideal.profit)

    def allowed(chosen: np.ndarray) -> np.ndarray:
        """The rungs that keep the order of sizes beside the other products' chosen ones."""
        low, high = np.zeros(len(today)), np.full(len(today), np.inf)
        big, small = cents[chosen[rungs.larger]], cents[chosen[rungs.larger - 1]]
        low[rungs.larger], high[rungs.larger] = 1.1 * small, 1.6 * small
        low[rungs.larger - 1] = np.maximum(low[rungs.larger - 1], big / 1.6)
        high[rungs.larger - 1] = np.minimum(high[rungs.larger - 1], big / 1.1)
        return (low[owner] - 1e-9 <= cents) & (cents <= high[owner] + 1e-9)

    chosen, most = kept.copy(), len(today) // 5
    for product in np.argsort(worth[kept] - worth[rounded]):
        if (chosen != kept).sum() < most:
            own = np.flatnonzero((owner == product) & allowed(chosen))
            chosen[product] = own[np.abs(own - rounded[product]).argmin()]
    while weight[chosen].sum() < rungs.units / (1 - rungs.units):
        more = weight - weight[chosen][owner]
        free = (chosen != kept)[owner] | ((chosen != kept).sum() < most)
        cuts = np.flatnonzero(allowed(chosen) & (more > 0) & free)
        if not len(cuts):
            return rungs.profit(kept)
        best = cuts[((worth - worth[chosen][owner])[cuts] / more[cuts]).argmax()]
        chosen[owner[best]] = best
    return rungs.profit(chosen)
