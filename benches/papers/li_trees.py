"""Li (2016), appendix A.7.3: whether deeper trees predict a mixture's best seller better."""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np

import offerset as ofs
from baselines.balanced_trees import best_fits
from harness import table
from offerset import instances
from papers.shared import gap, published

SETS = np.array(list(itertools.product([False, True], repeat=8))[1:])


def mistakes(customers: int, shrinkage: float, seed: int) -> list[int]:
    """The sets whose best seller is missed, by the MNL and by each tree."""
    data, truth = instances.mixture_choices(customers, seed=seed)
    with warnings.catch_warnings():
        # Most of the trees tried are wrong, and their dissimilarities end on a bound.
        warnings.simplefilter("ignore", ofs.OffersetWarning)
        fits = ofs.fit_mnl(data), *best_fits(data, shrinkage)
    actual = [truth.probabilities(offered).argmax() for offered in SETS]
    cases = ofs.ChoiceData.from_arrays(SETS, None)
    return [(fit.predict(cases).argmax(axis=1) != actual).sum() for fit in fits]


def rows(samples: int) -> Iterator[list[str]]:
    theirs = published("li-A.4").values()
    for customers, shrinkage in ((10_000, 0), (10_000, 10), (10_000, 100), (10_000_000, 0)):
        counts = np.array([mistakes(customers, shrinkage, seed) for seed in range(samples)])
        missed = counts[counts[:, 0] > 0]
        falls = gap(missed[:, 1:], missed[:, :1])
        errors = falls.std(axis=0, ddof=1) / len(falls) ** 0.5
        cells = [
            f"{mean:.1f} ± {error:.1f}"
            + f" ({row['mean']} ± {row['error']})" * (customers == 10_000)
            for mean, error, row in zip(falls.mean(axis=0), errors, theirs, strict=True)
        ]
        yield [
            f"{customers:,}",
            str(shrinkage),
            *(f"{count:.1f}" for count in counts.mean(axis=0)),
            *cells,
        ]


def table_a_4(_full: bool) -> None:
    samples = 50
    table(
        "Li, table A.4: missed best sellers",
        f"Fitted models name the best seller of each of 255 sets, on {samples} data sets (50). The "
        "trees come from the thesis's search among balanced trees. A fall is the mean percent by "
        "which a tree misses fewer than the MNL, where that misses any, with its standard error.",
        [
            "choices",
            "`shrinkage`",
            "MNL misses",
            "two levels",
            "three levels",
            "fall, two",
            "fall, three",
        ],
        rows(samples),
    )


TABLES = {"li-A.4": table_a_4}
