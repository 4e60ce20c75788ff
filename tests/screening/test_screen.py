import dataclasses
import functools

import numba
import numpy as np
import pytest
from screen_oracle import EPOCH, POPULATIONS, as_table, brute_force, population, unmatched

from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.reading import read
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import DAY_S, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator, propagate
from puzzle.orbits.time import after, seconds_between
from puzzle.screening.approach import closest_approaches
from puzzle.screening.counts import DistinctCounter, overlapping, scrambled
from puzzle.screening.interpolants import fit_paths, state_at
from puzzle.screening.windows import screen

START = after(EPOCH, -1.6 * DAY_S)
END = after(EPOCH, 0.5 * DAY_S)
FORTNIGHT_AGO = after(EPOCH, -14 * DAY_S)


def encounters(sets, start, end, distance_km, max_speed_km_s=None):
    return closest_approaches(sets, screen(sets, start, end, distance_km, max_speed_km_s))


def assert_same_as_brute_force(sets, start, end, bounds, step_s=30.0):
    everything = brute_force(sets, start, end, max(distance for distance, _ in bounds), step_s)
    assert len(everything) >= 10
    for distance, speed in bounds:
        expected = everything[(everything[:, 3] <= distance) & (everything[:, 4] <= (speed or np.inf))]
        result = encounters(sets, start, end, distance, speed)
        found = as_table(result.take(~result.together), start)
        for first, second in zip(result.first[result.together], result.second[result.together], strict=True):
            assert distances_km(sets, first, second, np.arange(start, end, np.timedelta64(5, "m"))).max() < distance
            expected = expected[(expected[:, 0] != first) | (expected[:, 1] != second)]
        missed = unmatched(expected, found)
        assert [row for row in missed.tolist() if not is_ripple(sets, start, *row[:4])] == []
        assert len(found) == len(expected) - len(missed)
        assert len(missed) <= 0.01 * len(expected)


def oracle_step_s(name):
    """About four degrees of the orbit where it is fastest."""
    return 500.0 if name.startswith(("medium", "geo")) else 60.0


@functools.cache
def latest_sets(file):
    return read(file).catalogue.latest()


def distances_km(sets, first, second, times):
    position = Propagator(sets).states(np.array([[first], [second]], dtype=int), times).position_km
    return np.linalg.norm(position[1] - position[0], axis=1)


def is_ripple(sets, start, first, second, seconds, distance_km):
    """Whether the distance rises by under two metres beside a minimum, and then falls below it."""
    for side in (-1, 1):
        rise_km = distances_km(sets, first, second, after(start, seconds + side * np.arange(5, 900, 5))) - distance_km
        if np.any((rise_km < 0) & (np.maximum.accumulate(rise_km) < 0.002)):
            return True
    return False


def with_copies(sets, **changes):
    """The sets, and a copy with the given amounts added."""
    copy = dataclasses.replace(sets, **{name: getattr(sets, name) + change for name, change in changes.items()})
    return ElementSets.concatenate([sets, copy])


@pytest.mark.parametrize("name", POPULATIONS)
def test_no_encounter_is_lost_or_invented(name):
    distance = 60 if name.startswith(("low,", "geostationary")) else 300
    bounds = [(distance, None), (distance / 6, None), (distance / 2, 0.4), (distance, 0.05), (distance, 3.0)]
    assert_same_as_brute_force(population(name, 32, seed=1), START, END, bounds, step_s=oracle_step_s(name))


def test_orbits_of_every_kind_together():
    sets = ElementSets.concatenate([population(name, 5, seed=2) for name in POPULATIONS])
    assert_same_as_brute_force(sets, START, END, [(1000, None), (150, None), (200, 1.0)])


@pytest.mark.parametrize("name", ["low, a few degrees apart", "low, decaying", "geosynchronous", "transfer"])
def test_weeks_of_drift_and_drag(name):
    sets = population(name, 12, seed=3)
    start = after(EPOCH, -17 * DAY_S)
    assert_same_as_brute_force(sets, start, after(EPOCH, 3 * DAY_S), [(200, None), (100, 0.4)], oracle_step_s(name))


