"""The close approaches of a screen, as table rows, a JSON record and text."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.time import days_between, iso
from puzzle.records import CREDIT, FORMAT_VERSION, Record, is_simulated, iso_column, plain
from puzzle.screening.approach import Encounters
from puzzle.screening.windows import Windows
from puzzle.text.wording import count

HEADER = (
    *("time", "first_norad_id", "first_name", "second_norad_id", "second_name"),
    *("distance_km", "speed_km_s", "height_km", "set_age_days", "together"),
)
#: The number of closest approaches that the text lists.
_SHOWN = 10


def approach_rows(sets: Catalogue, encounters: Encounters) -> Iterator[tuple[Any, ...]]:
    """A row under `HEADER` for each encounter. The age is that of the set further from it in time."""
    first = encounters.first
    second = encounters.second
    height_km = np.linalg.norm(encounters.position_km, axis=1) - EARTH_RADIUS_KM
    ages_days = days_between(sets.epoch[np.stack([first, second])], encounters.time)
    columns = (
        iso_column(encounters.time),
        sets.norad_id[first],
        sets.name[first],
        sets.norad_id[second],
        sets.name[second],
        encounters.distance_km.round(4),
        encounters.speed_km_s.round(6),
        height_km.round(1),
        np.abs(ages_days).max(axis=0).round(2),
        encounters.together,
    )
    return zip(*(column.tolist() for column in columns), strict=True)


def screening_record(sets: Catalogue, windows: Windows, encounters: Encounters, files: Sequence[FileReport]) -> Record:
    """What was screened and all that was found, in JSON's own types."""
    return {
        "format_version": FORMAT_VERSION,
        "simulated": is_simulated(sets.name),
        "start": iso(windows.start),
        "end": iso(windows.end),
        "distance_km": windows.distance_km,
        "max_speed_km_s": windows.max_speed_km_s,
        "objects": len(sets),
        "cut_short": sets.norad_id[windows.cut_short].tolist(),
        "pairs": windows.pairs,
        "approaches": [dict(zip(HEADER, row, strict=True)) for row in approach_rows(sets, encounters)],
        "inputs": plain(files),
        "credit": CREDIT,
    }


def screening_text(sets: Catalogue, windows: Windows, encounters: Encounters) -> str:
    """The count, the closest few, what each filter left, and how far to trust it."""
    passes = np.flatnonzero(~encounters.together)
    speed = f" and {windows.max_speed_km_s:g} km/s" if windows.max_speed_km_s else ""
    lines = [
        *(["SIMULATED DATA"] if is_simulated(sets.name) else []),
        f"{len(passes):,} {'approach' if len(passes) == 1 else 'approaches'} within {windows.distance_km:g} km{speed}"
        f" among {count(len(sets), 'object')}, from {iso(windows.start)} to {iso(windows.end)}.",
    ]
    if len(passes):
        closest = passes[np.argsort(encounters.distance_km[passes], kind="stable")[:_SHOWN]]
        lines += ["", *_table(sets, encounters.take(closest)), ""]
    if len(passes) > _SHOWN:
        lines.append(f"These are the {_SHOWN} closest; --out and --json list all.")
    if together := len(encounters) - len(passes):
        lines.append(f"Not counted: {count(together, 'pair')} that never part by that distance, such as docked craft.")
    if len(windows.cut_short):
        lines.append(
            f"SGP4 cannot follow {count(len(windows.cut_short), 'object')} through the whole window (decay, or a set"
            " too far from its epoch); --json names them."
        )
    lines.append("Pairs left: " + "; ".join(f"{name} {left:,}" for name, left in windows.pairs.items()) + ".")
    lines.append("Distances are SGP4's. Element sets are off by a kilometre or more, and by more as they age.")
    return "\n".join(lines)


def _table(sets: Catalogue, encounters: Encounters) -> Iterator[str]:
    yield f"{'Time':24} {'km':>8} {'km/s':>7} {'Height':>7} {'Age, d':>7}  Objects"
    for time, first, name, second, other_name, distance, speed, height, age, _ in approach_rows(sets, encounters):
        objects = f"{first} {name}".strip() + " and " + f"{second} {other_name}".strip()
        yield f"{time} {distance:8.3f} {speed:7.3f} {height:7.0f} {age:7.1f}  {objects}"
