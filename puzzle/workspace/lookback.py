"""Choosing from the stored history what one search needs, so that its cost does not grow with the history."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, repeated_rows
from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.catalogue.reuse import VACANT_AFTER_DAYS, of_last_holders
from puzzle.detection.population.origins import Origins, origins
from puzzle.detection.population.working_sets import first_sets
from puzzle.detection.priors import SECOND_SET_DAYS
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Ints, Times
from puzzle.orbits.time import days_between, instant, iso
from puzzle.result import Result
from puzzle.workspace.event_log import all_events
from puzzle.workspace.event_statements import EventStatement, standing_statements
from puzzle.workspace.job import Job
from puzzle.workspace.lead_log import open_leads
from puzzle.workspace.store import deliveries, history, object_facts
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.decisions import standing
from puzzle.workspace.store.history import day_number
from puzzle.workspace.watch_list import listed_jumps

#: A week of sets is enough to tell an outlier from a jump, and to fit an object's drag.
_MARGIN_DAYS = 7
#: Every object's history is loaded for the default window and a margin; beyond that, only what is singled out.
RECENT_DAYS = 14 + _MARGIN_DAYS
#: Poorly tracked objects go for weeks without a set.
STALE_DAYS = 60
#: Fragments are named as such within a month; a new object that is still called intact by then is no longer traced.
_NAMING_DAYS = 30
#: The long history of a possible parent is sampled once in this time, so that one set is near any date.
_SAMPLE_DAYS = 30
#: A delivery holds a set of most objects from within this many days before its date.
_FRESH_DAYS = 3
#: The number of an event's likeliest parents whose sets of that time are looked up.
_CANDIDATES_LOOKED_UP = 10


class Focus(NamedTuple):
    """What the known events and leads add to a search."""

    #: Their pieces, to be traced.
    fragments: frozenset[int] = frozenset()
    #: For those before the recent history: each candidate parent, with the day of the event.
    candidates: frozenset[tuple[int, int]] = frozenset()
    #: What the operator has stated of those that the search can reach.
    statements: tuple[EventStatement, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class SearchInput:
    """All that a search of one day reads, so that it can run where the workspace is not."""

    catalogue: Catalogue
    objects: ObjectTable
    as_of: np.datetime64
    window_days: float
    #: The newly catalogued objects.
    new: Ints
    focus: Focus
    notes: tuple[str, ...] = ()
    weather: SpaceWeather = NOMINAL_CYCLE
    #: The kind that the operator has stated for an event, by the number of each of its fragments.
    kinds: dict[int, str] = dataclasses.field(default_factory=dict)
    #: Those of the focus, without any analyst number that has passed to another object.
    statements: tuple[EventStatement, ...] = ()
    #: When each of the new objects came to the workspace, or took over its number.
    arrived: dict[int, np.datetime64] = dataclasses.field(default_factory=dict)

    @property
    def trace(self) -> list[int]:
        """The objects to follow back beyond the window."""
        wanted = self.focus.fragments.union(self.new.tolist())
        return sorted(wanted.intersection(self.objects.norad_id.tolist()))


def focus_of(
    database: Database, job: Job, as_of: np.datetime64, statements: Sequence[EventStatement] | None = None
) -> Focus:
    """The focus of the open leads, and of the events and statements that a search at that time can reach.

    The default for ``statements`` is all that stand.
    """
    fragments = {number for lead in open_leads(database) for number in lead["members"]}
    candidates: set[tuple[int, int]] = set()
    for event in all_events(database):
        epoch = instant(event["epoch"])
        if 0 <= days_between(epoch, as_of) <= max(job.trace_days, job.window_days):
            fragments.update(event["fragments"])
            if _is_before_recent_history(epoch, as_of):
                likeliest = [each["norad_id"] for each in event["parent_candidates"][:_CANDIDATES_LOOKED_UP]]
                candidates.update((number, int(day_number(epoch))) for number in [*event["parents"], *likeliest])
    statements = standing_statements(database) if statements is None else statements
    reached = tuple(each for each in statements if each.is_within_reach(as_of))
    for each in reached:
        fragments.update(each.statement.group, each.statement.fragments)
        if each.epoch is not None:
            candidates.update((number, int(day_number(each.epoch))) for number in each.statement.parents)
    return Focus(frozenset(fragments), frozenset(candidates), reached)


def gather(database: Database, job: Job, as_of: np.datetime64, focus: Focus, facts: ObjectTable) -> SearchInput:
    """The recent sets of all objects, the earliest of those that may be fragments, and those that name parents."""
    extents = object_facts.extents(database)
    extents = extents.take(extents.first_known <= as_of)
    current = _current_sets(database, extents, job, as_of)
    current, reassigned = _with_present_holders(database, extents, current, job, as_of)

    permanent = extents.take(~in_ranges(extents.norad_id, ANALYST_NUMBERS))
    facts = facts.filled_from(ObjectTable.build(permanent.norad_id, first_seen=permanent.first_epoch))
    present = describe(current, facts)
    origin = origins(present, as_of)
    dates = deliveries.delivery_dates(database)
    new = np.union1d(_new_objects(extents, present, origin, dates[0], job, as_of), reassigned.norad_id)
    traced = np.union1d(new, np.array(sorted(focus.fragments), np.int64))

    # A listed jump can date a cloud that is catalogued months later.
    jumped = {(row.norad_id, int(day_number(row.before))) for row in listed_jumps(database, as_of, job.trace_days)}
    candidates = np.array([number for number, _ in focus.candidates], np.int64)
    possible_parents = np.union1d(_bodies_of_launches(present, origin, traced), candidates)
    older = [
        _earliest_sets(database, permanent, traced, job, as_of),
        _of_same_holders(_around(database, focus.candidates | jumped, as_of), new),
        _of_same_holders(_sampled(database, possible_parents, dates, job, as_of), new),
    ]
    catalogue = _with_more(current, older)
    # Only the objects that have gained sets need to be described again.
    has_older = np.isin(catalogue.norad_id, np.concatenate([part.norad_id for part in older]))
    objects = describe(catalogue.take(has_older), facts).filled_from(present) if has_older.any() else present

    arrived = dict(zip(new.tolist(), extents.first_known[np.searchsorted(extents.norad_id, new)], strict=True))
    arrived.update(zip(reassigned.norad_id.tolist(), reassigned.epoch, strict=True))
    return SearchInput(
        catalogue=catalogue,
        objects=objects,
        as_of=as_of,
        window_days=job.window_days,
        new=new,
        focus=focus,
        kinds=_stated_kinds(database),
        statements=tuple(each.without(_taken_since(each, reassigned)) for each in focus.statements),
        arrived=arrived,
    )


def widened(database: Database, given: SearchInput, result: Result, facts: ObjectTable) -> SearchInput | None:
    """The input for a second search, if the first met an old event for the first time and the history reaches it.

    It adds the sets of the candidate parents around the epoch, and every object's last set before it, among which are
    those of an impactor or a parent that has since been lost.
    """
    parts = []
    looked_up = {day for _, day in given.focus.candidates}
    for event in result.events:
        day = int(day_number(event.epoch))
        if _is_before_recent_history(event.epoch, given.as_of) and not looked_up & {day - 1, day, day + 1}:
            likeliest = event.parent_candidates[:_CANDIDATES_LOOKED_UP]
            parts.append(_around(database, frozenset((each.norad_id, day) for each in likeliest), given.as_of))
            before = history.sets_on_days(database, day - _FRESH_DAYS, day, given.as_of)
            parts.append(before.take(before.epoch < event.epoch).latest())
    catalogue = _with_more(given.catalogue, [_of_same_holders(part, given.new) for part in parts])
    if len(catalogue) == len(given.catalogue):
        return None
    table = describe(catalogue, given.objects.filled_from(facts))
    return dataclasses.replace(given, catalogue=catalogue, objects=table)


def _stated_kinds(database: Database) -> dict[int, str]:
    stated = {decision.event for decision in standing(database, "state-kind")}
    events = [event for event in all_events(database) if event["id"] in stated] if stated else []
    return {number: event["kind"] for event in events for number in event["fragments"]}


def _taken_since(stated: EventStatement, taken: Catalogue) -> set[int]:
    """``taken`` has the first set of each new holder of an analyst number. A number lies vacant before it is reused."""
    if stated.epoch is None:
        return set()
    return set(taken.norad_id[days_between(stated.epoch, taken.epoch) > VACANT_AFTER_DAYS].tolist())


def _is_before_recent_history(epoch: np.datetime64, as_of: np.datetime64) -> bool:
    return bool(days_between(epoch, as_of) > RECENT_DAYS - _MARGIN_DAYS)


def _current_sets(database: Database, extents: object_facts.Extents, job: Job, as_of: np.datetime64) -> Catalogue:
    """Every set of the recent days, and the last set of each object that has fallen silent but is not yet lost."""
    today = int(day_number(as_of))
    recent = history.sets_on_days(database, today - RECENT_DAYS, today + STALE_DAYS, as_of)  # Epochs can lie ahead.

    first_day = today - int(max(STALE_DAYS, job.window_days))
    last_day = today - RECENT_DAYS - 1
    silent = extents.take(~np.isin(extents.norad_id, recent.norad_id) & (day_number(extents.last_epoch) >= first_day))
    final_day = day_number(silent.last_epoch)
    # Unless the workspace holds later data than the search may use, an object's last set is on its final day.
    starts = np.where(final_day <= last_day, np.maximum(first_day, final_day - _MARGIN_DAYS), first_day)
    stale = history.sets_of(database, silent.norad_id, starts, np.minimum(final_day, last_day), as_of).latest()

    current = Catalogue.concatenate([recent, stale])
    if not len(current):
        raise PuzzleError(f"{job.workspace}: the workspace knew no recent element set on {iso(as_of)}")
    return current


def _earliest_sets(
    database: Database, extents: object_facts.Extents, traced: Ints, job: Job, as_of: np.datetime64
) -> Catalogue:
    """The first week's sets of the objects that are traced or that appeared in the window, up to the recent days."""
    is_young = np.isin(extents.norad_id, traced) | (days_between(extents.first_epoch, as_of) <= job.window_days)
    first_day = day_number(extents.first_epoch[is_young])
    last_day = np.minimum(first_day + _MARGIN_DAYS, day_number(as_of) - RECENT_DAYS - 1)
    return history.sets_of(database, extents.norad_id[is_young], first_day, last_day, as_of)


