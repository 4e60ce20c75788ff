"""``puzzle simulate``: a catalogue with a break-up whose truth is known."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from puzzle.cli.options import IgnoreChecksums, check_out_file
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    import numpy as np

    from puzzle.catalogue.columns import Catalogue

_Value = TypeVar("_Value")

_AGE_DAYS = 8.0
_BACKGROUND = 500
_EACH = "Give it once for all parents, or once for each."


def simulate(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Element sets of the parents. Its other objects become the background."),
    ] = None,
    parent: Annotated[
        list[int] | None,
        typer.Option(metavar="NUMBER", help="The object in FILE that explodes; twice for two that collide."),
    ] = None,
    orbit: Annotated[
        str | None,
        typer.Option(
            metavar="ORBIT",
            help="Invent the parent: leo (default), meo, geo, transfer, or PERIGEE_KM,APOGEE_KM,DEGREES.",
        ),
    ] = None,
    impactor: Annotated[bool, typer.Option("--impactor", help="Invent a second body that hits the parent.")] = False,
    no_breakup: Annotated[bool, typer.Option("--no-breakup", help="Write a simulated background alone.")] = False,
    epoch: Annotated[str | None, typer.Option(metavar="TIME", help="When the break-up happens.")] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"The catalogue's date; {_AGE_DAYS:g} days later by default.")
    ] = None,
    fragments: Annotated[
        list[int] | None, typer.Option(metavar="N", help=f"Pieces to catalogue (100). {_EACH}")
    ] = None,
    mass: Annotated[list[float] | None, typer.Option(metavar="KG", help=f"The parent's mass (1000). {_EACH}")] = None,
    speed: Annotated[
        list[float] | None, typer.Option(metavar="M/S", help=f"The pieces' median speed (the model's). {_EACH}")
    ] = None,
    area_to_mass: Annotated[
        list[float] | None,
        typer.Option(metavar="M2/KG", help=f"The pieces' median area-to-mass ratio (the model's). {_EACH}"),
    ] = None,
    listed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHEN", help=f"The parent's sets: before the event (default), after, both or absent. {_EACH}"
        ),
    ] = None,
    background: Annotated[
        int | None, typer.Option(metavar="N", help=f"Simulated objects to add: {_BACKGROUND} unless FILE has others.")
    ] = None,
    solar_flux: Annotated[float, typer.Option(metavar="SFU", help="The mean F10.7, which sets the drag.")] = 120.0,
    anonymous: Annotated[bool, typer.Option("--anonymous", help="Give fragments no name or designator.")] = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same catalogue.")] = 0,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="TLE, or OMM if it ends in .csv. The truth goes beside it, as .json.")
    ] = Path("simulated.tle"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the truth as JSON.")] = False,
    ignore_checksums: IgnoreChecksums = False,
) -> None:
    """Simulate a break-up, and write the catalogue that a tracker would publish."""
    import numpy as np

    from puzzle import simulation
    from puzzle.catalogue.columns import Catalogue
    from puzzle.simulation.examples import invented_impactor, invented_parent
    from puzzle.simulation.truth import quiet_record

    _check_out(out, file)
    options: dict[str, list[Any] | None] = {
        "fragments": fragments,
        "mass_kg": mass,
        "listed": listed,
        "speed_m_s": speed,
        "area_to_mass_m2_kg": area_to_mass,
    }
    if no_breakup and (file or parent or orbit or impactor or epoch or anonymous or any(options.values())):
        raise PuzzleError("--no-breakup takes only --background, --as-of, --seed, --out and --json")
    if file and orbit:
        raise PuzzleError("give a FILE with the parent or an --orbit to invent one, not both")
    rng = np.random.default_rng(seed)
    bodies, given = _read(file, parent or [], ignore_checksums)
    event, date = _times(epoch, as_of, bodies, given)
    if background is None:
        background = 0 if given else _BACKGROUND
    others = simulation.simulated_background(background, date, rng)
    if no_breakup:
        return _write(others, quiet_record(date), out, as_json)
    if given:
        others = Catalogue.concatenate([given, others.take(~np.isin(others.norad_id, given.norad_id))])
    bodies = bodies or [invented_parent(_orbit(orbit or "leo"), event, rng)]
    if impactor:
        bodies.append(invented_impactor(bodies[0], event, rng))
    chosen = {name: _for_each(name, values, len(bodies)) for name, values in options.items() if values}
    parents = [
        simulation.Parent(sets, **{name: values[index] for name, values in chosen.items()})
        for index, sets in enumerate(bodies)
    ]
    catalogue, truth = simulation.simulate(
        parents, event, date, rng, background=others, solar_flux=solar_flux, anonymous=anonymous
    )
    _write(catalogue, truth.record(), out, as_json)


def _check_out(out: Path, file: Path | None) -> None:
    if out.is_dir() or out.suffix.lower() == ".json":
        raise PuzzleError(f"{out}: --out names the catalogue's file, such as simulated.tle; the truth takes .json")
    check_out_file(out)
    if file and file.resolve() in (out.resolve(), out.with_suffix(".json").resolve()):
        raise PuzzleError(f"{file}: the simulation would overwrite its own input; choose another --out")


def _read(file: Path | None, numbers: list[int], ignore_checksums: bool) -> tuple[list[Catalogue], Catalogue | None]:
    """The sets of each parent, and those of the file's other objects."""
    import numpy as np

    from puzzle.catalogue.reading import read
    from puzzle.cli.input_warnings import warn_about

    if file is None:
        if numbers:
            raise PuzzleError("--parent picks an object from a FILE of element sets, and none is given")
        return [], None
    catalogue, reports = read([file], ignore_checksums=ignore_checksums)
    warn_about(reports)
    held = list(dict.fromkeys(catalogue.norad_id.tolist()))
    if not numbers and len(held) > 2:
        raise PuzzleError(f"{file} holds {len(held):,} objects: say with --parent which of them breaks up")
    for number in numbers:
        if number not in held:
            raise PuzzleError(f"{file} has no set of object {number}")
    numbers = numbers or held
    rest = catalogue.take(~np.isin(catalogue.norad_id, numbers))
    return [catalogue.take(catalogue.norad_id == number) for number in numbers], rest or None


