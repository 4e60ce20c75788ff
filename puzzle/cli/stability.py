"""``puzzle stability``: a catalogue against Kessler and Anz-Meador's thresholds."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import AsJson, IgnoreChecksums, check_out_folder
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.aftermath.stability.critical import Stability, StabilityParameters
    from puzzle.aftermath.stability.forecast import Forecast


def stability(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="A whole catalogue of element sets.")],
    objects: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="An object table, for types and status. May be repeated.")
    ] = None,
    parameters: Annotated[
        str, typer.Option(metavar="NAME", help="The paper's set: low or best-case (to 1,020 km), high (to 1,550).")
    ] = "low",
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Change one parameter, as in speed_km_s=7.5. May be repeated."
        ),
    ] = None,
    without_working: Annotated[
        bool, typer.Option("--without-working", help="Leave out payloads that an object table says are working.")
    ] = False,
    f107: Annotated[float, typer.Option(metavar="SFU", help="The long-term solar flux F10.7.")] = 123.6,
    ap: Annotated[float, typer.Option(metavar="INDEX", help="The long-term geomagnetic index.")] = 15.0,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="KM KM", help="The heights to forecast; by default the highest whole hundred."),
    ] = None,
    years: Annotated[float, typer.Option(metavar="N", help="How far to forecast.")] = 1000.0,
    intact_factor: Annotated[float, typer.Option(metavar="X", help="Forecast X times today's intact objects.")] = 1.0,
    launches: Annotated[bool, typer.Option(help="Whether intact objects that break up are replaced.")] = True,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write stability.html and altitudes.csv.")] = None,
    ignore_checksums: IgnoreChecksums = False,
    as_json: AsJson = False,
) -> None:
    """Say at which heights collisions alone make debris grow."""
    from puzzle.aftermath.stability import critical
    from puzzle.aftermath.stability.forecast import forecast
    from puzzle.catalogue.object_tables import read_objects
    from puzzle.catalogue.reading import read
    from puzzle.cli.input_warnings import warn_about
    from puzzle.environment.atmosphere import Atmosphere
    from puzzle.records import is_simulated, plain, to_json
    from puzzle.reports.aftermath.stability_text import stability_text

    check_out_folder(out)
    chosen = _parameters(parameters, changes or [])
    atmosphere = Atmosphere(f107, ap)
    catalogue, reports = read(files, ignore_checksums=ignore_checksums)
    table, table_reports = read_objects(objects) if objects else (None, ())
    warn_about(reports + table_reports)
    state = critical.stability(catalogue, table, chosen, atmosphere, without_working=without_working)
    if state.census.unknown == sum(dataclasses.astuple(state.census)):
        raise PuzzleError("no object has a name, a type or a designator to tell it from debris: add --objects FILE")
    future = forecast(state, band, years, intact_factor=intact_factor, maintained=launches)
    simulated = is_simulated(catalogue.name)
    if out:
        _write(out, state, future, simulated)
    if as_json:
        about = {"forecast": future.summary(), "simulated": simulated, "inputs": plain(reports + table_reports)}
        typer.echo(to_json(state.summary() | about), nl=False)
    else:
        typer.echo(("SIMULATED DATA\n" if simulated else "") + stability_text(state, future))


def _parameters(name: str, changes: list[str]) -> StabilityParameters:
    from puzzle.aftermath.stability.critical import PARAMETER_SETS

    if name not in PARAMETER_SETS:
        raise PuzzleError(f"--parameters must be one of {', '.join(PARAMETER_SETS)}, not {name!r}")
    values = dataclasses.asdict(PARAMETER_SETS[name])
    for change in changes:
        key, _, text = (part.strip() for part in change.partition("="))
        if key not in values:
            raise PuzzleError(f"--set {change}: the parameters are {', '.join(values)}")
        is_switch = isinstance(values[key], bool)
        try:
            values[key] = {"true": True, "false": False}[text.lower()] if is_switch else float(text)
        except (KeyError, ValueError):
            raise PuzzleError(f"--set {change}: give {'true or false' if is_switch else 'a number'}") from None
    return dataclasses.replace(PARAMETER_SETS[name], **values)


def _write(directory: Path, state: Stability, future: Forecast, simulated: bool) -> None:
    from puzzle.reports.charts.stability_charts import stability_figures
    from puzzle.reports.page import write_figures
    from puzzle.reports.tables.csv_tables import write_csv

    rows = state.altitudes.records()
    table = write_csv(directory / "altitudes.csv", list(rows[0]), [list(row.values()) for row in rows])
    page = write_figures(
        directory / "stability.html",
        "Stability of low orbit" + (" (simulated data)" if simulated else ""),
        stability_figures(state, future).values(),
    )
    typer.echo(f"Wrote {page} and {table}", err=True)
