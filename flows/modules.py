"""The five modules of PUZZLE as tasks, for the daily flow and the replay."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from puzzle import pipeline
from puzzle.flows.runtime import Output, step
from puzzle.pipeline import Prepared
from puzzle.result import Result
from puzzle.startup.precompile import compiling_ahead


def five_modules(prepare: Callable[..., Prepared], *arguments: Any, **options: Any) -> tuple[Prepared, Output[Result]]:
    """``prepare`` is module 1, and takes the other arguments. Call it inside a flow."""
    prepared = step("read and pre-filter", prepare, *arguments, **options)
    with compiling_ahead():
        windows = step("prune", pipeline.prune, prepared)
        encounters = step("propagate", pipeline.propagate, prepared, windows)
        findings = step("search", pipeline.search, prepared, encounters)
        return prepared.value, step("characterise", pipeline.characterise, prepared, findings)
