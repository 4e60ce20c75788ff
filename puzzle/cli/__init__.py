"""The ``puzzle`` command. Each command imports what it needs only when it runs, so that ``--help`` is quick."""

from __future__ import annotations

import importlib.util
import sys

import typer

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
    app.callback()(lambda: None)
    for name in _COMMAND_MODULES:
        if importlib.util.find_spec(f"{__name__}.{name}"):
            importlib.import_module(f"{__name__}.{name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 2 with a message on bad input."""
    try:
        application()(arguments, prog_name="puzzle")
    except (PuzzleError, OSError) as error:
        print(f"puzzle: {error}", file=sys.stderr)
        sys.exit(2)
