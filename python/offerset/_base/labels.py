"""Product labels, and the alignment of values and offer sets with them."""

import re
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from typing import Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.results import brief
from offerset._base.types import Floats, Ints, Mask

MOST_PRODUCTS = 100_000_000


def is_labelled(values: Any) -> bool:
    """Whether `values` carries labels: a mapping or a pandas Series."""
    if type(values) is np.ndarray:
        return False
    pandas = sys.modules.get("pandas")
    return isinstance(values, Mapping) or (pandas is not None and isinstance(values, pandas.Series))


def headers_of(values: Any) -> list[Hashable] | None:
    """The names of a data frame's columns, or the index of a Series."""
    if is_labelled(values):
        return None if isinstance(values, Mapping) else list(values.index)
    if hasattr(type(values), "column_names"):
        return list(values.column_names)
    return list(values.columns) if hasattr(type(values), "columns") else None


def by_number(values: Any) -> Any:
    """Sort a Series whose index is `0..n-1` in some order. Other input is unchanged."""
    return Labels(range(len(values))).by_headers(values) if is_labelled(values) else values


def listed(values: Any, name: str) -> list[Any]:
    """The items of a collection, with NumPy and Arrow scalars turned into Python's own."""
    if isinstance(values, np.ndarray) and values.dtype.kind not in "mM" and values.ndim:
        items = values.tolist()
        return [tuple(row) for row in items] if values.ndim == 2 else list(items)
    if hasattr(values, "to_pylist"):
        return list(values.to_pylist())
    if not isinstance(values, str | bytes):
        try:
            items = list(values)
        except TypeError:
            pass
        else:
            return [x.item() if isinstance(x, np.number | np.str_ | np.bool_) else x for x in items]
    raise InputError(f"{name} must be a collection such as a list, not {values!r}")


def is_missing(label: Any) -> bool:
    """Whether `label` is NaN, NaT or pandas' NA: something that does not equal itself."""
    try:
        return bool(label != label)
    except TypeError:
        return True
    except ValueError:
        return False


def natural(label: Any) -> Any:
    """A key that sorts "2" before "10"."""
    if not isinstance(label, str):
        return label
    parts = re.split("([0-9]+)", label)
    return [part.zfill(30) if at % 2 else part for at, part in enumerate(parts)], label


#: pandas cannot hold text with one of these, which a failed decoding leaves behind.
_SURROGATE = re.compile("[\ud800-\udfff]")


