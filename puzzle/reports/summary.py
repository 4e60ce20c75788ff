"""The summary of a result for a terminal."""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import TYPE_CHECKING

from puzzle.reports import debris_text, wording
from puzzle.reports.records import Record, result_record

if TYPE_CHECKING:
    from puzzle.result import Result

_WIDTH = 100
_REFUSALS_SHOWN, _GROUPS_SHOWN = 3, 5


def summary_text(result: Result) -> str:
    """The verdict, each event, the new debris, and what was set aside, refused or out of sight, as plain text."""
    document = result_record(result)
    opening = [_wrapped("", f"{wording.verdict(document)}. {wording.searched(document)}.")]
    if document["simulated"]:
        opening.insert(0, "SIMULATED DATA: the input holds simulated element sets.")
    blocks = [
        "\n".join(opening),
        *(event_text(event) for event in document["events"]),
        _new_debris(document["new_debris"], document["as_of"]),
        _set_aside(document["other_groups"]),
        _wrapped("", wording.renumbered(document)),
        "\n".join(_refusals(file) for file in document["inputs"] if file["refused"]),
        "" if document["events"] else _limits(document["limits"]),
    ]
    return "\n\n".join(filter(None, blocks))


def event_text(event: Record) -> str:
    """One event record in a few lines."""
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
        "Effect": " ".join(wording.meaning(event)),
        "Event id": event["id"],
    }
    return "\n".join(
        [_wrapped("", wording.title(event)), *(_wrapped(f"  {key:<11}", text) for key, text in facts.items() if text)]
    )


def _wrapped(lead: str, text: str) -> str:
    """Control characters in a catalogue's names must not reach the terminal."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    tied = printable.replace(" %", "\N{NO-BREAK SPACE}%")
    lines = textwrap.fill(tied, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _new_debris(groups: list[Record], as_of: str) -> str:
    """Nothing, if the events account for all."""
    if all(group["origin"] == "event" for group in groups):
        return ""
    open_groups = debris_text.needing_a_look(groups, as_of)
    lines = [f"{debris_text.HEADING}:"] if open_groups else []
    lines += [_wrapped("  - ", debris_text.in_full(group)) for group in open_groups[:_GROUPS_SHOWN]]
    if more := open_groups[_GROUPS_SHOWN:]:
        lines.append(f"  and {wording.count(len(more), 'smaller group')}, listed in the report")
    return "\n".join([*lines, _wrapped("", f"Recently catalogued debris: {debris_text.tally(groups)}.")])


def _set_aside(groups: list[Record]) -> str:
    if not groups:
        return ""
    kinds = [f"{kind}: {number}" for kind, number in Counter(group["kind"] for group in groups).most_common()]
    return _wrapped("", f"Set aside: {wording.count(len(groups), 'group')} ({', '.join(kinds)}).")


def _refusals(file: Record) -> str:
    refused = file["refused"]
    lines = [_wrapped("", f"Skipped {wording.count(len(refused), 'bad record')} in {file['path']}:")]
    lines += [_wrapped("  ", f"line {each['line']}: {each['cause']}") for each in refused[:_REFUSALS_SHOWN]]
    if len(refused) > _REFUSALS_SHOWN:
        lines.append(f"  and {len(refused) - _REFUSALS_SHOWN:,} more, listed in events.json")
    return "\n".join(lines)


def _limits(limits: list[str]) -> str:
    return "\n".join(
        ["What this search could not have seen:", *(_wrapped("  - ", each) for each in limits)] if limits else []
    )
