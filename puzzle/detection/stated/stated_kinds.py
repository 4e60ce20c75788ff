"""The kinds of break-up that a user knows, in place of those that the search gave."""

import dataclasses
from collections.abc import Mapping

from puzzle.errors import PuzzleError
from puzzle.events import Event, EventKind

#: A kind for every event, or kinds by the catalogue number of a parent or a fragment.
StatedKinds = str | Mapping[int, str] | None


def check_kinds(kinds: StatedKinds) -> None:
    """Refuse a stated kind that is neither of the two."""
    if kinds is None:
        return
    for kind in kinds.values() if isinstance(kinds, Mapping) else [kinds]:
        if kind not in ("collision", "explosion"):
            raise PuzzleError(f"a stated kind must be collision or explosion, not {kind!r}")


def with_stated_kinds(events: tuple[Event, ...], kinds: StatedKinds) -> tuple[tuple[Event, ...], list[str]]:
    """The events with the kinds that the user knows, and a warning for each statement that could not be followed."""
    stated = []
    warnings = []
    by_number = kinds if isinstance(kinds, Mapping) else {}
    unused = set(by_number)
    for event in events:
        own = by_number.keys() & {*event.parents, *event.fragments.norad_id.tolist()}
        unused -= own
        said = {kinds} if isinstance(kinds, str) else {by_number[number] for number in own}
        if len(said) > 1 or (said == {"explosion"} and event.impact_speed_km_s is not None):
            cause = "both kinds are stated for it" if len(said) > 1 else "two bodies were seen to meet"
            warnings.append(f"Event {event.id} keeps the kind that the search gave it: {cause}.")
        elif said and said != {event.kind}:
            kind: EventKind = "collision" if said == {"collision"} else "explosion"
            reason = f"The kind was stated by the user. What the search itself found: {event.kind_reason}"
            event = dataclasses.replace(event, kind=kind, kind_reason=reason)
        stated.append(event)
    warnings += [f"A kind is stated for object {number}, which is in no event." for number in sorted(unused)]
    return tuple(stated), warnings
