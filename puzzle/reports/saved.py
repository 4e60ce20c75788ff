"""A result that was saved as ``events.json``, loaded again."""

import dataclasses
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.catalogue.text import decode
from puzzle.errors import PuzzleError, explained
from puzzle.events import Event, Family, Fragments, NewDebris, ParentCandidate, RivalEpoch, Spread, Stated
from puzzle.orbits.time import instant
from puzzle.records import FORMAT_VERSION, Record
from puzzle.result import Result, result_record
from puzzle.text.notebook import result_html

_TIME_FIELDS = ("epoch", "set_epoch", "as_of", "formed_after", "formed_before")


@dataclass(frozen=True, eq=False, repr=False)
class SavedResult:
    """What `load_result` gives. The file holds neither the catalogue nor the modelled clouds, so this lacks them."""

    #: As in a `Result`, but with an empty ``spread``.
    events: tuple[Event, ...]
    new_debris: tuple[NewDebris, ...]
    #: None for the events of a workspace, which come from many searches.
    as_of: np.datetime64 | None
    window_days: float | None
    #: The whole file, as plain data.
    document: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"<SavedResult: {len(self.events)} event(s)>"

    def _repr_html_(self) -> str:
        return result_html(dict(self.document))


def load_result(path: str | os.PathLike[str]) -> SavedResult:
    """Load the events that `write_result`, a command or a workspace's exports have saved.

    Args:
        path: An ``events.json``, or the folder that holds it.
    """
    file = Path(path, "events.json") if Path(path).is_dir() else Path(path)
    if not file.exists() and Path(path, "exports", "events.json").exists():
        raise PuzzleError(f"{path} is a workspace: give {Path(path, 'exports')}, which holds its events")
    try:
        document = json.loads(decode(file.read_bytes(), str(file)))
        if document["format_version"] > FORMAT_VERSION:
            raise PuzzleError(f"{file}: format version {document['format_version']} is newer than this program's")
        events = tuple(map(event_of_record, document["events"]))
        debris = tuple(_built(NewDebris, each) for each in document.get("new_debris", ()))
        as_of = _value("as_of", document.get("as_of"))
        return SavedResult(events, debris, as_of, document.get("window_days"), document)
    except OSError as error:
        raise PuzzleError(explained(error)) from None
    except json.JSONDecodeError as error:
        raise PuzzleError(f"{file}, line {error.lineno}: broken JSON: {error.msg.lower()}") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise PuzzleError(f"{file}: not an events.json of puzzle ({type(error).__name__}: {error})") from None


def document_of(result: Result | SavedResult) -> Record:
    """The content of its ``events.json``."""
    return dict(result.document) if isinstance(result, SavedResult) else result_record(result)


def event_of_record(record: Record) -> Event:
    """The event of an entry of ``events``, without its ``spread``."""
    parts = {
        "fragments": _fragments(record["fragment_details"]),
        "families": tuple(_built(Family, each) for each in record["families"]),
        "parent_candidates": tuple(map(_candidate, record["parent_candidates"])),
        "rival_epochs": tuple(_built(RivalEpoch, each) for each in record["rival_epochs"]),
        "spread": Spread(np.zeros(0, "datetime64[us]"), np.zeros(0), np.zeros(0)),
        "stated": _built(Stated, record["stated"]) if record.get("stated") else None,
        "significance": np.inf if record["significance"] is None else record["significance"],
    }
    return _built(Event, record | record["place"] | parts)


def _fragments(pieces: list[Record]) -> Fragments:
    def column(key: str, dtype: type = np.float64) -> Any:
        return np.array([piece[key] for piece in pieces], dtype)

    return Fragments(
        norad_id=column("norad_id", np.int64),
        family=column("family", np.int64),
        probability=column("probability"),
        miss_km=column("miss_km").reshape(-1, 3),
        sigma_km=column("sigma_km").reshape(-1, 3),
        ejection_m_s=column("ejection_m_s").reshape(-1, 3),
        velocity_km_s=column("velocity_km_s").reshape(-1, 3),
    )


def _candidate(record: Record) -> ParentCandidate:
    """A stated parent that the input lacks has no figures."""
    unknown: Record = dict.fromkeys(("probability", "miss_km", "relative_speed_m_s", "southworth_hawkins"), np.nan)
    unknown["set_epoch"] = np.datetime64("NaT", "us")
    candidate = _built(ParentCandidate, record)
    return dataclasses.replace(candidate, **{key: value for key, value in unknown.items() if record[key] is None})


def _built(kind: Any, record: Record) -> Any:
    """An instance of a dataclass. A field with a default may be newer than the file, and need not be in it."""
    values = {}
    for field in dataclasses.fields(kind):
        if field.name in record or field.default is dataclasses.MISSING:
            values[field.name] = _value(field.name, record[field.name])
    return kind(**values)


def _value(name: str, value: Any) -> Any:
    """A record's value in the type that a field of this name has."""
    if name in _TIME_FIELDS and value:
        return instant(value)
    return tuple(value) if isinstance(value, list) else value
