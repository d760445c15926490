"""Turns long tables, wide tables and arrays into cases."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, headers_of, listed
from offerset._base.matching import match, written
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask
from offerset._estimation.data.sources import MOST_CUSTOMERS, Arrays, Long, Source, Wide
from offerset._estimation.shared.cases import Cases
from offerset._estimation.shared.products import in_order, locate
from offerset._tables.lookalikes import warn_of_lookalikes
from offerset._tables.reading import read_table
from offerset._tables.table import Table


@published
class Layout(NamedTuple):
    """Cases, and the way back to the user's data."""

    source: Source
    labels: Labels
    cases: Cases
    #: The entry of the source behind each row; `None` if they are the same.
    entries: Ints | None
    #: What the codes of persons stand for.
    people: Sequence[Hashable] = ()

    def entry(self, row: int) -> int:
        """The entry of the source behind one row."""
        return row if self.entries is None else int(self.entries[row])

    def place(self, row: int) -> str:
        """How a message refers to one row."""
        product = self.labels.name(self.cases.products[row])
        return f"{product} in {self.source.place(self.entry(row))}"

    def gather(self, values: Any) -> Any:
        """From one value an entry to one a row."""
        return values if self.entries is None else values[self.entries]

    def narrowed(self, cases: Cases, rows: Ints) -> "Layout":
        """The layout of `cases`, which consist of `rows`."""
        entries = rows if self.entries is None else self.entries[rows]
        return self._replace(cases=cases, entries=entries)

    def keep(self, rows: Mask) -> "Layout":
        """Drop the other rows, and the cases that this leaves empty."""
        kept = np.flatnonzero(rows)
        if len(kept) == len(rows):
            return self
        if not len(kept):
            raise InputError("no case has a product on offer; check the availability")
        starts = np.searchsorted(kept, self.cases.starts)
        filled = np.flatnonzero(np.diff(starts))
        cases = self.cases.rearranged(np.append(starts[filled], len(kept)), kept, filled)
        return self.narrowed(cases, kept)

    def offering(self, available: Mask) -> "Layout":
        """Keep the available rows, and put each person's cases together."""
        if len(wrong := np.flatnonzero(~available & (self.cases.counts > 0))):
            raise InputError(
                f"{self.place(int(wrong[0]))} is chosen but marked unavailable; mend its "
                "availability or drop the case"
            )
        layout = self.keep(available)
        if (persons := layout.cases.persons) is not None:
            _, order = _core.group_rows(persons, int(persons.max()) + 1)
            if order is not None:
                return layout.narrowed(*layout.cases.take(order))
        return layout

    def by_case(self, values: Any, name: str) -> Any:
        """One value a case, from a column that must be the same in all its rows."""
        values = self.gather(values)
        firsts = values[self.cases.starts[:-1]]
        if len(wrong := np.flatnonzero(values != self.cases.by_row(firsts))):
            raise InputError(
                f"{name} changes within {self.source.place(self.entry(int(wrong[0])))}; it must "
                "be the same in all rows of a case"
            )
        return firsts


def _table(source: Any, *names: Any) -> Table:
    wanted = [name for name in names if name is not None]
    for name in wanted:
        if not isinstance(name, str | int):
            raise InputError(f"a column is given by its name, not by a {type(name).__name__}")
    table = read_table(source, expect=wanted)
    table.require(*wanted)
    if not len(table):
        raise InputError("the table has no rows")
    return table


def _weights(table: Table, name: str) -> Floats:
    return table.numbers(name, low=0, high=MOST_CUSTOMERS)


