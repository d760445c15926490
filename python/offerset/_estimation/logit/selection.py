"""A search for the nests that explain the data best."""

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.types import Floats
from offerset._estimation.logit import mnl
from offerset._estimation.logit.fit import LogitFit
from offerset._estimation.logit.nested import fit_tree
from offerset._estimation.logit.problem import ByProduct, Constants, Features, Problem, prepare
from offerset._estimation.logit.tree_likelihood import NestedLikelihood
from offerset._estimation.shared.newton import Budget, maximize, propose
from offerset._estimation.shared.uncertainty import Uncertainty
from offerset._models.nesting import Path

#: A nest is the set of its products' positions. In a tree, two nests are disjoint or nested.
Nest: TypeAlias = frozenset[int]
Tree: TypeAlias = frozenset[Nest]

#: How many neighbours of a tree, the most promising by one Newton step, are fitted in full.
_SHORTLIST = 6


def _ordered(tree: Tree) -> list[Nest]:
    """Outer nests first."""
    return sorted(tree, key=lambda nest: (-len(nest), min(nest)))


def _paths(tree: Tree, count: int) -> list[Path]:
    nests = _ordered(tree)
    return [tuple(at for at, nest in enumerate(nests) if j in nest) for j in range(count)]


def _neighbours(tree: Tree, products: Nest) -> Iterator[set[Nest]]:
    """The trees that dissolve a nest, group or merge two siblings, or move one product."""
    nests, singles = _ordered(tree), [frozenset([j]) for j in sorted(products)]
    for nest in nests:
        yield set(tree - {nest})
    parents = {
        node: min((x for x in nests if node < x), key=len, default=None) for node in nests + singles
    }
    for one, other in itertools.combinations(parents, 2):
        if parents[one] == parents[other]:
            yield {*tree, one | other}
            yield {*(tree - {one, other}), one | other}
    for single, home in itertools.product(singles, [None, *nests]):
        yield {x | single if home and home <= x else x - single for x in nests}


class Candidate(NamedTuple):
    """A tree, its estimates, and the criterion to be minimized."""

    criterion: float
    tree: Tree
    coefficients: Floats
    dissimilarity: dict[Nest, float]
    log_likelihood: float


class Search:
    """Local search over trees."""

    def __init__(self, problem: Problem, budget: Budget, penalty: float) -> None:
        self.problem, self.budget, self.penalty = problem, budget, penalty
        self.flat = mnl.estimate(problem, budget)
        self.loose = Uncertainty.at(*self.flat).loose
        self.count = len(problem.design.products)
        self.products = frozenset(np.flatnonzero(problem.design.offered).tolist())
        value = self.flat[1].point.value
        self.best = Candidate(-2 * value, frozenset(), self.flat[1].parameters, {}, value)

    def start(self, tree: Tree) -> tuple[NestedLikelihood, list[Nest], Floats]:
        """The likelihood of `tree`, its nests in order, and parameters near the best so far."""
        likelihood = NestedLikelihood(self.problem, _paths(tree, self.count))
        ordered, known = _ordered(tree), self.best.dissimilarity
        numbers: list[Any] = [path[-1] for path in likelihood.nesting.paths]
        nests = [ordered[number] for number in numbers]
        gone = [nest for nest in _ordered(self.best.tree) if nest not in tree]
        # A changed nest starts from the one that it most resembles, and a new one from 1.
        sources = [
            nest
            if nest in known
            else min((x for x in gone if x & nest), key=lambda x: len(x ^ nest), default=nest)
            for nest in nests
        ]
        values = [known.get(source, 1.0) for source in sources]
        return likelihood, nests, np.append(self.best.coefficients, values)

    @np.errstate(all="ignore")
    def _promise(self, tree: Tree) -> float:
        likelihood, _, start = self.start(tree)
        objective = likelihood.objective(self.flat[0].scale, 1.0)
        point = objective.evaluate(start, False)
        gain = propose(objective, start, point, 1.0).gain * objective.customers
        return self.penalty * len(tree) - 2 * (point.value + gain)

    def _fitted(self, tree: Tree) -> Candidate | None:
        likelihood, nests, start = self.start(tree)
        objective = likelihood.objective(self.flat[0].scale, 1.0)
        solution = maximize(objective, start, self.budget.quiet(), radius=1.0, tolerance=1e-9)
        found, value = solution.parameters, solution.point.value
        probe = likelihood.probe(found)
        if (
            likelihood.idle(probe).any()
            or likelihood.tied(likelihood.converted(found, probe), self.loose).any()
        ):
            return None
        values = dict(zip(nests, found[likelihood.count :].tolist(), strict=True))
        criterion = self.penalty * len(tree) - 2 * value
        return Candidate(criterion, tree, found[: likelihood.count], values, value)

    def improve(self, depth: int) -> bool:
        """Move to a better neighbour with at most `depth` levels of nests, if there is one."""
        clock, promises = self.budget.clock, {self.best.tree: math.inf}
        whole = self.products if self.problem.design.conditional else None
        for nests in _neighbours(self.best.tree, self.products):
            if not clock.left():
                break
            tree = frozenset(nest for nest in nests if len(nest) > 1 and nest != whole)
            if tree not in promises and max(map(len, _paths(tree, self.count))) <= depth:
                promises[tree] = self._promise(tree)
                clock.report(value=self.best.log_likelihood)
        del promises[self.best.tree]
        fits = filter(None, map(self._fitted, sorted(promises, key=promises.__getitem__)))
        shortlist = itertools.islice(fits, _SHORTLIST if clock.left() else 0)
        best = min(shortlist, key=lambda candidate: candidate.criterion, default=self.best)
        if best.criterion >= self.best.criterion - 1e-6:
            return False
        self.best = best
        return True


def select_nests(
    data: Any,
    *,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
    categorical: Features = (),
    intercept: bool = False,
    max_depth: int = 2,
    criterion: str = "aic",
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> LogitFit:
    """Search for the nested logit with the least AIC, and return its fit; see its `nests`.

    From the multinomial logit, the search regroups products while that helps, and then allows one
    more level (after Li, 2016, appendix A.7). It is local, so it may miss the best tree. Standard
    errors take the tree as given. Arguments that are not listed are those of `fit_mnl`.

    Args:
        max_depth: The most levels of nests above a product.
        criterion: `"aic"`, or `"bic"`, which keeps fewer nests that are due to chance.
        time_limit: Seconds after which the search stops, with a warning, at its best tree so far.
    """
    budget = Budget.of("select_nests", max_iterations, time_limit, progress)
    max_depth = checks.whole(max_depth, "max_depth", 1)
    by_aic = checks.one_of(criterion, "criterion", ("aic", "bic")) == "aic"
    problem = prepare(data, features, constants, by_product, reference, categorical, intercept)
    search = Search(problem, budget, 2.0 if by_aic else math.log(max(problem.customers, 2)))
    for depth in range(1, max_depth + 1):
        while search.improve(depth):
            pass
        paths = _paths(search.best.tree, search.count)
        if max(map(len, paths)) < depth:
            break
    if not budget.clock.left():
        problem.notes.append("the time limit cut the search for nests short; raise time_limit")
    return fit_tree(
        problem,
        dict(zip(problem.design.products, paths, strict=True)),
        search.flat,
        Budget(Clock("", None, None), budget.iterations),
        start=search.start(search.best.tree)[2],
    )
