"""Conjunction data messages (CCSDS 508.0-B-1) in KVN, XML, JSON and CSV: what decides a collision's consequence.

Unit labels are not read. The standard fixes the units, and real messages mislabel them.
"""

import contextlib
import csv
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.identity import catalogue_number
from puzzle.catalogue.journal import FileReport, Journal, quoted
from puzzle.catalogue.parsing import kvn, safe_xml
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.headings import key_of
from puzzle.catalogue.parsing.json_records import json_values
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.catalogue.streams import FilePaths, Source, open_bytes, open_paths
from puzzle.catalogue.text import decode_blocks, lines
from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant

_VELOCITY = ("X_DOT", "Y_DOT", "Z_DOT")
_HEADER_KEYS = {"CCSDS_CDM_VERS", "MESSAGE_ID", "TCA", "MISS_DISTANCE", "RELATIVE_SPEED", "COLLISION_PROBABILITY"}
_OBJECT_KEYS = {"OBJECT", "OBJECT_DESIGNATOR", "OBJECT_NAME", "REF_FRAME", *_VELOCITY}
_OBJECT_KEYS |= {"MASS", "AREA_PC", "CD_AREA_OVER_MASS", "CDRG_DRG"}
_CDM_XML = re.compile(r"<(?:\w{1,20}:)?cdm[\s>]", re.I)
_CDM_KVN = re.compile(r"^[ \t]*CCSDS_CDM_VERS[ \t]*=", re.I | re.M)
#: What originators write as the variance of Cd·A/m when they have not solved for it.
_NO_VARIANCE = 100.0
#: Twice the speed of escape from the ground, with room to spare. More is a state in m/s.
_FASTEST_KM_S = 25.0
#: A sound message has under 30 of the fields that are read.
_MOST_FIELDS = 10_000


@dataclass(frozen=True)
class ConjunctionObject:
    """One of the two objects, as the message has it. What it leaves out or marks as NaN is None."""

    norad_id: int | None
    name: str
    mass_kg: float | None = None
    #: ``AREA_PC``. The standard means a physical area; the US Space Force fills it from the radar cross section.
    area_m2: float | None = None
    #: Cd·A/m. As a fitted value it can be negative.
    ballistic_m2_kg: float | None = None
    ballistic_sigma_m2_kg: float | None = None


@dataclass(frozen=True)
class Conjunction:
    """One message."""

    path: str
    message_id: str
    #: The time of closest approach.
    tca: np.datetime64
    #: From the two states, since the stated speed is rounded and sometimes zero.
    speed_km_s: float
    primary: ConjunctionObject
    secondary: ConjunctionObject
    miss_distance_m: float | None = None
    collision_probability: float | None = None


class ConjunctionReading(NamedTuple):
    """The sound messages in the order of the files, and the account of each file."""

    conjunctions: tuple[Conjunction, ...]
    files: tuple[FileReport, ...]


def read_conjunctions(paths: FilePaths) -> ConjunctionReading:
    """Read conjunction data messages. Bad ones are reported; a named file with no sound one is an error.

    Args:
        paths: Files, folders or archives.
    """
    return _read(open_paths(paths))


def read_conjunctions_bytes(data: bytes, label: str) -> ConjunctionReading:
    """Like `read_conjunctions`, for a file in memory. ``label`` names it in reports and errors."""
    return _read(open_bytes(data, label))


def _read(sources: Iterable[Source]) -> ConjunctionReading:
    conjunctions: list[Conjunction] = []
    files, first_error = [], None
    for source in sources:
        journal = Journal(source.label)
        try:
            found = _read_file(source, journal)
        except PuzzleError as error:
            # One bad file in a folder must not keep the others from being ranked.
            if source.named:
                raise
            first_error, found = first_error or error, []
            journal.format = "skipped"
            if not journal.refused:
                journal.note(str(error).removeprefix(source.label).lstrip(":, "))
        conjunctions += found
        files.append(journal.report(source.sha256(), len(found)))
    if not conjunctions:
        raise PuzzleError(f"no file could be used; {first_error}" if first_error else "no file could be used")
    return ConjunctionReading(tuple(conjunctions), tuple(files))


