"""How well small clouds are dated from daily element sets: real clouds cut down to a few pieces, and simulated ones.

python -m benchmarks.daily_sets VALIDATION [--seed N]

Each case is searched a week after the last of its pieces was first catalogued, with all the sets up to then.
"""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.calibration_events import CENSUS_RATIO, CENSUS_SPEED, draw_target, possible_parents
from puzzle import Catalogue, detect, read
from puzzle.catalogue.objects import describe
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, days_between, instant, seconds_between
from puzzle.simulation.labels import debris_name, labelled, piece_designators, simulated_name
from puzzle.simulation.scenario import state_at
from puzzle.simulation.surroundings import environment
from puzzle.simulation.tracking import LONGEST_ARC_DAYS, track
from puzzle.text.wording import duration

#: The cases of each kind.
_DRAWS = 30
#: The fewest and the most pieces of a case, as in the smallest class of the census.
_PIECES = (4, 9)
#: A case is searched this long after its last piece was first catalogued.
_FOLLOWED_DAYS = 7
#: The published times: the parents' closest approach, and the intercept of USA 193 to a minute.
_IRIDIUM_COSMOS = instant("2009-02-10T16:55:59.8Z")
_USA_193 = instant("2008-02-21T03:29:00Z")
#: The range of days from a simulated event to its pieces' first sets, drawn evenly in the logarithm.
_FIRST_SET_DAYS = (5.0, 60.0)
#: The simulated parent has daily sets from this many days before the event.
_PARENT_DAYS = 10
#: The median speed of its recoil.
_RECOIL_KM_S = 0.001
#: Its area-to-mass ratio, which is typical of intact objects.
_INTACT_M2_KG = 0.01


class Case(NamedTuple):
    sets: Catalogue
    epoch: np.datetime64
    as_of: np.datetime64


def _cut_down(sets: Catalogue, pieces: np.ndarray, epoch: np.datetime64, rng: np.random.Generator) -> Case:
    """A few of the pieces, with the other objects of the file."""
    drawn = rng.choice(pieces, rng.integers(_PIECES[0], _PIECES[1] + 1), replace=False)
    as_of = after(max(sets.epoch[sets.norad_id == number].min() for number in drawn), _FOLLOWED_DAYS * DAY_S)
    is_kept = np.isin(sets.norad_id, drawn) | ~np.isin(sets.norad_id, pieces)
    return Case(sets.take(is_kept & (sets.epoch <= as_of)), epoch, as_of)


def iridium_cosmos(validation: Path, rng: np.random.Generator) -> Iterator[Case]:
    """Both parents' histories, and the first sets of some pieces of one of them. The data has no later ones."""
    parents = read(validation / "histories/iridium33_cosmos2251.tle").catalogue
    whole = read(validation / "catalogues/iridium-30-days.tle").catalogue
    launches = np.array([designator[:8] for designator in whole.designator])
    for launch in rng.choice(sorted({designator[:8] for designator in parents.designator}), _DRAWS):
        pieces = whole.take((launches == launch) & (whole.norad_id > parents.norad_id.max() + 100))
        yield _cut_down(Catalogue.concatenate([parents, pieces]), pieces.norad_id, _IRIDIUM_COSMOS, rng)


def usa_193(validation: Path, rng: np.random.Generator) -> Iterator[Case]:
    """The pieces' histories alone, with the designators that the file lacks. The parent's orbit was secret."""
    sets = read(validation / "histories/usa193_fragments.csv.gz", end="2008-04-01").catalogue
    numbers, piece = np.unique(sets.norad_id, return_inverse=True)
    designators = np.array(piece_designators("2006-057A", len(numbers), {"2006-057A", "2006-057B"}), object)
    sets = dataclasses.replace(sets, name=np.full(len(sets), "USA 193 DEB", object), designator=designators[piece])
    for _ in range(_DRAWS):
        yield _cut_down(sets, numbers, _USA_193, rng)


