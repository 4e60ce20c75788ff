"""Simulated catalogues and event records for the tests of sources, store and flows."""

import dataclasses
import json
from functools import cache
from importlib.resources import files

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reading import read
from puzzle.catalogue.streams import NamedBytes
from puzzle.orbits.time import after, instant, iso

START = instant("2024-03-01T12:00:00Z")
DAY = np.timedelta64(1, "D")
#: The fields of a candidate parent and of a fragment.
_UNKNOWN = {"name": "", "designator": "", "object_type": "", "family": 0} | dict.fromkeys(
    (
        *("rank", "probability", "is_parent", "miss_km", "relative_speed_m_s", "southworth_hawkins", "set_epoch"),
        *("reasons", "sigma_km", "ejection_m_s", "velocity_km_s", "bstar", "period_min"),
    )
)


def snapshot(numbers, day=0.0, name="SIMULATED DEB"):
    """One set for each number, that many days after `START`, on an orbit that depends on the number alone."""
    numbers = np.array(list(numbers), np.int64)
    spread = (numbers * 0.6180339887) % 1.0
    return Catalogue.build(
        norad_id=numbers,
        name=np.full(len(numbers), name, object),
        epoch=np.full(len(numbers), after(START, day * 86400.0)),
        mean_motion_rad_s=0.00090 + 0.00015 * spread,
        eccentricity=0.001 + 0.002 * spread,
        inclination_rad=0.5 + 1.2 * ((numbers * 0.7548776662) % 1.0),
        raan_rad=6.0 * ((numbers * 0.5698402910) % 1.0),
        argp_rad=6.0 * spread,
        mean_anomaly_rad=np.full(len(numbers), 1.0),
        bstar=np.full(len(numbers), 1e-5),
    )


def changed(catalogue, **values):
    """The catalogue with one value throughout each of these columns."""
    columns = {name: np.full(len(catalogue), value, getattr(catalogue, name).dtype) for name, value in values.items()}
    return dataclasses.replace(catalogue, **columns)


@cache
def sample(name):
    """A bundled sample and its truth."""
    folder = files("puzzle.samples")
    catalogue = read(NamedBytes(folder.joinpath(f"{name}.tle").read_bytes(), name)).catalogue
    return catalogue, json.loads(folder.joinpath(f"{name}.json").read_text())


def event(
    fragments,
    *,
    id="first",
    seconds=0.0,
    sigma_s=1.0,
    parents=(),
    kind="breakup",
    height_km=800.0,
    vx=7.5,
    plane_deg=98.0,
):
    """The part of an event's record that the workspace looks at. A piece's orbit follows from its last three digits."""
    return {
        "id": id,
        "kind": kind,
        "epoch": iso(after(START, seconds)),
        "epoch_sigma_s": sigma_s,
        "dated_by": "positions",
        **{"kind_reason": "", "simulated": True, "significance": 9.0, "impact_speed_km_s": None, "assessment": None},
        **{"position_km": [0.0, 0.0, 7178.0], "rival_epochs": []},
        "place": {"latitude_deg": 40.0, "longitude_deg": 10.0, "height_km": height_km},
        "parents": list(parents),
        "parent_candidates": [_UNKNOWN | {"norad_id": number, "reasons": []} for number in parents],
        "fragments": list(fragments),
        "families": [{"velocity_km_s": [vx, 0.0, 0.0], "parent": None, "fragment_count": len(fragments)}],
        "fragment_details": [_piece(number, plane_deg) for number in fragments],
    }


def _piece(number, inclination_deg):
    orbit = {
        "inclination_deg": inclination_deg,
        "perigee_height_km": 700.0,
        "apogee_height_km": 800 + 9 * (number % 1000),
    }
    return _UNKNOWN | {"norad_id": number} | orbit


def renumbered(catalogue, numbers, first, analyst=False):
    """These objects under consecutive numbers from ``first``; as analyst objects they lose their labels too."""
    chosen = np.isin(catalogue.norad_id, numbers)
    blank = {name: np.where(chosen & analyst, "", getattr(catalogue, name)) for name in ("name", "designator")}
    new = np.where(chosen, first + np.searchsorted(numbers, catalogue.norad_id), catalogue.norad_id)
    return dataclasses.replace(catalogue, norad_id=new, **blank)


def explosion_days(counts=(0, 12, 15, 40), gap_days=1):
    """The bundled explosion as daily snapshots with these numbers of fragments, and a tenth of its background.

    A few fresh sets date each day.
    """
    catalogue, truth = sample("explosion")
    is_background = ~np.isin(catalogue.norad_id, [*truth["parents"], *truth["fragments"]])
    catalogue = catalogue.take(~is_background | (catalogue.norad_id % 10 == 0))
    days = []
    for number, count in enumerate(counts):
        day = (instant(truth["as_of"]) - START) / DAY + number * gap_days
        listed = catalogue.take(~np.isin(catalogue.norad_id, truth["fragments"][count:]))
        days.append(Catalogue.concatenate([listed, snapshot(range(1, 21), day, "SIMULATED SAT")]))
    return days
