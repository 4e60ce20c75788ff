"""An event's orbits in three dimensions, around the Earth as it lay at the epoch."""

import dataclasses

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM, TWO_PI
from puzzle.orbits.kepler import orbits_from_states, states_from_orbits
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, Chart, Spec
from puzzle.reports.charts.event_charts import family_name, piece_families, piece_vectors
from puzzle.reports.charts.place_charts import coasts_deg
from puzzle.text import place_text

#: More orbits of one family than this only fill the picture in.
_ORBITS_SHOWN = 40


def orbits(record: Record) -> Chart:
    """The families' orbits as they left the event, seen from above it."""
    position = np.array(record["position_km"])
    traces = [_globe(record)]
    for index, family in enumerate(record["families"]):
        velocities = piece_vectors(record, "velocity_km_s")[piece_families(record) == index]
        velocities = velocities[:: drawing.thinning_step(len(velocities), _ORBITS_SHOWN)]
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
    # One very eccentric orbit must not shrink the Earth to a dot.
    reach_km = min(reach_km, 8.0 * float(np.linalg.norm(position)))
    hidden = {"visible": False, "range": [-reach_km, reach_km]}
    scene = {"xaxis": hidden, "yaxis": hidden, "zaxis": hidden, "aspectmode": "cube", "camera": _camera(record)}
    if record["fragments"]:
        caption = f"Bold: each family's own orbit. Thin: up to {_ORBITS_SHOWN} of its fragments."
    else:
        caption = "The parent's orbit at the stated time."
    hint = {"text": "Drag to turn", "showarrow": False, "x": 1, "y": 0, "xref": "paper", "yref": "paper"}
    layout = {"scene": scene, "annotations": [hint | {"font": {"color": MUTED}}]}
    return Chart("The families' orbits", caption, [_earth(), *traces], layout)


def _camera(record: Record) -> Spec:
    """Above the event and a little to the side, so that no orbit is seen edge on."""
    up = np.array(record["position_km"]) / np.linalg.norm(record["position_km"])
    poles = np.cross(up, [family["velocity_km_s"] for family in record["families"]])
    # The orbits' poles are added up, each turned to the same side as the first.
    side = np.copysign(1.0, poles @ poles[0]) @ poles
    # Of the two sides, that nearer the equator keeps north at the top.
    is_high_latitude = abs(up[2]) > 0.5
    shift = np.copysign(0.6, side[2] * up[2] if is_high_latitude else -side[2])
    eye = up - shift * side / np.linalg.norm(side)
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
        longitude, latitude = coasts_deg().T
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
