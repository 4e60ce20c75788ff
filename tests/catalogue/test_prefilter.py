import dataclasses

import numpy as np
import pytest
from element_samples import assert_same, random_catalogue

from puzzle.catalogue import prefilter as module
from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.prefilter import STEPS, PrefilterSettings, prefilter
from puzzle.catalogue.reading import read
from puzzle.errors import PuzzleError
from puzzle.orbits.time import after

START = np.datetime64("2024-01-01", "us")
SPEED_M_S = 7500.0
#: A change of each element that takes 3 m/s, by Gauss's equations for a circular orbit.
KICKS = {
    "mean_motion": ("mean_motion_rad_s", -3 * 3.0 / SPEED_M_S * 14.5 * REV_PER_DAY),
    "inclination": ("inclination_rad", 3.0 / SPEED_M_S),
    "eccentricity": ("eccentricity", 2 * 3.0 / SPEED_M_S),
}


def history(days=range(30), number=1, seed=0, decay=1e-6):
    """A made-up low orbit with the scatter of real sets. ``decay`` is the daily relative rise of the mean motion."""
    days = np.array(days, float)
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((4, len(days)))
    return Catalogue.build(
        norad_id=np.full(len(days), number),
        epoch=after(START, 86400 * days),
        mean_motion_rad_s=14.5 * REV_PER_DAY * (1 + np.cumsum(decay * np.diff(days, prepend=0)) + 3e-7 * noise[0]),
        inclination_rad=1.4 + 5e-6 * noise[1],
        eccentricity=0.002 + 4e-6 * noise[2],
        bstar=1e-4 + 1e-5 * noise[3],
        **dict.fromkeys(("raan_rad", "argp_rad", "mean_anomaly_rad"), np.zeros(len(days))),
    )


def moved(sets, column, rows, amount):
    values = getattr(sets, column).copy()
    values[rows] += amount
    return dataclasses.replace(sets, **{column: values})


def assert_untouched(sets, jumps=0):
    filtered = prefilter(sets)
    assert_same(filtered.catalogue, sets)
    assert filtered.removed == dict.fromkeys(STEPS, 0) and len(filtered.jumps) == jumps
    return filtered.jumps


def test_clean_series_snapshot_and_nothing_pass():
    assert_untouched(history())
    assert_untouched(random_catalogue(200, highest_number=10**9 - 1).sorted())
    assert_untouched(history([]))


def test_of_two_close_sets_the_later_stays():
    sets = history([0, 1, 1.01, 2, 2, 3])
    filtered = prefilter(sets)
    assert_same(filtered.catalogue, sets.take([0, 2, 4, 5]))
    assert filtered.removed["corrections"] == 2


def test_dense_series_is_thinned_as_a_plain_loop_would():
    sets = history(np.cumsum(np.random.default_rng(1).exponential(0.02, 300)))
    kept = [len(sets) - 1]
    for row in reversed(range(len(sets) - 1)):
        if (sets.epoch[kept[-1]] - sets.epoch[row]) / np.timedelta64(1, "s") > np.pi / sets.mean_motion_rad_s[kept[-1]]:
            kept.append(row)
    assert_same(prefilter(sets).catalogue, sets.take(kept[::-1]))


@pytest.mark.parametrize("step", KICKS)
@pytest.mark.parametrize("rows", [[1], [12], [12, 13, 14], [28]])
def test_outliers_go_and_are_no_jump(step, rows):
    column, kick = KICKS[step]
    sets = moved(history(), column, rows, kick)
    filtered = prefilter(sets)
    assert_same(filtered.catalogue, sets.take(np.setdiff1d(range(30), rows)))
    assert filtered.removed == dict.fromkeys(STEPS, 0) | {step: len(rows)} and not len(filtered.jumps)


def test_outlier_is_found_on_a_steep_decay():
    sets = moved(history(decay=5e-4), "mean_motion_rad_s", [12], 2e-4 * 14.5 * REV_PER_DAY)
    assert prefilter(sets).removed["mean_motion"] == 1


@pytest.mark.parametrize("step", KICKS)
@pytest.mark.parametrize("first", [3, 15, 27])
def test_lasting_jump_is_kept_and_measured(step, first):
    column, kick = KICKS[step]
    sets = moved(history(), column, slice(first, None), kick)
    jumps = assert_untouched(sets, jumps=1)
    assert (*jumps.before, *jumps.after) == (sets.epoch[first - 1], sets.epoch[first])
    assert jumps.delta_v_m_s[0] == pytest.approx(3.0, rel=0.03) and jumps.sigmas[0] > 10


def test_jump_that_the_fit_follows_in_two_stages_is_one():
    column, kick = KICKS["mean_motion"]
    sets = moved(moved(history(), column, slice(15, None), kick / 2), column, slice(16, None), kick / 2)
    assert assert_untouched(sets, jumps=1).delta_v_m_s[0] == pytest.approx(3.0, rel=0.03)


