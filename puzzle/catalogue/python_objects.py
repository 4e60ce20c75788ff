"""Inputs that are already in memory: frames, tables, satellites, dicts, text and open files.

They are known by their shape, so that none of their libraries has to be imported, or installed.
"""

import io
import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from puzzle.catalogue.parsing.delimited import dialect_of_header
from puzzle.catalogue.parsing.headings import ANGLE_KEYS, MASS_KEYS, meaning_of
from puzzle.catalogue.parsing.parquet import arrow_rows
from puzzle.catalogue.parsing.tables import distinct_headings
from puzzle.catalogue.parsing.tle_cells import TLE_LINE
from puzzle.catalogue.streams import NamedBytes, Source, no_digest, open_bytes, open_paths, open_stream
from puzzle.errors import PuzzleError

#: Paths, or any of the forms that ``docs/api.md`` lists under "Inputs".
Input = Any

#: The beginning of JSON or XML.
_MARKUP = re.compile(r'\s*(?:\[\s*[\[{"]|\{\s*"|<\?xml)')
_DAY_MIN = 1440.0
#: The Julian date from which numpy counts.
_JULIAN_1970 = 2440587.5


def open_input(given: Input) -> Iterator[Source]:
    """The sources in whatever a reader was given."""
    if isinstance(given, NamedBytes):
        return open_bytes(given.data, given.label)
    if isinstance(given, str) and _is_text(given):
        return open_bytes(given.encode(errors="replace"), "the text")
    if isinstance(given, str | os.PathLike):
        return open_paths(given)
    if isinstance(given, bytes | bytearray):
        return open_bytes(bytes(given), "the bytes")
    label = f"the {type(given).__name__}"
    if (rows := _table_rows(given)) is not None:
        return _in_memory(label, rows)
    if callable(getattr(given, "read", None)):
        return _open_file(given)
    if isinstance(given, Mapping):
        if any(map(_is_table, given.values())):  # As pandas reads a workbook.
            return open_input(list(given.values()))
        return _in_memory(label, _mapping_values(given))
    if _is_satellite(given):
        return _in_memory(label, [given])
    if not isinstance(given, Iterable):
        raise PuzzleError(f"{label} is no input that can be read: give paths, TLE text, a frame, satellites or dicts")
    return _open_items(list(given), label)


def _open_items(items: list[Any], label: str) -> Iterator[Source]:
    """The items may be the lines of a CSV, paths, inputs of any kind, or the records of one table."""
    if items and all(isinstance(item, str) for item in items) and _is_header(items[0]):
        return open_input("".join(item.rstrip("\r\n") + "\n" for item in items))
    if all(isinstance(item, str | os.PathLike) and not _is_text(str(item)) for item in items):
        return open_paths(items)
    if any(_is_path(item) or hasattr(item, "read") or _is_table(item) for item in items):
        return itertools.chain.from_iterable(map(open_input, items))
    return _in_memory(label, items)


def _is_text(text: str) -> bool:
    """Whether it is the content of a file, and not the name of one."""
    return "\n" in text or bool(TLE_LINE.match(text)) or bool(_MARKUP.match(text))


def _is_header(line: str) -> bool:
    found = dialect_of_header(line)
    return found is not None and len(found.header.keys) > 1 and not _is_path(line)


def _is_path(item: Any) -> bool:
    """Unlike `Path.exists`, the function of ``os.path`` takes any text."""
    return isinstance(item, os.PathLike) or (isinstance(item, str) and os.path.exists(item))  # noqa: PTH110


def _open_file(file: Any) -> Iterator[Source]:
    name = getattr(file, "name", None)
    label = os.fsdecode(name) if isinstance(name, str | os.PathLike) else "the open file"
    try:
        if isinstance(file.read(0), str):
            return open_stream(io.BufferedReader(_Encoded(file)), label)
    except (OSError, ValueError) as error:
        raise PuzzleError(f"{label}: cannot be read: {error}") from None
    return open_stream(file, label)


