"""The multinomial likelihood of units, in which a row that sold nothing is data like any other.

Each step of Fisher's scoring absorbs the effects under the information's weights, so its cost is
linear in rows and in effects. The dissimilarity is one more column.
"""

from collections.abc import Sequence

import numpy as np

from offerset import _core
from offerset._base.errors import NotIdentifiedError
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.demand.cleaning import Tell
from offerset._estimation.demand.codes import sums
from offerset._estimation.demand.design import Absorber, Design, Logit, Term, Weights
from offerset._estimation.demand.estimates import Estimates, Level, uncertainty
from offerset._estimation.demand.inversion import NEVER
from offerset._estimation.demand.linear import Linear, inverse
from offerset._estimation.demand.specification import Problem
from offerset._estimation.shared.uncertainty import dependent

#: The climb ends with a step that gains less than half of this for each unit sold.
_TOLERANCE = 1e-13
_MOST_STEPS = 300
#: The most that a step may raise a utility.
_REACH = 4.0
_DISSIMILARITIES = 0.01, 10.0


class _Climb:
    """The parameters are the effects, the problem's columns, `more` and, with nests, `g`."""

    def __init__(self, problem: Problem, more: Sequence[Term]) -> None:
        self.problem, rows = problem, problem.sales.rows
        self.means, self.slopes = np.empty(len(rows)), np.empty(len(rows))
        self.surprises = None if problem.nests is None else np.empty(len(rows))
        self.utility = Design(rows.starts, [*problem.terms(), *more])
        nested = [] if self.surprises is None else [Term(None, self.surprises)]
        self.design = Design(rows.starts, [*self.utility.terms, *nested])
        self.levels = sum(levels.term.size for levels in problem.effects)
        self.parameters = np.append(np.zeros(self.utility.size), [1.0] * len(nested))

    def logit(self, parameters: Floats) -> Logit:
        nests = self.problem.nests
        return Logit(self.problem.sizes, nests, 1.0 if nests is None else parameters[-1])

    def evaluate(self, parameters: Floats) -> float:
        self.utility.values(parameters[: self.utility.size], self.means)
        outcome = self.means, self.problem.sales.units, self.slopes, self.surprises
        return _core.market_choices(self.design.starts, self.logit(parameters), *outcome)

    def absorber(self, more: Sequence[Term] = ()) -> Absorber:
        design = self.design._replace(terms=[*self.design.terms, *more])
        weights = Weights(self.means, self.logit(self.parameters))
        return Absorber(design, len(self.problem.effects), weights)

    def run(self, columns: Ints, directions: Floats, tolerance: float = _TOLERANCE) -> bool:
        """Climb in the effects and `columns`, keeping up their `directions`, until converged."""
        goal, value = tolerance * self.problem.sales.units.sum(), self.evaluate(self.parameters)
        for _ in range(_MOST_STEPS):
            step, decrement = self._step(columns, directions)
            rise = self.design.values(step, self.slopes)
            rise *= self.means > 0
            length = _REACH / max(float(rise.max()), _REACH)
            for _ in range(40):
                trial = self.parameters + length * step
                if self.surprises is not None:
                    trial[-1] = np.clip(trial[-1], *_DISSIMILARITIES)
                gain = (reached := self.evaluate(trial)) - value
                if gain >= 0.1 * length * decrement - 1e-13 * abs(value):
                    break
                length /= 2
            else:
                self.evaluate(self.parameters)
                return False
            self.parameters, value = trial, reached
            if decrement < goal:
                return True
        return False

    def _step(self, columns: Ints, directions: Floats) -> tuple[Floats, float]:
        absorber, gradient = self.absorber(), self.design.totals(self.slopes)
        step = np.zeros(len(gradient))
        step[: self.levels] = absorber.solve(gradient[: self.levels, None], 0.0, 1e-6)[:, 0]
        if len(columns):
            gram, pull = absorber.absorb(directions, columns, 1e-3), gradient @ directions
            moves = inverse(gram) @ pull
            if directions[-1, -1] and self.surprises is not None:
                # Halfway to a bound at most, in ratio; the other columns then adapt to that move.
                now = self.parameters[-1]
                held = (
                    np.clip(now + moves[-1], *np.clip([now / 2, 2 * now], *_DISSIMILARITIES)) - now
                )
                if abs(held - moves[-1]) > 1e-12:
                    moves = np.append(
                        inverse(gram[:-1, :-1]) @ (pull[:-1] - gram[:-1, -1] * held), held
                    )
            step += directions @ moves
        return step, float(gradient @ step)


