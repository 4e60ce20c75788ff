"""The ``puzzle`` command. Each command imports what it needs only when it runs, so that ``--help`` is quick."""

import sys
from collections.abc import Callable, Iterable
from typing import Annotated

import typer

from puzzle import __version__
from puzzle.cli import (
    breakup,
    consequence,
    detect,
    evolve,
    explain,
    fetch,
    health,
    identify,
    inspect,
    replay,
    review,
    risk,
    screen,
    simulate,
    stability,
    workspace,
)
from puzzle.cli.terminal import PlainHelp, print_error, survive_any_encoding
from puzzle.errors import PuzzleError, explained
from puzzle.startup.garbage import collect_rarely

#: In the order of the help page.
_COMMANDS: tuple[Callable[..., None], ...] = (
    fetch.fetch,
    detect.detect,
    detect.settings,
    identify.identify,
    inspect.inspect,
    screen.screen,
    replay.replay,
    workspace.daily,
    workspace.serve,
    workspace.backfill,
    health.status,
    health.test_alert,
    workspace.events,
    workspace.watch,
    workspace.export,
    explain.explain,
    risk.risk,
    simulate.simulate,
    consequence.consequence,
    stability.stability,
    evolve.evolve,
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
    for command in _COMMANDS:
        app.command(cls=PlainHelp)(command)
    app.add_typer(_group("Overrule a workspace's events and data.", review.COMMANDS), name="review")
    models = (breakup.explosion, breakup.collision)
    app.add_typer(_group("Run the NASA Standard Breakup Model.", models), name="breakup")
    return app


def _group(description: str, commands: Iterable[Callable[..., None]]) -> typer.Typer:
    """A command that has commands of its own."""
    group = typer.Typer(help=description, no_args_is_help=True, rich_markup_mode=None)
    for command in commands:
        group.command(cls=PlainHelp)(command)
    return group


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 2 with a message on bad input."""
    collect_rarely()
    survive_any_encoding()
    try:
        application()(arguments, prog_name="puzzle")
    except (PuzzleError, OSError, MemoryError) as error:
        print_error(explained(error))
        sys.exit(2)
