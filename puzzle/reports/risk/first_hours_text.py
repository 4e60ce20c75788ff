"""The first 48 hours in plain words, and what a forecast assumes, from the record."""

import datetime as dt

from puzzle.aftermath.risk.definitions import HELD_SHARE
from puzzle.numerics.rounding import rough, rough_size
from puzzle.records import Record
from puzzle.reports.risk.digits import number, numbers, odds
from puzzle.text import epoch_text, search_text, wording

SETS_FILE = "modelled_cloud.tle"


def first_hours_sentences(document: Record) -> list[str]:
    """For each young break-up: the crewed stations, the fleet's crossings, and what sensors can use."""
    told = []
    for hours in document["first_hours"]:
        own = [each for each in document["crossings"] if each["event"] == hours["event"]]
        parts = [_station(each, own, document) for each in hours["stations"]]
        parts += [_fleet(hours, own, document), _other_kind(hours, document), _sensors(hours, document)]
        prefix = f"Event {hours['event']}: " if len(document["breakups"]) > 1 else ""
        told += [prefix + part for part in parts if part]
    return told


def crossings_gist(document: Record) -> str:
    """The crossings in brief, for an alert. It is empty if there are none."""
    if not document["crossings"]:
        return ""
    count = wording.count(sum(hours["crossings"] for hours in document["first_hours"]), "crossing")
    return f"Expect {count} of the modelled cloud in its first two days. {_riskiest(document['crossings'], named=True)}"


def satellite_label(crossing: Record) -> str:
    """The name and number of a crossing's satellite."""
    return wording.label({"norad_id": crossing["satellite"], "name": crossing["name"]})


def length_s(row: Record) -> float:
    """The duration of any record with a ``start`` and an ``end``."""
    return (dt.datetime.fromisoformat(row["end"]) - dt.datetime.fromisoformat(row["start"])).total_seconds()


def _riskiest(crossings: list[Record], named: bool = False) -> str:
    worst = max(crossings, key=lambda each: each["approaches"])
    whose = f", that of {satellite_label(worst)}," if named else ""
    return (
        f"The riskiest{whose} starts at {wording.moment(worst['start'], 1.0)} UTC and lasts "
        f"{wording.duration(length_s(worst))}, with {number(worst['approaches'])} expected approaches."
    )


def _expected(totals: Record, document: Record) -> str:
    approaches = totals["approaches"]
    hit = totals["hit_1_cm"]
    return (
        f"Expect {number(approaches['median'])} approaches within {document['distance_km']:g} km in all (likely "
        f"range: {numbers(approaches['low'], approaches['high'])}). The chance of a hit by a piece of 1 cm or more is "
        f"{odds(hit['low'], hit['high'])}, for {document['area_m2']:g} m²"
    )


def _station(station: Record, crossings: list[Record], document: Record) -> str:
    own = [each for each in crossings if each["satellite"] == station["norad_id"]]
    name = wording.label(station)
    if not own:
        return f"Crewed: {name} meets none of the modelled pieces in the first hours."
    first = wording.moment(min(each["start"] for each in own), 1.0)
    return (
        f"Crewed: {name} crosses the modelled cloud {wording.count(len(own), 'time')}, first at {first} UTC. "
        f"{_riskiest(own)} {_expected(station, document)}. A whole station has far more area."
    )


def _fleet(hours: Record, crossings: list[Record], document: Record) -> str:
    span = f"From {wording.moment(hours['start'])} to {wording.moment(hours['end'])} UTC"
    if not hours["modelled_pieces"]:
        return f"{span} there is no cloud to cross, since no modelled piece stays in orbit for a revolution."
    if not crossings:
        return f"{span}, no satellite of the fleet crosses the modelled cloud."
    told = (
        f"{span}, the modelled cloud is crossed {wording.count(hours['crossings'], 'time')}, by "
        f"{wording.count(hours['satellites'], 'satellite')}. {_riskiest(crossings, named=True)} "
        f"{_expected(hours, document)} each."
    )
    if hours["listed_crossings"] < hours["crossings"]:
        told += (
            f" Only {hours['listed_crossings']:,} crossings are listed, the riskiest and any of crewed stations. "
            f"They hold {wording.percent(hours['listed_share'])} of the approaches."
            " A smaller fleet gets more of its own."
        )
    return told


