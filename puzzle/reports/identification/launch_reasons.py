"""A launch's name, and in words why an object may come from it."""

from collections import Counter

import numpy as np

from puzzle.identification.cloud_density import CloudFit
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.ranking import Candidate
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.rounding import rough
from puzzle.text import wording

#: A factor of the density is mentioned if it makes the orbit so many times more or less likely than an even law does.
_TELLING = 2.0
#: A cloud's range is that of nine pieces in ten.
_PERCENTILES = (5, 95)


def launch_name(orbits: LabelledOrbits, candidate: Candidate) -> str:
    """The commonest name of its debris or, if it has no cloud, that of its object closest to the one asked about."""
    if candidate.cloud is None:
        return str(orbits.objects.name[candidate.closest])
    names = Counter(filter(None, orbits.objects.name[orbits.debris_of(candidate.launch)]))
    return names.most_common(1)[0][0] if names else ""


def reasons(orbits: LabelledOrbits, row: int, candidate: Candidate) -> list[str]:
    """What speaks for the launch, and what against."""
    if candidate.cloud is None:
        return _beside_one(orbits, row, candidate)
    pieces = orbits.debris_of(candidate.launch)
    return _in_cloud(orbits, row, pieces[pieces != row], candidate.cloud)


def _in_cloud(orbits: LabelledOrbits, row: int, pieces: Ints, fit: CloudFit) -> list[str]:
    def against_range(name: str, values: Floats, pattern: str, unit: str) -> str:
        low, high = np.percentile(values[1:], _PERCENTILES)
        side = "below" if values[0] < low else "above" if values[0] > high else "within"
        return (
            f"Its {name}, {values[0]:{pattern}}{unit}, is {side} the cloud's {low:{pattern}} to {high:{pattern}}{unit}."
        )

    elements = orbits.elements
    rows = np.append(row, pieces)
    inclination_deg = np.degrees(elements.inclination_rad[rows])
    # In low orbit the Laplace plane is the equator, to the digits shown.
    is_usual = abs(inclination_deg[0] - np.degrees(orbits.sets.inclination_rad[row])) < 0.02
    lines = [
        f"The cloud has {wording.count(len(pieces), 'catalogued piece')}.",
        against_range("inclination" if is_usual else "inclination to the Laplace plane", inclination_deg, ".2f", "°"),
        against_range("perigee", np.exp(elements.log_perigee[rows]), ",.0f", " km"),
        against_range("apogee", np.exp(elements.log_apogee[rows]), ",.0f", " km"),
    ]
    traced = f"Traced back about {wording.count(round(float(fit.years)), 'year')}, its" if fit.years >= 1 else "Its"
    subjects = ((f"{traced} node", fit.node), ("The direction of its perigee", fit.perigee), ("Its B*", fit.drag))
    for subject, factor in subjects:
        if factor >= _TELLING:
            lines.append(f"{subject} fits the cloud {_times(float(factor))} times as well as a random one.")
        elif factor <= 1 / _TELLING:
            lines.append(
                f"{subject} speaks against the cloud: a random one fits {_times(float(1 / factor))} times as well."
            )
    if 1 / _TELLING < fit.node < _TELLING:
        lines.append("Its node says little for or against.")
    return lines


def _times(factor: float) -> str:
    return "over 100" if factor > 100 else rough(factor, 1 if factor < 10 else 2)


def _beside_one(orbits: LabelledOrbits, row: int, candidate: Candidate) -> list[str]:
    elements = orbits.elements
    other = candidate.closest

    def gap(values: Floats) -> float:
        return abs(float(values[0] - values[1]))

    pair = [row, other]
    name = wording.label({key: getattr(orbits.objects, key)[other] for key in ("norad_id", "name", "designator")})
    pieces = (
        f"only {wording.count(candidate.pieces, 'catalogued piece')}" if candidate.pieces else "no catalogued debris"
    )
    node_deg = abs(np.degrees(wrapped(gap(elements.node_rad[pair]))))
    return [
        f"The launch has {pieces}, so this rests on single objects.",
        f"It differs from {name} by {np.degrees(gap(elements.inclination_rad[pair])):.2f}° in inclination, "
        f"{node_deg:.1f}° in node, {gap(np.exp(elements.log_perigee[pair])):,.0f} km in perigee "
        f"and {gap(np.exp(elements.log_apogee[pair])):,.0f} km in apogee.",
    ]
