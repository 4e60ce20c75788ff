"""``puzzle risk``: what break-ups mean for a fleet."""

from pathlib import Path
from typing import Annotated, Any

import typer

from puzzle.cli.options import (
    AsJson,
    IgnoreChecksums,
    ObjectFiles,
    Overrides,
    SettingsFile,
    SpaceWeatherFile,
    check_out_folder,
    load_settings,
)
from puzzle.errors import PuzzleError


def risk(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="The catalogue: files, folders, or - for input.")
    ] = None,
    fleet: Annotated[
        Path | None,
        typer.Option(
            metavar="LIST",
            help="Your satellites: a list or a table of their numbers, or their element sets. [default: every payload]",
        ),
    ] = None,
    events: Annotated[Path | None, typer.Option(metavar="DIR", help="The results of `puzzle detect`.")] = None,
    event: Annotated[str | None, typer.Option(metavar="ID", help="Only this event. [default: all together]")] = None,
    parent: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=0, max=10**9, help="Suppose that this object breaks up.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="When, in UTC. [default: at its last jump]")] = None,
    at_sigma: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The doubt about that time. [default: 60, or the jump's]")
    ] = None,
    mass: Annotated[
        str | None, typer.Option(metavar="[NUMBER=]KG", help="The parent's mass, which sets a collision's count.")
    ] = None,
    site: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON[,M]", help="List the cloud's passes over this place: degrees north and east."),
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the catalogue, events and jumps from a workspace.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="collision or explosion, if you know.")
    ] = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The start of the forecast. [default: the catalogue's date, or --at]"),
    ] = None,
    days: Annotated[
        float | None,
        typer.Option(metavar="N", help="How long to forecast, up to 731. [default: 365; 2 without --fleet]"),
    ] = None,
    area: Annotated[float, typer.Option(metavar="M2", help="The cross section of each satellite.")] = 10.0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("puzzle-out"),
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    space_weather: SpaceWeatherFile = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Say what a break-up means for your satellites."""
    import sys

    from puzzle.catalogue.fleet_lists import read_fleet
    from puzzle.catalogue.reading import read
    from puzzle.fleet import risk as fleet_risk
    from puzzle.reports.atomic import write_together
    from puzzle.reports.risk.risk_files import DOCUMENT, PAGE, risk_files
    from puzzle.reports.risk.risk_record import risk_document
    from puzzle.reports.risk.risk_text import risk_summary
    from puzzle.workspace.fleet_watch import stored_inputs

    if bool(files) == bool(workspace):
        raise PuzzleError("give either the files of a catalogue, or --workspace")
    if not workspace and (events is None) == (parent is None):
        raise PuzzleError("give either --events DIR, or --parent NUMBER with --at TIME")
    check_out_folder(out)
    given = {
        "events": events,
        "event": event,
        "parent": parent,
        "at": at,
        "at_sigma_s": at_sigma,
        "as_of": as_of,
        "mass_kg": _mass_kg(mass, parent),
        "site": _site(site),
        "objects": objects,
        "space_weather": space_weather,
    }
    if workspace:
        inputs: dict[str, Any] = stored_inputs(workspace, parent, event)
    else:
        inputs = {"source": read(files or [], ignore_checksums=ignore_checksums)}
    if at is not None:
        # The doubt about a listed jump is not that about another time.
        inputs.pop("at_sigma_s", None)
    inputs |= {name: value for name, value in given.items() if value is not None}
    settings = load_settings(settings_file, overrides)
    satellites = None if fleet is None else read_fleet(fleet, ignore_checksums=ignore_checksums)
    found = fleet_risk(fleet=satellites, kind=kind, days=days, area_m2=area, settings=settings, **inputs)
    document = risk_document(found)
    write_together({out / name: content for name, content in risk_files(found, document).items()})
    if as_json:
        sys.stderr.writelines(f"{warning}\n" for warning in document["warnings"])
        sys.stdout.write((out / DOCUMENT).read_text(encoding="utf-8"))
    else:
        sentences = [*document["sentences"], *(f"Assumed: {sentence}" for sentence in document["assumptions"])]
        print(f"{risk_summary(document | {'sentences': sentences})}\n\nPage: {out / PAGE}")


def _mass_kg(entry: str | None, parent: int | None) -> float | None:
    """With the parent's number before it, as ``puzzle detect`` takes a mass, or without."""
    if entry is None:
        return None
    number, _, mass_kg = entry.rpartition("=")
    try:
        if not number or int(number) == parent:
            return float(mass_kg)
    except ValueError:
        raise PuzzleError(f"--mass {entry}: expected the parent's mass in kg, as in 1750 or 90001=1750") from None
    raise PuzzleError(f"--mass {entry}: object {number} is not the --parent. Give other masses with --objects")


def _site(entry: str | None) -> list[float] | None:
    try:
        return None if entry is None else [float(word) for word in entry.split(",")]
    except ValueError:
        raise PuzzleError(f"--site {entry}: expected degrees north and east, and m, as in 50.6,7.1,290") from None
