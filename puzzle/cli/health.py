"""``puzzle status`` and ``puzzle test-alert``: whether a watch works, and whether its alerts arrive."""

import os
from typing import Annotated

import typer

from puzzle.cli.options import AsJson, Notify, Webhook, Workspace, set_destinations
from puzzle.errors import PuzzleError, check_range
from puzzle.workspace.health import MAX_AGE_HOURS


def status(
    workspace: Workspace,
    max_age: Annotated[
        float, typer.Option(metavar="HOURS", help="How long ago the last good run may be.")
    ] = MAX_AGE_HOURS,
    as_json: AsJson = False,
) -> None:
    """Say whether a watch is healthy; exit 1 if not."""
    from puzzle.records import to_json
    from puzzle.workspace.health import status as health

    check_range("--max-age", max_age, (0.0, 24.0 * 366), "hours")
    document = health.status(workspace, max_age)
    print(to_json(document).rstrip() if as_json else health.status_text(document))
    raise typer.Exit(0 if document["healthy"] else 1)


def test_alert(notify: Notify = None, webhook: Webhook = None) -> None:
    """Send a test alert to every address."""
    from puzzle.workspace.alerts.destinations import Destinations
    from puzzle.workspace.alerts.messages import trial_message

    set_destinations(webhook, notify)
    destinations = Destinations.read(os.environ.get)
    if not destinations.channels:
        from puzzle.flows.runtime import session
        from puzzle.flows.secrets import secret

        with session():
            destinations = Destinations.read(secret)
    if not destinations.channels:
        raise PuzzleError("there is no address to test: give --notify or --webhook, or set their variables")
    failures = []
    for address in destinations.all_addresses():
        if failure := address.send(trial_message()):
            failures.append(failure.reason)
        else:
            print(f"Sent to {address.name}.")
    if failures:
        raise PuzzleError("; ".join(failures))
