"""The open problems of a watch, and what it remembers in order to notice them.

They are kept in a small file of their own, because a damaged database is one of the problems.
"""

import contextlib
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from puzzle.orbits.time import instant, iso
from puzzle.reports.atomic import write_atomically
from puzzle.sources.cache import STALE_DAYS
from puzzle.sources.delivery import Arrival
from puzzle.sources.services import age_days
from puzzle.text import wording
from puzzle.workspace.intake import Intake
from puzzle.workspace.store.database import now

FILE_NAME = "health.json"
Kind = Literal["failed run", "stale data", "small delivery"]

#: Between a source and the name of one of its parts.
_PART = "'s "
#: One run without newer data may be a repeat by hand. The second is the schedule's.
_STALE_RUNS = 2
#: Whole catalogues differ by a few per cent from day to day. Losing a class of objects costs a third or more.
_SMALL_SHARE = 0.7
#: The usual size is the median of this many deliveries, a week's.
_USUAL_DELIVERIES = 7
#: This many small deliveries in a row, two weeks', make theirs the usual size.
_LASTING_DELIVERIES = 14


@dataclass
class Problem:
    """Something that keeps a watch from working."""

    kind: Kind
    #: Empty for a failed run.
    source: str
    text: str
    since: str
    #: Whether its alert has been queued or sent.
    told: bool = False
    #: How it ended, until that has been told too.
    over: str | None = None


@dataclass
class SourceHistory:
    """What a source has delivered lately."""

    #: The latest date of its data.
    date: str | None = None
    runs_without_news: int = 0
    #: The numbers of objects in its last deliveries of the usual size, and in the small ones since.
    usual_sizes: list[int] = field(default_factory=list)
    small_sizes: list[int] = field(default_factory=list)


@dataclass
class Health:
    """The content of ``health.json``."""

    #: When the last run began, by the clock, and whether it has yet to end.
    started: str | None = None
    running: bool = False
    #: The channels that the last run had an address for.
    channels: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    sources: dict[str, SourceHistory] = field(default_factory=dict)

    @property
    def open_problems(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.over is None]

    def begin(self, kind: Kind, source: str, text: str) -> None:
        """A problem that is open already only gets the new words. That of a source covers the same one of its parts."""
        for problem in self.open_problems:
            if (problem.kind, problem.source) == (kind, source):
                problem.text = text
                return
            if (problem.kind, problem.source) == (kind, whole_of(source)):
                return
        self.problems.append(Problem(kind, source, text, iso(now())))

    def end(self, kind: Kind, source: str, text: str) -> None:
        """Close that problem if it is open. ``text`` says how it ended."""
        for problem in self.open_problems:
            if (problem.kind, problem.source) == (kind, source):
                problem.over = text

    def note_arrivals(self, stored: Intake, earlier_size: int = 0) -> None:
        """Judge what each of the job's sources gave, and then each of its vital parts.

        ``earlier_size`` is the number of objects that is usual for a single source of which nothing is remembered.
        """
        arrivals = dict(stored.arrivals)
        if not self.sources and len(arrivals) == 1 and earlier_size:
            self.sources = {source: SourceHistory(usual_sizes=[earlier_size]) for source in arrivals}
        for source, parts in stored.parts.items():
            arrivals |= {f"{source}{_PART}{name}": arrival for name, arrival in parts.items()}
        # A source that gave nothing has not said which parts it has now, so it keeps them all.
        silent = arrivals.keys() - stored.parts.keys()

        def is_read(source: str) -> bool:
            return source in arrivals or whole_of(source) in silent

        self.sources = {
            source: history
            for source, history in self.sources.items()
            if is_read(source) and history.date not in stored.withdrawn
        }
        for problem in self.open_problems:
            if problem.source and not is_read(problem.source):
                problem.over = f"The watch no longer reads {problem.source}."
        for source, arrival in arrivals.items():
            history = self.sources.setdefault(source, SourceHistory())
            advanced = self._judge_date(source, history, arrival)
            if arrival is not None and arrival.objects is not None:
                self._judge_size(source, history, arrival.objects, advanced)

    def _judge_date(self, source: str, history: SourceHistory, arrival: Arrival | None) -> bool:
        """Old data alone is no problem, since a watch may be fed an archive. Old data that stands still is.

        Gives whether the data has advanced.
        """
        if arrival is not None and (history.date is None or iso(arrival.date) > history.date):
            history.date = iso(arrival.date)
            history.runs_without_news = 0
            self.end("stale data", source, f"The data from {source} advances again, to {_moment(history.date)}.")
            return True
        history.runs_without_news += 1
        if history.runs_without_news < _STALE_RUNS:
            return False
        if history.date is None:
            self.begin("stale data", source, f"No data has come from {source}.")
        elif age_days(instant(history.date)) > STALE_DAYS:
            text = f"The data from {source} has stood still at {_moment(history.date)}. No later break-up can be seen."
            self.begin("stale data", source, text)
        return False

    def _judge_size(self, source: str, history: SourceHistory, objects: int, is_new: bool) -> None:
        usual = statistics.median(history.usual_sizes or [objects])
        size = f"The delivery from {source} has {wording.count(objects, 'object')}"
        if objects >= _SMALL_SHARE * usual:
            if is_new:
                history.usual_sizes.append(objects)
            history.small_sizes = []
            self.end("small delivery", source, f"{size}, which is the usual size again.")
        elif len(history.small_sizes) < _LASTING_DELIVERIES:
            if is_new:
                history.small_sizes.append(objects)
            self.begin("small delivery", source, f"{size}, where {usual:,.0f} are usual. The rest are not watched.")
        else:
            history.usual_sizes = history.small_sizes
            history.small_sizes = []
            text = f"{size}. After {_LASTING_DELIVERIES} small deliveries, that is now taken as the usual size."
            self.end("small delivery", source, text)
        del history.usual_sizes[:-_USUAL_DELIVERIES]


def whole_of(source: str) -> str:
    """The source that a part belongs to. A source that is no part gives itself."""
    return source.partition(_PART)[0]


def _moment(time: str) -> str:
    return f"{wording.moment(time)} UTC"


def load_health(workspace: Path) -> Health:
    """A file that is missing or garbled costs only the memory of problems, which the next runs find again."""
    try:
        return TypeAdapter(Health).validate_json((workspace / FILE_NAME).read_bytes())
    except (OSError, ValueError):
        return Health()


def save_health(workspace: Path, health: Health) -> None:
    """If it cannot be saved at all, a problem is told again by every run, which is better than never."""
    content = TypeAdapter(Health).dump_json(health, indent=1)
    try:
        write_atomically(workspace / FILE_NAME, content)
    except OSError:  # A full disk still has room in the file's own block.
        with contextlib.suppress(OSError), (workspace / FILE_NAME).open("r+b") as file:
            file.write(content)
            file.truncate()
