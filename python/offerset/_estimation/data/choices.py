"""Records of what was offered and what was chosen."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Floats, Ints, Seed
from offerset._estimation.data import layouts


@published
class ChoiceData:
    """Choices among known offer sets, from a table with one row a case and offered product.

    Rows may come in any order, and cases may differ in size. A case in which nothing is chosen is
    a no-purchase. Any other column can serve as a feature; it is read when a fit needs it.

    Args:
        table: A pandas, Polars or Arrow table, a dict of columns, or a file path.
        case: The column that tells cases apart, or a list of columns that do so together.
        product: The column of product labels.
        chosen: The column of 1 and 0, or of counts. `None` gives data that serve only to predict.
        available: A column of 1 and 0; rows with 0 were not on offer.
        weight: A column with the number of times that each case counts.
        person: The column that says who chose. It clusters robust errors and keeps a person in
            one segment of a mixture.
        no_purchase: A label in the product column whose rows count those who bought nothing.
        sampling: Whether the weights are a survey's. Only their proportions then count, and the
            standard errors are the robust ones.
    """

    _layout: layouts.Layout
    #: The keywords under which a fit reads further long tables.
    _columns: dict[str, Any]
    #: Whether these data came from `split`, and so cover only some of their source.
    _is_part = False
    _sampling = False
    #: Features that a fit has worked out, by row of the cases.
    _derived: Mapping[str, Floats] = MappingProxyType({})

    def __init__(
        self,
        table: Any,
        *,
        case: str | Sequence[str] = "case",
        product: str = "product",
        chosen: str | None = "chosen",
        available: str | None = None,
        weight: str | None = None,
        person: str | None = None,
        no_purchase: Hashable = None,
        sampling: bool = False,
    ) -> None:
        self._columns = {
            **{"case": case, "product": product, "chosen": chosen, "available": available},
            **{"weight": weight, "person": person, "no_purchase": no_purchase},
        }
        self._take(layouts.from_long(table, **self._columns), sampling)
        self._columns |= {"sampling": True} if sampling else {}

    @classmethod
    def _of(cls, layout: layouts.Layout, sampling: bool) -> Self:
        data = cls.__new__(cls)
        data._take(layout, sampling)
        data._columns = {}
        return data

    def _take(self, layout: layouts.Layout, sampling: bool) -> None:
        self._layout, weights = layout, layout.cases.weights
        if not isinstance(sampling, bool):
            raise InputError(f"sampling must be True or False, not {sampling!r}")
        if sampling:
            if weights is None or not weights.any():
                raise InputError("sampling says what the weights mean, so give some above 0")
            cases = layout.cases._replace(weights=weights / weights[weights > 0].mean())
            self._layout, self._sampling = layout._replace(cases=cases), True

    @classmethod
    def from_arrays(
        cls,
        offered: ArrayLike,
        choices: ArrayLike | None,
        *,
        products: Iterable[Hashable] | None = None,
        features: Mapping[str, ArrayLike] | None = None,
        weights: ArrayLike | None = None,
        persons: Iterable[Hashable] | None = None,
        sampling: bool = False,
    ) -> Self:
        """Data from a mask of shape (cases, n) and each case's chosen position, -1 for none.

        `features` maps names to arrays of shape (cases, n), (n,) or (cases, 1). `weights` and
        `persons` have one entry a case.
        """
        return cls._of(
            layouts.from_arrays(offered, choices, products, features, weights, persons), sampling
        )

    @classmethod
    def from_wide(
        cls,
        table: Any,
        *,
        chosen: str | None = "chosen",
        products: Iterable[Hashable] | Mapping[Any, Hashable] | None = None,
        features: Mapping[str, str | Mapping[Any, str]] | None = None,
        available: str | Mapping[Any, str] | None = None,
        weight: str | None = None,
        person: str | None = None,
        no_purchase: Hashable = None,
        sampling: bool = False,
    ) -> Self:
        """Data from a table with one row a case.

        A feature "price" is found under `price_A`, `price.A`, `priceA` or the reverse for product
        A, or else under `price` for all products.

        Args:
            table: Any table, or a file path.
            chosen: The column that names the chosen product. An empty cell is a no-purchase.
            products: The labels, or a mapping from the values in `chosen` to labels. By default,
                the values in `chosen`.
            features: For features spelled otherwise: a pattern such as `"{}_TT"`, or a mapping from
                product to column. The feature is 0 for products that a mapping leaves out.
            available: Columns of 1 and 0, as a pattern or a mapping. By default all are on offer.
            weight: A column with the number of times that each case counts.
            person: The column that says who chose.
            no_purchase: A value in `chosen` that stands for buying nothing.
            sampling: Whether the weights are a survey's.
        """
        options = (chosen, products, features, available, weight, person, no_purchase)
        return cls._of(layouts.from_wide(table, *options), sampling)

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The product labels. Those read from a table are sorted, if they can be."""
        return tuple(self._layout.labels.values)

    def __len__(self) -> int:
        """The number of cases in which something was on offer."""
        return self._layout.cases.size

    def __repr__(self) -> str:
        bought, left = (f"{part.sum():,.10g}" for part in self._layout.cases.weighted())
        return (
            f"<ChoiceData: {len(self):,} cases, {len(self.products):,} products, "
            f"{bought} purchases, {left} no-purchases>"
        )

    def split(self, held_out: float = 0.25, *, seed: Seed = None) -> tuple[Self, Self]:
        """Random training and test data. `held_out` of the cases, or of the persons, go to test."""
        persons = self._layout.cases.persons
        units = np.arange(len(self)) if persons is None else persons
        distinct = np.unique(units)
        count = round(checks.number(held_out, "held_out", 0, 1) * len(distinct))
        if not 0 < count < len(distinct):
            raise InputError(
                f"held_out={held_out:g} of {len(distinct):,} "
                f"{'cases' if persons is None else 'persons'} leaves one part empty"
            )
        test = np.isin(units, checks.generator(seed).permutation(distinct)[:count])
        return self._part(np.flatnonzero(~test)), self._part(np.flatnonzero(test))

    def _part(self, cases: Ints) -> Self:
        part = copy.copy(self)
        part._layout, part._is_part = self._layout.narrowed(*self._layout.cases.take(cases)), True
        return part

    def _feature(self, name: str) -> Floats:
        """A checked column, with one value for each row of the cases."""
        if name in self._derived:
            return self._derived[name]
        layout = self._layout
        entries, faults = layout.source.numbers(name)
        if entries.dtype.kind == "U":
            raise InputError(f"{name} holds text, but was fitted as a number")
        values: Floats = layout.gather(entries)
        row = _core.first_outside(values, -checks.LARGEST, checks.LARGEST)
        if row is None:
            return values
        if layout.entry(row) in faults:
            raise InputError(f"{faults[layout.entry(row)]} (for {layout.place(row)})")
        if math.isnan(values[row]):
            raise InputError(
                f"{name} is missing for {layout.place(row)}; fill it in, mark the product as "
                "unavailable, or drop the case"
            )
        return checks.check_range(values, name, where=layout.place)

    def _coded(self, name: str) -> tuple[Ints, list[Hashable]]:
        """A checked column of levels, by row of the cases; -2 where a wide table has no column."""
        codes, labels = self._layout.source.labels(name)
        codes = self._layout.gather(codes)
        if (blank := codes == -1).any():
            raise InputError(
                f"{name} is missing for {self._layout.place(int(blank.argmax()))}; fill it in, "
                "mark the product as unavailable, or drop the case"
            )
        return codes, labels

    def _doubts(self) -> list[str]:
        """What suggests that the weights or the choices are not what a fit takes them for."""
        cases, notes = self._layout.cases, []
        weights = cases.weights
        if (
            weights is not None
            and not self._sampling
            and (weights % 1).any()
            and not 0.5 <= weights.mean() <= 2
        ):
            notes.append(
                f"the weights of {len(self):,} cases sum to {weights.sum():.4g}, and each counts "
                "as that many customers, so standard errors and BIC are those of so large a "
                "sample. If they are sampling weights, say sampling=True (--sampling)"
            )
        if (cases.counts[:1000] % 1).any() and not np.any(cases.no_purchases):
            totals = np.add.reduceat(cases.counts, cases.starts[:-1])
            if totals.max() <= 1 + 1e-6 and totals.mean() < 0.99:
                notes.append(
                    f"the choices of a case sum to {totals.mean():.3g} on average, like market "
                    "shares, but the fit takes them as counts and so as conditional on buying. For "
                    "shares, use MarketData(share=...) and fit_demand"
                )
        return notes

    def _product_column(self, name: str) -> dict[Hashable, Hashable]:
        """Each product's entry in a column of labels, such as its nest. Empty is `None`."""
        layout = self._layout
        codes, labels = layout.source.labels(name)
        codes, found = layout.gather(codes), np.full(len(layout.labels), -1)
        found[layout.cases.products] = codes
        if len(wrong := np.flatnonzero(found[layout.cases.products] != codes)):
            raise InputError(
                f"{name} for {layout.place(int(wrong[0]))} differs from that in other cases; it "
                "must be the same in all rows of a product"
            )
        return dict(
            zip(self.products, (labels[x] if x >= 0 else None for x in found.tolist()), strict=True)
        )

    def _as_given(self, values: Floats) -> Floats:
        """One value a row of the cases, in the user's shape and order, with 0 if not on offer."""
        source, _, _, entries, _ = self._layout
        if entries is None:
            return values.reshape(source.shape)
        spread = np.zeros(source.shape)
        spread.reshape(-1)[entries] = values
        if self._is_part:
            owners = source.owners[entries // math.prod(source.shape[1:])]
            spread = spread[np.isin(source.owners, owners)]
        return spread


def as_data(data: Any, columns: Mapping[str, Any], choices: bool = True) -> ChoiceData:
    """`data` itself, or a long table read under `columns`. Predictions need no `choices`."""
    if isinstance(data, ChoiceData):
        return data
    if not choices:
        columns = {**columns, "chosen": None, "weight": None, "person": None, "sampling": False}
    return ChoiceData(data, **columns)
