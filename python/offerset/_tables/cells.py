"""Whole-column operations on text, which may be held by Arrow or as Python objects."""

import math
import re
from contextlib import suppress
from decimal import Decimal, ExtendedContext, localcontext
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.errors import InputError
from offerset._base.types import Floats, Mask


def _arrow(cells: Any) -> bool:
    return bool(cells.dtype != object)


def usable(cells: Any, name: str) -> Any:
    """A column that pandas can work on. It holds some Arrow types without supporting them."""
    if not isinstance(cells.dtype, pd.ArrowDtype):
        return cells
    import pyarrow

    if str(cells.dtype.pyarrow_dtype) == "string_view":
        text = pyarrow.array(cells.array).cast(pyarrow.large_string())
        return pd.Series(pd.arrays.ArrowExtensionArray(text))
    if cells.dtype.kind == "M":
        try:
            cells.min(), cells.max()
        except (OverflowError, ValueError):
            raise InputError(f"{name} has a date outside the years 1 to 9999") from None
    return cells


def matching(cells: Any, pattern: str) -> Mask:
    """Which cells of a text column match `pattern` from end to end."""
    if _arrow(cells):
        return np.array(cells.str.match(f"^(?:{pattern})$"), dtype=np.bool_)
    found = map(re.compile(pattern).fullmatch, cells.to_numpy())
    return np.fromiter(map(bool, found), np.bool_, len(cells))


def containing(cells: Any, part: str) -> Mask:
    """Which cells of a text column contain `part`."""
    if _arrow(cells):
        return np.array(cells.str.contains(part, regex=False), dtype=np.bool_)
    return np.array([part in cell for cell in cells.to_numpy()], dtype=np.bool_)


def empty(cells: Any) -> Mask:
    """Which cells hold nothing but spaces."""
    if _arrow(cells):
        return np.array(cells.str.isspace() | (cells == ""), dtype=np.bool_)
    marks = [type(cell) is str and not cell.strip() for cell in cells.to_numpy()]
    return np.array(marks, dtype=np.bool_)


def absent(objects: Any) -> Mask:
    """Which of an array of objects stand for a missing value."""
    with localcontext(ExtendedContext):  # Otherwise a signalling NaN raises.
        return np.asarray(pd.isna(objects), dtype=np.bool_)


def cast(cells: Any, mark: str) -> Floats | None:
    """The correctly rounded values of a text column of plain numbers; `None` for any other."""
    if mark != ".":
        cells = cells.str.replace(mark, ".", regex=False)
    try:
        if _arrow(cells):
            return np.asarray(cells.astype("float64[pyarrow]"), dtype=np.float64)
        texts = cells.to_numpy()
        values: Floats = texts.astype(np.float64)
    except ValueError:
        return None
    joined = "".join(texts)  # Python reads 1_2 as 12, and takes the digits of any script.
    return values if joined.isascii() and "_" not in joined else None


def split(cells: Any) -> tuple[Floats, Any]:
    """The cells that are stored as numbers, and the text of the others; `None` if none has any."""
    cells, stored = usable(cells, cells.name), np.full(len(cells), np.nan)
    kind = "string" if cells.dtype.type is str else pd.api.types.infer_dtype(cells)
    if kind == "string":
        return stored, as_text(cells)
    others = cells.to_numpy(object, copy=True)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        with suppress(TypeError, ValueError, OverflowError), np.errstate(over="ignore"):
            return others.astype(np.float64), None
    for row, cell in enumerate(others):
        if type(cell) is float or (
            type(cell) not in (str, bool) and isinstance(cell, Real | Decimal)
        ):
            try:
                stored[row] = float(cell)
            except OverflowError:
                stored[row] = -math.inf if cell < 0 else math.inf
            except (TypeError, ValueError):
                others[row] = str(cell)
                continue
            others[row] = ""
    return stored, as_text(pd.Series(others, dtype=object))


def as_text(cells: Any) -> Any:
    """A column with every cell as text, and "" for those that are missing."""
    cells = usable(cells, cells.name)
    if str(cells.dtype) in ("string[pyarrow]", "large_string[pyarrow]") and isinstance(
        cells.dtype, pd.ArrowDtype
    ):
        return cells.fillna("") if cells.hasnans else cells
    if isinstance(cells.dtype, pd.StringDtype) and cells.dtype.storage != "python":
        return cells.fillna("").astype("large_string[pyarrow]")
    texts = cells.to_numpy(object)
    # pandas 2 cannot parse dates in NumPy's own strings.
    if (
        pd.api.types.infer_dtype(texts, skipna=False) != "string"
        or type(next(iter(texts), "")) is not str
    ):
        pairs = zip(texts, absent(texts).tolist(), strict=True)
        texts = ["" if gone else str(cell) for cell, gone in pairs]
    return pd.Series(texts, dtype=object, copy=False)
