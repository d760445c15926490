"""From the arguments of a fit to its design, and the cases to which that is fitted."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, listed
from offerset._base.types import Floats, Mask
from offerset._estimation.data.choices import ChoiceData, as_data
from offerset._estimation.logit.columns import INTERCEPT, expanded, levels_of, reader
from offerset._estimation.logit.conditioning import Spread
from offerset._estimation.logit.design import Design
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.products import locate, named

Features: TypeAlias = Iterable[str] | str
Constants: TypeAlias = bool | Iterable[Hashable]
ByProduct: TypeAlias = Iterable[str] | str | Mapping[str, Iterable[Hashable]]

#: Up to this many coefficients, a logit is fitted with dense matrices.
MOST_DENSE = 400


class Problem(NamedTuple):
    """A design and the cases to which it is fitted."""

    data: ChoiceData
    design: Design
    cases: Cases
    customers: float
    #: The constants of products that were offered but never chosen.
    unchosen: Mask
    notes: list[str]
    #: From the coefficients of `cases`, whose columns may have lost an offset, to the design's.
    restoring: Floats | None = None
    #: The cases that have no wild value, if some have one.
    tame: Cases | None = None

    def check_dense(self) -> None:
        count = len(self.design.names)
        remedy = "describe the products by features, with constants=False"
        checks.check_table_size(16 * count**2, f"the matrices for {count:,} coefficients", remedy)


def names_of(given: Any, name: str) -> list[str]:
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
    categorical: Features = (),
    intercept: bool = False,
    centre: bool = True,
) -> Problem:
    """Check the arguments of a fit, and read the columns that they name.

    With `centre`, a column loses a large offset that constants can take up.
    """
    data = as_data(given, {})
    _, labels, cases, *_ = data._layout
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
    shared, specific = names_of(features, "features"), names_of(by_product, "by_product")
    if not isinstance(intercept, bool | np.bool_):
        raise InputError(f"intercept must be True or False, not {intercept!r}")
    if intercept and (conditional or INTERCEPT in shared):
        raise InputError(
            "intercept measures buying against not buying, but every case is a purchase; name the "
            "'none' option with no_purchase="
            if conditional
            else "intercept is also a feature"
        )
    notes = data._doubts()
    levels = levels_of(data, [*shared, *specific], names_of(categorical, "categorical"), notes)
    if isinstance(by_product, Mapping):
        by_product = {x: own for name, own in by_product.items() for x in expanded([name], levels)}
    shared, specific = (
        expanded(shared, levels) + [INTERCEPT] * bool(intercept),
        expanded(specific, levels),
    )
    column = reader(levels, bool(intercept), len(cases.products), data._feature, data._coded)
    columns = {name: column(name) for name in (*shared, *specific)}

    owners: dict[str | None, Mask] = {}
    if not isinstance(constants, bool | np.bool_):
        owners[None] = offered & _marked(constants, labels, "constants")
    elif constants:
        owners[None] = offered & others if conditional or intercept else offered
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
    names, terms = list(shared), []
    for term, mask in owners.items():
        terms.append((term, np.where(mask, len(names) - len(shared) + np.cumsum(mask) - 1, count)))
        names += [f"{'constant' if term is None else term}[{x}]" for x in labels.select(mask)]
    unchosen = np.zeros(len(names), dtype=np.bool_)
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
    held = (conditional or intercept) and closed and not all(mask[base] for mask in owners.values())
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
        levels,
        bool(intercept),
    )
    spreads = {name: Spread.of(values) for name, values in columns.items()}
    wild = _wild_cases(data, columns, spreads, notes)
    restoring = _centre(design, columns, spreads) if centre and len(names) <= MOST_DENSE else None
    cases = cases._replace(
        no_purchases=None if conditional else cases.no_purchases,
        features=tuple(columns[name] for name in shared),
        own_terms=tuple((None if term is None else columns[term], slots) for term, slots in terms),
        own_count=count,
    )
    tame = cases.take(np.flatnonzero(~wild))[0] if wild.any() and not wild.all() else None
    customers = float(sold.sum()) + left
    return Problem(data, design, cases.merged(), customers, unchosen, notes, restoring, tame)


def _wild_cases(
    data: ChoiceData, columns: dict[str, Floats], spreads: dict[str, Spread], notes: list[str]
) -> Mask:
    layout = data._layout
    found = np.zeros(layout.cases.size, dtype=np.bool_)
    for name, values in columns.items():
        if (rows := spreads[name].wild(values)) is not None:
            found |= np.logical_or.reduceat(rows, layout.cases.starts[:-1])
            row, more = int(rows.argmax()), int(rows.sum()) - 1
            notes.append(
                f"{name} is {values[row]:.12g} for {layout.place(row)}, far from its usual "
                f"{spreads[name].middle:.6g}{f' ({more:,} more like it)' * bool(more)}; if that "
                "stands for a missing value, mark the product as unavailable"
            )
    return found


def _centre(
    design: Design, columns: dict[str, Floats], spreads: dict[str, Spread]
) -> Floats | None:
    """Take offsets off `columns`, and give the matrix that puts them back into the constants."""
    offsets = {name: offset for name, own in spreads.items() if (offset := own.offset())}
    count, shared = len(design.names), len(design.features)
    if not offsets:
        return None
    # By product, the change of coefficients that raises its utility alone by 1.
    slots = dict(design.own_terms).get(None, np.full(len(design.products), count - shared))
    lifts: Any = np.eye(count + 1, count)[shared + slots]
    lacking = np.flatnonzero(design.offered & (slots == count - shared))
    every = np.eye(count)[shared - 1] if design.intercept else np.zeros(count)
    if len(lacking) == 1 and (design.conditional or design.intercept):
        lifts[lacking] = every - lifts.sum(axis=0)
    elif len(lacking):
        lifts = None
    elif not design.intercept:
        every = lifts.sum(axis=0)
    restoring = np.eye(count)
    for name, offset in offsets.items():
        own = [slots for term, slots in design.own_terms if term == name]
        if lifts is None and (own or not (design.intercept or design.conditional)):
            continue
        columns[name] = columns[name] - offset
        if name in design.features:
            restoring[:, design.features.index(name)] -= offset * every
        for places in own:
            has = places < count - shared
            restoring[:, shared + places[has]] -= offset * lifts[has].T
    return restoring
