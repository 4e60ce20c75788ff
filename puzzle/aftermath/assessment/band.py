"""What a break-up in low orbit means for the heights around it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath import shells
from puzzle.aftermath.assessment.characterisation import Characterisation
from puzzle.aftermath.assessment.flux import flux_m2_year
from puzzle.aftermath.stability.critical import PARAMETER_SETS, Stability, stability_of_intact
from puzzle.aftermath.stability.intact import Census, find_intact
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ROCKET_BODY, ObjectTable
from puzzle.dynamics.descent import descend
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.events import Event
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Texts
from puzzle.numerics.rounding import rough, rough_size, rough_years
from puzzle.orbits.constants import YEAR_S
from puzzle.orbits.kepler import Orbits, orbits_from_states

#: Kessler and Anz-Meador's bands are 100 km deep.
_HALF_BAND_KM = 50.0
#: The record keeps every shell this near to the band, for its figure.
NEARBY_KM = 400.0
#: From a few days to ten thousand years.
_YEARS = np.append(0.0, np.logspace(-2.0, 4.0, 61))
#: Enough pieces to give a share to 3 %.
_FOLLOWED = 300
#: The length of the list of exposed satellites.
_LISTED = 10
#: A shell far from the band is kept in the record if the event adds at least this mean number of pieces to it.
_LEAST_ADDED = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class AddedByHeight(Columns):
    """The mean number of objects in each 10 km of height, just after the event."""

    #: The middle of the shell.
    height_km: Floats
    modelled: Floats
    #: The event's catalogued fragments.
    catalogued: Floats
    #: Everything else in the catalogue.
    background: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Persistence(Columns):
    """The number of modelled pieces as drag removes them."""

    years: Floats
    in_orbit: Floats
    in_band: Floats


@dataclass(frozen=True, eq=False, repr=False)
class ExposedSatellites(Columns):
    """The satellites that meet the most added flux, worst first."""

    norad_id: Ints
    name: Texts
    perigee_km: Floats
    apogee_km: Floats
    inclination_deg: Floats
    #: Modelled pieces through a square metre in a year, before any has decayed.
    flux_m2_year: Floats


@dataclass(frozen=True, eq=False)
class BandEffect:
    """An event against the 100 km of height around it."""

    floor_km: float
    ceiling_km: float
    added: AddedByHeight
    persistence: Persistence
    #: Until the modelled pieces in the band have halved for good. None beyond 10,000 years, or with none in it.
    half_life_years: float | None
    exposed: ExposedSatellites
    #: The catalogue without the event's objects. None above 1,550 km, where the paper has no parameters.
    stability: Stability | None
    sentences: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        rows = [] if self.stability is None else self.stability.altitudes.records()
        is_near = np.abs(self.added.height_km - (self.floor_km + _HALF_BAND_KM)) <= _HALF_BAND_KM + NEARBY_KM
        has_pieces = self.added.modelled + self.added.catalogued >= _LEAST_ADDED
        return {
            "floor_km": self.floor_km,
            "ceiling_km": self.ceiling_km,
            "added": _records(self.added.take(is_near | has_pieces)),
            "persistence": _records(self.persistence),
            "half_life_years": self.half_life_years,
            "exposed": _records(self.exposed),
            "stability": next((row for row in rows if row["altitude_km"] >= self.floor_km), None),
            "sentences": list(self.sentences),
        }


def band_effect(
    event: Event, model: Characterisation, catalogue: Catalogue, objects: ObjectTable, atmosphere: Atmosphere
) -> BandEffect | None:
    """The pieces added by height, how long they stay, whom they threaten, and how stable the band was.

    None for an event above low orbit.
    """
    if event.height_km > shells.EDGES_KM[-1]:
        return None
    middle_km = float(np.round(event.height_km / shells.SHELL_KM) * shells.SHELL_KM)
    depth_km = 2.0 * _HALF_BAND_KM
    floor_km = float(np.clip(middle_km - _HALF_BAND_KM, shells.EDGES_KM[0], shells.EDGES_KM[-1] - depth_km))
    ceiling_km = floor_km + depth_km
    band_km = (floor_km, ceiling_km)

    others = catalogue.take(~np.isin(catalogue.norad_id, [*event.fragments.norad_id, *event.parents])).latest()
    fragment_orbits = orbits_from_states(np.array(event.position_km), event.fragments.velocity_km_s)
    added = AddedByHeight(
        height_km=shells.FLOORS_KM + shells.SHELL_KM / 2.0,
        modelled=shells.occupancy(model.orbits),
        catalogued=shells.occupancy(fragment_orbits),
        background=shells.occupancy(others),
    )
    in_band = added.take((added.height_km > floor_km) & (added.height_km < ceiling_km))
    persistence = _persistence(model, band_km, float(in_band.modelled.sum()), atmosphere.f107)
    half_life_years = _half_life_years(persistence)

    known = objects.lookup(others.norad_id)
    intact, census = find_intact(known)
    exposed = _exposed(model.orbits, others, known, intact)
    stability = _stability(others.take(intact), census, middle_km, atmosphere)
    sentences = (
        _describe_added(in_band, band_km),
        *_describe_stay(persistence, half_life_years, model.cloud.min_size_m),
        *_describe_exposed(exposed, model.cloud.min_size_m),
        *(() if stability is None else _describe_stability(stability, floor_km)),
    )
    return BandEffect(floor_km, ceiling_km, added, persistence, half_life_years, exposed, stability, sentences)


def _persistence(model: Characterisation, band_km: tuple[float, float], at_first: float, f107: float) -> Persistence:
    """From a sample of the pieces that is even in A/M, scaled to the ``at_first`` that start in the band."""
    orbits = model.orbits
    orbiting = np.flatnonzero((orbits.perigee_height_km >= shells.EDGES_KM[0]) & np.isfinite(orbits.apogee_height_km))
    if not len(orbiting):
        return Persistence(_YEARS, np.zeros_like(_YEARS), np.zeros_like(_YEARS))
    area_to_mass = model.cloud.pieces.area_to_mass_m2_kg
    stride = 1 + len(orbiting) // _FOLLOWED
    sample = orbiting[np.argsort(area_to_mass[orbiting])][::stride]
    descent = descend(orbits.take(sample), DRAG_COEFFICIENT * area_to_mass[sample], f107)
    years = descent.time_s / YEAR_S

    def on_grid(heights_km: Floats) -> Floats:
        return np.array([np.interp(_YEARS, times, path) for times, path in zip(years, heights_km, strict=True)])

    perigee_km = on_grid(descent.perigee_km)
    apogee_km = on_grid(descent.apogee_km)
    in_orbit = years[:, -1:] >= _YEARS
    below_floor, below_ceiling = (shells.time_share_below(edge_km, perigee_km, apogee_km) for edge_km in band_km)
    in_band = ((below_ceiling - below_floor) * in_orbit).sum(axis=0)
    return Persistence(_YEARS, in_orbit.mean(axis=0) * len(orbiting), in_band * at_first / (in_band[0] or 1.0))


def _half_life_years(persistence: Persistence) -> float | None:
    """When the count in the band falls through half of its first value for the last time."""
    count = persistence.in_band
    half = count[0] / 2.0
    last = int(np.flatnonzero(count >= half)[-1])
    if last == len(count) - 1:
        return None
    rising = [last + 1, last]
    return float(np.interp(half, count[rising], persistence.years[rising]))


def _stability(intact: Catalogue, census: Census, height_km: float, atmosphere: Atmosphere) -> Stability | None:
    """With the paper's parameters for that height."""
    for parameters in (PARAMETER_SETS["low"], PARAMETER_SETS["high"]):
        if height_km < parameters.ceiling_km:
            return stability_of_intact(intact, census, parameters, atmosphere)
    return None


