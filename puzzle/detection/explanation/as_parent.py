"""Whether the object is the parent of a cloud."""

from collections.abc import Callable, Sequence

import numpy as np

from puzzle.detection import fitted, priors
from puzzle.detection.attribution.at_event import PopulationAtEvent, jump_factor
from puzzle.detection.attribution.bodies import MAY_HAVE_STRUCK
from puzzle.detection.attribution.parent_evidence import from_convergence, from_pinch_and_convergence
from puzzle.detection.attribution.parents import ParentEvidence, describe_candidate
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.explanation.separation import Separation
from puzzle.detection.explanation.standing import Cause, Contest, Offsets, Passage, Standing
from puzzle.detection.refinement import Breakup
from puzzle.events import ParentCandidate
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.kepler import ALONG, local_axes

#: The least odds by which a rival must lead to be given as the cause. Less is customarily not worth a mention.
_CLEAR_ODDS = 3.0


def stored_parent(inquiry: Inquiry, cloud: ListedCloud) -> Standing | None:
    """The standing of the parent, or of a candidate that the result lists. None for any other object."""
    causes: tuple[Cause, ...] = ("named",) if cloud.parent in inquiry.numbers else ("listed",)
    for candidate in _with_impactor(cloud):
        if candidate.norad_id in inquiry.numbers:
            if "listed" in causes and is_impactor(candidate.reasons):
                causes = ("impactor",)
            if candidate.probability is None:  # An operator may confirm any object.
                return Standing(causes)
            return Standing(causes, candidate.probability, "stored", evidence=candidate.reasons)
    return Standing(causes) if cloud.parent in inquiry.numbers else None


def weighed_parent(
    inquiry: Inquiry, cloud: ListedCloud, separation: Separation, refitted: Callable[[], Breakup | None]
) -> Standing:
    """The standing of an object of the input. ``refitted`` gives the cloud's `refit`, and is called only if needed."""
    if cloud.event is None:
        return _of_debris(inquiry, cloud, separation, refitted)
    at_event = inquiry.at_event(cloud)
    stored = stored_parent(inquiry, cloud)
    existed = bool(at_event.existed(inquiry.own, cloud.rows)[0])
    if stored and "impactor" in stored.causes:
        return stored
    if stored is None:
        if not existed:
            return Standing(("not_older",))
        if not (separation.speed_m_s < inquiry.settings.pair_speed_m_s or inquiry.is_candidate(cloud)):
            return Standing(_never_weighed(inquiry, cloud, separation, at_pinch=cloud.has_place))
    breakup = refitted()
    if breakup is None:
        return stored or Standing(("no_fit",), _bound(cloud), "bound")
    evidence = _evidence(inquiry, at_event, breakup)
    if inquiry.own[0] not in evidence.rows:
        return stored or Standing(_never_weighed(inquiry, cloud, separation, at_pinch=breakup.pinch is not None))

    index = int(np.flatnonzero(evidence.rows == inquiry.own[0])[0])
    if stored is None:
        words = describe_candidate(at_event, evidence, index, np.nan, cloud.rows, cloud.launch, cloud.family).reasons
        standing = Standing((), _bound(cloud), "bound", evidence=words)
    else:
        standing = stored
    contest = _contest_of_event(inquiry, cloud, evidence) if existed else None
    causes = standing.causes
    if "named" not in causes:
        log_ratio = evidence.log_likelihood_ratio[index]
        causes += (_lost_by(inquiry, cloud, contest, log_ratio) if existed else "not_older",)
    return standing._replace(causes=causes, passage=_passage(inquiry, evidence, index), contest=contest)


def _contest_of_event(inquiry: Inquiry, cloud: ListedCloud, evidence: ParentEvidence) -> Contest | None:
    """Against the first other candidate that existed before. None if the new fit ranks them unlike the result."""
    at_event = inquiry.at_event(cloud)
    listed = _candidates(cloud)
    own_place = next((k for k, each in enumerate(listed) if each.norad_id in inquiry.numbers), len(listed))
    for place, candidate in enumerate(listed):
        rivals = inquiry.rows_of([candidate.norad_id])
        if place == own_place or not at_event.existed(rivals, cloud.rows).any():
            continue
        if not _is_likely(listed[min(place, own_place)].probability):
            return None
        jump = jump_factor(at_event.jump_m_s(evidence.rows))
        contest = _contest(inquiry, evidence.rows, rivals, evidence.log_likelihood_ratio, evidence.prior, jump)
        is_listed_first = own_place < place
        return contest if contest and (contest.log_odds > 0) == is_listed_first else None
    return None


