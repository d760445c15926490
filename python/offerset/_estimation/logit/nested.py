"""Maximum likelihood for nested logits of any depth."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError, NotIdentifiedError
from offerset._base.labels import is_labelled
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.logit import mnl
from offerset._estimation.logit.fit import LogitFit
from offerset._estimation.logit.large import LargeLikelihood
from offerset._estimation.logit.problem import (
    MOST_DENSE,
    ByProduct,
    Constants,
    Features,
    Problem,
    prepare,
)
from offerset._estimation.logit.tree_likelihood import LEAST, NestedLikelihood
from offerset._estimation.logit.trees import FittedTree, paths_of, read_paths, shortened
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.newton import Budget, Objective, Point, Solution, maximize
from offerset._estimation.shared.products import named
from offerset._estimation.shared.uncertainty import Uncertainty
from offerset._models.logit import MOST_DISSIMILARITY
from offerset._models.nesting import Nesting, Path

#: Up to this many customers, a fit tries several starts.
_FEW = 2000


def _groups(nesting: Nesting, shared: Any) -> Ints:
    if isinstance(shared, bool | np.bool_):
        return np.arange(len(nesting.paths)) * (not shared)
    if not (isinstance(shared, str) and shared == "level"):
        raise InputError(f"shared_dissimilarity must be True, False or 'level', not {shared!r}")
    return np.array([len(path) for path in nesting.paths], dtype=np.int64)


def _given(nesting: Nesting, dissimilarity: Any) -> Floats:
    """The dissimilarities that the caller has fixed, with 0 for the rest."""
    if dissimilarity is None:
        return np.zeros(len(nesting.paths))
    values = list(dict(dissimilarity).values()) if is_labelled(dissimilarity) else dissimilarity
    checks.check_range(
        checks.as_floats(values, "dissimilarity"), "dissimilarity", LEAST, MOST_DISSIMILARITY
    )
    return nesting.values(dissimilarity, "dissimilarity", default=0.0)


def fit_tree(
    problem: Problem,
    paths: dict[Hashable, Path],
    flat: tuple[Objective, Solution],
    budget: Budget,
    *,
    shared: Any = False,
    dissimilarity: Any = None,
    most: float = 1.0,
    start: Floats | None = None,
    shrinkage: float = 0.0,
) -> LogitFit:
    """Fit the nests `paths`, from the multinomial logit `flat` or from `start`."""
    likelihood = NestedLikelihood(problem, paths_of(problem.data._layout.labels, paths))
    nesting, count, nests = likelihood.nesting, likelihood.count, len(likelihood.nesting.paths)
    coefficients, loose = flat[1].parameters, Uncertainty.at(*flat).loose
    origin = likelihood.probe(np.append(coefficients, np.ones(nests)))
    likelihood.tie(*_ties(problem, nesting, likelihood.idle(origin), shared, dissimilarity))
    if fresh := start is None:
        start = np.append(coefficients, np.ones(likelihood.members.shape[1]))
    assert start is not None
    if (likelihood.dissimilarity(start) != 1).any():
        origin = likelihood.probe(start)
    point = likelihood.converted(start, origin)
    if flat[1].stop == "converged" and (tied := likelihood.tied(point, loose)).any():
        raise NotIdentifiedError(
            f"the data cannot tell the dissimilarity of {_naming(nesting, tied)} from the other "
            "parameters. That takes offer sets or features that vary, and some choice outside the "
            "nest. Drop the nest, or fix its value with dissimilarity="
        )

    objective = likelihood.objective(flat[0].scale, most)
    point, plain = point._replace(scores=None), objective.evaluate
    if shrinkage:
        pulls = np.where(np.arange(len(start)) >= count, shrinkage, 0.0)
        objective = objective._replace(
            evaluate=lambda x, spread: _pulled(plain(x, spread), x, pulls)
        )
        point = _pulled(point, start, pulls)
    solution = maximize(objective, start, budget, point=point, radius=1.0, spread=True)
    if fresh and solution.stop == "converged" and problem.customers <= _FEW and not loose.any():
        solution = _highest_peak(objective, solution, start, count, budget)
    solution.drifting[:count] |= loose
    values = likelihood.dissimilarity(solution.parameters)
    _note_bounds(problem, nesting, np.where(likelihood.fixed == 0, values, np.nan), most, solution)
    tree = FittedTree(paths, tuple(nesting.paths), values)
    if solution.stop == "converged":
        scales = tree.arrays(problem.data._layout.labels)
        padded = np.append(0.0, solution.parameters[:count])

        # The dissimilarities are taken as known, since one on a bound has a slope of its own.
        def derivatives(cases: Cases) -> Point:
            found, own = cases.derivatives(padded, None, scales), slice(count + 1)
            return Point(found.value, found.gradient[own], found.information[own, own])

        mnl.doubt_intercept(problem, derivatives)
    jacobian = np.eye(count + nests, len(start))
    jacobian[count:, count:] = likelihood.members
    uncertainty = Uncertainty.at(objective, solution)
    if shrinkage:
        solution = solution._replace(point=plain(solution.parameters, False))
    return mnl.logit_fit(problem, solution, uncertainty.loose, uncertainty.through(jacobian), tree)


def _pulled(point: Point, parameters: Floats, pulls: Floats) -> Point:
    """With a normal prior about 1 on each parameter, of precision `pulls`."""
    force = pulls * (1 - parameters)
    value = point.value - float(force @ (1 - parameters)) / 2
    return Point(value, point.gradient + force, point.information + np.diag(pulls), point.scores)


def _highest_peak(
    objective: Objective, best: Solution, start: Floats, count: int, budget: Budget
) -> Solution:
    """Climb from low dissimilarities too, where few choices often leave a second peak."""
    free = len(start) - count
    trials = [np.full(free, value) for value in (0.4, 0.1, 0.02) if free]
    trials += [np.where(np.arange(free) == at, 0.05, 1.0) for at in range(free) if 1 < free <= 6]
    upper = np.broadcast_to(objective.upper, len(start))[count:]
    for values in trials + [np.minimum(upper, 4.0)] * bool((upper > 1).any()):
        trial = np.append(start[:count] * np.sqrt(values.mean()), values)
        found = maximize(objective, trial, budget.quiet(60), radius=1.0, tolerance=1e-8)
        if found.point.value > best.point.value + 1e-6:
            found = maximize(objective, found.parameters, budget.quiet(), radius=1.0, spread=True)
            best = found if found.stop == "converged" else best
    return best


def _naming(nesting: Nesting, mask: Mask) -> str:
    return named([shortened(nesting.paths[at]) for at in np.flatnonzero(mask)], "nest")


def _ties(
    problem: Problem, nesting: Nesting, idle: Mask, shared: Any, dissimilarity: Any
) -> tuple[Ints, Floats]:
    """Each nest's group of one parameter, or -1 and its fixed value."""
    groups, given = _groups(nesting, shared), _given(nesting, dissimilarity)
    idle = idle & (given == 0)
    if (
        several := idle & (np.bincount(nesting.parents + 1, minlength=len(idle) + 1)[1:] > 1)
    ).any():
        problem.notes.append(
            f"no one had a real choice within {_naming(nesting, several)}: its dissimilarity is "
            "held at 1"
        )
    return np.where(idle | (given > 0), -1, groups), np.where(idle, 1.0, given)


