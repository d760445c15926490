"""Berry's (1994) inversion: shares give utilities, and least squares gives coefficients."""

import numpy as np

from offerset import _core
from offerset._base.errors import NotIdentifiedError
from offerset._base.types import Codes, Floats
from offerset._estimation.demand.cleaning import Tell
from offerset._estimation.demand.codes import ends, joint, sums
from offerset._estimation.demand.design import Design, Logit, Term
from offerset._estimation.demand.estimates import Estimates, Level, uncertainty
from offerset._estimation.demand.linear import Linear, inverse
from offerset._estimation.demand.specification import Problem
from offerset._estimation.shared.uncertainty import dependent

#: A first-stage F below this is weak.
WEAK = 10.0
#: The utility of a row whose effect is -inf. It stays finite in any arithmetic.
NEVER = -1e30
#: One wild row counts as no more than this many times its fitted sales.
_MOST_RATIO = 50.0


def invert(problem: Problem, tell: Tell) -> Estimates:
    """Regress `ln s_j - ln s_0` on the utility's terms and, with nests, on `ln s_(j|nest)`."""
    rows, units, _ = problem.sales
    sold = units > 0
    if not sold.all():
        tell(
            f"inversion leaves out what sold nothing: {rows.counted(~sold)}. That pulls price "
            "coefficients toward 0 where it is common; method='likelihood' uses every row"
        )
    logs = np.log(units, np.zeros(len(units)), where=sold)
    nested = [] if problem.nests is None else _nest_terms(problem, problem.nests, logs)
    logs -= rows.spread(np.log(problem.sizes - rows.totals(units)))
    linear = Linear(problem, sold, [*nested, Term(None, logs)], tell)
    outcome = len(linear.gram) - 1
    columns = free = np.append(linear.prices, linear.features)
    fitted, strength = linear.unit(columns), None
    if nested:
        columns, free = np.append(columns, outcome - 1), np.append(free, problem.width)
    if nested or problem.instruments:
        fitted, strength = _instrumented(linear, len(nested))
    information = fitted.T @ linear.gram[:, columns]
    if dependent(fitted.T @ linear.gram @ fitted).any():
        raise NotIdentifiedError(_UNDERIDENTIFIED)
    bread = inverse(information)
    found = bread @ (fitted.T @ linear.gram[:, outcome])
    residuals = linear.rows(linear.unit(np.array([outcome]))[:, 0] - linear.unit(columns) @ found)
    scores = linear.scores(fitted, residuals)
    spare = sold.sum() - linear.seen.sum() - len(free)
    covariance, plain = uncertainty(
        problem, free, bread, scores, np.square(residuals, residuals), spare
    )
    values = np.zeros(problem.width + 1)
    values[free] = found
    # The coefficient of the share within the nest is 1 - g.
    values[-1] = 1 - values[-1]
    covariance[-1, :-1] = covariance[:-1, -1] = -covariance[-1, :-1]
    # Of the linear problem only this is kept, so that its columns are freed.
    absorbed, seen = linear.directions[: linear.levels], linear.seen

    def level(used: Floats) -> Level:
        effects = absorbed[:, : problem.width] @ used[:-1] - absorbed[:, outcome]
        if problem.nests is not None:
            effects += (1 - used[-1]) * absorbed[:, outcome - 1]
        shifts = _shifts(problem, np.append(np.where(seen, effects, NEVER), used[:-1]), used[-1])
        return Level(np.where(seen, effects, -np.inf), shifts)

    return Estimates(values, covariance, plain, free, strength, True, level)


_UNDERIDENTIFIED = (
    "the instruments are too few, or too alike, to identify the fit: a price coefficient needs one "
    "that moves the price, and the dissimilarity needs prices or features that move within nests"
)


def _nest_terms(problem: Problem, nests: Codes, logs: Floats) -> list[Term]:
    """Sums over the nest's other products, and last `ln s_(j|nest)`.

    The first sums are those of the instruments, which are held in reserve.
    """
    rows, units, prices = problem.sales
    cells, distinct = joint((rows.markets(), rows.market_count), (nests, int(nests.max()) + 1))

    def others(values: Floats) -> Term:
        return Term(None, sums(cells, len(distinct), values)[cells] - values)

    summed = [*problem.instruments.values()] or [prices]
    for _, (codes, values, size), _ in problem.features:
        summed += (
            [values]
            if values is not None
            else [np.where(codes == at, 1.0, 0.0) for at in range(1, size)]
        )
    within = logs - np.log(np.maximum(sums(cells, len(distinct), units), 1e-300))[cells]
    within[units == 0] = 0
    return [*map(others, summed), others(np.ones(len(logs))), Term(None, within)]


def _instrumented(linear: Linear, nested: int) -> tuple[Floats, float]:
    """The regressors as the instruments predict them, and the least first-stage F."""
    reserve, within = len(linear.problem.instruments), len(linear.gram) - 2
    exogenous = linear.features if reserve else np.append(linear.prices, linear.features)
    endogenous = [linear.prices] * bool(reserve) + [np.array([within])] * bool(nested)
    sums = np.arange(within + 1 - nested, within)
    if nested and not linear.varies[within]:
        raise NotIdentifiedError(
            "no product's share of its nest ever moves, so the data cannot give a dissimilarity; "
            "put two products or more in a nest, or leave nests out"
        )
    for own in (sums[reserve:], sums)[: 1 + bool(nested and reserve)]:
        spans = linear.spans(exogenous, np.append(linear.instruments, own[linear.varies[own]]))
        enough = spans[1].shape[1] >= sum(map(len, endogenous))
        stages = [linear.first_stage(columns, spans) for columns in endogenous if enough]
        if enough and linear.varies[own].any() and stages[-1].f >= WEAK:
            break
    if not enough:
        raise NotIdentifiedError(_UNDERIDENTIFIED)
    columns = np.concatenate([linear.prices, linear.features, *endogenous[bool(reserve) :]])
    basis = stages[0].basis
    return basis @ (basis.T @ linear.gram[:, columns]), min(stage.f for stage in stages)


def _shifts(problem: Problem, parameters: Floats, dissimilarity: float) -> Floats:
    """What each product's utility must rise by, to give its mean sales and not its median.

    Its units are multiplied by their mean ratio of actual to fitted (Duan, 1983), and the totals
    are inverted as if they were one market's.
    """
    rows, units, _ = problem.sales
    products, count = rows.product.codes, len(rows.product.labels)
    fitted = Design(rows.starts, problem.terms()).values(parameters)
    _core.market_choices(rows.starts, Logit(problem.sizes, problem.nests, dissimilarity), fitted)
    totals = np.maximum(sums(products, count, fitted), 1e-200)
    counts = sums(products, count, None if fitted.all() else np.sign(fitted))
    ratios = np.divide(units, np.maximum(fitted, 1e-200, out=fitted), fitted)
    factors = sums(products, count, np.minimum(ratios, _MOST_RATIO, out=ratios)) / np.maximum(
        counts, 1
    )
    nests = (
        np.zeros(count, np.int64)
        if problem.nests is None
        else problem.nests[ends(products, count)[1]]
    )

    def inverted(totals: Floats) -> Floats:
        within = totals / np.bincount(nests, totals)[nests]
        outside = max(problem.sizes.sum() - totals.sum(), 1e-3 * problem.sizes.sum())
        utilities: Floats = np.log(totals / outside) - (1 - dissimilarity) * np.log(within)
        return utilities

    return inverted(totals * np.where(factors > 0, factors, 1)) - inverted(totals)
