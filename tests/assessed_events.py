"""Made-up events and catalogues for the tests of the aftermath."""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.events import Event, Family, Fragments, Spread
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2

EPOCH = np.datetime64("2020-01-01T00:00", "us")


def catalogue_at(height_km, inclination_deg=80.0, eccentricity=0.0, bstar=1e-4, first=1, **texts):
    """An object for each mean height, numbered from ``first``, a day before `EPOCH`."""
    height = np.asarray(height_km, float)
    zero = np.zeros(len(height))
    return Catalogue.build(
        norad_id=first + np.arange(len(height)),
        epoch=np.full(len(height), EPOCH - np.timedelta64(1, "D")),
        mean_motion_rad_s=np.sqrt(MU_KM3_S2 / (EARTH_RADIUS_KM + height) ** 3),
        eccentricity=zero + eccentricity,
        inclination_rad=zero + np.radians(inclination_deg),
        raan_rad=zero,
        argp_rad=zero,
        mean_anomaly_rad=zero,
        bstar=zero + bstar,
        **{key: np.broadcast_to(np.array(value, object), len(height)) for key, value in texts.items()},
    )


def event_at(height_km=790.0, kind="collision", parents=(1, 2), counts=(20, 20), speed_factor=1.0):
    """A break-up over the equator of bodies inclined by 80° and 170°. Fragments are numbered from 90,000."""
    radius = EARTH_RADIUS_KM + height_km
    angles = np.radians([80.0, 170.0])[: len(counts)]
    velocities = np.column_stack([0 * angles, np.cos(angles), np.sin(angles)]) * np.sqrt(MU_KM3_S2 / radius)
    velocities *= speed_factor
    family = np.repeat(np.arange(len(counts)), counts)
    ejection = np.random.default_rng(0).normal(0.0, 40.0, (len(family), 3))
    ones = np.ones_like(ejection)
    return Event(
        id="made-up",
        kind=kind,
        kind_reason="",
        epoch=EPOCH,
        epoch_sigma_s=1.0,
        rival_epochs=(),
        dated_by="positions",
        position_km=(radius, 0.0, 0.0),
        latitude_deg=0.0,
        longitude_deg=0.0,
        height_km=height_km,
        significance=20.0,
        families=tuple(Family(tuple(v), p, n, 60.0) for v, p, n in zip(velocities, parents, counts, strict=True)),
        fragments=Fragments(
            90_000 + np.arange(len(family)),
            family,
            ones[:, 0],
            ones,
            ones,
            ejection,
            velocities[family] + ejection / 1e3,
        ),
        parents=tuple(parent for parent in parents if parent is not None),
        parent_candidates=(),
        impact_speed_km_s=float(np.linalg.norm(velocities[0] - velocities[1])) if len(counts) == 2 else None,
        spread=Spread(np.array([EPOCH]), np.zeros(1), np.zeros(1)),
    )
