"""Maximum likelihood for the multinomial logit."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from offerset._base.clock import ProgressOption
from offerset._base.errors import NotIdentifiedError
from offerset._base.results import brief
from offerset._base.types import Floats, Mask
from offerset._estimation.logit.fit import LogitFit, estimate_fields, problem_fields
from offerset._estimation.logit.large import LargeLikelihood
from offerset._estimation.logit.problem import (
    MOST_DENSE,
    ByProduct,
    Constants,
    Features,
    Problem,
    prepare,
)
from offerset._estimation.logit.trees import FittedTree
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Objective, Point, Solution, maximize
from offerset._estimation.shared.uncertainty import Errors, Uncertainty, dependent, idle

#: Larger data are first fitted on one run of cases in every `_THINNING`.
_MANY_ROWS = 200_000
_THINNING = 16


def listing(names: Sequence[Hashable], mask: Mask) -> str:
    """The names that `mask` marks, for a message."""
    return brief([names[at] for at in np.flatnonzero(mask).tolist()], 12)[1:-1]


def logit_objective(cases: Cases, scale: Floats, customers: float) -> Objective:
    """The multinomial logit's log-likelihood."""
    return Objective(
        lambda x, spread: cases.derivatives(x, "spread" if spread else None), scale, customers
    )


def _check_identified(problem: Problem, information: Floats) -> None:
    names = problem.design.names
    if (nothing := idle(information)).any():
        cause = "never varies within a case" if problem.design.conditional else "is always zero"
        raise NotIdentifiedError(
            f"the data say nothing of {listing(names, nothing)}, whose column {cause}. Drop it; "
            "or, if it describes the customer, move it to by_product"
        )
    if (tied := dependent(information)).any():
        raise NotIdentifiedError(
            f"the data cannot tell apart {listing(names, tied)}: within cases, their columns are "
            "collinear. Drop one of them. A feature that is fixed for each product needs "
            "constants=False"
        )


def _scale(origin: Point, customers: float) -> Floats:
    return np.asarray(np.sqrt(np.diagonal(origin.information) / customers))


def _head_start(problem: Problem, budget: Budget) -> tuple[Floats, Floats] | None:
    """The scale and the estimates from a sample. If they exist, so do those from all the data."""
    cases = problem.cases
    if len(cases.products) < _MANY_ROWS or problem.unchosen.any():
        return None
    runs = np.arange(0, cases.size - 15, 16 * _THINNING)
    sample, _ = cases.take((runs[:, None] + np.arange(16)).ravel())
    customers = float(sum(part.sum() for part in sample.weighted()))
    zeros = np.zeros(len(problem.design.names))
    if sample.size < 50 * len(zeros) or not customers > 0:
        return None
    origin = sample.derivatives(zeros)
    if dependent(origin.information).any():
        return None
    objective = logit_objective(sample, _scale(origin, customers), customers)
    solution = maximize(objective, zeros, budget.quiet(), point=origin, tolerance=1e-9)
    if solution.stop != "converged" or Uncertainty.at(objective, solution).loose.any():
        return None
    return objective.scale, solution.parameters


def _tame_start(problem: Problem, budget: Budget) -> tuple[Floats, Floats] | None:
    """The scale and the estimates without the cases that have wild values, if those agree."""
    if problem.tame is None:
        return None
    try:
        objective, solution = estimate(
            problem._replace(cases=problem.tame, tame=None), budget.quiet()
        )
    except NotIdentifiedError:
        return None
    there, origin = (problem.cases.derivatives(k * solution.parameters).value for k in (1, 0))
    return (objective.scale, solution.parameters) if there > origin else None


def estimate(problem: Problem, budget: Budget, spread: bool = False) -> tuple[Objective, Solution]:
    """Maximize the likelihood, which is concave."""
    origin = None
    problem.check_dense()
    if found := _tame_start(problem, budget) or _head_start(problem, budget):
        scale, start = found
    else:
        start = np.zeros(len(problem.design.names))
        origin = problem.cases.derivatives(start)
        _check_identified(problem, origin.information)
        scale = _scale(origin, problem.customers)
    objective = logit_objective(problem.cases, scale, problem.customers)
    solution = maximize(objective, start, budget, point=origin, spread=spread)
    return objective, solution._replace(drifting=solution.drifting | problem.unchosen)


