"""Simulated old clouds, whose nodes and perigees have moved at python-sgp4's own rates."""

import dataclasses

import numpy as np
from sgp4.api import WGS72, Satrec

from puzzle.catalogue.columns import Catalogue
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2

DATE = np.datetime64("2020-06-01", "us")


def orbits(first_number, axis_km, e, inclination_deg, node_rad, argp_rad, launch="", name="", years=0.0):
    """Sets at `DATE` of orbits that had this node and perigee so many years before."""
    axis_km, e, inclination, node, argp = np.broadcast_arrays(
        *map(np.atleast_1d, (axis_km, e, np.radians(inclination_deg), node_rad, argp_rad))
    )
    count = len(e)
    motion = np.sqrt(MU_KM3_S2 / axis_km**3)
    node_rate, argp_rate = np.transpose([rates_rad_year(*each) for each in zip(motion, e, inclination, strict=True)])
    return Catalogue.build(
        norad_id=first_number + np.arange(count),
        name=np.array([name and f"SIMULATED {name}"] * count, object),
        designator=np.array([launch and f"{launch}B"] * count, object),
        epoch=np.full(count, DATE),
        mean_motion_rad_s=motion,
        eccentricity=e.astype(float),
        inclination_rad=inclination,
        raan_rad=(node + node_rate * years) % (2 * np.pi),
        argp_rad=(argp + argp_rate * years) % (2 * np.pi),
        mean_anomaly_rad=np.arange(count) % 6.0,
        bstar=np.zeros(count),
    )


def rates_rad_year(motion_rad_s, e, inclination_rad):
    record = Satrec()
    record.sgp4init(WGS72, "i", 1, 25000.0, 0.0, 0.0, 0.0, e, 0.0, inclination_rad, 0.0, 60 * motion_rad_s, 0.0)
    return 525_960 * record.nodedot, 525_960 * record.argpdot


def cloud(first_number, count, inclination_deg, node_rad=1.0, height_km=1400.0, speed=0.005, name="DEB", **labels):
    """Pieces thrown from the node of a circular orbit, at ``speed`` times its own on each axis (Gauss)."""
    radial, along, cross = np.random.default_rng(first_number).normal(0.0, speed, (3, count))
    axis_km = (EARTH_RADIUS_KM + height_km) * (1 + 2 * along)
    e = 2 * along - 1j * radial
    inclination_deg = inclination_deg + np.degrees(cross)
    return orbits(first_number, axis_km, abs(e), inclination_deg, node_rad, np.angle(e), name=name, **labels)


def unlabelled(sets, numbers):
    blank = {
        name: np.where(np.isin(sets.norad_id, numbers), "", getattr(sets, name)) for name in ("name", "designator")
    }
    return dataclasses.replace(sets, **blank)


def sky():
    """Two clouds that differ only in their nodes, a third, and 300 satellites. The numbers from 80000 are unknown.

    80000 to 80004 are of 2005-001, and 80100 to 80104 of 2005-002. 80200 to 80207 are a cloud of no known launch,
    80300 lies beside satellite 5000, and 80400 is alone. Piece 4000 is of the third cloud, but labelled 2005-001.
    """
    random = np.random.default_rng(0)
    satellites = [
        orbits(
            5000 + n,
            *random.uniform([6900, 0.001, 20, 0, 0], [7900, 0.01, 100, 6, 6]),
            f"{1990 + n // 20}-1{n % 20:02d}",
            "SAT",
        )
        for n in range(300)
    ]
    shed = dataclasses.replace(satellites[0], norad_id=np.array([80300]), mean_anomaly_rad=np.array([2.0]))
    return Catalogue.concatenate(
        [
            cloud(1000, 60, 74.0, 1.0, launch="2005-001", name="ALPHA DEB", years=12),
            cloud(2000, 60, 74.0, 4.0, launch="2005-002", name="BETA DEB", years=12),
            cloud(3000, 40, 50.0, launch="2010-001", name="GAMMA DEB", years=3),
            cloud(4000, 1, 50.0, launch="2005-001", name="ALPHA DEB", years=3),
            *satellites,
            cloud(80000, 5, 74.0, 1.0, name="", years=12),
            cloud(80100, 5, 74.0, 4.0, name="", years=12),
            cloud(80200, 8, 110.0, speed=0.002, name="", years=0.5),
            unlabelled(shed, [80300]),
            orbits(80400, 15_000.0, 0.2, 140.0, 0.0, 0.0),
        ]
    )