def maximize(problem: Problem, tell: Tell) -> Estimates:
    """With instruments, the first stage's residual is a control (Petrin and Train, 2010)."""
    units, width = problem.sales.units, problem.width
    totals = [sums(levels.term.codes, levels.term.size, units) for levels in problem.effects]
    seen, kept = np.concatenate(totals) > 0, _informative(problem, totals)
    linear = Linear(problem, kept, [], tell)
    free, control, stage = np.append(linear.prices, linear.features), [], None
    if problem.instruments:
        spans = linear.spans(linear.features, linear.instruments)
        stage = linear.first_stage(linear.prices, spans)
        left = stage.residual @ linear.gram @ stage.residual
        if not spans[1].size:
            raise NotIdentifiedError("the instruments add nothing to the features; give others")
        # Where the instruments explain the price in full, there is nothing to control for.
        if left > 1e-11 * np.trace(linear.gram[: problem.price.size]):
            residuals = linear.rows(stage.residual)
            control, first_scores = [Term(None, residuals)], linear.scores(stage.basis, residuals)
    climb, levels = _Climb(problem, control), linear.levels
    climb.parameters[: len(totals[0])] = _first_effects(problem, totals[0])
    climb.parameters[:levels][~seen] = NEVER
    columns = np.append(free, [width] * len(control)).astype(np.int64)
    directions = np.zeros((climb.design.size, len(columns)))
    directions[levels + columns, np.arange(len(columns))] = 1
    directions[:levels, : len(free)] = linear.directions[:levels, free]
    instruments = linear.instruments
    del linear, kept
    converged = climb.run(columns, directions, _TOLERANCE if problem.nests is None else 1e-4)
    if problem.nests is not None:
        columns = np.append(columns, width + len(control))
        directions = np.pad(directions, ((0, 0), (0, 1)))
        directions[-1, -1] = 1
        _check_nests(climb.absorber(), directions, columns)
        converged = climb.run(columns, directions)

    # The instruments ride along, to show how an error in the first stage moves the scores.
    absorber = climb.absorber(problem.instrument_terms() if control else [])
    extra = instruments - width + climb.design.size - levels if control else columns[:0]
    wide = absorber.start(np.append(columns, extra))
    wide[:levels, : len(columns)] = directions[:levels]
    gram = absorber.absorb(wide, np.append(columns, extra), 1e-10)[: len(columns)]
    scores = absorber.design.scores(wide[:, : len(columns)], climb.slopes, problem.clusters)
    if control and stage:
        moved = np.hstack([gram[:, : len(free)], gram[:, len(columns) :]])
        moved = moved @ stage.basis[np.append(free, instruments)]
        scores += climb.parameters[levels + width] * first_scores @ moved.T
    # Put the control last, behind what is reported.
    order = np.argsort((columns == width) & bool(control), kind="stable")
    noise = np.square(np.subtract(units, climb.means, climb.slopes), climb.slopes)
    noise /= np.maximum(climb.means, 1e-3 * units.mean(), out=climb.means)
    free = free if problem.nests is None else np.append(free, width)
    bread, spare = inverse(gram[np.ix_(order, order)]), len(units) - seen.sum() - len(columns)
    covariance, plain = uncertainty(problem, free, bread, scores[:, order], noise, spare)
    found, is_controlled = climb.parameters, bool(control)
    values = np.append(found[levels : levels + width], climb.logit(found).dissimilarity)

    def level(used: Floats) -> Level:
        effects = found[:levels]
        if is_controlled or not np.array_equal(used, values):
            again = _Climb(problem, [])
            again.parameters[:levels] = effects + _offsets(problem, (used - values)[:-1], seen)
            again.parameters[levels:] = used[: len(again.parameters) - levels]
            again.run(columns[:0], directions[:, :0], 1e-8)
            effects = again.parameters[:levels]
        return Level(
            np.where(seen, effects, -np.inf), np.zeros(len(problem.sales.rows.product.labels))
        )

    return Estimates(values, covariance, plain, free, stage and stage.f, converged, level)


def _informative(problem: Problem, totals: list[Floats]) -> Mask:
    """The rows whose effects all sold something. The others say only that an effect is -inf."""
    kept = np.ones(len(problem.sales.rows), dtype=np.bool_)
    for levels, total in zip(problem.effects, totals, strict=True):
        if not total.all():
            kept &= (total > 0)[levels.term.codes]
    return kept


def _first_effects(problem: Problem, sold: Floats) -> Floats:
    rows, (codes, _, size) = problem.sales.rows, problem.effects[0].term
    left = sums(codes, size, rows.spread(problem.sizes - rows.totals(problem.sales.units)))
    return np.log(np.maximum(sold, 1e-300) / left)


def _offsets(problem: Problem, change: Floats, seen: Mask) -> Floats:
    """The change in the effects that keeps mean utilities when coefficients change."""
    design = Design(problem.sales.rows.starts, problem.terms())
    absorber = Absorber(design, len(problem.effects), Weights())
    direction = np.append(np.zeros(len(seen)), change)[:, None]
    sides = design.curvature(Weights(), direction)[: len(seen)]
    return -absorber.solve(sides, 0.0, 1e-10)[:, 0]


def _check_nests(absorber: Absorber, directions: Floats, columns: Ints) -> None:
    gram = absorber.absorb(directions, columns)
    if gram[-1, -1] <= 1e-12 * absorber.squares[columns[-1]] or dependent(gram).any():
        raise NotIdentifiedError(
            "the data cannot give a dissimilarity: that takes a nest of two products or more, "
            "whose prices or features move apart. Leave nests out"
        )
