"""A run that reports its own trouble: one alert when a problem begins, and one when it is over."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from puzzle.catalogue.text import printable
from puzzle.errors import PuzzleError, explained
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.text import wording
from puzzle.workspace import pages
from puzzle.workspace.alerts.destinations import Destinations
from puzzle.workspace.alerts.dispatch import Sent, deliver, optional_channels
from puzzle.workspace.alerts.messages import problem_message
from puzzle.workspace.health.problems import Health, Problem, load_health, save_health
from puzzle.workspace.job import Job
from puzzle.workspace.store import outbox
from puzzle.workspace.store.database import FILE_NAME, locked, now, open_workspace, transaction

_log = logging.getLogger(__name__)


@dataclass(eq=False, repr=False)
class Supervisor:
    """The health of a workspace during one run, and the way to the people who should know."""

    job: Job
    destinations: Destinations
    health: Health

    def fail(self, cause: BaseException | str) -> None:
        """Open the problem of a failed run."""
        reason = cause if isinstance(cause, str) else explained(cause)
        if not isinstance(cause, str | PuzzleError | OSError):
            reason = f"{type(cause).__name__}: {reason}"
        self.health.begin("failed run", "", printable(f"A run failed: {reason.rstrip('.')}."))

    def conclude(self, problems: list[str]) -> Sent:
        """End a run that came to its end, with or without all its data, and send whatever waits."""
        if problems:
            self.fail(f"it is incomplete. {problems[0]}")
        else:
            self.health.end("failed run", "", "Runs are finishing again.")
        return self.alert()

    def alert(self) -> Sent:
        """Queue what has begun or ended, and send all that waits. A database that fails is bypassed."""
        channels = optional_channels(self.health.channels, self.job.alert_problems)
        if not channels:  # A run by hand must not use up the alert that the scheduled one would send.
            self.health.problems = [each for each in self.health.problems if each.told or not each.over]
        is_failed = any(problem.kind == "failed run" for problem in self.health.open_problems)
        try:
            with open_workspace(self.job.workspace) as database:
                news = self._news() if channels else []
                with transaction(database):
                    for _, message in news:
                        outbox.add_alert(database, None, message, channels)
                    outbox.waiting_alerts(database)  # A queue that cannot be read would never send them.
                self._mark_told([problem for problem, _ in news])
                sent = deliver(database, self.destinations)
            if sent.given_up:
                self.fail(" ".join(sent.given_up))
            return sent
        except (PuzzleError, OSError) as error:
            if earlier := [problem for problem in self.health.problems if problem.kind == "failed run"]:
                earlier[-1].over = None
            if not is_failed:
                self.fail(error)
            self._send_directly(channels)
            return Sent(error=explained(error))

    def _send_directly(self, channels: list[str]) -> None:
        """Send the news past the queue. A problem counts as told if any address has got it."""
        addresses = [address for channel in channels for address in self.destinations.addresses(channel)]
        for problem, message in self._news():
            failures = [address.send(message) for address in addresses]
            if None in failures:
                self._mark_told([problem])

    def _news(self) -> list[tuple[Problem, Record]]:
        """A message for each beginning and each end that has not been told."""
        news = []
        for problem in self.health.problems:
            message = partial(
                problem_message, problem.kind, problem.source, problem.since, workspace=self.job.workspace
            )
            if not problem.told:
                news.append((problem, message(text=problem.text, is_over=False)))
            if problem.over:
                news.append((problem, message(text=problem.over, is_over=True)))
        return news

    def _mark_told(self, problems: list[Problem]) -> None:
        for problem in problems:
            problem.told = True
        self.health.problems = [each for each in self.health.problems if not (each.over and each in problems)]
        save_health(self.job.workspace, self.health)


@contextlib.contextmanager
def supervised(job: Job, destinations: Destinations, *, all_known: bool = True) -> Iterator[Supervisor]:
    """Lock the workspace for a run, and report the run if it fails, or if the one before it was killed.

    Unless the destinations are ``all_known``, alerts are also queued for the channels that the last run had.
    """
    with contextlib.ExitStack() as stack:
        supervisor = Supervisor(job, destinations, Health(channels=list(destinations.channels)))
        try:
            stack.enter_context(locked(job.workspace))
            health = load_health(job.workspace)
            earlier_channels = [] if all_known else health.channels
            health.channels = sorted({*destinations.channels, *earlier_channels})
            supervisor.health = health
            stack.callback(_finish, supervisor)
            if health.running and health.started:
                supervisor.fail(f"the one of {wording.moment(health.started)} UTC was killed before it could finish")
                supervisor.alert()  # Now, in case this run is killed too.
            health.started = iso(now())
            health.running = True
            save_health(job.workspace, health)
            yield supervisor
        except Exception as error:
            supervisor.fail(error)
            supervisor.alert()
            raise


def report_failure(job: Job, destinations: Destinations, cause: BaseException | str) -> None:
    """Report a run that never began, or that was killed. A mistake in setting up a new watch leaves no trace."""
    if destinations.channels or (job.workspace / FILE_NAME).exists():
        with contextlib.suppress(PuzzleError, OSError), supervised(job, destinations, all_known=False) as supervisor:
            supervisor.fail(cause)
            supervisor.alert()


def _finish(supervisor: Supervisor) -> None:
    supervisor.health.running = False
    save_health(supervisor.job.workspace, supervisor.health)
    try:
        pages.write_index(supervisor.job.workspace)
    except (PuzzleError, OSError) as error:
        if not supervisor.health.open_problems:
            _log.warning("%s was not written again: %s", pages.INDEX, explained(error))
