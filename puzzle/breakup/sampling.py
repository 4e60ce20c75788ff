"""Draw the pieces of a break-up, with each body's mass conserved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.breakup import laws
from puzzle.breakup.event import Breakup
from puzzle.breakup.ranges import SIZE_RANGE_M
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints

#: About 1.5 GB at the peak. Two satellites of three tonnes, followed down to 1 mm, stay below it.
MAX_FRAGMENTS = 10_000_000

#: The fewest and the most large pieces that share the mass which the power law leaves over.
_REMNANTS = (2, 8)


@dataclass(frozen=True, eq=False, repr=False)
class Pieces(Columns):
    """Modelled fragments."""

    #: Index into `Breakup.bodies`.
    body: Ints
    size_m: Floats
    area_m2: Floats
    area_to_mass_m2_kg: Floats
    mass_kg: Floats
    #: Relative to the piece's own body, in any axes since all directions are alike: shape (n, 3).
    ejection_m_s: Floats
    #: Whether the piece is what the power law left of its body.
    remnant: Bools

    @property
    def speed_m_s(self) -> Floats:
        return np.linalg.norm(self.ejection_m_s, axis=1)


@dataclass(frozen=True, eq=False)
class Cloud:
    """One draw of a break-up. The three masses add up to those of the bodies."""

    pieces: Pieces
    min_size_m: float
    #: In pieces below the least size.
    unsampled_mass_kg: float
    #: Pieces that the power law asks for and their body cannot supply.
    discarded_count: int

    @property
    def sampled_mass_kg(self) -> float:
        return float(self.pieces.mass_kg[~self.pieces.remnant].sum())

    @property
    def remnant_mass_kg(self) -> float:
        return float(self.pieces.mass_kg[self.pieces.remnant].sum())

    def summary(self) -> dict[str, float]:
        """The counts and the mass budget, for JSON."""
        return {
            "sampled_count": int((~self.pieces.remnant).sum()),
            "remnant_count": int(self.pieces.remnant.sum()),
            "discarded_count": self.discarded_count,
            "sampled_mass_kg": self.sampled_mass_kg,
            "remnant_mass_kg": self.remnant_mass_kg,
            "unsampled_mass_kg": self.unsampled_mass_kg,
        }


class _SmallPieces(NamedTuple):
    """The expected pieces from 1 mm to the least size, which are not drawn."""

    #: Of one piece, in rising order.
    mass_kg: Floats
    #: Of all pieces up to that mass.
    cumulative_kg: Floats


def sample_cloud(breakup: Breakup, min_size_m: float, rng: np.random.Generator) -> Cloud:
    """Draw a cloud. Each body makes a share of the pieces in proportion to its broken mass.

    Args:
        breakup: What `explosion` or `collision` gave.
        min_size_m: The characteristic length of the smallest piece to draw, in m.
        rng: The source of random numbers, such as ``numpy.random.default_rng(1)``.
    """
    expected = breakup.expected_count(min_size_m)
    if expected > MAX_FRAGMENTS:
        enough_m = 1.01 * min_size_m * (expected / MAX_FRAGMENTS) ** (1.0 / laws.SIZE_EXPONENT[breakup.kind])
        raise PuzzleError(
            f"this break-up has {expected:,.0f} pieces of {min_size_m:g} m or more, and at most {MAX_FRAGMENTS:,} "
            f"can be sampled: raise the least size to {enough_m:.3g} m"
        )
    shares = np.array(breakup.broken_mass_kg) / (breakup.mass_involved_kg or 1.0)
    # Rounding the running total keeps the sum of the bodies' counts.
    counts = np.diff(np.rint(int(expected) * np.cumsum(shares)).astype(int), prepend=0)
    tables = []
    discarded = 0
    for index, body in enumerate(breakup.bodies):
        fragments = _fragments(breakup, index, counts[index], min_size_m, rng)
        small = _small_pieces(breakup, index, shares[index], min_size_m)
        fits, small_kg = _within_budget(fragments, small, breakup.broken_mass_kg[index])
        fits &= fragments.size_m <= laws.intact_size_m(body.mass_kg)
        fragments = fragments if fits.all() else fragments.take(fits)
        remnants = _remnants(breakup, index, body.mass_kg - fragments.mass_kg.sum() - small_kg, rng)
        tables += [fragments, remnants.take(remnants.size_m >= min_size_m)]
        discarded += int(counts[index]) - len(fragments)
    pieces = Pieces.concatenate(tables)
    unsampled_kg = sum(body.mass_kg for body in breakup.bodies) - float(pieces.mass_kg.sum())
    return Cloud(pieces, min_size_m, max(unsampled_kg, 0.0), discarded)


def _fragments(breakup: Breakup, index: int, count: int, min_size_m: float, rng: np.random.Generator) -> Pieces:
    """The model in the paper's order: size, A/M, area, mass, velocity."""
    size = min_size_m * np.exp(rng.standard_exponential(count) / laws.SIZE_EXPONENT[breakup.kind])
    area_to_mass = laws.draw_area_to_mass(size, breakup.bodies[index].parent_type, rng)
    area = laws.area_m2(size)
    ejection = laws.draw_ejection(area_to_mass, breakup.kind, rng)
    return Pieces(
        body=np.full(count, index),
        size_m=size,
        area_m2=area,
        area_to_mass_m2_kg=area_to_mass,
        mass_kg=area / area_to_mass,
        ejection_m_s=ejection,
        remnant=np.zeros(count, bool),
    )


