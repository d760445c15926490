"""`fit_demand`: picks the method, says what is doubtful, and keeps what predictions need."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from offerset._base.errors import ConvergenceWarning, InputError, OffersetWarning, warn
from offerset._base.results import brief
from offerset._base.text import counted
from offerset._base.types import Floats, Mask
from offerset._estimation.demand import sizes
from offerset._estimation.demand.backtest import Checkup, backtest_of
from offerset._estimation.demand.cleaning import UNORDERED, Tell
from offerset._estimation.demand.codes import is_constant, sums
from offerset._estimation.demand.data import MarketData, check_data
from offerset._estimation.demand.demand import Demand, Feature
from offerset._estimation.demand.effects import RECENT, Effect
from offerset._estimation.demand.estimates import Estimates
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.inversion import WEAK, invert
from offerset._estimation.demand.likelihood import maximize
from offerset._estimation.demand.listings import is_unpromoted, listings_of
from offerset._estimation.demand.names import Columns
from offerset._estimation.demand.pooling import Pool, pool
from offerset._estimation.demand.specification import Problem, Regressor, Specification, group_means

#: Above this part of rows with no sales, `"auto"` is the likelihood.
_MOST_ZEROS = 0.02
_STALLED = (
    "the likelihood did not converge, so the estimates are rough; look for extreme prices or "
    "features"
)


def fit_demand(
    data: MarketData,
    *,
    features: Columns = (),
    nests: str | None = None,
    sensitivity_by: str | None = None,
    effects: Iterable[str | Sequence[str]] | None = None,
    instruments: Columns = (),
    cluster: Columns = None,
    method: str = "auto",
) -> DemandFit:
    """Fit a logit, or a nested logit, to sales by store, period and product.

    A product's utility is its effects, plus a coefficient times its price, plus its features.
    Buying nothing has utility 0.

    Args:
        data: The sales.
        features: Columns that move demand, such as a display. Text has one coefficient a level,
            against the first in sorted order.
        nests: A column whose values group close substitutes. The nests share one dissimilarity.
        sensitivity_by: A column, such as the product or the brand, with one price coefficient a
            value. By default there is one for all.
        effects: Columns, or tuples of columns, with a constant for each value, such as
            `[("store", "product"), "week"]`. By default there is one for each store and product.
        instruments: Columns that move prices but not demand, such as a cost. They undo the bias of
            prices that were set by people who saw demand coming.
        cluster: A column within whose values errors may be related. By default, a store and period.
        method: `"inversion"` regresses log shares, and must drop rows that sold nothing.
            `"likelihood"` keeps them, but follows the largest sales. `"auto"` is the likelihood if
            more than 2% of rows sold nothing.
    """
    asked = Specification.of(features, nests, sensitivity_by, effects, instruments, cluster, method)
    fit = fit_quietly(check_data(data), asked)
    for note in fit.notes[len(data.notes) :]:
        warn(note, ConvergenceWarning if note == _STALLED else OffersetWarning)
    return fit


def checkup(data: MarketData, asked: Specification, periods: int | None = None) -> Checkup | None:
    """A backtest on the last `periods`; by default on a fifth of them, up to 13, if it can."""
    count = min(len(data.periods) // 5, 13) if periods is None else periods
    if not data._sales.rows.dated and periods is None:
        return None
    try:
        early, late = data.split(count)
        demand = fit_quietly(early, asked)._demand
        return backtest_of(demand, late._sales, lambda _: None)._checkup
    except InputError:
        if periods is not None:
            raise
        return None


def fit_quietly(data: MarketData, asked: Specification, checked: bool | int = False) -> DemandFit:
    """The fit, with its warnings only in `notes`. `checked` asks for a `checkup` too."""
    test = checkup(data, asked, None if checked is True else checked) if checked else None
    notes, rows = list(data.notes), data._sales.rows
    retest = None if checked else partial(checkup, data, asked)
    asked = asked.resolved(rows)
    problem = Problem.of(data._sales, data._sizes, asked, notes.append)
    zeros = 1 - np.count_nonzero(data._sales.units) / len(rows)
    method = asked.method
    reason = f"as {zeros:.1%} of rows sold nothing" if method == "auto" else "as asked"
    if method == "auto":
        method = "likelihood" if zeros > _MOST_ZEROS else "inversion"
    estimator = invert if method == "inversion" else maximize
    found = used = estimator(problem, notes.append)
    values, errors, own, pooled = _reported(problem, found)
    _doubt(problem, found, errors, own, notes.append)
    predicting = problem
    if not 0 < found.values[-1] <= 1:
        predicting = replace(problem, nests=None)
        used, asked = estimator(predicting, lambda _: None), asked._replace(nests=None)
        pooled = _reported(predicting, used)[-1]
    demand = _demand(predicting, asked, used, pooled)
    if not rows.dated and any(effect.timed for effect in demand.effects):
        notes.append(UNORDERED.format("the effect of a new period", rows.period_order()))
    shown = np.append(np.arange(problem.price.size), problem.feature_columns())
    account = (
        f"{'Logit' if problem.nests is None else 'Nested logit'} demand: {rows.extent()}.",
        f"Method: {method}, {reason}.",
        sizes.described(rows.names),
        _still(demand),
        f"Today's prices are {demand.listings.price_source}.",
    )
    return DemandFit(
        method=method,
        dissimilarity=float(values[-1]),
        dissimilarity_error=float(errors[-1]),
        first_stage_f=found.first_stage_f,
        converged=found.converged,
        observations=len(rows)
        if method == "likelihood"
        else int(np.count_nonzero(data._sales.units)),
        notes=tuple(notes),
        _names=tuple(np.array(problem.names(), dtype=object)[shown]),
        _estimates=values[shown],
        _errors=errors[shown],
        _nested=problem.nests is not None,
        _instrumented=bool(problem.instruments),
        _account=tuple(filter(None, account)),
        _demand=demand,
        _checkup=test,
        _retest=retest,
    )


def _reported(problem: Problem, found: Estimates) -> tuple[Floats, Floats, Mask, Pool]:
    """The estimates and their errors, with the pool's for a group that has none of its own."""
    groups, clustered = problem.price.size, np.diagonal(found.covariance)
    own = np.isin(np.arange(groups), found.free)
    prices = np.maximum(group_means(problem.price, problem.sales.prices), 1e-100)
    cautious = np.maximum(clustered, found.plain_variances)
    pooled = pool(found.values[:groups], cautious[:groups], own, prices)
    # A coefficient that rests on a few rows fits them, and its clustered error collapses.
    trusted = np.where(np.arange(len(clustered)) < groups, 4, 100) * clustered >= cautious
    values, variances = found.values.copy(), np.where(trusted, clustered, cautious)
    values[:groups][~own] = pooled.slopes[~own]
    variances[:groups][~own] = np.diagonal(pooled.covariance)[~own]
    return values, np.sqrt(np.maximum(variances, 0)), own, pooled


