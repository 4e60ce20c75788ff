"""A fleet's risk in plain words, from its record."""

from puzzle.numerics.rounding import rough, rough_size
from puzzle.orbits.constants import DAY_S
from puzzle.records import Record
from puzzle.reports.risk.digits import number, numbers, odds
from puzzle.reports.risk.first_hours_text import crossings_gist, first_hours_sentences, length_s, mass_phrase
from puzzle.text import input_text, wording
from puzzle.text.terminal_text import bullet_list, joined, paragraph

COARSE = (
    "Element sets are too coarse to decide a manoeuvre: they are off by kilometres, and by far more for fresh "
    "fragments. Use this to choose which conjunction messages to ask for."
)
#: The number of squalls that are dated in words, the strongest first.
_SQUALLS_TOLD = 3
#: A forecast of fewer days than this has no usual rate against which a squall could show.
_SQUALL_DAYS = 7
#: A cloud that may grow by less than this factor stays within the error of the forecast.
_WORTH_TELLING = 1.2
_KINDS = {"explosion": "an explosion", "collision": "a collision that shatters it"}


def risk_summary(document: Record) -> str:
    """What ``puzzle risk`` prints."""
    title = heading(document)
    if document["simulated"]:
        title = f"SIMULATED DATA. {title}"
    forecast = bullet_list(paragraph(title), document["sentences"])
    return joined([forecast, bullet_list(input_text.HEADING, document["warnings"])])


def heading(document: Record) -> str:
    """Which break-ups, and which fleet."""
    breakups = document["breakups"]
    parents = wording.listed([wording.label(each) for each in breakups[0]["parents"]])
    if len(breakups) > 1:
        what = f"{len(breakups)} break-ups"
    elif document["modelled"]:
        what = f"a supposed break-up of {parents}"
    elif parents:
        what = f"the break-up of {parents}"
    else:
        what = f"event {breakups[0]['event']}"
    return f"Risk to {wording.count(document['fleet']['satellites'], 'satellite')} from {what}"


def sentences(document: Record) -> list[str]:
    """What the forecast rests on, the first hours, the week, the span, the squalls, the hits and the most exposed."""
    # Where the crossings cover the whole forecast, the mean rates would say the same again, less well.
    covered = document["modelled"] and any(
        length_s(hours) >= DAY_S * document["length_days"] - 1.0 for hours in document["first_hours"]
    )
    parts = [_basis(document), *first_hours_sentences(document)]
    if not covered:
        parts += [tell(document) for tell in (_week, _span, _still_to_come, _squalls, _hits, _worst)]
    return [part for part in parts if part]


def length(document: Record) -> str:
    """The length of the forecast. Records of earlier releases have whole days."""
    return wording.days(document.get("length_days", len(document["days"])))


def alert_line(document: Record) -> str:
    """The gist and the warnings, for the end of an alert."""
    return " ".join(filter(None, [_gist(document), crossings_gist(document), *document["warnings"]]))


def _gist(document: Record) -> str:
    fleet = document["fleet"]
    span = length(document)
    lead = "Your fleet, MODELLED in case it broke up" if document["modelled"] else "Your fleet"
    if not fleet["approaches_a_day"]["high"] and not fleet["hit_1_cm"]["high"] and not document["week"]:
        return f"{lead}: no piece is expected to come near it in the next {span}."
    week = ""
    if not document["modelled"]:
        week = f"{len(document['week']):,} passes within {document['distance_km']:g} km this week; "
    worst = max(document["squalls"], key=lambda each: each["approaches"], default=None)
    squall = f", with the highest peak around {worst['peak']}" if worst else ""
    return f"{lead}: {week}{_daily(document)} approaches a day over the next {span}{squall}."


def _daily(document: Record) -> str:
    values = document["fleet"]["approaches_a_day"]
    return numbers(values["low"], values["high"])


def _basis(document: Record) -> str:
    first = document["breakups"][0]
    if not document["modelled"]:
        count = wording.count(sum(each["fragments"] for each in document["breakups"]), "catalogued fragment")
        if len(document["breakups"]) > 1:
            count += f" of events {wording.listed([each['event'] for each in document['breakups']])}"
        return f"The forecast follows the {count} in the input, from {wording.moment(document['start'])} UTC."
    counts = first["eventual_fragments"]
    cases = [f"{rough(each['low'])} to {rough(each['high'])} for {_KINDS[kind]}" for kind, each in counts.items()]
    mass = f" A collision's count rests on {mass_phrase(first)}." if "collision" in counts else ""
    middle = " The medians are those of an explosion, which is the usual cause." if len(counts) > 1 else ""
    return (
        f"MODELLED: no fragment has been seen. The breakup model stands in for a break-up at "
        f"{wording.moment(first['epoch'])} UTC. Its count of pieces of {rough_size(first['catalogued_size_m'])} or "
        f"more is {', or '.join(cases)}.{mass}{middle}"
    )


