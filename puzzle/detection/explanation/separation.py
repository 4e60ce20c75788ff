"""How far an object is from a listed cloud, without any fit."""

from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.explanation.standing import Offsets
from puzzle.detection.fit.breakup_state import BreakupState, Residuals
from puzzle.orbits.kepler import CROSS, RADIAL


class Separation(NamedTuple):
    """NaN stands for what is unknown. Only an event has the figures at an epoch."""

    #: Its distance from the nearest other member in the slow elements, as a speed.
    nearest_member_m_s: float = np.nan
    #: The angle between its plane and the cloud's at the epoch.
    plane_angle_deg: float = np.nan
    #: Its velocity relative to the cloud's at the epoch, with its miss counted as the speed that causes one.
    speed_m_s: float = np.nan
    #: Its offsets from the stored place, with the errors of an object that is no member.
    offsets: Offsets | None = None

    @property
    def path_miss_km(self) -> float:
        return np.nan if self.offsets is None else float(np.hypot(*self.offsets.miss_km[0, [RADIAL, CROSS]]))

    @property
    def crosses_place(self) -> bool:
        """Whether its path is as near the place as those among which an impactor is sought."""
        return bool(self.path_miss_km < priors.SLAB_HEIGHTS_KM.high)


def separation_of(inquiry: Inquiry, cloud: ListedCloud) -> Separation:
    nearest_m_s = 1e3 * inquiry.nearest_km_s(cloud)
    if cloud.event is None:
        return Separation(nearest_m_s)
    velocity_km_s = np.array(cloud.event.families[cloud.family].velocity_km_s)
    breakup_state = BreakupState(cloud.first_day, np.array(cloud.event.position_km), velocity_km_s, node_rad_day=0.0)
    residuals = Residuals(inquiry.at_event(cloud), inquiry.own, breakup_state)
    if not residuals.passages.valid[0]:
        return Separation(nearest_m_s)
    offsets = Offsets(
        norad_id=inquiry.population.sets.norad_id[inquiry.own],
        miss_km=residuals.in_km(residuals.offsets),
        sigma_km=residuals.in_km(residuals.outsider_scales(breakup_state.day)),
        velocity_m_s=1e3 * residuals.relative_velocity_km_s,
    )
    cos_plane_angle = np.clip(residuals.paths.normal[0] @ breakup_state.axes[CROSS], -1, 1)
    return Separation(
        nearest_member_m_s=nearest_m_s,
        plane_angle_deg=float(np.degrees(np.arccos(cos_plane_angle))),
        speed_m_s=1e3 * float(residuals.distance_km_s[0]),
        offsets=offsets if cloud.has_place else None,
    )
