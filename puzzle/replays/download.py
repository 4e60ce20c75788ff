"""What the replay of a named event takes from Space-Track's history."""

import numpy as np

from puzzle.catalogue.identity import REGULAR_NUMBERS
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between
from puzzle.pipeline import MAX_WINDOW_DAYS
from puzzle.replays.named_events import NamedEvent
from puzzle.sources.history_queries import Query
from puzzle.text.wording import count

#: More requests than the service allows in a minute make a replay large.
LARGE_REQUESTS = 30
_DAY = np.timedelta64(1, "D")
_WEEK = np.timedelta64(7, "D")
#: Nearly every object gets a set in three days.
_CATALOGUE_DAYS = 3
#: The parents' sets are fetched from this long before the event, as much history as a daily run loads.
_PARENT_HISTORY_DAYS = 21


def wanted_history(named: NamedEvent, as_of: np.datetime64) -> list[Query]:
    """The whole catalogue before the event and before the date; in between, the parents and every newer object."""
    if days_between(named.epoch, as_of) > MAX_WINDOW_DAYS:
        raise PuzzleError(
            f"Space-Track is asked for at most {MAX_WINDOW_DAYS:g} days after an event; give its yearly bulk files "
            "with --source"
        )
    event_day = named.epoch.astype("datetime64[D]")
    end = (as_of - np.timedelta64(1, "us")).astype("datetime64[D]") + _DAY
    offsets = np.arange(1, _CATALOGUE_DAYS + 1) * _DAY
    parents = tuple(range(number, number + 1) for number in named.parents)
    newer = (range(named.first_number, REGULAR_NUMBERS[0].stop),)
    start = min(event_day, end)
    whole_catalogue = [Query(day, day + _DAY) for day in np.union1d(start - offsets, end - offsets)]
    newer_objects = [Query(day, min(day + _WEEK, end), newer) for day in np.arange(event_day, end, _WEEK)]
    return [*whole_catalogue, *newer_objects, Query(start - _PARENT_HISTORY_DAYS * _DAY, end, parents)]


def request_lines(queries: list[Query]) -> list[str]:
    """What will be asked of the service, in words: the sum first, and then each request."""
    if not queries:
        return ["Space-Track will not be asked: the cache holds all that this replay needs."]
    whole_days = count(sum(query.numbers[0].start == 0 for query in queries), "day")
    span = f"{min(query.first_day for query in queries)} to {max(query.end_day for query in queries)}"
    total = f"Space-Track will get {count(len(queries), 'request')} for the history from {span}"
    lines = [f"{total}, with {whole_days} of all or most of the catalogue. Each is made once, and its answer is kept."]
    if len(queries) >= LARGE_REQUESTS:
        lines[0] += " For so much, the service asks that its yearly bulk files be used; give those with --source."
    return lines + [f"  gp_history {query.path}" for query in queries]
