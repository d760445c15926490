"""Ding (2017), section 2.5.3: weights and any arrival rate, from sales alone."""

from collections.abc import Iterator

import numpy as np

import offerset as ofs
from offerset import instances
from papers.shared import Setting, compare, published, seeds

QUANTITIES = ("V2", "V3", "V4", "V0", "Λ")


def errors(setting: Setting, seed: int) -> np.ndarray:
    """Percent errors of the weights, relative to the first product's, and of the arrivals."""
    truth = instances.censored_sales(setting[1], purchase_rate=setting[0], seed=seed)
    fit = ofs.fit_censored(truth.data, arrivals="free")
    found, actual = (
        np.append(np.append(weights[1:], 1) / weights[0], source.cumulative_arrivals(1.0))
        for weights, source in ((fit.weights, fit), (truth.model.weights, truth))
    )
    return 100 * (found / actual - 1)


def table_1(full: bool) -> None:
    samples, theirs = 200 if full else 25, published("ding-1")
    found = {s: np.array([errors(s, seed) for seed in seeds(s, samples)]) for s in theirs}

    def rows(suffix: str) -> Iterator[tuple[Setting, list]]:
        for setting, each in found.items():
            ours = each.std(axis=0, ddof=1) if suffix else each.mean(axis=0)
            yield (
                setting,
                [(a, theirs[setting][b + suffix]) for a, b in zip(ours, QUANTITIES, strict=True)],
            )

    for figure, suffix in (("mean", ""), ("standard deviation", " sd")):
        compare(
            f"Ding, table 1: the {figure} of the percent error",
            f'`fit_censored(arrivals="free")` on {samples} data sets of each setting (5), with '
            "3,000 sales expected. V2 to V4 are products' weights and V0 that of buying nothing, "
            "all over product 1's. Λ is the customers of one horizon.",
            "purchase rate, arrivals",
            dict.fromkeys(QUANTITIES, "z.1f"),
            rows(suffix),
        )


TABLES = {"ding-1": table_1}
