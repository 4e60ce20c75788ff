"""The files and the text of ``puzzle evolve``: detected clouds in, fates out."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud, detected_cloud
from puzzle.aftermath.evolution.future import Evolution
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.reports import wording
from puzzle.reports.atomic import write_atomically
from puzzle.reports.charts.evolution_charts import OUTCOME_NAMES, evolution_figures
from puzzle.reports.csv_tables import write_csv
from puzzle.reports.page import write_figures
from puzzle.reports.records import FORMAT_VERSION, Record, to_json

_HEADER = (
    *("cloud", "simulated", "norad_id", "weight", "body", "area_to_mass_m2_kg", "mass_kg"),
    *("semi_major_axis_km", "eccentricity", "inclination_deg", "raan_deg", "argp_deg"),
    *("outcome", "lost_years", "greatest_eccentricity"),
)


def read_detected_clouds(path: str | Path, event_id: str | None = None) -> list[DebrisCloud]:
    """The cloud of each event in an ``events.json``, or of the one named."""
    try:
        document = json.loads(Path(path).read_bytes())
        if document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PuzzleError(f"its format, {document['format_version']}, needs a newer version of puzzle")
        events = [event for event in document["events"] if event_id in (None, event["id"])]
        if not events:
            known = ", ".join(event["id"] for event in document["events"])
            raise PuzzleError(f"it holds no event {event_id}, only {known}" if known else "it holds no event")
        return [_cloud(event) for event in events]
    except PuzzleError as error:
        raise PuzzleError(f"{path}: {error}") from None
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise PuzzleError(f"{path} is not an events.json of puzzle detect: {cause}") from None


def _cloud(event: Record) -> DebrisCloud:
    def column(key: str, dtype: type) -> np.ndarray:
        return np.array([piece[key] for piece in event["fragment_details"]], dtype)

    position, velocity = np.array(event["position_km"], float).reshape(3), column("velocity_km_s", float)
    if velocity.shape[1:] != (3,) or not np.isfinite(velocity).all():
        raise PuzzleError(f"event {event['id']} has no fragments, or one without a velocity")
    if not 0.99 * EARTH_RADIUS_KM < np.linalg.norm(position) < np.inf:
        raise PuzzleError(f"event {event['id']} has no position above the ground")
    columns = column("bstar", float), column("norad_id", int), column("family", int)
    name = "".join(filter(str.isprintable, event["id"]))
    cloud = detected_cloud(name, event["epoch"], (position, velocity), *columns)
    return replace(cloud, simulated=bool(event["simulated"]))


def evolution_json(evolutions: Sequence[Evolution], seed: int) -> str:
    """The content of ``evolution.json``."""
    return to_json({"format_version": FORMAT_VERSION, "seed": seed, "clouds": [each.summary() for each in evolutions]})


def write_evolutions(evolutions: Sequence[Evolution], seed: int, directory: Path) -> list[Path]:
    """Write the figures, the summaries, and a table with the fate of every bin."""
    title = f"The future of {wording.listed([each.cloud.name for each in evolutions])}"
    return [
        write_figures(directory / "evolution.html", title, evolution_figures(*evolutions)),
        write_atomically(directory / "evolution.json", evolution_json(evolutions, seed)),
        write_csv(directory / "evolution.csv", _HEADER, (row for each in evolutions for row in _rows(each))),
    ]


def _rows(evolution: Evolution) -> Iterator[tuple[Any, ...]]:
    cloud, orbits, fates = evolution.cloud, evolution.cloud.orbits, evolution.fates
    columns = [
        np.full(len(fates), None) if cloud.norad_id is None else cloud.norad_id,
        *(cloud.weight, cloud.body, cloud.area_to_mass_m2_kg, cloud.mass_kg),
        *(orbits.semi_major_axis_km, orbits.eccentricity),
        *np.degrees([orbits.inclination_rad, orbits.raan_rad, orbits.argp_rad]),
        np.select(list(evolution.outcomes.values()), list(evolution.outcomes), ""),
        *(fates.lost_years, fates.greatest_eccentricity),
    ]
    for row in zip(*(column.tolist() for column in columns), strict=True):
        yield cloud.name, cloud.simulated, *row


def evolution_text(summary: Record) -> str:
    """One cloud's `Evolution.summary` for the terminal, beside the paper's figures if it is a preset."""
    bins = f" in {summary['bins']:,} bins" if summary["bins"] != summary["fragments"] else ""
    fragments = wording.count(summary["fragments"], "simulated fragment" if summary["simulated"] else "fragment")
    span = f"{summary['years']:g} years from {summary['start'][:10]}"
    lines = [f"{summary['name']}: {fragments}{bins}, {span}, {'with' if summary['drag'] else 'no'} drag"]
    paper = summary["published"] or {}
    for key, label in OUTCOME_NAMES.items():
        tally = summary[key]
        share = _estimate(100.0 * tally["share"], 100.0 * tally["share_error"], 1) + " %"
        published = f"paper: {100.0 * paper[key] / paper['fragments']:.1f} %" if key in paper else ""
        lines.append(f"  {label:<28}{share:>15}   {published}")
    key = "mean_greatest_eccentricity"
    if summary[key] is not None:
        mean = _estimate(summary[key], summary[f"{key}_error"], 3)
        lines.append(f"  {'mean greatest eccentricity':<28}{mean:>15}   {f'paper: {paper[key]}' if paper else ''}")
    if summary["half_gone_years"]:
        lines.append(f"  {'half gone after':<28}{wording.rough(summary['half_gone_years']) + ' years':>15}")
    lines += textwrap.wrap(" ".join(summary["notes"]), 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join(line.rstrip() for line in lines)


def _estimate(value: float, error: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" + (f" ± {max(error, 10.0**-decimals):.{decimals}f}" if error else "")
