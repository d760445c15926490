"""Which coefficients a logit model has, and the utilities that follow from them."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, listed
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.text import nearest
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.data.choices import ChoiceData, as_data
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.products import locate, named, read_catalog
from offerset._tables.text import name_key

Features: TypeAlias = Iterable[str] | str
Constants: TypeAlias = bool | Iterable[Hashable]
ByProduct: TypeAlias = Iterable[str] | str | Mapping[str, Iterable[Hashable]]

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
        utilities = self._utilities(coefficients, data.products, cases.products, data._feature)
        left = None if self.conditional else cases.no_purchases
        return cases._replace(no_purchases=left, features=(np.maximum(utilities, _NEVER),))

    def catalog(self, catalog: Any, product: str, rows: Floats) -> tuple[Labels, list[Floats]]:
        """The products of a catalog, and their utilities under each row of coefficients."""
        column: Callable[[str], Floats]
        if catalog is not None:
            table, labels = read_catalog(catalog, product)
            column = table.numbers
        elif self.steady is not None:
            labels, column = Labels(self.products), self.steady.__getitem__
        else:
            needed = [product, *self.features, *(term for term, _ in self.own_terms if term)]
            raise InputError(
                "the features vary from case to case, so model() needs a catalog: a table with "
                f"one row a product and the columns {brief(needed, 20)}"
            )
        codes = np.arange(len(labels))
        return labels, [self._utilities(row, labels.values, codes, column) for row in rows]

    def slopes(self, feature: str, labels: Sequence[Hashable], rows: Floats) -> Floats:
        """By row of coefficients, what one more of a feature adds to each product's utility."""
        known = [*self.features, *(term for term, _ in self.own_terms if term)]
        names = [name for name in known if name_key(name) == name_key(feature)]
        if not names:
            raise InputError(f"the fit has no feature {feature!r}; {nearest(feature, known)}")
        found, positions = np.zeros((len(rows), len(labels))), match(labels, self.products)
        found += rows[:, [at for at, x in enumerate(self.features) if x in names]].sum(axis=1)[
            :, None
        ]
        own = np.pad(rows[:, len(self.features) :], ((0, 0), (0, 1)))
        for slots in (slots for term, slots in self.own_terms if term in names):
            found += own[:, np.append(slots, -1)[positions]]
        return found


class Problem(NamedTuple):
    """A design and the cases to which it is fitted."""

    data: ChoiceData
    design: Design
    cases: Cases
    customers: float
    #: The constants of products that were offered but never chosen.
    unchosen: Mask
    notes: list[str]


def _names(given: Any, name: str) -> list[str]:
    names = [given] if isinstance(given, str) else listed(() if given is None else given, name)
    for item in names:
        if not isinstance(item, str | int):
            raise InputError(f"{name} must be names of columns, but has a {type(item).__name__}")
    return names


def _marked(given: Any, labels: Labels, name: str) -> Mask:
    mask = np.zeros(len(labels), dtype=np.bool_)
    mask[locate(listed(given, name), labels.values, name)] = True
    return mask


def _steady(cases: Cases, columns: dict[str, Floats], count: int) -> dict[str, Floats] | None:
    found = {}
    for rows in (slice(1000), slice(None)):
        for name, values in columns.items():
            found[name] = np.zeros(count)
            found[name][cases.products[rows]] = values[rows]
            if (found[name][cases.products[rows]] != values[rows]).any():
                return None
    return found


def prepare(
    given: Any,
    features: Features = (),
    constants: Constants = True,
    by_product: ByProduct = (),
    reference: Hashable = None,
) -> Problem:
    """Check the arguments of a fit, and read the columns that they name."""
    data = as_data(given, {})
    _, labels, cases, _ = data._layout
    assert cases.no_purchases is not None
    sizes = _core.case_totals(cases, len(labels))[0] + cases.no_purchases
    shown, sold = _core.product_totals(cases, sizes, len(labels))
    left = float((cases.no_purchases * (1.0 if cases.weights is None else cases.weights)).sum())
    if not sold.sum() > 1e-50:
        raise InputError("nothing is chosen in any case that has weight; there is nothing to fit")
    offered, chosen, conditional = shown > 0, sold > 0, left == 0

    base = (
        sold.argmax() if reference is None else locate([reference], labels.values, "reference")[0]
    )
    if not chosen[base]:
        raise InputError(
            f"reference is {labels.name(int(base))}, which is never chosen; pick another"
        )
    others = np.arange(len(labels)) != base
    shared, specific = _names(features, "features"), _names(by_product, "by_product")
    columns = {name: data._feature(name) for name in (*shared, *specific)}

    owners: dict[str | None, Mask] = {}
    if not isinstance(constants, bool | np.bool_):
        owners[None] = offered & _marked(constants, labels, "constants")
    elif constants:
        owners[None] = offered & others if conditional else offered
    closed = bool(specific) and not isinstance(by_product, Mapping)
    closed |= isinstance(constants, bool | np.bool_) and bool(constants)
    hopeless = owners.get(None, np.False_) & ~chosen
    for name in specific:
        owners[name] = offered & ~hopeless
        if isinstance(by_product, Mapping):
            owners[name] &= _marked(by_product[name], labels, f"by_product[{name!r}]")
        elif (
            conditional and (columns[name] == cases.by_row(columns[name][cases.starts[:-1]])).all()
        ):
            owners[name] &= others

    count = sum(int(mask.sum()) for mask in owners.values())
    checks.check_table_size(
        16 * (len(shared) + count) ** 2,
        f"the matrices for {len(shared) + count:,} coefficients",
        "describe the products by features, with constants=False",
    )
    names, terms = list(shared), []
    for term, mask in owners.items():
        terms.append((term, np.where(mask, len(names) - len(shared) + np.cumsum(mask) - 1, count)))
        names += [f"{'constant' if term is None else term}[{x}]" for x in labels.select(mask)]
    unchosen, notes = np.zeros(len(names), dtype=np.bool_), []
    if hopeless.any():
        unchosen[len(shared) + terms[0][1][hopeless]] = True
        notes.append(
            f"no one chose {named(labels.select(hopeless))}: the fit gives next to no demand"
        )
    if closed and not offered.all():
        notes.append(f"no case offered {named(labels.select(~offered))}: the fit gives no demand")

    steady = (
        _steady(cases, columns, len(labels)) if closed or offered.all() or not columns else None
    )
    held = conditional and closed and not all(mask[base] for mask in owners.values())
    design = Design(
        data.products,
        conditional,
        (data.products[base],) if held else (),
        tuple(names),
        tuple(shared),
        tuple(terms),
        closed,
        offered,
        steady,
    )
    cases = cases._replace(
        no_purchases=None if conditional else cases.no_purchases,
        features=tuple(columns[name] for name in shared),
        own_terms=tuple((None if term is None else columns[term], slots) for term, slots in terms),
        own_count=count,
    )
    return Problem(data, design, cases.merged(), float(sold.sum()) + left, unchosen, notes)
