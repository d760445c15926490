"""Maximum likelihood for latent-class multinomial logits."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError
from offerset._base.types import Floats, Seed
from offerset._estimation.logit import mnl
from offerset._estimation.logit.fit import estimate_fields, problem_fields
from offerset._estimation.logit.problem import ByProduct, Constants, Features, prepare
from offerset._estimation.mixture.fit import MixtureFit
from offerset._estimation.mixture.segments import MixtureLikelihood
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Objective, Solution, maximize
from offerset._estimation.shared.uncertainty import Uncertainty, dependent

_EM_STEPS = 4


def _scattered(
    flat: tuple[Objective, Solution], segments: int, random: "np.random.Generator"
) -> Floats:
    """Equal segments whose utilities differ from the multinomial logit's by about one."""
    objective, center = flat[0], flat[1].parameters
    curvatures, axes = np.linalg.eigh(
        objective.scaled(objective.evaluate(0 * center, False).information)
    )
    noise = random.normal(size=(segments, len(center))) / math.sqrt(len(center))
    # The symmetric root, because the signs and the order of the axes are arbitrary.
    root = axes / np.sqrt(np.maximum(curvatures, 1e-12)) @ axes.T
    return np.append(center + noise @ root / objective.scale, np.zeros(segments - 1))


def _em_step(
    likelihood: MixtureLikelihood, parameters: Floats, scale: Floats, budget: Budget
) -> Floats:
    """Find the posteriors, and improve each segment by one Newton step."""
    units, (_, posteriors) = likelihood.units, likelihood.expectation(parameters)
    masses = np.maximum(posteriors @ units.sizes, 1e-8 * units.sizes.sum())
    rows = []
    for row, posterior in zip(likelihood.parts(parameters)[0], posteriors, strict=True):
        objective = mnl.logit_objective(units.share_of(posterior), scale, float(units.sizes.sum()))
        rows.append(maximize(objective, row, budget.quiet(1), radius=2.0).parameters)
    return np.append(rows, np.log(masses[1:] / masses[0]))


def _largest_first(likelihood: MixtureLikelihood, parameters: Floats) -> Floats:
    rows, logs = likelihood.parts(parameters)
    order = np.argsort(-logs, kind="stable")
    return np.append(rows[order], logs[order[1:]] - logs[order[0]])


def fit_mixture(
    data: Any,
    segments: int,
    *,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
    categorical: Features = (),
    intercept: bool = False,
    starts: int = 8,
    seed: Seed = None,
    max_iterations: int = 1000,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> MixtureFit:
    """Fit a mixture of multinomial logits, in which each segment has coefficients of its own.

    From each random start, EM is followed by Newton's method; the best local maximum is kept. If
    the data name a `person`, all that person's choices come from one segment. Arguments that are
    not listed are those of `fit_mnl`.

    Args:
        segments: How many segments there are. They are numbered from the largest.
        starts: How many random starts to try.
        seed: The seed of the starts.
    """
    budget = Budget.of("fit_mixture", max_iterations, time_limit, progress)
    segments, starts = checks.whole(segments, "segments", 1), checks.whole(starts, "starts", 1)
    random = checks.generator(seed)
    problem = prepare(data, features, constants, by_product, reference, categorical, intercept)
    names = problem.design.names
    if not names:
        raise InputError("a mixture needs constants or features in which its segments can differ")
    likelihood = MixtureLikelihood(problem.cases, segments)
    order = segments * (len(names) + 1)
    if segments > len(likelihood.units.sizes):
        kind = "distinct choices" if problem.cases.persons is None else "persons"
        raise InputError(
            f"segments is {segments:,}, but the data have only {len(likelihood.units.sizes):,} "
            f"{kind}; use fewer segments"
        )
    checks.check_table_size(
        order * (2 * len(likelihood.units.sizes) + 8 * order), "the scores", "use fewer segments"
    )
    flat = mnl.estimate(problem, budget.quiet())
    scale = np.append(np.tile(flat[0].scale, segments), np.full(segments - 1, 0.5))
    objective = Objective(likelihood.evaluate, scale, problem.customers)

    best, iterations, tried = (-math.inf, np.empty(0)), 0, 0
    while tried < (starts if segments > 1 else 1) and (budget.clock.left() or not tried):
        parameters = _scattered(flat, segments, random)
        for _ in range(_EM_STEPS):
            parameters = _em_step(likelihood, parameters, flat[0].scale, budget)
        found = maximize(objective, parameters, budget.quiet(100), radius=1.0, tolerance=1e-8)
        if found.point.value > best[0] or not tried:
            best, iterations = (found.point.value, found.parameters), found.iterations
        tried += 1
        budget.clock.report(tried / starts, best[0])
    start = _largest_first(likelihood, best[1])
    solution = maximize(objective, start, budget, radius=1.0, spread=True)
    stop = solution.stop if budget.clock.left() else "time_limit"

    rows, logs = likelihood.parts(solution.parameters)
    shares, uncertainty = np.exp(logs), Uncertainty.at(objective, solution)
    assert solution.point.scores is not None
    uncertainty.loose[:] |= dependent(solution.point.scores)
    jacobian = np.eye(order, order - 1)
    jacobian[rows.size :, rows.size :] = (np.diag(shares) - np.outer(shares, shares))[:, 1:]
    uncertainty = uncertainty.through(jacobian)
    uncertainty.loose[: rows.size] |= np.tile(problem.unchosen, segments)
    labels = (
        *(f"{name} (segment {segment})" for segment in range(segments) for name in names),
        *(f"share (segment {segment})" for segment in range(segments)),
    )
    loose = uncertainty.loose & np.append(np.tile(~problem.unchosen, segments), shares >= 0)
    failure = mnl.separation(problem, Uncertainty.at(*flat).loose) if loose.any() else None
    if stop == "converged" and loose.any() and not failure:
        problem.notes.append(
            f"the data do not pin down {mnl.listing(labels, loose)}: a segment never or always "
            "chooses some product, or there are more segments than the data can tell apart"
        )
    if stop == "converged" and not loose.any():
        padded = np.append(np.pad(rows, ((0, 0), (1, 0))), solution.parameters[rows.size :])
        mnl.doubt_intercept(
            problem, lambda x: MixtureLikelihood(x, segments).evaluate(padded, False), segments
        )
    return MixtureFit(
        **problem_fields(problem),
        **announce(problem.notes, stop, iterations + solution.iterations, failure),
        **estimate_fields(problem, np.append(rows, shares), uncertainty, segments),
        log_likelihood=solution.point.value,
        parameter_count=order - 1,
        shares=shares,
        _names=labels,
        _coefficient_count=rows.size,
    )
