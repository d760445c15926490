"""Reading a column as labels."""

from collections.abc import Callable, Hashable
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from offerset._base.matching import written
from offerset._base.types import Ints
from offerset._tables.cells import absent
from offerset._tables.source import Source
from offerset._tables.text import tidy, unguarded
from offerset._tables.workbook import cell_text

_SHEET_ERRORS = frozenset(
    ["#N/A", "#NAME?", "#GETTING_DATA"]
    + [f"#{x}!" for x in ("REF", "VALUE", "DIV/0", "NUM", "NULL", "SPILL", "CALC", "FIELD")]
    + [f"#{x}!" for x in ("BLOCKED", "BUSY", "CONNECT", "UNKNOWN", "EXTERNAL", "PYTHON", "ERROR")]
)
_MEND = "that is a spreadsheet error; mend the formula"
_NO_LABEL = "a label must be text, a number or a tuple of them"


def factorize(
    cells: Any, source: Source, refuse: Callable[[int, str], NoReturn] | None = None
) -> tuple[Ints, list[Hashable]]:
    """Each row's code, -1 if it is empty, and the labels in order of first appearance."""
    if source.kind == "sheet":
        cells = pd.Series([cell_text(cell) for cell in cells.tolist()], dtype=object)
    if source.kind == "typed" and cells.dtype == object:
        codes, stored = _by_equality(cells, refuse)
    else:
        try:
            codes, distinct = cells.array.factorize()
        except (TypeError, NotImplementedError):
            codes, stored = _by_equality(cells, refuse)
        else:
            plain = distinct.dtype.kind in "biuf" or distinct.dtype.type is str
            stored = (np.asarray(distinct) if plain else distinct).tolist()
    codes = codes.astype(np.int64, copy=False)
    if cells.dtype.kind in "biumM":
        return codes, stored

    labels: list[Any]
    if source.kind == "typed":
        labels = [None if _is_blank(label) else label for label in stored]
    else:
        clean = unguarded if source.kind == "text" else tidy
        labels = [x if x.isascii() and x.isalnum() else clean(x) or None for x in stored]
        if refuse and source.kind == "sheet" and not _SHEET_ERRORS.isdisjoint(stored):
            at = next(at for at, label in enumerate(stored) if label in _SHEET_ERRORS)
            refuse(int(np.argmax(codes == at)), _MEND)
    if pointed := [at for at, x in enumerate(labels) if type(x) is str and x.endswith(".0")]:
        # pandas writes 4 as 4.0 once a column has a blank, and files get joined.
        known = set(labels)
        for at in (at for at in pointed if written(labels[at]) in known):
            labels[at] = written(labels[at])
    if all(new is old for new, old in zip(labels, stored, strict=True)):
        return codes, labels
    positions: dict[Hashable, int] = {}
    merged = [-1 if new is None else positions.setdefault(new, len(positions)) for new in labels]
    return np.array([*merged, -1], dtype=np.int64)[codes], list(positions)


def factorize_leniently(cells: Any, source: Source) -> tuple[Ints, list[Hashable], dict[int, str]]:
    """`factorize`, and by row what is wrong with each cell that is no label."""
    try:
        codes, labels = factorize(cells, source)
    except TypeError:
        objects = cells.to_numpy(object, copy=True)
        rows = _unhashable(objects)
        objects[rows] = None
        return *factorize(pd.Series(objects, dtype=object), source), dict.fromkeys(rows, _NO_LABEL)
    if source.kind != "sheet":
        return codes, labels, {}
    errors = [at for at, label in enumerate(labels) if label in _SHEET_ERRORS]
    return codes, labels, dict.fromkeys(np.flatnonzero(np.isin(codes, errors)).tolist(), _MEND)


def _unhashable(items: Any) -> list[int]:
    return [row for row, item in enumerate(items) if not pd.api.types.is_hashable(item)]


def _is_blank(label: Any) -> bool:
    return not label.strip() if isinstance(label, str) else label != label


def _by_equality(
    cells: Any, refuse: Callable[[int, str], NoReturn] | None
) -> tuple[Ints, list[Any]]:
    """Factorize Python objects as a dict would. pandas cuts strings short at a NUL."""
    objects = cells.to_numpy(object, copy=True)
    objects[absent(objects)] = None
    items = objects.tolist()
    try:
        positions: dict[Any, int] = dict.fromkeys(items, -1)
    except TypeError:
        if refuse:
            refuse(_unhashable(items)[0], _NO_LABEL)
        raise
    labels = [label for label in positions if label is not None]
    positions.update(zip(labels, range(len(labels)), strict=True))
    codes = np.fromiter(map(positions.__getitem__, items), np.int64, len(items))
    return codes, [x.item() if isinstance(x, np.number | np.str_ | np.bool_) else x for x in labels]
