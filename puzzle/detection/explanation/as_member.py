"""Whether the object is a member of a cloud. The rules are applied in the order in which they bind the search."""

from collections.abc import Callable

import numpy as np

from puzzle.detection import priors
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.explanation.separation import Separation
from puzzle.detection.explanation.standing import Cause, Offsets, Passage, Standing
from puzzle.detection.refinement import Breakup
from puzzle.orbits.kepler import ALONG

#: So many members are traced beside the object. That is enough to show their scatter.
MOST_SHOWN = 300
#: A tenth of the shortest period.
_WITHIN_REVOLUTION_S = 500.0


def stored_member(inquiry: Inquiry, cloud: ListedCloud) -> Standing | None:
    """Of a fragment of an event, whose figures the result keeps."""
    if cloud.event is None or inquiry.numbers.isdisjoint(cloud.members):
        return None
    pieces = cloud.event.fragments.take(cloud.event.fragments.family == cloud.family)
    offsets = Offsets(pieces.norad_id, pieces.miss_km, pieces.sigma_km, pieces.ejection_m_s)
    is_own = np.isin(pieces.norad_id, list(inquiry.numbers))
    event = cloud.event
    # Where paths alone date an event, it has no rival revolutions and a sigma that spans one.
    uses_phases = event.dated_by != "paths" or bool(event.rival_epochs) or event.epoch_sigma_s < _WITHIN_REVOLUTION_S
    with_phase = uses_phases and _has_phase(offsets.take(is_own), float(np.linalg.norm(event.position_km)))
    passage = Passage(offsets.take(is_own), offsets.take(~is_own), is_stored=True, with_phase=with_phase)
    probability = float(pieces.probability[is_own][0])
    if np.isnan(probability):
        return Standing(("listed",), passage=passage)
    return Standing(("listed",), probability, "stored", passage)


def weighed_member(
    inquiry: Inquiry, cloud: ListedCloud, separation: Separation, fitted: Callable[[], Breakup | None]
) -> Standing:
    """Of an object that the input holds. ``fitted`` gives the cloud's `refit`, and is called only if that can tell."""
    is_listed = not inquiry.numbers.isdisjoint(cloud.members)
    listed: tuple[Cause, ...] = ("listed",) if is_listed else ()
    barred = () if is_listed else _barred(inquiry, cloud)
    is_near = cloud.event is not None and separation.speed_m_s < inquiry.settings.ejection_speed_m_s
    if barred or not (is_listed or is_near or inquiry.may_be_piece(cloud)):
        return Standing((*barred, *_never_weighed(inquiry, cloud, separation, is_barred=bool(barred))))
    if not len(inquiry.traceable(inquiry.own)):
        return Standing((*listed, "untraceable"))
    breakup = fitted()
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
    rows = np.append(members[:: max(-(-len(members) // MOST_SHOWN), 1)], inquiry.own)
    numbers = inquiry.population.sets.norad_id[rows]
    if breakup.pinch:
        seen = breakup.pinch.cloud.residuals(rows)
        offsets = Offsets(numbers, seen.in_km(seen.offsets), seen.in_km(seen.scales), 1e3 * seen.relative_velocity_km_s)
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
    if is_far or is_barred:
        return ("too_far",) if is_far else ()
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
