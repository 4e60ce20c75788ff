"""What a command says about the files that it read."""

import sys
from collections.abc import Iterable

from puzzle.catalogue.journal import FileReport
from puzzle.text.input_text import input_warnings


def warn_about(files: Iterable[FileReport]) -> None:
    """Print the warnings about these files on standard error."""
    for line in input_warnings(files):
        print(line, file=sys.stderr)
