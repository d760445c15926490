"""A table whose columns are found by name and converted when they are asked for."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._checks import LARGEST, check_range
from offerset._errors import InputError
from offerset._types import Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd

_FLAGS = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


def _key(name: Any) -> str:
    return re.sub(r"[\s_-]", "", str(name)).casefold()


class Table:
    """Rows under named columns."""

    def __init__(self, frame: Any, name: str | None, mapping: dict[str, Any]) -> None:
        self.frame, self.name, self.mapping = frame, name, mapping
        self.columns: list[Any] = list(frame.columns)

    def __len__(self) -> int:
        return len(self.frame)

    def _find(self, name: str) -> list[Any]:
        name = self.mapping.get(name, name)
        exact = [header for header in self.columns if header == name]
        return exact or [header for header in self.columns if _key(header) == _key(name)]

    def _cells(self, name: str) -> Any:
        self.require(name)
        return self.frame[self._find(name)[0]]

    def has(self, name: str) -> bool:
        return bool(self._find(name))

    def require(self, *names: str) -> None:
        for name in names:
            if not self.has(name):
                raise InputError(f"there is no column {name!r}; the columns are {self.columns}")

    def where(self, row: int) -> str:
        return f"line {row + 2} of {self.name}" if self.name else f"row {row}"

    def lenient_numbers(self, name: str) -> tuple[Floats, dict[int, str]]:
        cells = self._cells(name)
        if cells.dtype.kind in "biuf":
            return np.ascontiguousarray(cells.to_numpy(float, na_value=np.nan)), {}
        values, errors = np.full(len(self), np.nan), {}
        for row, (cell, absent) in enumerate(zip(cells, cells.isna(), strict=True)):
            if not absent and cell != "":
                try:
                    values[row] = float(_FLAGS.get(str(cell).lower(), cell))
                except (TypeError, ValueError):
                    errors[row] = f"{name} is {cell!r} on {self.where(row)}; give a number"
        return values, errors

    def numbers(
        self, name: str, *, blank: float | None = None, low: float = -LARGEST, high: float = LARGEST
    ) -> Floats:
        values, errors = self.lenient_numbers(name)
        if errors:
            raise InputError(errors[min(errors)])
        empty = np.isnan(values)
        if blank is None or not empty.any():
            return check_range(values, name, low, high, self.where)
        check_range(np.where(empty, min(max(0, low), high), values), name, low, high, self.where)
        return np.where(empty, blank, values)

    def flags(self, name: str) -> Mask:
        return self.numbers(name, low=0, high=1) > 0

    def counts(self, name: str) -> Floats:
        return self.numbers(name, low=0)

    def codes(self, name: str, *, blank_ok: bool = False) -> tuple[Ints, list[Hashable]]:
        cells = self._cells(name)
        codes, labels = cells.mask(cells == "").factorize()
        if not blank_ok and (codes < 0).any():
            raise InputError(f"{name} is empty on {self.where(int(codes.argmin()))}")
        return codes.astype(np.int64), labels.tolist()

    def labels(self, name: str, *, blank_ok: bool = False) -> list[Hashable]:
        codes, labels = self.codes(name, blank_ok=blank_ok)
        return [labels[code] if code >= 0 else None for code in codes.tolist()]

    def times(self, name: str) -> Any:
        import pandas as pd

        if self._cells(name).dtype.kind != "M" and not self.lenient_numbers(name)[1]:
            return self.numbers(name)
        return pd.to_datetime(self._cells(name)).to_numpy("datetime64[ns]")

    def to_frame(self) -> "pd.DataFrame":
        frame: pd.DataFrame = self.frame.copy()
        return frame
