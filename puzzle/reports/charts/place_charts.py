"""The map of where an event happened. It is a plain chart, since plotly's own maps need the network."""

import functools
from pathlib import Path

import numpy as np

from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.orbits.time import instant, seconds_between
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, Chart, Spec, axis
from puzzle.reports.charts.event_charts import family_name
from puzzle.text import place_text, wording

_SEA = "#eef4f9"
_LAND = "#dde2e0"
_COAST = "#b4bdbf"


def place_map(record: Record) -> Chart:
    """The place below the event; only its latitude, if the epoch is too uncertain for a longitude."""
    coasts = coasts_deg()
    land = drawing.line("land", drawing.numbers(coasts[:, 0]), drawing.numbers(coasts[:, 1]), _COAST, hoverinfo="skip")
    land |= {"fill": "toself", "fillcolor": _LAND, "showlegend": False, "line": {"color": _COAST, "width": 0.6}}
    if record["dated_by"] == "planes":
        marks = []
        caption = "The place is unknown: the pieces' paths are too uncertain to show where they crossed."
        if not record["fragments"]:
            caption = "The place is unknown: the stated time or the parent's orbit is too uncertain."
    elif place_text.longitude_is_known(record):
        marks = [*_ground_tracks(record), *_places(record)]
        caption = "The lines show the twenty minutes of flight before the event."
    else:
        latitude = [round(record["place"]["latitude_deg"], 1)] * 2
        marks = [drawing.line("somewhere on this latitude", [-180, 180], latitude, INK, "dash"), *_places(record)]
        caption = "The longitude is unknown: the Earth turns too far within the doubt about the epoch."
    frame = {"ticksuffix": "°", "constrain": "domain", "gridcolor": "white"}
    layout = {
        "xaxis": axis(range=[-180, 180], dtick=60, **frame),
        "yaxis": axis(range=[-90, 90], dtick=30, scaleanchor="x", **frame),
        "plot_bgcolor": _SEA,
        "showlegend": True,
    }
    return Chart("The place", f"{caption} Coasts are sketched.", [land, *marks], layout)


def _places(record: Record) -> list[Spec]:
    """The point below the event on each possible revolution. One is singled out only if the longitude is known."""
    epochs = [instant(each["epoch"]) for each in (record, *record["rival_epochs"])]
    offsets_s = [seconds_between(epochs[0], epoch) for epoch in epochs]
    turned_deg = place_text.EARTH_TURN_DEG_S * np.array(offsets_s)
    longitudes = drawing.numbers(wrapped(record["place"]["longitude_deg"] - turned_deg, 360.0), 1)
    latitudes = [round(record["place"]["latitude_deg"], 1)] * len(longitudes)
    times = [wording.moment(each["epoch"]) for each in (record, *record["rival_epochs"])]
    ring = {"symbol": "circle-open", "size": 8, "color": INK}
    rings = [drawing.points("possible revolutions", longitudes, latitudes, ring, text=times)] if offsets_s[1:] else []
    if not place_text.longitude_is_known(record):
        return rings
    star = {"symbol": "star", "size": 15, "color": INK, "line": {"color": "white", "width": 1}}
    return [*rings, drawing.points("event", longitudes[:1], latitudes[:1], star, showlegend=False)]


def _ground_tracks(record: Record) -> list[Spec]:
    """Along a great circle at the angular speed of the event, which is close enough for twenty minutes."""
    position = np.array(record["position_km"])
    radius_km = np.linalg.norm(position)
    time_s = np.linspace(-1200.0, 0.0, 61)
    tracks = []
    for index, family in enumerate(record["families"]):
        spin_rad_s = np.cross(position, family["velocity_km_s"]) / radius_km**2
        rate_rad_s = np.linalg.norm(spin_rad_s)
        quarter_turn_ahead = np.cross(spin_rad_s / rate_rad_s, position)
        angle_rad = rate_rad_s * time_s
        path = np.outer(np.cos(angle_rad), position) + np.outer(np.sin(angle_rad), quarter_turn_ahead)
        east = np.degrees(np.arctan2(path[:, 1], path[:, 0])) - place_text.EARTH_TURN_DEG_S * time_s
        longitude = wrapped(east - east[-1] + record["place"]["longitude_deg"], 360.0)
        latitude = np.degrees(np.arcsin(path[:, 2] / radius_km))
        # A NaN breaks the line where it crosses the date line.
        breaks = np.flatnonzero(np.abs(np.diff(longitude)) > 180.0) + 1
        x = drawing.numbers(np.insert(longitude, breaks, np.nan), 1)
        y = drawing.numbers(np.insert(latitude, breaks, np.nan), 1)
        tracks.append(drawing.line(family_name(record, index), x, y, drawing.series_colour(index), hoverinfo="name"))
    return tracks


@functools.cache
def coasts_deg() -> Floats:
    """Longitudes and latitudes of closed outlines, with a row of NaN after each."""
    text = (Path(__file__).parents[1] / "templates" / "land.txt").read_text(encoding="utf-8")
    rows: list[list[str]] = []
    for paragraph in text.split("\n\n")[1:]:
        corners = [corner.split(",") for corner in paragraph.partition("\n")[2].split()]
        rows += [*corners, corners[0], ["nan", "nan"]]
    return np.array(rows, np.float64)
