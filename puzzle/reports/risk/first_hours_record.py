"""The first 48 hours as plain data: their part of ``risk.json``."""

import dataclasses

import numpy as np

from puzzle.aftermath.risk.crossings import Crossings
from puzzle.aftermath.risk.definitions import DISTANCE_KM, HIT_SIZES_M
from puzzle.aftermath.risk.first_hours import FirstHours
from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.site_passes import LEAST_ELEVATION_DEG, CloudPasses, PiecePasses
from puzzle.numerics.arrays import Columns, Floats, Ints
from puzzle.orbits.time import iso
from puzzle.records import Record, iso_column, rows_of
from puzzle.reports.risk.digits import HIT_KEYS, chance_of_any, range_record, short, with_ends

#: The most crossings of one break-up that are listed, the riskiest first, beside those of crewed stations. That is all
#: of them for a fleet of 500 in low orbit, and keeps the file of a whole catalogue under 30 MB.
MOST_CROSSINGS = 30_000
CROSSING_KEYS = (
    *("satellite", "name", "crewed", "start", "end", "approaches", "approaches_low", "approaches_high"),
    *(key + end for key in HIT_KEYS for end in ("", "_low", "_high")),
    "event",
)
CLOUD_PASS_KEYS = (*(field.name for field in dataclasses.fields(CloudPasses)), "event")
PIECE_PASS_KEYS = (*(field.name for field in dataclasses.fields(PiecePasses)), "event")


def first_hours_records(risk: Risk) -> Record:
    """The fields of ``risk.json`` on the first hours. The lists are empty if no break-up is that young."""
    summaries = []
    crossings = []
    cloud_passes = []
    piece_passes = []
    site = None
    for hours in risk.first_hours:
        listed = _listed_rows(hours, risk)
        summaries.append(_summary(hours, listed, risk))
        crossings += _crossings(hours, listed, risk)
        if hours.passes:
            event = {"event": hours.hazard.event}
            cloud_passes += [row | event for row in _rows(hours.passes.cloud)]
            piece_passes += [row | event for row in _rows(hours.passes.pieces)]
            site = dataclasses.asdict(hours.passes.site) | {"least_elevation_deg": LEAST_ELEVATION_DEG}
    return {
        "first_hours": summaries,
        "crossings": sorted(crossings, key=lambda each: (not each["crewed"], each["start"], each["satellite"])),
        "site": site,
        "passes": cloud_passes,
        "piece_passes": piece_passes,
    }


def by_satellite(risk: Risk) -> Record:
    """Columns for the rows of the fleet. They count the crossings that are not listed too."""
    counts = np.zeros(len(risk.fleet), np.int64)
    approaches = np.zeros(len(risk.fleet))
    for found in (hours.crossings for hours in risk.first_hours):
        rows = np.searchsorted(risk.fleet.norad_id, found.satellite)
        counts += np.bincount(rows, minlength=len(counts))
        approaches += np.bincount(rows, found.approaches, len(counts))
    columns = {"crossings": counts, "crossing_approaches": short(approaches)}
    return columns if risk.first_hours else dict.fromkeys(columns, np.full(len(counts), None))


def _listed_rows(hours: FirstHours, risk: Risk) -> Ints:
    """The rows of the riskiest crossings, and of all those of crewed stations."""
    riskiest = np.argsort(-hours.crossings.approaches, kind="stable")[:MOST_CROSSINGS]
    return np.union1d(riskiest, np.flatnonzero(np.isin(hours.crossings.satellite, risk.stations)))


def _ranges(hazard: Hazard, approaches: Floats, by_size: Floats, area_m2: float) -> dict[str, Floats]:
    """From the columns of `Crossings`: approaches and chances of a hit, as rows of low ends, medians and high ends."""
    kind = hazard.likeliest_kind
    count = hazard.counts[kind]
    # An approach is a hit on a disc with the radius of its distance.
    hits_per_piece = by_size / count.median * area_m2 / (np.pi * (1e3 * DISTANCE_KM) ** 2)
    ranges = {"approaches": np.outer(count, approaches / count.median)}
    for key, size_m, hits in zip(HIT_KEYS, HIT_SIZES_M, hits_per_piece.T, strict=True):
        ranges[key] = chance_of_any(np.outer(hazard.count_above(size_m, kind), hits))
    return ranges


def _totals(hazard: Hazard, found: Crossings, area_m2: float) -> Record:
    ranges = _ranges(hazard, found.approaches.sum(keepdims=True), found.by_size.sum(axis=0, keepdims=True), area_m2)
    return {"crossings": len(found)} | {key: range_record(values[:, 0]) for key, values in ranges.items()}


def _crossings(hours: FirstHours, listed: Ints, risk: Risk) -> list[Record]:
    found = hours.crossings.take(listed)
    columns: Record = {
        "satellite": found.satellite,
        "name": risk.objects.lookup(found.satellite).name,
        "crewed": np.isin(found.satellite, risk.stations),
        "start": iso_column(found.start),
        "end": iso_column(found.end),
    }
    for key, values in _ranges(hours.hazard, found.approaches, found.by_size, risk.area_m2).items():
        columns |= with_ends(key, values)
    return rows_of(columns | {"event": np.full(len(found), hours.hazard.event, object)})


def _summary(hours: FirstHours, listed: Ints, risk: Risk) -> Record:
    found = hours.crossings
    known = risk.objects.lookup(np.array(risk.stations, np.int64))
    stations = rows_of({"norad_id": known.norad_id, "name": known.name, "designator": known.designator})
    listed_share = found.approaches[listed].sum() / found.approaches.sum() if len(found) else 1.0
    return {
        "event": hours.hazard.event,
        "start": iso(hours.start),
        "end": iso(hours.end),
        "kind": hours.hazard.likeliest_kind,
        "modelled_pieces": hours.modelled_count,
        "element_sets": len(hours.sets),
        "satellites": len(np.unique(found.satellite)),
        **_totals(hours.hazard, found, risk.area_m2),
        "listed_crossings": len(listed),
        "listed_share": float(short(listed_share)),
        "stations": [
            station | _totals(hours.hazard, found.take(found.satellite == station["norad_id"]), risk.area_m2)
            for station in stations
        ],
        "spread": [{"body": body} | row for body, spread in enumerate(hours.spreads) for row in _rows(spread)],
    }


def _rows(table: Columns) -> list[Record]:
    return rows_of({name: each.round(2) if each.dtype.kind == "f" else each for name, each in vars(table).items()})
