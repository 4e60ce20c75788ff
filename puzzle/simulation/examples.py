"""A whole simulated case from a few words, for tests and trials."""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError, check_range
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant
from puzzle.simulation.background import (
    IMPACTOR_NUMBER,
    PARENT_NUMBER,
    crossing_orbit,
    random_phases,
    simulated_background,
)
from puzzle.simulation.labels import labelled
from puzzle.simulation.scenario import Listing, Parent, Simulation, simulate, state_at

#: Perigee and apogee height in km, and inclination in degrees.
Orbit = tuple[float, float, float]

ORBITS: dict[str, Orbit] = {
    "leo": (800.0, 830.0, 98.7),
    "meo": (20_100.0, 20_300.0, 55.0),
    "geo": (35_770.0, 35_800.0, 4.0),
    "transfer": (500.0, 35_800.0, 27.0),
}
EXAMPLE_EPOCH = instant("2024-03-01T12:34:56Z")


def example(
    orbit: str | Orbit = "leo",
    *,
    fragments: int = 30,
    impactor_fragments: int | None = None,
    age_days: float = 8.0,
    listed: Listing = "before",
    background: int = 200,
    anonymous: bool = False,
    seed: int = 0,
) -> Simulation:
    """The simulated explosion of a rocket body, or a collision with it, among unrelated objects.

    Args:
        orbit: ``leo``, ``meo``, ``geo`` or ``transfer``; or the heights of perigee and apogee in km, and the
            inclination in degrees.
        fragments: How many of its pieces are catalogued.
        impactor_fragments: If given, even as zero, a second body hits it instead, with that many catalogued pieces.
        age_days: The time from the event to the catalogue.
        listed: Which sets of the parent the catalogue has: from ``before`` the event, ``after`` it, ``both``, or
            ``absent``.
        background: How many unrelated objects there are.
        anonymous: Whether the fragments lack names and designators.
        seed: The seed of the random draws.
    """
    rng = np.random.default_rng(seed)
    as_of = after(EXAMPLE_EPOCH, age_days * DAY_S)
    target = invented_parent(orbit, EXAMPLE_EPOCH, rng)
    parents = [Parent(target, fragments, listed=listed)]
    if impactor_fragments is not None:
        parents.append(Parent(invented_impactor(target, EXAMPLE_EPOCH, rng), impactor_fragments, listed=listed))
    others = simulated_background(background, as_of, rng)
    return simulate(parents, EXAMPLE_EPOCH, as_of, rng, background=others, anonymous=anonymous)


def invented_parent(orbit: str | Orbit, epoch: np.datetime64, rng: np.random.Generator) -> Catalogue:
    """A rocket body in this orbit, with a set at the epoch."""
    if isinstance(orbit, str) and orbit not in ORBITS:
        raise PuzzleError(f"the named orbits are {', '.join(ORBITS)}, not {orbit!r}")
    perigee, apogee, inclination = ORBITS[orbit] if isinstance(orbit, str) else orbit
    check_range("the perigee height", perigee, (150.0, 100_000.0), "km")
    check_range("the apogee height", apogee, (perigee, 100_000.0), "km")
    check_range("the inclination", inclination, (0.0, 170.0), "degrees")
    perigees, apogees, inclinations, bstar = np.array([[perigee], [apogee], [inclination], [0.0]])
    sets = random_phases(np.array([epoch]), perigees, apogees, inclinations, bstar, rng)
    return labelled(sets, np.array([PARENT_NUMBER]), "SIMULATED STAGE R/B", "1990-498B")


def invented_impactor(target: Catalogue, epoch: np.datetime64, rng: np.random.Generator) -> Catalogue:
    """A payload that hits the target at the epoch."""
    sets = crossing_orbit(epoch, *state_at(target, epoch), rng)
    return labelled(sets, np.array([IMPACTOR_NUMBER]), "SIMULATED IMPACTOR", "1990-499A")
