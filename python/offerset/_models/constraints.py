"""Limits on an offer set, and their checked form for the extension."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from offerset._base import checks
from offerset._base.errors import InfeasibleError, InputError
from offerset._base.labels import Labels, is_labelled, listed
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Mask, OfferSet, PerProduct

if TYPE_CHECKING:
    from offerset._core import Limit

#: Each product's state (-1 excluded, 0 free, 1 included), and the limits.
Rules: TypeAlias = tuple[NDArray[np.int8] | None, list["Limit"]]


@published
class Constraint:
    """The base of all constraints. Each copies what it is given, and fits any model."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        published(cls)

    def __init__(self, **arguments: Any) -> None:
        for name, value in arguments.items():
            self.__dict__[name] = value if type(value) is int else _copied(value)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one instead")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(brief, vars(self).values()))})"


def _copied(value: Any) -> Any:
    if isinstance(value, Iterator | type({}.keys()) | type({}.values())):
        return list(value)
    return dict(value) if isinstance(value, Mapping) else copy.copy(value)


class _Capacity(Constraint):
    def _limit(self, labels: Labels, included: Mask | None) -> "Limit":
        """The limit over a model's products. The `included` ones must fit in it."""
        raise NotImplementedError


class MaxProducts(_Capacity):
    """Offer at most `limit` products."""

    limit: int

    def __init__(self, limit: int) -> None:
        self.__dict__["limit"] = checks.whole(limit, "the limit of MaxProducts")

    def _limit(self, labels: Labels, included: Mask | None) -> "Limit":
        if included is not None and included.sum() > self.limit:
            raise _clash(labels, included, f"they are {included.sum()}, and {self!r} allows fewer")
        return {"rows": None, "sizes": None, "holds": [self.limit]}


class MaxPerGroup(_Capacity):
    """Offer at most `limit` products of each group.

    Args:
        groups: One label a product. A product whose group is `None` is not limited.
        limit: One number for all groups, a mapping by group (those that it leaves out are not
            limited), or a sequence if the groups are labelled `0..m-1`.
    """

    groups: Any
    limit: Any

    def __init__(self, groups: Any, limit: Any) -> None:
        super().__init__(groups=groups, limit=limit)
        given = list(dict(self.limit.items()).values()) if is_labelled(limit) else self.limit
        for value in checks.as_floats(given, "the limit of MaxPerGroup").flat:
            checks.whole(float(value), "the limit of MaxPerGroup")

    def _limit(self, labels: Labels, included: Mask | None) -> "Limit":
        codes, groups = labels.groups(self.groups, "the groups of MaxPerGroup")
        holds = np.append(self._by_group(groups, len(labels)), len(labels))
        rows = np.where(codes < 0, len(groups), codes)
        if included is not None:
            for row in np.flatnonzero(np.bincount(rows[included], minlength=len(holds)) > holds)[
                :1
            ]:
                cause = f"MaxPerGroup allows only {holds[row]:g} of their {groups.name(row)}"
                raise _clash(labels, included & (rows == row), cause)
        return {"rows": rows.astype(np.uint32), "sizes": None, "holds": holds.tolist()}

    def _by_group(self, groups: Labels, unlimited: int) -> Floats:
        name = "the limit of MaxPerGroup"
        if is_labelled(self.limit):
            given, holds = dict(self.limit.items()), np.full(len(groups), float(unlimited))
            holds[groups.locate(given, name)] = list(given.values())
            return holds
        limits = checks.as_floats(self.limit, name)
        if limits.ndim == 0:
            return np.full(len(groups), limits)
        if limits.ndim != 1 or not set(groups.values) <= set(range(len(limits))):
            raise InputError(
                f"{name} has shape {limits.shape}, but the groups are {brief(groups.values)}; a "
                "sequence needs groups labelled 0..m-1, so pass a mapping from group to limit"
            )
        return limits[np.array(groups.values, dtype=np.int64)]


class Space(_Capacity):
    """The `sizes` of the offered products may sum to at most `limit`."""

    sizes: PerProduct
    limit: float

    def __init__(self, sizes: PerProduct, limit: float) -> None:
        super().__init__(sizes=sizes, limit=checks.number(limit, "the limit of Space", 0))

    def _limit(self, labels: Labels, included: Mask | None) -> "Limit":
        sizes = labels.numbers(self.sizes, "the sizes of Space", 0)
        # Sizes of 0.1 and 0.2 fit in 0.3, whatever the order in which they are summed.
        if included is not None and sizes[included].sum() > self.limit * (1 + 1e-13):
            cause = (
                f"they take {sizes[included].sum():.12g}, and Space allows only {self.limit:.12g}"
            )
            raise _clash(labels, included, cause)
        return {"rows": None, "sizes": sizes, "holds": [self.limit * (1 + 1e-12)]}


class _Listing(Constraint):
    products: OfferSet

    def __init__(self, products: OfferSet) -> None:
        if products is None or isinstance(products, str | bytes):
            raise InputError(
                f"{type(self).__name__} takes a list of products or a mask, not {products!r}"
            )
        super().__init__(products=products)


class Include(_Listing):
    """These products must be offered, even at a loss. They are labels, or a boolean mask."""


class Exclude(_Listing):
    """These products must not be offered. They are labels, or a boolean mask."""


def _clash(labels: Labels, included: Mask, cause: str) -> InfeasibleError:
    return InfeasibleError(f"Include requires {brief(labels.select(included))}, but {cause}")


def rules_of(constraints: Constraint | Iterable[Constraint], labels: Labels) -> Rules | None:
    """Check constraints against a model's products and against each other."""
    if type(constraints) is tuple and not constraints:
        return None
    if (
        type(constraints) is list
        and len(constraints) == 1
        and isinstance(constraints[0], _Capacity)
    ):
        return None, [constraints[0]._limit(labels, None)]
    if type(constraints) is not list:
        constraints = (
            [constraints]
            if isinstance(constraints, Constraint)
            else listed(constraints, "constraints")
        )
    capacities: list[_Capacity] = []
    listings: list[_Listing] = []
    for constraint in constraints:
        if isinstance(constraint, _Listing):
            listings.append(constraint)
        elif isinstance(constraint, _Capacity):
            capacities.append(constraint)
        else:
            raise InputError(
                f"constraints has {constraint!r}; each must be a MaxProducts, MaxPerGroup, Space, "
                "Include or Exclude"
            )
    if not listings:
        return (None, [each._limit(labels, None) for each in capacities]) if capacities else None
    included, excluded = np.zeros((2, len(labels)), dtype=np.bool_)
    for listing in listings:
        marks = included if isinstance(listing, Include) else excluded
        marks |= labels.mask(listing.products, type(listing).__name__)
    if (included & excluded).any():
        raise _clash(labels, included & excluded, "Exclude forbids that")
    return included.astype(np.int8) - excluded, [
        each._limit(labels, included) for each in capacities
    ]
