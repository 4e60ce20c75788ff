import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from assessed_events import EPOCH, catalogue_at, event_at
from scipy.special import ndtr
from simulated_weather import weather

from puzzle import read_objects, read_space_weather
from puzzle.aftermath.assessment.outlook import outlook
from puzzle.aftermath.evolution.debris_cloud import detected_cloud
from puzzle.aftermath.evolution.reentry import forecast_reentries
from puzzle.catalogue.reading import read
from puzzle.dynamics.averaged.fates import AveragedStates, follow
from puzzle.environment.area_to_mass import cloud_ratios
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.bstar import ballistic_m2_kg
from puzzle.environment.drag import Air, drag_table
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.kepler import Orbits
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after

#: One sigma of NRLMSISE-00's mean density, and of the ratio that one B* gives in low orbit, as shares.
DENSITY_SIGMA = 0.15
BSTAR_SIGMA = 0.3


def cloud_of(sets, epoch, space_weather):
    return detected_cloud("", epoch, sets, sets.norad_id, np.zeros(len(sets), int), space_weather, Atmosphere.f107)


def outlook_at(height_km, count=20, **options):
    event = event_at(kind="explosion", parents=(1,), counts=(count,))
    return outlook(event, catalogue_at(np.full(count, height_km), first=90_000, **options))


def test_area_to_mass_from_bstar_reproduces_the_decay_that_sgp4_gives():
    sets = catalogue_at([450.0, 800.0], inclination_deg=74, bstar=5e-4)
    area_to_mass = ballistic_m2_kg(sets, NOMINAL_CYCLE) / 2.2
    air = Air(drag_table(), NOMINAL_CYCLE.activity(1))
    orbits = Orbits(brouwer_axis_km(sets), sets.eccentricity, sets.inclination_rad, *np.zeros((3, 2)))
    objects = AveragedStates.from_orbits(orbits, sets.epoch, area_to_mass, 2.2 * area_to_mass)
    ours_km = orbits.semi_major_axis_km - follow(objects, sets.epoch[0], 0.01, air).semi_major_axis_km
    times = after(sets.epoch[0], 0.01 * 365.25 * 86400 + np.linspace(-6e4, 6e4, 2000))
    free, braked = (propagate(each, times).position_km for each in (replace(sets, bstar=np.zeros(2)), sets))
    theirs_km = (np.linalg.norm(free, axis=2) - np.linalg.norm(braked, axis=2)).mean(axis=1)
    # A third of the density's own error adds next to nothing to it, in quadrature.
    np.testing.assert_allclose(ours_km, theirs_km, rtol=DENSITY_SIGMA / 3)


def test_a_low_cloud_is_soon_gone():
    result = outlook_at(350.0, bstar=np.geomspace(5e-4, 5e-3, 20))
    assert result.share_in_orbit[0] == 1
    assert result.share_in_orbit[-1] == 0
    assert np.all(np.diff(result.share_in_orbit) <= 0)
    assert result.half_gone_years < result.years[-1] < 2
    assert result.sentences[0].startswith("Half of the 20 fragments found")
    json.dumps(result.summary(), allow_nan=False)


def test_a_geostationary_cloud_stays_and_its_bstar_is_not_believed():
    result = outlook_at(35786.0, inclination_deg=0.0)
    assert result.share_in_orbit.min() == 1
    assert result.half_gone_years is None
    assert result.sentences[0].startswith("None of")
    assert "of any of them" in result.sentences[-1]


def test_a_poor_bstar_borrows_from_the_rest_of_the_cloud():
    sets = catalogue_at([600.0] * 21, bstar=np.append(0.0, np.geomspace(2e-3, 4e-3, 20)))
    ratios = cloud_ratios(sets, NOMINAL_CYCLE)
    # The cloud's law may move a good B* within its own error.
    np.testing.assert_allclose(ratios.m2_kg[1:], ballistic_m2_kg(sets, NOMINAL_CYCLE)[1:] / 2.2, rtol=BSTAR_SIGMA)
    assert ratios.m2_kg[1] < ratios.m2_kg[0] < ratios.m2_kg[-1]
    assert ratios.log_sigma[0] > 1.2 * ratios.log_sigma[1:].max()


def test_in_a_high_orbit_one_large_bstar_does_not_prove_a_sheet_of_foil():
    # Real pieces with such a B* have sunk at a third of the rate that it gives.
    sets = catalogue_at([1250.0] * 21, bstar=0.1 * np.append(1.0, np.geomspace(0.02, 0.5, 20)))
    ratios = cloud_ratios(sets, NOMINAL_CYCLE)
    apparent = ballistic_m2_kg(sets, NOMINAL_CYCLE)[0] / 2.2
    assert apparent > 3.0
    assert ratios.m2_kg[0] * np.exp(-1.2816 * ratios.log_sigma[0]) < apparent / 3.0


def test_only_a_light_piece_has_an_interval_that_reaches_further_on_the_late_side():
    # Over a few days the air is steady and a life goes as one over the ratio, so a symmetric doubt gives equal factors.
    sets = catalogue_at([300.0, 500.0])
    cloud, _ = cloud_of(sets, sets.epoch[0], weather(150.0))
    forecast = forecast_reentries(replace(cloud, area_to_mass_m2_kg=np.array([0.02, 3.0])), np.full(2, BSTAR_SIGMA))
    middle = forecast.fates.lost_years
    asymmetry = (forecast.late_years / middle) / (middle / forecast.early_years)
    # The late end of a light piece has a further sigma of 0.6, beside the atmosphere's 0.27.
    sigma = np.hypot(BSTAR_SIGMA, 0.27)
    of_light_piece = np.exp(1.2816 * (np.hypot(sigma, 0.6) - sigma))
    # The ratio has four lifetimes, each of which is integrated to 1 %.
    assert asymmetry == pytest.approx([1.0, of_light_piece], rel=0.04)


