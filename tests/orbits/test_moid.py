import csv

import numpy as np
import pytest
from scipy.optimize import minimize

from puzzle.errors import PuzzleError
from puzzle.orbits.kepler import Orbits, states_from_orbits
from puzzle.orbits.moid import critical_points, moid


def orbits(*rows):
    """From rows of semi-major axis, eccentricity, and inclination, node and perigee in degrees."""
    axis, e, *angles = np.array(rows, dtype=float).T
    return Orbits(axis, e, *np.radians(angles), np.zeros(len(rows)))


def read_table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def published_pair(row):
    pair = []
    for n in "12":
        q, e, *angles = (float(row[key.format(n)]) for key in ("q{}", "e{}", "i{}_deg", "raan{}_deg", "argp{}_deg"))
        pair.append(orbits((q / (1 - e), e, *angles)))
    return pair


def points(orbit, anomalies):
    many = orbit.take(np.zeros(len(anomalies), dtype=int))
    shape = (many.semi_major_axis_km, many.eccentricity, many.inclination_rad, many.raan_rad, many.argp_rad)
    return states_from_orbits(Orbits(*shape, np.asarray(anomalies)))[0]


def searched_moid(first, second):
    """A grid of both anomalies, and a simplex search from its best few valleys."""
    grid = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    table = np.linalg.norm(points(first, grid)[:, None] - points(second, grid), axis=-1)
    best = table.min(axis=1)
    valleys = np.flatnonzero((best <= np.roll(best, 1)) & (best <= np.roll(best, -1)))

    def square(x):
        return np.sum((points(first, x[:1]) - points(second, x[1:])) ** 2)

    starts = [(grid[i], grid[table[i].argmin()]) for i in sorted(valleys, key=best.__getitem__)[:2]]
    return min(minimize(square, x, method="Nelder-Mead", options={"xatol": 1e-7}).fun for x in starts) ** 0.5


@pytest.mark.parametrize("table", ["wisniowski_rickman_2013.csv", "other_pairs.csv"])
def test_reference_moids_and_counts_of_critical_points(validation, table):
    for row in read_table(validation / "moid" / table):
        pair = published_pair(row)
        tolerance = 1e-6 if row.get("unit") == "km" else 1e-12
        for first, second in (pair, pair[::-1]):
            assert moid(first, second)[0] == pytest.approx(float(row["moid_recomputed"]), abs=tolerance), row["case"]
            kinds = list(critical_points(first, second)[0].kind)
            counts = [kinds.count(kind) for kind in ("minimum", "saddle", "maximum")]
            assert counts == [int(row[key]) for key in ("n_min", "n_saddle", "n_max")], row["case"]
        if row["moid_published"]:
            assert moid(*pair)[0] == pytest.approx(float(row["moid_published"]), abs=2e-8)


@pytest.mark.parametrize("case", ["gronchi_12", "gronchi_10"])
def test_every_critical_point_of_gronchis_examples(validation, case):
    (row,) = (row for row in read_table(validation / "moid" / "other_pairs.csv") if row["case"] == case)
    expected = [row for row in read_table(validation / "moid" / "gronchi_critical_points.csv") if row["case"] == case]
    (found,) = critical_points(*published_pair(row))
    assert list(found.kind) == [row["type"] for row in expected]
    assert found.distance_km == pytest.approx([float(row["distance"]) for row in expected], abs=1e-11)
    for column, key in (
        (found.first_anomaly_rad, "true_anomaly1_deg"),
        (found.second_anomaly_rad, "true_anomaly2_deg"),
    ):
        assert np.degrees(column) == pytest.approx([float(row[key]) for row in expected], abs=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "expected_km"),
    [
        ((7000, 0, 50, 10, 0), (7012, 0, 50, 10, 77), 12),  # coplanar circles
        ((7000, 0, 0, 0, 0), (7012, 0, 180, 0, 0), 12),  # the same, head on
        ((7000, 0, 20, 10, 0), (7012, 0, 98, 200, 30), 12),  # inclined circles
        ((7000, 0, 0, 0, 0), (7012, 0, 90, 0, 0), 12),  # perpendicular circles
        ((9000, 0.2, 63, 10, 270), (9000, 0.2, 63, 10, 270), 0),  # one ellipse twice
        ((7000, 0, 0, 0, 0), (8000, 0.1, 0, 0, 40), 200),  # a circle inside an ellipse
        ((7000, 0, 0, 0, 0), (14000, 0.5, 0, 0, 40), 0),  # and touching it
    ],
)
def test_degenerate_pairs(first, second, expected_km):
    assert moid(orbits(first, second), orbits(second, first)) == pytest.approx([expected_km] * 2, abs=1e-5)


def random_pairs(rng, count, eccentricity, spread_deg):
    angles = rng.uniform(5, 175, (count, 2))
    pair = []
    for _ in range(2):
        e = eccentricity * rng.uniform(0.01, 1, count)
        perigee = rng.uniform(0, 360, count)
        plane = angles + rng.normal(0, spread_deg, (count, 2))
        pair.append(orbits(*np.column_stack([rng.uniform(7000, 7060, count) / (1 - e), e, plane, perigee])))
    return pair


KINDS = [(1e-4, 1e-3), (0.01, 0.05), (0.01, 60), (0.3, 0.5), (0.9, 60)]


@pytest.mark.parametrize(("eccentricity", "spread_deg"), KINDS)
def test_no_search_finds_closer_points(eccentricity, spread_deg):
    first, second = random_pairs(np.random.default_rng(1), 5, eccentricity, spread_deg)
    searched = [searched_moid(first.take([row]), second.take([row])) for row in range(len(first))]
    assert moid(first, second) == pytest.approx(searched, abs=1e-3)


@pytest.mark.parametrize(("eccentricity", "spread_deg"), KINDS)
def test_either_order_gives_the_same_moid_and_saddles_balance_extremes(eccentricity, spread_deg):
    first, second = random_pairs(np.random.default_rng(2), 300, eccentricity, spread_deg)
    assert moid(first, second) == pytest.approx(moid(second, first), abs=1e-6)
    for found in critical_points(first, second):
        assert 2 * np.sum(found.kind == "saddle") == len(found) >= 4


def test_crossing_orbits_have_a_close_minimum_at_each_node():
    (found,) = critical_points(orbits((7150, 1e-4, 86, 120, 0)), orbits((7152, 1e-4, 74, 20, 0)))
    assert list(found.kind[:2]) == ["minimum", "minimum"]
    assert found.distance_km[1] < 4
    assert abs(np.diff(found.first_anomaly_rad[:2])) == pytest.approx(np.pi, abs=1e-3)


@pytest.mark.parametrize("bad", [(-9000, 1.5, 0, 0, 0), (7000, 0, np.nan, 0, 0), (7000, -0.1, 0, 0, 0)])
def test_what_is_not_an_ellipse_is_refused(bad):
    with pytest.raises(PuzzleError, match="needs ellipses"):
        moid(orbits((7000, 0, 0, 0, 0)), orbits(bad))
