"""``puzzle review``: the operator's last word on events, leads and deliveries."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import AsJson, Workspace

if TYPE_CHECKING:
    from puzzle.workspace.store.database import Database

_Event = Annotated[str, typer.Argument(metavar="ID", help="The event, as `puzzle events` lists it.")]
_Note = Annotated[str, typer.Option(metavar="TEXT", help="Your reason, which is kept with the decision.")]
_Sigma = Annotated[float | None, typer.Option(metavar="SECONDS", help="One sigma of that time. The default is 60.")]
#: Catalogue numbers have at most nine digits.
_LARGEST_NUMBER = 10**9 - 1


def dismiss(event_id: _Event, workspace: Workspace, note: _Note) -> None:
    """Take an event out of the lists, exports and alerts."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.dismiss(database, event_id, note))


def restore(event_id: _Event, workspace: Workspace, note: _Note) -> None:
    """Bring a dismissed event back."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.restore(database, event_id, note))


def remove_fragment(
    event_id: _Event,
    numbers: Annotated[list[int], typer.Argument(metavar="NUMBER...", help="The objects' catalogue numbers.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Say that objects are no fragments of an event."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.remove_fragments(database, event_id, numbers, note))


def confirm_parent(
    event_id: _Event,
    number: Annotated[int, typer.Argument(metavar="NUMBER", min=0, max=_LARGEST_NUMBER, help="Its catalogue number.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Name the parent of an event, and fit the event again."""
    from puzzle.workspace import stating

    _decide(workspace, lambda database: stating.confirm_parent(database, event_id, number, note))


def add_fragment(
    event_id: _Event,
    numbers: Annotated[
        list[int],
        typer.Argument(metavar="NUMBER...", min=0, max=_LARGEST_NUMBER, help="The objects' catalogue numbers."),
    ],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Say that objects are fragments of an event, and fit the event again."""
    from puzzle.workspace import stating

    _decide(workspace, lambda database: stating.add_fragments(database, event_id, numbers, note))


def state_epoch(
    event_id: _Event,
    workspace: Workspace,
    note: _Note,
    time: Annotated[str | None, typer.Argument(metavar="[TIME]", help="The time of the break-up, in UTC.")] = None,
    sigma: _Sigma = None,
    rival: Annotated[
        int | None, typer.Option(metavar="K", help="In place of a time: a rival revolution, where 1 is the likeliest.")
    ] = None,
) -> None:
    """Give an event the time that you know it to have, and fit it again."""
    from puzzle.workspace import stating

    _decide(
        workspace,
        lambda database: stating.state_epoch(database, event_id, time=time, sigma_s=sigma, rival=rival, note=note),
    )


def create_event(
    workspace: Workspace,
    note: _Note,
    lead_id: Annotated[
        str | None, typer.Argument(metavar="[LEAD]", help="A lead, as `puzzle events` lists it.")
    ] = None,
    parent: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=0, max=_LARGEST_NUMBER, help="The object that broke up.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="The time of the break-up, in UTC.")] = None,
    sigma: _Sigma = None,
) -> None:
    """Make an event of a lead, or of an announced parent and time. Later pieces join it."""
    from puzzle.workspace import stating

    _decide(
        workspace,
        lambda database: stating.create_event(database, lead_id, parent=parent, time=at, sigma_s=sigma, note=note),
    )


def state_kind(
    event_id: _Event,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="collision or explosion.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Give an event the kind that you know it to have."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.state_kind(database, event_id, kind, note))


def close_lead(
    lead_id: Annotated[str, typer.Argument(metavar="ID", help="The lead, as `puzzle events` lists it.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Close a lead, until searches find more than they have."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.close_lead(database, lead_id, note))


def withdraw(
    delivery: Annotated[int, typer.Argument(metavar="DELIVERY", help="Its number in `puzzle review deliveries`.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Take a delivery's element sets out of the history."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.withdraw(database, delivery, note))


def discard_alerts(workspace: Workspace, note: _Note) -> None:
    """Give up the alerts that are waiting."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.discard_alerts(database, note))


def undo(
    decision: Annotated[int, typer.Argument(metavar="DECISION", help="Its number in `puzzle review log`.")],
    workspace: Workspace,
    note: _Note,
) -> None:
    """Take a decision back."""
    from puzzle.workspace import reviewing

    _decide(workspace, lambda database: reviewing.undo(database, decision, note))


def log(workspace: Workspace, as_json: AsJson = False) -> None:
    """List the decisions, with their notes."""
    from puzzle.workspace.listings import decision_records, decision_table

    _list(workspace, "decisions", decision_records, None if as_json else decision_table)


def deliveries(workspace: Workspace, as_json: AsJson = False) -> None:
    """List the deliveries of element sets."""
    from puzzle.workspace.listings import delivery_records, delivery_table

    _list(workspace, "deliveries", delivery_records, None if as_json else delivery_table)


COMMANDS = (
    dismiss,
    restore,
    create_event,
    add_fragment,
    remove_fragment,
    confirm_parent,
    state_epoch,
    state_kind,
    close_lead,
    withdraw,
    discard_alerts,
    undo,
    log,
    deliveries,
)


def _decide(workspace: Path, change: Callable[[Database], list[str]]) -> None:
    from puzzle.catalogue.text import printable
    from puzzle.cli.progress import showing_progress
    from puzzle.workspace.reviewing import decide

    with showing_progress():
        print(*map(printable, decide(workspace, change)), sep="\n")


def _list(workspace: Path, name: str, read: Callable[[Database], list], table: Callable[[list], str] | None) -> None:
    from puzzle.records import FORMAT_VERSION, to_json
    from puzzle.workspace.store.database import open_workspace

    with open_workspace(workspace) as database:
        records = read(database)
    print(table(records) if table else to_json({"format_version": FORMAT_VERSION, name: records}).rstrip())
