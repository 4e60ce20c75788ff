"""Event records in plain words, never more precise than the evidence. The terminal and the page say the same."""

from __future__ import annotations

import datetime as dt
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from puzzle.catalogue.identity import catalogued_count
from puzzle.environment.weather import table_in_words
from puzzle.numerics.angles import wrapped
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2, SIDEREAL_DAY_S
from puzzle.orbits.kepler import orbits_from_states
from puzzle.reports import stated_text

if TYPE_CHECKING:
    from puzzle.reports.records import Record

_UNIDENTIFIED = "an unidentified object"
KIND_NAMES = {"collision": "Collision", "explosion": "Explosion", "breakup": "Break-up"}
_EJECTION_ORIGINS = {"cloud": "the cloud's centre of velocity", "parent": "the parent's velocity"}
#: A member or a revolution is in doubt below the probability from which a parent is named by default.
SURE = 0.9

#: The steps to which a time may be rounded, in seconds, with the format that shows no more than that.
_TIME_STEPS = (
    (DAY_S, "%Y-%m-%d"),
    (3600.0, "%Y-%m-%d %H:%M"),
    (600.0, "%Y-%m-%d %H:%M"),
    (60.0, "%Y-%m-%d %H:%M"),
    (1.0, "%Y-%m-%d %H:%M:%S"),
)
EARTH_TURN_DEG_S = 360.0 / SIDEREAL_DAY_S
#: Periods within this share of a sidereal day take in the geostationary belt and its graveyard.
_SYNCHRONOUS_SHARE = 0.05
#: Beyond this sigma, three sigma on either side span a quarter of the globe, and a longitude would only mislead.
_USELESS_LONGITUDE_SIGMA_DEG = 15.0
#: A sigma of a tenth of the shortest period leaves no doubt about the revolution.
_WITHIN_A_REVOLUTION_S = 500.0
#: An error model calibrated on real sets says nothing about tails further out than this power of ten.
_HIGHEST_ODDS = 9
_ODDS_WORDS = {6: "a million", 9: "a billion"}


def count(number: int, noun: str) -> str:
    """As in ``1 fragment`` and ``2,000 fragments``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(probability: float) -> str:
    """A probability that never reads as certain or as impossible."""
    if probability > 0.99:
        return "over 99 %"
    return "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


def duration(seconds: float) -> str:
    """To two digits, in the unit that suits."""
    for unit, size_s in (("days", DAY_S), ("h", 3600.0), ("min", 60.0)):
        if seconds >= 2 * size_s:
            return f"{rough(seconds / size_s)} {unit}"
    return f"{rough(seconds, 2 if seconds >= 1 else 1)} s"


def moment(time: str, sigma_s: float = 60.0) -> str:
    """An ISO time, rounded to the largest step that is no more than its sigma."""
    when = dt.datetime.fromisoformat(time)
    for step_s, pattern in _TIME_STEPS:
        if sigma_s >= step_s:
            shift_s = 0.0 if step_s == DAY_S else round(when.timestamp() / step_s) * step_s - when.timestamp()
            return (when + dt.timedelta(seconds=shift_s)).strftime(pattern)
    decimals = 1 if sigma_s >= 0.1 else 2
    return (when + dt.timedelta(seconds=0.5 / 10**decimals)).strftime("%Y-%m-%d %H:%M:%S.%f")[: decimals - 6]


def listed(items: Sequence[str]) -> str:
    """As in ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def first_few(items: Sequence[str], most: int = 5) -> str:
    """As in ``a, b and 7 more``."""
    return listed([*items[:most], *([f"{len(items) - most} more"] if len(items) > most else [])])


def sentence(phrase: str) -> str:
    """With a capital and a full stop."""
    return phrase[:1].upper() + phrase[1:].rstrip(".") + "." if phrase else ""


def label(thing: Record) -> str:
    """An object's name, or else its designator, with its number."""
    name = thing["name"] or thing.get("designator")
    return f"{name} ({thing['norad_id']})" if name else f"object {thing['norad_id']}"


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
    parents = [object_label(event, number) for number in event["parents"]]
    if event["kind"] == "collision":
        bodies = parents + [_unnamed(family) for family in event["families"] if family["parent"] is None]
        bodies = [*bodies, _UNIDENTIFIED, _UNIDENTIFIED][: max(len(parents), 2)]
        return "two unidentified objects" if set(bodies) == {_UNIDENTIFIED} else listed(bodies)
    return listed(parents) or _unnamed(event["families"][0])


