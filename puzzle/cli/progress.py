"""Progress, which the package logs, on standard error: a bar with a count on a terminal, and plain lines elsewhere."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


class _TerminalHandler(logging.Handler):
    """A record with ``extra={"progress": (done, total)}`` moves the bar. Others are printed above it."""

    def __init__(self, stack: ExitStack) -> None:
        super().__init__()
        self._stack = stack
        self._bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "progress"):
            print(record.getMessage(), file=sys.stderr, flush=True)
            return
        if self._bar is None:
            self._bar = self._stack.enter_context(_progress_bar())
            self._bar.add_task("")
        done, total = record.progress
        (task,) = self._bar.task_ids
        self._bar.update(task, description=record.getMessage(), completed=done, total=total, refresh=True)


def _progress_bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show this package's log messages."""
    with ExitStack() as stack:
        logger = logging.getLogger("puzzle")
        handler = _TerminalHandler(stack) if sys.stderr.isatty() else logging.StreamHandler(sys.stderr)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        yield
