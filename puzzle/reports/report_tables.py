"""The report's tables, as HTML in which every value is escaped.

They are built here and not in a template, where the cells of a large cloud would take longer than all the rest.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from markupsafe import Markup, escape

from puzzle.numerics.rounding import rough_size
from puzzle.orbits.kepler import ALONG
from puzzle.reports import charts, debris_text, stated_text, wording
from puzzle.reports.csv_tables import length
from puzzle.reports.records import Record

#: A position that is off, or in doubt, by more than this angle (700 km in low orbit) shows no meeting.
_LOCATED_RAD = 0.1


def table(
    text_columns: Iterable[int], headings: Sequence[str], rows: Iterable[Sequence[Any]], prose: int = -1
) -> Markup:
    """A sortable table. Its columns hold numbers, apart from ``text_columns`` and the one that wraps, ``prose``."""
    kinds = ["" if column in text_columns else ' class="number"' for column in range(len(headings))]
    if prose >= 0:
        kinds[prose] = ' class="prose"'
    head = "".join(
        f'<th scope="col"{kind}><button type="button">{escape(heading)}</button></th>'
        for kind, heading in zip(kinds, headings, strict=True)
    )
    if prose >= 0:  # On a phone such a table is stacked, and each cell says what it is.
        kinds = [f'{kind} data-label="{escape(heading)}"' for kind, heading in zip(kinds, headings, strict=True)]
    pattern = "<tr>" + "".join(f"<td{kind}>{{}}</td>" for kind in kinds) + "</tr>"
    body = [pattern.format(*map(escape, row)) for row in rows]
    return Markup(
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{"".join(body)}</tbody></table></div>'
    )


def _fixed(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _rough(value: float | None, digits: int = 2) -> str:
    return "" if value is None else wording.rough(value, digits)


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
    return dot(index) + wording.family_label(event, index)


def dot(family: int) -> Markup:
    """A dot in a family's colour."""
    return Markup('<span class="swatch" style="background:{}"></span>').format(charts.series_colour(family))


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
        doubt = f", {' to '.join(map(wording.rough, body['mass_range_kg']))} kg" if body.get("mass_range_kg") else ""
        rows.append(
            (who, _rough(body["mass_kg"], 4 if body["mass_source"] == "given" else 2), body["mass_source"] + doubt)
        )
    return table([0, 2], ["Body", "Mass (kg)", "Source"], rows)


def models(event: Record) -> Markup:
    """What the model of each possible kind gives, as ranges."""
    kinds = wording.open_models(event)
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


def groups(records: Sequence[Record]) -> Markup:
    """The groups that were set aside, and why."""
    rows = []
    for group in records:
        pairs = zip(group["members"], group["names"], strict=True)
        labels = [wording.label({"norad_id": number, "name": name}) for number, name in pairs]
        why = Markup("{}<details><summary>{} and {} more</summary>{}</details>").format(
            group["reason"], labels[0], len(labels) - 1, ", ".join(labels[1:])
        )
        together = wording.moment(group["epoch"]) if group["epoch"] else ""
        rows.append((group["kind"], len(labels), together, _rough(group["median_speed_m_s"]), why))
    return table([0, 2], ["Kind", "Objects", "Together at (UTC)", "Median speed (m/s)", "Why"], rows, prose=4)


def debris_anchor(group: Record) -> str:
    """The id of the group's row in the table of `new_debris`."""
    return f"debris-{group['members'][0]}"


def new_debris(records: Sequence[Record]) -> Markup:
    """The groups of new debris, each with its origin."""
    rows = []
    for group in records:
        why = Markup("{} {}<details><summary>{}</summary>{}</details>").format(
            group["reason"], debris_text.advice(group), "Numbers", ", ".join(map(str, group["members"]))
        )
        parent = debris_text.parent(group)
        dates = debris_text.formed_after(group), group["formed_before"][:10]
        probability = group.get("breakup_probability")
        chance = "" if probability is None else wording.percent(probability)
        origin = Markup('<span id="{}">{}</span>').format(debris_anchor(group), group["origin"])
        rows.append((origin, len(group["members"]), chance, group["launch"] or "", parent, *dates, why))
    headings = ["Origin", "Pieces", "Break-up in the window", "Launch", "Likely parent"]
    return table([0, 3, 4, 5, 6], [*headings, "Formed after", "Formed before", "Why"], rows, prose=7)


def watch_list(records: Sequence[Record]) -> Markup:
    """The objects whose own orbit jumped."""
    rows = [
        (
            *(each["rank"], each["norad_id"], each["name"], each["object_type"], _rough(each["delta_v_m_s"])),
            f"{wording.moment(each['epoch'], each['epoch_sigma_s'])} ± {wording.duration(each['epoch_sigma_s'])}",
            wording.jump_place(each),
            " ".join([each["reason"], wording.sentence(wording.jump_push(each)), wording.jump_outcome(each)]),
        )
        for each in records
    ]
    headings = ["Rank", "Number", "Name", "Type", "Least Δv (m/s)", "When (UTC)", "Where", "Why it is listed"]
    return table([2, 3, 5, 6], headings, rows, prose=7)


def earlier(events: Sequence[Record]) -> Markup:
    """Events known from earlier runs, newest first."""
    rows = [
        (wording.when(event), wording.title(event), len(event["fragments"]), event["id"])
        for event in sorted(events, key=lambda event: event["epoch"], reverse=True)
    ]
    return table([0, 3], ["When", "What", "Fragments", "Event id"], rows, prose=1)
