"""The HTML tables of one event: its candidate parents, its fragments and its assessment."""

import math

from markupsafe import Markup

from puzzle.numerics.rounding import rough, rough_size
from puzzle.orbits.kepler import ALONG
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.tables.csv_tables import length
from puzzle.reports.tables.html_table import table
from puzzle.text import assessment_text, event_text, stated_text, wording

#: A position that is off, or in doubt, by more than this angle (700 km in low orbit) shows no meeting.
_LOCATED_RAD = 0.1


def _fixed(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _rough(value: float | None, digits: int = 2) -> str:
    return "" if value is None else rough(value, digits)


def _probability(value: float | None) -> str:
    """In per cent, and never 0 or 100."""
    if value is None:
        return ""
    return ">99" if value > 0.99 else "<1" if value < 0.01 else f"{100 * value:.0f}"


def _reasons(candidate: Record) -> Markup:
    """Folded away for all but the parents and the best candidate."""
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
    headings = ("Rank", "Number", "Name", "Probability (%)", "Miss (km)", "Relative speed (m/s)", "Orbit distance")
    rows = [
        (
            each["rank"],
            each["norad_id"],
            Markup("{}{} {}<br><small>{}</small>").format(
                dot(each["family"]),
                each["name"] or each["designator"] or "no name",
                _parent_tag(event, each),
                ", ".join(filter(None, [each["object_type"], _set_used(each)])),
            ),
            _probability(each["probability"]),
            *(_rough(each["miss_km"]), _fixed(each["relative_speed_m_s"]), _rough(each["southworth_hawkins"])),
            _reasons(each),
        )
        for each in event["parent_candidates"]
    ]
    return table([2], [*headings, "Reasons"], rows, prose=7)


def fragments(event: Record) -> Markup:
    """The catalogued pieces."""
    headings = [
        *("Number", "Name", "Designator", "Family", "Probability (%)", "Miss (km)", "Path miss (km)"),
        *("Ejection (m/s)", "Perigee (km)", "Apogee (km)", "Inclination (°)"),
    ]
    families = [family(event, index) for index in range(len(event["families"]))]
    weighed = event["assessment"]["model"]["fragment_masses"] if event["assessment"] else []
    masses = {each["norad_id"]: (_rough(each["mass_kg"]), each["mass_source"]) for each in weighed}
    stated = stated_text.fragments(event)
    forecast = any("reentry" in piece for piece in event["fragment_details"])
    headings += ["Re-entry", "Earliest", "Latest"] if forecast else []
    headings += ["Mass (kg)", "Source of mass"] if masses else []
    rows = (
        (
            *(piece["norad_id"], piece["name"], piece["designator"], families[piece["family"]]),
            "stated" if piece["norad_id"] in stated else _probability(piece["probability"]),
            *_misses(event, piece),
            *(_fixed(length(piece["ejection_m_s"])), _fixed(piece["perigee_height_km"])),
            *(_fixed(piece["apogee_height_km"]), _fixed(piece["inclination_deg"], 2)),
            *(_reentry(piece) if forecast else ()),
            *(masses.get(piece["norad_id"], ("", "")) if masses else ()),
        )
        for piece in event["fragment_details"]
    )
    return table([1, 2, 3, *([11, 12, 13, 15] if forecast else [12])], headings, rows)


def _misses(event: Record, piece: Record) -> list[str]:
    """The miss and the path miss, as far as they bear on whether the piece belongs."""
    if event["dated_by"] == "planes":
        return ["", ""]
    along_track_km = max(abs(piece[key][ALONG] or 0.0) for key in ("miss_km", "sigma_km"))
    is_located = along_track_km < _LOCATED_RAD * math.hypot(*event["position_km"])
    miss = _fixed(length(piece["miss_km"]), 1) if is_located else "path only"
    return [miss, _fixed(length(piece["miss_km"][::2]), 1)]


def _reentry(piece: Record) -> list[str]:
    """A stored event may hold pieces from before there were forecasts."""
    beyond = "over 100 years" if piece.get("area_to_mass_m2_kg") else ""
    return [(piece.get(key) or "")[:10] or beyond for key in ("reentry", "reentry_early", "reentry_late")]


def bodies(event: Record) -> Markup:
    """The masses that the model was given, and where each comes from."""
    rows = []
    for body in event["assessment"]["model"]["bodies"]:
        who = "an unseen impactor" if body["family"] is None else family(event, body["family"])
        doubt = f", {' to '.join(map(rough, body['mass_range_kg']))} kg" if body.get("mass_range_kg") else ""
        rows.append(
            (who, _rough(body["mass_kg"], 4 if body["mass_source"] == "given" else 2), body["mass_source"] + doubt)
        )
    return table([0, 2], ["Body", "Mass (kg)", "Source"], rows)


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
    return table([0], ["", *(headings[each["kind"]] for each in kinds)], rows)


def _count_span(values: Record) -> str:
    return _span({end: round(values[end]) for end in ("low", "high")})


def _span(values: Record, factor: float = 1.0) -> str:
    low = _rough(factor * values["low"])
    if values["high"] is None:
        return f"{low} or more"
    return " to ".join(dict.fromkeys([low, _rough(factor * values["high"])]))


def exposed(event: Record) -> Markup:
    """The satellites that meet the most added flux."""
    headings = ["Number", "Name", "Perigee (km)", "Apogee (km)", "Inclination (°)", "Added hits per m² a year"]
    rows = [
        (
            *(each["norad_id"], each["name"], _fixed(each["perigee_km"]), _fixed(each["apogee_km"])),
            *(_fixed(each["inclination_deg"], 1), f"{each['flux_m2_year']:.1e}"),
        )
        for each in event["assessment"]["band"]["exposed"]
    ]
    return table([1], headings, rows)