def test_an_orbit_of_a_month_at_its_perigee_among_low_ones():
    motion = 2 * np.pi / (30 * DAY_S)
    one = np.ones(1)
    distant = ElementSets(np.array([EPOCH]), motion * one, 0.95 * one, 0.3 * one, one, 1.6 * one, 0 * one, 0 * one)
    low = population("low, equatorial both ways", 200, seed=1)
    sets = ElementSets.concatenate([distant, dataclasses.replace(low, inclination_rad=np.linspace(0, np.pi, 200))])
    times = after(EPOCH, np.arange(-DAY_S, DAY_S, 60))
    perigee = times[np.argmin(np.linalg.norm(propagate(distant, times).position_km[0], axis=1))]
    start = after(perigee, -1000)
    end = after(perigee, 1000)
    expected = brute_force(sets, start, end, 1000)
    found = as_table(encounters(sets, start, end, 1000), start)
    assert np.any(expected[:, 0] == 0)
    assert unmatched(expected, found).tolist() == []


@pytest.mark.parametrize("seconds", [60.0, 3000.0])
def test_short_windows(seconds):
    assert_same_as_brute_force(population("low", 300, seed=4), EPOCH, after(EPOCH, seconds), [(500, None)], 10.0)


@pytest.mark.parametrize(("file", "inclination_deg"), [("full-2024-09-16.3le", 98.9), ("full-2009-08-30.tle", 74.0)])
def test_real_sets_in_neighbouring_planes(validation, file, inclination_deg):
    catalogue = latest_sets(validation / "catalogues" / file)
    apart = np.hypot(catalogue.inclination_rad - np.radians(inclination_deg), catalogue.raan_rad - 2.0)
    sets = catalogue.take(np.argsort(apart)[:40])
    end = catalogue_date(catalogue)
    assert_same_as_brute_force(sets, after(end, -5 * DAY_S), end, [(80, None), (40, 0.4)], step_s=60.0)


def test_paths_stay_within_their_stated_error_of_sgp4(validation):
    catalogue = latest_sets(validation / "catalogues" / "full-2024-09-16.3le").take(slice(None, None, 3))
    propagator = Propagator(catalogue)
    end = catalogue_date(catalogue)
    start = after(end, -14 * DAY_S)
    paths = fit_paths(propagator, start, end)
    seconds = np.random.default_rng(1).uniform(paths["start_s"], paths["end_s"])
    expected = propagator.states(paths["row"], after(start, seconds)).position_km
    fitted = np.array([state_at(path, time)[0] for path, time in zip(paths, seconds, strict=True)])
    error_km = np.linalg.norm(fitted - expected, axis=1)
    assert np.nanmedian(error_km) < 0.02
    assert not np.any(error_km > paths["error_km"])


def test_objects_at_a_common_point_all_meet_there():
    """Circular orbits of one size that start from their shared node: the tightest case for every filter."""
    count = 30
    same = np.ones(count)
    motion = np.sqrt(MU_KM3_S2 / 7100**3) * same
    sets = ElementSets(np.full(count, EPOCH), motion, 0 * same, np.linspace(1.2, 1.24, count), *[0 * same] * 4)
    found = encounters(sets, after(EPOCH, -600), after(EPOCH, 600), 2.0, 0.4)
    assert len(found) == count * (count - 1) // 2
    assert np.abs(seconds_between(EPOCH, found.time)).max() < 5
    assert np.linalg.norm(found.position_km - [7100, 0, 0], axis=1).max() < 40


@pytest.mark.parametrize("days", [14, 30])
def test_docked_craft_and_formations_have_one_entry_a_pair(days):
    docked = population("low", 1, seed=5).take([0] * 10)
    found = encounters(with_copies(docked, mean_anomaly_rad=3e-4), after(EPOCH, -days * DAY_S), EPOCH, 20, 0.4)
    assert len(found) == 190
    assert found.together.all()
    assert np.sum(found.distance_km == 0) == 90
    assert found.distance_km.max() == pytest.approx(2.1, abs=0.1)


def test_craft_that_share_a_set_are_listed_however_short_the_window():
    found = encounters(population("geostationary", 1, seed=5).take([0, 0]), EPOCH, after(EPOCH, 3600), 5)
    assert (found.together.tolist(), found.distance_km.tolist()) == ([True], [0.0])


def test_a_pair_that_parts_keeps_every_minimum():
    sets = with_copies(population("low", 1, seed=5), mean_motion_rad_s=5e-9, inclination_rad=3e-4)
    assert_same_as_brute_force(sets, FORTNIGHT_AGO, EPOCH, [(20, 0.4)], step_s=20.0)


