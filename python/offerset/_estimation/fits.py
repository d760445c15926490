"""What all fits share: estimates with standard errors, a summary, predictions and scores."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from offerset import _checks
from offerset._errors import ConvergenceWarning, InputError, OffersetWarning, warn
from offerset._estimation.data import ChoiceData, as_data
from offerset._estimation.newton import Stop
from offerset._models.base import ChoiceModel
from offerset._results import Result
from offerset._types import Floats

if TYPE_CHECKING:
    import pandas as pd

_STOPS = {
    "time_limit": "the time limit passed; raise time_limit",
    "max_iterations": "it ran out of iterations; raise max_iterations",
    "stalled": "no step raises the likelihood; look for extreme values among the features",
}


def announce(
    notes: Sequence[str], stop: Stop, iterations: int, failure: str | None = None
) -> dict[str, Any]:
    """Warn of each note and of any failure, and return the fields that record them."""
    if stop != "converged":
        failure = (
            f"the fit did not converge in {iterations} iterations, so its estimates are not the "
            f"most likely ones: {_STOPS[stop]}"
        )
    for note in notes:
        warn(note, OffersetWarning)
    if failure:
        warn(failure, ConvergenceWarning)
    told = (*notes, failure) if failure else tuple(notes)
    return {"notes": told, "converged": not failure, "iterations": iterations}


def series(values: Any, labels: Sequence[Hashable], name: str) -> "pd.Series":
    """A new Series, in which a tuple is one label."""
    import pandas as pd

    index = pd.Index(list(labels), tupleize_cols=False)
    return pd.Series(np.array(values, dtype=np.float64), index=index, name=name)


class _Text(str):
    """Text that a prompt or a notebook shows as it is."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


class Fit(Result):
    """The base of all fits."""

    log_likelihood: float
    #: Whether the estimates are a maximum of the likelihood. If not, a warning said why.
    converged: bool
    iterations: int
    #: The free parameters and the weighted observations, as `aic` and `bic` count them.
    parameter_count: int
    observations: float
    #: The text of each warning that the fit gave.
    notes: tuple[str, ...]

    _title: str
    _names: tuple[Hashable, ...]
    _estimates: Floats
    _errors: Floats
    #: How many of the estimates, from the first, are `coefficients`.
    _coefficient_count: int

    _shown: ClassVar[tuple[str, ...]] = ("log_likelihood", "parameter_count", "converged")
    _exported: ClassVar[tuple[str, ...]] = (
        *("log_likelihood", "aic", "bic", "converged", "iterations", "parameter_count"),
        *("observations", "coefficients", "standard_errors", "notes"),
    )

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; lower is better."""
        return self.parameter_count * math.log(self.observations) - 2 * self.log_likelihood

    def _by_coefficient(self, values: Floats, name: str) -> "pd.Series":
        count = self._coefficient_count
        return series(values[:count], self._names[:count], name)

    @property
    def coefficients(self) -> "pd.Series":
        """The estimates, by name."""
        return self._by_coefficient(self._estimates, "coefficient")

    @property
    def standard_errors(self) -> "pd.Series":
        """From the inverse of the information. Infinite where the data set no limit."""
        return self._by_coefficient(self._errors, "standard_error")

    def _more_columns(self) -> dict[str, Floats]:
        return {"standard_error": self._errors}

    def to_frame(self) -> "pd.DataFrame":
        """One row an estimate."""
        import pandas as pd

        columns = {"parameter": list(self._names), "estimate": self._estimates}
        return pd.DataFrame(columns | self._more_columns())

    def _headline(self) -> str:
        return (
            f"{self._title}: {self.observations:,.10g} observations, {self.parameter_count:,} "
            f"parameters{'' if self.converged else ', NOT CONVERGED'}\n"
            f"Log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.1f}, BIC {self.bic:.1f}"
        )

    def summary(self) -> str:
        """The estimates, the quality of the fit and any notes, as text to print."""
        frame = self.to_frame()
        table = [frame.to_string(index=False, float_format="{:.4g}".format)] if len(frame) else []
        return _Text("\n".join([self._headline(), *table, *(f"Note: {x}." for x in self.notes)]))


class ChoiceFit(Fit):
    """The base of fits to `ChoiceData`."""

    products: tuple[Hashable, ...]
    #: Whether the data had no no-purchase, so that all probabilities are given a purchase.
    conditional: bool
    _columns: dict[str, Any]

    _exported = (*Fit._exported, "products", "conditional")

    @property
    def dissimilarity(self) -> "pd.Series":
        """Each nest's dissimilarity, by label or path. It is empty for a model without nests."""
        return series([], [], "dissimilarity")

    @abstractmethod
    def _log_probabilities(self, data: ChoiceData) -> Floats:
        """One entry a row of the cases, then one a case for buying nothing."""

    @abstractmethod
    def _model(self, catalog: Any, market_share: float | None) -> ChoiceModel:
        """`model`, with its share checked."""

    def model(self, catalog: Any = None, *, market_share: float | None = None) -> ChoiceModel:
        """The fitted model, for any optimizer.

        Args:
            catalog: A table with one row a product, in the order wanted: its label and its
                features. Without it, all products of the data, if their features never changed.
            market_share: The chance of a purchase when all these products are offered. It is
                needed if the data had no no-purchase, and otherwise overrides their estimate.
        """
        if market_share is not None:
            market_share = _checks.number(market_share, "market_share", 1e-12, 1)
        elif self.conditional:
            raise InputError(
                "every case in the data is a purchase, so they do not show how many customers "
                "leave. Pass market_share, the chance of a purchase with everything on offer"
            )
        return self._model(catalog, market_share)

    def predict(self, data: Any) -> Floats:
        """The chance that each product is chosen in each case; 0 where it is not on offer.

        `data` is a `ChoiceData`, or a long table with the columns of the fitted one. A long table
        gives one entry a row, in its order. Wide tables and arrays give (cases, products).
        """
        cases = as_data(data, self._columns, choices=False)
        rows = len(cases._layout.cases.products)
        return cases._as_given(np.exp(self._log_probabilities(cases)[:rows]))

    def score(self, data: Any) -> float:
        """The log-likelihood of `data`, such as cases that were held out; higher is better."""
        data = as_data(data, self._columns)
        bought, left = data._layout.cases.weighted()
        if not (bought.any() or left.any()):
            raise InputError("data has no choices to score; name its chosen column")
        if self.conditional and left.any():
            raise InputError(
                "data has cases without a purchase, but the fit saw none and gives only chances "
                "given a purchase; drop those cases, or fit to data that have some"
            )
        value = self._score(data, np.append(bought, left))
        return value if value > -1e150 else -math.inf

    def _score(self, data: ChoiceData, counts: Floats) -> float:
        seen = counts > 0
        return float((counts[seen] * self._log_probabilities(data)[seen]).sum())

    def _headline(self) -> str:
        given = "\nEvery case is a purchase, so the fit is conditional on buying."
        return super()._headline() + given * self.conditional
