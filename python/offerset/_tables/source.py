"""What every reader returns: cells as they were stored, and where they came from."""

import importlib
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any, Literal

import numpy as np

from offerset._base.errors import InputError
from offerset._base.names import published
from offerset._base.types import Ints


@published
@dataclass(frozen=True)
class Source:
    """The rows of a table, before any cell is converted."""

    #: A pandas table. Cells of a text file are strings, and its empty cells are "".
    frame: Any
    kind: Literal["text", "sheet", "typed"] = "typed"
    name: str | None = None
    #: The line of the file, or the row of the sheet or of a larger table, on which each row starts.
    lines: Ints | None = None
    delimiter: str | None = None
    #: Whether a cell can hold a comma. In a comma-separated file without quotes, none can.
    commas: bool = True

    def taken(self, rows: Ints | slice) -> "Source":
        """Some of the rows."""
        if self.lines is not None:
            lines = self.lines[rows]
        else:
            lines = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        return replace(self, frame=self.frame.iloc[rows], lines=lines)

    def where(self, row: int) -> str:
        """How a message refers to the row at a position."""
        return self.place(row if self.lines is None else int(self.lines[row]))

    def place(self, line: int) -> str:
        """How a message refers to a line of the file."""
        place = f"{'line' if self.kind == 'text' else 'row'} {line}"
        return f"{place} of {self.name}" if self.name else place


def optional(module: str) -> ModuleType | None:
    """A module, if it is installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def extra(module: str, purpose: str) -> ModuleType:
    """A module of the extra `files`, or a message that says how to get it."""
    found = optional(module)
    if found is None:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(f"{purpose} needs {package}: pip install 'offerset[files]'")
    return found
