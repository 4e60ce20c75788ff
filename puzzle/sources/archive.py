"""Files and folders as deliveries, oldest first, with only a few days in memory at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import issue_times
from puzzle.catalogue.journal import UnknownFormatError
from puzzle.catalogue.reading import Reading, joined, read
from puzzle.catalogue.streams import visible_files
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Times
from puzzle.sources.delivery import Delivery, Remarks, date_of

#: A snapshot has one set an object; groups that overlap give a few objects two.
_SETS_PER_OBJECT_IN_HISTORY = 2


class ArchiveFile(NamedTuple):
    """A file that is not read until it is needed."""

    #: `read` for this file, which takes the same options.
    read: Callable[..., Reading]
    #: Enough to know a file again without reading it, such as its path, size and time of change.
    stamp: str
    #: Whether the user named it, or it was merely found in a folder.
    named: bool


class _Part(NamedTuple):
    """The sets of one file that belong to one day."""

    reading: Reading
    date: np.datetime64
    #: The file's stamp, on its last part only.
    stamps: tuple[str, ...]


def find_files(paths: Iterable[Path]) -> list[ArchiveFile]:
    """The files at these paths and in these folders."""
    found = []
    for path in paths:
        if not path.exists():
            raise PuzzleError(f"{path}: no such file or folder")
        for file in sorted(visible_files(path)) if path.is_dir() else [path]:
            status = file.stat() if file.exists() else file.lstat()
            stamp = ascii((str(file.resolve()), status.st_size, status.st_mtime_ns))
            found.append(ArchiveFile(partial(read, file), stamp, named=file == path))
    return found


def deliveries(
    files: Sequence[ArchiveFile], remarks: Remarks, *, split_histories: bool, ignore_checksums: bool = False
) -> Iterator[tuple[Delivery, list[str]]]:
    """A delivery for each day, with the stamps of the files that it completes.

    A file belongs to the day of its own date, whatever its name. With ``split_histories``, one that holds several sets
    for each object is spread over the days on which they were issued.
    """
    # Each of several files is read once to learn its first day, and again when that day comes. So an archive need not
    # fit in memory.
    files_by_first_day: dict[np.datetime64, list[ArchiveFile]] = defaultdict(list)
    parts_by_day: dict[np.datetime64, list[_Part]] = defaultdict(list)
    for file in files:
        parts = _parts(file, remarks, split_histories, ignore_checksums)
        if parts and len(files) > 1:
            files_by_first_day[min(parts)].append(file)
        else:
            parts_by_day.update({day: [part] for day, part in parts.items()})
    while files_by_first_day or parts_by_day:
        today = min([*files_by_first_day, *parts_by_day])
        for file in files_by_first_day.pop(today, []):
            for day, part in _parts(file, remarks, split_histories, ignore_checksums).items():
                parts_by_day[day].append(part)
        if due := parts_by_day.pop(today, []):
            sets, reports = joined([part.reading for part in due])
            delivery = Delivery(sets, reports, date=max(part.date for part in due))
            yield delivery, [stamp for part in due for stamp in part.stamps]


def is_history(catalogue: Catalogue) -> bool:
    """Whether it follows its objects over time, unlike a snapshot."""
    return len(catalogue) >= _SETS_PER_OBJECT_IN_HISTORY * len(np.unique(catalogue.norad_id))


def by_day(catalogue: Catalogue, issued: Times) -> dict[np.datetime64, Catalogue]:
    """The sets that were issued on each day, in the order of the days."""
    days = issued.astype("datetime64[D]")
    order = np.argsort(days, kind="stable")
    unique, starts = np.unique(days[order], return_index=True)
    return {day: catalogue.take(rows) for day, rows in zip(unique, np.split(order, starts[1:]), strict=True)}


def end_of(day: np.datetime64) -> np.datetime64:
    """The last millisecond of a day, which is as fine as times are printed."""
    return (day + np.timedelta64(1, "D") - np.timedelta64(1, "ms")).astype("datetime64[us]")


def _parts(
    file: ArchiveFile, remarks: Remarks, split_histories: bool, ignore_checksums: bool
) -> dict[np.datetime64, _Part]:
    """The sets of a file by day. A bad file in a folder gets a remark, and gives none."""
    try:
        catalogue, reports = file.read(ignore_checksums=ignore_checksums)
    except PuzzleError as error:
        if file.named:
            raise
        remarks.add(f"Skipped {error}.", is_problem=not isinstance(error, UnknownFormatError))
        return {}
    if not (split_histories and is_history(catalogue)):
        date = date_of(catalogue)
        return {date.astype("datetime64[D]"): _Part(Reading(catalogue, reports), date, (file.stamp,))}
    days = by_day(catalogue, issue_times(catalogue))
    last_day = max(days)
    return {
        day: _Part(Reading(sets, reports), end_of(day), (file.stamp,) if day == last_day else ())
        for day, sets in days.items()
    }
