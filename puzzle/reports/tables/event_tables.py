"""The HTML tables of one event: its candidate parents, its fragments and its assessment."""

import math

from markupsafe import Markup

from puzzle.numerics.rounding import rough, rough_size
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL
from puzzle.records import Record, magnitude
from puzzle.reports.charts import drawing
from puzzle.reports.tables.html_table import NUMBER, PROSE, TEXT, html_table
from puzzle.text import assessment_text, event_text, stated_text, wording

#: A position that is off, or in doubt, by more than this angle (700 km in low orbit) shows no meeting.
_LOCATED_RAD = 0.1


def _fixed(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _rough(value: float | None, digits: int = 2) -> str:
    return "" if value is None else rough(value, digits)


def _probability(value: float | None) -> str:
    """A probability in per cent, which never reads as 0 or 100."""
    if value is None:
        return ""
    if value > 0.99:
        return ">99"
    return "<1" if value < 0.01 else f"{100 * value:.0f}"


def _reasons(candidate: Record) -> Markup:
    """A candidate's reasons, folded away for all but the parents and the best candidate."""
    reasons = candidate["reasons"]
    items = Markup("<ul>{}</ul>").format(Markup().join(Markup("<li>{}</li>").format(each) for each in reasons))
    if candidate["is_parent"] or candidate["rank"] == 1:
        return items
    return Markup("<details><summary>{}</summary>{}</details>").format(wording.count(len(reasons), "reason"), items)


def _parent_tag(event: Record, candidate: Record) -> Markup:
    text = "stated parent" if candidate["norad_id"] in stated_text.parents(event) else "parent"
    return Markup('<span class="tag">{}</span>').format(text) if candidate["is_parent"] else Markup()


def _set_used(candidate: Record) -> str:
    """A parent that only the operator has named rests on no set."""
    return f"set of {wording.moment(candidate['set_epoch'])}" if candidate["set_epoch"] else ""


def family(event: Record, index: int) -> Markup:
    """A family's name, after a dot in its colour."""
    return dot(index) + event_text.family_label(event, index)


def dot(family: int) -> Markup:
    """A dot in a family's colour."""
    return Markup('<span class="swatch" style="background:{}"></span>').format(drawing.series_colour(family))


def candidates(event: Record) -> Markup:
    """The candidate parents, with their evidence."""
    columns = {
        "Rank": NUMBER,
        "Number": NUMBER,
        "Name": TEXT,
        "Probability (%)": NUMBER,
        "Miss (km)": NUMBER,
        "Relative speed (m/s)": NUMBER,
        "Orbit distance": NUMBER,
        "Reasons": PROSE,
    }
    rows = [
        (
            each["rank"],
            each["norad_id"],
            _candidate_name(event, each),
            _probability(each["probability"]),
            _rough(each["miss_km"]),
            _fixed(each["relative_speed_m_s"]),
            _rough(each["southworth_hawkins"]),
            _reasons(each),
        )
        for each in event["parent_candidates"]
    ]
    return html_table(columns, rows)


def _candidate_name(event: Record, candidate: Record) -> Markup:
    name = candidate["name"] or candidate["designator"] or "no name"
    details = ", ".join(filter(None, [candidate["object_type"], _set_used(candidate)]))
    tag = _parent_tag(event, candidate)
    return Markup("{}{} {}<br><small>{}</small>").format(dot(candidate["family"]), name, tag, details)


def fragments(event: Record) -> Markup:
    """The catalogued pieces, with their dates of re-entry and their masses if the record has any."""
    columns = {
        "Number": NUMBER,
        "Name": TEXT,
        "Designator": TEXT,
        "Family": TEXT,
        "Probability (%)": NUMBER,
        "Miss (km)": NUMBER,
        "Path miss (km)": NUMBER,
        "Ejection (m/s)": NUMBER,
        "Perigee (km)": NUMBER,
        "Apogee (km)": NUMBER,
        "Inclination (°)": NUMBER,
    }
    has_forecast = any("reentry" in piece for piece in event["fragment_details"])
    if has_forecast:
        columns |= {"Re-entry": TEXT, "Earliest": TEXT, "Latest": TEXT}
    weighed = event["assessment"]["model"]["fragment_masses"] if event["assessment"] else []
    masses = {each["norad_id"]: (_rough(each["mass_kg"]), each["mass_source"]) for each in weighed}
    if masses:
        columns |= {"Mass (kg)": NUMBER, "Source of mass": TEXT}

    families = [family(event, index) for index in range(len(event["families"]))]
    stated = stated_text.fragments(event)
    rows = []
    for piece in event["fragment_details"]:
        row = [
            piece["norad_id"],
            piece["name"],
            piece["designator"],
            families[piece["family"]],
            "stated" if piece["norad_id"] in stated else _probability(piece["probability"]),
            *_misses(event, piece),
            _fixed(magnitude(piece["ejection_m_s"])),
            _fixed(piece["perigee_height_km"]),
            _fixed(piece["apogee_height_km"]),
            _fixed(piece["inclination_deg"], 2),
        ]
        if has_forecast:
            row += _reentry(piece)
        if masses:
            row += masses.get(piece["norad_id"], ("", ""))
        rows.append(row)
    return html_table(columns, rows)


def _misses(event: Record, piece: Record) -> list[str]:
    """The miss and the path miss, as far as they bear on whether the piece belongs."""
    if event["dated_by"] == "planes":
        return ["", ""]
    miss_km = piece["miss_km"]
    along_track_km = max(abs(miss_km[ALONG] or 0.0), abs(piece["sigma_km"][ALONG] or 0.0))
    is_located = along_track_km < _LOCATED_RAD * math.hypot(*event["position_km"])
    miss = _fixed(magnitude(miss_km), 1) if is_located else "path only"
    path_miss = _fixed(magnitude([miss_km[RADIAL], miss_km[CROSS]]), 1)
    return [miss, path_miss]


def _reentry(piece: Record) -> list[str]:
    """The likeliest, earliest and latest dates. A stored event may hold pieces from before there were forecasts."""
    beyond = "over 100 years" if piece.get("area_to_mass_m2_kg") else ""
    return [(piece.get(key) or "")[:10] or beyond for key in ("reentry", "reentry_early", "reentry_late")]


def bodies(event: Record) -> Markup:
    """The masses that the model was given, and where each comes from."""
    rows = []
    for body in event["assessment"]["model"]["bodies"]:
        who = "an unseen impactor" if body["family"] is None else family(event, body["family"])
        digits = 4 if body["mass_source"] == "given" else 2
        source = body["mass_source"]
        if body.get("mass_range_kg"):
            low_kg, high_kg = body["mass_range_kg"]
            source += f", {rough(low_kg)} to {rough(high_kg)} kg"
        rows.append((who, _rough(body["mass_kg"], digits), source))
    return html_table({"Body": TEXT, "Mass (kg)": NUMBER, "Source": TEXT}, rows)


def models(event: Record) -> Markup:
    """What the model of each possible kind gives, as ranges."""
    kinds = assessment_text.open_models(event)
    rows = [
        [f"Pieces of {rough_size(counts[0]['min_size_m'])} or more", *map(_count_span, counts)]
        for counts in zip(*(each["counts"] for each in kinds), strict=True)
    ]
    rows.append(["Mass broken up (kg)", *(_span(each["mass_kg"]) for each in kinds)])
    rows.append(["Energy (MJ)", *(_span(each["energy_j"], 1e-6) for each in kinds)])
    rows.append(["Median speed, if catalogued (m/s)", *(_rough(each["median_speed_m_s"]) for each in kinds)])
    headings = {"explosion": "As an explosion", "collision": "As a collision"}
    columns = {"": TEXT} | {headings[each["kind"]]: NUMBER for each in kinds}
    return html_table(columns, rows)


def _count_span(values: Record) -> str:
    return _span({end: round(values[end]) for end in ("low", "high")})


def _span(values: Record, factor: float = 1.0) -> str:
    low = _rough(factor * values["low"])
    if values["high"] is None:
        return f"{low} or more"
    return wording.span(low, _rough(factor * values["high"]))


def exposed(event: Record) -> Markup:
    """The satellites that meet the most added flux."""
    columns = {
        "Number": NUMBER,
        "Name": TEXT,
        "Perigee (km)": NUMBER,
        "Apogee (km)": NUMBER,
        "Inclination (°)": NUMBER,
        "Added hits per m² a year": NUMBER,
    }
    rows = [
        (
            each["norad_id"],
            each["name"],
            _fixed(each["perigee_km"]),
            _fixed(each["apogee_km"]),
            _fixed(each["inclination_deg"], 1),
            f"{each['flux_m2_year']:.1e}",
        )
        for each in event["assessment"]["band"]["exposed"]
    ]
    return html_table(columns, rows)
