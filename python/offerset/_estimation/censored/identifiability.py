"""Whether sales alone determine the weights and the arrival rates (Ding, 2017, section 2.3)."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from offerset._base.results import Result
from offerset._base.types import Floats, Mask
from offerset._estimation.censored.exposure import Exposure, cut
from offerset._estimation.censored.sales import SalesData, timeline_of
from offerset._estimation.shared.products import named

if TYPE_CHECKING:
    import pandas as pd

Verdict: TypeAlias = Literal["identified", "generic", "unidentified"]


class Identifiability(Result):
    """What the offer sets can reveal, however much was sold."""

    #: `"identified"` whatever the true weights, `"generic"` for almost all, or `"unidentified"`.
    verdict: Verdict
    reason: str
    #: Products that were never open. The verdict leaves them aside.
    never_offered: tuple[Hashable, ...]

    _shown = ("verdict", "reason")
    _exported = ("verdict", "reason", "never_offered")

    def to_frame(self) -> "pd.DataFrame":
        """One row."""
        import pandas as pd

        return pd.DataFrame([self.to_dict()])


def _always_differ(sets: Floats) -> bool:
    """Whether no positive weights give all these non-empty sets the same total (theorem 2)."""
    from scipy.optimize import linprog

    if len(sets) <= 2:
        return len(sets) == 2 and bool((sets[0] >= sets[1]).all() or (sets[0] <= sets[1]).all())
    gaps = sets[1:] - sets[0]
    found = linprog(np.zeros(sets.shape[1]), A_eq=gaps, b_eq=np.zeros(len(gaps)), bounds=(1, None))
    return bool(found.status == 2)


def _unanchored(exposure: Exposure) -> Mask:
    """The products with no link, by shared sets and pieces, to a piece that passes theorem 2."""
    from scipy.sparse import bmat, csr_array
    from scipy.sparse.csgraph import connected_components

    lengths, holds = exposure.lengths, csr_array(exposure.lengths @ exposure.sets)
    _, groups = connected_components(bmat([[None, holds], [holds.T, None]]), directed=False)
    anchored, tried = set(), set()
    for piece in np.argsort(-np.diff(lengths.indptr), kind="stable"):
        offers = lengths.indices[lengths.indptr[piece] : lengths.indptr[piece + 1]]
        if groups[piece] not in anchored and offers.tobytes() not in tried:
            tried.add(offers.tobytes())
            if _always_differ(exposure.sets[offers]):
                anchored.add(groups[piece])
    return ~np.isin(groups[lengths.shape[0] :], list(anchored))


def _free_directions(exposure: Exposure, level_known: bool) -> Floats:
    """The null space of the information at random weights, the smaller of two draws."""
    random, count, found = np.random.default_rng(0), exposure.sets.shape[1], []
    for _ in range(2):
        utilities = random.uniform(-1, 1, count) - np.log(exposure.sets.sum(axis=1).mean())
        typical = exposure.expected(utilities)
        matrix, unit = typical.derivatives(utilities).information, np.sqrt(typical.by_product)
        if level_known:
            matrix += np.outer(np.exp(utilities), np.exp(utilities)) * typical.by_product.mean()
        values, vectors = np.linalg.eigh(matrix / unit / unit[:, None])
        found.append(vectors[:, values < 1e-11])
    return min(found, key=lambda directions: directions.shape[1])


def judge(
    exposure: Exposure, products: list[Hashable], level_known: bool = False
) -> tuple[Verdict, str]:
    """The verdict and its reason. Every one of `products` must be on offer at some time."""
    from scipy.sparse import csr_array

    cells = exposure.lengths.tocoo()
    sets, which = np.unique(exposure.sets, axis=0, return_inverse=True)
    kept = exposure.sets.sum(axis=1)[cells.col] > 0
    if not kept.any():
        return "unidentified", "nothing was ever on offer"
    _, pieces = np.unique(cells.row[kept], return_inverse=True)
    used, offers = np.unique(which.ravel()[cells.col[kept]], return_inverse=True)
    pattern = csr_array((np.ones(len(pieces)), (pieces, offers))).sign()
    exposure = Exposure(sets[used], pattern, np.empty(0), np.empty(0), np.empty(pattern.shape[0]))

    if not (doubtful := _unanchored(exposure)).any():
        return "identified", (
            "offer sets under one arrival rate differ in total weight whatever the weights are, "
            "which separates the rate from the weights"
        )
    free = (_free_directions(exposure, level_known) ** 2).sum(axis=1) > 1e-8
    if free.any():
        return "unidentified", (
            f"other weights for {named([products[at] for at in np.flatnonzero(free)])}, with other "
            "arrival rates, would give the same sales. It takes overlapping offer sets under one "
            "arrival rate, such as a set and a part of it"
        )
    return "generic", (
        f"the weights of {named([products[at] for at in np.flatnonzero(doubtful)])} are determined "
        "unless they happen to give the offer sets under one arrival rate the same total weight; "
        "near such weights the estimates are poor"
    )


def check_identifiability(
    data: SalesData, *, arrivals: str | None = None, breakpoints: Any = None
) -> Identifiability:
    """Tell from the offer sets whether `fit_censored` can separate arrivals from weights.

    Args:
        data: The sales and availability.
        arrivals: As in `fit_censored`. By default `"piecewise"` if there are breakpoints or the
            data have pieces, and otherwise `"constant"`.
        breakpoints: As in `fit_censored`.
    """
    timeline = timeline_of(data)
    if arrivals is None:
        arrivals = "constant" if breakpoints is None and timeline.pieces is None else "piecewise"
    exposure = cut(timeline, arrivals, breakpoints).exposure
    offered = (exposure.lengths @ exposure.sets).any(axis=0)
    verdict, reason = judge(
        exposure._replace(sets=exposure.sets[:, offered]), timeline.labels.select(offered)
    )
    never = tuple(timeline.labels.select(~offered))
    if never:
        reason += f". Nothing is known of {named(never)}, never offered"
    return Identifiability(verdict=verdict, reason=reason, never_offered=never)
