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
from puzzle.catalogue.parsing.headings import MASS_KEYS, UNITS, meaning_of
from puzzle.catalogue.parsing.parquet import arrow_rows
from puzzle.catalogue.parsing.tables import distinct_headings
from puzzle.catalogue.parsing.tle_cells import TLE_LINE
from puzzle.catalogue.streams import NamedBytes, Source, open_bytes, open_paths, open_stream
from puzzle.errors import PuzzleError

#: Paths, or any of the forms that ``docs/api.md`` lists under "Inputs".
Input = Any

_MARKUP = re.compile(r'\s*(?:\[\s*[\[{"]|\{\s*"|<\?xml)')
_DAY_MIN = 1440.0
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
    if isinstance(given, Mapping) and any(map(_is_table, given.values())):  # As pandas reads a workbook.
        return open_input(list(given.values()))
    if _is_satellite(given) or isinstance(given, Mapping):
        return _in_memory(label, _mapping_values(given) if isinstance(given, Mapping) else [given])
    if not isinstance(given, Iterable):
        raise PuzzleError(f"{label} is no input that can be read: give paths, TLE text, a frame, satellites or dicts")
    items = list(given)
    if items and all(isinstance(item, str) for item in items) and _is_header(items[0]):
        return open_input("\n".join(item.rstrip("\r\n") for item in items) + "\n")
    if all(isinstance(item, str | os.PathLike) for item in items) and not any(map(_is_text, map(str, items))):
        return open_paths(items)
    if any(_is_path(item) or hasattr(item, "read") or _is_table(item) for item in items):
        return itertools.chain.from_iterable(map(open_input, items))
    return _in_memory(label, items)


def _is_text(text: str) -> bool:
    return "\n" in text or bool(TLE_LINE.match(text)) or bool(_MARKUP.match(text))


def _is_header(line: str) -> bool:
    found = dialect_of_header(line)
    return found is not None and len(found[1].keys) > 1 and not _is_path(line)


def _is_path(item: Any) -> bool:
    """Unlike `Path.exists`, the function of ``os.path`` takes any text."""
    return isinstance(item, os.PathLike) or (isinstance(item, str) and os.path.exists(item))  # noqa: PTH110


def _open_file(file: Any) -> Iterator[Source]:
    label = os.fsdecode(name) if isinstance(name := getattr(file, "name", None), str | os.PathLike) else "the open file"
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
    return iter([Source(label, iter(()), str, named=True, values=map(_plain, values))])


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
    """Those of a table of pandas, polars, Arrow, astropy or numpy; None for anything else."""
    if hasattr(given, "colnames") and hasattr(given, "table"):  # One row.
        return _table_rows(given.table[given.index : given.index + 1])
    if hasattr(given, "to_frame") and hasattr(given, "iloc"):  # A series is one row if its index holds the keys.
        is_row = any(isinstance(key, str) and meaning_of(key) for key in given.index[:50])
        return [given.to_dict()] if is_row else _table_rows(given.to_frame("lines"))
    if hasattr(given, "colnames"):
        return _by_row(given.colnames, [_astropy_column(name, given[name]) for name in given.colnames])
    if hasattr(given, "collect_schema"):
        return given.lazy().collect().iter_rows(named=True)
    if hasattr(given, "num_rows"):
        return arrow_rows(given)
    if hasattr(given, "itertuples"):
        # An index with a name is a column that the user has set aside, such as the catalogue number or the epoch.
        kept = [name for name in given.index.names if name is not None and name not in given.columns]
        is_worded = given.index.nlevels == 1 and len(given) and isinstance(given.index[0], str) and not kept
        frame = given.reset_index(kept or None, allow_duplicates=True) if kept or is_worded else given
        return _by_row(list(frame.columns), [frame.iloc[:, k].tolist() for k in range(frame.shape[1])])
    if isinstance(given, np.ndarray) and given.dtype.names:
        return _by_row(given.dtype.names, [given[name] for name in given.dtype.names])
    return None


def _by_row(headings: Iterable[Any], columns: list[Any]) -> Iterator[dict[str, Any]]:
    names = distinct_headings(headings)
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _astropy_column(name: str, column: Any) -> Any:
    """In the unit that the column's key needs."""
    from astropy import time, units

    if isinstance(column, time.Time):
        return [
            None if masked else each for each, masked in zip(column.utc.unmasked.datetime64, column.mask, strict=True)
        ]
    needed = {**dict.fromkeys(UNITS, units.deg), "MEAN_MOTION": units.cycle / units.day}
    needed |= {**dict.fromkeys(MASS_KEYS, units.kg), "RCS": units.m**2}
    meaning = meaning_of(name)
    unit = getattr(column, "unit", None)
    factor = 1.0
    if meaning and meaning.key in needed and unit is not None:
        try:
            per_turn = meaning.key == "MEAN_MOTION" and unit.is_equivalent(units.Hz)
            factor = (unit * units.cycle if per_turn else unit).to(needed[meaning.key])
        except ValueError:
            raise PuzzleError(f"the column {name!r} is in {unit}, which is no unit of {meaning.key}") from None
    values = np.ma.masked_array(np.asarray(getattr(column, "value", column)), getattr(column, "mask", False))
    return values if factor == 1.0 else values * factor


def _is_satellite(given: Any) -> bool:
    return hasattr(getattr(given, "model", given), "no_kozai")


def _omm_fields(satellite: Any) -> dict[str, Any]:
    """Of python-sgp4's ``Satrec``, or of a Skyfield satellite, which holds one."""
    record = getattr(satellite, "model", satellite)
    microseconds = round((record.jdsatepoch - _JULIAN_1970) * 86400e6) + round(record.jdsatepochF * 86400e6)
    turns_per_day = _DAY_MIN / math.tau
    return {
        **({"OBJECT_NAME": satellite.name} if getattr(satellite, "name", None) else {}),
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
