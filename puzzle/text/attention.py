"""The one ranked list of what needs an analyst's look, with which the report and a workspace's index open."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from puzzle.detection.priors import LEAD_PROBABILITY
from puzzle.events import RECENT_DEBRIS_DAYS
from puzzle.orbits.time import days_between, instant
from puzzle.records import Record
from puzzle.text import debris_text, epoch_text, event_text, lead_text, stated_text, wording

#: Assumed: what an error costs, where a missed break-up costs 1. A known one still has to be put down to its owner,
#: while a wrong hour or a few wrong pieces change only the forecasts. A wrong statement can be either.
_COSTS = {"statement": 0.4, "parent": 0.4, "revolution": 0.2, "members": 0.2}


class Item(NamedTuple):
    """One line of the list."""

    #: What kind of doubt it is.
    label: str
    #: The probability that something is missed or wrong, times its cost.
    weight: float
    #: The words that link to ``address``.
    subject: str
    address: str
    text: str


class _Doubt(NamedTuple):
    #: The probability that the event is wrong or silent in this respect.
    probability: float
    text: str


def ranked(
    leads: Sequence[Record], events: Sequence[Record], as_of: str | None, address_of: Callable[[Record], str]
) -> list[Item]:
    """The weightiest first. Events never leave a workspace, so those that are no longer recent at ``as_of`` come last.

    ``leads`` are a workspace's, or a lone search's groups of new debris. ``address_of`` gives the place of a lead, and
    the page of an event, which is empty for the present page.
    """
    recent = [_lead_item(lead, address_of(lead)) for lead in likeliest_first(leads)]
    old: list[Item] = []
    for event in events:
        is_old = as_of and days_between(instant(event["epoch"]), instant(as_of)) > RECENT_DEBRIS_DAYS
        items = old if is_old else recent
        items.extend(_event_items(event, address_of(event)))
    recent.sort(key=lambda item: -item.weight)
    old.sort(key=lambda item: -item.weight)
    return recent + old


def likeliest_first(leads: Sequence[Record]) -> list[Record]:
    """The leads by their latest probability of a break-up, and then by size."""
    return sorted(leads, key=lambda lead: (_chance(lead), len(lead["members"])), reverse=True)


def _chance(lead: Record) -> float:
    is_doubted = "latest" in lead and not lead_text.is_supported(lead)
    return debris_text.recent_probability(lead["latest"] if is_doubted else lead) or 0.0


def _lead_item(lead: Record, address: str) -> Item:
    chance = _chance(lead)
    dissent = lead_text.dissent(lead) if "latest" in lead else ""
    text = f"{wording.sentence(debris_text.account(lead))} {dissent}".strip()
    label = "lead" if chance >= LEAD_PROBABILITY else "weak lead"
    return Item(label, weight=chance, subject=debris_text.headline(lead), address=address, text=text)


def _event_items(event: Record, page: str) -> Iterator[Item]:
    subject = f"{event_text.title(event)}, {event['epoch'][:10]}"
    for label, anchor, doubt in (
        ("statement", "stated", _statement_doubt(event)),
        ("parent", "parents", _parent_doubt(event)),
        ("revolution", "revolution", _revolution_doubt(event)),
        ("members", "fragments", _member_doubt(event)),
    ):
        if doubt:
            weight = _COSTS[label] * doubt.probability
            yield Item(label, weight, subject, address=f"{page}#{anchor}-{event['id']}", text=doubt.text)


def _statement_doubt(event: Record) -> _Doubt | None:
    """The orbits put no figure on a statement. One that they doubt counts in full, and one they do not show by half."""
    if doubts := stated_text.doubts(event):
        return _Doubt(1.0, " ".join(doubts))
    return _Doubt(0.5, wording.sentence(event_text.odds(event))) if stated_text.is_only_stated(event) else None


def _parent_doubt(event: Record) -> _Doubt | None:
    unnamed = [index for index, family in enumerate(event["families"]) if family["parent"] is None]
    if not unnamed:
        return None
    opening = "One of its bodies is not named." if event["parents"] else "No parent is named."
    candidates = [each for each in event["parent_candidates"] if each["family"] in unnamed]
    likely = [
        f"{wording.label(each)} is {wording.percent(each['probability'])} likely"
        for each in candidates
        if (each["probability"] or 0.0) >= LEAD_PROBABILITY
    ]
    why = wording.sentence(wording.listed(likely[:3])) or event["families"][unnamed[0]].get("why_unnamed", "")
    best = max((each["probability"] or 0.0 for each in candidates), default=0.0)
    return _Doubt(1.0 - best, f"{opening} {why}".strip())


def _revolution_doubt(event: Record) -> _Doubt | None:
    probability = epoch_text.revolution_probability(event)
    if probability >= wording.SURE:
        return None
    return _Doubt(1.0 - probability, f"{epoch_text.when(event)}. {epoch_text.rivals(event, most=2)}")


def _member_doubt(event: Record) -> _Doubt | None:
    """Its probability is the expected share of the fragments that are doubtful and do not belong."""
    weighed = [piece for piece in event["fragment_details"] if piece["probability"] is not None]
    doubtful = [piece for piece in weighed if piece["probability"] < wording.SURE]
    if not doubtful:
        return None
    doubtful.sort(key=lambda piece: piece["probability"])
    labels = [f"{piece['norad_id']} ({wording.percent(piece['probability'])})" for piece in doubtful]
    share = f"{len(doubtful):,} of its {wording.count(len(event['fragments']), 'fragment')}"
    verb = "is" if len(doubtful) == 1 else "are"
    text = f"{share} {verb} under {wording.percent(wording.SURE)} likely to belong: {wording.first_few(labels, 3)}."
    expected_strangers = sum(1.0 - piece["probability"] for piece in doubtful)
    return _Doubt(expected_strangers / len(event["fragments"]), text)
