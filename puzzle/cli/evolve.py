"""``puzzle evolve``: a debris cloud's future."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from puzzle.cli.options import AsJson, SpaceWeatherFile, check_out_folder
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.aftermath.evolution.debris_cloud import BodyState, DebrisCloud
    from puzzle.aftermath.evolution.future import Evolution
    from puzzle.breakup import Breakup
    from puzzle.environment.weather import SpaceWeather

_KINDS = ("explosion", "collision")
_CLOUDS_HELP = (
    "One or more of: a preset (gps, galileo or glonass, then -explosion or -collision); an events.json of "
    "puzzle detect, or its folder; 'explosion' or 'collision', with --mass, --perigee and --inclination."
)


@dataclass(frozen=True)
class _Parent:
    """The options that describe a break-up of the user's own, under their names."""

    mass: Sequence[float] | None
    type: str | None
    speed: float | None
    scale: float | None
    perigee: float | None
    apogee: float | None
    inclination: float | None
    raan: float | None
    argp: float | None
    anomaly: float | None


@dataclass(frozen=True)
class _Sampling:
    """The options of every modelled cloud."""

    start: str | None
    min_size: float | None
    bins: int | None


def evolve(
    clouds: Annotated[list[str], typer.Argument(metavar="CLOUD...", help=_CLOUDS_HELP, show_default=False)],
    years: Annotated[float, typer.Option(metavar="N", help="How long to follow the cloud, up to 200.")] = 200.0,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="The time of a modelled break-up. Default: today, or 2020-01-01 for a preset."
        ),
    ] = None,
    event: Annotated[str | None, typer.Option(metavar="ID", help="Only this event of an events.json.")] = None,
    mass: Annotated[
        list[float] | None, typer.Option(metavar="KG", help="The parent's mass. Give it twice for a collision.")
    ] = None,
    parent_type: Annotated[
        str | None, typer.Option("--type", metavar="NAME", help="payload (the default) or rocket-body.")
    ] = None,
    speed: Annotated[float | None, typer.Option(metavar="KM_S", help="A collision's impact speed.")] = None,
    scale: Annotated[float | None, typer.Option(metavar="S", help="An explosion's factor S. Default: 1.")] = None,
    perigee: Annotated[float | None, typer.Option(metavar="KM", help="The parent's perigee height.")] = None,
    apogee: Annotated[float | None, typer.Option(metavar="KM", help="Its apogee height. Default: circular.")] = None,
    inclination: Annotated[float | None, typer.Option(metavar="DEG", help="Its inclination.")] = None,
    raan: Annotated[float | None, typer.Option(metavar="DEG", help="Its ascending node. Default: 0.")] = None,
    argp: Annotated[float | None, typer.Option(metavar="DEG", help="Its argument of perigee. Default: 0.")] = None,
    anomaly: Annotated[float | None, typer.Option(metavar="DEG", help="Its true anomaly. Default: 0.")] = None,
    min_size: Annotated[float | None, typer.Option(metavar="M", help="The smallest piece. Default: 0.001.")] = None,
    bins: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many weighted samples stand for a modelled cloud. Default: 10000."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same cloud.")] = 0,
    drag: Annotated[
        bool | None,
        typer.Option(
            "--drag/--no-drag", help="Whether drag acts. Default: on, but off in the presets, as in the paper."
        ),
    ] = None,
    space_weather: SpaceWeatherFile = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write evolution.html, .json and .csv here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Follow a modelled or detected debris cloud for up to 200 years."""
    from puzzle.catalogue.weather_tables import weather_reading
    from puzzle.cli.input_warnings import warn_about
    from puzzle.reports.aftermath.evolution_files import evolution_json, evolution_text, write_evolutions

    check_out_folder(out)
    parent = _Parent(mass or None, parent_type, speed, scale, perigee, apogee, inclination, raan, argp, anomaly)
    sampling = _Sampling(start, min_size, bins)
    _check_options_apply(clouds, parent, sampling, event)
    weather, weather_files = weather_reading(space_weather)
    warn_about(weather_files)
    found = [
        replace(each, weather=weather)
        for source in clouds
        for each in _clouds(source, parent, sampling, event, seed, weather)
    ]
    if out:
        out.mkdir(parents=True, exist_ok=True)
    evolutions = [_follow(cloud if drag is None else replace(cloud, drag=drag), years, scheduler) for cloud in found]
    written = write_evolutions(evolutions, seed, out) if out else []
    if as_json:
        typer.echo(evolution_json(evolutions, seed), nl=False)
        return
    typer.echo("\n\n".join(evolution_text(each.summary()) for each in evolutions))
    if written:
        typer.echo(f"\nWrote {', '.join(map(str, written))}")


def _check_options_apply(sources: Sequence[str], parent: _Parent, sampling: _Sampling, event: str | None) -> None:
    """Refuse an unknown cloud, and an option that would otherwise be ignored."""
    from puzzle.aftermath.evolution.presets import PRESETS

    files = [source for source in sources if source not in (*PRESETS, *_KINDS)]
    for source in files:
        if not Path(source).exists():
            raise PuzzleError(f"{source} is neither a file nor one of {', '.join((*PRESETS, *_KINDS))}")
    _refuse_unless("explosion" in sources, "'explosion'", {"scale": parent.scale})
    _refuse_unless("collision" in sources, "'collision'", {"speed": parent.speed})
    _refuse_unless(any(kind in sources for kind in _KINDS), "'explosion' or 'collision'", vars(parent))
    _refuse_unless(len(files) < len(sources), "a modelled cloud", vars(sampling))
    _refuse_unless(bool(files), "an events.json", {"event": event})


def _refuse_unless(applies: bool, needed: str, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if value is not None and not applies:
            raise PuzzleError(f"--{name.replace('_', '-')} applies only to {needed}")


def _clouds(
    source: str, parent: _Parent, sampling: _Sampling, event: str | None, seed: int, weather: SpaceWeather
) -> list[DebrisCloud]:
    import numpy as np

    from puzzle.aftermath.evolution.debris_cloud import modelled_cloud
    from puzzle.aftermath.evolution.presets import PRESET_START, PRESETS, preset_cloud
    from puzzle.reports.aftermath.detected_clouds import read_detected_clouds

    rng = np.random.default_rng(seed)
    given: dict[str, Any] = {"min_size_m": sampling.min_size, "bins": sampling.bins}
    options = {name: value for name, value in given.items() if value is not None}
    if source in PRESETS:
        return [preset_cloud(source, rng, start=sampling.start or PRESET_START, **options)]
    if source in _KINDS:
        start = sampling.start or dt.datetime.now(dt.UTC).date().isoformat()
        return [modelled_cloud(*_breakup(source, parent), start, rng, **options)]
    path = Path(source)
    return read_detected_clouds(path / "events.json" if path.is_dir() else path, event, weather)


def _breakup(kind: str, parent: _Parent) -> tuple[Breakup, list[BodyState]]:
    from puzzle.aftermath.evolution.debris_cloud import impactor_state, orbit_state
    from puzzle.breakup import Body, collision, explosion

    if parent.perigee is None or parent.inclination is None:
        raise PuzzleError(f"'{kind}' needs the parent's orbit: give --perigee KM and --inclination DEG")
    apogee = parent.perigee if parent.apogee is None else parent.apogee
    angles = (angle or 0.0 for angle in (parent.raan, parent.argp, parent.anomaly))
    state = orbit_state(parent.perigee, apogee, parent.inclination, *angles)
    bodies = [Body(mass_kg, (parent.type or "payload").replace("-", " ")) for mass_kg in parent.mass or ()]
    if kind == "explosion":
        if len(bodies) != 1:
            raise PuzzleError("an explosion needs --mass KG, once")
        return explosion(bodies[0], 1.0 if parent.scale is None else parent.scale), [state]
    if len(bodies) != 2 or parent.speed is None:
        raise PuzzleError("a collision needs --mass KG twice, and --speed KM_S")
    return collision(bodies[0], bodies[1], parent.speed), [state, impactor_state(state, parent.speed)]


def _follow(cloud: DebrisCloud, years: float, scheduler: str | None) -> Evolution:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    from puzzle.aftermath.evolution.future import evolve

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        advance = partial(bar.advance, bar.add_task(escape(cloud.name), total=len(cloud.weight)))
        if scheduler is None:
            return evolve(cloud, years, advance)
        from puzzle.flows.evolve import evolve_on_cluster

        return evolve_on_cluster(cloud, years, scheduler, advance)
