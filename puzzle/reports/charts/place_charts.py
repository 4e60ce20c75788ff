"""Where an event happened: on a map, and among its orbits. Neither needs the network, as plotly's own maps would."""

import dataclasses
import functools
from pathlib import Path

import numpy as np

from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM, TWO_PI
from puzzle.orbits.kepler import orbits_from_states, states_from_orbits
from puzzle.orbits.time import instant, seconds_between
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, Chart, Spec, axis
from puzzle.reports.charts.event_charts import family_name, piece_families, piece_vectors
from puzzle.text import place_text, wording

#: More orbits of one family than this only fill the picture in.
_ORBITS_SHOWN = 40
_SEA, _LAND, _COAST = "#eef4f9", "#dde2e0", "#b4bdbf"


def place_map(record: Record) -> Chart:
    """The place below the event; only its latitude, if the epoch is too uncertain for a longitude."""
    coasts = _coasts_deg()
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
        spin = np.cross(position, family["velocity_km_s"]) / radius_km**2
        rate = np.linalg.norm(spin)
        path = np.outer(np.cos(rate * time_s), position) + np.outer(
            np.sin(rate * time_s), np.cross(spin / rate, position)
        )
        east = np.degrees(np.arctan2(path[:, 1], path[:, 0])) - place_text.EARTH_TURN_DEG_S * time_s
        longitude = wrapped(east - east[-1] + record["place"]["longitude_deg"], 360.0)
        latitude = np.degrees(np.arcsin(path[:, 2] / radius_km))
        edges = np.flatnonzero(np.abs(np.diff(longitude)) > 180.0) + 1
        x, y = (drawing.numbers(np.insert(angle, edges, np.nan), 1) for angle in (longitude, latitude))
        tracks.append(drawing.line(family_name(record, index), x, y, drawing.series_colour(index), hoverinfo="name"))
    return tracks


