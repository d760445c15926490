"""Newton's method with a trust region and bounds, for log-likelihoods with exact Hessians.

All sizes are relative: log-likelihoods count by the customer, and parameters in units (`scale`)
that move a typical utility by one. So no result depends on the units of a feature or a weight.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.types import Floats, Mask

#: The search ends when a full step would gain less than half of this a customer.
TOLERANCE = 1e-12
Stop = Literal["converged", "time_limit", "max_iterations", "stalled"]


class Curvature(NamedTuple):
    """An information matrix that is known only by its products with vectors."""

    times: Callable[[Floats], Floats]
    #: Positive, and about its diagonal.
    diagonal: Floats

    def solve(
        self, target: Floats, free: Mask, damping: Any = 0.0, precision: float = 1e-2
    ) -> Floats:
        """By conjugate gradients, which stop where the matrix is not positive."""
        found, rest, scales = np.zeros(len(target)), target * free, self.diagonal + damping
        way = rest / scales
        size = first = float(rest @ way)
        for step in range(500):
            if not size > precision**2 * first:
                break
            image = (self.times(way) + damping * way) * free
            if not (bend := float(way @ image)) > 1e-9 * float(way @ (scales * way)):
                return found if step else way
            found, rest = found + size / bend * way, rest - size / bend * image
            size, before = float(rest @ (rest / scales)), size
            way = rest / scales + size / before * way
        return found


class Point(NamedTuple):
    """A log-likelihood and its derivatives."""

    value: float
    gradient: Floats
    #: Minus the Hessian, which for very many parameters is a `Curvature`.
    information: Any
    #: If asked for: the customers' scores, or the sum of their outer products.
    scores: Floats | None = None


class Budget(NamedTuple):
    """The limits that the caller of a fit has set."""

    clock: Clock
    iterations: int

    @classmethod
    def of(
        cls, task: str, max_iterations: int, time_limit: float | None, progress: ProgressOption
    ) -> "Budget":
        """Check the arguments and start the clock."""
        iterations = checks.whole(max_iterations, "max_iterations")
        return cls(Clock(task, time_limit, progress), iterations)

    def spent(self, iterations: int) -> Stop | None:
        """The limit that has been reached, if any."""
        if iterations >= self.iterations:
            return "max_iterations"
        return None if self.clock.left() else "time_limit"

    def quiet(self, iterations: int | None = None) -> "Budget":
        """The budget of an inner search, which reports no progress."""
        most = self.iterations if iterations is None else min(iterations, self.iterations)
        return Budget(Clock("", self.clock.left(), None), most)


class Objective(NamedTuple):
    """A log-likelihood to maximize."""

    #: Takes the parameters, and whether to find the spread of the scores too.
    evaluate: Callable[[Floats, bool], Point]
    scale: Floats
    customers: float
    lower: Floats | float = -math.inf
    upper: Floats | float = math.inf

    def scaled(self, matrix: Floats) -> Floats:
        """An information matrix in relative units."""
        return matrix / self.customers / self.scale / self.scale[:, None]


class Solution(NamedTuple):
    """Where a search ended."""

    parameters: Floats
    point: Point
    stop: Stop
    iterations: int
    #: The parameters that still moved when the likelihood no longer did: they have no finite best.
    drifting: Mask


class Step(NamedTuple):
    """A move within the bounds and the trust region."""

    target: Floats
    #: The move in relative units, and what the quadratic model says that it gains a customer.
    move: Floats
    gain: float
    #: Twice what an unlimited step would gain.
    decrement: float
    cut_short: bool


def _held(objective: Objective, parameters: Floats, gradient: Floats) -> Mask:
    """The parameters that the gradient presses against a bound."""
    at_lower, at_upper = parameters <= objective.lower, parameters >= objective.upper
    held: Mask = (at_lower & (gradient <= 0)) | (at_upper & (gradient >= 0))
    return held


def propose(objective: Objective, parameters: Floats, point: Point, radius: float) -> Step:
    """The best step of the quadratic model, with negative curvature reflected."""
    if isinstance(point.information, Curvature):
        return _propose_roughly(objective, parameters, point, radius)
    gradient = point.gradient / objective.customers / objective.scale
    information = objective.scaled(point.information)
    at_lower, at_upper = parameters <= objective.lower, parameters >= objective.upper
    held = _held(objective, parameters, gradient)
    while True:
        free = np.flatnonzero(~held)
        curvatures, axes = np.linalg.eigh(information[free][:, free])
        curvatures = np.maximum(np.abs(curvatures), 1e-15)
        slopes = gradient[free] @ axes
        along, shift = slopes / curvatures, 0.0
        decrement = float(slopes @ along)
        while (length := math.sqrt(along @ along)) > 1.1 * radius:
            shift += (length / radius - 1) / ((along / length) ** 2 / (curvatures + shift)).sum()
            along = slopes / (curvatures + shift)
        move = np.zeros(len(parameters))
        move[free] = axes @ along
        outward = (at_lower & (move < 0)) | (at_upper & (move > 0))
        if not outward.any():
            break
        held |= outward
    change = move / objective.scale
    target = np.clip(parameters + change, objective.lower, objective.upper)
    part = 1.0
    if len(crossing := np.flatnonzero(target != parameters + change)):
        parts = (target - parameters)[crossing] / change[crossing]
        part, first = float(parts.min()), crossing[parts.argmin()]
        bound = target[first]
        target = np.clip(parameters + part * change, objective.lower, objective.upper)
        target[first] = bound
    gain = part * float(along @ (slopes - 0.5 * part * curvatures * along))
    return Step(target, part * move, gain, decrement, part < 1)


def _propose_roughly(objective: Objective, parameters: Floats, point: Point, radius: float) -> Step:
    """A truncated Newton step. Damping keeps a rarely seen product's constant from leaping."""
    gradient, scale = point.gradient, objective.scale
    held = _held(objective, parameters, gradient)
    full = point.information.solve(gradient, ~held, 0.5 * np.abs(gradient) * scale)
    decrement = float(gradient @ full) / objective.customers
    part = min(radius / max(float(np.linalg.norm(full * scale)), 1e-300), 1.0)
    target = np.clip(parameters + part * full, objective.lower, objective.upper)
    cut_short = part < 1 or bool((target != parameters + full).any())
    gain = decrement * part * (1 - part / 2) * (0.1 if cut_short else 1)
    return Step(target, (target - parameters) * scale, gain, decrement, cut_short)


