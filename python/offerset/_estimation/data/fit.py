"""What the fits to choice data share: a model, predictions and scores."""

import math
from abc import abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.types import Floats
from offerset._estimation.data.choices import ChoiceData, as_data
from offerset._estimation.shared.fits import Fit, series
from offerset._models.base import ChoiceModel

if TYPE_CHECKING:
    import pandas as pd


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
            market_share = checks.number(market_share, "market_share", 1e-12, 1)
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