def _unnamed(family: Record) -> str:
    """The body of a family whose parent is not named."""
    return f"a piece of launch {family['launch']}" if family.get("launch") else _UNIDENTIFIED


def title(event: Record) -> str:
    """The `headline`, for where it stands alone and must itself say if the data is simulated."""
    return ("SIMULATED: " if event["simulated"] else "") + headline(event)


def when(event: Record) -> str:
    """The epoch with its sigma. Among rival revolutions it keeps its minutes, which say which one is meant."""
    sigma_s = event["epoch_sigma_s"]
    if stated_text.is_epoch_stated(event):
        return f"{stated_time(event)} (stated)"
    time = moment(event["epoch"], min(sigma_s, 60.0) if event["rival_epochs"] else sigma_s)
    return f"{time} UTC ± {duration(sigma_s)}"


def stated_time(statement: Record) -> str:
    """An ``epoch`` with its ``epoch_sigma_s``. It keeps its minutes, so that it reads as it was given."""
    sigma_s = statement["epoch_sigma_s"]
    return f"{moment(statement['epoch'], min(sigma_s, 60.0))} UTC ± {duration(sigma_s)}"


def dating(event: Record) -> str:
    """What the epoch rests on."""
    if stated_text.is_epoch_stated(event):
        return "The time and its sigma are stated, not measured."
    if (stated := event.get("stated")) and stated["epoch"]:
        return f"{_measurement(event)} That agrees with the stated {stated_time(stated)}, and is sharper."
    return _measurement(event)


def _measurement(event: Record) -> str:
    if event.get("sharpened_by_jump"):
        return "One sigma. The parent's own orbit jumped then, which dates it more sharply than the pieces do."
    if event["dated_by"] == "positions":
        return "One sigma. Traced back, the pieces meet in position."
    if event["dated_by"] == "planes":
        return (
            "One sigma. Traced back, the pieces' orbital planes converge. Their orbits are too uncertain to give the "
            "place or the hour."
        )
    if event["rival_epochs"]:
        is_sure = revolution_probability(event) >= SURE
        phases = "favour one revolution" if is_sure else "leave several revolutions possible"
    elif event["epoch_sigma_s"] < _WITHIN_A_REVOLUTION_S:
        phases = "single out the revolution"
    else:
        phases = "are too uncertain to single out the revolution"
    return f"One sigma. Traced back, the pieces' orbits cross at one point. Their positions along the track {phases}."


def rivals(event: Record, most: int = 4) -> str:
    """The other revolutions on which it may have happened, likeliest first. Empty if there are none."""
    others = sorted(event["rival_epochs"], key=lambda rival: -rival["probability"])
    if not others:
        return ""
    shown = [f"{moment(rival['epoch'])} ({percent(rival['probability'])})" for rival in others[:most]]
    if others[most:]:
        shown.append(f"{len(others) - most} more ({percent(sum(rival['probability'] for rival in others[most:]))})")
    return f"This revolution is {percent(revolution_probability(event))} likely. Other possible times: {listed(shown)}."


def revolution_probability(event: Record) -> float:
    """That the epoch lies on the right revolution."""
    return max(1.0 - sum(rival["probability"] for rival in event["rival_epochs"]), 0.0)


def longitude_sigma_deg(event: Record) -> float:
    """How far the Earth turns beneath the event within the epoch's sigma. A synchronous orbit turns with it."""
    position = np.array(event["position_km"])
    velocity = np.array(event["families"][0]["velocity_km_s"])
    drift_deg_s = abs(360.0 / orbits_from_states(position, velocity).period_s[0] - EARTH_TURN_DEG_S)
    synchronous = drift_deg_s < _SYNCHRONOUS_SHARE * EARTH_TURN_DEG_S
    return event["epoch_sigma_s"] * float(drift_deg_s if synchronous else EARTH_TURN_DEG_S)