def _with_present_holders(
    database: Database, extents: object_facts.Extents, current: Catalogue, job: Job, as_of: np.datetime64
) -> tuple[Catalogue, Catalogue]:
    """Without the sets of objects that have given up an analyst number; and the first set of each that took one."""
    is_analyst = in_ranges(current.norad_id, ANALYST_NUMBERS)
    numbers = np.unique(current.norad_id[is_analyst])
    today = day_number(as_of)
    first_day = today - int(job.trace_days + VACANT_AFTER_DAYS) - 1
    sets = history.sets_of(database, numbers, first_day, today + STALE_DAYS, as_of)
    sets = sets.take(of_last_holders(sets))
    first = first_sets(sets)
    is_taken = first.epoch > extents.first_epoch[np.searchsorted(extents.norad_id, first.norad_id)]
    taken = first.take(is_taken & (days_between(first.epoch, as_of) <= job.trace_days))
    held_since = ObjectTable.build(taken.norad_id, first_seen=taken.epoch).lookup(current.norad_id).first_seen
    is_of_former_holder = current.epoch < held_since  # False where the number was not taken, and the time is NaT.
    return current.take(~is_of_former_holder), taken


def _new_objects(
    extents: object_facts.Extents,
    present: ObjectTable,
    origin: Origins,
    first_delivery: np.datetime64,
    job: Job,
    as_of: np.datetime64,
) -> Ints:
    """Those that can be fragments of an event within the trace: new to the workspace, and with no older number.

    Of the first delivery, only an object whose labels make it a piece counts. Fragments trickle in, so they stay new.
    """
    first_known = extents.first_known[np.searchsorted(extents.norad_id, present.norad_id)]
    traced_days = np.where(origin.intact, min(_NAMING_DAYS, job.trace_days), job.trace_days)
    is_new = (days_between(first_known, as_of) <= traced_days) & (origin.numbered_by_day > -job.trace_days)
    is_piece = (origin.debris & np.isfinite(origin.launch_day)) | in_ranges(present.norad_id, ANALYST_NUMBERS)
    return present.norad_id[is_new & ((first_known > first_delivery) | is_piece)]