def _small_pieces(breakup: Breakup, index: int, share: float, min_size_m: float) -> _SmallPieces:
    """By quadrature over size, and over six sigmas to each side in every component of the law of A/M."""
    body = breakup.bodies[index]
    largest_m = np.clip(laws.intact_size_m(body.mass_kg), SIZE_RANGE_M[0], min_size_m)
    sizes, counts = laws.size_bins(breakup.kind, SIZE_RANGE_M[0], float(largest_m))
    weights, means, sigmas = laws.area_to_mass_components(sizes, body.parent_type)
    deviation = np.linspace(-6.0, 6.0, 25)[:, None, None]
    normal = np.exp(-0.5 * deviation**2)
    mass = (laws.area_m2(sizes) / 10.0 ** (means + sigmas * deviation)).ravel()
    number = (share * breakup.count_above_1_m * counts * weights * normal / normal.sum()).ravel()
    order = np.argsort(mass, kind="stable")
    return _SmallPieces(mass[order], np.cumsum((mass * number)[order]))


def _within_budget(fragments: Pieces, small: _SmallPieces, budget_kg: float) -> tuple[Bools, float]:
    """Which fragments the broken mass can supply, and how much of it goes into pieces too small to be drawn.

    The budget is filled from the lightest piece up, which loses the fewest. The small pieces take their turn with the
    rest, so the large end of a cloud does not depend on how far down it is sampled.
    """
    small_kg = float(small.cumulative_kg[-1])
    if fragments.mass_kg.sum() + small_kg <= budget_kg:
        return np.ones(len(fragments), bool), small_kg
    rising = np.sort(fragments.mass_kg)
    spent_kg = np.cumsum(rising) + np.interp(rising, small.mass_kg, small.cumulative_kg)
    kept = rising[spent_kg <= budget_kg]
    return fragments.mass_kg <= kept.max(initial=0.0), min(small_kg, budget_kg - float(kept.sum()))


def _remnants(breakup: Breakup, index: int, mass_kg: float, rng: np.random.Generator) -> Pieces:
    """What is left of a body: a few large pieces if it broke up whole, or else itself, on its old orbit."""
    shattered = breakup.broken_mass_kg[index] >= breakup.bodies[index].mass_kg * (1.0 - 1e-12)
    count = int(rng.integers(*_REMNANTS, endpoint=True)) if shattered else 1
    mass = mass_kg * rng.dirichlet(np.ones(count))
    mass = mass[mass > 0.0]
    size = laws.intact_size_m(mass)
    area = laws.area_m2(size)
    ejection = laws.draw_ejection(area / mass, breakup.kind, rng) if shattered else np.zeros((len(mass), 3))
    return Pieces(
        body=np.full(len(mass), index),
        size_m=size,
        area_m2=area,
        area_to_mass_m2_kg=area / mass,
        mass_kg=mass,
        ejection_m_s=ejection,
        remnant=np.ones(len(mass), bool),
    )
