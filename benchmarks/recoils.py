"""Check the date that a parent's recoil gives across a gap in its history.

python -m benchmarks.recoils VALIDATION [--seed N]

Few real parents have sets on both sides of their break-up. So real rocket bodies, which do not manoeuvre, get a
simulated push along the track between two catalogues. Their errors are real, and the time of the push is known.
Nothing is fitted to these cases.
"""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.verdicts import census_cases
from puzzle import Catalogue, Selection, pipeline, read
from puzzle.catalogue.columns import sets_of_object
from puzzle.detection.attribution.epochs import Epoch
from puzzle.detection.attribution.parent_jump import by_recoil
from puzzle.detection.convergence.recoil import recoil_group
from puzzle.detection.priors import Interval
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.j2 import precession
from puzzle.orbits.time import after, days_between, seconds_between

#: The number of rocket bodies that are drawn.
_BODIES = 300
#: The limits of the time between the two sets.
_GAP_DAYS = Interval(low=30.0, high=250.0)
#: The limits of the push, which is even in its logarithm.
_PUSH_M_S = Interval(low=0.1, high=20.0)
#: The sigma of the date that the fragments are supposed to give, as a share of the age: that of a small cloud.
_CLOUD_SIGMA = 0.015
#: The greatest eccentricity of a body, since the push is worked out for round orbits.
_ROUND = 0.05


def pushed(sets: Catalogue, epoch: np.datetime64, push_m_s: float, latitude_argument_rad: float) -> Catalogue:
    """The sets after a push along the track, to first order in s = Δv/v.

    The mean motion changes by −3s·n, and the eccentricity vector by 2s towards the place of the push. The precession
    goes as the size to the power of −3.5, so it changes by the share −7s.
    """
    elapsed_s = np.maximum(seconds_between(epoch, sets.epoch), 0.0)
    share = push_m_s / 1e3 / (sets.mean_motion_rad_s * sets.semi_major_axis_km) * (elapsed_s > 0)
    node_rad, perigee_rad = elapsed_s * np.array(
        precession(sets.semi_major_axis_km, 1 - sets.eccentricity**2, np.cos(sets.inclination_rad))
    )
    e = sets.eccentricity * np.exp(1j * sets.argp_rad) + 2 * share * np.exp(1j * (latitude_argument_rad + perigee_rad))
    e *= np.exp(-7j * share * perigee_rad)
    lag_rad = share * (3 * sets.mean_motion_rad_s * elapsed_s + 7 * perigee_rad)
    place_rad = sets.argp_rad + sets.mean_anomaly_rad - lag_rad
    return dataclasses.replace(
        sets,
        mean_motion_rad_s=sets.mean_motion_rad_s * (1 - 3 * share),
        eccentricity=np.abs(e),
        argp_rad=np.angle(e) % TWO_PI,
        mean_anomaly_rad=(place_rad - np.angle(e)) % TWO_PI,
        raan_rad=sets.raan_rad - 7 * share * node_rad,
    )


def outcomes(validation: Path, rng: np.random.Generator) -> Iterator[tuple[float, float, float]]:
    """The error without the recoil, and the error and the sigma with it, all in sigmas of the cloud's date."""
    catalogue = read([case["file"] for case in census_cases(validation) if "2021" < case["as_of"] < "2025"]).catalogue
    prepared = pipeline.prepare(catalogue, selection=Selection(regions=["leo"], types=["rocket body"]))
    population = prepared.population
    for number in rng.choice(population.sets.norad_id[population.sets.eccentricity < _ROUND], _BODIES, replace=False):
        own = sets_of_object(prepared.filtered.catalogue, number)
        gaps_days = days_between(own.epoch[:-1], own.epoch[1:])
        usable = np.flatnonzero((_GAP_DAYS.low < gaps_days) & (gaps_days < _GAP_DAYS.high))
        if not len(usable):
            continue
        earlier = int(rng.choice(usable))
        age_s = rng.uniform(0.2, 0.8) * gaps_days[earlier] * DAY_S
        truth = after(own.epoch[earlier + 1], -age_s)
        push_m_s = rng.choice([-1, 1]) * np.exp(rng.uniform(*np.log(_PUSH_M_S)))
        history = pushed(own, truth, push_m_s, latitude_argument_rad=rng.uniform(0, TWO_PI))
        group = recoil_group(population, history, earlier + 1, earlier, error_scale=1.0)
        sigma_s = _CLOUD_SIGMA * age_s
        by_cloud = Epoch(after(truth, sigma_s * rng.standard_normal()), sigma_s)
        by_both = by_recoil(by_cloud, group, population.as_of) or by_cloud
        errors = [abs(seconds_between(truth, each.time)) / sigma_s for each in (by_cloud, by_both)]
        yield *errors, by_both.sigma_s / sigma_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    before, error, sigma = np.transpose(list(outcomes(arguments.validation, np.random.default_rng(arguments.seed))))
    used = sigma < 1
    print(f"The recoil sharpens {used.sum()} of {len(used)} dates.")
    print(f"Their median error falls by a factor of {np.median(before[used]) / np.median(error[used]):.1f}.")
    sigmas = (error / sigma)[used]
    print(f"{(sigmas > 2).sum()} of them are beyond two sigmas, and {(sigmas > 3).sum()} beyond three.")


if __name__ == "__main__":
    main()
