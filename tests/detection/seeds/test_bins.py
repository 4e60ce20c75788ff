import numpy as np

from puzzle.detection.seeds.bins import encounter_rate, find_bunches
from puzzle.orbits.time import after, instant
from puzzle.screening.approach import Encounters

START = instant("2030-01-01")
END = instant("2030-01-15")


def encounters(first, second, seconds):
    count = len(seconds)
    pairs = np.sort([first, second], axis=0)
    return Encounters(
        *pairs, after(START, seconds), np.ones(count), np.ones(count), np.ones((count, 3)), np.zeros(count, bool)
    )


def crowd_and_bunch():
    """Ten objects that meet all the time, and six others that meet once, across the edge of a bin."""
    rng = np.random.default_rng(0)
    first = rng.integers(0, 10, 20_000)
    crowd = encounters(first, (first + rng.integers(1, 10, len(first))) % 10, rng.uniform(0, 14 * 86400, len(first)))
    one, two = np.triu_indices(6, 1)
    return crowd, encounters(100 + one, 100 + two, 600 * 1000 + np.linspace(-20, 20, 15))


def test_the_surprising_bunch_wins_over_the_fullest():
    bunches = find_bunches(Encounters.concatenate(crowd_and_bunch()), START, END)
    assert bunches[0].objects.tolist() == list(range(100, 106))
    assert max(len(bunch.encounters) for bunch in bunches) > len(bunches[0].encounters) == 15
    assert max(bunch.surprise for bunch in bunches if bunch.objects[0] < 100) < 12 < bunches[0].surprise


def test_the_chance_level_leaves_a_peak_out():
    crowd, bunch = crowd_and_bunch()
    rate = encounter_rate(Encounters.concatenate([crowd, *[bunch] * 100]), START, END, 600.0)
    assert rate.count.sum() == 21_500
    assert np.all(np.abs(rate.expected / (20_000 / 2016) - 1) < 0.15)
