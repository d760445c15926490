"""What all fits share: estimates with standard errors, and a summary."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from offerset._base.errors import ConvergenceWarning, OffersetWarning, warn
from offerset._base.names import published
from offerset._base.results import Result, label_column
from offerset._base.types import Floats
from offerset._estimation.shared.newton import Stop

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

    index = pd.Index(label_column(labels), tupleize_cols=False)
    return pd.Series(np.array(values, dtype=np.float64), index=index, name=name)


@published
class Text(str):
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

        columns = {"parameter": label_column(self._names), "estimate": self._estimates}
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
        return Text("\n".join([self._headline(), *table, *(f"Note: {x}." for x in self.notes)]))
