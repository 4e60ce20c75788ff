"""How any objects stand to a break-up: whether each is a fragment, how far it misses the place, and its ejection."""

from dataclasses import dataclass

import numpy as np

from puzzle.detection.convergence.group import TracedGroup
from puzzle.detection.convergence.posterior import Mode
from puzzle.detection.convergence.relative_elements import ELEMENTS, PHASE, gauss_matrices, miss_matrices
from puzzle.detection.convergence.scan import Scan
from puzzle.detection.convergence.speed_laws import LAWS
from puzzle.dynamics.histories import NOMINAL
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Columns, Floats


@dataclass(frozen=True, eq=False, repr=False)
class Passes(Columns):
    """A row for each object. Triples are radial, along-track and cross-track, and NaN if it cannot be traced."""

    #: The log odds of a fragment against a stray, at the cloud's own share of members.
    log_odds: Floats
    miss_km: Floats
    sigma_km: Floats
    #: From the cloud's centre of velocity.
    ejection_km_s: Floats


def passes(group: TracedGroup, mode: Mode) -> Passes:
    """Of every object of the group, pieces or not."""
    scan = Scan(group._replace(pieces=len(group.traced)), mode.cell, mode.reference)
    kinds = mode.beliefs.kinds[0]
    by_level = scan.likelihood_ratios(np.zeros(1, np.int64), mode.beliefs)[0] * (kinds @ LAWS.member)
    with np.errstate(divide="ignore"):
        log_odds = np.log(by_level.sum(axis=1) / (kinds @ LAWS.stray))
    return Passes(log_odds, *_geometry(scan, mode, LAWS.speeds_km_s[by_level.argmax(axis=1)]))


def _geometry(scan: Scan, mode: Mode, speed_km_s: Floats) -> tuple[Floats, Floats, Floats]:
    """At each object's likeliest speed v and trial ratio: the miss M z, its sigma, and the ejection v² Gᵀ S⁻¹ z."""
    elements, slopes, errors, weight = (column[0] for column in scan.pieces)
    mean = mode.beliefs.mean[0]
    residual = np.nan_to_num(elements + slopes @ mean[ELEMENTS:] - mean[:ELEMENTS])
    residual[..., PHASE] = wrapped(residual[..., PHASE])
    errors = np.where(weight[..., None, None] > 0, errors, np.eye(ELEMENTS))
    total = (errors + speed_km_s[:, None, None, None] ** 2 * scan.ejection[0])[..., :PHASE, :PHASE]
    weighted = np.linalg.solve(total, residual[..., :PHASE, None])[..., 0]
    # Minus twice the log likelihood of each trial ratio, under a normal law.
    with np.errstate(divide="ignore"):
        misfit = np.vecdot(weighted, residual[..., :PHASE]) + np.linalg.slogdet(total)[1] - 2 * np.log(weight)
    best = np.arange(len(weight)), misfit.argmin(axis=1)

    place = mode.reference[:, NOMINAL], mode.cell.anomaly_rad[:, None]
    to_miss = miss_matrices(*place)[0, 0]
    blurred = errors[best] + speed_km_s[:, None, None] ** 2 * scan.ejection[0]
    miss_km = residual[best] @ to_miss.T
    sigma_km = np.sqrt(np.einsum("am,nmk,ak->na", to_miss, blurred, to_miss))
    ejection_km_s = speed_km_s[:, None] ** 2 * weighted[best] @ gauss_matrices(*place)[0, 0, :PHASE]
    for triples in (miss_km, sigma_km, ejection_km_s):
        triples[~(weight[best] > 0)] = np.nan
    return miss_km, sigma_km, ejection_km_s
