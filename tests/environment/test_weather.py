import numpy as np
import pymsis
import pytest
from simulated_weather import weather

from puzzle.environment.atmosphere import activity_of_flux, density_at_activity_kg_m3
from puzzle.environment.weather import NOMINAL_CYCLE, Indices, SpaceWeather, activity_at, activity_on
from puzzle.orbits.time import J2000, seconds_between


def on(series, *dates):
    return activity_on(np.array(dates, "datetime64[us]"), series)


@pytest.mark.parametrize(("daily", "mean", "ap"), [(70, 72, 4), (110, 140, 30), (230, 190, 10), (150, 150, 60)])
@pytest.mark.parametrize("date", ["2020-01-15T12", "2020-07-25T12", "2020-10-20T12"])
def test_a_day_has_the_mean_density_of_nrlmsise(daily, mean, ap, date):
    day = np.arange("2020-01-01", "2021-01-01", dtype="datetime64[D]").astype("datetime64[us]")
    table = Indices("simulated", day, *(np.full(len(day), float(each)) for each in (daily, mean, ap)), day[-1])
    heights = np.array([400.0, 800.0])
    latitudes = np.degrees(np.arcsin(np.linspace(-0.9, 0.9, 10)))
    grid = pymsis.calculate(
        np.datetime64(date), np.arange(0, 360, 45), latitudes, heights, daily, mean, [[ap] * 7], version=0
    )
    ours = density_at_activity_kg_m3(heights, on(SpaceWeather(table).activity(1), date)[0])
    # The worst case is the thin air of July under a quiet Sun, where ours is 27 % too dense.
    np.testing.assert_allclose(ours, grid[..., 0].mean(axis=(0, 1, 2)), rtol=0.3)


def test_the_nominal_cycle_holds_outside_the_table_and_beyond_trusted_predictions():
    strong = weather(250.0, predicted_to="2040-01-01")
    dates = "2018-06-01", "2020-06-01", "2027-06-01", "2033-06-01"
    nominal = on(NOMINAL_CYCLE.activity(5), *dates)
    real = on(strong.forecast_activity(np.datetime64("2020")), *dates)
    np.testing.assert_allclose(real[[0, 3]], nominal[[0, 3]], atol=0.01)
    np.testing.assert_allclose(real[[1, 2]], activity_of_flux(250.0), atol=0.05)
    assert "observed from 2019-01-01 to 2020-12-31 and predicted to 2028-12-31" in strong.description


def test_kernels_read_the_same_series_and_hold_it_beyond_its_ends():
    time = np.datetime64("2014-06-15T07", "us")
    series = NOMINAL_CYCLE.forecast_activity(time)
    assert activity_at(seconds_between(J2000, time), series) == pytest.approx(on(series, time)[0])
    assert on(series, time)[0] == pytest.approx(activity_of_flux(177.2), abs=1e-3)
    assert [activity_at(each, series) for each in (-1e12, np.nan, 1e12)] == pytest.approx(series[[0, 0, -1]], abs=1e-4)
