"""The `offerset` command. Each subcommand is the `command` of the module that bears its name."""

import importlib
import sys
import warnings
from typing import Any

import click

from offerset._base.errors import OffersetError, OffersetWarning
from offerset._core import __version__

_COMMANDS = (
    "demo",
    "plan",
    "demand",
    "check",
    "assort",
    "price",
    "markdown",
    "fit",
    "leg",
    "network",
    "produce",
)


class _Commands(click.Group):
    """Loads a subcommand when it is asked for, and turns errors into one line and status 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", OffersetWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except OffersetError as error:
                click.echo(f"Error: {error}", err=True)
                sys.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="offerset")
def main() -> None:
    """Revenue management under customer choice."""