def orbits(record: Record) -> Chart:
    """The families' orbits as they left the event, seen from above it."""
    position = np.array(record["position_km"])
    traces = [_globe(record)]
    for index, family in enumerate(record["families"]):
        velocities = piece_vectors(record, "velocity_km_s")[piece_families(record) == index]
        velocities = velocities[:: -(-len(velocities) // _ORBITS_SHOWN) or 1]
        name = family_name(record, index)
        colour = drawing.series_colour(index)
        traces += [
            _curves(name, _ellipses(position, velocities), colour, 1.5) | {"opacity": 0.45, "showlegend": False},
            _curves(name, _ellipses(position, np.array([family["velocity_km_s"]])), colour, 4),
        ]
    if record["dated_by"] != "planes":
        x, y, z = position.round().reshape(3, 1).tolist()
        dot = {"type": "scatter3d", "mode": "markers", "name": "event", "x": x, "y": y, "z": z, "hoverinfo": "name"}
        traces.append(dot | {"marker": {"color": INK, "size": 5}})
    reach_km = max(abs(value) for trace in traces for key in "xyz" for value in trace[key] if value is not None)
    reach_km = min(reach_km, 8.0 * float(np.linalg.norm(position)))
    hidden = {"visible": False, "range": [-reach_km, reach_km]}
    scene = {"xaxis": hidden, "yaxis": hidden, "zaxis": hidden, "aspectmode": "cube", "camera": _camera(record)}
    caption = f"Bold: each family's own orbit. Thin: up to {_ORBITS_SHOWN} of its fragments."
    caption = caption if record["fragments"] else "The parent's orbit at the stated time."
    hint = {"text": "Drag to turn", "showarrow": False, "x": 1, "y": 0, "xref": "paper", "yref": "paper"}
    layout = {"scene": scene, "annotations": [hint | {"font": {"color": MUTED}}]}
    return Chart("The families' orbits", caption, [_earth(), *traces], layout)


def _camera(record: Record) -> Spec:
    """Above the event and a little to the side, so that no orbit is seen edge on."""
    up = np.array(record["position_km"]) / np.linalg.norm(record["position_km"])
    poles = np.cross(up, [family["velocity_km_s"] for family in record["families"]])
    side = np.copysign(1.0, poles @ poles[0]) @ poles
    # Of the two sides, that nearer the equator keeps north at the top.
    eye = up - np.copysign(0.6, side[2] * up[2] if abs(up[2]) > 0.5 else -side[2]) * side / np.linalg.norm(side)
    return {"eye": dict(zip("xyz", (1.3 * eye / np.linalg.norm(eye)).tolist(), strict=True))}


def _ellipses(position_km: Floats, velocities_km_s: Floats) -> Floats:
    """Points around each bound orbit, with a row of NaN between one orbit and the next."""
    every = orbits_from_states(position_km, velocities_km_s)
    bound = every.take(every.eccentricity < 1.0)
    angles = np.append(np.linspace(0.0, TWO_PI, 73), np.nan)
    repeated = bound.take(np.repeat(np.arange(len(bound)), len(angles)))
    anomaly = repeated.true_anomaly_rad + np.tile(angles, len(bound))
    return states_from_orbits(dataclasses.replace(repeated, true_anomaly_rad=anomaly))[0]


def _curves(name: str, points_km: Floats, colour: str, width: float) -> Spec:
    x, y, z = drawing.numbers(points_km.T, 0)
    style = {"line": {"color": colour, "width": width}, "legendgroup": name, "hoverinfo": "skip"}
    return {"type": "scatter3d", "mode": "lines", "name": name, "x": x, "y": y, "z": z, **style}


def _earth() -> Spec:
    longitude, latitude = np.meshgrid(np.linspace(-180.0, 180.0, 49), np.linspace(-90.0, 90.0, 25))
    x, y, z = drawing.numbers(_on_sphere(longitude, latitude, EARTH_RADIUS_KM), 0)
    paint = {
        "colorscale": [[0, "#e3ecf4"], [1, "#e3ecf4"]],
        "showscale": False,
        "lighting": {"ambient": 0.97, "diffuse": 0.05, "specular": 0.0},
    }
    still = {key: {"highlight": False} for key in "xyz"}
    return {"type": "surface", "name": "Earth", "x": x, "y": y, "z": z, "hoverinfo": "skip", "contours": still, **paint}


def _globe(record: Record) -> Spec:
    """The coasts as they lay at the epoch, or circles of latitude if the longitude is unknown."""
    if place_text.longitude_is_known(record):
        longitude, latitude = _coasts_deg().T
        x_km, y_km, _ = record["position_km"]
        turn_deg = np.degrees(np.arctan2(y_km, x_km)) - record["place"]["longitude_deg"]
        # The cuts at the date line close outlines on the map, and are no coasts.
        longitude = np.where(np.abs(longitude) == 180.0, np.nan, longitude + turn_deg)
    else:
        circle = np.append(np.linspace(0.0, 360.0, 73), np.nan)
        longitude, latitude = (grid.ravel() for grid in np.meshgrid(circle, np.arange(-60.0, 61.0, 30.0)))
    lines_km = _on_sphere(longitude, latitude, 1.006 * EARTH_RADIUS_KM).T
    return _curves("globe", lines_km, MUTED, 1) | {"showlegend": False}


def _on_sphere(longitude_deg: Floats, latitude_deg: Floats, radius_km: float) -> Floats:
    east = np.radians(longitude_deg)
    north = np.radians(latitude_deg)
    return radius_km * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


@functools.cache
def _coasts_deg() -> Floats:
    """Longitudes and latitudes of closed outlines, with a row of NaN after each."""
    text = (Path(__file__).parents[1] / "templates" / "land.txt").read_text(encoding="utf-8")
    rows: list[list[str]] = []
    for paragraph in text.split("\n\n")[1:]:
        corners = [corner.split(",") for corner in paragraph.partition("\n")[2].split()]
        rows += [*corners, corners[0], ["nan", "nan"]]
    return np.array(rows, np.float64)