def simulated(validation: Path, rng: np.random.Generator) -> Iterator[Case]:
    """Real low objects break into pieces as slow and as light as those of the census's small clouds."""
    pool = possible_parents(read(validation / "catalogues/full-2022-08-16.3le").catalogue)
    count = 0
    while count < _DRAWS:
        objects, row = draw_target(pool, "LEO", rng)
        if case := _simulated_case(objects.take([row]), rng):
            count += 1
            yield case


def _simulated_case(parent: Catalogue, rng: np.random.Generator) -> Case | None:
    """None if too few of its pieces stay in orbit."""
    epoch = parent.epoch[0]
    identity = describe(parent)
    position_km, velocity_km_s = state_at(parent, epoch)
    first_day = float(np.exp(rng.uniform(*np.log(_FIRST_SET_DAYS))))
    last_day = first_day + _FOLLOWED_DAYS
    around = environment(epoch, _PARENT_DAYS + 1 + LONGEST_ARC_DAYS, last_day, 120.0, rng)

    def daily(
        push_km_s: np.ndarray, ratio: float, days: np.ndarray, number: int, name: str, designator: str
    ) -> Catalogue:
        velocities = np.tile(velocity_km_s + push_km_s, (len(days), 1))
        sets = track(epoch, position_km, velocities, np.full(len(days), ratio), days * DAY_S, around, rng)[1]
        return labelled(sets, np.full(len(sets), number), name, designator)

    body = int(identity.norad_id[0]), simulated_name(identity.name[0]), identity.designator[0]
    before = daily(np.zeros(3), _INTACT_M2_KG, np.arange(-_PARENT_DAYS, 0) + rng.uniform(0.0, 0.9), *body)
    recoil_km_s = _RECOIL_KM_S * rng.lognormal(0.0, 1.5) * rng.standard_normal(3) / np.sqrt(3.0)
    remnant = daily(recoil_km_s, _INTACT_M2_KG, np.arange(2.0, last_day), *body)

    speed_m_s, ratio = (rng.lognormal(np.log(median), sigma) for median, sigma in (CENSUS_SPEED, CENSUS_RATIO))
    designators = piece_designators(identity.designator[0], rng.integers(_PIECES[0], _PIECES[1] + 1), {body[2]})
    pieces = [
        daily(
            speed_m_s / 1e3 * rng.lognormal(0.0, 0.9) * rng.standard_normal(3) / np.sqrt(3.0),
            min(ratio * rng.lognormal(0.0, 0.7), 10.0),
            np.arange(first_day, last_day) + rng.uniform(-0.5, 0.0),
            60_000 + index,
            debris_name(identity.name[0]),
            designator,
        )
        for index, designator in enumerate(designators)
    ]
    if sum(len(each) > 0 for each in pieces) < _PIECES[0]:
        return None
    return Case(Catalogue.concatenate([before, remnant, *pieces]), epoch, after(epoch, last_day * DAY_S))


def _row(name: str, cases: Iterator[Case]) -> str:
    """A case without an event counts with an infinite error."""
    errors_s = []
    sigmas_s = []
    for case in cases:
        window_days = 1.5 * float(days_between(case.epoch, case.as_of))
        events = detect(case.sets, as_of=case.as_of, window_days=window_days).events
        errors_s.append(abs(seconds_between(case.epoch, events[0].epoch)) if events else np.inf)
        sigmas_s.append(events[0].epoch_sigma_s if events else np.inf)
    error_s = np.array(errors_s)
    sigma_s = np.array(sigmas_s)
    found = np.isfinite(error_s)
    medians = [duration(np.median(each)) if np.isfinite(np.median(each)) else "–" for each in (error_s, error_s[found])]
    return f"| {name} | {len(error_s)} | {found.sum()} | {' | '.join(medians)} | {(error_s > 3 * sigma_s).sum()} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| Clouds of 4 to 9 pieces | Draws | Events | Median error of all | Of the events | Beyond 3 sigmas |")
    print("| --- |" + " ---: |" * 5)
    for name, cases in (("Iridium–Cosmos", iridium_cosmos), ("USA 193", usa_193), ("Simulated", simulated)):
        print(_row(name, cases(arguments.validation, np.random.default_rng(arguments.seed))), flush=True)


if __name__ == "__main__":
    main()