class _Encoded(io.RawIOBase):
    """An open text file as bytes."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            self._rest = self._rest or self._file.read(len(buffer)).encode(errors="replace")
        except UnicodeError:
            raise OSError(0, 'it is not text in the encoding that it was opened with; open it with "rb"') from None
        block = self._rest[: len(buffer)]
        self._rest = self._rest[len(buffer) :]
        buffer[: len(block)] = block
        return len(block)


def _in_memory(label: str, values: Iterable[Any]) -> Iterator[Source]:
    yield Source(label, blocks=iter(()), sha256=no_digest, named=True, values=map(_plain, values))


def _plain(value: Any) -> Any:
    """A named tuple as a dict, and a satellite as its fields, also where it stands beside its name."""
    value = value._asdict() if hasattr(value, "_asdict") else value
    if isinstance(value, list | tuple) and any(map(_is_satellite, value)):
        value = {f"#{k}" if _is_satellite(cell) else "name": cell for k, cell in enumerate(value)}
    if isinstance(value, Mapping) and "MEAN_MOTION" not in value:
        return {key: _omm_fields(cell) if _is_satellite(cell) else cell for key, cell in value.items()}
    return _omm_fields(value) if _is_satellite(value) else value


def _mapping_values(given: Mapping[Any, Any]) -> Iterable[Any]:
    """Satellites are often kept by their names or numbers."""
    if given and all(map(_is_satellite, given.values())):
        return ({"OBJECT_NAME": "" if str(key).isdigit() else key} | _omm_fields(each) for key, each in given.items())
    return [given]


def _is_table(given: Any) -> bool:
    return any(hasattr(given, name) for name in ("colnames", "collect_schema", "num_rows", "itertuples"))


def _table_rows(given: Any) -> Iterable[Any] | None:
    """The rows of a table of pandas, polars, Arrow, astropy or numpy. None for anything else."""
    if hasattr(given, "colnames") and hasattr(given, "table"):  # One row of an astropy table.
        return _table_rows(given.table[given.index : given.index + 1])
    if hasattr(given, "to_frame") and hasattr(given, "iloc"):  # A pandas series is one row if its index holds the keys.
        is_row = any(isinstance(key, str) and meaning_of(key) for key in given.index[:50])
        return [given.to_dict()] if is_row else _table_rows(given.to_frame("lines"))
    if hasattr(given, "colnames"):  # An astropy table.
        return _by_row(given.colnames, [_astropy_column(name, given[name]) for name in given.colnames])
    if hasattr(given, "collect_schema"):  # A polars frame.
        return given.lazy().collect().iter_rows(named=True)
    if hasattr(given, "num_rows"):
        return arrow_rows(given)
    if hasattr(given, "itertuples"):
        return _pandas_rows(given)
    if isinstance(given, np.ndarray) and given.dtype.names:
        return _by_row(given.dtype.names, [given[name] for name in given.dtype.names])
    return None


def _pandas_rows(frame: Any) -> Iterator[dict[str, Any]]:
    """An index with a name is a column that the user has set aside, such as the epoch. One of text may hold names."""
    named_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels, allow_duplicates=True)
    elif frame.index.nlevels == 1 and len(frame) and isinstance(frame.index[0], str):
        frame = frame.reset_index(allow_duplicates=True)
    return _by_row(list(frame.columns), [frame.iloc[:, k].tolist() for k in range(frame.shape[1])])


def _by_row(headings: Iterable[Any], columns: list[Any]) -> Iterator[dict[str, Any]]:
    names = distinct_headings(headings)
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _astropy_column(name: str, column: Any) -> Any:
    """Its values, in UTC or in the unit that its key needs."""
    from astropy.time import Time

    if isinstance(column, Time):
        times = column.utc.unmasked.datetime64
        return [None if is_masked else time for time, is_masked in zip(times, column.mask, strict=True)]
    values = np.ma.masked_array(np.asarray(getattr(column, "value", column)), getattr(column, "mask", False))
    factor = _unit_factor(name, getattr(column, "unit", None))
    return values if factor == 1.0 else values * factor


def _unit_factor(name: str, unit: Any) -> float:
    """What takes a column of this name from its astropy unit, which may be None, to the one that its key needs."""
    from astropy import units

    needed = {
        **dict.fromkeys(ANGLE_KEYS, units.deg),
        **dict.fromkeys(MASS_KEYS, units.kg),
        "MEAN_MOTION": units.cycle / units.day,
        "RCS": units.m**2,
    }
    meaning = meaning_of(name)
    if unit is None or meaning is None or meaning.key not in needed:
        return 1.0
    try:
        is_frequency = meaning.key == "MEAN_MOTION" and unit.is_equivalent(units.Hz)
        return (unit * units.cycle if is_frequency else unit).to(needed[meaning.key])
    except ValueError:
        raise PuzzleError(f"the column {name!r} is in {unit}, which is no unit of {meaning.key}") from None


def _is_satellite(given: Any) -> bool:
    return hasattr(getattr(given, "model", given), "no_kozai")


def _omm_fields(satellite: Any) -> dict[str, Any]:
    """Of python-sgp4's ``Satrec``, or of a Skyfield satellite, which holds one."""
    record = getattr(satellite, "model", satellite)
    microseconds = round((record.jdsatepoch - _JULIAN_1970) * 86400e6) + round(record.jdsatepochF * 86400e6)
    turns_per_day = _DAY_MIN / math.tau  # Of one radian a minute, which is the unit of a ``Satrec``.
    name = getattr(satellite, "name", None)
    return {
        **({"OBJECT_NAME": name} if name else {}),
        "OBJECT_ID": getattr(record, "intldesg", ""),
        "NORAD_CAT_ID": record.satnum,
        "EPOCH": np.datetime64(microseconds, "us"),
        "MEAN_MOTION": record.no_kozai * turns_per_day,
        "ECCENTRICITY": record.ecco,
        "INCLINATION": math.degrees(record.inclo),
        "RA_OF_ASC_NODE": math.degrees(record.nodeo),
        "ARG_OF_PERICENTER": math.degrees(record.argpo),
        "MEAN_ANOMALY": math.degrees(record.mo),
        "BSTAR": record.bstar,
        "MEAN_MOTION_DOT": record.ndot * turns_per_day * _DAY_MIN,
        "MEAN_MOTION_DDOT": record.nddot * turns_per_day * _DAY_MIN**2,
        "EPHEMERIS_TYPE": getattr(record, "ephtype", 0),
        "CLASSIFICATION_TYPE": getattr(record, "classification", "U").strip("\0"),
        "ELEMENT_SET_NO": getattr(record, "elnum", 0),
        "REV_AT_EPOCH": getattr(record, "revnum", 0),
    }
