"""The result of fitting demand to store sales."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.errors import InputError, warn
from offerset._base.labels import Labels
from offerset._base.matching import match
from offerset._base.results import Result, brief
from offerset._base.types import Floats
from offerset._estimation.demand.backtest import Backtest, Checkup, backtest_of
from offerset._estimation.demand.codes import sums
from offerset._estimation.demand.data import MarketData
from offerset._estimation.demand.demand import Demand, Utilities
from offerset._estimation.demand.today import catalog_of, labels_of, todays, utilities_of
from offerset._estimation.shared.fits import Text, series
from offerset._models.base import ChoiceModel
from offerset._models.logit import MNL, NestedLogit
from offerset._models.mixture import Mixture

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: Standard errors on each side of a 90% interval.
NINETY = 1.6448536269514722


class DemandFit(Result):
    """A logit or nested logit, fitted to store sales.

    Its predictions, catalogs and models pull the price coefficients of thin groups toward the pool.
    `coefficients` are as they were estimated.

    Attributes:
        method: `"inversion"` or `"likelihood"`.
        dissimilarity: The one that all nests share; 1 without nests.
        dissimilarity_error: Its standard error; 0 without nests.
        first_stage_f: How strong the instruments are, or `None` if the fit needs none. Below 10
            is weak.
        converged: If not, a warning said why.
        observations: The rows that were fitted.
        notes: The text of each warning that the data or the fit gave.
    """

    method: str
    dissimilarity: float
    dissimilarity_error: float
    first_stage_f: float | None
    converged: bool
    observations: int
    notes: tuple[str, ...]
    _names: tuple[str, ...]
    _estimates: Floats
    _errors: Floats
    _nested: bool
    _instrumented: bool
    #: The first lines of the summary: the data, the method and what was assumed.
    _account: tuple[str, ...]
    _demand: Demand
    _checkup: Checkup | None
    #: Makes a checkup from the sales, which stay in memory but are neither saved nor pickled.
    _retest: Callable[[], Checkup | None] | None = None

    _shown = ("method", "observations", "converged")
    _exported = (
        *(*_shown, "coefficients", "standard_errors", "dissimilarity", "dissimilarity_error"),
        *("first_stage_f", "notes"),
    )

    def __getstate__(self) -> dict[str, Any]:
        return {name: own for name, own in super().__getstate__().items() if name != "_retest"}

    @cached_property
    def _tested(self) -> Checkup | None:
        return self._checkup or (self._retest() if self._retest else None)

    @property
    def coefficients(self) -> "pd.Series":
        """The estimates, named `price` or `price[group]`, and `feature` or `feature[level]`."""
        return series(self._estimates, self._names, "coefficient")

    @property
    def standard_errors(self) -> "pd.Series":
        """Clustered by store and period, unless the fit was given `cluster`."""
        return series(self._errors, self._names, "standard_error")

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products that the data had."""
        return tuple(self._demand.listings.product.labels)

    @property
    def stores(self) -> tuple[Hashable, ...]:
        """The labels of the stores that the data had."""
        return tuple(self._demand.listings.store.labels)

    def to_frame(self) -> "pd.DataFrame":
        """One row an estimate, tested against 0; the dissimilarity is tested against 1."""
        import pandas as pd

        count = len(self._names) + self._nested
        estimates = np.append(self._estimates, self.dissimilarity)[:count]
        errors = np.append(self._errors, self.dissimilarity_error)[:count]
        z = (estimates - (np.arange(count) == len(self._names))) / np.maximum(errors, 1e-100)
        return pd.DataFrame(
            {
                "parameter": [*self._names, "dissimilarity"][:count],
                "estimate": estimates,
                "standard_error": errors,
                "z": z,
                "p_value": [math.erfc(abs(value) / math.sqrt(2)) for value in z],
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """The estimates as plain data, with the scores of the `backtest` if a command ran one."""
        return super().to_dict() | ({"backtest": self._checkup.scores()} if self._checkup else {})

    def _headline(self) -> str:
        strength = (
            [] if self.first_stage_f is None else [f"First-stage F: {self.first_stage_f:,.1f}."]
        )
        tested = [self._checkup.sentence()] if self._checkup else []
        return "\n".join([*self._account, *strength, *tested])

    def summary(self) -> str:
        """The method and why it was chosen, the estimates and any notes, as text to print."""
        table = self.to_frame().to_string(index=False, float_format="{:.4g}".format)
        return Text("\n".join([self._headline(), table, *(f"Note: {x}." for x in self.notes)]))

    def predict(self, table: Any) -> Floats:
        """The expected units of each row of a table, or of a `MarketData`'s `to_frame()`.

        The table needs the fitted one's columns for the store, the product and the price. Rows of
        one store and period compete. A feature that it lacks takes its usual value.
        """
        if isinstance(table, MarketData):
            rows, _, prices = table._sales
            return self._demand.utilities(rows, prices, warn).units()[rows.table_order()]
        found = utilities_of(self._demand, table, warn)
        units = np.zeros(len(found.rows.table))
        units[found.rows.places()] = found.units()
        return units

    def backtest(self, data: Any) -> Backtest:
        """Compare predictions with sales that were held out: a `MarketData`, or a table."""
        if not isinstance(data, MarketData):
            data = MarketData._quietly(data, self._demand.names)
            for note in data.notes:
                warn(note)
        return backtest_of(self._demand, data._sales, warn)

    def catalog(self, table: Any = None) -> "pd.DataFrame":
        """Today's demand as `batch.prices` and `batch.assortments` read it, with `by="store"`.

        Args:
            table: One period's rows. One with no stores is a list for all of them. With no table,
                each store and product that is still on sale takes its latest regular price and
                cost, with promotions off.
        """
        return catalog_of(self._demand, todays(self._demand, table, warn))

    def model(self, table: Any = None, *, store: Hashable | None = None) -> ChoiceModel:
        """One store's customers, for any optimizer, at the prices of `catalog(table)`.

        With several stores and no `store`, it is a `Mixture` of them, weighted by market size.
        """
        found = todays(self._demand, table, warn)
        stores, chosen = found.rows.store.labels, range(found.rows.market_count)
        if store is not None:
            (at,) = match([store], stores).tolist()
            if at < 0:
                raise InputError(
                    f"store {store!r} has nothing on sale; the stores are {brief(stores)}"
                )
            chosen = range(at, at + 1)
        models = [store_model(found, market) for market in chosen]
        if len(models) == 1:
            return models[0]
        if not found.sizes.any():
            raise InputError("the market size is 0 in every store")
        rows = found.rows
        labels = Labels(dict.fromkeys(rows.product.cells()[rows.table_order()]).keys())
        return Mixture.__new__(Mixture)._mix(labels, models, found.sizes / found.sizes.sum())

    def elasticities(self, table: Any = None) -> "pd.DataFrame":
        """One row a store and product of `catalog(table)`, with its expected units.

        `elasticity` is the percentage change in those when that one price rises by 1%.
        """
        return elasticities_of(self._demand, todays(self._demand, table, warn))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each product's elasticity at today's prices, over all stores."""
        from offerset._estimation.demand import plots

        found = todays(self._demand, None, warn)
        return plots.elasticities(ax, found.rows.product.labels, **by_product(self._demand, found))


def store_model(found: Utilities, market: int) -> ChoiceModel:
    rows = np.arange(*found.rows.starts[market : market + 2])
    products = found.rows.product.at(rows).cells()
    if found.nests is None:
        return MNL.from_utilities(found.values[rows], products=products)
    nests = found.nests.at(rows).cells()
    return NestedLogit.from_utilities(
        found.values[rows], nests, found.dissimilarity, products=products
    )


def _elasticity_errors(demand: Demand, found: Utilities, values: Floats) -> Floats:
    """From the price coefficient and the dissimilarity, with shares taken as known."""
    covariance, groups = demand.covariance, found.groups
    slopes = np.where(found.slopes == 0, 1e-100, found.slopes)
    own = np.diagonal(covariance)[groups] / slopes**2
    own = np.where(groups >= 0, own, demand.elasticity_variance / max(demand.elasticity**2, 1e-100))
    surprises, g = np.empty(len(values)), demand.dissimilarity
    found.units(surprises=surprises)
    pull = -slopes * found.prices * (1 - np.exp(-surprises)) / g**2
    shared = np.where(groups >= 0, covariance[groups, -1], 0) / slopes
    variances = values**2 * own + 2 * values * pull * shared + pull**2 * covariance[-1, -1]
    errors: Floats = np.sqrt(np.maximum(variances, 0))
    return errors


def elasticities_of(demand: Demand, found: Utilities) -> "pd.DataFrame":
    import pandas as pd

    values = found.elasticities()
    numbers = {"price": found.prices, "units": found.units(), "elasticity": values}
    numbers["standard_error"] = _elasticity_errors(demand, found, values)
    frame = pd.DataFrame({**labels_of(found.rows), **numbers})
    return frame.take(found.rows.table_order()).reset_index(drop=True)


def by_product(demand: Demand, found: Utilities) -> dict[str, Floats]:
    """Each product's units, and over its stores the mean elasticity and margin of error."""
    codes, count = found.rows.product.codes, len(found.rows.product.labels)
    weights, values = found.units() + 1e-200, found.elasticities()
    margins, units = NINETY * _elasticity_errors(demand, found, values), sums(codes, count, weights)
    means = (sums(codes, count, weights * own) / units for own in (values, margins))
    return {"values": next(means), "margins": next(means), "units": units}