def _syntax(head: str, journal: Journal) -> str:
    if not head:
        raise journal.error("the file is empty")
    if head.startswith("<") and _CDM_XML.search(head):
        return "XML"
    if _CDM_KVN.search(head):
        return "KVN"
    if "SAT_1_ID" in head:
        raise journal.error("a public summary of conjunctions, which has neither speeds nor drag terms")
    if "SAT1_" in head.upper():
        return "JSON" if head.startswith(("[", "{")) else "CSV"
    beginning = quoted(head.partition("\n")[0], 60)
    raise journal.error(f"not a conjunction data message in KVN, XML, JSON or CSV; it begins {beginning}")


class _Fault(Exception):
    """Why one message cannot be used."""

    def __init__(self, line: int, cause: str) -> None:
        self.line, self.cause = line, cause


class _Block:
    """The header of a message, or one of its objects."""

    def __init__(self, title: str, line: int) -> None:
        self._title, self._line = title, line
        self._entries: dict[str, Entry] = {}

    def add(self, entry: Entry) -> None:
        if self._entries.setdefault(entry.key, entry) is not entry:
            raise _Fault(entry.line, f"{entry.key} is given twice in {self._title}")

    def text(self, key: str) -> str:
        return self._entries[key].value if key in self._entries else ""

    def fault(self, key: str, cause: str) -> _Fault:
        if not self.text(key):
            return _Fault(self._line, f"{self._title} has no {key}")
        return _Fault(self._entries[key].line, f"{key} {quoted(self.text(key))} {cause}")

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        text = self.text(key).partition("[")[0].strip()
        if text.upper() in {"", "NAN", "NULL", "N/A"}:
            return None
        with contextlib.suppress(ValueError):
            if math.isfinite(value := float(text)) and "_" not in text:
                if low <= value <= high:
                    return value
                raise self.fault(key, f"is not between {low:g} and {high:g}")
        raise self.fault(key, "is not a number")

    def required(self, key: str, low: float, high: float) -> float:
        if (value := self.number(key, low, high)) is None:
            raise self.fault(key, "is not a number")
        return value


def _read_file(source: Source, journal: Journal) -> list[Conjunction]:
    blocks = decode_blocks(source.blocks, journal)
    head = next(blocks, "")
    syntax, text = _syntax(head.strip(), journal), itertools.chain([head], blocks)
    journal.format = f"CDM {syntax}"
    if syntax in ("JSON", "CSV"):
        entries = _flat_entries(json_values(text, journal) if syntax == "JSON" else _csv_rows(text, journal), journal)
    else:
        entries = safe_xml.entries(text, journal.label) if syntax == "XML" else kvn.entries(lines(text, journal))
    conjunctions = []
    for message in _messages(entries, journal):
        try:
            conjunctions.append(_conjunction(_blocks(message), journal))
        except _Fault as fault:
            journal.refuse(fault.line, fault.cause)
    if not conjunctions:
        raise journal.nothing_usable()
    return conjunctions


def _csv_rows(text: Iterable[str], journal: Journal) -> Iterator[tuple[int, Any]]:
    rows = lines(text, journal)
    header = next(rows)
    reader = csv.reader(itertools.chain([header], rows), delimiter=max(",;\t", key=header.count))
    try:
        keys = next(reader)
        for cells in filter(any, reader):
            if len(cells) == len(keys):
                yield reader.line_num, dict(zip(keys, cells, strict=True))
            else:
                journal.refuse(reader.line_num, f"the row has {len(cells)} cells, the header {len(keys)}")
    except csv.Error as error:
        raise journal.error(f"a quote is left open ({error})", reader.line_num) from None


def _unwrapped(value: Any) -> list[Any]:
    """The records in a JSON value, which may hold a list of them, or a column under each key."""
    if isinstance(value, dict) and isinstance(index := value.get("TCA"), dict):
        return [{key: each.get(row) for key, each in value.items() if isinstance(each, dict)} for row in index]
    lists = [each for each in value.values() if isinstance(each, list)] if isinstance(value, dict) else []
    return [record for each in lists for record in each if isinstance(record, dict)] or [value]


