"""The five modules of PUZZLE (Romano et al. 2021), and `detect`, which runs them in order.

Module 4 does most of the work, in `puzzle.detection.search`. Encounters are only one of the things that it weighs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.assessment import assess
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.doubts import shared_number_warnings
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.object_tables import read_objects
from puzzle.catalogue.objects import describe
from puzzle.catalogue.prefilter import Filtered, prefilter
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import FileReport, read
from puzzle.catalogue.selection import Selection, select
from puzzle.catalogue.weather_tables import WeatherInput, read_space_weather
from puzzle.detection.blind_spots import blind_spots
from puzzle.detection.population.population import Population, gather
from puzzle.detection.population.renumbering import merge_renumbered
from puzzle.detection.scope import Scope, screen_start, screened_rows
from puzzle.detection.search import Findings, find_events
from puzzle.detection.stated.stated_kinds import StatedKinds, check_kinds, with_stated_kinds
from puzzle.detection.stated.statements import Premise, premises
from puzzle.environment.weather import SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.events import Group, Statement
from puzzle.orbits.time import TimeLike, instant
from puzzle.records import is_simulated
from puzzle.result import Result, Stage
from puzzle.screening.approach import Encounters, closest_approaches
from puzzle.screening.windows import Windows, screen
from puzzle.settings import Settings
from puzzle.startup.precompile import compiling_ahead

#: The number of modules. `detect` calls its ``progress`` once for each.
MODULES = 5
#: The longest search, about a year and a month. Further back, drag and radiation pressure leave only the highest
#: clouds a pinch point.
MAX_WINDOW_DAYS = 400.0


def detect(
    source: Input,
    *,
    as_of: TimeLike | None = None,
    window_days: float = 14.0,
    objects: Input | None = None,
    selection: Selection | None = None,
    settings: Settings | None = None,
    trace: Iterable[int] = (),
    trace_days: float = 180.0,
    space_weather: WeatherInput = None,
    kind: StatedKinds = None,
    stated: Iterable[Statement] = (),
    progress: Callable[[str], object] | None = None,
) -> Result:
    """Find the break-ups in element sets.

    Args:
        source: The element sets, in any form that `read` takes.
        as_of: The end of the search. The default is the catalogue's own date.
        window_days: How far back from there events are reported, up to 400 days.
        objects: A table with the objects' types, masses and cross sections, as `read_objects` takes it.
        selection: The objects to search. The default is all.
        settings: The thresholds. The defaults serve every orbit.
        trace: The numbers of objects to follow beyond the window, such as the newly catalogued. An event from before
            the window is reported only if one of them is in its cloud.
        trace_days: How far back those are followed.
        space_weather: CelesTrak's table, or its path. Without it, drag follows a nominal solar cycle.
        kind: ``collision`` or ``explosion``, if you know it: for every event, or as a mapping from the number of a
            parent or a fragment.
        stated: What you know of any break-ups, as a `Statement` for each. Each gives an event, whatever the window, and
            a warning for whatever the orbits speak against.
        progress: A function that is given the name of each module as it starts.

    Raises:
        PuzzleError: If the input cannot be read, or an argument is out of range.
    """
    progress = progress or _no_progress
    progress("Reading and pre-filtering")
    prepared = prepare(
        source,
        as_of=as_of,
        window_days=window_days,
        objects=objects,
        selection=selection,
        settings=settings,
        trace=trace,
        trace_days=trace_days,
        space_weather=space_weather,
        kind=kind,
        stated=stated,
    )
    return run(prepared, progress)


def _no_progress(module: str) -> None:
    """For a caller that does not follow the progress."""


def run(
    prepared: Prepared,
    progress: Callable[[str], object] = _no_progress,
    last_module: Callable[[Prepared, Findings], Result] | None = None,
) -> Result:
    """Modules 2 to 5. A ``last_module`` takes the place of `characterise`."""
    with compiling_ahead():
        progress("Pruning pairs")
        windows = prune(prepared)
        progress("Propagating to the closest approaches")
        encounters = propagate(prepared, windows)
        progress("Searching for break-ups")
        findings = search(prepared, encounters)
        progress("Characterising")
        return (last_module or characterise)(prepared, findings)


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """The input of a search, as module 1 leaves it for the others. Its fields are not public."""

    filtered: Filtered
    population: Population
    #: The constellations and docked craft, which are set aside.
    formations: list[Group]
    #: The sets of the objects among which encounters are looked for.
    screened: Catalogue
    scope: Scope
    settings: Settings
    inputs: tuple[FileReport, ...]
    objects_read: int
    #: The permanent number of each analyst object that the input also holds under one.
    renumbered: dict[int, int]
    warnings: tuple[str, ...]
    #: What the user has stated: the kinds of events, and break-ups to follow.
    kinds: StatedKinds
    premises: tuple[Premise, ...]


def prepare(
    source: Input,
    *,
    as_of: TimeLike | None = None,
    window_days: float = 14.0,
    objects: Input | None = None,
    selection: Selection | None = None,
    settings: Settings | None = None,
    trace: Iterable[int] = (),
    trace_days: float = 180.0,
    space_weather: WeatherInput = None,
    kind: StatedKinds = None,
    stated: Iterable[Statement] = (),
) -> Prepared:
    """Module 1: read, select and pre-filter. The arguments are those of `detect`."""
    settings = settings or Settings()
    check_days("the window", window_days)
    check_days("the trace", trace_days)
    check_kinds(kind)
    end = None if as_of is None else instant(as_of)
    weather = read_space_weather(space_weather)

    catalogue, set_files = read(source)
    table, table_files = (None, ()) if objects is None else read_objects(objects)
    if end is None:
        end = catalogue_date(catalogue)

    selected = select(catalogue, table, selection or Selection())
    if not len(selected):
        raise PuzzleError("no object of the input is in the selection")
    warnings = (*shared_number_warnings(selected), *_weather_warnings(weather, end))
    selected, renumbered = merge_renumbered(selected, table)

    filtered = prefilter(selected, settings.prefilter)
    removed = {"selection": len(catalogue) - len(selected), **filtered.removed}
    filtered = filtered._replace(removed=removed)

    described = describe(selected, table)
    twin_speed_m_s = settings.search.twin_speed_m_s
    population, formations = gather(filtered.catalogue, described, end, -window_days, twin_speed_m_s, weather)
    screened = population.sets.take(screened_rows(population, settings.search))
    traced_numbers = [renumbered.get(number, number) for number in trace]
    is_traced = np.isin(population.sets.norad_id, traced_numbers)
    return Prepared(
        filtered=filtered,
        population=population,
        formations=formations,
        screened=screened,
        scope=Scope(window_days, is_traced, trace_days),
        settings=settings,
        inputs=(*set_files, *table_files),
        objects_read=len(np.unique(catalogue.norad_id)),
        renumbered=renumbered,
        warnings=warnings,
        kinds=kind,
        premises=premises(stated, end, renumbered),
    )


def _weather_warnings(weather: SpaceWeather, as_of: np.datetime64) -> list[str]:
    if weather.table is None or weather.covers(as_of):
        return []
    return [f"{weather.table.source} does not reach the date of the search, which had a nominal solar cycle."]


def check_days(name: str, days: float) -> float:
    """The span, if a search can cover it."""
    if not 0 < days <= MAX_WINDOW_DAYS:
        raise PuzzleError(f"{name} must be above 0 and at most {MAX_WINDOW_DAYS:g} days, not {days:g}")
    return days


def prune(prepared: Prepared) -> Windows:
    """Module 2: the triple loop, over the objects that are not in a formation and the pairs that are slow."""
    population = prepared.population
    settings = prepared.settings.search
    return screen(
        prepared.screened,
        start=screen_start(population, prepared.scope, settings),
        end=population.as_of,
        distance_km=settings.encounter_distance_km,
        max_speed_km_s=settings.pair_speed_m_s / 1e3,
    )


def propagate(prepared: Prepared, windows: Windows) -> Encounters:
    """Module 3: the closest approach in each time window, by SGP4."""
    return closest_approaches(prepared.screened, windows)


def search(prepared: Prepared, encounters: Encounters) -> Findings:
    """Module 4: groups that may share an origin, each judged and dated; their parents; and the new debris."""
    settings = prepared.settings.search
    return find_events(prepared.population, prepared.filtered, encounters, prepared.scope, settings, prepared.premises)


def characterise(prepared: Prepared, findings: Findings) -> Result:
    """Module 5: model each event and what follows from it, and gather the result."""
    population = prepared.population
    catalogue = prepared.filtered.catalogue
    settings = prepared.settings
    window_days = prepared.scope.window_days
    events, kind_warnings = with_stated_kinds(findings.events, prepared.kinds)
    assessments = {
        event.id: assess(event, catalogue, population.objects, settings.model, population.weather)
        for event in events
        if len(event.fragments)
    }
    newest_epochs = catalogue.latest().epoch
    limits = blind_spots(population, newest_epochs, window_days, settings.search.min_fragments, findings)
    return Result(
        events=events,
        other_groups=(*findings.groups, *prepared.formations),
        assessments=assessments,
        as_of=population.as_of,
        window_days=window_days,
        settings=settings,
        inputs=prepared.inputs,
        catalogue=catalogue,
        objects=population.objects,
        stages=_stages(prepared, findings),
        removed=prepared.filtered.removed,
        encounter_rate=findings.rate,
        limits=limits,
        simulated=is_simulated(population.objects.name),
        new_debris=findings.new_debris,
        renumbered=prepared.renumbered,
        warnings=(*prepared.warnings, *findings.warnings, *kind_warnings),
        space_weather=population.weather,
    )


def _stages(prepared: Prepared, findings: Findings) -> tuple[Stage, ...]:
    """How many objects were left after each stage."""
    population = prepared.population
    set_count = len(prepared.filtered.catalogue)
    outside_formations = int(np.sum(~population.in_formation))
    encounter_count = findings.rate.count.sum()
    in_events = sum(len(event.fragments) + len(event.parents) for event in findings.events)
    return (
        Stage("Read", prepared.objects_read, "objects with a usable element set"),
        Stage("Selected and pre-filtered", len(population), f"{set_count:,} sets kept"),
        Stage("Outside formations", outside_formations, "constellations and docked craft set aside"),
        Stage("Meeting others", findings.candidates, f"in {encounter_count:,} slow encounters, or by paths"),
        Stage("In events", in_events, "fragments and parents"),
    )