def longitude_is_known(event: Record) -> bool:
    """Whether the epoch is sharp enough to say what lay beneath."""
    return longitude_sigma_deg(event) < _USELESS_LONGITUDE_SIGMA_DEG


def where(event: Record) -> str:
    """Height, latitude and longitude: to a tenth of a degree only if the body moves less than that in a sigma."""
    place = event["place"]
    if event["dated_by"] == "planes":
        return f"About {rough(place['height_km'])} km up; the place on the orbit is unknown"
    turn_deg_s = math.degrees(math.sqrt(MU_KM3_S2 / (EARTH_RADIUS_KM + place["height_km"]) ** 3))
    decimals = 1 if event["epoch_sigma_s"] * turn_deg_s < 0.5 else 0
    latitude = f"{abs(place['latitude_deg']):.{decimals}f}° {'N' if place['latitude_deg'] >= 0 else 'S'}"
    east_deg = wrapped(place["longitude_deg"], 360.0)
    longitude = f"{abs(east_deg):.{decimals}f}° {'E' if east_deg >= 0 else 'W'}"
    if not longitude_is_known(event):
        longitude = "longitude unknown"
    elif longitude_sigma_deg(event) >= 1.0:
        longitude += f" ± {longitude_sigma_deg(event):.0f}°"
    return f"{place['height_km']:,.0f} km above {latitude}, {longitude}"


def odds(event: Record) -> str:
    """The significance, rounded down, and the probability of a break-up against all its rivals."""
    if stated_text.is_only_stated(event) and not event["fragments"]:
        return "Stated only: no fragment bears it out yet"
    power = _HIGHEST_ODDS if event["significance"] is None else min(math.floor(event["significance"]), _HIGHEST_ODDS)
    against = f"Over {_ODDS_WORDS.get(power, f'{10**power:,}')}" if power >= 1 else "Under 10"
    probability = event.get("breakup_probability")
    rivals = "" if probability is None else f"; a break-up is {percent(probability)} likely"
    measured = f"{against} to 1 against chance{rivals}"
    return (
        f"Stated. The orbits alone make no event of it: {measured.lower()}"
        if stated_text.is_only_stated(event)
        else measured
    )


def parents(event: Record) -> list[str]:
    """Each named parent with its probability, or why there are none."""
    candidates = sorted(event["parent_candidates"], key=lambda each: each["rank"])
    named = [f"{label(each)}: {likelihood(event, each)}" for each in candidates if each["is_parent"]]
    if named:
        return named
    said = ["None named.", *dict.fromkeys(family.get("why_unnamed", "") for family in event["families"])]
    if candidates:
        said.append(f"The best candidate, {label(candidates[0])}, is {percent(candidates[0]['probability'])} likely.")
    return [" ".join(filter(None, said))]


def likelihood(event: Record, candidate: Record) -> str:
    """Of a candidate parent. For a stated one, what the search makes of it comes second."""
    measured = None if candidate["probability"] is None else f"{percent(candidate['probability'])} likely"
    if measured and candidate["norad_id"] not in stated_text.parents(event):
        return measured
    source = "confirmed by the operator" if candidate.get("confirmed") else "stated"
    return f"{source}; by the orbits alone, {measured}" if measured else f"{source}; the orbits have not checked it"


def of_which_stated(event: Record) -> str:
    """To follow the count of fragments. Empty if none is stated."""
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
    shares = [
        f"{family['fragment_count']:,} {'in' if family['parent'] is None else 'from'} {family_label(event, k)}"
        for k, family in enumerate(event["families"])
    ]
    return f"{total}: {listed(shares)}"


def ejection_origin(event: Record) -> str:
    """What ``ejection_m_s`` is measured from. A record that does not say took the parent, if one was named."""
    origins = {
        index: _EJECTION_ORIGINS[family.get("ejection_origin") or ("cloud" if family["parent"] is None else "parent")]
        for index, family in enumerate(event["families"])
        if family["fragment_count"]
    }
    if len(set(origins.values())) < 2:
        return next(iter(origins.values()), _EJECTION_ORIGINS["cloud"])
    return listed([f"{origin} for {family_label(event, index)}" for index, origin in origins.items()])


