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
from puzzle.dynamics.averaged.kernel import REENTRY_HEIGHT_KM
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import instant
from puzzle.records import FORMAT_VERSION, Record, to_json
from puzzle.reports.atomic import write_atomically
from puzzle.reports.charts.evolution_charts import OUTCOME_NAMES, evolution_figures
from puzzle.reports.page import write_figures
from puzzle.reports.tables.csv_tables import write_csv
from puzzle.text import wording

#: That of a round orbit just below the height of re-entry.
_REENTERING_REV_DAY = 16.6
_HEADER = (
    *("cloud", "simulated", "norad_id", "weight", "body", "area_to_mass_m2_kg", "mass_kg"),
    *("semi_major_axis_km", "eccentricity", "inclination_deg", "raan_deg", "argp_deg"),
    *("outcome", "lost_years", "greatest_eccentricity"),
)


def read_detected_clouds(
    path: str | Path, event_id: str | None = None, weather: SpaceWeather = NOMINAL_CYCLE
) -> list[DebrisCloud]:
    """The cloud of each event in an ``events.json``, or of the one named, as its report follows it."""
    try:
        document = json.loads(Path(path).read_bytes())
        if document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PuzzleError(f"its format, {document['format_version']}, needs a newer version of puzzle")
        events = [event for event in document["events"] if event_id in (None, event["id"])]
        if not events:
            known = ", ".join(event["id"] for event in document["events"])
            raise PuzzleError(f"it holds no event {event_id}, only {known}" if known else "it holds no event")
        clouds = [_cloud(event, document, weather) for event in [e for e in events if e["fragment_details"]] or events]
        left_out = tuple(
            f"Event {e['id']} is left out: it has no fragments." for e in events if not e["fragment_details"]
        )
        return [replace(clouds[0], notes=(*clouds[0].notes, *left_out)), *clouds[1:]]
    except PuzzleError as error:
        raise PuzzleError(f"{path}: {error}") from None
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise PuzzleError(f"{path} is not an events.json of puzzle detect: {cause}") from None


def _cloud(event: Record, document: Record, weather: SpaceWeather) -> DebrisCloud:
    pieces = event["fragment_details"]
    if not pieces:
        raise PuzzleError(f"event {event['id']} has no fragments")
    newest = [piece.get("newest_set") or _set_at_event(piece, event) for piece in pieces]
    keys = ("mean_motion_rev_day", "eccentricity", "inclination_deg", "raan_deg", "argp_deg")
    motion, e, *angles = elements = np.array([[each[key] for key in keys] for each in newest], float).T
    bstar = np.nan_to_num(np.array([piece["bstar"] for piece in pieces], float))
    if not (np.isfinite(elements).all() and (motion > 0.0).all() and ((e >= 0.0) & (e < 1.0)).all()):
        raise PuzzleError(f"event {event['id']} has a fragment whose newest_set is no orbit")
    epochs = np.array([instant(each["epoch"]) for each in newest])
    inclination, node, perigee = np.radians(angles)
    sets = ElementSets(epochs, motion * TWO_PI / DAY_S, e, inclination, node, perigee, np.zeros(len(e)), bstar)
    numbers, families = (np.array([piece[key] for piece in pieces], int) for key in ("norad_id", "family"))
    f107 = Atmosphere(document.get("settings", {}).get("model", {}).get("f107", Atmosphere.f107)).f107
    name = "".join(filter(str.isprintable, event["id"]))
    cloud, _ = detected_cloud(name, event["epoch"], sets, numbers, families, weather, f107)
    notes = cloud.notes
    if document.get("space_weather") and weather.table is None:
        notes += ("The search had real space weather: give --space-weather here too, to agree with its report.",)
    return replace(cloud, simulated=bool(event["simulated"]), notes=notes)


def _set_at_event(piece: Record, event: Record) -> Record:
    """Files of earlier releases hold only the orbit on which a piece left. One that cannot last starts at re-entry."""
    position = np.array(event["position_km"], float).reshape(3)
    velocity = np.array([piece["velocity_km_s"]], float)
    if velocity.shape != (1, 3) or not np.isfinite(velocity).all():
        raise PuzzleError(f"event {event['id']} has a fragment without a velocity")
    if not 0.99 * EARTH_RADIUS_KM < np.linalg.norm(position) < np.inf:
        raise PuzzleError(f"event {event['id']} has no position above the ground")
    orbit = orbits_from_states(position, velocity)
    lasts = orbit.eccentricity[0] < 1.0 and orbit.perigee_height_km[0] > REENTRY_HEIGHT_KM
    angles = np.degrees([orbit.inclination_rad[0], orbit.raan_rad[0], orbit.argp_rad[0]])
    return dict(zip(("inclination_deg", "raan_deg", "argp_deg"), angles, strict=True)) | {
        "epoch": event["epoch"],
        "mean_motion_rev_day": DAY_S / orbit.period_s[0] if lasts else _REENTERING_REV_DAY,
        "eccentricity": orbit.eccentricity[0] if lasts else 0.0,
    }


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
    cloud = evolution.cloud
    orbits = evolution.cloud.orbits
    fates = evolution.fates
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
    bins = f" (followed as {summary['bins']:,} weighted samples)" if summary["bins"] != summary["fragments"] else ""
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
        lines.append(f"  {'half gone after':<28}{rough(summary['half_gone_years']) + ' years':>15}")
    lines += textwrap.wrap(" ".join(summary["notes"]), 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join(line.rstrip() for line in lines)


def _estimate(value: float, error: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" + (f" ± {max(error, 10.0**-decimals):.{decimals}f}" if error else "")
