"""The answer for one role in one cloud: a probability, the offsets behind it, and what decided."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from puzzle.numerics.arrays import Columns, Floats, Ints
from puzzle.orbits.kepler import ALONG

Cause = Literal[
    # Its place in the result.
    "listed",
    "named",
    "impactor",
    "is_parent",
    "in_other_event",
    # Its labels and its history.
    "seen_before",
    "numbered_before",
    "intact",
    "in_formation",
    "not_new",
    "other_launch",
    "no_designator",
    "not_older",
    "no_body",
    "labels",
    "no_jump",
    # Its orbit.
    "fits",
    "misses",
    "too_fast",
    "weak_evidence",
    "only_converges",
    "orbit",
    "rivals",
    "too_far",
    "crowded_out",
    "untraceable",
    # Why there is no figure.
    "no_convergence",
    "no_fit",
    "not_in_input",
]


@dataclass(frozen=True, eq=False, repr=False)
class Offsets(Columns):
    """How some objects pass a cloud's place. Triples are radial, along-track and cross-track, and NaN if unknown."""

    norad_id: Ints
    miss_km: Floats
    sigma_km: Floats
    #: Relative to the cloud's centre or, in stored figures, to its parent.
    velocity_m_s: Floats

    @property
    def speed_m_s(self) -> Floats:
        return np.linalg.norm(self.velocity_m_s, axis=1)

    def sigmas(self, with_phase: bool) -> Floats:
        """The size of each offset over its sigma. Those that are unknown or do not count are zero."""
        sigmas = np.nan_to_num(np.abs(self.miss_km / self.sigma_km))
        sigmas[:, ALONG] *= with_phase
        return sigmas


class Passage(NamedTuple):
    """The object's offsets, beside those of the cloud's other members by the same fit."""

    own: Offsets
    members: Offsets | None
    is_stored: bool
    #: Whether the offset along the track counts as evidence.
    with_phase: bool


class Contest(NamedTuple):
    """The object against the likeliest other parent: natural log odds, which are negative where the other leads."""

    rival: int
    by_orbit: float
    by_labels: float
    by_jump: float

    @property
    def log_odds(self) -> float:
        return self.by_orbit + self.by_labels + self.by_jump


class Standing(NamedTuple):
    """How the object stands to a cloud in one role."""

    #: The first cause is the one that decided.
    causes: tuple[Cause, ...]
    #: None where a rule decided, or where no model applies.
    probability: float | None = None
    #: A ``bound`` is an upper limit that follows from the stored probabilities of others.
    basis: Literal["stored", "computed", "bound"] | None = None
    passage: Passage | None = None
    contest: Contest | None = None
    #: The evidence on a possible parent, in the search's own sentences.
    evidence: tuple[str, ...] = ()
