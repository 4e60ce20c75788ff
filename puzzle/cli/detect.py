"""``puzzle detect`` and ``puzzle settings``."""

from __future__ import annotations

import dataclasses
import itertools
import json
import logging
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import (
    IgnoreChecksums,
    ObjectFiles,
    Overrides,
    SettingsFile,
    SpaceWeatherFile,
    check_out_folder,
    load_settings,
)
from puzzle.errors import PuzzleError, check_range

if TYPE_CHECKING:
    from puzzle.catalogue.objects import ObjectTable

_log = logging.getLogger(__name__)


def detect(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Element sets: files, folders, or - for input.")
    ],
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="End of the search, in UTC. [default: the catalogue's date]")
    ] = None,
    window: Annotated[float, typer.Option(metavar="DAYS", help="How far back to search.")] = 14.0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("puzzle-out"),
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Read no set from before this time.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Read no set from after this time.")] = None,
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    mass: Annotated[list[str] | None, typer.Option(metavar="NUMBER=KG", help="The mass of one object.")] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NUMBER=]KIND",
            help="collision or explosion, if you know it: for every event, or for that parent's.",
        ),
    ] = None,
    parent: Annotated[
        list[int] | None, typer.Option(metavar="NUMBER", help="The parent of a break-up that you know of.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="The epoch of that break-up, in UTC.")] = None,
    at_sigma: Annotated[float, typer.Option(metavar="SECONDS", help="The doubt about that epoch.")] = 60.0,
    space_weather: SpaceWeatherFile = None,
    number: Annotated[list[int] | None, typer.Option(metavar="NUMBER", help="Search only these objects.")] = None,
    region: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Search only leo, meo, geo or heo.")] = None,
    object_type: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="NAME", help="Search only payload, rocket body, debris or unknown."),
    ] = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print events.json instead of the summary.")] = False,
) -> None:
    """Search element sets for break-ups."""
    from puzzle import pipeline
    from puzzle.catalogue.object_tables import read_objects
    from puzzle.catalogue.reading import read
    from puzzle.catalogue.selection import Selection
    from puzzle.catalogue.weather_tables import weather_reading
    from puzzle.cli.progress import showing_progress
    from puzzle.events import Statement
    from puzzle.reports.files import write_result
    from puzzle.reports.summary import summary_text
    from puzzle.result import all_warnings
    from puzzle.text.input_text import input_warnings

    # Whatever can be refused is checked before the element sets are read.
    thresholds = load_settings(settings_file, overrides)
    masses = _masses(mass or [])
    kinds = _kinds(kind or [])
    selection = Selection(numbers=number or (), regions=region or (), types=object_type or ())
    table, table_files = read_objects(objects) if objects else (masses, ())
    weather, weather_files = weather_reading(space_weather)
    check_out_folder(out)
    pipeline.check_days("the window", window)
    statements = [Statement(parents=parent or (), epoch=at, epoch_sigma_s=at_sigma)] if parent or at else []
    modules_done = itertools.count()

    def show_module(name: str) -> None:
        _log.info("%s ...", name, extra={"progress": (next(modules_done), pipeline.MODULES)})

    with showing_progress():
        result = pipeline.detect(
            read(files, start=start, end=end, ignore_checksums=ignore_checksums),
            as_of=as_of,
            window_days=window,
            objects=masses.filled_from(table),
            selection=selection,
            settings=thresholds,
            space_weather=weather,
            kind=kinds,
            stated=statements,
            progress=show_module,
        )
    # The tables were read here, so the search has no report on their files.
    result = dataclasses.replace(
        result,
        inputs=(*result.inputs, *table_files),
        warnings=(*input_warnings(weather_files), *result.warnings),
    )
    write_result(result, out)
    if as_json:
        sys.stderr.writelines(f"{warning}\n" for warning in all_warnings(result))
        sys.stdout.write((out / "events.json").read_text(encoding="utf-8"))
    else:
        print(f"{summary_text(result)}\n\nReport: {out / 'report.html'}")


def _masses(entries: list[str]) -> ObjectTable:
    """The table that the ``--mass`` flags make."""
    import numpy as np

    from puzzle.breakup.ranges import MASS_RANGE_KG
    from puzzle.catalogue.objects import ObjectTable

    masses = {}
    for entry in entries:
        number, _, mass_kg = entry.partition("=")
        try:
            masses[np.int64(number)] = float(mass_kg)
        except (ValueError, OverflowError):
            raise PuzzleError(f"--mass {entry}: expected a catalogue number and kg, as in 25544=420000") from None
        check_range(f"the mass of {number}", float(mass_kg), MASS_RANGE_KG, "kg")
    numbers = np.array(list(masses), np.int64)
    return ObjectTable.build(numbers, mass_kg=np.array(list(masses.values()), float))


def _kinds(entries: list[str]) -> str | dict[int, str]:
    """From the ``--kind`` flags: one kind for every event, or the kind by the number of a parent."""
    if len(set(entries)) == 1 and "=" not in entries[0]:
        return entries[0]
    kinds: dict[int, str] = {}
    for entry in entries:
        if not re.fullmatch(r"[0-9]{1,9}=.*", entry):
            raise PuzzleError(f"--kind {entry}: expected one kind alone, or a parent with each, as in 13552=collision")
        number, _, kind = entry.partition("=")
        if kinds.setdefault(int(number), kind) != kind:
            raise PuzzleError("--kind gives two kinds for one object")
    return kinds


def settings(settings_file: SettingsFile = None, overrides: Overrides = None) -> None:
    """Print every threshold, as a TOML file to edit."""
    sections = dataclasses.asdict(load_settings(settings_file, overrides))
    for section, values in sections.items():
        print(f"[{section}]")
        for name, value in values.items():
            print(f"{name} = {json.dumps(value)}")
        print()
