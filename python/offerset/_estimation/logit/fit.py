"""The results of fitting logit models."""

import itertools
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.results import brief
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData, as_data
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.logit import measures
from offerset._estimation.logit.design import Design
from offerset._estimation.logit.problem import Problem
from offerset._estimation.logit.trees import FittedTree
from offerset._estimation.shared.fits import series
from offerset._estimation.shared.products import read_catalog
from offerset._estimation.shared.uncertainty import Errors, Uncertainty
from offerset._models.base import ChoiceModel
from offerset._models.logit import MNL, NestedLogit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def problem_fields(problem: Problem) -> dict[str, Any]:
    """What a fit keeps of its problem."""
    return {
        "products": problem.design.products,
        "conditional": problem.design.conditional,
        "observations": problem.customers,
        "_columns": problem.data._columns,
    }


def estimate_fields(
    problem: Problem, estimates: Floats, uncertainty: Any, segments: int = 1
) -> dict[str, Any]:
    """`estimates` start with each segment's coefficients, as they are for the problem's cases."""
    if problem.restoring is not None:
        jacobian, end = np.eye(len(estimates)), segments * len(problem.restoring)
        jacobian[:end, :end] = np.kron(np.eye(segments), problem.restoring)
        estimates, uncertainty = jacobian @ estimates, uncertainty.through(jacobian)
    if problem.data._sampling and isinstance(uncertainty, Uncertainty):
        uncertainty = uncertainty._replace(covariance=uncertainty.robust_covariance)
    return {"_estimates": estimates, "_uncertainty": uncertainty, "_design": problem.design}


def logit_model(
    labels: Labels, utilities: Floats, outside: float, tree: FittedTree | None = None
) -> MNL | NestedLogit:
    """The model in which buying nothing has the utility `outside`, shifted to make that zero."""
    if outside > -math.inf:
        utilities, outside = utilities - outside, 0.0
    if tree is None:
        return MNL.from_utilities(utilities, no_purchase_utility=outside, products=labels.values)
    return NestedLogit.from_utilities(
        utilities, *tree.arguments(labels), no_purchase_utility=outside, products=labels.values
    )


def inclusive_utility(labels: Labels, utilities: Floats, tree: FittedTree | None = None) -> float:
    """The utility of buying nothing at which half of the customers would buy."""
    top = float(utilities.max())
    if top == -math.inf:
        raise InputError("no product of the catalog was ever offered, so it has no market_share")
    bought = min(float(logit_model(labels, utilities, top, tree).probabilities().sum()), 1 - 1e-16)
    return top + log_odds(bought)


def log_odds(share: float) -> float:
    """`ln(share / (1 - share))`."""
    return math.log(share) - math.log1p(-share) if share < 1 else math.inf


