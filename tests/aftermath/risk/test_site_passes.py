"""Passes over a site against Skyfield, which reads the same sets as text."""

import datetime as dt

import numpy as np
import pytest
from screen_oracle import EPOCH, population
from skyfield.api import EarthSatellite, load, wgs84

import puzzle
from puzzle.aftermath.risk.site_passes import LEAST_ELEVATION_DEG, Site, site_passes
from puzzle.catalogue.columns import Catalogue
from puzzle.orbits.time import after, seconds_between

END = after(EPOCH, 86400.0)
SCALE = load.timescale(builtin=True)


def sets_of(name, count):
    return Catalogue.build(**vars(population(name, count, 5)), norad_id=1 + np.arange(count))


def moment(time):
    return SCALE.from_datetime(time.astype(dt.datetime).replace(tzinfo=dt.UTC))


def in_skyfield(sets, number):
    return EarthSatellite(*puzzle.to_tle(sets.take(sets.norad_id == number)).splitlines(), ts=SCALE)


def assert_same_look(sets, place, passes):
    """A tenth of a degree is a kilometre at the least range: the rounding of a TLE, and UT1 − UTC."""
    for k, number in enumerate(passes.piece):
        elevation, azimuth, distance = (in_skyfield(sets, number) - place).at(moment(passes.peak[k])).altaz()
        turn_deg = (passes.azimuth_deg[k] - azimuth.degrees + 180.0) % 360.0 - 180.0
        assert np.hypot(turn_deg * np.cos(elevation.radians), passes.elevation_deg[k] - elevation.degrees) < 0.1
        assert passes.range_km[k] == pytest.approx(distance.km, abs=1.0)


@pytest.mark.parametrize(
    ("name", "site"), [("low", Site(50.6, 7.1, 290.0)), ("low", Site(-33.0, 289.0, 2400.0)), ("medium", Site(0.0, 0.0))]
)
def test_the_passes_are_those_of_skyfield(name, site):
    sets = sets_of(name, 6)
    place = wgs84.latlon(site.latitude_deg, site.longitude_deg, site.height_m)
    found = site_passes(sets, site, EPOCH, END)
    assert len(found.pieces) > 5
    for number in sets.norad_id:
        own = found.pieces.take(found.pieces.piece == number)
        times, kinds = in_skyfield(sets, number).find_events(place, moment(EPOCH), moment(END), LEAST_ELEVATION_DEG)
        seconds = 86400.0 * (times - moment(EPOCH)) if len(kinds) else np.zeros(0)
        # Skyfield finds its events to half a second.
        assert seconds_between(EPOCH, own.start[own.start > EPOCH]) == pytest.approx(seconds[kinds == 0], abs=1.0)
        assert seconds_between(EPOCH, own.end[own.end < END]) == pytest.approx(seconds[kinds == 2], abs=1.0)
        if name == "low":
            whole = (own.peak > EPOCH) & (own.peak < END)
            assert seconds_between(EPOCH, own.peak[whole]) == pytest.approx(seconds[kinds == 1], abs=1.0)
    assert_same_look(sets, place, found.pieces)
    assert_same_look(sets, place, found.cloud)
    assert all(((found.cloud.start <= time) & (time <= found.cloud.end)).any() for time in found.pieces.start)


def test_a_geostationary_cloud_is_always_in_view_from_one_side_and_never_from_the_other():
    sets = sets_of("geostationary", 4)
    below, opposite = (site_passes(sets, Site(20.0, longitude), EPOCH, END) for longitude in (-60.0, 120.0))
    assert (below.pieces.start == EPOCH).all() and (below.pieces.end == END).all() and len(below.pieces) == 4
    assert (below.cloud.share == 1.0).all() and len(below.cloud) >= 48
    assert len(opposite.pieces) == len(opposite.cloud) == 0


def test_a_piece_is_not_seen_before_the_epoch_of_its_set():
    found = site_passes(sets_of("geostationary", 2), Site(20.0, -60.0), after(EPOCH, -1010.0), after(EPOCH, 3600.0))
    assert seconds_between(EPOCH, found.pieces.start) == pytest.approx([0.0, 0.0], abs=0.1)
