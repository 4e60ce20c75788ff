"""The files of ``puzzle risk``: one page, ``risk.json`` and the tables."""

import dataclasses
import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.aftermath.risk.week import Approaches
from puzzle.numerics.rounding import rough
from puzzle.records import Record, to_json
from puzzle.reports.atomic import write_together
from puzzle.reports.charts.first_hours_charts import first_hours_charts
from puzzle.reports.charts.risk_charts import risk_charts
from puzzle.reports.page import Frames, render
from puzzle.reports.risk import risk_text
from puzzle.reports.risk.digits import HIT_KEYS, number, odds
from puzzle.reports.risk.first_hours_files import first_hours_sets, first_hours_tables
from puzzle.reports.risk.first_hours_record import CLOUD_PASS_KEYS, CROSSING_KEYS, PIECE_PASS_KEYS
from puzzle.reports.risk.first_hours_text import SETS_FILE
from puzzle.reports.risk.risk_record import risk_document
from puzzle.reports.tables.csv_tables import csv_text
from puzzle.reports.tables.html_table import NUMBER, TEXT, html_table
from puzzle.text import wording

PAGE = "risk.html"
DOCUMENT = "risk.json"
#: The most satellites, approaches and crossings that the page lists. The CSV tables have them all.
SHOWN = 25
_WEEK_HEADER = ["satellite", "name", *(field.name for field in dataclasses.fields(Approaches)[1:])]


def write_risk(risk: Risk, directory: str | os.PathLike[str]) -> list[Path]:
    """Write ``risk.html``, ``risk.json``, CSV tables and modelled sets to a folder, all or none. Gives their paths.

    Args:
        risk: What `puzzle.risk` gave.
        directory: The folder, which is made if need be.
    """
    files = risk_files(risk, risk_document(risk))
    return write_together({Path(directory, name): content for name, content in files.items()})


def risk_files(risk: Risk, document: Record) -> dict[str, str | bytes]:
    """The content of each file, by name."""
    frames = Frames()
    marks = {key: document[key] for key in ("modelled", "simulated")}
    title = risk_text.heading(document)
    page = render("risk.html", frames.specs, title=title, place=frames.place, **section(document))
    each_day = zip(document["days"], risk.exposure.counts.astype(float).round(4).tolist(), strict=True)
    return {
        PAGE: page,
        DOCUMENT: to_json(document),
        "risk_days.csv": _csv(list(document["days"][0]), document["days"], marks),
        "risk_satellites.csv": _csv(list(document["satellites"][0]), document["satellites"], marks),
        "risk_week.csv": _csv(_WEEK_HEADER, document["week"], marks),
        "risk_crossings.csv": _csv(CROSSING_KEYS, document["crossings"], marks | {"modelled": True}),
        "risk_passes.csv": _csv(CLOUD_PASS_KEYS, document["passes"], marks | {"modelled": True}),
        "risk_piece_passes.csv": _csv(PIECE_PASS_KEYS, document["piece_passes"], marks | {"modelled": True}),
        SETS_FILE: first_hours_sets(risk, document["simulated"]),
        "risk_satellite_days.csv": csv_text(
            ["date", *map(str, risk.fleet.norad_id.tolist()), *marks],
            ([_as_date(day["date"]), *counts, *marks.values()] for day, counts in each_day),
        ),
    }


def _csv(header: Sequence[str], records: Sequence[Record], marks: Record) -> str:
    """A table of the records. ``marks`` are last columns, which say in every row if it is modelled or simulated."""

    def cell(record: Record, key: str) -> Any:
        return _as_date(record[key]) if key.endswith("date") and record[key] else record[key]

    return csv_text([*header, *marks], ([*(cell(each, key) for key in header), *marks.values()] for each in records))


def _as_date(text: str) -> dt.date:
    """As text, a date would be guarded against spreadsheets."""
    return dt.date.fromisoformat(text)


def section(document: Record) -> dict[str, Any]:
    """What the template ``risk_section.html`` needs."""
    tables = {"satellites": _satellites(document), "week": _week(document) if document["week"] else None}
    return {
        "risk": document,
        "risk_length": risk_text.length(document),
        "risk_charts": risk_charts(document) | first_hours_charts(document),
        "risk_tables": tables | first_hours_tables(document, SHOWN),
        "shown": SHOWN,
    }


def _satellites(document: Record) -> Markup:
    rows = [
        (
            each["norad_id"],
            each["name"],
            f"{each['perigee_km']:,.0f} to {each['apogee_km']:,.0f}",
            number(each["approaches_a_day"]),
            "" if each["rise"] is None else number(100 * each["rise"]),
            each["peak_date"] or "",
            number(each["peak_approaches"]),
            *(odds(each[f"{key}_low"], each[f"{key}_high"]) for key in HIT_KEYS),
        )
        for each in document["satellites"][:SHOWN]
    ]
    columns = {
        "Number": NUMBER,
        "Name": TEXT,
        "Height (km)": TEXT,
        "Approaches a day": NUMBER,
        "Rise (%)": NUMBER,
        "Worst day": TEXT,
        "On that day": NUMBER,
        "Hit by 1 cm or more": TEXT,
        "Hit by 10 cm or more": TEXT,
    }
    return html_table(columns, rows)


def _week(document: Record) -> Markup:
    rows = [
        (
            wording.moment(each["time"], 1.0),
            wording.label({"norad_id": each["satellite"], "name": each["name"]}),
            each["fragment"],
            rough(each["miss_km"]),
            rough(each["speed_km_s"], 3),
            f"{abs(each['satellite_set_age_days']):.1f} and {abs(each['fragment_set_age_days']):.1f}",
            odds(each["max_probability"], each["max_probability"]),
            wording.percent(each["catastrophic_probability"]),
        )
        for each in sorted(document["week"], key=lambda each: each["miss_km"])[:SHOWN]
    ]
    columns = {
        "Time (UTC)": TEXT,
        "Satellite": TEXT,
        "Fragment": NUMBER,
        "Miss (km)": NUMBER,
        "Speed (km/s)": NUMBER,
        "Age of the sets (days)": TEXT,
        "Greatest chance": TEXT,
        "Would shatter it": TEXT,
    }
    return html_table(columns, rows)