def _note_bounds(
    problem: Problem, nesting: Nesting, values: Floats, most: float, solution: Solution
) -> None:
    if solution.stop == "converged" and (high := values >= most).any():
        problem.notes.append(
            f"the dissimilarity of {_naming(nesting, high)} is at its upper bound of {most:g}: the "
            "data show no closer substitution there than outside"
        )
    if (low := values <= LEAST).any():
        problem.notes.append(
            f"the dissimilarity of {_naming(nesting, low)} is at its lower bound of {LEAST:g}: "
            "customers treat those products as perfect substitutes"
        )


def _fit_large(
    problem: Problem,
    paths: dict[Hashable, Path],
    budget: Budget,
    shared: Any,
    dissimilarity: Any,
    most: float,
) -> LogitFit:
    likelihood = LargeLikelihood(problem, paths_of(problem.data._layout.labels, paths))
    flat = likelihood.climb(likelihood.first_guess(), 1.0, budget.quiet(3))[1].parameters
    nesting = likelihood.nesting
    likelihood.tie(*_ties(problem, nesting, likelihood.idle(flat), shared, dissimilarity))
    objective, solution = likelihood.climb(np.append(flat, np.ones(likelihood.free)), most, budget)
    values = likelihood.dissimilarity(solution.parameters)
    _note_bounds(problem, nesting, np.where(likelihood.groups < 0, np.nan, values), most, solution)
    tree, errors = (
        FittedTree(paths, tuple(nesting.paths), values),
        likelihood.errors(objective, solution),
    )
    return mnl.logit_fit(problem, solution, solution.drifting, errors, tree)


def fit_nested_logit(
    data: Any,
    nests: Any,
    *,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
    categorical: Features = (),
    intercept: bool = False,
    shared_dissimilarity: bool | Literal["level"] = False,
    dissimilarity: Any = None,
    max_dissimilarity: float = 1.0,
    shrinkage: float = 0.0,
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> LogitFit:
    """Fit a nested logit of any depth, by a bounded Newton method from the multinomial logit.

    The likelihood is not concave, so the result is a local maximum: on small data, the best from
    several starts. Arguments that are not listed are those of `fit_mnl`.

    Args:
        nests: A mapping from product to its nest's label or path (products left out hang on the
            root); a sequence in the order of `data.products`; or the name of a column.
        shared_dissimilarity: `True` for one value in all nests, `"level"` for one at each depth.
        dissimilarity: Values to hold fixed, by nest.
        max_dissimilarity: The upper bound. Above 1 the model may not follow from random utilities.
        shrinkage: Pulls dissimilarities toward 1, which helps on thin data, by taking
            `shrinkage (1 - η)² / 2` off the log-likelihood for each. Errors include the pull.

    Raises:
        NotIdentifiedError: If the data cannot tell some parameters apart.
    """
    budget = Budget.of("fit_nested_logit", max_iterations, time_limit, progress)
    most = checks.number(max_dissimilarity, "max_dissimilarity", 1, MOST_DISSIMILARITY)
    problem = prepare(data, features, constants, by_product, reference, categorical, intercept)
    paths = read_paths(nests, problem.data)
    shrinkage = checks.number(shrinkage, "shrinkage", 0, 1e15)
    if len(problem.design.names) > MOST_DENSE:
        if shrinkage:
            raise InputError(
                f"shrinkage needs at most {MOST_DENSE} coefficients; use fewer constants"
            )
        return _fit_large(problem, paths, budget, shared_dissimilarity, dissimilarity, most)
    flat = mnl.estimate(problem, budget)
    return fit_tree(
        problem,
        paths,
        flat,
        budget,
        shared=shared_dissimilarity,
        dissimilarity=dissimilarity,
        most=most,
        shrinkage=shrinkage,
    )
