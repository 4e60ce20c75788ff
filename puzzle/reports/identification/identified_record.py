"""An `Identification` as plain data: what ``puzzle identify --json`` prints."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from puzzle.detection.population.origins import launch_designator
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.ranking import Identification, Ranking
from puzzle.orbits.time import iso
from puzzle.records import CREDIT, FORMAT_VERSION, Record, is_simulated
from puzzle.reports.identification.launch_reasons import launch_name, reasons

#: The highest probability that is stated. The trials on hidden pieces can prove no more, and some labels are wrong.
_SUREST = 0.999


def identified_document(found: Identification, warnings: Sequence[str] = ()) -> Record:
    """Everything that was found."""
    orbits = found.orbits
    objects = [object_record(orbits, each) for each in found.objects]
    document = {
        "format_version": FORMAT_VERSION,
        "as_of": iso(orbits.date),
        "objects_read": len(orbits.sets),
        "simulated": is_simulated(orbits.objects.name),
        "warnings": list(warnings),
        "objects": objects,
        "leads": [group_record(orbits, members) for members in found.groups],
    }
    if found.contradicted is not None:
        document["audited"] = found.audited
        document["contradicted"] = [object_record(orbits, each) for each in found.contradicted]
    return document | {"credit": CREDIT}


def object_record(orbits: LabelledOrbits, ranking: Ranking) -> Record:
    """One object, its candidates and the reasons for each."""
    row = ranking.row
    sets = orbits.sets.take([row])
    return {
        "norad_id": ranking.norad_id,
        "name": orbits.objects.name[row],
        "designator": orbits.objects.designator[row],
        "set_epoch": iso(sets.epoch[0]),
        "perigee_height_km": round(float(np.exp(orbits.elements.log_perigee[row])), 1),
        "apogee_height_km": round(float(np.exp(orbits.elements.log_apogee[row])), 1),
        "inclination_deg": round(float(np.degrees(sets.inclination_rad[0])), 3),
        "none_probability": _stated(ranking.none_probability),
        "label_probability": None if ranking.label_probability is None else _stated(ranking.label_probability),
        "candidates": [
            {
                "launch": launch_designator(each.launch),
                "name": launch_name(orbits, each),
                "probability": _stated(each.probability),
                "pieces": each.pieces,
                "closest": int(orbits.sets.norad_id[each.closest]),
                "reasons": reasons(orbits, row, each),
            }
            for each in ranking.candidates
        ],
    }


def group_record(orbits: LabelledOrbits, group: Sequence[Ranking]) -> Record:
    """Unknown objects that fit each other: where they are, and their likeliest launch."""
    rows = [each.row for each in group]
    sets = orbits.sets.take(rows)
    elements = orbits.elements.take(rows)
    nodes_deg = np.sort(np.degrees(elements.node_rad) % 360)
    widest_gap_deg = np.diff(nodes_deg, append=nodes_deg[0] + 360).max()
    return {
        "members": [each.norad_id for each in group],
        "inclination_deg": round(float(np.degrees(np.median(sets.inclination_rad))), 2),
        "perigee_height_km": round(float(np.exp(np.median(elements.log_perigee)))),
        "apogee_height_km": round(float(np.exp(np.median(elements.log_apogee)))),
        "node_spread_deg": round(float(360 - widest_gap_deg), 1),
        "likeliest_launch": _likeliest_launch(orbits, group),
    }


def _likeliest_launch(orbits: LabelledOrbits, group: Sequence[Ranking]) -> Record | None:
    """The launch with the highest mean probability over the members."""
    candidates = [candidate for member in group for candidate in member.candidates]
    if not candidates:
        return None
    totals: defaultdict[int, float] = defaultdict(float)
    for candidate in candidates:
        totals[candidate.launch] += candidate.probability
    launch = max(totals, key=lambda each: totals[each])
    surest = max((each for each in candidates if each.launch == launch), key=lambda each: each.probability)
    return {
        "launch": launch_designator(launch),
        "name": launch_name(orbits, surest),
        "probability": _stated(totals[launch] / len(group)),
    }


def _stated(probability: float) -> float:
    return round(min(probability, _SUREST), 4)
