"""The checks of `usage` and `capacity`."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.results import brief


def checked_usage(usage: Any, capacity: Any, products: Labels) -> tuple[Any, Labels]:
    """`usage` as a SciPy matrix by compressed columns, and the labels of its resources."""
    from scipy.sparse import csc_array

    named = Labels(capacity.keys(), "capacity", "resource") if is_labelled(capacity) else None
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(usage, pandas.DataFrame):
        named = Labels(usage.index, "the index of usage", "resource")
        header = Labels(usage.columns, "the header of usage", "column")
        if absent := [label for label in products.values if label not in header.positions]:
            raise InputError(
                f"usage has no column for the products {brief(absent)}; its columns are "
                f"{brief(header.values)}. Pass an array to go by position"
            )
        usage = usage.to_numpy()[:, header.locate(products.values, "usage")]
    elif isinstance(usage, Mapping):
        if named is None:
            raise InputError("usage is a mapping, so capacity must be one too, by resource")
        usage = _from_mapping(usage, named, products)
    if not hasattr(usage, "tocsc"):
        usage = checks.as_floats(usage, "usage")
    if len(usage.shape) != 2 or usage.shape[1] != len(products) or not usage.shape[0]:
        turned = len(usage.shape) == 2 and usage.shape[0] == len(products)
        raise InputError(
            f"usage has shape {usage.shape}, but needs one row a resource, and one column for each "
            f"of {len(products)} products{'; transpose it' * turned}"
        )
    resources = Labels(range(usage.shape[0]), kind="resource") if named is None else named
    if len(resources) != usage.shape[0]:
        raise InputError(
            f"usage has {usage.shape[0]} rows, but capacity names {len(resources)} resources"
        )
    try:
        matrix = csc_array(usage, copy=True)
        matrix.check_format()
    except ValueError as error:
        raise InputError(f"usage is not a valid sparse matrix: {error}") from None
    matrix.data = checks.as_floats(matrix.data, "usage")
    matrix.sum_duplicates()
    checks.check_range(
        matrix.data, "usage", 0, where=lambda at: entry_name(matrix, at, resources, products)
    )
    matrix.eliminate_zeros()
    return matrix, resources


def entry_name(matrix: Any, at: int, resources: Labels, products: Labels) -> str:
    """How a message refers to a stored entry of a usage matrix."""
    product = int(np.searchsorted(matrix.indptr, at, side="right")) - 1
    return f"{products.name(product)} and {resources.name(matrix.indices[at])}"


def _from_mapping(usage: Mapping[Any, Any], resources: Labels, products: Labels) -> Any:
    from scipy.sparse import csc_array

    rows, units, starts = [], [], [0]
    for label, needs in zip(products.values, products.entries(usage, "usage"), strict=True):
        name = f"usage[{label!r}]"
        if not isinstance(needs, Mapping):
            raise InputError(f"{name} must map each resource that it uses to the units it takes")
        rows += resources.locate(needs, name).tolist()
        units += [checks.number(count, name, 0) for count in needs.values()]
        starts.append(len(rows))
    parts = (np.array(units, np.float64), np.array(rows, np.int64), starts)
    return csc_array(parts, shape=(len(resources), len(products)))