def from_long(
    data: Any,
    case: Any,
    product: str,
    chosen: str | None,
    available: str | None,
    weight: str | None,
    person: str | None,
    no_purchase: Hashable,
) -> Layout:
    """See `ChoiceData`."""
    keys = list(case) if isinstance(case, list | tuple) else [case]
    if not keys or product is None or any(key is None for key in keys):
        raise InputError("case and product must each name a column")
    table = _table(data, *keys, product, chosen, available, weight, person)
    source = Long(table, keys)
    codes, labels = in_order(*table.codes(product))
    warn_of_lookalikes(table, product, labels.values)
    counts = np.zeros(len(table)) if chosen is None else table.counts(chosen)
    starts, order = _core.group_rows(source.owners, source.case_count)
    if order is not None:
        codes, counts = codes[order], counts[order]
    layout = Layout(source, labels, Cases(starts, codes, counts), order)
    totals, repeated = _core.case_totals(layout.cases, len(labels))
    if repeated is not None:
        remedy = "give all the columns that tell them apart"
        if (column := _restarting(table, source, product, person)) is not None:
            remedy = f"say so with case={[column, *keys]!r} (--case twice)"
        raise InputError(
            f"{layout.place(repeated)} is listed twice. A case has one row a product: drop the "
            f"repeat, or if these are different cases, {remedy}"
        )
    if totals.max() > MOST_CUSTOMERS:
        checks.check_range(counts, str(chosen), 0, MOST_CUSTOMERS, layout.place)
    cases = layout.cases._replace(
        no_purchases=(totals == 0) * float(chosen is not None),
        weights=None if weight is None else layout.by_case(_weights(table, weight), weight),
        persons=None if person is None else layout.by_case(table.codes(person)[0], person),
    )
    layout = layout._replace(cases=cases, people=() if person is None else table.codes(person)[1])
    if available is not None:
        layout = layout.offering(layout.gather(table.flags(available)))
    elif person is not None:
        layout = layout.offering(np.ones(len(codes), dtype=np.bool_))
    if no_purchase is None or (chosen is None and match([no_purchase], labels.values)[0] < 0):
        return layout
    return _without(layout, int(locate([no_purchase], labels.values, "no_purchase")[0]))


def _restarting(table: Table, source: Long, product: str, person: str | None) -> Any:
    """A column, such as the person, for each of whose values the numbers of cases start anew."""
    products, labels = table.codes(product)
    rows, found = source.owners * len(labels) + products, []
    for name in [person] if person is not None else table.columns[:40]:
        with suppress(InputError):
            codes, own = table.codes(name)
            cases = len(np.unique(source.owners * len(own) + codes))
            if len(np.unique(rows * len(own) + codes)) == len(rows) >= 1.5 * cases:
                found.append((cases, name))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _whole(table: Table, labels: Sequence[Hashable]) -> Sequence[Hashable]:
    """With 4 for 4.0, which a blank in the column brings about, unless the headers say 4.0 too."""
    if any(".0" in str(header) for header in table.columns):
        return labels
    return [
        int(x)
        if isinstance(x, float) and x.is_integer()
        else written(x)
        if isinstance(x, str)
        else x
        for x in labels
    ]


def _without(layout: Layout, outside: int) -> Layout:
    """Count the rows of the product at `outside` as no-purchases."""
    cases, values = layout.cases, layout.labels.values
    rows = cases.products == outside
    assert cases.no_purchases is not None
    left = cases.no_purchases.copy()
    left[cases.by_row(np.arange(cases.size))[rows]] = cases.counts[rows]
    cases = cases._replace(products=cases.products - (cases.products > outside), no_purchases=left)
    labels = Labels([*values[:outside], *values[outside + 1 :]])
    return layout._replace(labels=labels, cases=cases).keep(~rows)


def _from_grid(
    source: Source,
    labels: Labels,
    offered: Mask,
    choices: Ints | None,
    weights: Floats | None,
    persons: tuple[Ints, list[Hashable]] | None,
) -> Layout:
    count, width = offered.shape
    counts, left = np.zeros((count, width)), np.zeros(count)
    if choices is not None:
        buyers = np.flatnonzero(choices >= 0)
        counts[buyers, choices[buyers]] = 1.0
        left[choices < 0] = 1.0
    starts, codes = np.arange(count + 1) * width, np.tile(np.arange(width), count)
    cases = Cases(starts, codes, counts.ravel(), left, weights, persons and persons[0])
    return Layout(source, labels, cases, None, persons[1] if persons else ()).offering(
        offered.ravel()
    )


def _mapping(features: Any) -> Mapping[str, Any]:
    if features is not None and not isinstance(features, Mapping):
        raise InputError(f"features must be a mapping by feature name, not {brief(features)}")
    return features or {}


