"""The event of an announced parent and time, before any of its pieces is catalogued."""

import numpy as np

from puzzle.catalogue.columns import sets_of_object
from puzzle.detection import priors
from puzzle.detection.attribution.assembly import as_vector, event_id
from puzzle.detection.estimator import Estimator
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.population.working_sets import sets_before
from puzzle.detection.stated.statements import Premise, rows_of
from puzzle.errors import PuzzleError
from puzzle.events import Event, Family, Fragments, Spread
from puzzle.orbits.earth import geodetic
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import days_between


def announced_event(premise: Premise, estimator: Estimator) -> Event:
    """It lies where the first parent that has an element set was at that time. No parent is named yet.

    Raises:
        PuzzleError: If the statement gives no such place.
    """
    population = estimator.population
    known = [number for number in premise.parents if len(rows_of([number], population))]
    if premise.epoch is None:
        raise PuzzleError("no new pieces give it a date, so it needs an epoch")
    if not known:
        raise PuzzleError("no piece can be traced to that time, and the input holds no set of a parent")
    own = sets_of_object(estimator.catalogue, known[0])
    parent = sets_before(own, as_of=premise.epoch, event_day=0.0, margin_days=0.0)
    state = propagate(parent, np.array([premise.epoch]))
    position_km = state.position_km[0, 0]
    if not np.isfinite(position_km).all():
        raise PuzzleError(f"the orbit of {known[0]} cannot be followed to that time")

    latitude_deg, longitude_deg, height_km = geodetic(position_km, premise.epoch)
    is_fresh = abs(days_between(parent.epoch[0], premise.epoch)) < priors.SECOND_SET_DAYS.low
    is_placed = is_fresh and premise.epoch_sigma_s * parent.mean_motion_rad_s[0] < priors.KNOWN_PLACE_RAD
    launch = int(population.origins.launch[rows_of(known[:1], population)[0]])
    family = Family(
        velocity_km_s=as_vector(state.velocity_km_s[0, 0]),
        parent=None,
        fragment_count=0,
        median_ejection_m_s=0.0,
        launch=launch_designator(launch),
    )
    return Event(
        id=event_id(premise.epoch, known[0]),
        kind="breakup",
        kind_reason="No fragment is catalogued yet, so the kind stays open.",
        epoch=premise.epoch,
        epoch_sigma_s=premise.epoch_sigma_s,
        rival_epochs=(),
        dated_by="statement" if is_placed else "planes",
        position_km=as_vector(position_km),
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        height_km=height_km,
        significance=0.0,
        families=(family,),
        fragments=_no_fragments(),
        parents=(),
        parent_candidates=(),
        impact_speed_km_s=None,
        spread=Spread(time=np.zeros(0, "datetime64[us]"), position_km=np.zeros(0), path_km=np.zeros(0)),
    )


def _no_fragments() -> Fragments:
    return Fragments(
        norad_id=np.zeros(0, np.int64),
        family=np.zeros(0, np.int64),
        probability=np.zeros(0),
        miss_km=np.zeros((0, 3)),
        sigma_km=np.zeros((0, 3)),
        ejection_m_s=np.zeros((0, 3)),
        velocity_km_s=np.zeros((0, 3)),
    )
