"""The table of named events: what a replay fetches, and what it compares its result with."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from puzzle.orbits.time import days_between, instant, iso, seconds_between
from puzzle.records import Record
from puzzle.text import wording

#: An event found further than this from the reported time, and with other parents, is another event.
_SAME_EVENT_DAYS = 1.0


@dataclass(frozen=True)
class NamedEvent:
    """An entry of ``named_events.toml``."""

    name: str
    title: str
    epoch: np.datetime64
    parents: tuple[int, ...]
    #: Every object from this number on is fetched; the fragments are among them.
    first_number: int
    #: By then enough fragments had been catalogued.
    as_of: np.datetime64
    #: The bundled simulation of the event, if there is one.
    sample: str | None = None


def named_events() -> dict[str, NamedEvent]:
    """The table's events, by name."""
    table = tomllib.loads(files("puzzle.replays").joinpath("named_events.toml").read_text("utf-8"))
    return {
        name: NamedEvent(
            name=name,
            title=row["title"],
            epoch=instant(row["epoch"]),
            parents=tuple(row["parents"]),
            first_number=row["first_number"],
            as_of=instant(row["as_of"]),
            sample=row.get("sample"),
        )
        for name, row in table.items()
    }


def find_named(name: str) -> NamedEvent | None:
    """Case and punctuation do not matter: ``CZ6A_2022`` will do."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text.lower()))

    return next((event for event in named_events().values() if letters(event.name) == letters(name)), None)


def comparison(named: NamedEvent, events: Sequence[Record]) -> Record:
    """The reported event beside the nearest that a replay found."""
    near = [
        event
        for event in events
        if abs(days_between(named.epoch, instant(event["epoch"]))) <= _SAME_EVENT_DAYS
        or set(event["parents"]) & set(named.parents)
    ]
    found = max(near, key=lambda event: len(event["fragments"]), default=None)
    return {
        "name": named.name,
        "reported_epoch": iso(named.epoch),
        "reported_parents": list(named.parents),
        "event": found and found["id"],
        "epoch_error_s": found and round(float(seconds_between(named.epoch, instant(found["epoch"]))), 3),
        "parents": found and found["parents"],
    }


def comparison_text(compared: Record) -> str:
    """A `comparison` in a sentence."""
    reported = (
        f"Reported: {compared['reported_epoch']}, {wording.listed(list(map(str, compared['reported_parents'])))}."
    )
    if compared["event"] is None:
        return f"{reported} This replay did not find it."
    error_s = compared["epoch_error_s"]
    named = set(compared["parents"])
    parents = "the same parents" if named == set(compared["reported_parents"]) else "other parents"
    if named < set(compared["reported_parents"]):
        parents = "only one of the parents" if named else "no parent named"
    return f"{reported} Found {wording.duration(abs(error_s))} {'later' if error_s > 0 else 'earlier'}, with {parents}."
