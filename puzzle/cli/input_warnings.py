"""What a command says about the files that it read."""

import sys
from collections.abc import Iterable, Iterator

from puzzle.catalogue.journal import FileReport

_REFUSALS_SHOWN = 5


def warn_about(files: Iterable[FileReport]) -> None:
    for line in _warnings(files):
        print(line, file=sys.stderr)


def _warnings(files: Iterable[FileReport]) -> Iterator[str]:
    """A line for each file that was skipped, and for the first refused records of each."""
    for file in files:
        if file.format == "skipped" and file.notes:
            yield f"{file.path}: skipped: {file.notes[-1]}"
        for line, cause in file.refused[:_REFUSALS_SHOWN]:
            yield f"{file.path}, line {line}: skipped: {cause}"
        if len(file.refused) > _REFUSALS_SHOWN:
            yield f"{file.path}: {len(file.refused) - _REFUSALS_SHOWN:,} more records skipped; --json lists them"