def test_every_fragment_has_a_date_within_its_interval_and_the_curve_a_band():
    result = outlook_at(600.0, 300, bstar=np.geomspace(3e-4, 1e-2, 300))
    dates = result.fragments
    assert result.followed_count == len(dates) == 300
    assert ((dates.reentry_early < dates.reentry) & (dates.reentry < dates.reentry_late)).all()
    assert (np.diff(dates.reentry[::10]) < np.timedelta64(0)).all()
    assert ((result.share_low <= result.share_in_orbit) & (result.share_in_orbit <= result.share_high)).all()
    assert 0.05 < (result.share_high - result.share_low).max() < 0.5


def test_the_band_of_a_small_cloud_counts_whole_pieces():
    found = outlook_at(600.0, count=4, bstar=np.geomspace(2e-4, 2e-3, 4))
    assert set(np.append(found.share_low, found.share_high) * 4) == {0, 1, 2, 3, 4}


def test_weather_sets_the_reading_of_bstar_and_the_decay():
    event = event_at()
    sets = catalogue_at(np.full(40, 450.0), first=90_000, bstar=1e-3)
    quiet, active = (outlook(event, sets, weather(flux)) for flux in (75.0, 200.0))
    # The same decay in thinner air means a lighter piece.
    assert quiet.fragments.area_to_mass_m2_kg[0] > 5 * active.fragments.area_to_mass_m2_kg[0]
    # While the Sun stays as it is, a life is about the scale height over that decay. The two scale heights are more
    # alike lower down, so their ratio at the start bounds that of the lives.
    quiet_km, active_km = (
        -1 / np.diff(np.log(Atmosphere(flux).density_kg_m3([450, 451])))[0] for flux in (75.0, 200.0)
    )
    assert 1.0 < active.half_gone_years / quiet.half_gone_years < active_km / quiet_km
    calming = outlook(event, sets, weather(200.0, last="2020-01-10"))
    assert calming.half_gone_years > 3 * active.half_gone_years
    assert "simulated.csv" in active.sentences[1]


def test_an_event_without_element_sets_has_an_empty_outlook():
    assert outlook(event_at(), catalogue_at([800.0])).summary()["years"] == []


def test_years_count_from_the_event_not_from_the_element_sets():
    event = event_at()
    sets = catalogue_at(np.full(40, 350.0), first=90_000, bstar=1e-3)
    earlier = replace(event, epoch=after(EPOCH, -0.5 * 365.25 * 86400))
    # Both values are rounded to three digits.
    assert outlook(earlier, sets).half_gone_years == pytest.approx(outlook(event, sets).half_gone_years + 0.5, abs=0.01)


@pytest.fixture(scope="module")
def real_debris(validation):
    return read_objects(validation / "objects" / "spacetrack_satcat_debris_2026-01.csv.gz").objects


@pytest.fixture(scope="module")
def real_weather(validation):
    return read_space_weather(validation / "weather" / "SW-All.txt.gz")


@pytest.mark.parametrize(
    ("launch", "broke_up", "known"),
    [("1997-051", "2009-02-10", "full-2009-08-30.tle"), ("2002-032", "2021-03-10", "full-2021-05-29.tle")],
    ids=["Iridium 33", "NOAA 17"],
)
def test_real_clouds_decay_as_forecast(validation, real_debris, real_weather, launch, broke_up, known):
    sets = read(validation / "catalogues" / known).catalogue.latest()
    sets = sets.take((sets.designator.astype("U8") == launch) & np.isin(sets.norad_id, real_debris.norad_id))
    pieces = real_debris.lookup(sets.norad_id)
    epoch = np.datetime64(broke_up, "us")
    gone = ~np.isnat(pieces.decay_date)

    # The model's density enters twice, in reading B* and in the decay. Its error is shared by all pieces, and so does
    # not average out. The real share must be one that drag within two sigmas of the forecast's would give.
    drag_log_error = 2.0 * np.sqrt(2.0) * DENSITY_SIGMA
    cloud, _ = cloud_of(sets, epoch, real_weather)
    years = (np.datetime64("2025-12-15") - epoch) / np.timedelta64(1, "D") / 365.25

    def share_gone(log_factor):
        varied = replace(cloud, area_to_mass_m2_kg=np.exp(log_factor) * cloud.area_to_mass_m2_kg)
        return follow(varied.initial_states(), epoch, years, cloud.air(), tolerance=1e-6).reentered.mean()

    assert share_gone(-drag_log_error) < gone.mean() < share_gone(drag_log_error)

    # An 80 % interval allows for the piece's own error and for a shared one of 0.27. In a single cloud it holds the
    # most dates if the shared error is nil, and the fewest if that is as large as allowed above.
    dates = outlook(SimpleNamespace(epoch=epoch, fragments=pieces), sets, real_weather).fragments
    held = (dates.reentry_early < pieces.decay_date) & ~(pieces.decay_date > dates.reentry_late)
    half_width = 1.2816 * np.hypot(BSTAR_SIGMA, 0.27)
    shared = np.array([drag_log_error, 0.0])
    fewest, most = ndtr((half_width - shared) / BSTAR_SIGMA) - ndtr((-half_width - shared) / BSTAR_SIGMA)
    binomial_sigma = np.sqrt(most * (1.0 - most) / gone.sum())
    assert fewest < held[gone].mean() < most + 2.0 * binomial_sigma
