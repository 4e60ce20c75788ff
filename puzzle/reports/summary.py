"""The summary of a result for a terminal."""

from collections import Counter

from puzzle.records import Record
from puzzle.reports.briefing import station_text
from puzzle.reports.saved import SavedResult, document_of
from puzzle.result import Result
from puzzle.text import (
    assessment_text,
    debris_text,
    epoch_text,
    event_text,
    input_text,
    place_text,
    search_text,
    stated_text,
    wording,
)
from puzzle.text.terminal_text import bullet_list, joined, paragraph

#: The most groups of new debris that are told in full. The report has all.
_GROUPS_SHOWN = 5


def summary_text(result: Result | SavedResult) -> str:
    """The text that ``puzzle detect`` prints: the verdict, each event, the new debris, and the limits of the search.

    Args:
        result: What `detect` or `load_result` gave.
    """
    document = document_of(result)
    opening = [paragraph(f"{search_text.verdict(document)}.{search_text.after_verdict(document)}")]
    if document.get("simulated"):
        opening.insert(0, "SIMULATED DATA: the input holds simulated element sets.")
    has_found = not all(map(stated_text.is_only_stated, document["events"]))
    blocks = [
        "\n".join(opening),
        bullet_list(input_text.HEADING, search_text.input_doubts(document)),
        *(event_summary(event, document.get("as_of")) for event in document["events"]),
        _new_debris(document),
        _set_aside(document.get("other_groups", [])),
        paragraph(search_text.renumbered(document)),
        "" if has_found else bullet_list(search_text.LIMITS_HEADING, document.get("limits", [])),
    ]
    return joined(blocks)


def event_summary(event: Record, as_of: str | None = None) -> str:
    """One event record in a few lines. ``as_of`` is the date of the data."""
    speed = event["impact_speed_km_s"]
    facts = {
        "When": epoch_text.when(event),
        "": epoch_text.rivals(event),
        "Where": place_text.where(event),
        "Parents": "; ".join(event_text.parents(event)),
        "Impact": "" if speed is None else f"{speed:.2f} km/s",
        "Fragments": event_text.fragments(event),
        "Kind": wording.sentence(event["kind_reason"]),
        "How sure": event_text.odds(event),
        "Doubts": " ".join(stated_text.doubts(event)),
        "Stations": " ".join(station_text.lines(event, as_of)),
        "Effect": " ".join(assessment_text.meaning(event)),
        "Event id": event["id"],
    }
    lines = [paragraph(text, f"  {heading:<11}") for heading, text in facts.items() if text]
    return "\n".join([paragraph(event_text.title(event)), *lines])


def _new_debris(document: Record) -> str:
    """The groups that need a look, and the tally. It is empty if the events account for all new debris."""
    groups = document.get("new_debris", [])
    if all(group["origin"] == "event" for group in groups):
        return ""
    open_groups = debris_text.open_groups(document)
    lines = [f"{debris_text.HEADING}:"] if open_groups else []
    lines += [paragraph(debris_text.in_full(group), "  - ") for group in open_groups[:_GROUPS_SHOWN]]
    if more := open_groups[_GROUPS_SHOWN:]:
        lines.append(f"  and {wording.count(len(more), 'smaller group')}, listed in the report")
    return "\n".join([*lines, paragraph(f"Recently catalogued debris: {debris_text.tally(groups)}.")])


def _set_aside(groups: list[Record]) -> str:
    if not groups:
        return ""
    kinds = [f"{kind}: {number}" for kind, number in Counter(group["kind"] for group in groups).most_common()]
    return paragraph(
        f"Set aside as no break-up in this window: {wording.count(len(groups), 'group')} of objects "
        f"({', '.join(kinds)}).",
    )
