"""What a reader of a verdict must know about the input: whatever was skipped, refused or is in doubt."""

from collections import defaultdict
from collections.abc import Iterable

from puzzle.catalogue.journal import FileReport
from puzzle.catalogue.text import printable
from puzzle.text.wording import count, first_few

HEADING = "Check the input"
_REFUSALS_SHOWN = 3
_FILES_SHOWN = 5


def input_warnings(files: Iterable[FileReport]) -> list[str]:
    """A sentence for each cause. Files with the same one are named together, since a folder may hold thousands."""
    skipped = defaultdict(list)
    warned = defaultdict(list)
    refusing = []
    for file in files:
        if file.format == "skipped" and not file.refused:
            skipped[file.notes[-1].removeprefix("no usable record: ").partition("; it begins")[0]].append(file.path)
        for warning in file.warnings:
            warned[warning].append(file.path)
        refusing += [file] if file.refused else []
    lines = [f"Skipped {first_few(paths, _FILES_SHOWN)}: {cause}." for cause, paths in skipped.items()]
    for file in refusing[:_FILES_SHOWN]:
        causes = [f"line {line}: {cause}" for line, cause in file.refused[:_REFUSALS_SHOWN]]
        causes += [f"and {len(file.refused) - _REFUSALS_SHOWN:,} more"] if file.refused[_REFUSALS_SHOWN:] else []
        lines.append(f"Skipped {count(len(file.refused), 'bad record')} in {file.path}: {'; '.join(causes)}.")
    if others := refusing[_FILES_SHOWN:]:
        records = count(sum(len(file.refused) for file in others), "bad record")
        lines.append(f"Skipped {records} in {count(len(others), 'more file')}.")
    lines += [f"In {first_few(paths, _FILES_SHOWN)}, {warning}." for warning, paths in warned.items()]
    return list(map(printable, lines))
