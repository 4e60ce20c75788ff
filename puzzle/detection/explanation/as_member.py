"""Whether the object is a member of a cloud. The rules are applied in the order in which they bind the search."""

import math
from collections.abc import Callable

import numpy as np

from puzzle.detection import priors
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.explanation.separation import Separation
from puzzle.detection.explanation.standing import Cause, Offsets, Passage, Standing
from puzzle.detection.refinement import Breakup
from puzzle.events import ONE_REVOLUTION_SIGMA_S
from puzzle.orbits.kepler import ALONG

#: The most members that are traced beside the object. They are enough to show the cloud's scatter.
MOST_SHOWN = 300


def stored_member(inquiry: Inquiry, cloud: ListedCloud) -> Standing | None:
    """The standing of an event's fragment, whose figures the result keeps. None for any other object."""
    if cloud.event is None or inquiry.numbers.isdisjoint(cloud.members):
        return None
    event = cloud.event
    pieces = event.fragments.take(event.fragments.family == cloud.family)
    offsets = Offsets(pieces.norad_id, pieces.miss_km, pieces.sigma_km, pieces.ejection_m_s)
    is_own = np.isin(pieces.norad_id, list(inquiry.numbers))
    # Without phases, an event that paths date has no rival revolutions and a sigma that spans one.
    tells_revolutions = bool(event.rival_epochs) or event.epoch_sigma_s < ONE_REVOLUTION_SIGMA_S
    uses_phases = event.dated_by != "paths" or tells_revolutions
    with_phase = uses_phases and _has_phase(offsets.take(is_own), float(np.linalg.norm(event.position_km)))
    passage = Passage(offsets.take(is_own), offsets.take(~is_own), is_stored=True, with_phase=with_phase)
    probability = float(pieces.probability[is_own][0])
    if np.isnan(probability):
        return Standing(("listed",), passage=passage)
    return Standing(("listed",), probability, "stored", passage)


def weighed_member(
    inquiry: Inquiry, cloud: ListedCloud, separation: Separation, refitted: Callable[[], Breakup | None]
) -> Standing:
    """The standing of an object of the input. ``refitted`` gives the cloud's `refit`, and is called only if needed."""
    is_listed = not inquiry.numbers.isdisjoint(cloud.members)
    listed: tuple[Cause, ...] = ("listed",) if is_listed else ()
    barred = () if is_listed else _barred(inquiry, cloud)
    is_near = cloud.event is not None and separation.speed_m_s < inquiry.settings.ejection_speed_m_s
    if barred or not (is_listed or is_near or inquiry.may_be_piece(cloud)):
        return Standing((*barred, *_never_weighed(inquiry, cloud, separation, is_barred=bool(barred))))
    if not len(inquiry.traceable(inquiry.own)):
        return Standing((*listed, "untraceable"))
    breakup = refitted()
    if breakup is None:
        return Standing((*listed, "no_fit"))
    if cloud.event is None and not breakup.finding.parted_together:
        return Standing((*listed, "no_convergence"))

    weighed = breakup.pinch.cloud if breakup.pinch else breakup.finding
    is_own = weighed.rows == inquiry.own[0]
    if not is_own.any():
        return Standing((*listed, *_never_weighed(inquiry, cloud, separation, is_barred=False)))
    passage = _passage(inquiry, breakup)
    probability = float(weighed.probability[is_own][0])
    causes = ("fits",) if probability > 0.5 else _rejected(inquiry, cloud, breakup, passage)
    return Standing((*listed, *causes), probability, "computed", passage)


