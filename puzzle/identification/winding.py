"""How far precession has wound a cloud's nodes and perigees since its break-up.

All pieces start in nearly one plane. Each is traced back at its own rates, which were slower when drag had not yet
brought it down. Near the sun-synchronous rate the Sun tilts a plane by up to 0.05° a year, which changes the rate, so
that the node swings about the Sun like a pendulum. The cloud's age, and the mean density of the air since then as a
multiple of today's, are those that bring the traced nodes and perigees closest together.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.identification.precision import Singles
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import kernel
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.j2 import FROZEN_E

#: From solar maximum to minimum, the air at 800 km thins about twentyfold.
_AIR_RATIOS = np.array([0.1, 0.3, 0.6, 1.0, 2.0, 4.0])
#: One step in age turns a typical piece's node by this angle against the others.
_STEP_RAD = 0.08
#: The bounds on the count of ages that are tried.
_FEWEST_AGES = 60
_MOST_AGES = 500
#: The longest step of the integration. The pendulum's period is about 25 years.
_LONGEST_STEP_YEARS = 0.5
#: Assumed: one B* gives the drag of past years to within this share.
_DRAG_DOUBT = 0.3
#: The most pieces that are traced to find a winding, which has only two unknowns.
_MOST_PIECES = 120
#: Two ages count as different if they differ by this share of the better one, plus this time.
_OTHER_AGE_SHARE = 0.25
_OTHER_AGE_YEARS = 0.1
#: The higher multiples of an angle reward a sharp core among pieces that drag has scattered.
_NODE_MULTIPLES = (1, 2, 4, 8)
_PERIGEE_MULTIPLES = (1, 2, 4)


class Winding(NamedTuple):
    """Some ages of a cloud, each with a ratio of the air."""

    years: Floats
    air_ratio: Floats


class Unwound(NamedTuple):
    """Orbits as they were, with a row for each winding and a column for each orbit."""

    inclination_rad: Floats
    node_rad: Floats
    argp_rad: Floats
    #: How many years of precession drag leaves in doubt.
    doubt_years: Floats


class _Present(NamedTuple):
    """The columns of `ProperElements` that the kernel needs."""

    inclination_rad: Floats
    node_rad: Floats
    argp_rad: Floats
    node_from_sun_rad: Floats
    node_rad_year: Floats
    argp_rad_year: Floats
    precession_rad_year: Floats
    solar_rad_year: Floats
    decay_per_year: Floats
    quickening: Floats


def unwound(elements: ProperElements, winding: Winding) -> Unwound:
    """Every orbit under every winding."""
    present = _Present(*(np.array(getattr(elements, name)) for name in _Present._fields))
    past = Unwound(*np.empty((len(Unwound._fields), len(winding.years), len(elements)), np.float32))
    for ratio in np.unique(winding.air_ratio):
        rows = np.flatnonzero(winding.air_ratio == ratio)
        _trace_back(present, float(ratio), np.array(winding.years), rows[np.argsort(winding.years[rows])], past)
    return past


@kernel
def _trace_back(present: _Present, air_ratio: float, years: Floats, rows: Ints, past: Unwound) -> None:
    """Fill these rows of ``past``, whose years rise.

    In an exponential atmosphere an orbit was log(1 + air × decay × t) scale heights higher t years ago. With Δi its
    tilt from today's inclination, and ψ the node's angle from the Sun, the equations are

        slowing = (1 + air × decay × t)^-quickening
        dΩ/dt = slowing × (Ω' + Δi ∂Ω'/∂i), and likewise for ω
        di/dt = solar × sin 2ψ

    The last is integrated over each step with a steady rate of ψ, so it stays bounded however fast the node turns.
    """
    for orbit in range(len(present.node_rad)):
        inclination = present.inclination_rad[orbit]
        node = present.node_rad[orbit]
        argp = present.argp_rad[orbit]
        from_sun = present.node_from_sun_rad[orbit]
        node_rate = present.node_rad_year[orbit]
        argp_rate = present.argp_rad_year[orbit]
        node_rate_per_tilt = 2.0 * present.precession_rad_year[orbit] * math.sin(inclination)
        argp_rate_per_tilt = -5.0 * present.precession_rad_year[orbit] * math.sin(2.0 * inclination)
        decay = air_ratio * present.decay_per_year[orbit]
        age = 0.0
        tilt = 0.0
        lag_years = 0.0
        for row in rows:
            steps = math.ceil((years[row] - age) / _LONGEST_STEP_YEARS)
            step = (years[row] - age) / max(steps, 1)
            for _ in range(steps):
                slowing = (1.0 + decay * (age + step / 2)) ** -present.quickening[orbit]
                turn_from_sun = (slowing * (node_rate + node_rate_per_tilt * tilt) - TWO_PI) * step
                mean_sine = math.sin(2.0 * from_sun - turn_from_sun)
                mean_sine *= math.sin(turn_from_sun) / turn_from_sun if turn_from_sun else 1.0
                tilt_change = -present.solar_rad_year[orbit] * mean_sine * step
                mean_tilt = tilt + tilt_change / 2
                node_turn = slowing * (node_rate + node_rate_per_tilt * mean_tilt) * step
                node -= node_turn
                from_sun -= node_turn - TWO_PI * step
                argp -= slowing * (argp_rate + argp_rate_per_tilt * mean_tilt) * step
                tilt += tilt_change
                lag_years += (1.0 - slowing) * step
                age += step
            past.inclination_rad[row, orbit] = inclination + tilt
            past.node_rad[row, orbit] = wrapped(node)
            past.argp_rad[row, orbit] = wrapped(argp)
            past.doubt_years[row, orbit] = _DRAG_DOUBT * lag_years


def likely_windings(pieces: ProperElements, oldest_years: float, left_out: Ints) -> list[Winding]:
    """The best winding; the best with other air, of another age, and from the year of the launch; and none at all.

    Each has an entry for each of ``left_out``, found without the piece in that row, or with all if it is -1. A launch
    can shed pieces twice, many stages break up within months, and where drag has blurred the history the present
    angles may say more.
    """
    stride = math.ceil(len(pieces) / _MOST_PIECES)
    used = pieces.take(slice(None, None, stride))
    grid = _trial_windings(used, oldest_years)
    coherence = _coherence(unwound(used, grid), used.eccentricity)
    years = grid.years[:, None]

    def best_among(allowed: Bools) -> Ints:
        return (coherence * allowed).argmax(axis=0)

    best = coherence.argmax(axis=0)
    chosen = (
        best,
        best_among(grid.air_ratio[:, None] != grid.air_ratio[best]),
        best_among(np.abs(years - grid.years[best]) > _OTHER_AGE_SHARE * grid.years[best] + _OTHER_AGE_YEARS),
        best_among(years >= oldest_years - 1.0),
        np.zeros_like(best),
    )
    is_used = (left_out >= 0) & (left_out % stride == 0)
    column = np.where(is_used, left_out // stride, -1)
    return [Winding(grid.years[each[column]], grid.air_ratio[each[column]]) for each in chosen]


def _trial_windings(pieces: ProperElements, oldest_years: float) -> Winding:
    """Every pair of an age and a ratio of the air. The first has no age."""
    spread_rad_year = np.median(np.abs(pieces.node_rad_year - np.median(pieces.node_rad_year)))
    count = int(np.clip(oldest_years * spread_rad_year / _STEP_RAD, _FEWEST_AGES, _MOST_AGES))
    # The steps are finer for young clouds, whose nodes are still sharp.
    ages = oldest_years * np.linspace(0.0, 1.0, count) ** 1.5
    years, air_ratio = np.meshgrid(ages, _AIR_RATIOS)
    return Winding(years.ravel(), air_ratio.ravel())


def _coherence(past: Unwound, e: Floats) -> Singles:
    """Rayleigh's statistic |Σ weight × exp(i m angle)|², summed over both angles and their multiples m.

    It has a row for each winding, a column for each piece left out, and a last column for none. A nearly circular orbit
    has little weight in the perigee.
    """
    has_perigee = (e / np.hypot(e, 5 * FROZEN_E)).astype(np.float32)
    angles = [(multiple * past.node_rad, np.ones_like(has_perigee)) for multiple in _NODE_MULTIPLES]
    angles += [(multiple * past.argp_rad, has_perigee) for multiple in _PERIGEE_MULTIPLES]
    coherence = np.zeros((len(past.node_rad), len(e) + 1), np.float32)
    for angle, weight in angles:
        for terms in (weight * np.cos(angle), weight * np.sin(angle)):
            total = terms.sum(axis=1, keepdims=True)
            coherence[:, :-1] += (total - terms) ** 2
            coherence[:, -1:] += total**2
    return coherence