def _exposed(cloud: Orbits, others: Catalogue, known: ObjectTable, intact: Bools) -> ExposedSatellites:
    """Among payloads, and objects of unknown type that may be."""
    unlabelled = (known.object_type == "") & (known.designator == "")
    may_be_payload = (intact & (known.object_type != ROCKET_BODY)) | unlabelled
    flux = np.zeros(len(others))
    flux[may_be_payload] = flux_m2_year(cloud, others.take(may_be_payload))
    rows = np.argsort(-flux, kind="stable")[:_LISTED]
    rows = rows[flux[rows] > 0.0]
    worst = others.take(rows)
    return ExposedSatellites(
        norad_id=worst.norad_id,
        name=known.name[rows],
        perigee_km=worst.perigee_height_km,
        apogee_km=worst.apogee_height_km,
        inclination_deg=np.degrees(worst.inclination_rad),
        flux_m2_year=flux[rows],
    )


def _describe_added(in_band: AddedByHeight, band: tuple[float, float]) -> str:
    heights = f"between {band[0]:,.0f} and {band[1]:,.0f} km"
    others = f"{in_band.background.sum():,.0f}"
    if (found := in_band.catalogued.sum()) < 1.5:
        number = "fewer than one" if found < 1.0 else "about one"
        return (
            f"Just after the event, {number} of the fragments found was {heights} on average, "
            f"beside {others} other objects of the catalogue searched."
        )
    return (
        f"Just after the event, about {rough(round(found))} of the fragments found were {heights} at any moment, "
        f"beside {others} other objects of the catalogue searched."
    )


