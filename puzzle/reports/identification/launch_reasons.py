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

#: A factor of the density is mentioned if it is at least twice, or at most half, that of a uniform law.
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


def against_range(name: str, values: Floats, decimals: int, unit: str) -> str:
    """Where the first value lies against the range of the others, judged by the digits that are shown."""
    value, low, high = np.round([values[0], *np.percentile(values[1:], _PERCENTILES)], decimals)
    side = "below" if value < low else "above" if value > high else "within"
    pattern = f",.{decimals}f"
    return f"Its {name}, {value:{pattern}}{unit}, is {side} the cloud's {low:{pattern}} to {high:{pattern}}{unit}."


def _in_cloud(orbits: LabelledOrbits, row: int, pieces: Ints, fit: CloudFit) -> list[str]:
    elements = orbits.elements
    rows = np.append(row, pieces)
    inclination_deg = np.degrees(elements.inclination_rad[rows])
    # In low orbit the Laplace plane is the equator, to the digits shown.
    is_usual = abs(inclination_deg[0] - np.degrees(orbits.sets.inclination_rad[row])) < 0.02
    years = float(fit.years)
    node = f"Traced back about {wording.count(round(years), 'year')}, its node" if years >= 1 else "Its node"
    lines = [
        f"The cloud has {wording.count(len(pieces), 'catalogued piece')}.",
        against_range("inclination" if is_usual else "inclination to the Laplace plane", inclination_deg, 2, "°"),
        against_range("perigee", np.exp(elements.log_perigee[rows]), 0, " km"),
        against_range("apogee", np.exp(elements.log_apogee[rows]), 0, " km"),
        _factor_sentence(node, float(fit.node)) or "Its node says little for or against.",
        _factor_sentence("The direction of its perigee", float(fit.perigee)),
        _factor_sentence("Its B*", float(fit.drag)),
    ]
    return [line for line in lines if line]


def _factor_sentence(subject: str, factor: float) -> str | None:
    if factor >= _TELLING:
        return f"{subject} fits the cloud {_times(factor)} times as well as a random one."
    if factor <= 1 / _TELLING:
        return f"{subject} speaks against the cloud: a random one fits {_times(1 / factor)} times as well."
    return None


def _times(factor: float) -> str:
    return "over 100" if factor > 100 else rough(factor, 1 if factor < 10 else 2)


def _beside_one(orbits: LabelledOrbits, row: int, candidate: Candidate) -> list[str]:
    pair = orbits.elements.take([candidate.closest, row])
    inclination_deg = _gap(np.degrees(pair.inclination_rad))
    node_deg = abs(wrapped(_gap(np.degrees(pair.node_rad)), 360.0))
    perigee_km = _gap(np.exp(pair.log_perigee))
    apogee_km = _gap(np.exp(pair.log_apogee))
    closest = {key: getattr(orbits.objects, key)[candidate.closest] for key in ("norad_id", "name", "designator")}
    pieces = "no catalogued debris"
    if candidate.pieces:
        pieces = f"only {wording.count(candidate.pieces, 'catalogued piece')}"
    return [
        f"The launch has {pieces}, so this rests on single objects.",
        f"It differs from {wording.label(closest)} by {inclination_deg:.2f}° in inclination, {node_deg:.1f}° in node, "
        f"{perigee_km:,.0f} km in perigee and {apogee_km:,.0f} km in apogee.",
    ]


def _gap(pair: Floats) -> float:
    return abs(float(pair[1] - pair[0]))