class UtilityFit(ChoiceFit):
    """The base of fits whose utilities are linear in features."""

    _design: Design
    _uncertainty: Uncertainty | Errors

    _exported = (*ChoiceFit._exported, "robust_standard_errors")

    @property
    def _errors(self) -> Floats:  # type: ignore[override]
        return self._uncertainty.errors()

    @property
    def robust_standard_errors(self) -> "pd.Series":
        """Sandwich errors, which hold under a wrong model; clustered by person, if there is one."""
        return self._by_coefficient(self._uncertainty.errors(robust=True), "robust_error")

    def _headline(self) -> str:
        held = "".join(f" The reference is {label!r}." for label in self._design.reference)
        return super()._headline() + held

    def _catalog(self, catalog: Any, rows: Floats) -> tuple[Labels, list[Floats]]:
        return self._design.catalog(catalog, self._columns.get("product", "product"), rows)

    def _tastes(self) -> Floats:
        """The coefficients of the design, with one row for each segment of `model`."""
        return self._estimates[: self._coefficient_count].reshape(
            -1 if self._coefficient_count else 1, len(self._design.names)
        )

    def sensitivity(self, catalog: Any = None, *, price: str = "price") -> Any:
        """The fall in utility for one unit of price, to pass beside `model(catalog)`.

        It is a Series by product, or for a mixture a table with one row a segment.
        """
        import pandas as pd

        labels = self.products
        if catalog is not None:
            labels = tuple(read_catalog(catalog, self._columns.get("product", "product"))[1].values)
        slopes = -self._design.slopes(price, labels, self._tastes())
        first = series(slopes[0], labels, "sensitivity")
        return first if isinstance(self, LogitFit) else pd.DataFrame(slopes, columns=first.index)

    def _shares(self) -> Floats:
        """Of the segments."""
        return np.ones(1)

    def _nests(self) -> FittedTree | None:
        return None

    def _prepared(self, data: ChoiceData) -> ChoiceData:
        """With any features that the fit works out itself."""
        return data

    def _typical(self) -> tuple[Ints, Floats]:
        """By segment and coefficient, its estimate's position; and the signs of logarithms."""
        shape = self._tastes().shape
        return np.arange(math.prod(shape)).reshape(shape), np.zeros(shape[1])

    def willingness_to_pay(self, *, price: str = "price") -> "pd.DataFrame":
        """What one more of each feature is worth in money: its coefficient over minus the price's.

        One row a `feature`, with its `estimate` and `standard_error` by the delta method. A mixture
        has a row for each `segment` too. A mixed logit compares the median coefficients.
        """
        return measures.willingness_to_pay(
            self._design,
            price,
            self._estimates,
            self._errors,
            self._uncertainty.among,
            *self._typical(),
        )

    def elasticities(self, data: Any, *, feature: str = "price") -> "pd.DataFrame":
        """The change in each row's product's demand, in %, if the column's `feature` rises by 1%.

        Demand is the total over the cases of `data`: a `ChoiceData`, or a long table with the
        columns of the fitted one, of which each case then counts once.
        """
        cases = self._prepared(as_data(data, self._columns, choices=False))
        return measures.elasticities(
            self._design, cases, feature, self._tastes(), self._shares(), self._nests()
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimates with their 95% intervals."""
        from offerset._estimation.logit import plots

        return plots.estimates(ax, self._names, self._estimates, self._errors, self._title)

    def _more_columns(self) -> dict[str, Floats]:
        errors = self._errors
        z = np.divide(
            self._estimates - self._null(), errors, np.zeros(len(errors)), where=errors > 0
        )
        return {
            "standard_error": errors,
            "robust_error": self._uncertainty.errors(robust=True),
            "z": z,
            "p_value": np.array([math.erfc(abs(value) / math.sqrt(2)) for value in z]),
        }

    def _null(self) -> Floats:
        """The value against which each estimate is tested."""
        return np.zeros(len(self._estimates))


class LogitFit(UtilityFit):
    """A fitted multinomial or nested logit."""

    _tree: FittedTree | None

    _exported = (*UtilityFit._exported, "dissimilarity", "dissimilarity_errors", "nests")

    def _nests(self) -> FittedTree | None:
        return self._tree

    def _by_nest(self, values: Floats, name: str) -> "pd.Series":
        nests = self._tree.labels if self._tree else []
        return series(values[self._coefficient_count :], nests, name)

    @property
    def dissimilarity(self) -> "pd.Series":
        """Each nest's dissimilarity, relative to its parent, by label or path."""
        return self._by_nest(self._estimates, "dissimilarity")

    @property
    def dissimilarity_errors(self) -> "pd.Series":
        """The standard errors of `dissimilarity`; 0 where it was held fixed."""
        return self._by_nest(self._errors, "standard_error")

    @property
    def nests(self) -> dict[Hashable, Any]:
        """The label or path of each product that is in a nest."""
        return self._tree.nests if self._tree else {}

    @property
    def covariance(self) -> "pd.DataFrame":
        """The classical covariance of all estimates, named as in `to_frame`."""
        import pandas as pd

        matrix, names = self._uncertainty.covariance.copy(), list(self._names)
        np.fill_diagonal(matrix, self._errors**2)
        return pd.DataFrame(matrix, index=names, columns=names)

    def _headline(self) -> str:
        members = self._tree.members() if self._tree else {}
        lines = (f"Nest {nest}: {brief(products, 12)[1:-1]}" for nest, products in members.items())
        return "\n".join([super()._headline(), *itertools.islice(lines, 20)])

    def _null(self) -> Floats:
        return (np.arange(len(self._estimates)) >= self._coefficient_count).astype(np.float64)

    def _log_probabilities(self, data: ChoiceData) -> Floats:
        cases = self._design.cases(self._prepared(data), self._estimates[: self._coefficient_count])
        tree = self._tree.arrays(data._layout.labels) if self._tree else None
        return cases.log_probabilities(np.ones(1), tree)

    def _model(self, catalog: Any, market_share: float | None) -> ChoiceModel:
        rows = self._estimates[None, : self._coefficient_count]
        labels, (utilities,) = self._catalog(catalog, rows)
        outside = 0.0
        if market_share is not None:
            outside = inclusive_utility(labels, utilities, self._tree) - log_odds(market_share)
        return logit_model(labels, utilities, outside, self._tree)
