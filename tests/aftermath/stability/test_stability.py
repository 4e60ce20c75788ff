import numpy as np
import pytest
from assessed_events import catalogue_at

from puzzle.aftermath import shells
from puzzle.aftermath.stability.critical import PARAMETER_SETS, stability
from puzzle.aftermath.stability.forecast import forecast
from puzzle.aftermath.stability.intact import Census, find_intact
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import read
from puzzle.environment.atmosphere import Atmosphere

# Height, the mean density of NRLMSISE-00 on a fine grid, and equations 7 and 8 worked out apart from this code.
REFERENCE = [
    ("low", 600, 1.19e-13, 4876.7, 568.95),
    ("low", 700, 3.16e-14, 1341.9, 156.55),
    ("low", 800, 1.09e-14, 479.4, 55.93),
    ("low", 900, 5.06e-15, 230.4, 26.88),
    ("low", 970, 3.38e-15, 157.6, 18.39),
    ("low", 1000, 2.91e-15, 137.1, 15.99),
    ("best-case", 600, 1.19e-13, 13933.4, 1621.70),
    ("best-case", 900, 5.06e-15, 658.2, 76.61),
    ("high", 1300, 9.43e-16, 373.4, 12.57),
    ("high", 1400, 6.90e-16, 282.2, 9.50),
    ("high", 1500, 5.14e-16, 217.1, 7.31),
]


def band_of(count):
    return stability(catalogue_at(np.linspace(901, 999, count), object_type="payload"))


@pytest.mark.parametrize(("name", "height_km", "density", "runaway", "unstable"), REFERENCE)
def test_thresholds_and_atmosphere(name, height_km, density, runaway, unstable):
    assert PARAMETER_SETS[name].runaway(height_km, density) == pytest.approx(runaway, rel=5e-4)
    assert PARAMETER_SETS[name].unstable(height_km, density) == pytest.approx(unstable, rel=1e-3)
    assert Atmosphere().density_kg_m3(height_km) / density == pytest.approx(1.0, abs=0.01)


def test_the_default_atmosphere_has_the_temperature_of_the_paper():
    assert Atmosphere().exospheric_temperature_k == pytest.approx(980, abs=3)


def test_time_in_each_shell_matches_even_steps_in_time():
    rng = np.random.default_rng(0)
    sets = catalogue_at(rng.uniform(900, 3000, 20), eccentricity=rng.uniform(0, 0.1, 20))
    anomaly = mean = np.linspace(0, np.pi, 50_000)[:, None]
    for _ in range(12):
        anomaly = mean + sets.eccentricity * np.sin(anomaly)
    height = sets.semi_major_axis_km * (1 - sets.eccentricity * np.cos(anomaly)) - 6378.135
    assert shells.occupancy(sets) == pytest.approx(np.histogram(height, shells.EDGES_KM)[0] / 50_000, abs=5e-4)


def test_intact_objects_are_counted_once_from_each_height_to_the_ceiling():
    sets = catalogue_at([505, 805, 805, 905, 1105], name=["A", "B R/B", "B DEB", "C", "D"])
    table = ObjectTable.build(np.array([4]), status=np.array(["working"], object))

    def counts(*arguments, **options):
        rows = stability(Catalogue.concatenate([sets, sets]), *arguments, **options).altitudes
        return rows.intact[np.isin(rows.altitude_km, [500, 800, 900, 1000])].tolist()

    assert counts() == [3, 2, 1, 0]
    assert counts(None, PARAMETER_SETS["best-case"]) == [2, 1, 1, 0]
    assert counts(None, PARAMETER_SETS["high"]) == [1]
    assert counts(table, without_working=True) == [2, 1, 0, 0]


def test_without_names_late_numbers_are_debris():
    designators = ["1990-001A", "1990-001B", "1990-002A", "1990-003A", "1990-001C", ""]
    chosen, census = find_intact(ObjectTable.build(np.arange(6), designator=np.array(designators, object)))
    assert chosen.tolist() == [True] * 4 + [False] * 2
    assert census == Census(intact=0, presumed_intact=4, debris=1, unknown=1, left_out=0)


@pytest.fixture(scope="module")
def real_objects(validation):
    return read_objects(sorted((validation / "objects").glob("spacetrack*"))).objects


@pytest.mark.parametrize("name", ["full-2009-08-30.tle", "full-2024-09-16.3le"])
def test_designators_alone_find_the_real_intact_objects(validation, real_objects, name):
    sets = read(validation / "catalogues" / name).catalogue.latest()
    types = real_objects.lookup(sets.norad_id).object_type
    chosen, _ = find_intact(ObjectTable.build(sets.norad_id, designator=sets.designator))
    judged = (types != "") & (sets.perigee_height_km < 2000)
    truth = types[judged] != "debris"
    assert truth[chosen[judged]].mean() > 0.85
    assert chosen[judged][truth].mean() > 0.95


@pytest.mark.parametrize("count", [10, 100, 200])
def test_below_the_runaway_level_fragments_settle_at_the_equilibrium(count):
    future = forecast(band_of(count), years=100_000)
    # Equation 6, with the runaway level of 230.4 at 900 km.
    assert future.fragments[-1] == pytest.approx(count**2 * 53 / 14 / (future.runaway - count), rel=1e-4)
    assert future.fragments[-1] == pytest.approx(future.equilibrium_fragments, rel=1e-4)
    assert (future.fragments[-1] > future.fragments[0]) == (count > 26.9)


def test_the_equilibrium_density_is_that_of_the_forecast():
    state = band_of(100)
    (density,) = state.altitudes.equilibrium_density_km3[state.altitudes.altitude_km == 900]
    assert density * shells.volume_km3(900, 1020) == pytest.approx(forecast(state, (900, 1020), 1e5).fragments[-1])


@pytest.mark.parametrize("count", [240, 400, 5000])
def test_above_it_they_grow_without_bound(count):
    future = forecast(band_of(count), years=100_000)
    assert (np.diff(future.fragments, 2) > 0).all()
    assert future.fragments[-1] > 1000 * future.fragments[0]
    assert future.summary()["equilibrium_fragments"] is None


def test_without_launches_break_ups_use_up_the_intact_objects():
    future = forecast(band_of(400), years=5000, maintained=False)
    assert future.intact + future.breakups == pytest.approx(400)
    assert future.intact[-1] < future.runaway
