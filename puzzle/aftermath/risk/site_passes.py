"""When a modelled cloud is above a place on the ground, and where to point."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import check_range
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import J2000, after, days_between, seconds_between

#: The usual mask of a tracking sensor. Above it, refraction is under 0.1°, and is left out.
LEAST_ELEVATION_DEG = 10.0
#: A pass that is shorter than a step can be missed. In low orbit it rises less than 0.1° above the mask.
_STEP_S = 20.0
#: The number of halvings of a step that give a time to a hundredth of a second.
_HALVINGS = 12
#: A ring or a geostationary cloud stays in view for hours, and gets a new direction this often.
_LONGEST_PASS_S = 1800.0


@dataclass(frozen=True)
class Site:
    """A place on the WGS-84 ellipsoid. Longitudes count eastwards."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    def __post_init__(self) -> None:
        check_range("the site's latitude", self.latitude_deg, (-90.0, 90.0), "degrees")
        check_range("the site's longitude", self.longitude_deg, (-180.0, 360.0), "degrees")
        check_range("the site's height", self.height_m, (-500.0, 9000.0), "m")


@dataclass(frozen=True, eq=False, repr=False)
class PiecePasses(Columns):
    """Each time that one element set is above the mask, in order of time. The forecast's own ends cut a pass short."""

    piece: Ints
    start: Times
    start_azimuth_deg: Floats
    #: When it is highest, and where it is then.
    peak: Times
    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats
    end: Times
    end_azimuth_deg: Floats


@dataclass(frozen=True, eq=False, repr=False)
class CloudPasses(Columns):
    """Each time that any of the sets is above the mask."""

    start: Times
    end: Times
    #: Of the sets, those that come into view.
    share: Floats
    #: When the most are highest, and where the most central of them is then.
    peak: Times
    piece: Ints
    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats


class SitePasses(NamedTuple):
    site: Site
    cloud: CloudPasses
    pieces: PiecePasses


class _Observer:
    """Element sets as a site sees them, at seconds from a start."""

    def __init__(self, sets: Catalogue, site: Site, start: np.datetime64) -> None:
        self.sets = sets
        self.start = start
        self._propagator = Propagator(sets)
        latitude, longitude = np.radians([site.latitude_deg, site.longitude_deg])
        self._place_km = erfa.gd2gc(erfa.WGS84, longitude, latitude, site.height_m) / 1e3
        up = erfa.s2c(longitude, latitude)
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        self._axes = np.array([east, np.cross(up, east), up])

    def offsets_km(self, rows: Ints, seconds: Floats) -> Floats:
        """East, north and up. UTC stands for UT1, which moves the site by under 0.5 km."""
        times = after(self.start, seconds)
        turn = erfa.rz(erfa.gmst82(erfa.DJ00, days_between(J2000, times)), np.eye(3))
        fixed_km = np.einsum("...ij,...j->...i", turn, self._propagator.states(rows, times).position_km)
        return (fixed_km - self._place_km) @ self._axes.T

    def look(self, rows: Ints, seconds: Floats) -> tuple[Floats, Floats, Floats]:
        """Azimuth from north through east and elevation, in degrees; and range in km."""
        east, north, up = np.moveaxis(self.offsets_km(rows, seconds), -1, 0)
        level = np.hypot(east, north)
        return np.degrees(np.arctan2(east, north)) % 360.0, np.degrees(np.arctan2(up, level)), np.hypot(level, up)

    def elevation_deg(self, rows: Ints, seconds: Floats) -> Floats:
        return self.look(rows, seconds)[1]

    def visible_elevation_deg(self, rows: Ints, seconds: Floats) -> Floats:
        """It is −90° before a piece has left the parent, at the epoch of its set, and after it has re-entered."""
        has_left = after(self.start, seconds) >= self.sets.epoch[rows]
        return np.where(has_left, np.nan_to_num(self.elevation_deg(rows, seconds), nan=-90.0), -90.0)


def site_passes(sets: Catalogue, site: Site, start: np.datetime64, end: np.datetime64) -> SitePasses:
    """The passes of each set, and of all together. They are geometric: daylight and the Earth's shadow don't count."""
    observer = _Observer(sets, site, start)
    length_s = float(seconds_between(start, end))
    grid_s = np.append(np.arange(0.0, length_s, _STEP_S), length_s)
    elevation_deg = np.array([observer.visible_elevation_deg(np.array([[row]]), grid_s)[0] for row in range(len(sets))])
    elevation_deg = elevation_deg.reshape(len(sets), len(grid_s))
    return SitePasses(
        site, _cloud_passes(observer, grid_s, elevation_deg), _piece_passes(observer, grid_s, elevation_deg)
    )


