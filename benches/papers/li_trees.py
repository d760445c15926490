"""Li (2016), appendix A.7.3: whether deeper trees predict a mixture's best seller better."""

import itertools
import warnings

import numpy as np

import offerset as ofs
from baselines.balanced_trees import best_fits
from harness import table
from offerset import instances
from papers.shared import beside, gap, published

SETS = np.array(list(itertools.product([False, True], repeat=8))[1:])


def mistakes(seed: int) -> list[int]:
    """The sets whose best seller is missed, by the MNL and by each tree."""
    data, truth = instances.mixture_choices(seed=seed)
    with warnings.catch_warnings():
        # Most of the trees tried are wrong, and their dissimilarities end on a bound.
        warnings.simplefilter("ignore", ofs.OffersetWarning)
        fits = ofs.fit_mnl(data), *best_fits(data), ofs.select_nests(data)
    actual = [truth.probabilities(offered).argmax() for offered in SETS]
    cases = ofs.ChoiceData.from_arrays(SETS, None)
    return [(fit.predict(cases).argmax(axis=1) != actual).sum() for fit in fits]


def table_a_4(full: bool) -> None:
    samples, theirs = 50 if full else 25, published("li-A.4")
    counts = np.array([mistakes(seed) for seed in range(samples)])
    missed = counts[counts[:, 0] > 0]
    falls = gap(missed[:, 1:], missed[:, :1])
    means, errors = falls.mean(axis=0), falls.std(axis=0, ddof=1) / len(falls) ** 0.5
    cells = [
        [beside(means[at], row["mean"], ".1f"), beside(errors[at], row["error"], ".1f")]
        for at, row in enumerate(theirs.values())
    ]
    cells = [["", ""], *cells, [f"{means[2]:.1f}", f"{errors[2]:.1f}"]]
    names = "MNL", "two levels", "three levels", "`select_nests`"
    table(
        "Li, table A.4: missed best sellers",
        f"Models fitted to 10,000 choices name the best seller of each of 255 sets, on {samples} "
        f"data sets (50). The fall leaves out the {samples - len(missed)} (0) where the MNL misses "
        "none. The two- and three-level trees come from the thesis's search among balanced trees.",
        ["model", "sets missed", "fall from the MNL, %", "its standard error"],
        (
            [name, f"{count:.1f}", *row]
            for name, count, row in zip(names, counts.mean(axis=0), cells, strict=True)
        ),
    )


TABLES = {"li-A.4": table_a_4}
