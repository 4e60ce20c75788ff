"""What a reader of a verdict must know about the input: whatever was skipped, refused or is in doubt."""

from collections import defaultdict
from collections.abc import Iterable

from puzzle.catalogue.journal import FileReport
from puzzle.catalogue.text import printable
from puzzle.text.wording import count, first_few

HEADING = "Check the input"
#: The most bad records of one file, and the most files, that are named. The rest are counted.
_REFUSALS_SHOWN = 3
_FILES_SHOWN = 5


def input_warnings(files: Iterable[FileReport]) -> list[str]:
    """A sentence for each cause. Files with the same one are named together, since a folder may hold thousands."""
    skipped = defaultdict(list)
    warned = defaultdict(list)
    refusing = []
    for file in files:
        if file.format == "skipped" and not file.refused:
            skipped[_why_skipped(file)].append(file.path)
        for warning in file.warnings:
            warned[warning].append(file.path)
        if file.refused:
            refusing.append(file)
    lines = [f"Skipped {first_few(paths, _FILES_SHOWN)}: {cause}." for cause, paths in skipped.items()]
    lines += [_refusals(file) for file in refusing[:_FILES_SHOWN]]
    if others := refusing[_FILES_SHOWN:]:
        records = count(sum(len(file.refused) for file in others), "bad record")
        lines.append(f"Skipped {records} in {count(len(others), 'more file')}.")
    lines += [f"In {first_few(paths, _FILES_SHOWN)}, {warning}." for warning, paths in warned.items()]
    return list(map(printable, lines))


def _why_skipped(file: FileReport) -> str:
    """The reader's last note, without the quotation from the file, which would make every cause differ."""
    return file.notes[-1].removeprefix("no usable record: ").partition("; it begins")[0]


def _refusals(file: FileReport) -> str:
    causes = [f"line {line}: {cause}" for line, cause in file.refused[:_REFUSALS_SHOWN]]
    if more := file.refused[_REFUSALS_SHOWN:]:
        causes.append(f"and {len(more):,} more")
    return f"Skipped {count(len(file.refused), 'bad record')} in {file.path}: {'; '.join(causes)}."
