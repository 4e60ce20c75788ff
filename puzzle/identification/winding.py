"""How far precession has wound a cloud's nodes and perigees since its break-up.

All pieces start in nearly one plane. Each is traced back at its own rates, which were slower when drag had not yet
brought it down. Near the sun-synchronous rate the Sun tilts a plane by up to 0.05° a year, which changes the rate, so
that the node swings about the Sun like a pendulum. The cloud's age, and the mean density of the air since then as a
multiple of today's, are those that bring the traced nodes and perigees closest together.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.identification.gap_laws import Singles
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import kernel
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.j2 import FROZEN_E

#: From solar maximum to minimum, the air at 800 km thins about twentyfold.
_AIR_RATIOS = np.array([0.1, 0.3, 0.6, 1.0, 2.0, 4.0])
#: One step in age turns a typical piece by this much against the others, within these numbers of steps.
_STEP_RAD = 0.08
_STEPS = (60, 500)
#: The pendulum's period is about 25 years.
_LONGEST_STEP_YEARS = 0.5
#: Assumed: one B* gives the drag of past years to within this share.
_DRAG_DOUBT = 0.3
#: So many pieces are plenty for two unknowns.
_MOST_PIECES = 120
#: The higher multiples of an angle reward a sharp core among pieces that drag has scattered.
_NODE_MULTIPLES = (1, 2, 4)
_PERIGEE_MULTIPLES = (1, 2)
_TRACED = (
    *("inclination_rad", "node_rad", "argp_rad", "node_from_sun_rad", "node_rad_year", "argp_rad_year"),
    *("precession_rad_year", "solar_rad_year", "decay_per_year", "quickening"),
)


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


def unwound(elements: ProperElements, winding: Winding) -> Unwound:
    """Every orbit under every winding."""
    columns = tuple(np.array(getattr(elements, name)) for name in _TRACED)
    states = np.empty((4, len(winding.years), len(elements)), np.float32)
    for ratio in np.unique(winding.air_ratio):
        rows = np.flatnonzero(winding.air_ratio == ratio)
        _trace_back(columns, float(ratio), np.array(winding.years), rows[np.argsort(winding.years[rows])], states)
    return Unwound(*states)


@kernel
def _trace_back(columns: tuple[Floats, ...], air_ratio: float, years: Floats, rows: Ints, states: Floats) -> None:
    """Fill these rows of the states, whose years rise.

    In an exponential atmosphere an orbit was log(1 + t × decay) scale heights higher t years ago. The Sun's term is
    integrated over each step with a steady node rate, so it stays bounded however fast the node turns.
    """
    inclinations, nodes, argps, from_suns, node_rates, argp_rates, precessions, solar_rates, decays, quickenings = (
        columns
    )
    for orbit in range(len(nodes)):
        inclination = inclinations[orbit]
        node = nodes[orbit]
        argp = argps[orbit]
        from_sun = from_suns[orbit]
        node_rate = node_rates[orbit]
        argp_rate = argp_rates[orbit]
        node_rate_per_tilt = 2.0 * precessions[orbit] * math.sin(inclination)
        argp_rate_per_tilt = -5.0 * precessions[orbit] * math.sin(2.0 * inclination)
        age = lag_years = tilt = 0.0
        for row in rows:
            steps = math.ceil((years[row] - age) / _LONGEST_STEP_YEARS)
            step = (years[row] - age) / max(steps, 1)
            for _ in range(steps):
                slowing = (1.0 + air_ratio * decays[orbit] * (age + step / 2)) ** -quickenings[orbit]
                turn = (slowing * (node_rate + node_rate_per_tilt * tilt) - TWO_PI) * step
                push = -solar_rates[orbit] * step * math.sin(2.0 * from_sun - turn)
                push *= math.sin(turn) / turn if turn else 1.0
                node_turn = slowing * (node_rate + node_rate_per_tilt * (tilt + push / 2)) * step
                node -= node_turn
                from_sun -= node_turn - TWO_PI * step
                argp -= slowing * (argp_rate + argp_rate_per_tilt * (tilt + push / 2)) * step
                tilt += push
                lag_years += (1.0 - slowing) * step
                age += step
            states[0, row, orbit] = inclination + tilt
            states[1, row, orbit] = wrapped(node)
            states[2, row, orbit] = wrapped(argp)
            states[3, row, orbit] = _DRAG_DOUBT * lag_years


def likely_windings(pieces: ProperElements, oldest_years: float, left_out: Ints) -> list[Winding]:
    """The best winding, the best with other air, the best from the year of the launch, and no winding at all.

    Each has an entry for each of ``left_out``, found without the piece in that row, or with all if it is -1. Many
    stages break up within months, and where drag has blurred the history the present angles may say more.
    """
    stride = -(-len(pieces) // _MOST_PIECES)
    used = pieces.take(slice(None, None, stride))
    spread_rad_year = np.median(np.abs(used.node_rad_year - np.median(used.node_rad_year)))
    steps = int(np.clip(oldest_years * spread_rad_year / _STEP_RAD, *_STEPS))
    # The steps are finer for young clouds, whose nodes are still sharp.
    years, ratios = map(np.ravel, np.meshgrid(oldest_years * np.linspace(0.0, 1.0, steps) ** 1.5, _AIR_RATIOS))
    coherence = _coherence(unwound(used, Winding(years, ratios)), used.eccentricity)
    best = coherence.argmax(axis=0)
    with_other_air = (coherence * (ratios[:, None] != ratios[best])).argmax(axis=0)
    at_launch = (coherence * (years[:, None] >= oldest_years - 1.0)).argmax(axis=0)
    column = np.where((left_out >= 0) & (left_out % stride == 0), left_out // stride, -1)
    chosen = (best, with_other_air, at_launch, np.zeros_like(best))
    return [Winding(years[each[column]], ratios[each[column]]) for each in chosen]


def _coherence(past: Unwound, e: Floats) -> Singles:
    """Rayleigh's statistic, with a column for each piece left out, and a last one for none."""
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
