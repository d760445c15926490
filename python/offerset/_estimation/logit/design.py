"""Which coefficients a logit model has, and the utilities that follow from them."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.text import nearest, quoted
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.logit.columns import (
    INTERCEPT,
    Levels,
    level_name,
    reader,
)
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.products import read_catalog
from offerset._tables.table import Table
from offerset._tables.text import name_key

#: Stands for a utility of minus infinity in the native likelihoods.
_NEVER = -1e250


@published
@dataclass(frozen=True)
class Design:
    """The terms of a utility. It holds no observations."""

    products: tuple[Hashable, ...]
    #: Whether no customer was seen to leave, so that only differences between products count.
    conditional: bool
    #: The product whose coefficients are held at 0 for that reason, if any are.
    reference: tuple[Hashable, ...]
    names: tuple[str, ...]
    features: tuple[str, ...]
    #: A column (`None` for constants), and each product's place among the own coefficients.
    own_terms: tuple[tuple[str | None, Ints], ...]
    #: Whether every product needs coefficients of its own, so that a new one has no utility.
    closed: bool
    offered: Mask
    #: Each column by product, if none of them ever changed.
    steady: dict[str, Floats] | None
    #: The names of features and terms are those of the levels, and the intercept's.
    levels: Levels = ()
    intercept: bool = False

    def reader(self, data: ChoiceData) -> Callable[[str], Floats]:
        return reader(
            self.levels,
            self.intercept,
            len(data._layout.cases.products),
            data._feature,
            data._coded,
        )

    @np.errstate(all="ignore")
    def _utilities(
        self,
        coefficients: Floats,
        labels: Sequence[Hashable],
        codes: Ints,
        column: Callable[[str], Floats],
    ) -> Floats:
        positions = match(labels, self.products)
        if self.closed and len(new := codes[positions[codes] < 0]):
            raise InputError(
                f"product {labels[new[0]]!r} was not in the data, so the fit has no coefficients "
                f"for it; the products are {brief(self.products)}. Leave it out, or fit with "
                "constants=False and features alone"
            )
        utilities = np.zeros(len(codes))
        for name, coefficient in zip(self.features, coefficients, strict=False):
            utilities += coefficient * column(name)
        own = np.append(coefficients[len(self.features) :], 0.0)
        for term, slots in self.own_terms:
            factors = np.append(own[slots], 0.0)[positions][codes]
            utilities += factors if term is None else factors * column(term)
        checks.check_range(utilities, "utility", where=lambda at: f"product {labels[codes[at]]!r}")
        if self.closed:
            utilities[~self.offered[positions][codes]] = -math.inf
        return utilities

    def cases(self, data: ChoiceData, coefficients: Floats) -> Cases:
        """The cases of other data, with their utilities as the only feature."""
        cases = data._layout.cases
        utilities = self._utilities(coefficients, data.products, cases.products, self.reader(data))
        left = None if self.conditional else cases.no_purchases
        return cases._replace(no_purchases=left, features=(np.maximum(utilities, _NEVER),))

    def columns(self, data: ChoiceData) -> Cases:
        """The cases of other data, with the columns that the coefficients multiply."""
        cases, column = data._layout.cases, self.reader(data)
        never = np.isinf(
            self._utilities(np.zeros(len(self.names)), data.products, cases.products, column)
        )
        if never.any():
            raise InputError(
                f"{data._layout.place(int(never.argmax()))} was never offered in the fitted data"
            )
        positions, count = match(data.products, self.products), len(self.names) - len(self.features)
        return cases._replace(
            no_purchases=None if self.conditional else cases.no_purchases,
            features=tuple(map(column, self.features)),
            own_terms=tuple(
                (None if x is None else column(x), np.append(own, count)[positions])
                for x, own in self.own_terms
            ),
            own_count=count,
        )

    def catalog(self, catalog: Any, product: str, rows: Floats) -> tuple[Labels, list[Floats]]:
        """The products of a catalog, and their utilities under each row of coefficients."""
        column: Callable[[str], Floats]
        if catalog is not None:
            table, labels = read_catalog(catalog, product)
            column = reader(
                self.levels, self.intercept, len(labels), partial(_numbers, table), table.codes
            )
        elif self.steady is not None:
            labels, column = Labels(self.products), self.steady.__getitem__
        else:
            owners = {level_name(name, x): name for name, own in self.levels for x in own}
            terms = [*self.features, *(term for term, _ in self.own_terms if term)]
            terms = [owners.get(x, x) for x in terms if not (self.intercept and x == INTERCEPT)]
            needed = list(dict.fromkeys([product, *terms]))
            raise InputError(
                "the features vary from case to case, so model() needs a catalog: a table with "
                f"one row a product and the columns {brief(needed, 20)}"
            )
        codes = np.arange(len(labels))
        return labels, [self._utilities(row, labels.values, codes, column) for row in rows]

    def term(self, feature: Any) -> str:
        """The fit's own spelling of a feature."""
        known = [*self.features, *(term for term, _ in self.own_terms if term)]
        for name in (
            x for x in known if isinstance(feature, str | int) and name_key(x) == name_key(feature)
        ):
            return name
        raise InputError(
            f"the fit has no numeric feature {quoted(feature)}; {nearest(feature, known)}"
        )

    def slopes(self, feature: str, labels: Sequence[Hashable], rows: Floats) -> Floats:
        """By row of coefficients, what one more of a feature adds to each product's utility."""
        names = [self.term(feature)]
        found, positions = np.zeros((len(rows), len(labels))), match(labels, self.products)
        found += rows[:, [at for at, x in enumerate(self.features) if x in names]].sum(axis=1)[
            :, None
        ]
        own = np.pad(rows[:, len(self.features) :], ((0, 0), (0, 1)))
        for slots in (slots for term, slots in self.own_terms if term in names):
            found += own[:, np.append(slots, -1)[positions]]
        return found


def _numbers(table: Table, name: str) -> Floats:
    """Among which yes and no count as 1 and 0."""
    return table._checked(
        name, table._numbers(name, flags=True), None, -checks.LARGEST, checks.LARGEST
    )