def _doubt(problem: Problem, found: Estimates, errors: Floats, own: Mask, tell: Tell) -> None:
    """Say aloud what a user must know before acting on the fit."""
    names, slopes = np.array(problem.names()[: len(own)], dtype=object), found.values[: len(own)]

    def listed(marks: Mask) -> str:
        return brief(names[marks])[1:-1]

    if not found.converged:
        tell(_STALLED)
    if not own.all():
        cause = "its price or its instruments" if problem.instruments else "its price"
        tell(
            f"a group has no coefficient of its own if {cause} never moved, so the pooled "
            f"elasticity stands in for {listed(~own)}"
        )
    if (rising := own & (slopes >= 0)).any():
        tell(
            f"the price coefficient is positive for {listed(rising)}: demand seems to rise with "
            "price. Prices may follow demand; add the features that move both, or instruments"
        )
    if (vague := own & (slopes < 0) & (slopes + 1.96 * errors[: len(own)] >= 0)).any():
        tell(
            f"the price coefficient is not clearly below zero for {listed(vague)}; the data say "
            "little of the response to price"
        )
    if not 0 < found.values[-1] <= 1:
        tell(
            f"the dissimilarity is {found.values[-1]:.4g}, outside (0, 1], so the data do not "
            "bear out these nests; predictions and catalogs use a plain logit"
        )
    if found.first_stage_f is not None and found.first_stage_f < WEAK:
        tell(
            f"the first-stage F is {found.first_stage_f:.1f}, below {WEAK:g}: the instruments are "
            "weak, so the estimates may be biased and their errors too small"
        )


