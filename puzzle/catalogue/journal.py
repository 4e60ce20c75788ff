"""What became of each file and record, so that nothing vanishes silently."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, SupportsInt

from puzzle.catalogue import limits
from puzzle.errors import PuzzleError

#: A warning names this many of its lines: enough to find the fault, and short enough to read.
_LINES_SHOWN = 3


class Refusal(NamedTuple):
    """A record that was left out. Lines count from 1."""

    line: int
    cause: str


@dataclass(frozen=True)
class FileReport:
    """The account of one file, or of one member of an archive."""

    path: str
    #: Of the file as stored; for a member of a zip archive, of the member.
    sha256: str
    format: str
    #: How many records were kept.
    records: int
    refused: tuple[Refusal, ...] = ()
    notes: tuple[str, ...] = ()
    #: Whether the file ends inside a record, as a broken download does. For JSON, XML and archives that is an error.
    cut_short: bool = False
    #: Those of the notes that may change a result, and so stand beside the verdict.
    warnings: tuple[str, ...] = ()


class UnknownFormatError(PuzzleError):
    """The file is empty or of another kind altogether, which is no fault inside a folder or an archive."""


class Journal:
    """Collects the account of one file while it is read."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.format = ""
        self.cut_short = False
        #: The number of the last line, if no line end follows it.
        self.unended_line: int | None = None
        self.refused: list[Refusal] = []
        # These two are ordered sets.
        self._notes: dict[str, None] = {}
        self._warnings: dict[str, None] = {}
        self._counts: Counter[str] = Counter()
        self._line_warnings: Counter[str] = Counter()
        self._warned_lines: dict[str, list[str]] = defaultdict(list)

    def error(self, cause: str, line: int | None = None) -> PuzzleError:
        """The error to raise when the file cannot be read any further."""
        return PuzzleError(f"{self.label}: {cause}" if line is None else f"{self.label}, line {line}: {cause}")

    def unknown_format(self, cause: str) -> PuzzleError:
        """The error to raise when the file is empty or of another kind."""
        return UnknownFormatError(f"{self.label}: {cause}")

    def require_ratio(self, unpacked: int, stored: int) -> None:
        """Stop at a file that holds more than its size can account for."""
        if unpacked > limits.most_unpacked(stored):
            raise self.error(f"unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size")

    @contextlib.contextmanager
    def naming_damage(self, kind: str) -> Iterator[None]:
        """For a damaged file, the libraries that read it raise errors of nearly every class."""
        try:
            yield
        except (PuzzleError, MemoryError):
            raise
        except Exception as error:
            cause = quoted(str(error), 100)
            raise self.error(f"the {kind} is damaged or cut short ({cause}); save it again") from None

    def refuse(self, line: int, cause: str) -> None:
        """Record why the record at this line is left out."""
        self.refused.append(Refusal(int(line), cause))
        if len(self.refused) > limits.MAX_REFUSALS:
            first = min(self.refused)
            raise self.error(f"{first.cause}; gave up after {limits.MAX_REFUSALS:,} refused records", first.line)

    def note(self, text: str) -> None:
        """Say how the file was read. A text that comes again is kept once."""
        self._notes[text] = None

    def warn(self, text: str) -> None:
        """Note something that may change a result."""
        self.note(text)
        self._warnings[text] = None

    def warn_at_line(self, what: str, line: int, detail: str = "") -> None:
        """Warn about one line. All lines with the same ``what`` share one warning, which names the first few."""
        self._line_warnings[what] += 1
        if self._line_warnings[what] <= _LINES_SHOWN:
            self._warned_lines[what].append(f"line {line}: {detail}" if detail else f"line {line}")

    def count(self, what: str, number: SupportsInt = 1) -> None:
        """Add to a running total, which becomes the note ``what: total``."""
        if number:
            self._counts[what] += int(number)

    def nothing_usable(self) -> PuzzleError:
        """The error for a file that gave no record."""
        if not self.refused:
            return self.unknown_format("no usable record: the file holds none")
        first = min(self.refused)
        return self.error(f"no usable record ({len(self.refused):,} refused); line {first.line}: {first.cause}")

    def report(self, sha256: str, records: int) -> FileReport:
        """The finished account."""
        if self.cut_short:
            self.warn("the file is cut short: it ends inside a record, and may lack many more")
        for what, total in self._line_warnings.items():
            places = "; ".join(self._warned_lines[what])
            if total > _LINES_SHOWN:
                places += f"; and {total - _LINES_SHOWN:,} more"
            self.warn(f"{what} ({places})")
        totals = [f"{what}: {total:,}" for what, total in self._counts.items()]
        return FileReport(
            path=self.label,
            sha256=sha256,
            format=self.format,
            records=records,
            refused=tuple(sorted(self.refused)),
            notes=(*self._notes, *totals),
            cut_short=self.cut_short,
            warnings=tuple(self._warnings),
        )


def quoted(text: str, width: int = 40) -> str:
    """A file's own text for a message: cut short, and with control characters made visible."""
    return repr(text if len(text) <= width else text[:width] + "...")
