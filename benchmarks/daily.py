"""The daily run: on real days, on a real collision fed day by day, and on a year of history against a month.

Each timed run is the whole command in a process of its own, with the start of its Prefect server.
"""

from __future__ import annotations

import dataclasses
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.command import BASELINE, baseline_release, timed
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, TWO_PI
from puzzle.simulation.background import simulated_background
from puzzle.sources.archive import by_day
from puzzle.workspace.store.database import FILE_NAME, hold_workspace, open_workspace
from puzzle.workspace.store.history import add_delivery

OBJECTS = 30_000
#: About the rate of launches and cataloguing in the mid-2020s.
NEW_OBJECTS_A_DAY = 10
_NOT_INHERITED = ("PREFECT_", "PUZZLE_WEBHOOK", "PUZZLE_NOTIFY", "PUZZLE_HEARTBEAT")
_DAY = np.timedelta64(1, "D")


class Run(NamedTuple):
    seconds: float
    #: Of the command's own process; the Prefect server is another.
    peak_gb: float
    digest: dict[str, Any]


def measure(validation: Path) -> list[dict[str, Any]]:
    """The rows of all three benchmarks."""
    with tempfile.TemporaryDirectory(prefix="puzzle-daily-") as scratch:
        return [row for part in (real_days, collision, long_history) for row in part(validation, Path(scratch))]


def run_daily(workspace: Path, source: Path, checkout: Path | None = None) -> Run:
    """One ``puzzle daily``, with a Prefect home beside the workspace and no address to alert."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
    environment["PREFECT_HOME"] = str(workspace.parent / "prefect")
    words = "daily", "--workspace", workspace, "--source", source, "--json"
    run = timed(*words, environment=environment, checkout=checkout)
    return Run(run.seconds, run.gigabytes, json.loads(run.output))


def real_days(validation: Path, scratch: Path) -> list[dict[str, Any]]:
    """Fourteen consecutive real days that hold no known break-up, each run by an earlier release too."""
    release = baseline_release(scratch / "release")
    runs = []
    earlier = []
    for file in sorted((validation / "daily").iterdir()):
        runs.append(run_daily(scratch / "real", file))
        earlier.append(run_daily(scratch / "real-baseline", file, release))
    slowest = max(run.seconds for run in runs)
    peak_gb = max(run.peak_gb for run in runs)
    last = runs[-1].digest
    return [
        _row(
            f"`puzzle daily`, {len(runs)} real days of {last['objects']:,} objects",
            f"{len(last['events'])} false break-ups, {len(last['watch_list'])} on the watch list; median day "
            f"{np.median([run.seconds for run in runs]):.1f} s, slowest {slowest:.0f} s, {peak_gb:.2f} GB",
            f"{BASELINE}: median day {np.median([run.seconds for run in earlier]):.1f} s",
        )
    ]


def collision(validation: Path, scratch: Path) -> list[dict[str, Any]]:
    """The sets of iridium-30-days, each on the day of its epoch, from the day of the collision on."""
    case = next(case for case in _cases(validation) if case["name"] == "iridium-30-days")
    catalogue = read(validation / case["file"]).catalogue
    fragments = set(case["event"]["fragments"])
    first_day = np.datetime64(case["event"]["epoch"][:10], "us")
    catalogued = 0
    enough_on = None
    seen = {}
    for day, sets in by_day(catalogue, np.maximum(catalogue.epoch, first_day)).items():
        (scratch / "day.tle").write_text(to_tle(sets))
        catalogued += len(fragments.intersection(sets.norad_id.tolist()))
        enough_on = enough_on or (str(day) if catalogued >= 4 else None)
        seen[str(day)] = run_daily(scratch / "collision", scratch / "day.tle").digest["events"]
    ids = {event["id"] for events in seen.values() for event in events}
    found_on = next((day for day, events in seen.items() if events), None)
    held = {number for event in seen[max(seen)] for number in event["fragments"]}
    return [
        _row(
            "`iridium-30-days`, fed day by day",
            f"{len(ids)} event id, from {found_on}; at the end {len(held & fragments)} of {len(fragments)} fragments "
            f"and {len(held - fragments)} others",
            f"four or more fragments from {enough_on}",
        )
    ]


def long_history(validation: Path, scratch: Path) -> list[dict[str, Any]]:
    """The same simulated day on a year and on a month of the same simulated history; the better of two runs each."""
    today = np.datetime64("2026-01-01T18:00", "us")
    population = simulated_background(OBJECTS, today, np.random.default_rng(1))
    seconds = {}
    disk_gb = {}
    for days in (30, 365):
        workspace = scratch / f"{days}-days"
        with hold_workspace(workspace), open_workspace(workspace) as database:
            for sets in _history(population, days):
                add_delivery(database, sets, catalogue_date(sets))
        seconds[days] = min(run_daily(workspace, _next_day(population, scratch, day)).seconds for day in (0, 1))
        disk_gb[days] = (workspace / FILE_NAME).stat().st_size / 1e9
        shutil.rmtree(workspace)
    ratio = seconds[365] / seconds[30]
    return [
        _row(
            f"`puzzle daily` on a year of history, {OBJECTS:,} simulated objects, a set a day",
            f"{seconds[365]:.1f} s, {ratio:.2f} times as long; {disk_gb[365]:.2f} GB of disk",
            f"on a month: {seconds[30]:.1f} s; {disk_gb[30]:.2f} GB",
        )
    ]


def _next_day(population: Catalogue, scratch: Path, day: int) -> Path:
    (scratch / "today.csv").write_text(to_omm(_days_earlier(population, -day), "csv"))
    return scratch / "today.csv"


def _history(population: Catalogue, days: int) -> Iterator[Catalogue]:
    return (_days_earlier(population, ago) for ago in range(days, 0, -1))


def _days_earlier(population: Catalogue, days: int) -> Catalogue:
    """The objects that were catalogued by then, moved back under J2's secular rates (Vallado, section 9.6)."""
    sets = population.take(slice(len(population) - NEW_OBJECTS_A_DAY * max(days, 0)))
    cosine = np.cos(sets.inclination_rad)
    semi_latus_rectum_km = sets.semi_major_axis_km * (1 - sets.eccentricity**2)
    elapsed_rad = -sets.mean_motion_rad_s * days * DAY_S
    turn_rad = 0.75 * J2 * (EARTH_RADIUS_KM / semi_latus_rectum_km) ** 2 * elapsed_rad
    return dataclasses.replace(
        sets,
        epoch=sets.epoch - days * _DAY,
        raan_rad=(sets.raan_rad - 2 * turn_rad * cosine) % TWO_PI,
        argp_rad=(sets.argp_rad + turn_rad * (5 * cosine**2 - 1)) % TWO_PI,
        mean_anomaly_rad=(sets.mean_anomaly_rad + elapsed_rad) % TWO_PI,  # Kozai's mean motion includes J2's share.
    )


def _cases(validation: Path) -> list[dict[str, Any]]:
    return json.loads((validation / "cases.json").read_text())


def _row(work: str, measured: str, baseline: str) -> dict[str, Any]:
    return {"work": work, "measured": measured, "baseline": baseline}