def _of_debris(
    inquiry: Inquiry, cloud: ListedCloud, separation: Separation, refitted: Callable[[], Breakup | None]
) -> Standing:
    """A result keeps only the likeliest parent of such a group, and no probability."""
    stored = stored_parent(inquiry, cloud)
    if not inquiry.is_candidate(cloud):
        return stored or Standing(_never_weighed(inquiry, cloud, separation, at_pinch=False))
    breakup = refitted()
    if breakup is None or inquiry.own[0] not in breakup.finding.candidates:
        return stored or Standing(("no_fit",) if breakup is None else ("crowded_out",))
    finding = breakup.finding
    if not finding.parted_together and cloud.parent is None:
        return Standing(("no_convergence",))

    rows = finding.candidates
    probability = finding.parent_probability
    index = int(np.flatnonzero(rows == inquiry.own[0])[0])
    likeliest_first = rows[np.argsort(-probability, kind="stable")]
    new_parent = likeliest_first[:1] if _is_likely(probability.max()) else rows[:0]
    stored_row = inquiry.rows_of([] if cloud.parent is None else [cloud.parent])
    if not np.array_equal(new_parent, stored_row):
        return Standing((*(stored.causes if stored else ()), "no_fit"))
    # Without a likely parent, there is no rival worth naming.
    rivals = likeliest_first[likeliest_first != inquiry.own[0]][: len(new_parent)]
    log_ratios = fitted.PARENT_ODDS.log_ratios(finding.parent_clues)
    contest = _contest(inquiry, rows, rivals, log_ratios, finding.parent_clues.prior, jump=np.ones(len(rows)))
    causes = stored.causes if stored else (_lost_by(inquiry, cloud, contest, log_ratios[index]),)
    if not finding.parted_together:
        return Standing((*causes, "no_convergence"), float(probability[index]), "computed")
    passage = _passage(inquiry, from_convergence(finding, inquiry.estimator), index)
    return Standing(causes, float(probability[index]), "computed", passage, contest)


def _candidates(cloud: ListedCloud) -> list[ParentCandidate]:
    """Those that the result lists for the cloud, the likeliest first."""
    return [each for each in _with_impactor(cloud) if not is_impactor(each.reasons)]


def _with_impactor(cloud: ListedCloud) -> list[ParentCandidate]:
    return [each for each in cloud.event.parent_candidates if each.family == cloud.family] if cloud.event else []


def is_impactor(reasons: Sequence[str]) -> bool:
    """A possible impactor is listed among the candidate parents, and only its reasons tell it from them."""
    return MAY_HAVE_STRUCK in reasons


def _bound(cloud: ListedCloud) -> float:
    """An object that is not listed is no likelier than the last that is, nor than what all of them leave."""
    listed = [each.probability for each in _candidates(cloud) if each.probability is not None]
    return max(min([*listed, 1.0 - sum(listed)]), 0.0)


def _evidence(inquiry: Inquiry, at_event: PopulationAtEvent, breakup: Breakup) -> ParentEvidence:
    if breakup.pinch is None:
        return from_convergence(breakup.finding, inquiry.estimator)
    return from_pinch_and_convergence(at_event, breakup.pinch, breakup.finding)


def _passage(inquiry: Inquiry, evidence: ParentEvidence, index: int) -> Passage:
    axes = local_axes(evidence.point_km, evidence.centre_km_s)
    offsets = Offsets(
        norad_id=inquiry.population.sets.norad_id[evidence.rows],
        miss_km=evidence.miss_km,
        sigma_km=evidence.sigma_km,
        velocity_m_s=1e3 * (evidence.velocity_km_s - evidence.centre_km_s) @ axes.T,
    )
    with_phase = bool(np.isfinite(evidence.miss_km[index, ALONG]))
    return Passage(own=offsets.take([index]), members=None, is_stored=False, with_phase=with_phase)


def _contest(
    inquiry: Inquiry, rows: Ints, rivals: Ints, log_ratio: Floats, prior: Floats, jump: Floats
) -> Contest | None:
    """``rivals`` holds one row at most. The other arrays have an entry for each of the ``rows``."""
    if not len(rivals) or rivals[0] not in rows:
        return None
    own = np.flatnonzero(rows == inquiry.own[0])[0]
    rival = np.flatnonzero(rows == rivals[0])[0]
    return Contest(
        rival=int(inquiry.population.sets.norad_id[rivals[0]]),
        by_orbit=float(log_ratio[own]) - float(log_ratio[rival]),
        by_labels=float(np.log(prior[own] / prior[rival])),
        by_jump=float(np.log(jump[own] / jump[rival])),
    )


def _is_likely(probability: float | None) -> bool:
    """None stands for a parent that the operator has confirmed."""
    return probability is None or probability >= priors.LEAD_PROBABILITY


def _lost_by(inquiry: Inquiry, cloud: ListedCloud, contest: Contest | None, log_ratio: float) -> Cause:
    """The largest lead of a likelier rival. Without one, the object has lost to a parent that is not in the input."""
    if contest and contest.log_odds < -np.log(_CLEAR_ODDS):
        leads: dict[Cause, float] = {"orbit": contest.by_orbit, "labels": contest.by_labels, "no_jump": contest.by_jump}
        return min(leads, key=leads.__getitem__)
    if not log_ratio > 0:
        return "misses"
    is_foreign = cloud.launch and inquiry.population.origins.launch[inquiry.own[0]] not in (0, cloud.launch)
    return "other_launch" if is_foreign else "rivals"


def _never_weighed(inquiry: Inquiry, cloud: ListedCloud, separation: Separation, at_pinch: bool) -> tuple[Cause, ...]:
    """A pinch point weighs every slow neighbour, and a convergence only the nearest bodies of the cloud's launch."""
    (row,) = inquiry.own
    if at_pinch:
        return ("untraceable",) if np.isnan(separation.speed_m_s) else ("too_far",)
    around = inquiry.estimator.around
    if row in cloud.rows:
        return ("not_older",)
    if not around.is_body[row]:
        return ("not_older",) if around.is_new[row] else ("no_body",)
    if cloud.launch and inquiry.population.origins.launch[row] != cloud.launch:
        return ("other_launch",)
    if np.isnan(separation.nearest_member_m_s):
        return ("untraceable",)
    return ("crowded_out",) if separation.nearest_member_m_s < 1e3 * priors.FARTHEST_PARENT_KM_S else ("too_far",)