def _week(document: Record) -> str:
    week = document["week"]
    distance = f"{document['distance_km']:g} km"
    if document["modelled"]:
        return ""
    if not week:
        return f"In the coming week, no catalogued fragment passes within {distance} of the fleet."
    closest = min(week, key=lambda each: each["miss_km"])
    who = wording.label({"norad_id": closest["satellite"], "name": closest["name"]})
    return (
        f"The coming week has {len(week):,} approach{'es' if len(week) > 1 else ''} within {distance}. The closest is "
        f"{rough(closest['miss_km'])} km, from fragment {closest['fragment']} to {who} at "
        f"{wording.moment(closest['time'])} UTC. {COARSE}"
    )


def _span(document: Record) -> str:
    fleet = document["fleet"]
    span = length(document)
    daily = fleet["approaches_a_day"]
    distance = f"{document['distance_km']:g} km"
    if not daily["high"]:
        return f"Over {span}, no piece large enough to be catalogued is expected within {distance} of the fleet."
    expected = f"Over {span}, expect on average {number(daily['median'])} approaches a day within {distance}"
    expected += f" (likely range: {_daily(document)})" if " to " in _daily(document) else ""
    if fleet["rise"] is None:
        return f"{expected}. No other object of the input comes that close, so there is no background to compare."
    others = wording.count(fleet["background_objects"], "other object")
    rise = "under 1 %" if fleet["rise"] < 0.01 else f"{rough(100 * fleet['rise'])} %"
    return f"{expected}. That adds {rise} to the {number(fleet['background_a_day'])} a day from the input's {others}."


def _still_to_come(document: Record) -> str:
    so_far = sum(each["catalogued_so_far"] for each in document["breakups"])
    final = sum(next(iter(each["eventual_fragments"].values()))["high"] for each in document["breakups"])
    if not so_far or final < _WORTH_TELLING * so_far or not document["fleet"]["approaches_a_day"]["high"]:
        return ""
    return f"Fragments that are still to be catalogued may make that up to {rough(final / so_far)} times as many."


def _squalls(document: Record) -> str:
    squalls = document["squalls"]
    if not squalls:
        if len(document["days"]) < _SQUALL_DAYS or not document["fleet"]["approaches_a_day"]["high"]:
            return ""
        return "No squall, or run of days with far more approaches than usual, is expected."
    strongest = sorted(squalls, key=lambda each: -each["approaches"])[:_SQUALLS_TOLD]
    peaks = [_peak(each) for each in sorted(strongest, key=lambda each: each["peak"])]
    if len(squalls) > _SQUALLS_TOLD:
        which = f"The strongest of {len(squalls)} peak"
    else:
        which = "One peaks" if len(squalls) == 1 else "They peak"
    return (
        f"Approaches come in squalls, when the cloud and the fleet meet head-on in nearly the same plane. {which} at "
        f"{wording.listed(peaks)}."
    )


def _peak(squall: Record) -> str:
    text = f"{number(squall['approaches'])} approaches on {squall['peak']}"
    if squall["first"] != squall["last"]:
        text += f" (from {squall['first']} to {squall['last']})"
    return text


def _hits(document: Record) -> str:
    fleet = document["fleet"]
    small = odds(fleet["hit_1_cm"]["low"], fleet["hit_1_cm"]["high"])
    large = odds(fleet["hit_10_cm"]["low"], fleet["hit_10_cm"]["high"])
    return (
        f"With {document['area_m2']:g} m² for each satellite, the chance that any is hit in that time is {small} for a "
        f"piece of 1 cm or more, and {large} for one of 10 cm or more. These count uncatalogued pieces too, by the "
        "breakup model."
    )


def _worst(document: Record) -> str:
    worst = document["satellites"][0]
    if len(document["satellites"]) == 1 or not worst["approaches_a_day"]:
        return ""
    return (
        f"The most exposed is {wording.label(worst)}, with {number(worst['approaches_a_day'])} approaches a day on "
        f"average, and the most on {worst['peak_date']}."
    )