def _describe_stay(persistence: Persistence, half_life_years: float | None, min_size_m: float) -> list[str]:
    if persistence.in_band[0] == 0.0:
        return []
    count = rough(round(persistence.in_band[0])) if persistence.in_band[0] >= 0.5 else "under one"
    modelled = f"The breakup model puts {count} of its pieces of {rough_size(min_size_m)} or more at those heights"
    if half_life_years is None:
        return [f"{modelled}, and drag will not halve their number in {_YEARS[-1]:,.0f} years."]
    time = "days" if half_life_years < _YEARS[1] else f"about {rough_years(half_life_years)}"
    return [f"{modelled}. At average solar activity, drag halves their number in {time}."]


def _describe_exposed(exposed: ExposedSatellites, min_size_m: float) -> list[str]:
    if not len(exposed):
        return []
    who = f"{exposed.name[0]} ({exposed.norad_id[0]})" if exposed.name[0] else f"Object {exposed.norad_id[0]}"
    years = rough(1.0 / (10.0 * exposed.flux_m2_year[0]), 1)
    return [
        f"{who} is the most exposed satellite. If the cloud did not decay, a piece of {rough_size(min_size_m)} "
        f"or more would hit each 10 m² of it about once in {years} years."
    ]


def _describe_stability(state: Stability, floor_km: float) -> list[str]:
    row = state.altitudes.take(state.altitudes.altitude_km >= floor_km)
    levels = (
        "In Kessler and Anz-Meador's model, collisions make heavy fragments faster than drag removes them once there "
        f"are more than {rough(row.unstable[0])} intact objects from {row.altitude_km[0]:,.0f} to "
        f"{state.parameters.ceiling_km:,.0f} km. With more than {rough(row.runaway[0])}, the growth never levels off."
    )
    if state.census.unknown >= state.census.intact + state.census.presumed_intact + state.census.debris:
        return [f"{levels} Without names or designators, the intact objects there cannot be counted."]
    verdict = {
        "runaway": "above both thresholds",
        "unstable": "between the two thresholds",
        "stable": "below both thresholds",
    }[row.state[0]]
    return [
        f"{levels} The catalogue searched holds {rough(round(row.intact[0]))} there, which is {verdict}. "
        "A partial catalogue understates that number."
    ]


def _records(table: Columns) -> list[dict[str, Any]]:
    """Rows for JSON, with measures cut to five digits."""
    columns = {name: column.tolist() for name, column in vars(table).items()}
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return [{name: float(f"{v:.5g}") if isinstance(v, float) else v for name, v in row.items()} for row in rows]
