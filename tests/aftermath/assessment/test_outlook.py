import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from assessed_events import EPOCH, catalogue_at, event_at

from puzzle.aftermath.assessment.outlook import outlook
from puzzle.catalogue.reading import read
from puzzle.dynamics.averaged.fates import Drifters, follow
from puzzle.environment.bstar import area_to_mass_from_bstar
from puzzle.environment.drag import drag_table
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.kepler import Orbits
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after


def outlook_at(height_km, count=20, **options):
    event = event_at(kind="explosion", parents=(1,), counts=(count,))
    return outlook(event, catalogue_at(np.full(count, height_km), first=90_000, **options))


def test_area_to_mass_from_bstar_reproduces_the_decay_that_sgp4_gives():
    sets = catalogue_at([450.0, 800.0], inclination_deg=74, bstar=5e-4)
    area_to_mass, assumed = area_to_mass_from_bstar(sets)
    orbits = Orbits(brouwer_axis_km(sets), sets.eccentricity, sets.inclination_rad, *np.zeros((3, 2)))
    objects = Drifters.on(orbits, sets.epoch, area_to_mass, 2.2 * area_to_mass)
    ours_km = orbits.semi_major_axis_km - follow(objects, sets.epoch[0], 0.01, drag_table()).semi_major_axis_km
    times = after(sets.epoch[0], 0.01 * 365.25 * 86400 + np.linspace(-6e4, 6e4, 2000))
    free, braked = (propagate(each, times).position_km for each in (replace(sets, bstar=np.zeros(2)), sets))
    theirs_km = (np.linalg.norm(free, axis=2) - np.linalg.norm(braked, axis=2)).mean(axis=1)
    assert assumed == 0
    np.testing.assert_allclose(ours_km, theirs_km, rtol=0.05)


def test_a_low_cloud_is_soon_gone():
    result = outlook_at(350.0, bstar=np.geomspace(5e-4, 5e-3, 20))
    assert result.share_in_orbit[0] == 1
    assert result.share_in_orbit[-1] == 0
    assert np.all(np.diff(result.share_in_orbit) <= 0)
    assert result.half_gone_years < result.years[-1] < 2
    assert result.sentences[0].startswith("Half of the 20 catalogued fragments")
    json.dumps(result.summary(), allow_nan=False)


def test_a_geostationary_cloud_stays_and_its_bstar_is_not_believed():
    result = outlook_at(35786.0, inclination_deg=0.0)
    assert result.share_in_orbit.min() == 1
    assert result.half_gone_years is None
    assert result.sentences[0].startswith("None of")
    assert "typical one is assumed" in result.sentences[-1]


def test_fragments_with_negative_bstar_take_the_median_of_the_rest():
    area_to_mass, assumed = area_to_mass_from_bstar(catalogue_at([700.0] * 7, bstar=np.arange(-1, 6) * 1e-4))
    assert assumed == 2
    assert area_to_mass[0] == area_to_mass[1] == area_to_mass[4]


def test_a_large_cloud_is_sampled_repeatably_and_says_so():
    first, second = (outlook_at(700.0, 2000, bstar=np.geomspace(1e-4, 1e-2, 2000)) for _ in range(2))
    assert 100 < first.followed_count < first.fragment_count == 2000
    assert f"A random {first.followed_count} were followed" in first.sentences[-1]
    assert first.summary() == second.summary()


def test_an_event_without_element_sets_has_an_empty_outlook():
    assert outlook(event_at(), catalogue_at([800.0])).summary()["years"] == []


def test_years_count_from_the_event_not_from_the_element_sets():
    event, sets = event_at(), catalogue_at(np.full(40, 350.0), first=90_000, bstar=1e-3)
    earlier = replace(event, epoch=after(EPOCH, -0.5 * 365.25 * 86400))
    assert outlook(earlier, sets).half_gone_years == pytest.approx(outlook(event, sets).half_gone_years + 0.5, abs=0.01)


@pytest.mark.parametrize(
    ("launch", "broke_up", "known", "later"),
    [
        ("1993-036", "2009-02-10", "full-2009-08-30.tle", "full-2024-09-16.3le"),
        ("1997-051", "2009-02-10", "full-2009-08-30.tle", "full-2024-09-16.3le"),
        ("1999-025", "2007-01-11", "full-2009-08-30.tle", "full-2024-09-16.3le"),
        ("1982-092", "2021-11-15", "full-2022-01-22.tle", "full-2023-10-09.3le"),
    ],
    ids=["Cosmos 2251", "Iridium 33", "Fengyun-1C", "Cosmos 1408"],
)
def test_real_clouds_thin_as_forecast(validation, launch, broke_up, known, later):
    first, second = (read([validation / "catalogues" / name]).catalogue for name in (known, later))
    numbers = np.unique(first.norad_id[[each.startswith(launch) for each in first.designator]])
    result = outlook(
        SimpleNamespace(epoch=np.datetime64(broke_up, "us"), fragments=SimpleNamespace(norad_id=numbers)), first
    )
    years = (np.datetime64(later[5:15]) - np.datetime64(broke_up)).astype(float) / 365.25
    observed = np.isin(numbers, second.norad_id).mean()
    assert np.interp(years, result.years, result.share_in_orbit) == pytest.approx(observed, abs=0.12)
