"""The files of a workspace that people read: the report, the exports and the pages. They are replaced all or none."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from puzzle.reports.atomic import write_together
from puzzle.workspace import event_log, exports, pages
from puzzle.workspace.overrides import is_dismissed
from puzzle.workspace.store import revisions
from puzzle.workspace.store.database import EXPORTED_EVENTS, now, open_workspace
from puzzle.workspace.watch_list import watch_rows

REPORT_FOLDER = "report"
EXPORT_FOLDER = EXPORTED_EVENTS.parent


def publish(
    workspace: Path,
    report: Mapping[str, str | bytes] | None = None,
    risks: dict[Path, str | bytes] | None = None,
    *,
    index: bool = False,
) -> list[str]:
    """Write the exports and the lasting pages, with any files of a ``report`` and of ``risks``. Gives notes."""
    with open_workspace(workspace) as database:
        events = event_log.all_events(database, with_dismissed=True)
        exported, notes = exports.export_files(database, [event for event in events if not is_dismissed(event)])
        exported["watch.csv"] = exports.watch_list_csv(watch_rows(database))
        known = {event["id"] for event in events}
        notes += _keep_unknown_exports(
            workspace, known.union(revisions.merged_ids(database), event_log.undone_events(database))
        )
        files: dict[Path, str | bytes] = {**(risks or {})}
        files |= pages.changed_pages(database, events, workspace, files)
    files |= {workspace / EXPORT_FOLDER / name: content for name, content in exported.items()}
    files |= {workspace / REPORT_FOLDER / name: content for name, content in (report or {}).items()}
    write_together(files)
    if index:
        pages.write_index(workspace)
    return notes


def _keep_unknown_exports(workspace: Path, known: set[str]) -> list[str]:
    """After an older backup has been restored, the exports may be the last copy of the newest events."""
    try:
        exported = {event["id"] for event in json.loads((workspace / EXPORTED_EVENTS).read_bytes())["events"]}
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        return []
    if exported <= known:
        return []
    stamp = str(now().astype("datetime64[s]")).replace(":", "")
    kept = shutil.copytree(workspace / EXPORT_FOLDER, workspace / f"{EXPORT_FOLDER}-{stamp}", dirs_exist_ok=True)
    return [f"The exports held events that the database lacks ({', '.join(sorted(exported - known))}); see {kept}."]
