"""The briefing's two Gabbard diagrams, laid out for SVG.

They are not plotly's, so that a briefing is a small file that shows and prints without any script, as in a mail reader.
"""

from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.numerics.rounding import round_steps
from puzzle.records import Record
from puzzle.reports.briefing import cloud_orbits, station_text
from puzzle.reports.briefing.cloud_orbits import CloudOrbits
from puzzle.reports.charts import drawing
from puzzle.text import wording

#: The edges of the plotting area, in the units of the template's viewBox.
LEFT = 50.0
RIGHT = 336.0
TOP = 6.0
BOTTOM = 180.0
#: More labels than this would touch each other on the axis of periods.
_MOST_TICKS = 8


class Marks(NamedTuple):
    """SVG paths, with a triangle for each orbit."""

    colour: str
    apogees: str
    perigees: str


class Panel(NamedTuple):
    """One diagram. Both have the same axes. A tick is a coordinate and its label."""

    title: str
    period_ticks: list[tuple[float, str]]
    height_ticks: list[tuple[float, str]]
    families: list[Marks]
    #: The coordinates of each body's apogee and perigee.
    parents: list[tuple[float, float]]
    #: The vertical coordinate of each crewed station that is in view.
    stations: list[float]


def panels(event: Record, as_of: str | None) -> list[Panel]:
    """The fragments at the event and today. There are none without a fragment's orbit."""
    clouds = {"At the event": cloud_orbits.at_event(event), "Today": cloud_orbits.today(event, as_of)}
    if not any(map(len, clouds.values())):
        return []
    bodies = cloud_orbits.bodies(event)
    every = CloudOrbits.concatenate([*clouds.values(), bodies])
    periods = _ticks(every.period_min)
    heights = _ticks(np.append(every.perigee_height_km, every.apogee_height_km))

    def across(period_min: Floats) -> list[float]:
        return np.interp(period_min, periods[[0, -1]], [LEFT, RIGHT]).round(1).tolist()

    def up(height_km: Floats) -> list[float]:
        return np.interp(height_km, heights[[0, -1]], [BOTTOM, TOP]).round(1).tolist()

    marker_size = 3.0 if len(event["fragments"]) < 100 else 2.0

    def marks(cloud: CloudOrbits, family: int) -> Marks:
        own = cloud.take(cloud.family == family)
        return Marks(
            colour=drawing.series_colour(family),
            apogees=_triangles(across(own.period_min), up(own.apogee_height_km), -marker_size),
            perigees=_triangles(across(own.period_min), up(own.perigee_height_km), marker_size),
        )

    apsides_km = np.append(bodies.apogee_height_km, bodies.perigee_height_km)
    stations_km = np.array([station_text.mean_height_km(each) for each in station_text.stations(event)])
    return [
        Panel(
            title=f"{title}: {wording.count(len(cloud), 'fragment')}",
            period_ticks=[(x, f"{value:,g}") for x, value in zip(across(periods), periods, strict=True)],
            height_ticks=[(y, f"{value:,g}") for y, value in zip(up(heights), heights, strict=True)],
            families=[marks(cloud, family) for family in np.unique(cloud.family).tolist()],
            parents=list(zip(across(bodies.period_min) * 2, up(apsides_km), strict=True)),
            stations=up(stations_km[(stations_km >= heights[0]) & (stations_km <= heights[-1])]),
        )
        for title, cloud in clouds.items()
    ]


def _ticks(values: Floats) -> Floats:
    """Round values that span these, with a margin that keeps marks off the frame but adds no negative height."""
    margin = 0.02 * float(np.ptp(values)) + 1e-4 * float(np.abs(values).max())
    least = float(values.min())
    return round_steps(max(least - margin, min(least, 0.0)), float(values.max()) + margin, _MOST_TICKS)


def _triangles(xs: list[float], ys: list[float], tip: float) -> str:
    """An SVG path with a triangle at each point. They point down if ``tip`` is positive."""
    outline = f"m0 {tip:g}l{tip:g} {-1.5 * tip:g}h{-2 * tip:g}z"
    return "".join(f"M{x:g} {y:g}{outline}" for x, y in zip(xs, ys, strict=True))
