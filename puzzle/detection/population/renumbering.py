"""Pieces that were first tracked under an analyst number, and have since been catalogued under a lasting one."""

import dataclasses

import numpy as np
from scipy.spatial import KDTree

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable, describe
from puzzle.catalogue.reuse import VACANT_AFTER_DAYS, of_last_holders, same_plane
from puzzle.detection import priors
from puzzle.detection.population.working_sets import first_sets
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.propagation import Propagator, States
from puzzle.orbits.time import after, days_between

#: The greatest difference in inclination between two sets that are compared. One piece's sets differ by far less.
_NEAR_RAD = np.radians(0.15)
#: The greatest difference in semi-major axis between them, which leaves room for weeks of decay.
_NEAR_KM = 100.0
#: The fewest sure pairs that show a batch of pieces to have been renumbered together.
_SURE_IN_BATCH = 3
#: The reach of a batch, in permanent numbers on either side.
_BATCH_NUMBERS = 20
#: The steps of Newton's method for the lag between two sets. Each cubes its error, in radians.
_LAG_STEPS = 3
#: The limit on the tolerance of the lag. Beyond it, the lag does not tell a piece from its neighbours.
_LONGEST_LAG_RAD = 0.5
_LABELS = ("name", "designator", "object_type")


def merge_renumbered(catalogue: Catalogue, table: ObjectTable | None) -> tuple[Catalogue, dict[int, int]]:
    """The catalogue with each such piece under its permanent number alone, and those numbers by the analyst ones."""
    is_analyst = in_ranges(catalogue.norad_id, ANALYST_NUMBERS)
    if is_analyst.all() or not is_analyst.any():
        return catalogue, {}
    order = catalogue.order()
    rows = order[is_analyst[order]]
    rows = rows[of_last_holders(catalogue.take(rows))]
    permanent = first_sets(catalogue.take(order[~is_analyst[order]]))
    numbers = _permanent_numbers(catalogue.take(rows), permanent, table)
    if not numbers:
        return catalogue, {}
    rows = rows[np.isin(catalogue.norad_id[rows], list(numbers))]
    new_numbers = [numbers[number] for number in catalogue.norad_id[rows].tolist()]
    partners = permanent.take(np.searchsorted(permanent.norad_id, new_numbers))
    columns = {name: getattr(catalogue, name).copy() for name in ("norad_id", *_LABELS)}
    for name, column in columns.items():
        column[rows] = getattr(partners, name)
    return dataclasses.replace(catalogue, **columns), numbers


def _permanent_numbers(analysts: Catalogue, permanent: Catalogue, table: ObjectTable | None) -> dict[int, int]:
    """Each object is paired once at most, the best fits first. ``permanent`` holds the first set of each object."""
    rows, others = _in_like_orbits(analysts, permanent)
    # A piece that has only just left a satellite or a stage is not that object.
    objects = describe(permanent.take(np.unique(others)), table)
    intact = objects.norad_id[np.isin(objects.object_type, [PAYLOAD, ROCKET_BODY])]
    is_piece = ~np.isin(permanent.norad_id[others], intact)
    rows = rows[is_piece]
    others = others[is_piece]

    partners = permanent.take(others)
    misfit = _misfit(analysts, rows, partners, Propagator(permanent).states(others, partners.epoch))
    # Pieces are catalogued in batches. Beside sure pairs, one that fits less well is likelier a pair than a neighbour.
    sure = np.unique(partners.norad_id[misfit < 1.0])
    batch_start = np.searchsorted(sure, partners.norad_id - _BATCH_NUMBERS)
    batch_end = np.searchsorted(sure, partners.norad_id + _BATCH_NUMBERS)
    in_batch = batch_end - batch_start >= _SURE_IN_BATCH
    fitting = np.flatnonzero(misfit < np.where(in_batch, priors.SAME_OBJECT_IN_BATCH, 1.0))

    numbers: dict[int, int] = {}
    for pair in fitting[np.argsort(misfit[fitting], kind="stable")]:
        if int(partners.norad_id[pair]) not in numbers.values():
            numbers.setdefault(int(analysts.norad_id[rows[pair]]), int(partners.norad_id[pair]))
    return dict(sorted(numbers.items()))


