"""The calibration's cases: simulated break-ups of real objects, injected into real catalogues."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import DEBRIS, type_from_name
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_tle
from puzzle.detection.priors import LogNormal
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant, iso
from puzzle.simulation import Parent, Truth, simulate
from puzzle.simulation.background import crossing_orbit
from puzzle.simulation.labels import labelled
from puzzle.simulation.scenario import Listing, state_at


class Background(NamedTuple):
    """A real catalogue, its date, and a solar flux like that of its months."""

    file: str
    as_of: str
    solar_flux: float


BACKGROUNDS = (
    Background("full-2022-08-16.3le", "2022-08-17T00:00:00Z", 120.0),
    Background("full-2023-10-09.3le", "2023-10-10T00:00:00Z", 150.0),
    Background("full-2021-05-29.tle", "2021-05-30T00:00:00Z", 75.0),
)
AGE_BANDS_DAYS = ((2.0, 7.0), (7.0, 14.0), (14.0, 30.0), (30.0, 120.0))
#: One run for each band of age and each background, so that most windows are short.
RUNS = tuple(itertools.product(AGE_BANDS_DAYS, BACKGROUNDS))
#: The events of one run.
_REGIONS = ("LEO",) * 12 + ("MEO", "GEO", "transfer") * 2
#: The least and the greatest count of an event's fragments.
_FEWEST = 4
_MOST = 500
#: The heights between which a parent is in low orbit.
_LEO_KM = (300.0, 1500.0)
#: Which of a parent's sets the catalogue holds, and the share of parents with each.
_LISTINGS: tuple[Listing, ...] = ("before", "after", "both", "absent")
_LISTING_SHARES = (0.3, 0.25, 0.25, 0.2)
#: A strike is a collision with a small body that leaves no catalogued fragment.
_CAUSES = {"explosion": 0.6, "collision": 0.25, "strike": 0.15}
#: The count of pieces below which an explosion is drawn like the census's small clouds.
_SMALL = 30
#: The law over those clouds of their pieces' median speed, in m/s.
CENSUS_SPEED = LogNormal(median=20.0, log_sigma=0.8)
#: The law over those clouds of their pieces' median area-to-mass ratio, in m²/kg.
CENSUS_RATIO = LogNormal(median=0.35, log_sigma=1.5)
#: The limits of that median.
_RATIO_RANGE_M2_KG = (0.01, 4.0)
#: The most parents that are drawn for one event, until one leaves enough fragments in orbit.
_MOST_DRAWS = 50
#: Numbers from here up are not given out in order.
_FIRST_ANALYST_NUMBER = 70_000


@dataclass(frozen=True)
class Injection:
    """One event of a run."""

    label: str
    region: str
    anonymous: bool
    truth: Truth


@dataclass(frozen=True)
class Run:
    """A catalogue to search, and the events in it."""

    file: Path
    background: str
    as_of: str
    window_days: int
    injections: tuple[Injection, ...]


def prepare_run(index: int, seed: int, validation: Path, cache: Path) -> Run:
    """One of `RUNS`, from the cache or else made now. Each has its own random numbers, so it can be made alone."""
    file = cache / f"seed{seed}-run{index:02d}.tle"
    if not file.with_suffix(".json").exists():
        _generate(index, seed, validation, file)
    record = json.loads(file.with_suffix(".json").read_text())
    injections = tuple(
        Injection(event["label"], event["region"], event["anonymous"], Truth.from_record(event))
        for event in record["events"]
    )
    return Run(file, record["background"], record["as_of"], record["window_days"], injections)


def _generate(index: int, seed: int, validation: Path, file: Path) -> None:
    (youngest, oldest), background = RUNS[index]
    catalogue = read([validation / "catalogues" / background.file]).catalogue
    pool = possible_parents(catalogue)
    as_of = instant(background.as_of)
    # Counts from the fewest to the most, half of them under 14, dealt out over all the runs.
    exponents = np.linspace(0.0, 1.0, len(RUNS) * len(_REGIONS)) ** 2
    counts = np.rint(_FEWEST * (_MOST / _FEWEST) ** exponents).astype(int)
    counts = np.random.default_rng(seed).permutation(counts).reshape(len(RUNS), -1)[index]
    rng = np.random.default_rng([seed, index + 1])
    events = []
    for region, count in zip(_REGIONS, counts.tolist(), strict=True):
        anonymous = bool(rng.random() < 0.5)
        age_days = youngest * (oldest / youngest) ** rng.random()
        epoch = after(as_of, -round(age_days * DAY_S, 3))
        draw = functools.partial(_draw_parents, pool.take(pool.epoch > epoch), region, count, epoch, rng)
        catalogue, truth = inject(catalogue, draw, anonymous, epoch, background, rng)
        pool = pool.take(~np.isin(pool.norad_id, [body.norad_id for body in truth.bodies]))
        label = f"{index}.{len(events)}"
        events.append({"label": label, "region": region, "anonymous": anonymous, **truth.record()})
    window_days = max(event["window_days"] for event in events)
    record = {"background": background.file, "as_of": iso(as_of), "window_days": window_days, "events": events}
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(to_tle(catalogue), encoding="utf-8")
    # Last, since it marks the run as complete.
    file.with_suffix(".json").write_text(json.dumps(record))


def inject(
    catalogue: Catalogue,
    draw: Callable[[], list[Parent]],
    anonymous: bool,
    epoch: np.datetime64,
    background: Background,
    rng: np.random.Generator,
) -> tuple[Catalogue, Truth]:
    """Add one event. Parents are drawn again while too few fragments stay up, as happens low down."""
    numbers = catalogue.norad_id
    for _ in range(_MOST_DRAWS):
        mixed, truth = simulate(
            draw(),
            epoch,
            instant(background.as_of),
            rng,
            background=catalogue,
            solar_flux=background.solar_flux,
            anonymous=anonymous,
            first_number=int(numbers[numbers < _FIRST_ANALYST_NUMBER].max()) + 1,
        )
        if len(truth.fragments) >= _FEWEST:
            return mixed, truth
    raise PuzzleError(f"no object drawn from {background.file} leaves {_FEWEST} fragments in orbit")


def possible_parents(catalogue: Catalogue) -> Catalogue:
    """Intact objects launched in an earlier year and not docked, with B* zero so that they keep their height."""
    sets = catalogue.latest()
    year = str(np.sort(sets.epoch)[len(sets) // 2])[:4]
    intact = [
        len(designator) == 9 and designator[:4] < year and type_from_name(name) != DEBRIS
        for name, designator in zip(sets.name, sets.designator, strict=True)
    ]
    _, twins, copies = np.unique(sets.mean_motion_rad_s, return_inverse=True, return_counts=True)
    sets = sets.take(np.array(intact) & (copies[twins] == 1) & (sets.norad_id < _FIRST_ANALYST_NUMBER))
    return dataclasses.replace(sets, bstar=np.zeros(len(sets)))


def _in_region(sets: Catalogue, region: str) -> Bools:
    perigee = sets.perigee_height_km
    apogee = sets.apogee_height_km
    return {
        "LEO": (perigee > _LEO_KM[0]) & (apogee < _LEO_KM[1]),
        "MEO": (perigee > 5000.0) & (apogee < 30_000.0),
        "GEO": (perigee > 35_000.0) & (apogee < 37_000.0),
        "transfer": (perigee > 200.0) & (perigee < 2000.0) & (apogee > 15_000.0) & (apogee < 42_000.0),
    }[region]


def _draw_parents(
    pool: Catalogue, region: str, count: int, epoch: np.datetime64, rng: np.random.Generator
) -> list[Parent]:
    """A real object and, for a collision, another that is moved onto an orbit that hits it."""
    pool, first = draw_target(pool, region, rng)
    target = pool.take([first])
    other = pool.take([rng.choice(np.delete(np.arange(len(pool)), first))])
    listed, other_listed = (_LISTINGS[i] for i in rng.choice(len(_LISTINGS), 2, p=_LISTING_SHARES))
    mass_kg, other_kg = rng.uniform(500.0, 2500.0, 2)
    cause = rng.choice(list(_CAUSES), p=list(_CAUSES.values()))
    if cause == "explosion":
        return [exploding(target, count, mass_kg, listed, rng)]
    orbit = crossing_orbit(epoch, *state_at(target, epoch), rng)
    impactor = labelled(orbit, other.norad_id, other.name[0], other.designator[0])
    if cause == "strike":
        return [
            Parent(target, count, mass_kg, listed),
            Parent(impactor, 0, rng.uniform(2.0, 30.0), "before" if rng.random() < 0.5 else "absent"),
        ]
    share = max(round(count * rng.uniform(0.2, 0.5)), 1)
    return [Parent(target, count - share, mass_kg, listed), Parent(impactor, share, other_kg, other_listed)]


def draw_target(pool: Catalogue, region: str, rng: np.random.Generator) -> tuple[Catalogue, int]:
    """The objects of a region, and the row of one of them."""
    pool = pool.take(_in_region(pool, region))
    rows = np.arange(len(pool))
    if region == "LEO":  # even in height, or else one constellation would supply most parents
        heights = (pool.perigee_height_km + pool.apogee_height_km) / 2.0
        rows = np.argsort(np.abs(heights - rng.uniform(*_LEO_KM)), kind="stable")[:20]
    return pool, int(rng.choice(rows))


def exploding(sets: Catalogue, count: int, mass_kg: float, listed: Listing, rng: np.random.Generator) -> Parent:
    """A small cloud is as slow and as light as those of the census. A large one follows the breakup model."""
    if count >= _SMALL:
        return Parent(sets, count, mass_kg, listed)
    speed_m_s = rng.lognormal(np.log(CENSUS_SPEED.median), CENSUS_SPEED.log_sigma)
    ratio_m2_kg = rng.lognormal(np.log(CENSUS_RATIO.median), CENSUS_RATIO.log_sigma)
    return Parent(sets, count, mass_kg, listed, speed_m_s, float(np.clip(ratio_m2_kg, *_RATIO_RANGE_M2_KG)))