def _finite(point: Point) -> bool:
    information = point.information
    entries = information.diagonal if isinstance(information, Curvature) else information
    return math.isfinite(point.value + point.gradient.sum() + entries.sum())


@np.errstate(all="ignore")
def maximize(
    objective: Objective,
    start: Floats,
    budget: Budget,
    *,
    point: Point | None = None,
    radius: float = math.inf,
    tolerance: float = TOLERANCE,
    spread: bool = False,
) -> Solution:
    """Climb from `start`, where the objective is `point`. With `spread`, end with the scores'."""
    parameters, point = start, point or objective.evaluate(start, False)
    drifting = np.zeros(len(start), dtype=np.bool_)
    iterations, before, reach = 0, math.inf, 1.0
    stop: Stop | None = None if _finite(point) else "stalled"
    while stop is None:
        step = propose(objective, parameters, point, radius)
        budget.clock.report(value=point.value)
        # Near a maximum the decrement squares at each step. On the way to infinity it falls by 1/e.
        if 0.1 * before < step.decrement < 100 * tolerance:
            drifting = np.abs(step.move) > 1e-4 * np.abs(step.move).max()
            stop = "converged"
        elif step.decrement <= tolerance:
            stop = "converged"
            if step.move @ step.move < 1e-8:
                parameters = step.target
                point = point._replace(value=point.value + step.gain * objective.customers)
        elif (stop := budget.spent(iterations)) is None:
            trial = objective.evaluate(step.target, spread and step.decrement**2 < 10 * tolerance)
            gain = (trial.value - point.value) / objective.customers
            noise = 1e-13 * (1 + abs(point.value) / objective.customers)
            length = math.sqrt(step.move @ step.move)
            if _finite(trial) and gain >= 1e-4 * step.gain - noise:
                parameters, point, iterations = step.target, trial, iterations + 1
                before, reach = math.inf if step.cut_short else step.decrement, max(length, 1.0)
                if gain > 0.5 * step.gain:
                    radius = max(radius, 3 * length)
                elif gain < 0.1 * step.gain - noise:
                    radius = length / 2
            elif not (radius := min(length / 4, 10 * reach)) > 1e-12:
                stop = "stalled"
    if spread and point.scores is None:
        point = objective.evaluate(parameters, True)
    return Solution(parameters, point, stop, iterations, drifting)
