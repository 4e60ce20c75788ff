"""The ``puzzle`` command. Each command imports what it needs only when it runs, so that ``--help`` is quick."""

from __future__ import annotations

import importlib
import sys
from typing import Annotated

import typer

from puzzle import __version__
from puzzle.errors import PuzzleError

#: Modules of this package, in the order of the help page. Each has ``register(app)``.
_COMMAND_MODULES = (
    "detect",
    "inspect",
    "screen",
    "replay",
    "workspace",
    "simulate",
    "breakup",
    "consequence",
    "stability",
    "evolve",
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"puzzle {__version__}")
        raise typer.Exit


def _shared_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that come before a command."""


def application() -> typer.Typer:
    """The command line with every command."""
    app = typer.Typer(
        name="puzzle",
        help="Find satellite break-ups in public orbit catalogues.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_shared_options)
    for name in _COMMAND_MODULES:
        importlib.import_module(f"{__name__}.{name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 2 with a message on bad input."""
    try:
        application()(arguments, prog_name="puzzle")
    except (PuzzleError, OSError) as error:
        print(f"puzzle: {error}", file=sys.stderr)
        sys.exit(2)
