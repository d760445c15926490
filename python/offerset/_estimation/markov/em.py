"""EM for the Markov chain choice model (Şimşek and Topaloglu, 2018)."""

import math
from typing import Any, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.types import Floats, Mask
from offerset._estimation.data.sources import MOST_CUSTOMERS
from offerset._estimation.logit import mnl
from offerset._estimation.logit.fit import problem_fields
from offerset._estimation.logit.problem import Problem, prepare
from offerset._estimation.markov.fit import MarkovFit
from offerset._estimation.markov.offer_sets import Outcomes, tally
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Stop

#: The strengths of shrinkage that cross-validation tries, from the first on while they do better.
_STRENGTHS = (1000.0, 200.0, 40.0, 8.0, 1.6, 0.32)
_FOLDS = 3
#: No possible move becomes less likely than this, so no loop traps a customer.
_FLOOR = 1e-12


class Climb(NamedTuple):
    """Where EM ended."""

    chain: Floats
    log_likelihood: float
    stop: Stop
    iterations: int


def _normalized(weights: Floats) -> Floats:
    rows: Floats = weights / weights.sum(axis=1, keepdims=True)
    return rows


def _logit_chain(problem: Problem, budget: Budget) -> Floats:
    """The multinomial logit's fit, as the chain that moves in proportion to its weights."""
    design = problem.design
    constants = np.append(mnl.estimate(problem, budget.quiet())[1].parameters, 0.0)
    utilities = np.append(constants[design.own_terms[0][1]], 0.0)
    possible = np.append(design.offered, not design.conditional)
    weights = np.exp(np.clip(utilities - utilities[possible].max(), -25, 0)) * possible
    chain = np.tile(weights, (len(weights), 1))
    np.fill_diagonal(chain[:-1], 0.0)
    chain[~chain.any(axis=1), -1] = 1.0
    return _normalized(chain)


def climb(
    outcomes: Outcomes,
    start: Floats,
    prior: Floats,
    possible: Mask,
    budget: Budget,
    tolerance: float,
) -> Climb:
    """EM with `prior` added to the expected moves, accelerated by SQUAREM on the logarithms.

    Each iteration takes two EM steps, extrapolates, and keeps the result of a third step from there
    unless it is worse (Varadhan and Roland, 2008).
    """
    floor = _FLOOR * possible

    def logs(chain: Floats) -> Floats:
        return np.log(chain + ~possible)

    def step(chain: Floats) -> tuple[float, float, Floats]:
        value, gradient, _ = outcomes.expectation(chain)
        moves = chain * gradient + prior
        # A product that no one ever finds closed keeps its row.
        moves = np.where(moves.sum(axis=1, keepdims=True) > 0, moves, chain)
        return (
            value + float((prior * logs(chain)).sum()),
            value,
            np.maximum(_normalized(moves), floor),
        )

    chain, iterations, longest = start, 0, 4.0
    objective, value, first = step(chain)
    while (stop := budget.spent(iterations)) is None:
        budget.clock.report(value=value)
        middle, _, second = step(first)
        origin = logs(chain)
        slope = logs(first) - origin
        bend = logs(second) - origin - 2 * slope
        bending = max(float((chain * bend**2).sum()), 1e-300)
        length = min(max(math.sqrt(float((chain * slope**2).sum()) / bending), 1.0), longest)
        leap = np.where(possible, origin + 2 * length * slope + length**2 * bend, -np.inf)
        leap = np.exp(np.maximum(leap - leap.max(axis=1, keepdims=True), math.log(_FLOOR)))
        chain, before = step(_normalized(leap * possible))[2], objective
        objective, value, first = step(chain)
        if objective < middle:
            chain, longest = second, max(length / 4, 1.0)
            objective, value, first = step(chain)
        elif length == longest:
            longest *= 4
        iterations += 1
        if objective - before <= tolerance * outcomes.customers:
            return Climb(chain, value, "converged", iterations)
    return Climb(chain, value, stop, iterations)


def _validated_strength(sets: Mask, counts: Floats, logit: Floats, budget: Budget) -> float:
    """The shrinkage that predicts best, with customers dealt into folds in a fixed random way."""
    whole = np.floor(np.minimum(counts, MOST_CUSTOMERS))
    dealt = np.random.default_rng(0).multinomial(whole.astype(np.int64), [1 / _FOLDS] * _FOLDS)
    folds = np.moveaxis(dealt + (counts - whole)[..., None] / _FOLDS, -1, 0)
    splits = [(Outcomes(sets, counts - fold), Outcomes(sets, fold)) for fold in folds]
    chains, scores = [logit] * _FOLDS, dict[float, float]()
    for strength in _STRENGTHS:
        chains = [
            climb(train, chain, strength * logit, logit > 0, budget.quiet(), 1e-6).chain
            for (train, _), chain in zip(splits, chains, strict=True)
        ]
        pairs = zip(splits, chains, strict=True)
        scores[strength] = sum(test.expectation(chain)[0] for (_, test), chain in pairs)
        budget.clock.report(len(scores) / (len(_STRENGTHS) + 1))
        if scores[strength] < max(scores.values()) - 1:
            break
    return max(scores, key=scores.__getitem__)


def fit_markov_chain(
    data: Any,
    *,
    shrinkage: float | None = None,
    tolerance: float = 1e-9,
    max_iterations: int = 5000,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> MarkovFit:
    """Fit a Markov chain by accelerated EM, from the multinomial logit. It has no features.

    The likelihood is not concave, so the result is a local maximum.

    Args:
        data: A `ChoiceData`, or a long table with the columns case, product and chosen.
        shrinkage: How many made-up customers, who move as the multinomial logit says, join each
            product's transitions and the first choices. 0 is plain maximum likelihood. By default
            cross-validation picks it.
        tolerance: EM stops when an iteration gains less log-likelihood than this a customer.
        max_iterations: The most iterations, each of about four EM steps.
        time_limit: Seconds after which to stop, with `converged` false.
        progress: `True`, or a function that takes a `Progress`.
    """
    budget = Budget.of("fit_markov_chain", max_iterations, time_limit, progress)
    tolerance = checks.number(tolerance, "tolerance", 0)
    if shrinkage is not None:
        shrinkage = checks.number(shrinkage, "shrinkage", 0, MOST_CUSTOMERS)
    problem = prepare(data)
    sets, counts = tally(problem.cases, len(problem.design.products))
    logit = _logit_chain(problem, budget)
    if shrinkage is None:
        shrinkage = _validated_strength(sets, counts, logit, budget)
    prior = shrinkage * logit
    found = climb(Outcomes(sets, counts), logit, prior, logit > 0, budget, tolerance)
    visited = np.append(problem.design.offered & ~sets.all(axis=0), True)
    return MarkovFit(
        **problem_fields(problem),
        **announce(problem.notes, found.stop, found.iterations),
        log_likelihood=found.log_likelihood,
        parameter_count=int(((logit > 0).sum(axis=1) - 1)[visited].sum()),
        shrinkage=shrinkage,
        _chain=_normalized(found.chain),
        _prior=prior,
        _sets=sets,
        _customers=counts.sum(axis=1),
    )
