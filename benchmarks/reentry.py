"""Hold the forecasts of re-entry against what became of every real cloud in the validation data.

python -m benchmarks.reentry VALIDATION [--each]

Each cloud is forecast from each catalogue that holds four or more of its pieces. Every cloud weighs the same.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.real_clouds import END, RealCloud, real_clouds
from puzzle import read_space_weather
from puzzle.aftermath.evolution.debris_cloud import detected_cloud
from puzzle.aftermath.evolution.reentry import forecast_reentries
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE, Indices, SpaceWeather
from puzzle.orbits.time import days_between

_FEWEST = 4
#: The number of times at which the shares are compared, evenly spaced from the catalogue to the last decay dates.
_TIMES = 20
#: A catalogue of this year or later is at most months older than the predictions of May 2023.
_WITHOUT_HINDSIGHT = np.datetime64("2023-01-01")


def observed_weather(folder: Path) -> SpaceWeather:
    """The long table, brought up to date by the short one."""
    old, new = (read_space_weather(folder / f"SW-{name}.txt.gz").table for name in ("All", "Last5Years"))
    columns = (np.append(one[old.day < new.day[0]], other) for one, other in zip(old[1:5], new[1:5], strict=True))
    return SpaceWeather(Indices("both tables", *columns, new.last_observed))


def _judged(real: RealCloud, weather: SpaceWeather) -> Iterator[dict[str, Any]]:
    for sets in (each for each in real.sightings if len(each) >= _FEWEST):
        families = np.zeros(len(sets), np.int64)
        cloud, ratios = detected_cloud("", real.epoch, sets, sets.norad_id, families, weather, Atmosphere.f107)
        forecast = forecast_reentries(cloud, ratios.log_sigma)
        decay = real.pieces.decay[sets.norad_id].to_numpy("datetime64[us]")
        # A decay date is a whole day.
        true = np.nan_to_num((days_between(real.epoch, decay) + 0.5) / 365.25, nan=np.inf)
        start, end = days_between(real.epoch, np.array([cloud.forecast_start, END])) / 365.25
        years = np.linspace(start, end, _TIMES + 1)[1:]
        low, share, high = forecast.share_in_orbit(years)
        real_share = (true > years[:, None]).mean(axis=1)
        held = (forecast.early_years - 0.5 / 365.25 <= true) & (true <= forecast.late_years + 0.5 / 365.25)
        moving = high > low
        yield {
            "cloud": f"{real.name} {str(real.epoch)[:4]}",
            "seen": cloud.forecast_start,
            "pieces": len(sets),
            "forecast": share[-1],
            "real": real_share[-1],
            "error": np.abs(share - real_share).mean(),
            "held": held[np.isfinite(true)].sum(),
            "decayed": np.isfinite(true).sum(),
            "overdue": (np.isinf(true) & (forecast.late_years < end)).sum(),
            "in_band": ((low <= real_share) & (real_share <= high))[moving].mean() if moving.any() else np.nan,
        }


def _row(label: str, rows: pd.DataFrame) -> str:
    rows = rows.assign(final=(rows.forecast - rows.real).abs(), rate=rows.held / (rows.decayed + rows.overdue))
    clouds = rows.groupby("cloud")[["error", "final", "rate", "in_band"]].mean()
    pooled = rows.held.sum() / np.array([rows.decayed.sum(), rows.decayed.sum() + rows.overdue.sum()])
    cells = [f"{100 * clouds[key].mean():.1f}" for key in ("error", "final")]
    cells += [f"{100 * each:.0f} %" for each in (*pooled, clouds.rate.mean(), clouds.in_band.mean())]
    return f"| {label} | {len(clouds)} | {rows.decayed.sum():,} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--each", action="store_true", help="print each forecast too")
    arguments = parser.parse_args()
    clouds = real_clouds(arguments.validation)
    folder = arguments.validation / "weather"
    headings = ["Weather", "Clouds", "Decay dates", "Share in orbit: mean error, points", "At the end of 2025"]
    headings += ["Dates in their interval", "With overdue pieces", "The same, by cloud", "Share in the band"]
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    weathers = {
        "observed": observed_weather(folder),
        "as of May 2023": read_space_weather(folder / "SW-All-2023-05.csv.gz"),
        "nominal cycle": NOMINAL_CYCLE,
    }
    for label, weather in weathers.items():
        rows = pd.DataFrame(row for cloud in clouds for row in _judged(cloud, weather))
        print(
            _row(label, rows), _row(f"{label}, catalogues from 2023", rows[rows.seen >= _WITHOUT_HINDSIGHT]), sep="\n"
        )
        if arguments.each:
            print(rows.to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