def from_wide(
    data: Any,
    chosen: str | None,
    products: Any,
    features: Any,
    available: Any,
    weight: str | None,
    person: str | None,
    no_purchase: Hashable,
) -> Layout:
    """See `ChoiceData.from_wide`."""
    table = _table(data, chosen, weight, person)
    codes, seen = (None, []) if chosen is None else table.codes(chosen, blank_ok=True)
    outside = -1 if no_purchase is None else match([no_purchase], seen)[0]
    bought = [label for at, label in enumerate(seen) if at != outside]
    if products is None:
        warn_of_lookalikes(table, str(chosen), bought)
        products = in_order(np.arange(len(bought)), _whole(table, bought))[1].values
    spelled = Labels(products.keys() if isinstance(products, Mapping) else products)
    labels = Labels(products.values()) if isinstance(products, Mapping) else spelled
    if not len(labels):
        raise InputError("there are no products; list them with products=")
    # An empty cell has the code -1, and so picks the last entry.
    positions = np.append(match(seen, spelled.values), -1)
    for at in np.flatnonzero(positions[:-1] < 0).tolist():
        if at != outside:
            raise InputError(
                f"{chosen} is {seen[at]!r} on {table.where(int(np.argmax(codes == at)))}, but the "
                f"products are {brief(spelled.values)}. If it means that nothing was bought, pass "
                f"no_purchase={seen[at]!r}"
            )
    source = Wide(table, labels, _mapping(features))
    return _from_grid(
        source,
        labels,
        source.available(available),
        None if codes is None else positions[codes],
        None if weight is None else _weights(table, weight),
        None if person is None else table.codes(person),
    )


def _checked_mask(offered: Any, rows: str) -> Mask:
    """A table of true and false with one column a product."""
    if isinstance(offered, np.ndarray) and offered.dtype == np.bool_ and offered.ndim == 2:
        mask: Mask = np.asarray(offered).view(np.uint8) != 0
    else:
        values = checks.array(offered, "offered", 2, 0, 1)
        mask = values == 1
        if (values != mask).any():
            raise InputError("offered must hold only True and False, or 1 and 0")
    if not mask.size:
        raise InputError(f"offered is empty; it needs one row a {rows} and one column a product")
    return mask


def labelled_mask(
    offered: Any, products: Any, rows: str
) -> tuple[Mask, Labels, Callable[[Any], Any]]:
    """A checked mask, its products' labels, and a function that lines other tables up with it.

    The labels are `products`, else a data frame's headers, else `0..n-1`.
    """
    mask, named = _checked_mask(offered, rows), headers_of(offered)
    headers = Labels(named or range(mask.shape[1]))
    labels = headers if products is None else Labels(products)
    if len(labels) != len(headers):
        raise InputError(
            f"products has length {len(labels)}, but offered has {len(headers)} columns"
        )
    if named is None or labels is headers:
        return mask, labels, labels.by_headers
    if not labels.equals(headers) and labels.positions.keys() == headers.positions.keys():
        raise InputError(
            "products lists the columns of offered in another order; reorder those, or leave it out"
        )
    return mask, labels, lambda values: labels.by_headers(headers.by_headers(values))


def one_each(values: Any, name: str, count: int, rows: str) -> Any:
    """Refuse a sequence that has not one item for each of the `count` rows of `offered`."""
    if len(values) != count:
        raise InputError(f"{name} has length {len(values)}, but offered has {count} {rows}s")
    return values


def from_arrays(
    offered: Any, choices: Any, products: Any, features: Any, weights: Any, persons: Any
) -> Layout:
    """See `ChoiceData.from_arrays`."""
    mask, labels, aligned = labelled_mask(offered, products, "case")
    count, width = mask.shape
    if choices is not None:
        choices = one_each(checks.array(choices, "choices", 1), "choices", count, "case")
        if len(wrong := np.flatnonzero((choices < -1) | (choices >= width) | (choices % 1 != 0))):
            raise InputError(
                f"choices has {choices[wrong[0]]:g} for case {wrong[0]}; each must be a position "
                f"from 0 to {width - 1}, or -1 for no purchase"
            )
        choices = choices.astype(np.int64)
    if weights is not None:
        weights = checks.array(weights, "weights", 1, 0, MOST_CUSTOMERS).copy()
        one_each(weights, "weights", count, "case")
    if persons is not None:
        persons = one_each(listed(persons, "persons"), "persons", count, "case")
        persons = read_table({"persons": persons}).codes("persons")
    source = Arrays(mask.shape, {name: aligned(v) for name, v in _mapping(features).items()})
    return _from_grid(source, labels, mask, choices, weights, persons)
