"""The layout of a file: a format number, then objects that refer only to earlier ones."""

import importlib
import json
import pkgutil
from typing import Any

import numpy as np

from offerset._base.errors import InputError
from offerset._core import __version__
from offerset._saving import arrays, kinds, labels
from offerset._saving.record import Kind, Record

FORMAT = 1

_MARK = "offerset_format"
_KINDS: list[Kind] = [
    kind
    for area in pkgutil.iter_modules(kinds.__path__, f"{kinds.__name__}.")
    for kind in getattr(importlib.import_module(area.name), "KINDS", ())
]
_BY_NAME = {kind.name: kind for kind in _KINDS}
_BY_CLASS = {kind.cls: kind for kind in _KINDS}


class _Writer:
    """Numbers objects as they are met, parts first. Equal ones get one number."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}
        # An object is kept, so that its id is not used again.
        self._met: dict[int, tuple[int, Any]] = {}

    def number(self, obj: Any) -> int:
        if id(obj) not in self._met:
            kind = _BY_CLASS.get(type(obj))
            if kind is None:
                tabular = "; write its to_frame() or to_dict() instead" * hasattr(obj, "to_frame")
                raise InputError(
                    f"save takes offerset's own models, fits and policies, not "
                    f"{type(obj).__name__}{tabular}"
                )
            line = json.dumps(self._plain({"type": kind.name, **kind.write(obj)}), allow_nan=False)
            self._met[id(obj)] = self.lines.setdefault(line, len(self.lines)), obj
        return self._met[id(obj)][0]

    def _plain(self, value: Any) -> Any:
        if isinstance(value, labels.Written):
            return value.plain
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            return arrays.spelled(value)
        if isinstance(value, np.ndarray):
            return arrays.written(value)
        if isinstance(value, dict):
            return {name: self._plain(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        return {"object": self.number(value)}


def written(obj: Any) -> list[str]:
    """The text of a file, in pieces."""
    writer = _Writer()
    writer.number(obj)
    head = f'{{"{_MARK}": {FORMAT}, "written_by": "offerset {__version__}", "objects": ['
    separated = (piece for at, line in enumerate(writer.lines) for piece in (",\n"[not at :], line))
    return [head, *separated, "\n]}\n"]


def parsed(data: bytes | bytearray, name: str) -> Any:
    """The object that a file holds."""
    foreign = f"{name} is not a file that offerset.save wrote"
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        start = bytes(data[:100]).strip()
        if _MARK.encode() not in start and not f'{{"{_MARK}'.encode().startswith(start):
            raise InputError(f"{foreign}: it is not JSON") from None
        raise InputError(f"{name} is truncated or damaged ({error}); save it again") from None
    if not isinstance(document, dict) or _MARK not in document:
        raise InputError(f"{foreign}: it has no {_MARK}")
    version = document[_MARK]
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"{name} has format {version}, which is newer than the format {FORMAT} that offerset "
            f"{__version__} reads; upgrade offerset"
        )
    objects: list[Any] = []
    place = "its head"
    try:
        top = Record(document, objects)
        top.whole(_MARK, 1)
        for at, record in enumerate(top.records("objects", least=1)):
            place = f"object {at}"
            kind = _BY_NAME.get(word := record.text("type"))
            if kind is None:
                raise InputError(f"its type {word[:60]!r} is unknown, or needs a newer offerset")
            place += f" ({word})"
            objects.append(kind.read(record))
        if _BY_NAME[word].only_a_part:
            raise InputError("the last object must be a model, a fit or a policy")
    except InputError as error:
        raise InputError(f"{name} is damaged or was edited, in {place}: {error}") from None
    return objects[-1]
