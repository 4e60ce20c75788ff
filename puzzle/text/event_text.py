"""What an event is, in plain words: its kind, its odds, its parents and its fragments."""

import math

from puzzle.catalogue.identity import catalogued_count
from puzzle.records import Record
from puzzle.text import stated_text
from puzzle.text.wording import label, listed, percent

_UNIDENTIFIED = "an unidentified object"
KIND_NAMES = {"collision": "Collision", "explosion": "Explosion", "breakup": "Break-up"}
_EJECTION_ORIGINS = {"cloud": "the cloud's centre of velocity", "parent": "the parent's velocity"}
#: The highest odds that are told, as a power of ten. Real sets cannot calibrate the error model's tails further out.
_HIGHEST_POWER = 9
_ODDS_WORDS = {6: "a million", 9: "a billion"}


def object_label(event: Record, norad_id: int) -> str:
    """The `label` of one of the event's candidate parents."""
    known = [each for each in event["parent_candidates"] if each["norad_id"] == norad_id]
    return label(known[0] if known else {"norad_id": norad_id, "name": ""})


def family_label(event: Record, index: int) -> str:
    """A family goes by its parent, or else by its number, which counts from 0 as in the files."""
    parent = event["families"][index]["parent"]
    if parent is not None:
        return object_label(event, parent)
    return f"family {index}" if len(event["families"]) > 1 else "unnamed parent"


def headline(event: Record) -> str:
    """What happened, and to what. It says so if that rests on a statement."""
    kind = KIND_NAMES[event["kind"]]
    if stated_text.is_only_stated(event):
        return f"Stated {kind.lower()} of {_bodies(event)}"
    return f"{kind} of {_bodies(event)}{' (parent stated)' if stated_text.parents(event) else ''}"


def _bodies(event: Record) -> str:
    """What broke up. A collision has two bodies, whether or not they are known."""
    named = [object_label(event, number) for number in event["parents"]]
    if event["kind"] != "collision":
        return listed(named) or _unnamed(event["families"][0])
    if len(named) >= 2:
        return listed(named)
    unnamed = [_unnamed(family) for family in event["families"] if family["parent"] is None]
    pair = [*named, *unnamed, _UNIDENTIFIED, _UNIDENTIFIED][:2]
    return "two unidentified objects" if set(pair) == {_UNIDENTIFIED} else listed(pair)


def _unnamed(family: Record) -> str:
    """The body of a family whose parent is not named."""
    return f"a piece of launch {family['launch']}" if family.get("launch") else _UNIDENTIFIED


def title(event: Record) -> str:
    """The `headline`, for where it stands alone and must itself say if the data is simulated."""
    return ("SIMULATED: " if event["simulated"] else "") + headline(event)


def odds(event: Record) -> str:
    """The significance, rounded down, and the probability of a break-up against all its rivals."""
    if not stated_text.is_only_stated(event):
        return _measured_odds(event)
    if not event["fragments"]:
        return "Stated only: no fragment bears it out yet"
    return f"Stated. The orbits alone make no event of it: {_measured_odds(event).lower()}"


def _measured_odds(event: Record) -> str:
    significance = event["significance"]  # A record holds an infinite one as None.
    power = _HIGHEST_POWER if significance is None else min(math.floor(significance), _HIGHEST_POWER)
    against = f"Over {_ODDS_WORDS.get(power, f'{10**power:,}')}" if power >= 1 else "Under 10"
    text = f"{against} to 1 against chance"
    if event.get("breakup_probability") is not None:
        text += f"; a break-up is {percent(event['breakup_probability'])} likely"
    return text


def parents(event: Record) -> list[str]:
    """Each named parent with its probability, or why there are none."""
    candidates = sorted(event["parent_candidates"], key=lambda each: each["rank"])
    named = [f"{label(each)}: {likelihood(event, each)}" for each in candidates if each["is_parent"]]
    if named:
        return named
    distinct_reasons = dict.fromkeys(family.get("why_unnamed", "") for family in event["families"])
    said = ["None named.", *distinct_reasons]
    if candidates:
        said.append(f"The best candidate, {label(candidates[0])}, is {percent(candidates[0]['probability'])} likely.")
    return [" ".join(filter(None, said))]


def likelihood(event: Record, candidate: Record) -> str:
    """How likely a candidate is to be the parent. For a stated one, what the search makes of it comes second."""
    measured = None if candidate["probability"] is None else f"{percent(candidate['probability'])} likely"
    if measured and candidate["norad_id"] not in stated_text.parents(event):
        return measured
    source = "confirmed by the operator" if candidate.get("confirmed") else "stated"
    return f"{source}; by the orbits alone, {measured}" if measured else f"{source}; the orbits have not checked it"


def of_which_stated(event: Record) -> str:
    """How many fragments are stated, in brackets, to follow their count. It is empty if none is."""
    stated = stated_text.fragments(event)
    return f" ({len(stated):,} stated)" if stated else ""


def catalogued_so_far(event: Record) -> int:
    """The fragments found, with those that gaps in their designators show to have been catalogued too."""
    return catalogued_count(piece["designator"] or "" for piece in event["fragment_details"])


def fragment_count(event: Record) -> str:
    """How many pieces are catalogued, and how many of them were found if that is fewer."""
    found = len(event["fragments"])
    so_far = catalogued_so_far(event)
    if so_far > found:
        return f"{found:,} found{of_which_stated(event)}, of {so_far:,} catalogued"
    return f"{found:,} catalogued{of_which_stated(event)}"


def fragments(event: Record) -> str:
    """The `fragment_count`, by family if there are several."""
    total = fragment_count(event)
    if len(event["families"]) < 2:
        return total
    shares = []
    for index, family in enumerate(event["families"]):
        preposition = "in" if family["parent"] is None else "from"
        shares.append(f"{family['fragment_count']:,} {preposition} {family_label(event, index)}")
    return f"{total}: {listed(shares)}"


def ejection_origin(event: Record) -> str:
    """What ``ejection_m_s`` is measured from. A record that does not say took the parent, if one was named."""
    origins = {}
    for index, family in enumerate(event["families"]):
        default = "cloud" if family["parent"] is None else "parent"
        if family["fragment_count"]:
            origins[index] = _EJECTION_ORIGINS[family.get("ejection_origin") or default]
    if len(set(origins.values())) < 2:
        return next(iter(origins.values()), _EJECTION_ORIGINS["cloud"])
    return listed([f"{origin} for {family_label(event, index)}" for index, origin in origins.items()])