def _passage(inquiry: Inquiry, breakup: Breakup) -> Passage:
    """The offsets at the pinch point if there is one, and otherwise at the likeliest place of the convergence."""
    members = np.setdiff1d(breakup.members, inquiry.own)
    stride = max(math.ceil(len(members) / MOST_SHOWN), 1)
    rows = np.append(members[::stride], inquiry.own)
    numbers = inquiry.population.sets.norad_id[rows]
    if breakup.pinch:
        residuals = breakup.pinch.cloud.residuals(rows)
        offsets = Offsets(
            norad_id=numbers,
            miss_km=residuals.in_km(residuals.offsets),
            sigma_km=residuals.in_km(residuals.scales),
            velocity_m_s=1e3 * residuals.relative_velocity_km_s,
        )
    else:
        passes = inquiry.estimator.passes(rows, rows[:0], breakup.finding.convergence)
        offsets = Offsets(numbers, passes.miss_km, passes.sigma_km, 1e3 * passes.ejection_km_s)
    own = offsets.take([-1])
    uses_phases = breakup.pinch is None or breakup.pinch.cloud.uses_phases
    with_phase = uses_phases and _has_phase(own, inquiry.population.sets.semi_major_axis_km[rows[-1]])
    return Passage(own, offsets.take(slice(-1)), is_stored=False, with_phase=with_phase)


def _has_phase(own: Offsets, radius_km: float) -> bool:
    """With a sigma beyond a radian, a phase is nearly as likely to be anywhere."""
    return bool(own.sigma_km[0, ALONG] < radius_km)


def _barred(inquiry: Inquiry, cloud: ListedCloud) -> tuple[Cause, ...]:
    """What keeps an object out of the cloud whatever its orbit."""
    if cloud.parent in inquiry.numbers:
        return ("is_parent",)
    older = _older(inquiry, cloud, cloud.first_day)
    return older or (("in_other_event",) if inquiry.taken[inquiry.own[0]] else ())


def _older(inquiry: Inquiry, cloud: ListedCloud, day: float) -> tuple[Cause, ...]:
    """What shows that the object existed on that day. Labels that say so of most members count for nothing."""
    origins = inquiry.population.origins
    (row,) = inquiry.own
    labels_hold = 2 * np.count_nonzero(origins.existed(cloud.rows, day)) < max(len(cloud.rows), 1)
    shown: dict[Cause, bool] = {
        "seen_before": origins.first_seen_day[row] < day,
        "intact": bool(labels_hold and origins.intact[row]),
        "numbered_before": bool(labels_hold and origins.numbered_by_day[row] < day),
    }
    return tuple(cause for cause, holds in shown.items() if holds)


def _never_weighed(inquiry: Inquiry, cloud: ListedCloud, separation: Separation, is_barred: bool) -> tuple[Cause, ...]:
    """Why no fit takes the object in. Beside a rule that bars it, only its orbit is worth adding."""
    population = inquiry.population
    (row,) = inquiry.own
    is_far = separation.speed_m_s >= inquiry.settings.ejection_speed_m_s
    if is_far:
        return ("too_far",)
    if is_barred:
        return ()
    if population.in_formation[row]:
        return ("in_formation",)
    if not inquiry.estimator.around.is_piece[row]:
        return ("not_new",)
    if population.origins.launch[row] not in (0, cloud.launch):
        return ("other_launch",)
    return ("untraceable",) if np.isnan(separation.nearest_member_m_s) else ("too_far",)


def _rejected(inquiry: Inquiry, cloud: ListedCloud, breakup: Breakup, passage: Passage) -> tuple[Cause, ...]:
    """What stands out against an object that the fit gives even odds or less, and then the labels that add to it."""
    if older := _older(inquiry, cloud, breakup.day):
        return older
    assert passage.members is not None
    (speed_m_s,) = passage.own.speed_m_s
    (row,) = inquiry.own
    if np.isnan(speed_m_s):
        return ("untraceable",)
    launch = inquiry.population.origins.launch[row]
    against: dict[Cause, bool] = {
        "misses": passage.own.sigmas(passage.with_phase).max() > priors.AGREEING_SIGMAS,
        "too_fast": not (passage.members.speed_m_s >= speed_m_s).any(),
        "other_launch": bool(cloud.launch) and launch not in (0, cloud.launch),
        "no_designator": bool(cloud.launch) and launch == 0,
        "in_formation": inquiry.population.in_formation[row],
    }
    causes = tuple(cause for cause, holds in against.items() if holds) or ("weak_evidence",)
    return (*causes, "only_converges") if breakup.pinch and row in breakup.finding.members else causes