def test_a_decayed_object_is_screened_until_it_falls_and_named():
    sets = population("low, decaying", 20, seed=6)
    windows = screen(sets, EPOCH, after(EPOCH, 10 * DAY_S), 100)
    found = closest_approaches(sets, windows)
    _, last = Propagator(sets).trusted_span(windows.start, windows.end)
    assert 0 < len(windows.cut_short) < len(sets)
    assert np.isin(found.first, windows.cut_short).any()
    assert np.all(found.time <= np.minimum(last[found.first], last[found.second]))


def test_absurd_sets_do_not_disturb_the_others():
    rng = np.random.default_rng(1)
    count = 300
    sound = population("low, nearly coplanar", 20, seed=1)
    absurd = ElementSets(
        after(EPOCH, rng.choice([0, 30, 3000], count) * rng.normal(0, DAY_S, count)),
        10 ** rng.uniform(-6.5, -2.8, count),
        rng.choice([0, 1e-3, 0.5, 0.9, 0.99, 1], count) * rng.uniform(0.99, 1, count),
        rng.choice([0, 0.2, 1.1, np.pi / 2, 0.75 * np.pi, np.pi], count),
        *rng.uniform(0, 2 * np.pi, (3, count)),
        rng.choice([0, 1, -1], count) * 10 ** rng.uniform(-5, 2, count),
    )
    mixed = encounters(ElementSets.concatenate([sound, absurd]), FORTNIGHT_AGO, EPOCH, 30)
    alone = as_table(encounters(sound, FORTNIGHT_AGO, EPOCH, 30), START)
    assert len(alone) > 10
    assert as_table(mixed.take(mixed.second < len(sound)), START) == pytest.approx(alone, abs=1e-3)


def test_the_result_is_in_order_and_the_same_on_any_number_of_threads(monkeypatch):
    sets = population("low, nearly coplanar", 60, seed=7)
    results = []
    for threads in (1, 2, 5):
        with monkeypatch.context() as patch:
            patch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
            windows = screen(sets, START, END, 30)
        results.append((windows.pairs, as_table(closest_approaches(sets, windows), START).tolist()))
    assert results[0] == results[1] == results[2]
    assert np.all(np.diff([row[2] for row in results[0][1]]) >= 0)


def test_each_filter_leaves_fewer_pairs():
    counts = screen(population("low, a few degrees apart", 200, seed=8), START, END, 5).pairs
    assert list(counts) == ["all", "perigee and apogee", "MOID", "time windows"]
    assert 19900 == counts["all"] >= counts["perigee and apogee"] > counts["MOID"] > counts["time windows"] > 0


@pytest.mark.parametrize("rows", [[], [0]])
def test_fewer_than_two_objects_meet_nothing(rows):
    assert len(encounters(population("low", 1, seed=1).take(rows), START, END, 20)) == 0


@pytest.mark.parametrize(
    ("end", "distance", "speed", "cause"),
    [
        (START, 5, None, "end after it starts"),
        (END, 0, None, "distance"),
        (END, np.nan, None, "distance"),
        (END, 1e6, None, "distance"),
        (END, 5, -1, "speed"),
        (END, 5, np.nan, "speed"),
    ],
)
def test_bad_bounds_are_refused(end, distance, speed, cause):
    with pytest.raises(PuzzleError, match=cause):
        screen(population("low", 2, seed=1), START, end, distance, speed)


def test_more_approaches_than_memory_holds_are_refused(monkeypatch):
    monkeypatch.setattr("puzzle.screening.windows._MAX_WINDOWS", 100)
    with pytest.raises(PuzzleError, match="over 100 close approaches"):
        screen(population("low", 50, seed=1), START, END, 500)


def test_overlapping_intervals_are_counted_as_by_looking_at_each_pair():
    low, width = np.random.default_rng(1).integers(0, 30, (2, 50)).astype(float)
    high = low + width / 5
    assert overlapping(low, high) == np.triu((low[:, None] <= high) & (high[:, None] >= low), 1).sum()


@pytest.mark.parametrize(("capacity", "tolerance"), [(10**6, 0), (4000, 0.05)])
def test_distinct_pairs_are_counted_exactly_or_by_a_sample(capacity, tolerance):
    first, second = np.random.default_rng(1).integers(0, 300, (2, 20, 5000))
    counter = DistinctCounter(capacity)
    keys = first << 32 | second
    for part in keys:
        counter.add(scrambled(part))
    assert counter.count() == pytest.approx(len(np.unique(keys)), rel=tolerance)
