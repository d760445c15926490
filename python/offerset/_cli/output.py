"""What commands print."""

import json
from dataclasses import dataclass
from typing import Any

import click

from offerset._tables import write_table


def print_text(text: str) -> None:
    """Print text as it is."""
    click.echo(text)


def print_table(frame: Any, title: str | None = None) -> None:
    """Print a pandas table."""
    if title:
        print_text(title)
    print_text(frame.to_string(index=False, max_rows=40))


@dataclass(frozen=True)
class Output:
    """Where the result of a command goes."""

    json: bool = False
    path: str | None = None

    def emit(self, result: Any, summary: str, frame: Any = None) -> None:
        """Print or write `result`. `frame` stands in for `result.to_frame()`."""
        if self.path is not None:
            write_table(result.to_frame() if frame is None else frame, self.path)
        if self.json:
            click.echo(json.dumps(result.to_dict()))
            return
        if self.path is None:
            print_table(result.to_frame() if frame is None else frame)
        print_text(summary)
