"""The five modules of PUZZLE as tasks, for the daily flow and the replay. Call these inside a flow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from puzzle import pipeline
from puzzle.detection.search import Findings
from puzzle.flows.runtime import Output, step
from puzzle.pipeline import Prepared
from puzzle.result import Result
from puzzle.startup.precompile import compiling_ahead
from puzzle.workspace import day
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import SearchInput


class Searched(NamedTuple):
    """What the first and the last module gave."""

    prepared: Prepared
    result: Output[Result]


def five_modules(
    prepare: Callable[[], Prepared],
    characterise: Callable[[Prepared, Findings], Result] = pipeline.characterise,
    after: Sequence[Output[Any]] = (),
) -> Searched:
    """``prepare`` is module 1 with its arguments, and ``characterise`` is module 5."""
    prepared = step("read and pre-filter", prepare, after=after)
    with compiling_ahead():
        windows = step("prune", pipeline.prune, prepared)
        encounters = step("propagate", pipeline.propagate, prepared, windows)
        findings = step("search", pipeline.search, prepared, encounters)
        return Searched(prepared.value, step("characterise", characterise, prepared, findings))


def five_modules_of_a_day(job: Job, given: SearchInput, after: Sequence[Output[Any]] = ()) -> Searched:
    """The same, on what a workspace gives for one day."""
    return five_modules(partial(day.prepare, job, given), partial(day.characterise, given), after)
