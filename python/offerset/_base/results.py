"""What every result shares: it is frozen, prints readably and converts to plain data."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from offerset._base.names import published

if TYPE_CHECKING:
    import pandas as pd

#: `"optimal"` is claimed only within this relative distance of a proven bound.
OPTIMAL_GAP = 1e-6


def relative_gap(value: float, upper_bound: float) -> float:
    """How far `value` may lie below the optimum, as a part of the larger magnitude."""
    if upper_bound <= value:
        return 0.0
    return (upper_bound - value) / max(abs(upper_bound), abs(value))


class Result(ABC):
    """The base of all results. Fields are set once, by keyword, and arrays become read-only.

    A subclass annotates its fields, and may compute more with `functools.cached_property`.
    """

    #: The attributes that `repr` shows.
    _shown: ClassVar[tuple[str, ...]]
    #: The attributes that `to_dict` holds.
    _exported: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        published(cls)

    def __init__(self, **fields: Any) -> None:
        self.__setstate__(fields)

    def __getstate__(self) -> dict[str, Any]:
        """The fields, without what has been computed from them."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in fields.values():
            if type(value) is np.ndarray:
                value.setflags(write=False)
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen; {name} cannot be set")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen; {name} cannot be deleted")

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={brief(getattr(self, name))}" for name in self._shown)
        return f"{type(self).__name__}({fields})"

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a pandas table."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that `json.dumps` accepts."""
        return {name: plain(getattr(self, name)) for name in self._exported}


def label_column(labels: Sequence[Any]) -> Any:
    """Labels as a pandas column. Whole numbers stay whole beside `None` or a fraction."""
    import pandas as pd

    if isinstance(labels, range):
        return pd.Series(labels).array
    kinds = set(map(type, labels))
    mixed = len(kinds) > 1 and (int in kinds or bool in kinds)
    return pd.Series(list(labels), dtype=object if mixed or not kinds else None).array


def brief(value: Any, most: int = 8) -> str:
    """A short form of a number or a sequence, for `repr`."""
    if isinstance(value, float | np.floating):
        return f"{value:.7g}"
    if isinstance(value, np.ndarray) and value.ndim != 1:
        return f"<{' x '.join(map(str, value.shape))} array>"
    if isinstance(value, np.ndarray | list | tuple | range):
        items = [brief(item) for item in value[:most]]
        if len(value) > most:
            items.append(f"... {len(value):,} in all")
        return f"[{', '.join(items)}]"
    return repr(value.item() if isinstance(value, np.generic) else value)


def plain(value: Any) -> Any:
    """Convert to lists, dicts, text and numbers. A number that is not finite becomes `None`."""
    if isinstance(value, np.ndarray):
        exact = value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if exact else [plain(item) for item in value]
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [plain(item) for item in value]
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    return str(value)


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A table as plain data, with one dict a row and `None` for what is missing."""
    found: list[dict[str, Any]] = plain(
        frame.astype(object).where(frame.notna(), None).to_dict("records")
    )
    return found
