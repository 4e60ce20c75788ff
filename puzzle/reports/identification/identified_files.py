"""The files of ``puzzle identify``: a table, the document, and a page that shows an object among its candidates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from markupsafe import Markup

from puzzle.detection.population.origins import launch_designator
from puzzle.identification.launches import LabelledOrbits, evenly_chosen
from puzzle.records import Record, to_json
from puzzle.reports.charts.drawing import INK, MUTED, Chart, axis, numbers, series_colour
from puzzle.reports.identification import identified_text
from puzzle.reports.page import Frames, render
from puzzle.reports.tables.csv_tables import csv_text
from puzzle.reports.tables.html_table import NUMBER, TEXT, html_table
from puzzle.text import wording

TABLE = "identified.csv"
DOCUMENT = "identified.json"
PAGE = "identified.html"
_OBJECT = ("norad_id", "name", "designator", "set_epoch", "perigee_height_km", "apogee_height_km", "inclination_deg")
_FIRST_LAUNCH = ("launch", "launch_name", "probability")
_SECOND_LAUNCH = ("second_launch", "second_launch_name", "second_probability")
_VERDICT = ("none_probability", "label_probability", "contradicted", "lead", "reasons", "simulated")
_HEADER = (*_OBJECT, *_FIRST_LAUNCH, *_SECOND_LAUNCH, *_VERDICT)
#: The most pieces of a launch that are drawn. Of its intact objects only the closest is, since they may be far away.
_DRAWN = 800
#: The title, the caption and the two coordinates of each figure.
_FIGURES = (
    (
        "Heights",
        "The orbits of a cloud pass near the height of its break-up, until drag lowers them.",
        "apogee",
        "perigee",
    ),
    (
        "Inclination",
        "A cloud keeps its inclination. In high orbits it is that to the Laplace plane.",
        "inclination",
        "height",
    ),
    ("Node", "Each node precesses at its own rate, so a cloud lies along lines that steepen with age.", "rate", "node"),
)
_AXES = {
    "apogee": "Apogee (km)",
    "perigee": "Perigee (km)",
    "inclination": "Inclination (°)",
    "height": "Mean height (km)",
    "rate": "Rate of the node (° a day)",
    "node": "Node (°)",
}


def identified_files(orbits: LabelledOrbits, document: Record) -> dict[str, str | bytes]:
    """Their contents, by name."""
    return {TABLE: csv_text(_HEADER, _rows(document)), DOCUMENT: to_json(document), PAGE: _page(orbits, document)}


def _shown(document: Record) -> list[Record]:
    """The objects that were asked about, and then those that the audit found."""
    by_number = {each["norad_id"]: each for each in (*document["objects"], *document.get("contradicted", ()))}
    return list(by_number.values())


def _rows(document: Record) -> Iterator[list[Any]]:
    leads = {number: index for index, lead in enumerate(document["leads"], 1) for number in lead["members"]}
    contradicted = {each["norad_id"] for each in document.get("contradicted", ())}
    for record in _shown(document):
        candidates: list[Record] = [*record["candidates"], {}, {}]
        first, second = candidates[:2]
        yield [
            *(record[key] for key in _OBJECT),
            *(each.get(key) for each in (first, second) for key in ("launch", "name", "probability")),
            record["none_probability"],
            record["label_probability"],
            record["norad_id"] in contradicted,
            leads.get(record["norad_id"]),
            " | ".join(first.get("reasons", ())),
            document["simulated"],
        ]


def _page(orbits: LabelledOrbits, document: Record) -> bytes:
    frames = Frames()
    # The page's script adds the traces of the chosen object.
    charts = {
        title: Chart(title, caption, [], {"xaxis": axis(_AXES[x]), "yaxis": axis(_AXES[y]), "meta": [x, y]})
        for title, caption, x, y in _FIGURES
    }
    shown = _shown(document)
    launches = identified_text.by_launch(document)
    launch_columns = {"Launch": TEXT, "Objects at 90 % or more": NUMBER, "At 50 to 90 %": NUMBER}
    return render(
        "identified.html",
        frames.specs,
        title="Where the unclassified objects come from",
        document=document,
        wording=wording,
        text=identified_text,
        link=_link,
        plots=frames.place(charts, *charts) if shown else "",
        viewer=_viewer(orbits, document, shown),
        launches=html_table(launch_columns, launches) if launches else "",
        objects=_table(document["objects"]),
        contradicted=_table(document.get("contradicted", [])),
    )


def _link(number: int) -> Markup:
    return Markup('<a href="#{0}">{0}</a>').format(number)


def _table(records: list[Record]) -> Markup:
    def per_cent(probability: float) -> str:
        return wording.percent(probability).replace("over ", ">").replace("under ", "<").removesuffix(" %")

    rows = [
        (
            _link(each["norad_id"]),
            f"{each['name']} {each['designator']}".strip(),
            f"{each['inclination_deg']:.2f}",
            f"{each['perigee_height_km']:,.0f}",
            f"{each['apogee_height_km']:,.0f}",
            identified_text.launch_label(each["candidates"][0]) if each["candidates"] else "",
            per_cent(identified_text.first_probability(each)),
            per_cent(each["none_probability"]),
        )
        for each in records
    ]
    columns = {
        "Number": NUMBER,
        "Name": TEXT,
        "Inclination (°)": NUMBER,
        "Perigee (km)": NUMBER,
        "Apogee (km)": NUMBER,
        "Likeliest launch": TEXT,
        "Its probability (%)": NUMBER,
        "None fits (%)": NUMBER,
    }
    return html_table(columns, rows)


def _viewer(orbits: LabelledOrbits, document: Record, shown: list[Record]) -> Record:
    """What the page's script needs: the words for each object, and the orbits of all that are drawn."""
    candidates = [each for record in shown for each in record["candidates"]]
    of_launch: dict[str, list[int]] = {each["launch"]: [] for each in candidates}
    for row in evenly_chosen(orbits.launch, orbits.is_debris, _DRAWN).tolist():
        launch = launch_designator(int(orbits.launch[row]))
        if launch in of_launch:
            of_launch[launch].append(int(orbits.sets.norad_id[row]))
    leads = [each["members"] for each in document["leads"]]
    drawn = {number for group in (*of_launch.values(), *leads) for number in group}
    drawn |= {each["closest"] for each in candidates}
    drawn |= {each["norad_id"] for each in shown}
    rows = np.flatnonzero(np.isin(orbits.sets.norad_id, list(drawn)))
    elements = orbits.elements.take(rows)
    perigee_km = np.exp(elements.log_perigee)
    apogee_km = np.exp(elements.log_apogee)
    coordinates = {
        "perigee": numbers(perigee_km, 1),
        "apogee": numbers(apogee_km, 1),
        "height": numbers((perigee_km + apogee_km) / 2, 1),
        "inclination": numbers(np.degrees(elements.inclination_rad), 3),
        "rate": numbers(np.degrees(elements.node_rad_year) / 365.25, 5),
        "node": numbers(np.degrees(elements.node_rad) % 360, 2),
    }
    return {
        "numbers": orbits.sets.norad_id[rows].tolist(),
        "coordinates": coordinates,
        "launches": of_launch,
        "leads": leads,
        "colours": {"object": INK, "lead": MUTED, "launches": [series_colour(index) for index in range(5)]},
        "objects": [_words(each) for each in shown],
    }


def _words(record: Record) -> Record:
    candidates = [
        {
            **{key: each[key] for key in ("launch", "closest", "probability")},
            "heading": f"{identified_text.launch_label(each)}: {wording.percent(each['probability'])}",
            "reasons": each["reasons"],
        }
        for each in record["candidates"]
    ]
    label = f" Its label, {record['designator']}, was withheld." if record["designator"] else ""
    return {
        "number": record["norad_id"],
        "sentence": identified_text.object_sentence(record),
        "note": f"From its element set of {wording.moment(record['set_epoch'])} UTC.{label}",
        "candidates": candidates,
    }