def _breakup_of(hours: Record, document: Record) -> Record:
    return next(each for each in document["breakups"] if each["event"] == hours["event"])


def _other_kind(hours: Record, document: Record) -> str:
    counts = _breakup_of(hours, document)["eventual_fragments"]
    if hours["kind"] == "collision" or "collision" not in counts:
        return ""
    ratio = counts["collision"]["median"] / max(counts["explosion"]["median"], 1.0)
    more = f", and make about {rough(ratio, 1)} times as many" if ratio >= 1.5 else ""
    return (
        f"That is for an explosion, ranges included. A collision would throw its pieces farther{more}. "
        "If it may have been one, state that kind too."
    )


def _sensors(hours: Record, document: Record) -> str:
    if not hours["element_sets"]:
        return ""
    told = f"For sensors, {SETS_FILE} has {hours['element_sets']} MODELLED element sets that span the cloud."
    passes = [each for each in document["passes"] if each["event"] == hours["event"]]
    site = document["site"]
    if site is None:
        return told
    least_deg = site["least_elevation_deg"]
    if not passes:
        return f"{told} None of them rises above {least_deg:g}° at the site in that time."
    first = passes[0]
    return (
        f"{told} They make {len(passes):,} pass{'es' if len(passes) > 1 else ''} above {least_deg:g}° at "
        f"the site. The first brings {100 * first['share']:.0f} % of them into view: point to azimuth "
        f"{first['azimuth_deg']:.0f}° and elevation {first['elevation_deg']:.0f}° at "
        f"{wording.moment(first['peak'], 1.0)} UTC."
    )


def assumptions(document: Record) -> list[str]:
    """Everything that the figures take for granted."""
    told = [sentence for each in document["breakups"] if each["mass_kg"] for sentence in _supposed(each)]
    for hours in document["first_hours"]:
        told.append(_cloud(hours, _breakup_of(hours, document)))
    if document["first_hours"]:
        told.append(
            f"A crossing is the shortest time that holds {100 * HELD_SHARE:.0f} % of a passage's modelled approaches. "
            "A real cloud can be faster or lopsided, so the time between crossings is quieter, but not safe. The "
            "ranges cover only the doubt about the number of pieces."
        )
    told.append(
        f"Each satellite has a cross section of {document['area_m2']:g} m², "
        "follows its element set, and makes no manoeuvre."
    )
    return [*told, search_text.space_weather(document)]


def mass_phrase(breakup: Record) -> str:
    """The parent's mass, and where that comes from."""
    source = "an assumed" if breakup["mass_assumed"] else "the given"
    return f"{source} mass of {breakup['mass_kg']:,g} kg"


def _supposed(breakup: Record) -> list[str]:
    counts = breakup["eventual_fragments"]
    size = rough_size(breakup["catalogued_size_m"])
    told = [f"The catalogue will hold the pieces of {size} or more."]
    if set_epoch := breakup["parent_set_epoch"]:
        told.append(f"The parent was where its element set of {wording.moment(set_epoch)} UTC puts it.")
    if "explosion" in counts:
        told.append("An explosion leaves as many pieces as real ones of that type of object have, whatever its mass.")
    if "collision" in counts:
        advice = " That is a round figure for its type, and the count grows with it: give the real one."
        told.append(
            f"A collision shatters the whole parent, with {mass_phrase(breakup)}."
            f"{advice if breakup['mass_assumed'] else ''} The other body's pieces are left out."
        )
    return told


def _cloud(hours: Record, breakup: Record) -> str:
    count = breakup["eventual_fragments"][hours["kind"]]["median"]
    return (
        f"The break-up was at {epoch_text.stated_time(breakup)} "
        f"(one sigma). Its pieces left in all directions alike, at the NASA model's speeds for the {hours['kind']} of "
        f"a {breakup['parent_type']}. {hours['modelled_pieces']:,} modelled pieces stand for the {rough(count)} that "
        "will be catalogued."
    )
