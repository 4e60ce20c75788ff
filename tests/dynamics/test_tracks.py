"""Tracks and paths against SGP4, and the place on Earth against astropy."""

import dataclasses

import numpy as np
import pytest

from puzzle.dynamics.tracks import Tracks
from puzzle.orbits.earth import geodetic
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after, instant
from puzzle.simulation import simulated_background

NOW = instant("2030-03-01")


@pytest.fixture(scope="module")
def sets():
    return simulated_background(300, NOW, np.random.default_rng(1))


def paths_on(sets, day, first_day=-30):
    return Tracks(sets, NOW, first_day, 0).paths(np.arange(len(sets)), day)


@pytest.mark.parametrize("day", [-0.3, -11.1, -29.0])
def test_without_drag_a_track_is_sgp4_in_every_kind_of_orbit(sets, day):
    sets = dataclasses.replace(sets, bstar=np.zeros(len(sets)))
    assert sets.semi_major_axis_km.max() > 42_000
    assert sets.eccentricity.max() > 0.6
    truth = propagate(sets, after(NOW, day * 86400))
    table = paths_on(sets, day)
    assert np.linalg.norm(table.positions_km() - truth.position_km, axis=1).max() < 0.6
    for row in np.flatnonzero(truth.valid):
        passage = table.take([row]).passing(truth.position_km[row])
        assert np.abs(passage.offsets * [1, 7000, 1]).max() < 0.6
        assert passage.velocity_km_s[0] == pytest.approx(truth.velocity_km_s[row], abs=2e-3)


def test_drag_starts_as_sgp4_has_it(sets):
    low = sets.take((sets.perigee_height_km > 400) & (sets.apogee_height_km < 900))
    low = dataclasses.replace(low, bstar=np.full(len(low), 5e-4), epoch=np.full(len(low), NOW))
    table = paths_on(low, -3.0)
    miss_km = np.linalg.norm(table.positions_km() - propagate(low, after(NOW, -3 * 86400)).position_km, axis=1)
    drag_km = table.drag_longitude_rad * table.semi_major_axis_km
    assert drag_km.max() > 30
    assert np.all(miss_km < 0.1 + 0.03 * drag_km)


def test_a_sinking_fragment_is_followed_back_where_sgp4_gives_up(sets):
    low = sets.take([0])
    values = {"mean_motion_rad_s": 15.9 * 2 * np.pi / 86400, "eccentricity": 0.001, "bstar": 0.02}
    low = dataclasses.replace(low, **{name: np.array([value]) for name, value in values.items()})
    assert not propagate(low, after(NOW, -60 * 86400)).valid[0]
    heights = [paths_on(low, day, -120).semi_major_axis_km[0] - 6378 for day in (-30.0, -60.0, -90.0, -120.0)]
    assert 400 < heights[0] < heights[-1] < 700
    assert np.all(np.diff(heights, 2) < 0)


def test_a_longer_span_changes_nothing_within_a_shorter_one(sets):
    short = paths_on(sets, -5.5, -7)
    long = paths_on(sets, -5.5, -100)
    for field in ("semi_major_axis_km", "eccentricity_vector", "normal"):
        np.testing.assert_allclose(getattr(short, field), getattr(long, field), atol=1e-9)


def test_the_place_on_earth_agrees_with_astropy():
    from astropy.utils import iers

    iers.conf.auto_download = False
    iers.conf.auto_max_age = None
    from astropy import coordinates, time, units

    for position_km in ([-1457.3, 1589.6, 6814.2], [42_000.0, -3000.0, 10.0]):
        when = time.Time("2009-02-10T16:55:59.8")
        teme = coordinates.TEME(coordinates.CartesianRepresentation(position_km * units.km), obstime=when)
        place = teme.transform_to(coordinates.ITRS(obstime=when)).earth_location.geodetic
        found = geodetic(np.array(position_km), instant("2009-02-10T16:55:59.8"))
        assert found == pytest.approx((place.lat.deg, place.lon.deg, place.height.to_value("km")), abs=0.005)


def test_a_track_does_not_depend_on_which_others_were_read_before(sets):
    rows = np.random.default_rng(2).permutation(len(sets))
    piecemeal = Tracks(sets, NOW, -30, 0)
    for part in np.array_split(rows[:200], 7):
        piecemeal.paths(part, -3.0)
    at_once = paths_on(sets, -11.1).positions_km()[rows]
    assert piecemeal.paths(rows, -11.1).positions_km() == pytest.approx(at_once, abs=1e-6)


@pytest.mark.parametrize("day", [-360.0, -30.0, -0.5, 20.0])
@pytest.mark.parametrize("bstar", [0.0, 1e-4, -3e-3, 3e-2])
def test_an_orbit_is_always_found_near_its_own_plane(sets, day, bstar):
    """The bound on the node must hold however far drag has moved it."""
    low = sets.take(sets.semi_major_axis_km < 12_000).take(slice(60))
    tracks = Tracks(dataclasses.replace(low, bstar=np.full(len(low), bstar)), NOW, min(day, 0), max(day, 0))
    rows = np.arange(len(low))
    normals = tracks.paths(rows, day).normal
    for row in rows:
        assert tracks.near_plane(rows, day, normals[row], least_cosine=1 - 1e-12).tolist() == [row]