def separation(problem: Problem, loose: Mask) -> str | None:
    """What to say if some coefficients have no finite estimate."""
    running = loose[: len(problem.unchosen)] & ~problem.unchosen
    if not running.any():
        return None
    names = listing(problem.design.names, running)
    return (
        f"perfect separation: there is no finite estimate for {names}, by which some "
        "choices can be predicted without error. The model reproduces those choices, but the "
        "size of such a coefficient means little; drop a feature or add data"
    )


def doubt_intercept(
    problem: Problem, derivatives: Callable[[Cases], Point], count: int = 1
) -> None:
    """Note it if a score test rejects an intercept of 0, at the level 0.001.

    `derivatives` are those at the estimates, of cases that have `count` more first parameters.
    """
    design, cases = problem.design, problem.cases
    constants = dict(design.own_terms).get(None)
    if (
        design.conditional
        or design.intercept
        or (constants is not None and (constants < cases.own_count)[design.offered].all())
    ):
        return
    point = derivatives(cases._replace(features=(np.ones(len(cases.products)), *cases.features)))
    with np.errstate(all="ignore"):
        unit = np.sqrt(np.abs(np.diagonal(point.information))) + 1e-150
        information, gradient = point.information / unit / unit[:, None], point.gradient / unit
    if (
        np.isfinite(information).all()
        and gradient @ np.linalg.pinv(information, 1e-9, True) @ gradient > 8 + 3 * count
    ):
        problem.notes.append(
            "nothing in the utility measures buying at all, and the data reject an intercept of 0, "
            "so the other coefficients are biased; say intercept=True (--intercept)"
        )


def fit_mnl(
    data: Any,
    *,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
    categorical: Features = (),
    intercept: bool = False,
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> LogitFit:
    """Fit a multinomial logit by Newton's method. Buying nothing has utility 0.

    Args:
        data: A `ChoiceData`, or a long table with the columns case, product and chosen.
        features: Columns that have one coefficient for all products. Text and categoricals
            have one for each level but the first, such as `brand[hiland]`.
        constants: Whether each product has a constant, or the products that do.
        by_product: Columns that have a coefficient for each product, or a mapping from column to
            the products that get one.
        reference: Where every case is a purchase, the product whose constant is 0, as are its
            coefficients on columns that describe the customer. By default the best seller.
        categorical: Features whose numbers stand for levels.
        intercept: Whether all products share one more constant, for buying at all.
        max_iterations: The most Newton steps.
        time_limit: Seconds after which to stop, with `converged` false.
        progress: `True`, or a function that takes a `Progress`.

    Raises:
        NotIdentifiedError: If some columns are collinear, or one never varies.
    """
    budget = Budget.of("fit_mnl", max_iterations, time_limit, progress)
    problem = prepare(data, features, constants, by_product, reference, categorical, intercept)
    return fit_flat(problem, budget)


def fit_flat(problem: Problem, budget: Budget) -> LogitFit:
    if len(problem.design.names) > MOST_DENSE:
        likelihood = LargeLikelihood(problem, [()] * len(problem.design.products))
        objective, solution = likelihood.climb(likelihood.first_guess(), 1.0, budget)
        return logit_fit(
            problem, solution, solution.drifting, likelihood.errors(objective, solution)
        )
    objective, solution = estimate(problem, budget, spread=True)
    if solution.stop == "converged":
        doubt_intercept(
            problem, lambda cases: cases.derivatives(np.append(0.0, solution.parameters))
        )
    uncertainty = Uncertainty.at(objective, solution)
    return logit_fit(problem, solution, uncertainty.loose, uncertainty)


def logit_fit(
    problem: Problem,
    solution: Solution,
    loose: Mask,
    uncertainty: Uncertainty | Errors,
    tree: FittedTree | None = None,
) -> LogitFit:
    """`uncertainty` is of the coefficients, and then of each nest's dissimilarity."""
    count, nests = len(problem.design.names), tree.labels if tree else []
    estimates = np.append(solution.parameters[:count], tree.dissimilarity if tree else [])
    return LogitFit(
        **problem_fields(problem),
        **announce(problem.notes, solution.stop, solution.iterations, separation(problem, loose)),
        **estimate_fields(problem, estimates, uncertainty),
        log_likelihood=solution.point.value,
        parameter_count=len(solution.parameters),
        _title="Nested logit" if nests else "Multinomial logit",
        _names=(*problem.design.names, *(f"dissimilarity[{label}]" for label in nests)),
        _coefficient_count=count,
        _tree=tree if nests else None,
    )