def _flat_entries(records: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[Entry]:
    """Space-Track gives a message as one record, with ``SAT1_`` or ``SAT2_`` before the keys of each object."""
    for line, record in ((line, record) for line, value in records for record in _unwrapped(value)):
        if not isinstance(record, dict):
            journal.refuse(line, "a JSON value that is not an object")
            continue
        cells = {key_of(key): value.strip() for key, value in record.items() if isinstance(value, str)}
        yield Entry(line, "CCSDS_CDM_VERS", "", "")
        yield from (
            Entry(line, key, cells[key], "") for key in sorted(_HEADER_KEYS - {"CCSDS_CDM_VERS"}) if key in cells
        )
        for number in (1, 2):
            yield Entry(line, "OBJECT", f"OBJECT{number}", "")
            for key in sorted(_OBJECT_KEYS - {"OBJECT"}):
                yield Entry(line, key, cells.get(f"SAT{number}_{key}", ""), "")


def _messages(entries: Iterable[Entry], journal: Journal) -> Iterator[list[Entry]]:
    """The entries that matter, message by message. One starts at its version in KVN and ends at ``</cdm>`` in XML."""
    message: list[Entry] = []
    for entry in entries:
        if entry.key in {"CCSDS_CDM_VERS", "CDM"} and message:
            yield message
            message = []
        if entry.key in _HEADER_KEYS or entry.key in _OBJECT_KEYS:
            message.append(entry)
        if len(message) > _MOST_FIELDS:
            raise journal.error(f"a message has more than {_MOST_FIELDS:,} fields", entry.line)
    if message:
        yield message


def _blocks(message: list[Entry]) -> list[_Block]:
    """The header, the primary and the secondary."""
    start = message[0].line
    blocks = {"": _Block("the message", start)}
    current = blocks[""]
    for entry in message:
        if entry.key == "OBJECT":
            name = entry.value.upper().replace(" ", "")
            if name not in {"OBJECT1", "OBJECT2"} or name in blocks:
                raise _Fault(entry.line, f"OBJECT {quoted(entry.value)}: a message has one OBJECT1 and one OBJECT2")
            current = blocks[name] = _Block(name, entry.line)
        (blocks[""] if entry.key in _HEADER_KEYS else current).add(entry)
    for name in ("OBJECT1", "OBJECT2"):
        if name not in blocks:
            raise _Fault(start, f"the message has no {name}: it may be cut short")
    return [blocks[name] for name in ("", "OBJECT1", "OBJECT2")]


def _conjunction(blocks: list[_Block], journal: Journal) -> Conjunction:
    header, first, second = blocks
    try:
        tca = DateReader(journal).read(header.text("TCA").replace(" ", "T"), to_the_second=True, strict=True)
    except ValueError as error:
        raise header.fault("TCA", str(error)) from None
    return Conjunction(
        journal.label,
        header.text("MESSAGE_ID"),
        instant(tca),
        _speed_km_s(header, first, second),
        _object(first),
        _object(second),
        header.number("MISS_DISTANCE", 0.0),
        header.number("COLLISION_PROBABILITY", 0.0, 1.0),
    )


def _speed_km_s(header: _Block, first: _Block, second: _Block) -> float:
    """At one place, the Earth's turning adds the same to both velocities, so any one frame gives their difference."""
    velocities = [
        [block.required(key, -_FASTEST_KM_S, _FASTEST_KM_S) for key in _VELOCITY] for block in (first, second)
    ]
    earth_fixed = {block.text("REF_FRAME").upper().startswith("ITRF") for block in (first, second)}
    if len(earth_fixed) == 1:
        return math.dist(*velocities)
    return header.required("RELATIVE_SPEED", 0.0, 1e3 * _FASTEST_KM_S) / 1e3


def _object(block: _Block) -> ConjunctionObject:
    number = None
    # Originators may use designators of their own, or "UNKNOWN".
    with contextlib.suppress(PuzzleError):
        number = catalogue_number(block.text("OBJECT_DESIGNATOR"))
    variance = block.number("CDRG_DRG")
    return ConjunctionObject(
        number,
        block.text("OBJECT_NAME"),
        block.number("MASS"),
        block.number("AREA_PC"),
        block.number("CD_AREA_OVER_MASS"),
        None if variance is None or variance < 0.0 or variance == _NO_VARIANCE else math.sqrt(variance),
    )