def meaning(event: Record) -> list[str]:
    """The gist of the assessment: how large the cloud will be, what it added to its band, and how long it stays."""
    assessment = event["assessment"] or {}
    # In records of earlier releases the model's first sentence is about masses.
    parts = ("model", "band", "outlook") if "eventual_fragments" in assessment else ("band", "outlook")
    return [assessment[part]["sentences"][0] for part in parts if assessment.get(part)]


def effects(event: Record) -> list[str]:
    """The sentences on the band and the outlook.

    The band's last ones, which count its intact objects, are left to the data files: no event changes its stability.
    """
    band, outlook = ((event["assessment"][part] or {}).get("sentences", []) for part in ("band", "outlook"))
    return [*itertools.takewhile(lambda each: "intact objects" not in each, band), *outlook]


def open_models(event: Record) -> list[Record]:
    """The scaled model of each kind that the event may be. An operator's decision can have settled that since."""
    models = event["assessment"]["model"].get("by_kind", [])
    return [each for each in models if each["kind"] == event["kind"]] or models


def jump(record: Record) -> str:
    """When and where an orbit jumped, and in which direction."""
    sigma_s = record["epoch_sigma_s"]
    parts = [f"{moment(record['epoch'], sigma_s)} UTC ± {duration(sigma_s)}", jump_place(record), jump_push(record)]
    return "; ".join(filter(None, parts))


def jump_place(record: Record) -> str:
    """Empty if it is unknown."""
    if record["latitude_deg"] is None:
        return ""
    latitude = record["latitude_deg"]
    longitude = record["longitude_deg"]
    place = [f"{abs(latitude):.0f}° {'NS'[latitude < 0]}"]
    if record["epoch_sigma_s"] * EARTH_TURN_DEG_S < _USELESS_LONGITUDE_SIGMA_DEG:
        place.append(f"{abs(longitude):.0f}° {'EW'[longitude < 0]}")
    return f"{' '.join(place)} at {record['height_km']:,.0f} km"


def jump_push(record: Record) -> str:
    """Those of its components that are known."""
    ways = {"radial": ("up", "down"), "along_track": ("forwards", "backwards"), "cross_track": ("left", "right")}
    known = {names: record[f"{axis}_m_s"] for axis, names in ways.items() if record[f"{axis}_m_s"] is not None}
    return listed([f"{rough(abs(speed))} m/s {names[speed < 0]}" for names, speed in known.items()])


def jump_outcome(record: Record) -> str:
    """Of an entry of the watch list. Empty while no fragment has followed."""
    return f"Fragments followed: event {record['event']}." if record["event"] else ""


def space_weather(document: Record) -> str:
    """What drove the atmosphere in a search."""
    table = document.get("space_weather")
    if not table:
        return "No space weather was given, so drag follows a nominal solar cycle."
    return f"Space weather: {table_in_words(table)}."


def searched(document: Record) -> str:
    """The objects and the span of a whole result."""
    objects = count(document["objects_searched"], "object")
    days = document["window_days"]
    return f"{objects} searched over the {days:g} day{'' if days == 1 else 's'} to {moment(document['as_of'])} UTC"


def renumbered(document: Record) -> str:
    """How many objects the input holds under two numbers. Empty if there are none."""
    if not document.get("renumbered"):
        return ""
    objects = count(len(document["renumbered"]), "analyst object")
    return f"Counted once: {objects} that the input also holds under a permanent number; events.json lists the pairs."


def verdict(document: Record) -> str:
    """The outcome of a whole result."""
    stated = sum(map(stated_text.is_only_stated, document["events"]))
    found = len(document["events"]) - stated
    opening = f"{count(found, 'break-up')} found" if found else "No break-up found"
    return f"{opening}, and {stated:,} stated" if stated else opening


def input_doubts(document: Record) -> list[str]:
    """The warnings of a whole result, without those that stand beside their event."""
    beside = {doubt for event in document["events"] for doubt in stated_text.doubts(event)}
    return [warning for warning in document.get("warnings", []) if warning not in beside]


def after_verdict(document: Record) -> str:
    """`searched` as a sentence to append. The events of a workspace come from many searches, and have none."""
    return f" {searched(document)}." if "objects_searched" in document else ""
