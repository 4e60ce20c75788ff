"""Following leads from run to run: which groups of new debris open one, and what ends it or opens it again.

A group is an entry of ``new_debris`` in ``events.json``. Any finder that gives such records can supply leads.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from puzzle.detection.priors import LEAD_PROBABILITY
from puzzle.detection.search_settings import SearchSettings
from puzzle.events import RECENT_DEBRIS_DAYS
from puzzle.orbits.time import days_between, instant, iso
from puzzle.records import Record
from puzzle.result import Result
from puzzle.text import debris_text, lead_text, wording
from puzzle.workspace import lead_log
from puzzle.workspace.association import lead_pieces
from puzzle.workspace.association.fragments import is_analyst, numbers_of
from puzzle.workspace.store import decisions, leads, refits, runs
from puzzle.workspace.store.database import Database

#: A tenth of the probability that opens a lead, so that the scatter from day to day does not close it again.
_NEGLIGIBLE = LEAD_PROBABILITY / 10
#: An element set is fitted to some days of tracking, so searches under a week apart rest on much the same data.
_INDEPENDENT_DAYS = 7.0
#: Fewer pieces converge less well. A search that lacks more than a tenth of them cannot speak against a lead.
_WHOLE_SHARE = 0.9
#: More sets of the same pieces move the odds by a factor of a few. Ten takes new evidence.
_STRONGER_ODDS = 10.0
#: The model's probabilities are not told apart beyond this.
_HIGHEST_PROBABILITY = 0.99
#: A closed lead has grown if it has doubled, by at least this many pieces: one may be a stray.
_FEWEST_NEW = 2
#: This many new pieces are growth, however large the lead was.
_MANY_NEW = 10
#: A piece that a release without leads has announced is forgotten after this long, as an analyst number may be reused.
_ANNOUNCEMENT_MEMORY = np.timedelta64(60, "D")


class LeadNotice(NamedTuple):
    """Something that a run did to a lead, and that its digest tells."""

    type: Literal["new", "reopened", "stronger", "event", "merged", "closed"]
    lead: Record


class _Sighting(NamedTuple):
    """A group of one search, with the records of its pieces."""

    group: Record
    pieces: list[Record]


def update_leads(
    database: Database, run: int, result: Result, groups: Sequence[Record], events: Sequence[Record]
) -> list[LeadNotice]:
    """Add a search's groups to the leads, and give what is to be told, the likeliest lead first.

    ``events`` are all that the searches have measured, the dismissed ones too. Call it inside the run's transaction. A
    search of older data changes no lead that a later one has seen.
    """
    as_of = iso(result.as_of)
    decided = decisions.standing(database, "close-lead")
    open_before = {lead["id"] for lead in lead_log.open_leads(database)}
    before = {lead["id"]: lead for lead in leads.stored_leads(database)}
    state = {key: _refreshed(lead, result) for key, lead in before.items()}
    sightings = [
        _Sighting(group, lead_pieces.piece_records(result, group["members"]))
        for group in sorted(groups, key=lambda group: len(group["members"]))  # The largest has the last word.
        if group["origin"] != "event"
    ]
    supporting = [each for each in sightings if _is_unexplained(each, events, as_of)]
    supporting = _without_needless_hints(supporting, list(state.values()))
    supported = {_take_up(database, run, state, sighting, decided, result) for sighting in supporting}

    notices = []
    for key, lead in state.items():
        earlier = before.get(key)
        if earlier and as_of < earlier["last_seen"]:
            continue
        if lead["status"] == "open" and key not in supported:
            lead = _doubted(lead, [each for each in sightings if not lead_text.is_hint(each.group)], as_of)
        lead = _concluded(lead, events, as_of)
        if earlier is None or _without_sets(lead) != _without_sets(earlier):
            leads.add_state(database, run, lead)
            notices += _notices(earlier, lead, decided)
    held = hold_leads(database)
    notices = [each for each in notices if each.lead["id"] not in held]
    notices += [LeadNotice("event", lead_log.lead_by_id(database, key)) for key in sorted(held & open_before)]
    return sorted(notices, key=lambda notice: -(notice.lead["breakup_probability"] or 0.0))


def hold_leads(database: Database) -> set[str]:
    """Give each refitted event the lead that it was made of, and any of which it holds half. Gives their ids."""
    made_of = {(each.event, each.lead) for each in decisions.standing(database, "create-event")}
    rows = refits.present_rows(database)
    known = leads.stored_leads(database) if rows else []
    for key, row in rows.items():
        pieces = refits.refit_of(database, row).record["fragment_details"]
        held = [
            lead["id"]
            for lead in known
            if (key, lead["id"]) in made_of
            or 2 * len(lead_pieces.shared(lead["member_details"], pieces)) >= len(lead["members"])
        ]
        refits.set_leads(database, row, held)
    return set(refits.held_leads(database))


def notices_to_alert(database: Database, notices: Sequence[LeadNotice], as_of: np.datetime64) -> list[LeadNotice]:
    """Those of leads that have opened, unless they are weak or an earlier release has announced their pieces."""
    announced = runs.announced_without_a_lead(database, since=as_of - _ANNOUNCEMENT_MEMORY)

    def is_news(notice: LeadNotice) -> bool:
        if notice.type != "new":
            return notice.type in ("reopened", "stronger")
        return announced.isdisjoint(number for piece in notice.lead["member_details"] for number in numbers_of(piece))

    return [notice for notice in notices if is_worth_an_alert(notice.lead) and is_news(notice)]


def is_worth_an_alert(lead: Record) -> bool:
    """Whether a search supports it, and it has enough pieces for an event or is likelier than not a break-up."""
    is_strong = len(lead["members"]) >= SearchSettings.min_fragments or (lead["breakup_probability"] or 0.0) > 0.5
    return is_strong and not lead_text.is_hint(lead)


def strength(states: Sequence[Record]) -> Record:
    """The most that a lead's states have shown. The operator's closure holds for no more than that."""
    known = [state["breakup_probability"] for state in states if state["breakup_probability"] is not None]
    return {"pieces": len(states[-1]["members"]), "breakup_probability": max(known, default=None)}


def _take_up(
    database: Database,
    run: int,
    state: dict[str, Record],
    sighting: _Sighting,
    decided: Sequence[decisions.Decision],
    result: Result,
) -> str:
    """Add a group to its lead in ``state``, merging any others that it joins, or open a new one. Gives the id."""
    as_of = iso(result.as_of)
    if matches := _leads_of(sighting, list(state.values()), decided, as_of):
        key = matches[0]
    else:
        key = leads.add_lead(database, run, as_of, sighting.group["members"][0])
        state[key] = _opened(key, as_of, result.simulated)
    for part in matches[1:]:
        state[key] = _with_pieces(state[key], state[part]["member_details"])
        state[part] |= {"status": "merged", "merged_into": key, "outcome": f"It proved to be part of lead {key}."}
    state[key] = _supported(state[key], sighting, decided, as_of)
    return key


def _refreshed(lead: Record, result: Result) -> Record:
    """A copy of the lead, with the numbers, names and sets that this search has for its objects."""
    if lead["status"] in ("event", "merged"):
        return dict(lead)
    if lead["parent"] is not None and not is_analyst(lead["parent"]):
        (parent,) = lead_pieces.piece_records(result, [lead["parent"]])
        lead = lead | {"parent_name": parent["name"] or lead["parent_name"]}
    return _with_pieces(lead | {"member_details": []}, lead_pieces.brought_up_to_date(lead["member_details"], result))


def _with_pieces(lead: Record, more: Sequence[Record]) -> Record:
    pieces = lead_pieces.joined(lead["member_details"], more)
    return lead | {"members": [piece["norad_id"] for piece in pieces], "member_details": pieces}


def _without_sets(lead: Record) -> Record:
    """Newer element sets alone make no new state."""
    return lead | {"member_details": [piece | {"newest_set": None} for piece in lead["member_details"]]}


def _is_unexplained(sighting: _Sighting, events: Sequence[Record], as_of: str) -> bool:
    """Whether a group needs a look and is mostly in no event. A search may fail to date a cloud that is known."""
    if not debris_text.needs_a_look(sighting.group, as_of):
        return False
    held = {number for event in events for number in lead_pieces.shared(sighting.pieces, event["fragment_details"])}
    return 2 * len(held) < len(sighting.pieces)


def _without_needless_hints(sightings: Sequence[_Sighting], known: Sequence[Record]) -> list[_Sighting]:
    """Where a search has made a lead of some objects, their likeness alone adds nothing to it."""
    searched = [each.pieces for each in sightings if not lead_text.is_hint(each.group)]
    searched += [lead["member_details"] for lead in known if not lead_text.is_hint(lead)]
    return [
        each
        for each in sightings
        if not (lead_text.is_hint(each.group) and any(_are_one_cloud(each.pieces, pieces) for pieces in searched))
    ]


def _are_one_cloud(pieces: Sequence[Record], others: Sequence[Record]) -> bool:
    """Whether two groups share at least half of the smaller one."""
    return 2 * len(lead_pieces.shared(pieces, others)) >= max(min(len(pieces), len(others)), 1)


def _leads_of(
    sighting: _Sighting, known: Sequence[Record], decided: Sequence[decisions.Decision], as_of: str
) -> list[str]:
    """The open leads that a group joins into one, oldest first; or else the closed one that it repeats.

    What is left over from a lead that has become an event is another lead, unless the search is of older data.
    """
    standing = [lead for lead in known if lead["status"] in ("open", "closed") or as_of < lead["last_seen"]]
    touched = [lead for lead in standing if _are_one_cloud(lead["member_details"], sighting.pieces)]
    if later := [lead["id"] for lead in touched if as_of < lead["last_seen"]]:
        return later[:1]
    live = [lead["id"] for lead in touched if _is_open(lead, decided)]
    return live or [lead["id"] for lead in touched[:1]]


def _is_open(lead: Record, decided: Sequence[decisions.Decision]) -> bool:
    return lead["status"] == "open" and lead_log.closing_decision(lead, decided) is None


def _opened(lead_id: str, as_of: str, simulated: bool) -> Record:
    """A lead that has yet to take up its first group."""
    return {
        "id": lead_id,
        "status": "open",
        "outcome": "",
        "merged_into": None,
        "simulated": simulated,
        **dict.fromkeys(("first_seen", "last_seen", "last_supported", "last_grown"), as_of),
        "ruled_out_since": None,
        "reopened_after_decision": 0,
        "members": [],
        "member_details": [],
    }


def _supported(lead: Record, sighting: _Sighting, decided: Sequence[decisions.Decision], as_of: str) -> Record:
    """The lead takes the group's account and its pieces. If it was closed for less than this, it opens again."""
    if as_of < lead["last_seen"]:
        return lead
    group = sighting.group
    count = len(lead["members"])
    lead = _with_pieces(lead | _account(lead, group), sighting.pieces)
    lead["found_by"] = group.get("found_by", lead_text.BY_SEARCH)
    lead |= {"latest": group, "last_seen": as_of, "last_supported": as_of, "ruled_out_since": None}
    if len(lead["members"]) > count:
        lead["last_grown"] = as_of
    if not _is_too_old(lead, as_of):
        lead |= {"status": "open", "outcome": ""}
    decision = lead_log.closing_decision(lead, decided)
    if decision and decision.details and _is_stronger(lead, decision.details):
        lead |= {"status": "open", "outcome": "", "reopened_after_decision": decision.id, "last_grown": as_of}
    return lead


