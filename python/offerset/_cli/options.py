"""The options that all commands share."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import click

from offerset._cli.output import Output
from offerset._tables import Table, read_table
from offerset._tables.writing import check_destination


class Reader(Protocol):
    """The `read` argument of a command: `read_table` with the user's options filled in."""

    def __call__(self, path: Any, expect: Iterable[str] = ()) -> Table: ...


def _mapping(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for pair in pairs:
        ours, _equals, theirs = (part.strip() for part in pair.partition("="))
        if not ours or not theirs:
            raise click.BadParameter(f"write OURS=THEIRS, such as price=UnitPrice, not {pair!r}")
        if mapping.setdefault(ours, theirs) != theirs:
            raise click.BadParameter(f"{ours!r} is given twice")
    return mapping


_READING = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="OURS=THEIRS",
        callback=_mapping,
        help="Read our column OURS from your header THEIRS. Repeatable.",
    ),
    click.option("--encoding", metavar="NAME", help="Encoding of a text file, such as cp1252."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells, such as ';' or tab."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: '.' or ','."),
    click.option("--day-first/--month-first", default=None, help="How to read 01/02/2024."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook: its name or number."),
)


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for reading files, and pass them to the command as one argument `read`."""

    @functools.wraps(command)
    def wrapper(*args: Any, **given: Any) -> Any:
        names = ("columns", "encoding", "delimiter", "decimal", "day_first", "sheet")
        options = {name: given.pop(name) for name in names}

        def read(path: Any, expect: Iterable[str] = ()) -> Table:
            return read_table(path, expect=expect, **options)

        return command(*args, read=read, **given)

    for option in reversed(_READING):
        option(wrapper)
    return wrapper


def writing(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--json` and `--output`, and pass them to the command as one argument `output`."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option("-o", "--output", metavar="FILE", help="Write a CSV, TSV or Parquet table.")
    @functools.wraps(command)
    def wrapper(*args: Any, as_json: bool, output: str | None, **given: Any) -> Any:
        if as_json and output == "-":
            raise click.UsageError("--json and -o - both write to standard output; choose one")
        if output is not None:
            check_destination(output)
        return command(*args, output=Output(as_json, output), **given)

    return wrapper
