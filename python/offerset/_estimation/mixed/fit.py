"""The result of fitting a mixed logit."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base.errors import InputError, warn
from offerset._base.results import label_column
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.mixed.panel import Panel
from offerset._estimation.mixed.tastes import Tastes
from offerset._estimation.mixture.fit import SegmentedFit

if TYPE_CHECKING:
    import pandas as pd


class MixedLogitFit(SegmentedFit):
    """A fitted mixed logit, whose `model` is a `Mixture` with one segment for each draw.

    Among the `coefficients`, a random feature has its centre under its name and its spread under
    `sd[name]`. For a lognormal, those are of the logarithm. For a uniform or a triangular one, the
    spread is half the width.
    """

    _spec: Tastes
    #: As the likelihood has them, with loadings in place of deviations and correlations.
    _parameters: Floats
    #: One set of draws, by random coefficient.
    _numbers: Floats
    _people: tuple[Hashable, ...]
    _posteriors: Floats

    _title = "Mixed logit"
    _exported = (*SegmentedFit._exported, "random", "draws")

    @property
    def random(self) -> dict[str, str]:
        """The distribution of each random coefficient."""
        return dict(
            zip((self._design.names[at] for at in self._spec.random), self._spec.kinds, strict=True)
        )

    @property
    def draws(self) -> int:
        """How many simulate each person."""
        return self._spec.draws

    def person_coefficients(self) -> "pd.DataFrame":
        """One row a person: the mean of each random coefficient, given her own choices."""
        import pandas as pd

        if not self._people:
            raise InputError("the data name no persons; give ChoiceData its column `person`")
        index = pd.Index(label_column(self._people), name="person", tupleize_cols=False)
        return pd.DataFrame(self._posteriors.copy(), index, list(self.random))

    def sensitivity(self, catalog: Any = None, *, price: str = "price") -> Any:
        """The fall in utility for one unit of price, with one row for each segment of `model`."""
        found, kind = (
            super().sensitivity(catalog, price=price),
            self.random.get(self._design.term(price)),
        )
        if kind == "normal" or (kind and (found.to_numpy() <= 0).any()):
            warn(
                f"with a {kind} coefficient of {price}, some customers like high prices "
                f"({(found.to_numpy() <= 0).mean():.1%} of these draws), so profit has no limit "
                'unless prices are bounded. Fit it as "-lognormal"'
            )
        return found

    @cached_property
    def _rows(self) -> Floats:
        return self._spec.coefficients(self._parameters, self._numbers)

    def _tastes(self) -> Floats:
        return self._rows

    def _shares(self) -> Floats:
        return np.full(self.draws, 1 / self.draws)

    def _typical(self) -> tuple[Ints, Floats]:
        return np.arange(self._spec.count)[None], self._spec.signs()

    def _headline(self) -> str:
        kinds = ", ".join(f"{name} is {kind}" for name, kind in self.random.items())
        return f"{super()._headline()}\nWith {self.draws:,} draws; {kinds}."

    def _log_probabilities(self, data: ChoiceData) -> Floats:
        cases, total = self._design.columns(data), None
        for row in self._rows:
            logs = cases.log_probabilities(row)
            total = logs if total is None else np.logaddexp(total, logs)
        return np.asarray(total - np.log(self.draws))

    def _score(self, data: ChoiceData, counts: Floats) -> float:
        panel = Panel.of(self._design.columns(data))
        tastes = self._spec.native(self._spec.numbers(len(panel.sizes)))
        return panel.simulated(tastes, self._parameters)[0].value