def _account(lead: Record, group: Record) -> Record:
    """The group's fields, as the lead takes them. A search that cannot tell does not replace one that could."""
    known = lead.get("breakup_probability")
    if known is not None and group["breakup_probability"] is None:
        return {}
    probability = debris_text.recent_probability(group)
    fields = {key: value for key, value in group.items() if key != debris_text.RECENT_PROBABILITY}
    return fields | {"breakup_probability": known if probability is None else probability}


def _is_stronger(lead: Record, closed: Record) -> bool:
    """Whether a lead is beyond the `strength` at which it was closed: it has grown, or a break-up is far likelier."""
    enough_new = min(max(closed["pieces"], _FEWEST_NEW), _MANY_NEW)
    has_grown = len(lead["members"]) - closed["pieces"] >= enough_new
    before = max(closed["breakup_probability"] or 0.0, LEAD_PROBABILITY)
    return has_grown or _odds(lead["breakup_probability"] or 0.0) >= _STRONGER_ODDS * _odds(before)


def _odds(probability: float) -> float:
    probability = min(probability, _HIGHEST_PROBABILITY)
    return probability / (1.0 - probability)


def _doubted(lead: Record, sightings: Sequence[_Sighting], as_of: str) -> Record:
    """With what a search that does not support the lead made of its pieces, if it saw any."""
    held = [(len(lead_pieces.shared(lead["member_details"], each.pieces)), each.group) for each in sightings]
    count, latest = max(held, key=lambda pair: pair[0], default=(0, {}))
    if not count:
        return lead
    is_ruled_out = sum(count for count, group in held if _rules_out(group)) >= _WHOLE_SHARE * len(lead["members"])
    since = (lead["ruled_out_since"] or as_of) if is_ruled_out else None
    return lead | {"latest": latest, "last_seen": as_of, "ruled_out_since": since}


