"""The result of fitting a mixture."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.results import plain
from offerset._base.types import Floats
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.logit.fit import UtilityFit, inclusive_utility, log_odds, logit_model
from offerset._estimation.mixture.segments import Units
from offerset._models.mixture import Mixture

if TYPE_CHECKING:
    import pandas as pd


class SegmentedFit(UtilityFit):
    """The base of fits whose model is a mixture of logits."""

    def _model(self, catalog: Any, market_share: float | None) -> Mixture:
        labels, rows = self._catalog(catalog, self._tastes())
        outside = np.zeros(len(rows))
        if market_share is not None:
            inclusive = np.array([inclusive_utility(labels, row) for row in rows])
            # Purchases alone do not show which segments leave more, so all get the same share.
            outside = inclusive - log_odds(market_share)
            if not self.conditional and market_share < 1:
                outside[:] = self._common_outside(inclusive, market_share)
        pairs = zip(rows, outside.tolist(), strict=True)
        return Mixture([logit_model(labels, *pair) for pair in pairs], self._shares())

    def _common_outside(self, inclusive: Floats, share: float) -> float:
        """The one utility of buying nothing at which `share` of all customers buy."""
        from scipy.optimize import bisect
        from scipy.special import expit

        def excess(outside: float) -> float:
            return float(self._shares() @ (expit(inclusive - outside) - share))

        ends = inclusive - log_odds(share)
        margin = 40 + math.ulp(np.abs(ends).max())
        return float(bisect(excess, ends.min() - margin, ends.max() + margin, maxiter=2000))


class MixtureFit(SegmentedFit):
    """A fitted latent-class logit. `coefficients["price"]` has one entry a segment."""

    #: Each segment's part of the customers, or of the persons; the largest is first.
    shares: Floats

    _title = "Mixture of multinomial logits"
    _exported = (*UtilityFit._exported, "shares", "share_errors")

    @property
    def share_errors(self) -> Floats:
        """The standard errors of `shares`."""
        return self._errors[self._coefficient_count :]

    def _shares(self) -> Floats:
        return self.shares

    def _rows(self, values: Floats) -> Floats:
        return values[: self._coefficient_count].reshape(len(self.shares), -1)

    def _by_coefficient(self, values: Floats, name: str) -> "pd.Series":
        import pandas as pd

        levels = [self._design.names, range(len(self.shares))]
        index = pd.MultiIndex.from_product(levels, names=["name", "segment"])
        return pd.Series(self._rows(values).T.flatten(), index=index, name=name)

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data, with a list by segment for each coefficient."""
        found = super().to_dict()
        for name in ("coefficients", "standard_errors", "robust_standard_errors"):
            values = getattr(self, name).to_numpy().reshape(-1, len(self.shares))
            found[name] = plain(dict(zip(self._design.names, values, strict=True)))
        return found

    def _segment_logs(self, data: ChoiceData) -> list[Floats]:
        rows = self._rows(self._estimates)
        return [self._design.cases(data, row).log_probabilities(np.ones(1)) for row in rows]

    def _log_shares(self) -> Floats:
        return np.log(np.maximum(self.shares, 1e-300))

    def _log_probabilities(self, data: ChoiceData) -> Floats:
        joint = np.array(self._segment_logs(data)) + self._log_shares()[:, None]
        logs: Floats = np.logaddexp.reduce(joint, axis=0)
        return logs

    def _score(self, data: ChoiceData, counts: Floats) -> float:
        logs = [np.maximum(entries, -1e250) for entries in self._segment_logs(data)]
        return Units(data._layout.cases).mix(logs, self._log_shares())[0]
