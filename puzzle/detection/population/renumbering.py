"""Pieces that were first tracked under an analyst number, and have since been catalogued under a lasting one."""

import dataclasses

import numpy as np
from scipy.spatial import KDTree

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable, describe
from puzzle.catalogue.reuse import VACANT_AFTER_DAYS, of_last_holders, same_plane
from puzzle.detection import priors
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, days_between

#: Only orbits this alike in inclination and in semi-major axis are compared.
_NEAR_RAD = np.radians(0.15)
_NEAR_KM = 100.0
#: A batch is known by this many sure pairs within so many permanent numbers.
_SURE_IN_BATCH = 3
_BATCH_NUMBERS = 20
#: Each step of Newton's method cubes the error of the lag, in radians.
_LAG_STEPS = 3
#: Beyond this, the lag no longer tells a piece from its neighbours.
_LONGEST_LAG_RAD = 0.5


def merge_renumbered(catalogue: Catalogue, table: ObjectTable | None) -> tuple[Catalogue, dict[int, int]]:
    """The catalogue with each such piece under its permanent number alone, and those numbers by the analyst ones."""
    is_analyst = in_ranges(catalogue.norad_id, ANALYST_NUMBERS)
    if is_analyst.all() or not is_analyst.any():
        return catalogue, {}
    order = catalogue.order()
    rows = order[is_analyst[order]]
    rows = rows[of_last_holders(catalogue.take(rows))]
    lasting = order[~is_analyst[order]]
    first = catalogue.take(lasting[np.diff(catalogue.norad_id[lasting], prepend=-1) != 0])
    # A piece that has only just left a satellite or a stage is not that object.
    first = first.take(~np.isin(describe(first, table).object_type, [PAYLOAD, ROCKET_BODY]))
    numbers = _pairs(catalogue.take(rows), first)
    if not numbers:
        return catalogue, {}
    rows = rows[np.isin(catalogue.norad_id[rows], list(numbers))]
    columns = {name: getattr(catalogue, name).copy() for name in ("norad_id", "name", "designator", "object_type")}
    columns["norad_id"][rows] = [numbers[number] for number in catalogue.norad_id[rows].tolist()]
    labelled = first.take(np.searchsorted(first.norad_id, columns["norad_id"][rows]))
    for name in ("name", "designator", "object_type"):
        columns[name][rows] = getattr(labelled, name)
    return dataclasses.replace(catalogue, **columns), numbers


def _pairs(analysts: Catalogue, first: Catalogue) -> dict[int, int]:
    """Each object is paired once at most, the best fits first. ``analysts`` is sorted."""
    last = np.flatnonzero(np.diff(analysts.norad_id, append=-1))
    one, other = (
        KDTree(np.nan_to_num(np.column_stack([sets.inclination_rad / _NEAR_RAD, sets.semi_major_axis_km / _NEAR_KM])))
        for sets in (analysts.take(last), first)
    )
    near = one.sparse_distance_matrix(other, 1.0, np.inf, "ndarray")
    rows = _nearest_sets(analysts, last[near["i"]], first.take(near["j"]))
    others = near["j"]
    in_plane = same_plane(
        analysts.take(rows), first.take(others), days_between(analysts.epoch[rows], first.epoch[others])
    )
    rows = rows[in_plane]
    others = others[in_plane]
    partners = first.take(others)
    misfit = _misfit(analysts, rows, partners, Propagator(first).states(others, partners.epoch)[:2])
    # Pieces are catalogued in batches. Beside sure pairs, one that fits less well is likelier a pair than a neighbour.
    sure = np.unique(partners.norad_id[misfit < 1.0])
    beside = np.searchsorted(sure, partners.norad_id + _BATCH_NUMBERS) - np.searchsorted(
        sure, partners.norad_id - _BATCH_NUMBERS
    )
    fits = misfit < np.where(beside >= _SURE_IN_BATCH, priors.SAME_OBJECT_IN_BATCH, 1.0)
    numbers: dict[int, int] = {}
    for pair in np.flatnonzero(fits)[np.argsort(misfit[fits], kind="stable")]:
        if int(partners.norad_id[pair]) not in numbers.values():
            numbers.setdefault(int(analysts.norad_id[rows[pair]]), int(partners.norad_id[pair]))
    return dict(sorted(numbers.items()))


def _nearest_sets(analysts: Catalogue, last: Ints, partners: Catalogue) -> Ints:
    """Of the objects whose last rows are given, the first set that is no older than the partner's, or else the last."""
    keys = np.rec.fromarrays([analysts.norad_id, analysts.epoch.view(np.int64)])
    wanted = np.rec.fromarrays([analysts.norad_id[last], partners.epoch.view(np.int64)])
    return np.minimum(np.searchsorted(keys, wanted), last)


def _misfit(analysts: Catalogue, rows: Ints, partners: Catalogue, states: tuple[Floats, Floats]) -> Floats:
    """How far each analyst set passes from its partner's state, in units of the tolerance. NaN if it cannot be told."""
    propagator = Propagator(analysts)
    (position, velocity) = states
    speed_km_s = np.linalg.norm(velocity, axis=1)
    lag_s = np.zeros(len(rows))
    for _ in range(_LAG_STEPS):
        passing = propagator.states(rows, after(partners.epoch, lag_s))
        lag_s += np.nan_to_num(np.sum((position - passing.position_km) * velocity, axis=1) / speed_km_s**2)
    own = analysts.take(rows)
    days = np.abs(days_between(own.epoch, partners.epoch))
    motion = own.mean_motion_rad_s
    height_km = (priors.BSTAR_OF_FRAGMENTS + priors.SHARED_DRAG_SIGMA * np.abs(own.bstar)) * decay_per_bstar_km_day(own)
    height_km *= days
    size = own.semi_major_axis_km / priors.LOW_AXIS_KM
    path_km = size * (priors.SAME_OBJECT_PATH_KM + priors.SAME_OBJECT_PATH_KM_DAY * days)
    along_km = size * (priors.SAME_OBJECT_ALONG_KM + priors.SAME_OBJECT_ALONG_KM_DAY * days)
    along_km += 0.75 * motion * DAY_S * days * height_km  # The lag that a steady loss of that height makes.
    along_km = np.minimum(along_km, _LONGEST_LAG_RAD * own.semi_major_axis_km)
    residuals = (
        np.linalg.norm(position - passing.position_km, axis=1) / (path_km + height_km),
        np.linalg.norm(velocity - passing.velocity_km_s, axis=1) / (motion * (path_km + height_km)),
        np.abs(lag_s) * speed_km_s / along_km,
    )
    return np.where(days <= VACANT_AFTER_DAYS, np.max(residuals, axis=0), np.nan)