def _times(
    epoch: str | None, as_of: str | None, bodies: list[Catalogue], given: Catalogue | None
) -> tuple[np.datetime64, np.datetime64]:
    """The event's time and the catalogue's date. A real background sets the date, or else the parent the time."""
    from puzzle.catalogue.issue_date import catalogue_date
    from puzzle.orbits.constants import DAY_S
    from puzzle.orbits.time import after, instant
    from puzzle.simulation.examples import EXAMPLE_EPOCH

    if as_of:
        date = instant(as_of)
    elif given:
        date = catalogue_date(given)
    else:
        date = None
    if date is not None:
        return instant(epoch) if epoch else after(date, -_AGE_DAYS * DAY_S), date
    if epoch:
        event = instant(epoch)
    elif bodies:
        event = after(max(sets.epoch.max() for sets in bodies), 0.5 * DAY_S)
    else:
        event = EXAMPLE_EPOCH
    return event, after(event, _AGE_DAYS * DAY_S)


def _orbit(text: str) -> str | tuple[float, float, float]:
    if "," not in text:
        return text.lower()
    try:
        perigee, apogee, inclination = map(float, text.split(","))
    except ValueError:
        raise PuzzleError(f"--orbit takes a name or three numbers, such as 780,820,98.6, not {text!r}") from None
    return perigee, apogee, inclination


def _for_each(name: str, values: list[_Value], count: int) -> list[_Value]:
    if len(values) not in (1, count):
        flag = re.sub("_(m2_kg|kg|m_s)$", "", name).replace("_", "-")
        raise PuzzleError(f"--{flag} is given {len(values)} times for {count} parent(s)")
    return values * (count // len(values))


def _write(catalogue: Catalogue, truth: dict[str, Any], out: Path, as_json: bool) -> None:
    import shlex

    from puzzle.catalogue.writing import to_omm, to_tle
    from puzzle.reports.atomic import write_together

    text = to_omm(catalogue, "csv") if out.suffix.lower() == ".csv" else to_tle(catalogue)
    document = json.dumps(truth, indent=1, allow_nan=False)
    write_together({out: text, out.with_suffix(".json"): document + "\n"})
    if as_json:
        return typer.echo(document)
    event = f"{truth['kind']} at {truth['epoch']} with {len(truth['fragments'])} catalogued fragments"
    typer.echo(f"Simulated {event if truth['kind'] else 'background with no break-up'}.")
    typer.echo(f"Wrote {len(catalogue):,} element sets to {out}, and the truth to {out.with_suffix('.json')}.")
    search = f"puzzle detect {shlex.quote(str(out))} --as-of {truth['as_of']} --window {truth['window_days']}"
    typer.echo(f"To search it: {search}")
