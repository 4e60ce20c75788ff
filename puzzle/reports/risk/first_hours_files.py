"""The first 48 hours in the files of ``puzzle risk``: the page's tables, and the modelled element sets."""

import dataclasses

from markupsafe import Markup

from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.catalogue.writing import to_tle
from puzzle.records import Record
from puzzle.reports.risk.digits import HIT_KEYS, number, odds
from puzzle.reports.risk.first_hours_text import length_s, satellite_label
from puzzle.reports.tables.html_table import NUMBER, TEXT, html_table
from puzzle.text import wording


def first_hours_sets(risk: Risk, simulated: bool) -> str:
    """The modelled sets as TLEs, under names that mark them. The text is empty if no break-up is that young."""
    prefix = "SIMULATED " if simulated else ""
    named = (dataclasses.replace(each.sets, name=prefix + each.sets.name) for each in risk.first_hours)
    return "".join(to_tle(sets) for sets in named if len(sets))


def first_hours_tables(document: Record, shown: int) -> dict[str, Markup | None]:
    """Every crossing of a crewed station, the ``shown`` riskiest of the others, and the passes."""
    crossings = document.get("crossings", [])
    others = sorted((each for each in crossings if not each["crewed"]), key=lambda each: -each["approaches"])
    return {
        "stations": _crossings([each for each in crossings if each["crewed"]]),
        "crossings": _crossings(others[:shown]),
        "passes": _passes(document.get("passes", [])),
    }


def _crossings(crossings: list[Record]) -> Markup | None:
    rows = [
        (
            satellite_label(each),
            wording.moment(each["start"], 1.0),
            f"{length_s(each):.0f}",
            number(each["approaches"]),
            *(odds(each[f"{key}_low"], each[f"{key}_high"]) for key in HIT_KEYS),
        )
        for each in crossings
    ]
    columns = {
        "Satellite": TEXT,
        "Start (UTC)": TEXT,
        "Length (s)": NUMBER,
        "Approaches": NUMBER,
        "Hit by 1 cm or more": TEXT,
        "Hit by 10 cm or more": TEXT,
    }
    return html_table(columns, rows) if rows else None


def _passes(passes: list[Record]) -> Markup | None:
    rows = [
        (
            *(wording.moment(each[key], 1.0) for key in ("start", "end", "peak")),
            *(f"{each[key]:,.0f}" for key in ("azimuth_deg", "elevation_deg", "range_km")),
            f"{100 * each['share']:.0f}",
            each["piece"],
        )
        for each in passes
    ]
    columns = {
        "Start (UTC)": TEXT,
        "End": TEXT,
        "Point at": TEXT,
        "Azimuth (°)": NUMBER,
        "Elevation (°)": NUMBER,
        "Range (km)": NUMBER,
        "Share of the cloud (%)": NUMBER,
        "Modelled set": NUMBER,
    }
    return html_table(columns, rows) if rows else None