@published
class Labels:
    """The distinct labels of a model's products, in order. `kind` is the word errors use."""

    def __init__(self, labels: Any, name: str = "products", kind: str = "product") -> None:
        if isinstance(labels, Set) and not isinstance(labels, type({}.keys())):
            raise InputError(f"{name} is a set, which has no order; pass a list")
        self.kind = kind
        self.values: Sequence[Hashable] = (
            labels if isinstance(labels, range) else tuple(listed(labels, name))
        )
        if not isinstance(labels, range):
            self._check_distinct(name)

    def _check_distinct(self, name: str) -> None:
        try:
            distinct = len(self.positions)
        except TypeError as error:
            raise InputError(f"{name} must hold hashable labels ({error})") from None
        for at, label in enumerate(self.values):
            if type(label) not in (str, int) and is_missing(label):
                raise InputError(f"{name} has a missing label ({label!r}) at position {at}")
            if type(label) is str and not label.isascii() and _SURROGATE.search(label):
                raise InputError(
                    f"{name} has {label!r}, which is not valid Unicode; decode it anew"
                )
            if distinct < len(self) and self.positions[label] != at:
                raise InputError(
                    f"{name} has the repeated label {label!r}, at positions {at} and "
                    f"{self.positions[label]}; each {self.kind} needs its own"
                )

    @classmethod
    def of(cls, values: Any, name: str, products: Any) -> "Labels":
        """The labels of a new model: `products`, else the keys of `values`, else `0..n-1`."""
        if isinstance(products, Labels):
            labels = products
        elif products is not None:
            labels = cls(products)
        elif is_labelled(values):
            labels = cls(values.keys(), name)
        else:
            shape = checks.as_floats(values, name).shape
            if len(shape) != 1:
                raise InputError(f"{name} must have one number a product, but has shape {shape}")
            labels = cls(range(shape[0]))
        if len(labels) > MOST_PRODUCTS:
            raise InputError(f"a model has at most {MOST_PRODUCTS:,} products, not {len(labels):,}")
        if not len(labels):
            raise InputError(f"{name} is empty; a model needs at least one product")
        return labels

    def __len__(self) -> int:
        return len(self.values)

    def equals(self, other: "Labels") -> bool:
        """Whether `other` has the same labels in the same order."""
        if type(self.values) is type(other.values):
            return self is other or self.values == other.values
        return len(self) == len(other) and tuple(self.values) == tuple(other.values)

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        """Each label's position."""
        return {label: at for at, label in enumerate(self.values)}

    def name(self, position: int) -> str:
        """How a message refers to the item at `position`."""
        return f"{self.kind} {self.values[position]!r}"

    def select(self, mask: Mask) -> list[Hashable]:
        """The labels that `mask` marks."""
        return [self.values[at] for at in np.flatnonzero(mask).tolist()]

    def locate(self, labels: Iterable[Any], name: str) -> Ints:
        """The positions of `labels`, all of which must be known."""
        found = []
        for label in labels:
            try:
                found.append(self.positions[label])
            except (KeyError, TypeError):
                raise InputError(
                    f"{name} has the unknown {self.kind} {label!r}; the {self.kind}s are "
                    f"{brief(self.values)}"
                ) from None
        return np.array(found, dtype=np.int64)

    def ordered(self, values: Any, name: str) -> Any:
        """Put a mapping or Series in this order, ignoring other keys. Other input is unchanged."""
        if not is_labelled(values):
            return values
        if not isinstance(values, Mapping):
            if values.index.has_duplicates:
                label = listed(values.index[values.index.duplicated()], name)[0]
                raise InputError(f"{name} has the repeated label {label!r} in its index")
            values = dict(zip(values.index, values.tolist(), strict=True))
        absent = [label for label in self.values if label not in values]
        if absent:
            raise InputError(
                f"{name} has no entry for {self.kind} {brief(absent)[1:-1]}. A mapping or Series "
                f"is aligned by label, and this one has {brief(list(values))}; pass a list or an "
                "array to go by position"
            )
        return [values[label] for label in self.values]

    def by_headers(self, values: Any) -> Any:
        """Put a table's columns or a Series in this order, if they bear exactly these labels."""
        headers = headers_of(values)
        if headers is None or len(headers) != len(self) or set(headers) != self.positions.keys():
            return values
        order = np.argsort(self.locate(headers, "the headers"))
        return np.asarray(values)[..., order]

    def numbers(
        self, values: Any, name: str, low: float = -checks.LARGEST, high: float = checks.LARGEST
    ) -> Floats:
        """One checked number an item. The array may share memory with `values`."""
        if _core.is_ready(values, len(self.values), low, high):
            return values  # type: ignore[no-any-return]
        array = checks.as_floats(self.ordered(values, name), name)
        if array.shape != (len(self.values),):
            if array.ndim == 0:
                return np.full(len(self), checks.check_range(array, name, low, high))
            found = f"length {len(array)}" if array.ndim == 1 else f"shape {array.shape}"
            raise InputError(f"{name} has {found}, but there are {len(self)} {self.kind}s")
        return checks.check_range(array, name, low, high, self.name)

    def entries(self, values: Any, name: str) -> list[Any]:
        """One object an item, such as the label of its group."""
        items = listed(self.ordered(values, name), name)
        if len(items) != len(self):
            raise InputError(
                f"{name} has length {len(items)}, but there are {len(self)} {self.kind}s"
            )
        return items

    def groups(self, values: Any, name: str) -> "tuple[Ints, Labels]":
        """Each item's group, numbered by first appearance, and the groups. `None` gives -1."""
        codes: dict[Hashable, int] = {}
        try:
            found = [
                -1 if label is None or is_missing(label) else codes.setdefault(label, len(codes))
                for label in self.entries(values, name)
            ]
        except TypeError as error:
            raise InputError(f"{name} must hold hashable labels ({error})") from None
        return np.array(found, dtype=np.int64), Labels(codes.keys(), name, "group")

    def mask(self, offered: Any, name: str = "offered") -> Mask:
        """An offer set as a mask. `None` stands for everything."""
        if offered is None:
            return np.ones(len(self), dtype=np.bool_)
        if type(offered) is np.ndarray and offered.dtype == np.bool_:
            return self._sized(offered, name)
        keyed = is_labelled(offered)
        items = listed(offered.values() if isinstance(offered, Mapping) else offered, name)
        if items and not isinstance(offered, Set) and all(type(item) is bool for item in items):
            flags = self.ordered(offered, name) if keyed else items
            return self._sized(np.array(flags, dtype=np.bool_), name)
        if isinstance(offered, Mapping) and items:
            raise InputError(f"{name} is a mapping, so its values must all be True or False")
        positions = self.locate(items, name) if len(set(map(repr, items))) == len(items) else None
        if positions is None or len(np.unique(positions)) < len(positions):
            raise InputError(
                f"{name} has a repeated label: {brief(items)}. To mark {self.kind}s with 1 and 0, "
                f"pass a boolean mask, such as np.array({name}, dtype=bool)"
            )
        mask = np.zeros(len(self), dtype=np.bool_)
        mask[positions] = True
        return mask

    def _sized(self, mask: Mask, name: str) -> Mask:
        if mask.shape != (len(self),):
            raise InputError(
                f"{name} is a mask of shape {mask.shape}, but there are {len(self)} {self.kind}s"
            )
        # A view of other bytes as booleans may hold values besides 0 and 1.
        clean: Mask = mask.view(np.uint8) != 0
        return clean