def _runs(in_view: Bools) -> tuple[Ints, Ints, Ints]:
    """The row, the first column and the last column of each run of true values."""
    change = np.diff(in_view.astype(np.int8), axis=1, prepend=0, append=0)
    rows, firsts = np.nonzero(change > 0)
    return rows, firsts, np.nonzero(change < 0)[1] - 1


def _piece_passes(observer: _Observer, grid_s: Floats, elevation_deg: Floats) -> PiecePasses:
    rows, firsts, lasts = _runs(elevation_deg > LEAST_ELEVATION_DEG)
    runs = zip(rows, firsts, lasts, strict=True)
    peaks = np.array([first + elevation_deg[row, first : last + 1].argmax() for row, first, last in runs], np.int64)

    def in_view(seconds: Floats) -> Bools:
        return observer.visible_elevation_deg(rows, seconds) > LEAST_ELEVATION_DEG

    def rising(seconds: Floats) -> Bools:
        return observer.elevation_deg(rows, seconds + 0.05) > observer.elevation_deg(rows, seconds - 0.05)

    def bisect(test: Callable[[Floats], Bools], true_at: Ints, false_at: Ints) -> Floats:
        """The times between two columns of the grid at which the test is just still true."""
        good_s = grid_s.take(true_at, mode="clip")
        bad_s = grid_s.take(false_at, mode="clip")
        for _ in range(_HALVINGS):
            middle_s = (good_s + bad_s) / 2.0
            holds = test(middle_s)
            good_s = np.where(holds, middle_s, good_s)
            bad_s = np.where(holds, bad_s, middle_s)
        return good_s

    start_s = bisect(in_view, firsts, firsts - 1)
    end_s = bisect(in_view, lasts, lasts + 1)
    peak_s = bisect(rising, peaks - 1, peaks + 1).clip(start_s, end_s)
    peak_azimuth_deg, peak_elevation_deg, range_km = observer.look(rows, peak_s)
    found = PiecePasses(
        piece=observer.sets.norad_id[rows],
        start=after(observer.start, start_s),
        start_azimuth_deg=observer.look(rows, start_s)[0],
        peak=after(observer.start, peak_s),
        azimuth_deg=peak_azimuth_deg,
        elevation_deg=peak_elevation_deg,
        range_km=range_km,
        end=after(observer.start, end_s),
        end_azimuth_deg=observer.look(rows, end_s)[0],
    )
    return found.take(np.argsort(start_s, kind="stable"))


def _cloud_passes(observer: _Observer, grid_s: Floats, elevation_deg: Floats) -> CloudPasses:
    in_view = elevation_deg > LEAST_ELEVATION_DEG
    # The peak is where the sum of the sines of the elevations is greatest: when the most sets are highest.
    overhead = np.sum(np.sin(np.radians(elevation_deg)), axis=0, where=in_view)
    _, firsts, lasts = _runs(np.atleast_2d(in_view.any(axis=0)))
    spans: list[Ints] = []
    for first, last in zip(firsts, lasts, strict=True):
        parts = 1 + int((grid_s[last] - grid_s[first]) / _LONGEST_PASS_S)
        spans += np.array_split(np.arange(first, last + 1), parts)
    before = np.array([span[0] - 1 for span in spans], np.int64)
    beyond = np.array([span[-1] + 1 for span in spans], np.int64)
    peaks = np.array([span[overhead[span].argmax()] for span in spans], np.int64)
    central = np.array([_most_central(observer, np.flatnonzero(in_view[:, k]), grid_s[k]) for k in peaks], np.int64)
    peak_azimuth_deg, peak_elevation_deg, range_km = observer.look(central, grid_s[peaks])
    return CloudPasses(
        start=after(observer.start, grid_s.take(before, mode="clip")),
        end=after(observer.start, grid_s.take(beyond, mode="clip")),
        share=np.array([in_view[:, span].any(axis=1).mean() for span in spans]),
        peak=after(observer.start, grid_s[peaks]),
        piece=observer.sets.norad_id[central],
        azimuth_deg=peak_azimuth_deg,
        elevation_deg=peak_elevation_deg,
        range_km=range_km,
    )


def _most_central(observer: _Observer, rows: Ints, second: float) -> int:
    """The one whose direction is nearest to the mean of all."""
    offsets_km = observer.offsets_km(rows, np.full(len(rows), second))
    directions = offsets_km / np.linalg.norm(offsets_km, axis=1, keepdims=True)
    return int(rows[np.argmax(directions @ directions.mean(axis=0))])
