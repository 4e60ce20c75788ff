"""The HTML tables of a workspace's leads."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from puzzle.records import Record, mean_orbit
from puzzle.reports.page_paths import lead_path
from puzzle.reports.tables.html_table import NUMBER, PROSE, TEXT, html_table
from puzzle.text import debris_text, lead_text, wording


def leads(records: Sequence[Record]) -> Markup:
    """A row for each lead, with a link to its page."""
    rows = [
        (
            Markup('<a href="{}">{}</a>').format(lead_path(lead["id"]), lead["id"]),
            len(lead["members"]),
            lead["launch"] or "",
            debris_text.parent(lead),
            _chance(lead["latest"]),
            lead["last_seen"][:10],
            wording.sentence(lead["outcome"]) or lead["latest"]["reason"],
        )
        for lead in records
    ]
    columns = {
        "Lead": TEXT,
        "Pieces": NUMBER,
        "Launch": TEXT,
        "Likeliest parent": TEXT,
        "Break-up": NUMBER,
        "Last seen": TEXT,
        "The last word": PROSE,
    }
    return html_table(columns, rows)


def history(states: Sequence[Record]) -> Markup:
    """A lead's states, newest first."""
    columns = {
        "Data up to (UTC)": TEXT,
        "Pieces": NUMBER,
        "In the group found": NUMBER,
        "Origin": TEXT,
        "Break-up": NUMBER,
        "Likeliest parent": TEXT,
        "Why": PROSE,
    }
    rows = [
        (wording.moment(state["as_of"]), len(state["members"]), *_group_found(state), lead_text.change(state, earlier))
        for earlier, state in zip([None, *states], states, strict=False)
    ]
    return html_table(columns, reversed(rows))


def _group_found(state: Record) -> list[Any]:
    """The size, origin, probability and parent of the group that this run found. They are empty if it found none."""
    if state["last_seen"] != state["as_of"] or state["status"] == "event":
        return [""] * 4
    group = state["latest"]
    return [len(group["members"]), group["origin"], _chance(group), debris_text.parent(group)]


def pieces(lead: Record) -> Markup:
    """A lead's members, with their orbits."""
    columns = {
        "Number": NUMBER,
        "Name": TEXT,
        "Designator": TEXT,
        "Former number": NUMBER,
        "Set of (UTC)": TEXT,
        "Perigee (km)": NUMBER,
        "Apogee (km)": NUMBER,
        "Inclination (°)": NUMBER,
        "Node (°)": NUMBER,
    }
    rows = [
        (piece["norad_id"], piece["name"], piece["designator"], piece["analyst_id"] or "", *_orbit(piece["newest_set"]))
        for piece in lead["member_details"]
    ]
    return html_table(columns, rows)


def _chance(group: Record) -> str:
    probability = debris_text.recent_probability(group)
    return "" if probability is None else wording.percent(probability)


def _orbit(newest: Record | None) -> list[str]:
    if newest is None:
        return [""] * 5
    orbit = mean_orbit(newest)
    return [
        wording.moment(newest["epoch"]),
        f"{orbit['perigee_height_km']:,.0f}",
        f"{orbit['apogee_height_km']:,.0f}",
        f"{newest['inclination_deg']:.2f}",
        f"{newest['raan_deg']:.1f}",
    ]
