"""What the orbits say of a cloud's possible parents: from its convergence or, more sharply, from its pinch point."""

from typing import NamedTuple

import numpy as np

from puzzle.detection import fitted, priors
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.attribution.parents import ParentEvidence, label_weights, normalised
from puzzle.detection.dating import Dated
from puzzle.detection.densities import intact_phase_density, path_density, vector_density
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.fit.breakup_state import Residuals, neighbours
from puzzle.detection.fit.cloud import Cloud
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG, local_axes


def from_convergence(finding: Finding, estimator: Estimator) -> ParentEvidence:
    """The convergence has been weighed with each candidate as its origin."""
    convergence = finding.convergence
    rows = finding.candidates
    assert convergence.mode is not None
    sample = estimator.sample_of(finding.proposal.rows)
    passes = estimator.passes(sample, rows, convergence).take(slice(len(sample), None))
    point_km, centre_km_s = convergence.mode.state_on(convergence.day)
    return ParentEvidence(
        rows=rows,
        prior=finding.parent_clues.prior,
        log_likelihood_ratio=fitted.PARENT_ODDS.log_ratios(finding.parent_clues),
        miss_km=_without_phase(passes.miss_km),
        sigma_km=passes.sigma_km,
        point_km=point_km,
        centre_km_s=centre_km_s,
        velocity_km_s=centre_km_s + passes.ejection_km_s @ local_axes(point_km, centre_km_s),
    )


def from_pinch_and_convergence(at_event: PopulationAtEvent, dated: Dated, finding: Finding) -> ParentEvidence:
    """All that the orbits say of the parent of a finding that has this pinch point."""
    at_pinch = from_pinch(at_event, dated, median_epoch_day(dated.cloud))
    return with_convergence(at_pinch, finding, revolution_probability=float(dated.probability[0]))


def median_epoch_day(cloud: Cloud) -> float:
    """The typical epoch of the members' element sets."""
    return float(np.median(cloud.space.epoch_day[cloud.members]))


def from_pinch(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, rows: Ints | None = None
) -> ParentEvidence:
    """A parent's orbit runs through the pinch point, at about the cloud's centre of velocity.

    The default is to weigh every object near that. The cloud's own sets are of ``cloud_epoch_day``.

    A candidate's likelihood ratio is its density as the parent over that if the parent is missing. A missing parent
    may have had any older candidate for a companion. With the `_Densities` f, the label weights w, and the
    probabilities p of each kind of companion, the sums being over the older candidates:

        ratio = f_place / (f_anywhere + Σ f_companion / (Σ w + 1))
        f_companion = max(w, 1)·(p_sibling·f_sibling + p_path·f_path) + p_place·f_place
    """
    cloud = dated.cloud
    breakup_state = cloud.breakup_state
    reach_km_s = at_event.settings.pair_speed_m_s / 1e3
    rows = neighbours(at_event, breakup_state, reach_km_s) if rows is None else rows
    residuals = Residuals(at_event, rows, breakup_state)
    own_scales = residuals.outsider_scales(cloud_epoch_day)
    scales = np.sqrt(own_scales**2 + dated.shared_sigma**2 + _leverage(residuals, dated) ** 2)
    has_recoiled = at_event.epoch_day[rows] > breakup_state.day
    density = _densities(residuals, scales, cloud, has_recoiled, reach_km_s)

    in_formation = at_event.population.in_formation[rows]
    same_path = np.where(in_formation, priors.SAME_PATH.in_formation, priors.SAME_PATH.alone)
    same_place = np.where(in_formation, priors.SAME_PLACE.in_formation, priors.SAME_PLACE.alone)
    same_place[at_event.jump_m_s(rows) == 0] = priors.UNMOVED_COMPANION
    weights = label_weights(at_event.population, rows, cloud.launch)
    as_companion = np.maximum(weights, 1.0) * (priors.SIBLING * density.as_sibling + same_path * density.on_path)
    as_companion += same_place * density.at_place
    existed = at_event.existed(rows, cloud.members)
    pool_weight = weights[existed].sum()
    without_parent = density.anywhere + existed @ as_companion / (pool_weight + 1)

    miss_km = residuals.in_km(residuals.offsets)
    return ParentEvidence(
        rows=rows,
        prior=normalised(weights, pool_weight),
        log_likelihood_ratio=np.log(density.at_place / without_parent),
        miss_km=miss_km if cloud.uses_phases else _without_phase(miss_km),
        sigma_km=residuals.in_km(scales),
        point_km=breakup_state.point_km,
        centre_km_s=breakup_state.velocity_km_s,
        velocity_km_s=residuals.passages.velocity_km_s,
    )


