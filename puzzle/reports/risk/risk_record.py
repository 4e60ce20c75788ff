"""A fleet's risk as plain data: the content of ``risk.json``."""

import numpy as np

from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.aftermath.risk.exposure import squalls
from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.orbits.time import iso
from puzzle.records import CREDIT, FORMAT_VERSION, Record, is_simulated, rows_of
from puzzle.reports.risk.digits import HIT_KEYS, chance_of_any, range_record, short, with_ends
from puzzle.reports.risk.first_hours_record import by_satellite, first_hours_records
from puzzle.reports.risk.first_hours_text import assumptions
from puzzle.reports.risk.risk_text import sentences

#: An exposure's arrays hold the low end, the median and the high end along their first axis.
_MEDIAN = 1
_HIGH = 2


def risk_document(risk: Risk) -> Record:
    """Everything in ``risk.json``, as plain data. ``docs/outputs.md`` lists the fields.

    Args:
        risk: What `puzzle.risk` gave.
    """
    dates = np.datetime_as_string(risk.dates, "D").astype(object)
    document = {
        "format_version": FORMAT_VERSION,
        "start": iso(risk.start),
        "length_days": risk.days,
        "modelled": any(hazard.fragments is None for hazard in risk.hazards),
        "simulated": is_simulated(risk.objects.name),
        "distance_km": DISTANCE_KM,
        "area_m2": risk.area_m2,
        "space_weather": risk.weather.summary(),
        "warnings": list(risk.warnings),
        "breakups": [_breakup(hazard, risk) for hazard in risk.hazards],
        "fleet": _fleet(risk),
        "squalls": _squalls(risk, dates),
        "days": _days(risk, dates),
        "satellites": _satellites(risk, dates),
        "week": _week(risk),
        **first_hours_records(risk),
        "credit": CREDIT,
    }
    return document | {"sentences": sentences(document), "assumptions": assumptions(document)}


def _breakup(hazard: Hazard, risk: Risk) -> Record:
    known = risk.objects.lookup(np.array(hazard.parents, np.int64))
    return {
        "event": hazard.event,
        "epoch": iso(hazard.epoch),
        "epoch_sigma_s": float(hazard.epoch_sigma_s),
        "parents": rows_of({"norad_id": known.norad_id, "name": known.name, "designator": known.designator}),
        "parent_type": hazard.parent_type,
        "parent_set_epoch": None if hazard.parent_set_epoch is None else iso(hazard.parent_set_epoch),
        "mass_kg": None if hazard.mass is None else hazard.mass.kg,
        "mass_assumed": None if hazard.mass is None else hazard.mass.assumed,
        "fragments": None if hazard.fragments is None else len(hazard.fragments),
        "catalogued_so_far": hazard.catalogued_count,
        "catalogued_size_m": float(short(hazard.catalogued_size_m)),
        "eventual_fragments": {kind: range_record(np.round(count)) for kind, count in hazard.counts.items()},
    }


def _fleet(risk: Risk) -> Record:
    """The rates and the chances of a hit for all the satellites together."""
    approaches_a_day = risk.exposure.daily.sum(axis=1) / risk.days
    background_a_day = float(risk.background.sum())
    chances = chance_of_any(risk.area_m2 * risk.exposure.hits_m2.sum(axis=2))
    return {
        "satellites": len(risk.fleet),
        "approaches_a_day": range_record(approaches_a_day),
        "background_a_day": float(short(background_a_day)),
        "background_objects": risk.background_count,
        "rise": float(short(approaches_a_day[_MEDIAN] / background_a_day)) if background_a_day else None,
        **{key: range_record(chances[:, index]) for index, key in enumerate(HIT_KEYS)},
    }


def _squalls(risk: Risk, dates: np.ndarray) -> list[Record]:
    daily = risk.exposure.daily[_MEDIAN]
    records = []
    for squall in squalls(daily, risk.exposure.head_on):
        days = {name: dates[day] for name, day in squall._asdict().items()}
        records.append(days | {"approaches": float(short(daily[squall.peak]))})
    return records


def _days(risk: Risk, dates: np.ndarray) -> list[Record]:
    return rows_of(
        {
            "date": dates,
            **with_ends("approaches", risk.exposure.daily),
            "head_on": short(risk.exposure.head_on),
            "fragments_in_orbit": risk.exposure.in_orbit.round(1),
        }
    )


def _satellites(risk: Risk, dates: np.ndarray) -> list[Record]:
    """A row for each satellite, the most exposed first."""
    exposure = risk.exposure
    fleet = risk.fleet
    approaches_a_day = exposure.by_satellite / risk.days
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = approaches_a_day[_MEDIAN] / risk.background
    this_week = np.bincount(np.searchsorted(fleet.norad_id, risk.week.satellite), minlength=len(fleet))
    columns: Record = {
        "norad_id": fleet.norad_id,
        "name": risk.objects.lookup(fleet.norad_id).name,
        "perigee_km": fleet.perigee_height_km.round(1),
        "apogee_km": fleet.apogee_height_km.round(1),
        "inclination_deg": np.degrees(fleet.inclination_rad).round(2),
        "week_approaches": np.full(len(fleet), None) if risk.hazards[0].fragments is None else this_week,
        **with_ends("approaches_a_day", approaches_a_day),
        "background_a_day": short(risk.background),
        "rise": short(rise),
        "peak_date": np.where(approaches_a_day[_MEDIAN] > 0.0, dates[exposure.counts.argmax(axis=0)], None),
        "peak_approaches": short(exposure.counts.max(axis=0)),
    }
    for index, key in enumerate(HIT_KEYS):
        columns |= with_ends(key, chance_of_any(risk.area_m2 * exposure.hits_m2[:, index]))
    columns |= {"crewed": np.isin(fleet.norad_id, risk.stations)} | by_satellite(risk)
    # Among satellites with equal approaches, the hits by the smallest pieces decide.
    order = np.lexsort((-exposure.hits_m2[_HIGH, 0], -approaches_a_day[_MEDIAN]))
    return rows_of({name: column[order] for name, column in columns.items()})


def _week(risk: Risk) -> list[Record]:
    columns = {name: short(each) if each.dtype.kind == "f" else each for name, each in vars(risk.week).items()}
    return rows_of({"satellite": risk.week.satellite, "name": risk.objects.lookup(risk.week.satellite).name} | columns)