def _rules_out(group: Record) -> bool:
    """Whether a recent break-up is negligible. The probability within the window vanishes as one leaves the window."""
    probability = debris_text.recent_probability(group)
    return probability is not None and probability < _NEGLIGIBLE


def _concluded(lead: Record, events: Sequence[Record], as_of: str) -> Record:
    """The lead as an event's, or closed by evidence or by age; or else as it is."""
    if lead["status"] in ("event", "merged"):
        return lead
    for event in events:
        if _are_one_cloud(lead["member_details"], event["fragment_details"]):
            outcome = f"It has become event {event['id']}."
            return lead | {"status": "event", "event": event["id"], "outcome": outcome, "last_seen": as_of}
    if lead["status"] == "closed":
        return lead
    if (since := lead["ruled_out_since"]) and _days(since, lead["last_seen"]) >= _INDEPENDENT_DAYS:
        found = f"Since {since[:10]}, every search has found a break-up under {wording.percent(_NEGLIGIBLE)} likely."
        return lead | {"status": "closed", "outcome": f"{found} {lead['latest']['reason']}"}
    if _is_too_old(lead, as_of):
        outcome = f"It has gained no piece since {lead['last_grown'][:10]}. It is closed by age, and not explained."
        return lead | {"status": "closed", "outcome": outcome}
    return lead


def _is_too_old(lead: Record, as_of: str) -> bool:
    """Fragments are catalogued for months, and only more of them can still make the lead an event."""
    return _days(lead["last_grown"], as_of) > RECENT_DEBRIS_DAYS


def _days(start: str, end: str) -> float:
    return float(days_between(instant(start), instant(end)))


def _notices(earlier: Record | None, lead: Record, decided: Sequence[decisions.Decision]) -> list[LeadNotice]:
    """Of a lead that the operator has closed, nothing is told until it opens again or becomes an event.

    A weak lead is told again when it becomes worth an alert.
    """
    was_open = earlier is not None and _is_open(earlier, decided)
    if _is_open(lead, decided):
        if earlier is None or not was_open:
            return [LeadNotice("reopened" if earlier else "new", lead)]
        is_stronger = is_worth_an_alert(lead) and not is_worth_an_alert(earlier)
        return [LeadNotice("stronger", lead)] if is_stronger else []
    became_event = lead["status"] == "event" and earlier is not None
    return [LeadNotice(lead["status"], lead)] if was_open or became_event else []