def with_convergence(evidence: ParentEvidence, finding: Finding, revolution_probability: float) -> ParentEvidence:
    """A mixture of the two likelihood ratios: q·L_pinch + (1 − q)·L_convergence.

    The share q is the probability that the revolution is the right one, and that the parent's set can show it.
    """
    by_convergence = np.full(len(evidence.rows), -np.inf)
    _, in_evidence, in_finding = np.intersect1d(evidence.rows, finding.candidates, return_indices=True)
    by_convergence[in_evidence] = fitted.PARENT_ODDS.log_ratios(finding.parent_clues)[in_finding]
    share = revolution_probability * (1 - priors.POOR_SETS)
    mixture = np.logaddexp(np.log(share) + evidence.log_likelihood_ratio, np.log(1 - share) + by_convergence)
    return evidence._replace(log_likelihood_ratio=mixture)


class _Densities(NamedTuple):
    """The density of each candidate's three offsets and its velocity, under four hypotheses."""

    #: It is where the parent is.
    at_place: Floats
    #: It is on the parent's path, at any phase.
    on_path: Floats
    #: It is in an orbit like the parent's, at any phase.
    as_sibling: Floats
    #: It is anywhere among the neighbours.
    anywhere: float


def _densities(
    residuals: Residuals, scales: Floats, cloud: Cloud, has_recoiled: Bools, reach_km_s: float
) -> _Densities:
    """The parent's velocity differs from the centre of n members, whose speed is s, by s·√(k·`OFF_CENTRE`² + 1/n).

    Here k is two for a set that includes the parent's recoil, and otherwise one.
    """
    offsets = residuals.offsets
    speed_km_s = np.linalg.norm(residuals.relative_velocity_km_s, axis=1)
    km_per_km_s = cloud.breakup_state.radius_km / cloud.breakup_state.speed_km_s

    def at_any_phase(path_scales: Floats, speed_scale_km_s: Floats) -> Floats:
        velocity_density = vector_density(speed_km_s / speed_scale_km_s) / speed_scale_km_s**3
        return path_density(offsets, path_scales) * velocity_density / TWO_PI

    off_centre = np.sqrt((1 + has_recoiled) * priors.OFF_CENTRE**2 + 1 / max(len(cloud.members), 1))
    parent_km_s = max(cloud.speed_km_s, priors.LEAST_CLOUD_SPEED_KM_S) * off_centre
    on_path = at_any_phase(scales, parent_km_s)
    phase_ratio = TWO_PI * intact_phase_density(offsets[:, ALONG], scales[:, ALONG]) if cloud.uses_phases else 1.0

    sibling_km_s = np.maximum(priors.SIBLING_KM_S, parent_km_s)
    sibling_scales = np.hypot(scales, (sibling_km_s * km_per_km_s)[:, None])
    # The neighbours fill a ball in five dimensions, and the circle of phases.
    volume = 8 * np.pi**2 / 15 * reach_km_s**5 * km_per_km_s**2 * TWO_PI
    return _Densities(
        at_place=on_path * phase_ratio,
        on_path=on_path,
        as_sibling=at_any_phase(sibling_scales, sibling_km_s),
        anywhere=1 / volume,
    )


def _leverage(residuals: Residuals, dated: Dated) -> Floats:
    """What the doubt about the place and the revolution adds, for an object that is not at the centre of velocity."""
    shares = np.minimum(np.abs(residuals.relative_velocity_km_s) / residuals.breakup_state.speed_km_s, 1.0)
    scales = shares * dated.shift_sigma_km
    # A push of Δv along-track changes the mean motion by 3·n·Δv/v.
    scales[:, ALONG] = 3 * shares[:, ALONG] * residuals.paths.motion_rad_day * dated.sigma_s / DAY_S
    return scales


def _without_phase(miss_km: Floats) -> Floats:
    """The misses with NaN along the track."""
    return np.where(np.arange(3) == ALONG, np.nan, miss_km)
