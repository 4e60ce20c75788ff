"""Hold the error model against real element sets: a later set, carried back, against the earlier one at its epoch.

    python -m benchmarks.error_model VALIDATION

Prints, as Markdown, the median error over the model's scale (0.8 to 1 for its laws) and the share beyond ten scales.
"""

from __future__ import annotations

import dataclasses
import sys
from pathlib import Path

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, describe
from puzzle.catalogue.reading import read
from puzzle.catalogue.selection import orbit_regions
from puzzle.detection.fit.breakup_state import Residuals, state_on_track
from puzzle.detection.population.search_space import TrackedPopulation
from puzzle.numerics.arrays import Floats
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, days_between
from puzzle.pipeline import prepare

_REGIONS = {"leo": "low orbit", "meo": "medium orbit", "geo": "geostationary", "heo": "eccentric"}


def errors_in_scales(early: Catalogue, late: Catalogue) -> Floats:
    """Radial, along-track and cross-track errors of each row of ``late`` at the epoch of that row of ``early``."""
    ages = days_between(early.epoch, late.epoch)
    truth = Propagator(early).states(np.arange(len(early)), early.epoch).position_km
    sigmas = []
    # Pairs of one month share a table of tracks.
    months = late.epoch.astype("datetime64[M]")
    for rows in (np.flatnonzero(months == month) for month in np.unique(months)):
        sets = dataclasses.replace(late.take(rows), norad_id=np.arange(len(rows)))
        as_of = late.epoch[rows].max()
        prepared = prepare(sets, as_of=as_of, window_days=ages.max() + 32)
        tracked = TrackedPopulation(prepared.population, prepared.settings.search, -ages.max() - 32, 0.0)
        for row, day in enumerate(days_between(as_of, early.epoch[rows])):
            residuals = Residuals(tracked, np.array([row]), state_on_track(tracked, row, day, truth[rows[row]]))
            sigmas.append(np.abs(residuals.offsets / residuals.outsider_scales(day))[0])
    return np.array([each for each in sigmas if np.isfinite(each).all()])


def daily_errors(validation: Path, days: int) -> dict[str, Floats]:
    """By region, for all but the payloads in low orbit, which manoeuvre."""
    files = sorted((validation / "daily").iterdir())
    early, late = (read(file).catalogue.latest() for file in (files[-1 - days], files[-1]))
    _, one, two = np.intersect1d(early.norad_id, late.norad_id, return_indices=True)
    early = early.take(one)
    late = late.take(two)
    regions = orbit_regions(late)
    usable = np.abs(days_between(early.epoch, late.epoch) - days) < 0.3 * days
    usable &= (describe(late).object_type != PAYLOAD) | (regions != "leo")
    chosen = {label: usable & (regions == region) for region, label in _REGIONS.items()}
    return {label: errors_in_scales(early.take(rows), late.take(rows)) for label, rows in chosen.items()}


def history_errors(validation: Path, days: int) -> Floats:
    """Some 200 pairs from each of two long histories."""
    parts = []
    for name in ("noaa6.tle", "31117.tle"):
        sets = read(validation / "histories" / name).catalogue.sorted()
        late = sets.take(slice(None, None, len(sets) // 200))
        early = sets.take(np.searchsorted(sets.epoch, after(late.epoch, -days * 86400)))
        usable = np.abs(days_between(early.epoch, late.epoch) - days) < 0.3 * days
        parts.append(errors_in_scales(early.take(usable), late.take(usable)))
    return np.concatenate(parts)


def main(validation: Path) -> None:
    rows = {(f"Daily catalogues, {k}", days): v for days in (3, 13) for k, v in daily_errors(validation, days).items()}
    rows |= {("Two histories in low orbit", days): history_errors(validation, days) for days in (14, 60, 200)}
    print("| Sets | Days | Pairs | Radial | Along-track | Cross-track | Any beyond ten scales |")
    print("| --- |" + " ---: |" * 6)
    for (label, days), sigmas in rows.items():
        medians = " | ".join(f"{value:.1f}" for value in np.median(sigmas, axis=0))
        print(f"| {label} | {days} | {len(sigmas):,} | {medians} | {np.mean(sigmas.max(axis=1) > 10):.0%} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
