"""Buy-down: a logit in which the cheapest open product of each group draws more."""

import copy
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError, warn
from offerset._base.labels import Labels, is_labelled
from offerset._base.matching import match
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData, as_data
from offerset._estimation.logit.fit import LogitFit
from offerset._estimation.logit.mnl import fit_flat
from offerset._estimation.logit.problem import Features, names_of, prepare
from offerset._estimation.shared.newton import Budget
from offerset._estimation.shared.products import read_catalog
from offerset._models.buydown import BuyDown

CHEAPEST = "cheapest"


def _codes(groups: dict[Hashable, Hashable], labels: Labels) -> Ints:
    """A product with no group is one by itself."""
    known = [*groups.values(), None]
    codes = labels.groups([known[at] for at in match(labels.values, [*groups])], "groups")[0]
    return np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)


def _cheapest(cases: Ints, groups: Ints, products: Ints, prices: Floats) -> Floats:
    """1 for the cheapest row of each case and group; of equals, for the earlier product."""
    order = np.lexsort((products, prices, groups, cases))
    marks = np.empty(len(order))
    marks[order] = np.append(True, (np.diff(cases[order]) != 0) | (np.diff(groups[order]) != 0))
    return marks


def _marked(data: ChoiceData, groups: dict[Hashable, Hashable], price: str) -> ChoiceData:
    _, labels, cases, *_ = data._layout
    owners, marked = cases.by_row(np.arange(cases.size)), copy.copy(data)
    own = _codes(groups, labels)[cases.products], cases.products, data._feature(price)
    marked._derived = {CHEAPEST: _cheapest(owners, *own)}
    return marked


class BuyDownFit(LogitFit):
    """A fitted buy-down model. Being cheapest multiplies a weight by
    `exp(coefficients["cheapest"])`.
    """

    _groups: dict[Hashable, Hashable]
    _price: str
    #: Each product's price, if none ever changed.
    _prices: Floats | None

    def _prepared(self, data: ChoiceData) -> ChoiceData:
        return _marked(data, self._groups, self._price)

    def _model(self, catalog: Any, market_share: float | None) -> BuyDown:
        name = self._columns.get("product", "product")
        if catalog is None and self._prices is not None:
            catalog = {name: pd.Series(self.products, dtype=object), self._price: self._prices}
        if catalog is None:
            raise InputError(
                f"prices vary from case to case, so model() needs a catalog with {name!r} and "
                f"{self._price!r}"
            )
        table, labels = read_catalog(catalog, name)
        groups, prices, every = (
            _codes(self._groups, labels),
            table.numbers(self._price),
            np.arange(len(labels)),
        )
        # With the marks of a full offer, a market share means what it does for other fits.
        marks, lift = _cheapest(0 * every, groups, every, prices), float(self._estimates[0])
        logit: Any = super()._model(table._beside({CHEAPEST: pd.Series(marks)}), market_share)
        if lift < 0:
            warn("being cheapest does not raise demand in these data, so the model has no buy-down")
        weights = logit.weights * np.exp(-lift * marks) if lift >= 0 else logit.weights
        lowest = weights * math.exp(min(max(lift, 0), 700))
        return BuyDown(
            weights, lowest, groups, prices, no_purchase=logit.no_purchase, products=labels.values
        )


def fit_buy_down(
    data: Any,
    groups: Any,
    *,
    price: str = "price",
    features: Features = (),
    categorical: Features = (),
    max_iterations: int = 200,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> BuyDownFit:
    """Fit a constant for each product, and what being the cheapest open one of a group adds.

    Its `model` is a `BuyDown` (Ding, 2017, chapter 3). Arguments that are not listed are those of
    `fit_mnl`.

    Args:
        groups: Each product's group, such as its flight: the name of a column, a mapping from
            product, or a sequence in the order of `data.products`.
        price: The column that ranks the products of a group.
    """
    budget, data = (
        Budget.of("fit_buy_down", max_iterations, time_limit, progress),
        as_data(data, {}),
    )
    _, labels, cases, *_ = data._layout
    if not isinstance(price, str):
        raise InputError(f"price must be the name of a column, not {price!r}")
    if isinstance(groups, str):
        groups = data._product_column(groups)
    named = Labels(groups.keys(), "groups") if is_labelled(groups) else labels
    if (match(labels.values, named.values) < 0).all():
        raise InputError(
            "groups must map each product to its group, but names no product of the data"
        )
    codes, known = named.groups(groups, "groups")
    groups = {
        x: known.values[code]
        for x, code in zip(named.values, codes.tolist(), strict=True)
        if code >= 0
    }
    terms = [CHEAPEST, *names_of(features, "features")]
    fit = fit_flat(prepare(_marked(data, groups, price), terms, categorical=categorical), budget)
    prices, own = np.zeros(len(labels)), data._feature(price)
    prices[cases.products] = own
    steady = prices if (prices[cases.products] == own).all() else None
    fields = fit.__getstate__() | {"_title": "Buy-down"}
    return BuyDownFit(**fields, _groups=groups, _price=price, _prices=steady)
