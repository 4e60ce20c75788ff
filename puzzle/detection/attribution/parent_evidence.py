"""What the orbits say of a cloud's possible parents: from its convergence or, more sharply, from its pinch point."""

import numpy as np

from puzzle.detection import fitted, priors
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.attribution.parents import ParentEvidence, label_weights, normalised
from puzzle.detection.dating import Dated
from puzzle.detection.densities import intact_phase_density, path_density, vector_density
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.fit.breakup_state import Residuals, neighbours
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG, local_axes


def from_convergence(finding: Finding, estimator: Estimator) -> ParentEvidence:
    """The convergence has been weighed with each candidate as its origin."""
    convergence = finding.convergence
    rows = finding.candidates
    assert convergence.mode is not None
    sample = estimator.sample_of(finding.proposal.rows)
    seen = estimator.passes(sample, rows, convergence).take(slice(len(sample), None))
    point_km, centre_km_s = convergence.mode.state_on(convergence.day)
    without_phase = np.where(np.arange(3) == ALONG, np.nan, 1.0)
    return ParentEvidence(
        rows=rows,
        prior=finding.parent_clues.prior,
        log_likelihood_ratio=fitted.PARENT_ODDS.log_ratios(finding.parent_clues),
        miss_km=seen.miss_km * without_phase,
        sigma_km=seen.sigma_km,
        point_km=point_km,
        centre_km_s=centre_km_s,
        velocity_km_s=centre_km_s + seen.ejection_km_s @ local_axes(point_km, centre_km_s),
    )


def from_pinch(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, rows: Ints | None = None
) -> ParentEvidence:
    """A parent's orbit runs through the pinch point, at about the cloud's centre of velocity.

    The default is to weigh every object near that. The cloud's own sets are of ``cloud_epoch_day``.
    """
    cloud = dated.cloud
    breakup_state = dated.cloud.breakup_state
    reach_km_s = at_event.settings.pair_speed_m_s / 1e3
    rows = neighbours(at_event, breakup_state, reach_km_s) if rows is None else rows
    seen = Residuals(at_event, rows, breakup_state)
    scales = np.sqrt(seen.outsider_scales(cloud_epoch_day) ** 2 + dated.shared_sigma**2 + _leverage(seen, dated) ** 2)

    # The density of each candidate's offsets and velocity: if it is on the parent's path, if it is at the parent's
    # place, if it is only a sibling of the parent, and if it is anywhere within reach.
    speed = np.linalg.norm(seen.relative_velocity_km_s, axis=1)
    km_per_km_s = breakup_state.radius_km / breakup_state.speed_km_s
    recoiled = at_event.epoch_day[rows] > breakup_state.day
    off_centre = np.sqrt((1 + recoiled) * priors.OFF_CENTRE**2 + 1 / max(len(cloud.members), 1))
    centre_km_s = max(cloud.speed_km_s, priors.LEAST_CLOUD_SPEED_KM_S) * off_centre
    on_path = path_density(seen.offsets, scales) * vector_density(speed / centre_km_s) / centre_km_s**3 / TWO_PI
    phase_ratio = TWO_PI * intact_phase_density(seen.offsets[:, ALONG], scales[:, ALONG]) if cloud.uses_phases else 1.0
    at_place = on_path * phase_ratio
    sibling_km_s = np.maximum(priors.SIBLING_KM_S, centre_km_s)
    as_sibling = path_density(seen.offsets, np.hypot(scales, (sibling_km_s * km_per_km_s)[:, None]))
    as_sibling *= vector_density(speed / sibling_km_s) / sibling_km_s**3 / TWO_PI
    # The neighbours fill a ball in five dimensions, and the circle of phases.
    anywhere = 1 / (8 * np.pi**2 / 15 * reach_km_s**5 * km_per_km_s**2 * TWO_PI)

    # A missing parent may have had any of the older candidates for a companion.
    existed = at_event.existed(rows, cloud.members)
    weights = label_weights(at_event.population, rows, cloud.launch)
    in_formation = at_event.population.in_formation[rows].astype(np.int64)
    beside = np.where(at_event.jump_m_s(rows) == 0, priors.UNMOVED_COMPANION, np.take(priors.SAME_PLACE, in_formation))
    companions = priors.SIBLING * as_sibling + np.take(priors.SAME_PATH, in_formation) * on_path
    pool_weight = weights[existed].sum()
    without = anywhere + existed @ (np.maximum(weights, 1.0) * companions + beside * at_place) / (pool_weight + 1)
    return ParentEvidence(
        rows=rows,
        prior=normalised(weights, pool_weight),
        log_likelihood_ratio=np.log(at_place / without),
        miss_km=seen.in_km(seen.offsets) * np.where((np.arange(3) == ALONG) & (not cloud.uses_phases), np.nan, 1.0),
        sigma_km=seen.in_km(scales),
        point_km=breakup_state.point_km,
        centre_km_s=breakup_state.velocity_km_s,
        velocity_km_s=seen.passages.velocity_km_s,
    )


def with_convergence(evidence: ParentEvidence, finding: Finding, revolution_probability: float) -> ParentEvidence:
    """A mixture of the two likelihoods.

    That of the pinch point holds if its revolution is the right one, and if the parent's set is good enough to show it.
    """
    converging = np.full(len(evidence.rows), -np.inf)
    _, own, other = np.intersect1d(evidence.rows, finding.candidates, return_indices=True)
    converging[own] = fitted.PARENT_ODDS.log_ratios(finding.parent_clues)[other]
    holds = revolution_probability * (1 - priors.POOR_SETS)
    either = np.logaddexp(np.log(holds) + evidence.log_likelihood_ratio, np.log(1 - holds) + converging)
    return evidence._replace(log_likelihood_ratio=either)


def _leverage(seen: Residuals, dated: Dated) -> Floats:
    """What the doubt about the place and the revolution adds, for an object that is not at the centre of velocity."""
    shares = np.minimum(np.abs(seen.relative_velocity_km_s) / seen.breakup_state.speed_km_s, 1.0)
    scales = shares * dated.shift_sigma_km
    # A push of Δv along-track changes the mean motion by 3·n·Δv/v.
    scales[:, ALONG] = 3 * shares[:, ALONG] * seen.paths.motion_rad_day * dated.sigma_s / DAY_S
    return scales
