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
from offerset._estimation.logit.design import ByProduct, Constants, Features, Problem, prepare
from offerset._estimation.logit.fit import LogitFit, problem_fields
from offerset._estimation.logit.tree_likelihood import LEAST, NestedLikelihood
from offerset._estimation.logit.trees import FittedTree, paths_of, read_paths, shortened
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Objective, Solution, maximize
from offerset._estimation.shared.products import named
from offerset._estimation.shared.uncertainty import Uncertainty
from offerset._models.logit import MOST_DISSIMILARITY
from offerset._models.nesting import Nesting, Path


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
) -> LogitFit:
    """Fit the nests `paths`, from the multinomial logit `flat` or from `start`."""
    likelihood = NestedLikelihood(problem, paths_of(problem.data._layout.labels, paths))
    nesting, count, notes = likelihood.nesting, likelihood.count, list(problem.notes)
    nests = len(nesting.paths)
    groups, given = _groups(nesting, shared), _given(nesting, dissimilarity)

    def naming(mask: Mask) -> str:
        return named([shortened(nesting.paths[at]) for at in np.flatnonzero(mask)], "nest")

    coefficients, loose = flat[1].parameters, Uncertainty.at(*flat).loose
    origin = likelihood.probe(np.append(coefficients, np.ones(nests)))
    idle = likelihood.idle(origin) & (given == 0)
    if (several := idle & (np.bincount(nesting.parents + 1, minlength=nests + 1)[1:] > 1)).any():
        notes.append(
            f"no one had a real choice within {naming(several)}: its dissimilarity is held at 1"
        )
    likelihood.tie(np.where(idle | (given > 0), -1, groups), np.where(idle, 1.0, given))
    if start is None:
        start = np.append(coefficients, np.ones(likelihood.members.shape[1]))
    if (likelihood.dissimilarity(start) != 1).any():
        origin = likelihood.probe(start)
    point = likelihood.converted(start, origin)
    if flat[1].stop == "converged" and (tied := likelihood.tied(point, loose)).any():
        raise NotIdentifiedError(
            f"the data cannot tell the dissimilarity of {naming(tied)} from the other parameters. "
            "That takes offer sets or features that vary, and some choice outside the nest. Drop "
            "the nest, or fix its value with dissimilarity="
        )

    objective = likelihood.objective(flat[0].scale, most)
    point = point._replace(scores=None)
    solution = maximize(objective, start, budget, point=point, radius=1.0, spread=True)
    solution.drifting[:count] |= loose
    values, free = likelihood.dissimilarity(solution.parameters), likelihood.fixed == 0
    if solution.stop == "converged" and (high := free & (values >= most)).any():
        notes.append(
            f"the dissimilarity of {naming(high)} is at its upper bound of {most:g}: the data show "
            "no closer substitution there than outside"
        )
    if (low := free & (values <= LEAST)).any():
        notes.append(
            f"the dissimilarity of {naming(low)} is at its lower bound of {LEAST:g}: customers "
            "treat those products as perfect substitutes"
        )
    jacobian = np.eye(count + nests, len(start))
    jacobian[count:, count:] = likelihood.members
    uncertainty = Uncertainty.at(objective, solution)
    failure = mnl.separation(problem, uncertainty.loose)
    tree = FittedTree(paths, tuple(nesting.paths), values)
    return LogitFit(
        **problem_fields(problem),
        **announce(notes, solution.stop, solution.iterations, failure),
        log_likelihood=solution.point.value,
        parameter_count=len(start),
        _title="Nested logit" if nests else "Multinomial logit",
        _names=(*problem.design.names, *(f"dissimilarity[{label}]" for label in tree.labels)),
        _estimates=np.append(solution.parameters[:count], values),
        _coefficient_count=count,
        _uncertainty=uncertainty.through(jacobian),
        _design=problem.design,
        _tree=tree if nests else None,
    )


def fit_nested_logit(
    data: Any,
    nests: Any,
    *,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
    shared_dissimilarity: bool | Literal["level"] = False,
    dissimilarity: Any = None,
    max_dissimilarity: float = 1.0,
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> LogitFit:
    """Fit a nested logit of any depth, by a bounded Newton method from the multinomial logit.

    The likelihood is not concave, so the result is a local maximum. Arguments that are not listed
    are those of `fit_mnl`.

    Args:
        nests: A mapping from product to its nest's label or path (products left out hang on the
            root); a sequence in the order of `data.products`; or the name of a column.
        shared_dissimilarity: `True` for one value in all nests, `"level"` for one at each depth.
        dissimilarity: Values to hold fixed, by nest.
        max_dissimilarity: The upper bound. Above 1 the model may not follow from random utilities.

    Raises:
        NotIdentifiedError: If the data cannot tell some parameters apart.
    """
    budget = Budget.of("fit_nested_logit", max_iterations, time_limit, progress)
    most = checks.number(max_dissimilarity, "max_dissimilarity", 1, MOST_DISSIMILARITY)
    problem = prepare(data, features, constants, by_product, reference)
    paths = read_paths(nests, problem.data)
    flat = mnl.estimate(problem, budget)
    return fit_tree(
        problem,
        paths,
        flat,
        budget,
        shared=shared_dissimilarity,
        dissimilarity=dissimilarity,
        most=most,
    )
