"""CSV tables of event records, in which text from a catalogue stays text when a spreadsheet opens them."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from puzzle.catalogue.text import guarded
from puzzle.records import REENTRY_KEYS, Record, magnitude
from puzzle.reports.atomic import write_atomically
from puzzle.text import stated_text

_EVENT = ("event_id", "event_kind", "event_epoch", "event_epoch_sigma_s", "simulated")
_IDENTITY = ("norad_id", "name", "designator", "object_type")
_EVIDENCE = (
    "rank",
    "probability",
    "is_parent",
    "family",
    "miss_km",
    "relative_speed_m_s",
    "southworth_hawkins",
    "set_epoch",
)
#: Whether the row's own object is stated, the `stated_text.parts` of its event, and the doubts about those.
_STATED = ("is_stated", "event_stated", "event_doubts")
_ORBIT = ("perigee_height_km", "apogee_height_km", "inclination_deg", "period_min", "bstar")
_AXES = ("radial", "along_track", "cross_track")

PARENT_HEADER = (*_IDENTITY, *_EVIDENCE, "reasons", *_EVENT, *_STATED)
FRAGMENT_HEADER = (
    *_IDENTITY,
    *("family", "parent", "probability"),
    *("miss_km", *(f"miss_{axis}_km" for axis in _AXES)),
    *(f"sigma_{axis}_km" for axis in _AXES),
    *("ejection_m_s", *(f"ejection_{axis}_m_s" for axis in _AXES)),
    *_ORBIT,
    *_EVENT,
    *REENTRY_KEYS,
    *_STATED,
)
DEBRIS_HEADER = (
    *("origin", "pieces", "launch", "parent", "parent_name", "formed_after", "formed_before"),
    *("event", "window_days", "reason", "members", "breakup_probability"),
)
LEAD_HEADER = (
    *("id", "pieces", "launch", "parent", "parent_name", "breakup_probability", "formed_after", "formed_before"),
    *("first_seen", "last_seen", "last_supported", "reason", "members", "simulated"),
)


def parent_rows(events: Iterable[Record]) -> Iterator[list[Any]]:
    """A row under `PARENT_HEADER` for each candidate parent of these event records."""
    for event in events:
        for candidate in event["parent_candidates"]:
            own = [candidate[key] for key in (*_IDENTITY, *_EVIDENCE)]
            is_stated = candidate["norad_id"] in stated_text.parents(event)
            yield [*own, " | ".join(candidate["reasons"]), *_event_cells(event), is_stated, *stated_cells(event)]


def fragment_rows(events: Iterable[Record]) -> Iterator[list[Any]]:
    """A row under `FRAGMENT_HEADER` for each fragment of these event records."""
    for event in events:
        stated = stated_text.fragments(event)
        about_statement = stated_cells(event)
        for piece in event["fragment_details"]:
            yield [
                *(piece[key] for key in _IDENTITY),
                piece["family"],
                event["families"][piece["family"]]["parent"],
                piece["probability"],
                magnitude(piece["miss_km"]),
                *piece["miss_km"],
                *piece["sigma_km"],
                magnitude(piece["ejection_m_s"]),
                *piece["ejection_m_s"],
                *(piece[key] for key in _ORBIT),
                *_event_cells(event),
                *(piece.get(key) for key in REENTRY_KEYS),
                piece["norad_id"] in stated,
                *about_statement,
            ]


def debris_rows(groups: Iterable[Record], header: Sequence[str] = DEBRIS_HEADER) -> Iterator[list[Any]]:
    """A row for each of these groups of new debris, or for leads under `LEAD_HEADER`. Spaces part the members."""
    for group in groups:
        members = group["members"]
        cells = {
            **group,
            "pieces": len(members),
            # A lone number stays a number, which needs no guard against spreadsheets.
            "members": " ".join(map(str, members)) if len(members) > 1 else members[0],
            # Groups that an earlier release stored have no probability.
            "breakup_probability": group.get("breakup_probability"),
        }
        yield [cells[key] for key in header]


def stated_cells(event: Record) -> list[str]:
    """The parts of an event that are stated, and the doubts about them. Both are empty for a measured event."""
    return [" ".join(stated_text.parts(event)), " | ".join(stated_text.doubts(event))]


def _event_cells(event: Record) -> list[Any]:
    return [event["id"], event["kind"], event["epoch"], event["epoch_sigma_s"], event["simulated"]]


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """RFC 4180 text. An apostrophe goes before text that a spreadsheet would evaluate; what is unknown is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    """Write `csv_text` to a file, atomically, in UTF-8."""
    return write_atomically(path, csv_text(header, rows))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        return guarded(value)
    return str(value).lower() if isinstance(value, bool) else value
