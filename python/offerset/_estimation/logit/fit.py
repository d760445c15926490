"""The results of fitting logit models."""

import itertools
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.results import brief
from offerset._base.types import Floats
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.logit.design import Design, Problem
from offerset._estimation.logit.trees import FittedTree
from offerset._estimation.shared.fits import series
from offerset._estimation.shared.products import read_catalog
from offerset._estimation.shared.uncertainty import Uncertainty
from offerset._models.logit import MNL, NestedLogit

if TYPE_CHECKING:
    import pandas as pd


def problem_fields(problem: Problem) -> dict[str, Any]:
    """What a fit keeps of its problem."""
    return {
        "products": problem.design.products,
        "conditional": problem.design.conditional,
        "observations": problem.customers,
        "_columns": problem.data._columns,
    }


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
    _uncertainty: Uncertainty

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
        return self._estimates[: self._coefficient_count].reshape(-1, len(self._design.names))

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
        cases = self._design.cases(data, self._estimates[: self._coefficient_count])
        tree = self._tree.arrays(data._layout.labels) if self._tree else None
        return cases.log_probabilities(np.ones(1), tree)

    def _model(self, catalog: Any, market_share: float | None) -> MNL | NestedLogit:
        rows = self._estimates[None, : self._coefficient_count]
        labels, (utilities,) = self._catalog(catalog, rows)
        outside = 0.0
        if market_share is not None:
            outside = inclusive_utility(labels, utilities, self._tree) - log_odds(market_share)
        return logit_model(labels, utilities, outside, self._tree)