@pytest.mark.parametrize("rows", [[0], [29], [28, 29], slice(12, 16)], ids=["first", "last", "too new", "returns"])
def test_what_is_neither_outlier_nor_lasting_is_left_alone(rows):
    assert_untouched(moved(history(), "mean_motion_rad_s", rows, KICKS["mean_motion"][1]))


@pytest.mark.parametrize("storm_days", [1, 2, 4])
def test_storm_is_no_jump(storm_days):
    decay = np.full(30, 5e-5)
    decay[14 : 14 + storm_days] *= 9
    assert_untouched(history(decay=decay))


def test_last_days_of_a_decay_are_no_jump():
    assert_untouched(history(decay=2e-2 / (30.3 - np.arange(30)) ** 1.2))


def test_short_series_pass():
    assert_untouched(moved(history(range(6)), "eccentricity", [3], 0.1))


def test_parts_on_both_sides_of_a_gap_are_not_compared():
    assert_untouched(moved(history([*range(10), 40, *range(70, 80)]), "eccentricity", [10], 0.1))


def test_object_that_is_always_seen_rarely_has_no_gaps():
    assert prefilter(moved(history(range(0, 300, 15)), "eccentricity", [10], 0.1)).removed["eccentricity"] == 1


def test_negative_bstar_goes_only_where_it_is_out_of_line():
    assert prefilter(moved(history(), "bstar", [12], -1e-3)).removed["negative_bstar"] == 1
    assert_untouched(moved(history(), "bstar", slice(None), -1e-4))
    assert_untouched(moved(history(), "bstar", slice(None), -1e-3))
    assert_untouched(moved(history(), "bstar", [29], -1e-3))


@pytest.mark.parametrize("published", [False, True])
def test_sets_at_a_jump_stay_whatever_their_bstar(published):
    sets = moved(moved(history(), "bstar", [14, 15], -1e-3), "eccentricity", slice(15, None), 1e-3)
    assert_same(prefilter(sets, PrefilterSettings(drop_all_negative_bstar=published)).catalogue, sets)


def test_published_step_six_leaves_each_object_a_set():
    sets = moved(Catalogue.concatenate([history([0, 1]), history([0, 1], 2)]), "bstar", [1, 2, 3], -1e-3)
    assert_same(prefilter(sets, PrefilterSettings(drop_all_negative_bstar=True)).catalogue, sets.take([0, 3]))


def test_objects_are_filtered_alone_in_any_order(monkeypatch):
    rng = np.random.default_rng(2)
    objects = [history(np.cumsum(rng.exponential(2, rng.integers(1, 40))), number, number) for number in range(60)]
    objects = [moved(sets, "eccentricity", rng.random(len(sets)) < 0.1, 1e-3) for sets in objects]
    objects = [moved(sets, "inclination_rad", slice(12, None), 1e-3) for sets in objects]
    whole = Catalogue.concatenate(objects)
    alone = [prefilter(sets) for sets in objects]
    monkeypatch.setattr(module, "_CHUNK_SETS", 100)
    filtered = prefilter(whole.take(rng.permutation(len(whole))))
    assert_same(filtered.catalogue, Catalogue.concatenate([part.catalogue for part in alone]))
    assert_same(filtered.jumps, module.Jumps.concatenate([part.jumps for part in alone]))
    assert len(filtered.jumps) > 10 and len(set(filtered.catalogue.norad_id)) == 60
    assert sum(filtered.removed.values()) == len(whole) - len(filtered.catalogue) > 30


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("extreme", [0, 1])
def test_no_object_is_lost_at_the_extremes_of_the_settings(extreme):
    settings = PrefilterSettings(**{name: bounds[extreme] for name, bounds in module._BOUNDS.items()})
    sets = random_catalogue(2000, highest_number=50)
    assert set(prefilter(sets, settings).catalogue.norad_id) == set(sets.norad_id)


@pytest.mark.parametrize(
    "wrong",
    [
        {"gap_days": -1},
        {"gap_days": float("nan")},
        {"window_sets": 6},
        {"window_sets": 7.0},
        {"jump_sigmas": "9"},
        {"gap_days": True},
    ],
)
def test_bad_setting_is_named(wrong):
    with pytest.raises(PuzzleError, match=next(iter(wrong))):
        PrefilterSettings(**wrong)


def test_real_parents_show_their_jump_and_keep_their_last_sets(validation):
    sets = read(validation / "histories/iridium33_cosmos2251.tle").catalogue
    kept, _, jumps = prefilter(sets)
    assert list(jumps.norad_id) == [22675, 24946] and (jumps.delta_v_m_s > 1).all()
    assert set(np.datetime_as_string(jumps.after, "D")) == {"2009-02-12"}
    collision = np.datetime64("2009-02-10T16:56")
    assert_same(kept.take(kept.epoch < collision).latest(), sets.take(sets.epoch < collision).latest())


def test_real_fragments_in_heavy_drag_show_no_jump(validation):
    assert not len(prefilter(read(validation / "histories/usa193_fragments.csv.gz").catalogue).jumps)
