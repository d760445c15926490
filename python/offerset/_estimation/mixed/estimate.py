"""Simulated maximum likelihood for the mixed logit (Train, 2009, chapter 6)."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError
from offerset._base.types import Floats, Seed
from offerset._estimation.logit import mnl
from offerset._estimation.logit.fit import estimate_fields, problem_fields
from offerset._estimation.logit.problem import ByProduct, Constants, Features, Problem, prepare
from offerset._estimation.mixed.fit import MixedLogitFit
from offerset._estimation.mixed.panel import Panel
from offerset._estimation.mixed.tastes import Tastes
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Objective, Point, Solution, maximize
from offerset._estimation.shared.uncertainty import Uncertainty

MOST_DRAWS, MOST_PARAMETERS = 100_000, 300
#: The search starts with this many draws.
_ROUGH = 64


def _start(tastes: Tastes, flat: tuple[Objective, Solution]) -> tuple[Floats, Floats]:
    """Parameters near the plain logit's, and their scale."""
    centres, scale, signs = flat[1].parameters.copy(), flat[0].scale.copy(), tastes.signs()
    logs = signs != 0
    sizes = np.maximum(signs * centres * scale, 0.1)
    centres[logs], scale[logs] = np.log(sizes / scale)[logs], np.maximum(sizes, 1.0)[logs]
    rows, sources = tastes.cells().T
    own = scale[np.array(tastes.random)[rows]]
    return np.append(centres, 0.5 * (rows == sources) / own), np.append(scale, own)


def _search(
    panel: Panel, tastes: Tastes, numbers: Floats, flat: tuple[Objective, Solution], budget: Budget
) -> tuple[Objective, Solution]:
    (start, scale), (rows, sources) = _start(tastes, flat), tastes.cells().T

    def objective(draws: int) -> Objective:
        native = tastes.native(numbers, draws)
        return Objective(lambda x, _: panel.simulated(native, x)[0], scale, flat[0].customers)

    rough = maximize(
        objective(min(tastes.draws, _ROUGH)), start, budget.quiet(50), radius=1.0, tolerance=1e-5
    )
    # A draw's number is as likely to be negative, so each may be turned to make its deviation
    # positive.
    start, own = rough.parameters.copy(), slice(tastes.count, None)
    start[own] *= np.where(start[own][sources] < 0, -1, 1)
    start[own] = np.where(rows == sources, np.maximum(start[own], 0.1 / scale[own]), start[own])
    lower = np.append(np.full(tastes.count, -math.inf), np.where(rows == sources, 0, -math.inf))
    whole = objective(tastes.draws)._replace(lower=lower)
    solution = maximize(whole, start, budget, radius=1.0)
    return whole, solution._replace(iterations=rough.iterations + solution.iterations)


def _doubt(
    problem: Problem, tastes: Tastes, names: tuple[str, ...], values: Floats, errors: Floats
) -> None:
    spreads = (np.arange(len(names)) >= tastes.count) & (
        np.arange(len(names)) < tastes.count + len(tastes.kinds)
    )
    # A one-sided 5% test of the variance, whose z-score is half that of the deviation.
    if (vague := spreads & ~(values > 2 * 1.645 * errors)).any():
        problem.notes.append(
            f"the data do not pin down {mnl.listing(names, vague)}, which may be 0; take that "
            "feature out of random, or add more choices for each person"
        )
    if (
        wrong := (np.append(tastes.signs(), np.zeros(len(names) - tastes.count)) != 0)
        & np.isinf(errors)
    ).any():
        problem.notes.append(
            f"the data do not pin down {mnl.listing(names, wrong)}; a lognormal coefficient keeps "
            'one sign, so check which of "lognormal" and "-lognormal" it needs'
        )


def fit_mixed_logit(
    data: Any,
    *,
    features: Features,
    random: Mapping[str, str],
    constants: Constants = True,
    correlated: bool = False,
    draws: int = 500,
    seed: Seed = 0,
    by_product: ByProduct = (),
    reference: Hashable = None,
    categorical: Features = (),
    intercept: bool = False,
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> MixedLogitFit:
    """Fit a logit whose coefficients vary among people, by Newton's method on simulated chances.

    If the data name a `person`, her coefficients are the same in all her choices. The result is a
    local maximum. Arguments that are not listed are those of `fit_mnl`.

    Args:
        random: The distribution of each coefficient that varies: `"normal"`, `"lognormal"`,
            `"-lognormal"` (always negative, as for a price), `"uniform"` or `"triangular"`.
        correlated: Whether the normal coefficients, and the logarithms of lognormal ones, may be
            correlated.
        draws: How many scrambled Sobol points simulate each person.
        seed: The seed of the scrambling.
    """
    budget = Budget.of("fit_mixed_logit", max_iterations, time_limit, progress)
    draws, seed = (
        checks.whole(draws, "draws", 2, MOST_DRAWS),
        int(checks.generator(seed).integers(2**53)),
    )
    problem = prepare(
        data, features, constants, by_product, reference, categorical, intercept, centre=False
    )
    tastes = Tastes.of(problem.design, random, correlated, draws, seed)
    if (order := tastes.count + len(tastes.cells())) > MOST_PARAMETERS:
        raise InputError(
            f"a mixed logit has at most {MOST_PARAMETERS} parameters, and this has {order:,}; "
            "describe the products by features, with constants=False"
        )
    flat, panel = mnl.estimate(problem, budget.quiet()), Panel.of(problem.cases)
    numbers = tastes.numbers(len(panel.sizes))
    objective, solution = _search(panel, tastes, numbers, flat, budget)
    parameters, names = solution.parameters, tastes.names(problem.design.names)
    estimates, jacobian = tastes.reported(parameters)
    uncertainty = Uncertainty.at(objective, solution)
    uncertainty.loose[: tastes.count] |= problem.unchosen
    failure, uncertainty = (
        mnl.separation(problem, Uncertainty.at(*flat).loose),
        uncertainty.through(jacobian),
    )
    if solution.stop == "converged":
        _doubt(problem, tastes, names, estimates, uncertainty.errors())
        wider = tastes._replace(
            count=tastes.count + 1, random=tuple(at + 1 for at in tastes.random)
        )

        def derivatives(cases: Cases) -> Point:
            point = Panel.of(cases).simulated(wider.native(numbers), np.append(0.0, parameters))[0]
            return point._replace(gradient=point.gradient * (np.arange(order + 1) == 0))

        mnl.doubt_intercept(problem, derivatives)
    persons, people, posteriors = problem.cases.persons, (), np.empty((0, len(tastes.kinds)))
    if persons is not None:
        people = tuple(problem.data._layout.people[at] for at in dict.fromkeys(persons.tolist()))
        posteriors = panel.simulated(tastes.native(numbers), parameters)[1][:, tastes.random]
    return MixedLogitFit(
        **problem_fields(problem),
        **announce(problem.notes, solution.stop, solution.iterations, failure),
        **estimate_fields(problem, estimates, uncertainty),
        log_likelihood=solution.point.value,
        parameter_count=order,
        _names=names,
        _coefficient_count=order,
        _spec=tastes,
        _parameters=parameters,
        _numbers=numbers[0].copy(),
        _people=people,
        _posteriors=np.ascontiguousarray(posteriors),
    )
