"""The summary of a result for a terminal."""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import TYPE_CHECKING

from puzzle.catalogue.text import printable
from puzzle.reports import debris_text, input_text, stated_text, wording
from puzzle.reports.briefing import station_text
from puzzle.reports.records import Record
from puzzle.reports.risk import risk_text
from puzzle.reports.saved import SavedResult, document_of

if TYPE_CHECKING:
    from puzzle.result import Result

_WIDTH = 100
_GROUPS_SHOWN = 5


def summary_text(result: Result | SavedResult) -> str:
    """The text that ``puzzle detect`` prints: the verdict, each event, the new debris, and the limits of the search.

    Args:
        result: What `detect` or `load_result` gave.
    """
    document = document_of(result)
    opening = [_wrapped("", f"{wording.verdict(document)}.{wording.after_verdict(document)}")]
    if document.get("simulated"):
        opening.insert(0, "SIMULATED DATA: the input holds simulated element sets.")
    has_found = not all(map(stated_text.is_only_stated, document["events"]))
    blocks = [
        "\n".join(opening),
        _listed(input_text.HEADING, wording.input_doubts(document)),
        *(event_text(event, document.get("as_of")) for event in document["events"]),
        _new_debris(document),
        _set_aside(document.get("other_groups", [])),
        _wrapped("", wording.renumbered(document)),
        "" if has_found else _listed("What this search could not have seen", document.get("limits", [])),
    ]
    return "\n\n".join(filter(None, blocks))


def event_text(event: Record, as_of: str | None = None) -> str:
    """One event record in a few lines. ``as_of`` is the date of the data."""
    speed = event["impact_speed_km_s"]
    facts = {
        "When": wording.when(event),
        "": wording.rivals(event),
        "Where": wording.where(event),
        "Parents": "; ".join(wording.parents(event)),
        "Impact": "" if speed is None else f"{speed:.2f} km/s",
        "Fragments": wording.fragments(event),
        "Kind": wording.sentence(event["kind_reason"]),
        "How sure": wording.odds(event),
        "Doubts": " ".join(stated_text.doubts(event)),
        "Stations": " ".join(station_text.lines(event, as_of)),
        "Effect": " ".join(wording.meaning(event)),
        "Event id": event["id"],
    }
    return "\n".join(
        [_wrapped("", wording.title(event)), *(_wrapped(f"  {key:<11}", text) for key, text in facts.items() if text)]
    )


def risk_summary(document: Record) -> str:
    """A fleet's risk, from its record."""
    title = ("SIMULATED DATA. " if document["simulated"] else "") + risk_text.heading(document)
    blocks = _listed(_wrapped("", title), document["sentences"]), _listed(input_text.HEADING, document["warnings"])
    return "\n\n".join(filter(None, blocks))


def _wrapped(lead: str, text: str) -> str:
    """Control characters in a catalogue's names must not reach the terminal."""
    tied = printable(text).replace(" %", "\N{NO-BREAK SPACE}%")
    lines = textwrap.fill(
        tied,
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
        break_long_words=False,
    )
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _new_debris(document: Record) -> str:
    """Nothing, if the events account for all."""
    groups = document.get("new_debris", [])
    if all(group["origin"] == "event" for group in groups):
        return ""
    open_groups = debris_text.open_groups(document)
    lines = [f"{debris_text.HEADING}:"] if open_groups else []
    lines += [_wrapped("  - ", debris_text.in_full(group)) for group in open_groups[:_GROUPS_SHOWN]]
    if more := open_groups[_GROUPS_SHOWN:]:
        lines.append(f"  and {wording.count(len(more), 'smaller group')}, listed in the report")
    return "\n".join([*lines, _wrapped("", f"Recently catalogued debris: {debris_text.tally(groups)}.")])


def _set_aside(groups: list[Record]) -> str:
    if not groups:
        return ""
    kinds = [f"{kind}: {number}" for kind, number in Counter(group["kind"] for group in groups).most_common()]
    return _wrapped(
        "",
        f"Set aside as no break-up in this window: {wording.count(len(groups), 'group')} of objects "
        f"({', '.join(kinds)}).",
    )


def _listed(heading: str, items: list[str]) -> str:
    return "\n".join([f"{heading}:", *(_wrapped("  - ", each) for each in items)] if items else [])
