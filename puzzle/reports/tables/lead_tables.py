"""The HTML tables of a workspace's leads."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.records import Record
from puzzle.reports.tables.html_table import table
from puzzle.text import debris_text, lead_text, wording


def leads(records: Sequence[Record], path_of: Callable[[str], str]) -> Markup:
    """A row for each lead, with a link to the page that ``path_of`` gives for its id."""
    rows = [
        (
            Markup('<a href="{}">{}</a>').format(path_of(lead["id"]), lead["id"]),
            len(lead["members"]),
            lead["launch"] or "",
            debris_text.parent(lead),
            _chance(lead["latest"]),
            lead["last_seen"][:10],
            wording.sentence(lead["outcome"]) or lead["latest"]["reason"],
        )
        for lead in records
    ]
    headings = ["Lead", "Pieces", "Launch", "Likeliest parent", "Break-up", "Last seen", "The last word"]
    return table([0, 2, 3, 5], headings, rows, prose=6)


def history(states: Sequence[Record]) -> Markup:
    """A lead's states, newest first."""
    rows = []
    for earlier, state in zip([None, *states], states, strict=False):
        group = state["latest"]
        is_seen = state["last_seen"] == state["as_of"] and state["status"] != "event"
        seen = (len(group["members"]), group["origin"], _chance(group), debris_text.parent(group))
        counts = (wording.moment(state["as_of"]), len(state["members"]))
        rows.append((*counts, *(seen if is_seen else [""] * len(seen)), lead_text.change(state, earlier)))
    headings = ["Data up to (UTC)", "Pieces", "In the group found", "Origin", "Break-up", "Likeliest parent", "Why"]
    return table([0, 3, 5], headings, reversed(rows), prose=6)


def pieces(lead: Record) -> Markup:
    """Its members, with their orbits."""
    rows = [
        (piece["norad_id"], piece["name"], piece["designator"], piece["analyst_id"] or "", *_orbit(piece["newest_set"]))
        for piece in lead["member_details"]
    ]
    orbit = ["Set of (UTC)", "Perigee (km)", "Apogee (km)", "Inclination (°)", "Node (°)"]
    return table([1, 2, 4], ["Number", "Name", "Designator", "Former number", *orbit], rows)


def _chance(group: Record) -> str:
    probability = debris_text.recent_probability(group)
    return "" if probability is None else wording.percent(probability)


def _orbit(newest: Record | None) -> list[str]:
    if newest is None:
        return [""] * 5
    axis_km = (MU_KM3_S2 / (newest["mean_motion_rev_day"] * TWO_PI / DAY_S) ** 2) ** (1 / 3)
    heights = (f"{axis_km * (1 + sign * newest['eccentricity']) - EARTH_RADIUS_KM:,.0f}" for sign in (-1, 1))
    return [wording.moment(newest["epoch"]), *heights, f"{newest['inclination_deg']:.2f}", f"{newest['raan_deg']:.1f}"]
