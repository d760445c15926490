"""The options that all commands share."""

import functools
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import click

from offerset._base.clock import Clock, Progress, ProgressOption
from offerset._base.errors import InputError, warn
from offerset._cli.output import Output
from offerset._tables.atomic import writable
from offerset._tables.reading import read_table
from offerset._tables.table import Table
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


def _keep_from_output(path: Any) -> None:
    """Refuse to read the file that `-o` would replace."""
    output = click.get_current_context().params.get("output")
    with suppress(OSError, TypeError, ValueError):
        if output and os.path.isfile(path) and os.path.samefile(path, output):
            raise click.UsageError(f"-o would replace the input file {path}; choose another name")


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for reading files, and pass them to the command as one argument `read`."""

    @functools.wraps(command)
    def wrapper(*args: Any, **given: Any) -> Any:
        names = ("columns", "encoding", "delimiter", "decimal", "day_first", "sheet")
        options = {name: given.pop(name) for name in names}
        tables = []

        def read(path: Any, expect: Iterable[str] = ()) -> Table:
            _keep_from_output(path)
            tables.append(read_table(path, expect=expect, **options))
            return tables[-1]

        outcome = command(*args, read=read, **given)
        for ours, theirs in options["columns"].items():
            if not any(table._was_asked(ours) for table in tables):
                warn(f"--column {ours}={theirs} was not used: no column {ours!r} is read here")
        return outcome

    for option in reversed(_READING):
        option(wrapper)
    return wrapper


def writing(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--json` and `--output`, and pass them to the command as one argument `output`."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write a .csv, .tsv, .parquet or .xlsx table; - prints CSV.",
    )
    @functools.wraps(command)
    def wrapper(*args: Any, as_json: bool, output: str | None, **given: Any) -> Any:
        if as_json and output == "-":
            raise click.UsageError("--json and -o - both write to standard output; choose one")
        if output is not None and output != "-":
            check_destination(output)
        return command(*args, output=Output(as_json, output), **given)

    return wrapper


def time_limit_option(default: float | None, what: str) -> Callable[[Any], Any]:
    """`--time-limit`, after which `what` ends."""
    usual = "" if default is None else f"; {default:g} by default"
    text = f"End {what} after this long{usual}."
    return click.option("--time-limit", type=float, default=default, metavar="SECONDS", help=text)


def check_outputs(outputs: dict[str, str | None], *inputs: str | None) -> None:
    """Refuse, before the work, a file that cannot be written or that is otherwise in use."""
    taken = {os.path.realpath(os.path.expanduser(name)): name for name in inputs if name}
    for option, name in outputs.items():
        if name == "-" and option != "-o":
            raise InputError(f"{option} needs the name of a file")
        if name is not None and name != "-":
            if (target := os.path.realpath(writable(name))) in taken:
                raise InputError(f"{option} would replace {taken[target]}; choose another name")
            taken[target] = name


def _progress(_: click.Context, __: click.Parameter, asked: bool | None) -> ProgressOption:
    shown = -math.inf

    def show(report: Progress) -> None:
        nonlocal shown
        if report.seconds >= (0 if asked else 2) and time.monotonic() >= shown + 2:
            shown = time.monotonic()
            click.echo(str(report), err=True)

    return None if asked is False else show


progress_option = click.option(
    "--progress/--no-progress",
    default=None,
    callback=_progress,
    help="Report on standard error; by default, of steps that take seconds.",
)


@contextmanager
def ticking(task: str, progress: ProgressOption) -> Iterator[None]:
    """Report the time that a step has taken, if it cannot say how far it has come."""
    clock, done = Clock(task, None, progress), threading.Event()

    def tick() -> None:
        while not done.wait(2.5):
            clock.report()

    threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def rules_option(required: bool = False) -> Callable[[Any], Any]:
    """`--rules`, whose value is the path of a file."""
    return click.option(
        "--rules", metavar="FILE", required=required, help="Business rules, as TOML."
    )


def list_options(gap: float) -> Callable[[Any], Any]:
    """The options of a search for price lists."""

    def add(command: Any) -> Any:
        objectives = click.Choice(["profit", "revenue", "units"])
        for option in (
            click.option(
                "--gap",
                type=float,
                default=gap,
                metavar="F",
                help=f"Stop a search within this fraction of the best; {gap:g} by default.",
            ),
            click.option(
                "--tick",
                type=float,
                default=0.01,
                metavar="STEP",
                help="The step between prices with no endings; 0.01 by default.",
            ),
            click.option("--objective", type=objectives, default="profit", help="What to raise."),
        ):
            option(command)
        return command

    return add


by_option = click.option(
    "--by", multiple=True, metavar="COL", help="Solve for each value, such as a zone. Repeatable."
)
