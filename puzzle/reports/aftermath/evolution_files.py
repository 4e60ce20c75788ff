"""The files and the text of ``puzzle evolve``."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.aftermath.evolution.future import Evolution
from puzzle.numerics.rounding import rough
from puzzle.records import FORMAT_VERSION, Record, to_json
from puzzle.reports.atomic import write_atomically
from puzzle.reports.charts.evolution_charts import OUTCOME_NAMES, evolution_figures
from puzzle.reports.page import write_figures
from puzzle.reports.tables.csv_tables import write_csv
from puzzle.text import wording

_HEADER = (
    *("cloud", "simulated", "norad_id", "weight", "body", "area_to_mass_m2_kg", "mass_kg"),
    *("semi_major_axis_km", "eccentricity", "inclination_deg", "raan_deg", "argp_deg"),
    *("outcome", "lost_years", "greatest_eccentricity"),
)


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
        cloud.weight,
        cloud.body,
        cloud.area_to_mass_m2_kg,
        cloud.mass_kg,
        orbits.semi_major_axis_km,
        orbits.eccentricity,
        *np.degrees([orbits.inclination_rad, orbits.raan_rad, orbits.argp_rad]),
        np.select(list(evolution.outcomes.values()), list(evolution.outcomes), ""),
        fates.lost_years,
        fates.greatest_eccentricity,
    ]
    for row in zip(*(column.tolist() for column in columns), strict=True):
        yield cloud.name, cloud.simulated, *row


def evolution_text(summary: Record) -> str:
    """One cloud's `Evolution.summary` for the terminal, beside the paper's figures if it is a preset."""
    bins = f" (followed as {summary['bins']:,} weighted samples)" if summary["bins"] != summary["fragments"] else ""
    fragments = wording.count(summary["fragments"], "simulated fragment" if summary["simulated"] else "fragment")
    years = "1 year" if summary["years"] == 1 else f"{summary['years']:g} years"
    span = f"{years} from {summary['start'][:10]}"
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
