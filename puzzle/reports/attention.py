"""The one ranked list of what needs an analyst's look, with which the report and a workspace's index open."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from puzzle.detection.priors import LEAD_PROBABILITY
from puzzle.reports import debris_text, lead_text, wording
from puzzle.reports.records import Record

#: A member or a revolution is in doubt below the probability from which a parent is named by default.
_SURE = 0.9


class _Stake(IntEnum):
    """What is lost if nobody looks, the gravest first: a whole break-up, its owner, its hour, or a few pieces."""

    LEAD = 0
    PARENT = 1
    REVOLUTION = 2
    MEMBERS = 3
    #: Pieces that the latest search does not take for a break-up, or of which it can say nothing.
    WEAK_LEAD = 4


class Item(NamedTuple):
    """One line of the list."""

    stake: _Stake
    #: The words that link to ``address``.
    subject: str
    address: str
    text: str

    @property
    def label(self) -> str:
        """What kind of doubt it is."""
        return self.stake.name.replace("_", " ").lower()


def ranked(leads: Sequence[Record], events: Sequence[Record], address_of: Callable[[Record], str]) -> list[Item]:
    """By what is at stake; then the likeliest lead, or the newest event, first.

    ``leads`` are a workspace's, or a lone search's groups of new debris. ``address_of`` gives the place of a lead, and
    the page of an event, which is empty for the present page.
    """
    newest = sorted(events, key=lambda event: event["epoch"], reverse=True)
    items = [_lead_item(lead, address_of(lead)) for lead in likeliest_first(leads)]
    items += [item for event in newest for item in _doubts(event, address_of(event))]
    return sorted(items, key=lambda item: item.stake)


def likeliest_first(leads: Sequence[Record]) -> list[Record]:
    """By the latest probability of a break-up, and then by size."""
    return sorted(leads, key=lambda lead: (_chance(lead), len(lead["members"])), reverse=True)


def _chance(lead: Record) -> float:
    is_doubted = "latest" in lead and not lead_text.is_supported(lead)
    return debris_text.recent_probability(lead["latest"] if is_doubted else lead) or 0.0


def _lead_item(lead: Record, address: str) -> Item:
    dissent = lead_text.dissent(lead) if "latest" in lead else ""
    is_weak = dissent or _chance(lead) < LEAD_PROBABILITY
    text = f"{debris_text.account(lead)} {dissent}".strip()
    return Item(_Stake.WEAK_LEAD if is_weak else _Stake.LEAD, debris_text.pieces(lead), address, text)


def _doubts(event: Record, page: str) -> Iterator[Item]:
    subject = f"{wording.title(event)}, {event['epoch'][:10]}"
    for stake, place, text in (
        (_Stake.PARENT, "parents", _parent_doubt(event)),
        (_Stake.REVOLUTION, "revolution", _revolution_doubt(event)),
        (_Stake.MEMBERS, "fragments", _member_doubt(event)),
    ):
        if text:
            yield Item(stake, subject, f"{page}#{place}-{event['id']}", text)


def _parent_doubt(event: Record) -> str:
    unnamed = [index for index, family in enumerate(event["families"]) if family["parent"] is None]
    if not unnamed:
        return ""
    opening = "One of its bodies is not named." if event["parents"] else "No parent is named."
    candidates = [each for each in event["parent_candidates"] if each["family"] in unnamed]
    likely = [
        f"{wording.label(each)} is {wording.percent(each['probability'])} likely"
        for each in candidates
        if (each["probability"] or 0.0) >= LEAD_PROBABILITY
    ]
    why = wording.sentence(wording.listed(likely[:3])) or event["families"][unnamed[0]].get("why_unnamed", "")
    return f"{opening} {why}".strip()


def _revolution_doubt(event: Record) -> str:
    if wording.revolution_probability(event) >= _SURE:
        return ""
    return f"{wording.when(event)}. {wording.rivals(event, most=2)}"


def _member_doubt(event: Record) -> str:
    weighed = [piece for piece in event["fragment_details"] if piece["probability"] is not None]
    doubtful = sorted((p for p in weighed if p["probability"] < _SURE), key=lambda piece: piece["probability"])
    if not doubtful:
        return ""
    named = wording.first_few(
        [f"{piece['norad_id']} ({wording.percent(piece['probability'])})" for piece in doubtful], 3
    )
    share = f"{len(doubtful):,} of its {wording.count(len(event['fragments']), 'fragment')}"
    return f"{share} {'are' if doubtful[1:] else 'is'} under {wording.percent(_SURE)} likely to belong: {named}."