def _bodies_of_launches(present: ObjectTable, origin: Origins, traced: Ints) -> Ints:
    """The possible parents of the traced debris, as far as its designators tell."""
    is_fragment = np.isin(present.norad_id, traced) & origin.debris & (origin.launch > 0)
    is_body = origin.intact | origin.came_with_launch
    return present.norad_id[is_body & np.isin(origin.launch, origin.launch[is_fragment])]


def _sampled(database: Database, numbers: Ints, dates: Times, job: Job, as_of: np.datetime64) -> Catalogue:
    """One set of each object for each month that has a delivery, back to the furthest that an event can make use of."""
    days = day_number(dates[dates <= as_of])
    today = day_number(as_of)
    reach_days = max(job.trace_days, job.window_days) + SECOND_SET_DAYS.high
    days = days[(today - reach_days < days) & (days < today - RECENT_DAYS)]
    _, first_of_month = np.unique(days // _SAMPLE_DAYS, return_index=True)
    sampled = days[first_of_month]
    parts = [history.sets_of(database, numbers, day - _FRESH_DAYS, day, as_of).latest() for day in sampled]
    return Catalogue.concatenate(parts or [history.sets_of(database, numbers[:0], today, today)])


def _of_same_holders(older: Catalogue, new: Ints) -> Catalogue:
    """Where a new object has taken an analyst number, the number's older sets are another object's."""
    return older.take(~(in_ranges(older.norad_id, ANALYST_NUMBERS) & np.isin(older.norad_id, new)))


def _around(database: Database, candidates: frozenset[tuple[int, int]], as_of: np.datetime64) -> Catalogue:
    """Each candidate's sets near its day. Where the history has a gap there, its next set stands in."""
    numbers, days = np.array(sorted(candidates), np.int64).reshape(-1, 2).T
    near = history.sets_of(database, numbers, days - _MARGIN_DAYS, days + _MARGIN_DAYS, as_of)
    lacking = ~np.isin(numbers, near.norad_id)
    later = history.sets_of(database, numbers[lacking], days[lacking], day_number(as_of), as_of)
    return Catalogue.concatenate([near, first_sets(later)])


def _with_more(catalogue: Catalogue, parts: Sequence[Catalogue]) -> Catalogue:
    """The catalogue, followed by those sets of the parts that it lacks, each once."""
    sets = Catalogue.concatenate([catalogue, *parts])
    rows = np.flatnonzero(np.isin(sets.norad_id, sets.norad_id[len(catalogue) :]))
    repeated = rows[repeated_rows(sets.take(rows))]
    return sets.take(np.delete(np.arange(len(sets)), repeated)) if len(repeated) else sets
