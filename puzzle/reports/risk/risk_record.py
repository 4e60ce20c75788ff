"""A fleet's risk as plain data: the content of ``risk.json``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from puzzle.aftermath.risk.approach_rates import DISTANCE_KM
from puzzle.aftermath.risk.exposure import HIT_SIZES_M, squalls
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.breakup.growth import Range
from puzzle.orbits.arrays import Floats
from puzzle.orbits.time import iso
from puzzle.reports.records import CREDIT, FORMAT_VERSION, Record, rows_of
from puzzle.reports.risk.risk_text import sentences

if TYPE_CHECKING:
    from puzzle.aftermath.risk import Risk

#: The keys of the chances of a hit, in the order of `HIT_SIZES_M`.
HIT_KEYS = tuple(f"hit_{100 * size_m:g}_cm" for size_m in HIT_SIZES_M)


def risk_document(risk: Risk) -> Record:
    """Everything in ``risk.json``, as plain data. ``docs/risk.md`` lists the fields.

    Args:
        risk: What `puzzle.risk` gave.
    """
    found, dates = risk.exposure, np.datetime_as_string(risk.dates, "D").astype(object)
    low, median, high = _short(found.daily)
    usual, mean = float(risk.background.sum()), found.daily.mean(axis=1)
    days = {"date": dates, "approaches": median, "approaches_low": low, "approaches_high": high}
    days |= {"head_on": _short(found.head_on), "fragments_in_orbit": found.in_orbit.round(1)}
    chances = -np.expm1(-risk.area_m2 * found.hits_m2.sum(axis=2))
    document = {
        "format_version": FORMAT_VERSION,
        "start": iso(risk.start),
        "modelled": any(hazard.fragments is None for hazard in risk.hazards),
        "simulated": any(name.startswith("SIMULATED") for name in risk.objects.name),
        "distance_km": DISTANCE_KM,
        "area_m2": risk.area_m2,
        "space_weather": risk.weather.summary(),
        "warnings": list(risk.warnings),
        "breakups": [_breakup(hazard, risk) for hazard in risk.hazards],
        "fleet": {
            "satellites": len(risk.fleet),
            "approaches_a_day": _range(mean),
            "background_a_day": float(_short(usual)),
            "background_objects": risk.background_count,
            "rise": float(_short(mean[1] / usual)) if usual else None,
            **{key: _range(chances[:, index]) for index, key in enumerate(HIT_KEYS)},
        },
        "squalls": [
            {name: dates[day] for name, day in each._asdict().items()} | {"approaches": float(median[each.peak])}
            for each in squalls(found.daily[1], found.head_on)
        ],
        "days": rows_of(days),
        "satellites": _satellites(risk, dates),
        "week": _week(risk),
        "credit": CREDIT,
    }
    return document | {"sentences": sentences(document)}


def _short(values: Any) -> Floats:
    """To four digits."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values)


def _range(values: Any) -> Record:
    return dict(zip(Range._fields, _short(values).tolist(), strict=True))


def _breakup(hazard: Hazard, risk: Risk) -> Record:
    known = risk.objects.lookup(np.array(hazard.parents, np.int64))
    return {
        "event": hazard.event,
        "epoch": iso(hazard.epoch),
        "parents": rows_of({"norad_id": known.norad_id, "name": known.name, "designator": known.designator}),
        "fragments": None if hazard.fragments is None else len(hazard.fragments),
        "catalogued_so_far": hazard.catalogued_count,
        "catalogued_size_m": float(_short(hazard.catalogued_size_m)),
        "eventual_fragments": {kind: _range(np.round(count)) for kind, count in hazard.counts.items()},
    }


def _satellites(risk: Risk, dates: np.ndarray) -> list[Record]:
    """The most exposed first."""
    found, fleet, mean = risk.exposure, risk.fleet, risk.exposure.by_satellite / len(dates)
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = mean[1] / risk.background
    this_week = np.bincount(np.searchsorted(fleet.norad_id, risk.week.satellite), minlength=len(fleet))
    columns: Record = {
        "norad_id": fleet.norad_id,
        "name": risk.objects.lookup(fleet.norad_id).name,
        "perigee_km": fleet.perigee_height_km.round(1),
        "apogee_km": fleet.apogee_height_km.round(1),
        "inclination_deg": np.degrees(fleet.inclination_rad).round(2),
        "week_approaches": np.full(len(fleet), None) if risk.hazards[0].fragments is None else this_week,
        **_with_ends("approaches_a_day", mean),
        "background_a_day": _short(risk.background),
        "rise": _short(rise),
        "peak_date": np.where(mean[1] > 0.0, dates[found.counts.argmax(axis=0)], None),
        "peak_approaches": _short(found.counts.max(axis=0)),
    }
    for index, key in enumerate(HIT_KEYS):
        columns |= _with_ends(key, -np.expm1(-risk.area_m2 * found.hits_m2[:, index]))
    order = np.lexsort((-found.hits_m2[2, 0], -mean[1]))
    return rows_of({name: column[order] for name, column in columns.items()})


def _with_ends(key: str, values: Floats) -> dict[str, Floats]:
    low, median, high = _short(values)
    return {key: median, f"{key}_low": low, f"{key}_high": high}


def _week(risk: Risk) -> list[Record]:
    columns = {name: _short(each) if each.dtype.kind == "f" else each for name, each in vars(risk.week).items()}
    return rows_of({"satellite": risk.week.satellite, "name": risk.objects.lookup(risk.week.satellite).name} | columns)