def _in_like_orbits(analysts: Catalogue, permanent: Catalogue) -> tuple[Ints, Ints]:
    """The rows in each catalogue of the pairs of sets that are alike in size and plane. ``analysts`` is sorted."""
    last = np.flatnonzero(np.diff(analysts.norad_id, append=-1))
    near = _tree(analysts.take(last)).sparse_distance_matrix(_tree(permanent), 1.0, p=np.inf, output_type="ndarray")
    others = near["j"]
    partners = permanent.take(others)
    rows = _nearest_sets(analysts, last[near["i"]], partners)
    in_plane = same_plane(analysts.take(rows), partners, days_between(analysts.epoch[rows], partners.epoch))
    return rows[in_plane], others[in_plane]


def _tree(sets: Catalogue) -> KDTree:
    points = np.column_stack([sets.inclination_rad / _NEAR_RAD, sets.semi_major_axis_km / _NEAR_KM])
    return KDTree(np.nan_to_num(points))


def _nearest_sets(analysts: Catalogue, last: Ints, partners: Catalogue) -> Ints:
    """Of the objects whose last rows are given, the first set that is no older than the partner's, or else the last."""
    keys = np.rec.fromarrays([analysts.norad_id, analysts.epoch.view(np.int64)])
    wanted = np.rec.fromarrays([analysts.norad_id[last], partners.epoch.view(np.int64)])
    return np.minimum(np.searchsorted(keys, wanted), last)


def _misfit(analysts: Catalogue, rows: Ints, partners: Catalogue, partner_states: States) -> Floats:
    """How far each analyst set passes from its partner's state, in units of the tolerance. NaN if it cannot be told.

    It is the worst of three: the distance between the paths, the difference of the velocities there, and the lag.
    """
    propagator = Propagator(analysts)
    position_km = partner_states.position_km
    velocity_km_s = partner_states.velocity_km_s
    speed_km_s = np.linalg.norm(velocity_km_s, axis=1)
    lag_s = np.zeros(len(rows))
    for _ in range(_LAG_STEPS):
        passing = propagator.states(rows, after(partners.epoch, lag_s))
        lag_s += np.nan_to_num(np.sum((position_km - passing.position_km) * velocity_km_s, axis=1) / speed_km_s**2)

    own = analysts.take(rows)
    days = np.abs(days_between(own.epoch, partners.epoch))
    path_km, along_km = _tolerances_km(own, days)
    misfits = (
        np.linalg.norm(position_km - passing.position_km, axis=1) / path_km,
        np.linalg.norm(velocity_km_s - passing.velocity_km_s, axis=1) / (own.mean_motion_rad_s * path_km),
        np.abs(lag_s) * speed_km_s / along_km,
    )
    return np.where(days <= VACANT_AFTER_DAYS, np.max(misfits, axis=0), np.nan)


def _tolerances_km(sets: Catalogue, days: Floats) -> tuple[Floats, Floats]:
    """How far another set of the same piece may be after these days: between the paths, and along the track.

    An error in B* loses the height Δa steadily in the time t, which makes a lag of ¾·n·t·Δa.
    """
    bstar_error = priors.BSTAR_OF_FRAGMENTS + priors.SHARED_DRAG_SIGMA * np.abs(sets.bstar)
    height_km = bstar_error * decay_per_bstar_km_day(sets) * days
    lag_km = 0.75 * sets.mean_motion_rad_s * DAY_S * days * height_km
    size = sets.semi_major_axis_km / priors.LOW_AXIS_KM
    path_km = size * (priors.SAME_OBJECT_PATH_KM + priors.SAME_OBJECT_PATH_KM_DAY * days) + height_km
    along_km = size * (priors.SAME_OBJECT_ALONG_KM + priors.SAME_OBJECT_ALONG_KM_DAY * days) + lag_km
    return path_km, np.minimum(along_km, _LONGEST_LAG_RAD * sets.semi_major_axis_km)
