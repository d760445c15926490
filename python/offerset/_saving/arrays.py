"""Exact numbers and arrays in JSON."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError

#: Longer arrays are packed.
_MOST_LISTED = 10_000
_STORED = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "u1"}
_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}
_WANTED = {"f": "numbers", "i": "whole numbers", "b": "true and false"}


def spelled(value: float) -> float | str:
    """A float as JSON can hold it."""
    return value if math.isfinite(value) else repr(value)


def unspelled(value: Any) -> Any:
    """The float that a word stands for. Anything else is unchanged."""
    return _NOT_FINITE.get(value, value) if type(value) is str else value


def written(array: Any) -> dict[str, Any]:
    """An array of floats, whole numbers or booleans."""
    if array.size > _MOST_LISTED:
        packed = zlib.compress(np.ascontiguousarray(array, _STORED[array.dtype.kind]).data, 1)
        return {"shape": array.shape, "packed": base64.b64encode(packed).decode()}
    values = array.ravel().tolist()
    finite = np.isfinite(array).all()
    return {"shape": array.shape, "values": values if finite else list(map(spelled, values))}


def read(plain: Any, name: str, kind: str, shape: tuple[int | None, ...]) -> Any:
    """A read-only array of NumPy's `kind`, whose axes match those of `shape` that are given."""
    found = plain.get("shape") if isinstance(plain, dict) else None
    if not isinstance(found, list) or not all(type(n) is int and 0 <= n < 2**31 for n in found):
        raise InputError(f"{name} must be an array, with a shape and values")
    if len(found) != len(shape) or any(
        wanted not in (None, size) for wanted, size in zip(shape, found, strict=True)
    ):
        needed = ", ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"{name} has shape {found[:9]}, but needs [{needed}]")
    size = math.prod(found)
    checks.check_table_size(size // (8 if kind == "b" else 1), name, "correct its shape")
    if "packed" in plain:
        flat = _unpacked(plain["packed"], name, np.dtype(_STORED[kind]), size)
    else:
        flat = _listed(plain.get("values"), name, kind)
    if len(flat) != size:
        raise InputError(f"{name} has {len(flat):,} values, but its shape needs {size:,}")
    array = flat.astype({"f": np.float64, "i": np.int64, "b": np.bool_}[kind]).reshape(found)
    array.flags.writeable = False
    return array


def _unpacked(text: Any, name: str, dtype: Any, size: int) -> Any:
    try:
        stream = zlib.decompressobj()
        data = stream.decompress(base64.b64decode(text, validate=True), size * dtype.itemsize + 1)
        if not stream.eof:
            raise ValueError("they do not end where the shape does")
        return np.frombuffer(data, dtype)
    except (TypeError, ValueError, zlib.error) as error:
        raise InputError(f"the packed values of {name} cannot be read: {error}") from None


def _listed(values: Any, name: str, kind: str) -> Any:
    types: Any = {"f": {float, int}, "i": {int}, "b": {bool}}[kind]
    if isinstance(values, list):
        values = list(map(unspelled, values))
        if set(map(type, values)) <= types:
            try:
                return np.array(values, dtype=_STORED[kind])
            except OverflowError:
                raise InputError(f"{name} has a number that is too large") from None
    raise InputError(f"the values of {name} must be a list of {_WANTED[kind]}")