def _still(demand: Demand) -> str | None:
    """Of products whose price never moved, where one coefficient serves all."""
    listings = demand.listings
    codes, labels = listings.product
    still = sums(codes, len(labels), listings.highest - listings.lowest) == 0
    if demand.sensitivity_by is not None or not still.any():
        return None
    named = brief([labels[at] for at in np.flatnonzero(still).tolist()], 3)[1:-1]
    return (
        f"The price never moved for {counted(int(still.sum()), 'product')} ({named}), so the "
        "others' response stands in."
    )


def _demand(problem: Problem, asked: Specification, found: Estimates, pooled: Pool) -> Demand:
    rows, groups = problem.sales.rows, problem.price.size
    used = np.append(pooled.slopes, found.values[groups:])
    level = found.level(used)
    parts = np.split(level.effects, np.cumsum([levels.term.size for levels in problem.effects]))
    effects = tuple(Effect.of(*pair, rows) for pair in zip(problem.effects, parts, strict=False))
    parts = np.split(used, np.cumsum([groups, *(each.term.size for each in problem.features)]))
    features = [
        Feature(each.name, each.levels, own, _usual(each, each.name in rows.names.promotion))
        for each, own in zip(problem.features, parts[1:], strict=False)
    ]
    pairs, distinct = rows.pairs
    changing = [name for effect in effects for name in effect.timed] + [
        name
        for name, (codes, values, _), _ in problem.features
        if not is_constant(values if codes is None else codes, pairs, len(distinct))
    ]
    kept, weights = np.append(np.arange(groups), -1), np.append(pooled.weights, 1.0)
    covariance = found.covariance[np.ix_(kept, kept)]
    covariance[np.diag_indices(len(kept))] = np.maximum(
        np.diagonal(covariance), found.plain_variances[kept]
    )
    stores = rows.store.codes
    recent = np.searchsorted(stores, stores, "right") - np.arange(len(stores)) <= RECENT
    return Demand(
        names=rows.names,
        listings=listings_of(problem.sales, changing),
        sizes=np.bincount(stores[recent], problem.sizes[recent]) / np.bincount(stores[recent]),
        effects=effects,
        features=tuple(features),
        nests=asked.nests,
        dissimilarity=float(used[-1]),
        sensitivity_by=asked.sensitivity_by,
        groups=problem.groups or (),
        slopes=pooled.slopes,
        covariance=covariance * np.outer(weights, weights) + np.pad(pooled.covariance, (0, 1)),
        rising=(pooled.slopes >= 0) | (found.values[:groups] > 0),
        elasticity=pooled.elasticity,
        elasticity_variance=pooled.variance,
        shifts=level.shifts,
    )


def _usual(feature: Regressor, is_promotion: bool) -> float:
    """The median, or the most common level. A promotion is off."""
    codes, values, size = feature.term
    if feature.levels is None:
        assert values is not None
        return 0.0 if is_promotion else _median(values)
    off = [is_promotion and is_unpromoted(level) for level in feature.levels]
    return float(np.lexsort([sums(codes, size), np.array(off)])[-1])


def _median(values: Floats) -> float:
    # Selection is slow among many ties, and most features are 0 on most rows.
    return 0.0 if 2 * np.count_nonzero(values) < len(values) else float(np.median(values))
