"""What a group is like, apart from the evidence of its orbits. The priors of its origins depend on these traits."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from puzzle.detection import priors
from puzzle.detection.population.population import Population
from puzzle.dynamics.tracks import DEEP_SPACE_AXIS_KM
from puzzle.environment.bstar import BSTAR_SIGMA, ballistic_m2_kg
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.time import days_between

#: The median absolute deviation of a normal law, in sigmas.
_NORMAL_MEDIAN_DEVIATION = float(ndtri(0.75))


class Traits(NamedTuple):
    """Each field is a number or, for many groups, an array. Shares are of the members."""

    #: The logarithm of their count beyond two, which spreads out the small counts that matter most.
    size: Any
    #: One over their count. Most lone pieces are old or shed.
    fewness: Any
    #: The logarithm of their speed on each axis over that of a deployment. It is NaN unless they converge.
    speed: Any
    #: The logarithm of the scatter of their areas for their mass. A stage's covers are all alike, and fragments are
    #: not. It is NaN unless drag shows three of them.
    variety: Any
    #: The shares that are lighter than any intact object, and that are named as payloads or rocket bodies.
    light: Any
    intact: Any
    #: The share in high orbits, where covers and small satellites are too faint to be catalogued.
    high: Any
    # The last five shares add up to one.
    #: Numbered with their launch.
    with_launch: Any
    #: Numbered later than their launch, which is still young.
    young_launch: Any
    #: Of an old launch that has left few pieces.
    quiet_launch: Any
    #: Of an old launch that has left many.
    prolific_launch: Any
    #: Without a designator.
    undesignated: Any


def traits_of(population: Population, rows: Ints, speed_share: float, day: float) -> Traits:
    """``speed_share`` is the members' speed over that of a deployment. The launch's age is taken on ``day``."""
    origins = population.origins.take(rows)
    sets = population.sets.take(rows)
    ballistic = ballistic_m2_kg(sets, population.weather)
    # A file of a few objects does not date its launches, but their designators give the year.
    mid_year = (np.maximum(origins.launch // 1000, 1970) - 1970).astype("datetime64[Y]") + np.timedelta64(182, "D")
    launch_day = np.where(np.isnan(origins.launch_day), days_between(population.as_of, mid_year), origins.launch_day)
    # This falls smoothly from one to zero, and is a half at the age of a young launch.
    young = 1 / (1 + (np.maximum(day - launch_day, 0.0) / priors.YOUNG_LAUNCH_DAYS) ** 4)
    later = (origins.launch > 0) & ~origins.came_with_launch
    is_prolific = bool(later.any() and origins.earlier_pieces[later].min() >= priors.MANY_PIECES)
    old = float(np.mean(later * (1 - young)))
    return Traits(
        size=float(np.log(max(len(rows) - 2, 1))),
        fewness=1 / len(rows),
        speed=float(np.log(speed_share)),
        variety=_variety(sets.bstar, ballistic),
        light=float(np.mean(ballistic > DRAG_COEFFICIENT * priors.LIGHTEST_INTACT_M2_KG)),
        intact=float(origins.intact.mean()),
        high=float(np.mean(sets.semi_major_axis_km >= DEEP_SPACE_AXIS_KM)),
        with_launch=float(origins.came_with_launch.mean()),
        young_launch=float(np.mean(later * young)),
        quiet_launch=0.0 if is_prolific else old,
        prolific_launch=old if is_prolific else 0.0,
        undesignated=float(np.mean(origins.launch == 0)),
    )


def _variety(bstar: Floats, ballistic_m2_kg: Floats) -> float:
    """The median deviation is not swayed by an odd member. Equal objects still scatter by the error of B*.

    A B* says nothing if it is within its noise, or if another set has the very same, which marks a default value.
    """
    _, first, counts = np.unique(bstar, return_index=True, return_counts=True)
    unshared = first[counts == 1]
    is_measured = (bstar[unshared] > BSTAR_SIGMA) & (ballistic_m2_kg[unshared] > 0)
    logs = np.log(ballistic_m2_kg[unshared[is_measured]])
    if len(logs) < 3:
        return np.nan
    sigma = np.median(np.abs(logs - np.median(logs))) / _NORMAL_MEDIAN_DEVIATION
    return float(np.log(np.hypot(sigma, priors.OWN_RATIO_SIGMA)))
