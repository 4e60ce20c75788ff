"""How often light debris re-enters before or after its forecast interval, by height and by lightness.

python -m benchmarks.reentry_intervals VALIDATION [--nominal]

It takes the debris of every launch in whole catalogues, since the real clouds have few light pieces in high orbits.
Most of those are still in orbit. So each end of the interval is judged on the pieces for which that end has passed,
whether or not they have re-entered, and a tenth of those should lie beyond it.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_clouds import END, read_satcat
from benchmarks.reentry import observed_weather
from puzzle import read
from puzzle.aftermath.evolution.debris_cloud import detected_cloud
from puzzle.aftermath.evolution.reentry import forecast_reentries
from puzzle.catalogue.columns import Catalogue
from puzzle.environment.area_to_mass import cloud_ratios
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.bstar import ballistic_m2_kg
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.orbits.time import days_between

_CATALOGUES = (
    "catalogues/full-2009-08-30.tle",
    "census/2013-10-23.tle.gz",
    "census/2017-04-25.3le.gz",
    "catalogues/full-2021-05-29.tle",
    "catalogues/full-2022-08-16.3le",
    "census/2023-03-26.3le.gz",
    "catalogues/full-2023-10-09.3le",
    "catalogues/full-2024-09-16.3le",
)
#: The edges of the classes. Lightness is the ratio that B* gives as it stands, so that no prior moves a piece's class.
_PERIGEES_KM = (0, 700, 900, 2000)
_RATIOS_M2_KG = (1.0, 3.0, np.inf)
_HIGHEST_APOGEE_KM = 5000.0


def judged(sets: Catalogue, satcat: pd.DataFrame, weather: SpaceWeather) -> pd.DataFrame:
    """A row for each light piece of a catalogue. Each launch's debris is taken as one cloud."""
    is_debris = np.isin(sets.norad_id, satcat.index[satcat.OBJECT_TYPE == "DEBRIS"])
    sets = sets.take(is_debris & (sets.apogee_height_km < _HIGHEST_APOGEE_KM))
    lightness = ballistic_m2_kg(sets, weather) / DRAG_COEFFICIENT
    is_light = (lightness > _RATIOS_M2_KG[0]) & (sets.perigee_height_km < _PERIGEES_KM[-1])
    launches = satcat.launch[sets.norad_id].to_numpy()
    ratios = np.empty((2, len(sets)))
    for launch in set(launches[is_light]):
        ratios[:, launches == launch] = cloud_ratios(sets.take(launches == launch), weather)

    light = sets.take(is_light)
    start = light.epoch.min()
    families = np.zeros(len(light), np.int64)
    cloud, _ = detected_cloud("", start, light, light.norad_id, families, weather, Atmosphere.f107)
    forecast = forecast_reentries(replace(cloud, area_to_mass_m2_kg=ratios[0, is_light]), ratios[1, is_light])
    early, middle, late = 365.25 * np.array([forecast.early_years, forecast.fates.lost_years, forecast.late_years])
    # A decay date is a whole day.
    decay = np.nan_to_num(days_between(start, satcat.decay[light.norad_id].to_numpy("datetime64[us]")), nan=np.inf)
    end = days_between(start, END)
    return pd.DataFrame(
        {
            "perigee": pd.cut(light.perigee_height_km, _PERIGEES_KM),
            "ratio": pd.cut(lightness[is_light], _RATIOS_M2_KG),
            "pieces": 1,
            "forecast": middle < end,
            "gone": decay < end,
            "early_passed": early < end,
            "before": (early < end) & (decay + 1.0 < early),
            "late_passed": late < end,
            "after": (late < end) & (decay > late),
            "unforeseen": (early >= end) & (decay < end),
        },
        index=light.norad_id,
    )


def print_table(rows: pd.DataFrame) -> None:
    headings = ["Perigee, km", "m²/kg", "Forecasts", "Forecast to be gone", "Gone", "Before the interval", "After it"]
    headings += ["Gone before an interval that is yet to start"]
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for row in rows.groupby(["perigee", "ratio"], observed=True).sum().itertuples():
        cells = [*row.Index, row.pieces, row.forecast, row.gone, f"{row.before} of {row.early_passed}"]
        cells += [f"{row.after} of {row.late_passed}", row.unforeseen]
        print(f"| {' | '.join(map(str, cells))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--nominal", action="store_true", help="use the nominal solar cycle, not the observed weather")
    arguments = parser.parse_args()
    weather = NOMINAL_CYCLE if arguments.nominal else observed_weather(arguments.validation / "weather")
    satcat = read_satcat(arguments.validation)
    catalogues = (read(arguments.validation / name).catalogue.latest() for name in _CATALOGUES)
    print_table(pd.concat(judged(sets, satcat, weather) for sets in catalogues))


if __name__ == "__main__":
    main()
