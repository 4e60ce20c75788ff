"""How long the catalogued fragments of a detected event will stay in orbit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.dynamics.averaged.fates import Drifters, Fates, follow
from puzzle.dynamics.averaged.kernel import LOW_KM
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.bstar import area_to_mass_from_bstar
from puzzle.environment.drag import DRAG_COEFFICIENT, drag_table
from puzzle.events import Event
from puzzle.orbits.arrays import Floats
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.kepler import Orbits
from puzzle.rounding import rough_years

HORIZON_YEARS = 100.0

#: The error allowed in a step: 70 m in low orbit, which moves the curve by a percentage point or so.
_TOLERANCE = 1e-5
#: The integration steps that one event may take, about 0.06 s of one core. A count, so that results repeat.
_STEP_BUDGET = 12_000
#: Fragments are followed this many at a time until the budget is spent. One round gives a share to 9 points or better.
_ROUND = 32


@dataclass(frozen=True, eq=False)
class Outlook:
    """The future of an event's catalogued fragments."""

    #: Since the event, from zero up.
    years: Floats
    #: From 0 to 1, at each of those times.
    share_in_orbit: Floats
    fragment_count: int
    #: Fewer than `fragment_count` where a random sample stands for the cloud.
    followed_count: int
    #: When half are gone; None if more than half outlast the forecast.
    half_gone_years: float | None
    #: What the curve says and how far to trust it, in plain words.
    sentences: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "years": self.years.round(3).tolist(),
            "share_in_orbit": self.share_in_orbit.round(4).tolist(),
            "fragment_count": self.fragment_count,
            "followed_count": self.followed_count,
            "half_gone_years": self.half_gone_years,
            "sentences": list(self.sentences),
        }


def outlook(event: Event, catalogue: Catalogue, f107: float = Atmosphere.f107) -> Outlook:
    """Follow the event's fragments for a century, each from its newest element set in ``catalogue``.

    ``f107`` is the mean solar flux of the years to come. It does not enter the reading of B*, where it would cancel.
    """
    sets = catalogue.take(np.isin(catalogue.norad_id, event.fragments.norad_id)).latest()
    if not len(sets):
        return Outlook(np.empty(0), np.empty(0), 0, 0, None, ("No fragment has an element set to follow.",))
    area_to_mass, assumed_count = area_to_mass_from_bstar(sets)
    angles = sets.inclination_rad, sets.raan_rad, sets.argp_rad, np.zeros(len(sets))
    orbits = Orbits(brouwer_axis_km(sets), sets.eccentricity, *angles)
    fates = _within_budget(
        Drifters.on(orbits, sets.epoch, area_to_mass, DRAG_COEFFICIENT * area_to_mass), event.epoch, f107
    )
    lost_years = np.sort(fates.lost_years)
    years = fates.curve_years(HORIZON_YEARS)
    half_gone = float(lost_years[(len(fates) - 1) // 2])
    sentences = [_forecast(lost_years, half_gone, len(sets))]
    if np.median(orbits.perigee_height_km) < LOW_KM:
        cycle = "an average solar cycle" if f107 == Atmosphere.f107 else f"a mean solar flux of {f107:g}"
        sentences.append(
            f"This rests on the fragments' present decay and {cycle}: the times may be out by a factor of two or more."
        )
    else:
        sentences.append(
            "Drag plays no part at this height. Under the Sun, the Moon and radiation pressure, a typical "
            f"fragment's eccentricity peaks at about {np.median(fates.greatest_eccentricity):.2g}."
        )
    sentences += _caveats(len(sets), len(fates), assumed_count)
    share = (lost_years > years[:, None]).mean(axis=1)
    half_gone_years = float(f"{half_gone:.3g}") if np.isfinite(half_gone) else None
    return Outlook(years, share, len(sets), len(fates), half_gone_years, tuple(sentences))


def _within_budget(fragments: Drifters, start: np.datetime64, f107: float) -> Fates:
    """The fates of as many fragments as the budget allows, in a random but fixed order."""
    order = np.random.default_rng(0).permutation(len(fragments))
    rounds: list[Fates] = []
    for first in range(0, len(order), _ROUND):
        some = fragments.take(order[first : first + _ROUND])
        rounds.append(follow(some, start, HORIZON_YEARS, drag_table(f107), tolerance=_TOLERANCE))
        if sum(fates.steps.sum() for fates in rounds) > _STEP_BUDGET:
            break
    return Fates.concatenate(rounds)


def _forecast(lost_years: Floats, half_gone: float, count: int) -> str:
    subject, left = f"the {count:,} catalogued fragments", np.isinf(lost_years).mean()
    if left == 1.0:
        return f"None of {subject} is forecast to re-enter within {HORIZON_YEARS:g} years."
    remainder = f"about {min(max(100 * left, 1), 99):.0f} % are still in orbit after {HORIZON_YEARS:g} years"
    if np.isinf(half_gone):
        return f"Of {subject}, {remainder}."
    if left < 0.1:
        remainder = f"nine in ten within about {rough_years(np.quantile(lost_years, 0.9, method='inverted_cdf'))}"
    half = f"within about {rough_years(half_gone)} of the event"
    return f"Half of {subject} are forecast to re-enter {half}, and {remainder}."


def _caveats(count: int, followed_count: int, assumed_count: int) -> list[str]:
    caveats = []
    if assumed_count:
        which = "any of them" if assumed_count == count else f"{assumed_count:,} of them"
        caveats.append(f"B* does not give the area-to-mass ratio of {which}, so a typical one is assumed.")
    if followed_count < count:
        error = 50.0 * np.sqrt((1.0 - followed_count / count) / followed_count)
        caveats.append(
            f"A random {followed_count:,} were followed, so the shares have a sampling error of up to "
            f"{max(error, 1.0):.0f} in 100."
        )
    return caveats
