"""The search of one day in a workspace. These are plain functions, which the flows call as tasks."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from puzzle import pipeline
from puzzle.catalogue.weather_tables import read_space_weather
from puzzle.detection.search import Findings
from puzzle.detection.stated.stated_kinds import with_stated_kinds
from puzzle.errors import PuzzleError
from puzzle.events import Statement
from puzzle.jumps.habits import Examined
from puzzle.result import Result
from puzzle.workspace import event_statements, lookback
from puzzle.workspace.event_statements import EventStatement
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import SearchInput
from puzzle.workspace.store import object_facts, runs
from puzzle.workspace.store.database import open_workspace
from puzzle.workspace.watch_list import lasting_jumps


class DaySearch(NamedTuple):
    """What the search of one day saw."""

    #: The search without any statement.
    result: Result
    jumps: list[Examined]
    #: When each of the new objects came to the workspace.
    arrived: dict[int, np.datetime64]
    #: The same data searched with the operator's statements, if any stand.
    as_stated: Result | None = None
    statements: tuple[EventStatement, ...] = ()
    #: A sentence for each statement that could not be followed.
    unfollowed: tuple[str, ...] = ()


def load(job: Job, as_of: np.datetime64, *, follows_another: bool = False) -> SearchInput:
    """What the search of that day needs from the workspace.

    Nothing is new to a workspace on its first day, so that day's window reaches as far as new objects are traced.
    ``follows_another`` says that an earlier day is being searched, though it is not on record yet.
    """
    with open_workspace(job.workspace) as database:
        first = runs.first_searched(database)
        if not follows_another and (first is None or as_of <= first):
            job = dataclasses.replace(job, window_days=max(job.window_days, job.trace_days))
        focus = lookback.focus_of(database, job, as_of)
        given = lookback.gather(database, job, as_of, focus, object_facts.facts(database))
    return with_weather(job, given)


def with_weather(job: Job, given: SearchInput) -> SearchInput:
    """With the job's table of space weather, or else the workspace's if that reaches the day and is sound."""
    if job.space_weather or not job.fetched_weather.exists():
        return dataclasses.replace(given, weather=read_space_weather(job.space_weather))
    try:
        weather = read_space_weather(job.fetched_weather)
    except PuzzleError as error:
        return dataclasses.replace(given, notes=(*given.notes, f"{error}. A nominal solar cycle was used instead."))
    return dataclasses.replace(given, weather=weather) if weather.covers(given.as_of) else given


def is_outdated(job: Job, given: SearchInput) -> bool:
    """Whether events that were stored since the input was loaded change what its search should trace."""
    with open_workspace(job.workspace) as database:
        focus = lookback.focus_of(database, job, given.as_of)
    if focus.statements != given.focus.statements or focus.candidates != given.focus.candidates:
        return True
    changed = focus.fragments ^ given.focus.fragments
    return not changed.issubset(given.new.tolist())  # New objects are traced in any case.


def prepare(job: Job, given: SearchInput, stated: Sequence[Statement] = ()) -> pipeline.Prepared:
    """Module 1 for the day's window, with the new objects to be traced. It reads no file."""
    return pipeline.prepare(
        given.catalogue,
        as_of=given.as_of,
        window_days=given.window_days,
        objects=given.objects,
        settings=job.settings,
        trace=given.trace,
        trace_days=job.trace_days,
        space_weather=given.weather,
        stated=stated,
    )


def characterise(given: SearchInput, prepared: pipeline.Prepared, findings: Findings) -> Result:
    """Module 5. An event is modelled as the kind that the operator has stated, but keeps the search's, for an undo."""
    as_stated, _ = with_stated_kinds(findings.events, given.kinds)
    result = pipeline.characterise(prepared, findings._replace(events=as_stated))
    return dataclasses.replace(result, events=findings.events)


def with_jumps(given: SearchInput, prepared: pipeline.Prepared, result: Result) -> DaySearch:
    """The result with the look-back's notes, and the recent jumps that the pre-filter saw."""
    return DaySearch(
        result=dataclasses.replace(result, limits=(*given.notes, *result.limits)),
        jumps=lasting_jumps(prepared.filtered, result.objects, given.as_of, days=lookback.RECENT_DAYS),
        arrived=given.arrived,
    )


def search(job: Job, given: SearchInput) -> DaySearch:
    """All five modules in one call, for a worker that takes a whole day."""
    prepared, result = _search(job, given)
    return with_statements(job, given, with_jumps(given, prepared, result))


def search_as_stated(job: Job, given: SearchInput) -> Result:
    """All five modules, with the operator's statements."""
    _, result = _search(job, given, stated=[each.statement for each in given.statements])
    return result


def with_statements(job: Job, given: SearchInput, found: DaySearch) -> DaySearch:
    """With a second search that follows the statements, if any stand."""
    if not given.statements:
        return found
    try:
        result = search_as_stated(job, given)
    except PuzzleError as error:
        return found._replace(unfollowed=(f"The operator's statements were not followed: {error}.",))
    return found._replace(as_stated=result, statements=given.statements, unfollowed=event_statements.unfollowed(result))


def second_look(job: Job, given: SearchInput, result: Result) -> SearchInput | None:
    """The input for another search, if the history has more to say about an old event that this one met."""
    if not result.events:
        return None
    with open_workspace(job.workspace) as database:
        return lookback.widened(database, given, result, object_facts.facts(database))


def _search(job: Job, given: SearchInput, stated: Sequence[Statement] = ()) -> tuple[pipeline.Prepared, Result]:
    prepared = prepare(job, given, stated)
    return prepared, pipeline.run(prepared, last_module=functools.partial(characterise, given))
