"""Which parts of an event's record were stated and not measured."""

from puzzle.records import Record


def is_only_stated(event: Record) -> bool:
    """Whether the orbits alone would not make it an event."""
    return "stated" in event and not event["stated"]["is_found"]


def is_epoch_stated(event: Record) -> bool:
    """Whether the epoch is the stated one. It is not if the orbits agree with the statement, and are sharper."""
    return bool(event.get("stated") and event["stated"]["gives_epoch"])


def parents(event: Record) -> list[int]:
    """The stated parents, with any that the operator has confirmed where no fit has followed."""
    confirmed = [each["norad_id"] for each in event["parent_candidates"] if each.get("confirmed")]
    return list(dict.fromkeys([*event.get("stated", {}).get("parents", ()), *confirmed]))


def fragments(event: Record) -> list[int]:
    """The stated fragments that the event holds."""
    return [number for number in event.get("stated", {}).get("fragments", ()) if number in event["fragments"]]


def doubts(event: Record) -> list[str]:
    """What the orbits say against the statement, or cannot check, in sentences."""
    return event.get("stated", {}).get("doubts", [])


def parts(event: Record) -> list[str]:
    """Those of ``event``, ``epoch``, ``parent`` and ``fragments`` that rest on a statement."""
    said = {
        "event": is_only_stated(event),
        "epoch": is_epoch_stated(event),
        "parent": parents(event),
        "fragments": fragments(event),
    }
    return [name for name, is_stated in said.items() if is_stated]
