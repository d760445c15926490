"""Feldman (2015), section 3.6: a nested logit under a limit on space."""

from collections.abc import Iterator

import numpy as np

import offerset as ofs
from baselines.heuristics import revenue_per_space
from offerset import instances
from papers.shared import Setting, compare, gap, published, seeds, spread


def measure(setting: Setting, seed: int) -> list[float]:
    nests, products, tightness = setting
    model, revenues, (space,) = instances.shelf_space(
        nests, products, tightness=tightness, seed=seed
    )
    bound = ofs.revenue_bound(model, revenues, constraints=space, method="penalty")
    quick, best = (
        ofs.optimize_assortment(model, revenues, constraints=space, method=method)
        for method in ("approximate", "auto")
    )
    greedy = revenue_per_space(model, revenues, np.asarray(space.sizes), space.limit)
    sizes = quick.offered.sum(), ofs.optimize_assortment(model, revenues).offered.sum()
    return [*gap(np.array([quick.revenue, greedy, best.upper_bound]), bound), *sizes]


def rows(samples: int) -> Iterator[tuple[Setting, list]]:
    for setting, theirs in published("feldman-3.1").items():
        runs = [measure(setting, seed) for seed in seeds(setting, samples)]
        quick, greedy, best, size, free = np.transpose(runs)
        ours = *spread(quick), size.mean(), free.mean(), *spread(greedy)
        yield setting, [*zip(ours, theirs.values(), strict=True), best.mean()]


def table_3_1(full: bool) -> None:
    samples = 5000 if full else 50
    compare(
        "Feldman, table 3.1: shelf space",
        f'Percent below `revenue_bound(method="penalty")`, on {samples:,} instances of each '
        'setting (5,000). The first columns are `method="approximate"` (the 4-approximation). '
        "Greedy adds products by revenue gained for their space. The last column is the "
        "optimum's own distance from the bound.",
        "nests, products a nest, κ",
        dict.fromkeys(["mean", "95th percentile", "worst"], "z.2f")
        | dict.fromkeys(["products offered", "without the limit"], ".1f")
        | dict.fromkeys(["greedy: mean", "greedy: 95th", "greedy: worst", "optimum"], "z.2f"),
        rows(samples),
    )


TABLES = {"feldman-3.1": table_3_1}
