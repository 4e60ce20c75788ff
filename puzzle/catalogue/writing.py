"""Element sets as TLE text and as OMM in its four encodings."""

import csv
import datetime as dt
import html
import io
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.identity import full_year, short_designator, to_alpha5
from puzzle.catalogue.parsing import fixed_width
from puzzle.catalogue.text import guarded, printable
from puzzle.errors import PuzzleError

Record = dict[str, Any]

ORIGINATOR = "PUZZLE"
#: A TLE counts time in steps of 1e-8 day.
_EPOCH_STEP_US = 864
_CONSTANTS = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"}
#: The keys of each block of a message, in the standard's order.
_SECTIONS = {
    "header": ("CREATION_DATE", "ORIGINATOR"),
    "metadata": ("OBJECT_NAME", "OBJECT_ID", *_CONSTANTS),
    "meanElements": (
        *("EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION"),
        *("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"),
    ),
    "tleParameters": (
        *("EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "NORAD_CAT_ID", "ELEMENT_SET_NO", "REV_AT_EPOCH"),
        *("BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
    ),
}


def to_tle(catalogue: Catalogue) -> str:
    """Two lines for each set, under its name if it has one. Numbers from 100,000 are written in Alpha-5.

    Raises `PuzzleError` for what the format cannot hold: a number above 339,999, or an epoch after 2056.

    Args:
        catalogue: The element sets.
    """
    records = _records(omm_columns(catalogue))
    lines = _with_checksums([line for record in records for line in (_line_one(record), _line_two(record))])
    return "".join(
        f"{_name_line(record['OBJECT_NAME'])}{one}\n{two}\n"
        for record, one, two in zip(records, lines[0::2], lines[1::2], strict=True)
    )


def to_omm(catalogue: Catalogue, format: str) -> str:
    """The sets as CCSDS orbit mean-elements messages.

    The keys are CelesTrak's, with ``CREATION_DATE`` and ``OBJECT_TYPE`` where the catalogue knows any. XML and KVN
    must have a name, a designator and a creation date, and give ``UNKNOWN`` and the epoch where those are not known.

    Args:
        catalogue: The element sets.
        format: ``csv``, ``json``, ``xml`` or ``kvn``.
    """
    if format not in _ENCODERS:
        raise PuzzleError(f"{format!r} is not an encoding of OMM; choose from {', '.join(_ENCODERS)}")
    return _ENCODERS[format](omm_columns(catalogue))


def omm_columns(sets: Catalogue) -> dict[str, list[Any]]:
    """The values under each of CelesTrak's keys."""
    if not isinstance(sets, Catalogue):
        raise PuzzleError(f"a Catalogue is needed, not a {type(sets).__name__}; `read(...).catalogue` gives one")

    def rounded(values: Any) -> list[float]:
        # Fourteen digits drop the noise that the change of units leaves in the last two.
        return [float(f"{value:.14g}") for value in values.tolist()]

    def texts(values: Any) -> list[str]:
        return [printable(value).strip() for value in values]

    columns = {
        "OBJECT_NAME": texts(sets.name),
        "OBJECT_ID": texts(sets.designator),
        "EPOCH": np.datetime_as_string(sets.epoch, unit="us").tolist(),
        "MEAN_MOTION": rounded(sets.mean_motion_rad_s / REV_PER_DAY),
        "ECCENTRICITY": sets.eccentricity.tolist(),
        "INCLINATION": rounded(np.degrees(sets.inclination_rad)),
        "RA_OF_ASC_NODE": rounded(np.degrees(sets.raan_rad) % 360.0),
        "ARG_OF_PERICENTER": rounded(np.degrees(sets.argp_rad) % 360.0),
        "MEAN_ANOMALY": rounded(np.degrees(sets.mean_anomaly_rad) % 360.0),
        "EPHEMERIS_TYPE": [0] * len(sets),
        "CLASSIFICATION_TYPE": texts(sets.classification),
        "NORAD_CAT_ID": sets.norad_id.tolist(),
        "ELEMENT_SET_NO": sets.element_set_number.tolist(),
        "REV_AT_EPOCH": sets.revolution_number.tolist(),
        "BSTAR": sets.bstar.tolist(),
        "MEAN_MOTION_DOT": sets.mean_motion_dot.tolist(),
        "MEAN_MOTION_DDOT": sets.mean_motion_ddot.tolist(),
    }
    optional = {
        "CREATION_DATE": np.where(np.isnat(sets.created), "", np.datetime_as_string(sets.created, unit="us")).tolist(),
        "OBJECT_TYPE": [object_type.upper() for object_type in sets.object_type],
    }
    return columns | {key: values for key, values in optional.items() if any(values)}


def _records(columns: dict[str, list[Any]]) -> list[Record]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _name_line(name: str) -> str:
    """A name that could pass for another kind of line gets Space-Track's prefix."""
    if name.startswith(("0 ", "1 ", "2 ", "#", '"', "<", "[", "{")):
        return f"0 {name}\n"
    return f"{name}\n" if name else ""


def _line_one(record: Record) -> str:
    classification = record["CLASSIFICATION_TYPE"][:1].encode("ascii", "ignore").decode() or "U"
    return (
        f"1 {to_alpha5(record['NORAD_CAT_ID'])}{classification} {short_designator(record['OBJECT_ID']):8} "
        f"{_tle_epoch(record)} {_first_derivative(record['MEAN_MOTION_DOT'])} "
        f"{_packed(record['MEAN_MOTION_DDOT'])} {_packed(record['BSTAR'])} 0 {record['ELEMENT_SET_NO'] % 10_000:4d}"
    )


def _line_two(record: Record) -> str:
    node, perigee, anomaly = (
        f"{round(record[key], 4) % 360.0:8.4f}" for key in ("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
    )
    eccentricity = min(round(record["ECCENTRICITY"] * 1e7), 9_999_999)
    return (
        f"2 {to_alpha5(record['NORAD_CAT_ID'])} {record['INCLINATION']:8.4f} {node} {eccentricity:07d} "
        f"{perigee} {anomaly} {record['MEAN_MOTION']:11.8f}{record['REV_AT_EPOCH'] % 100_000:5d}"
    )


def _tle_epoch(record: Record) -> str:
    """Rounded first and split afterwards, so that the last instant of a year becomes the first of the next."""
    epoch = dt.datetime.fromisoformat(record["EPOCH"]) + dt.timedelta(microseconds=_EPOCH_STEP_US // 2)
    if full_year(epoch.year % 100) != epoch.year:
        raise PuzzleError(f"object {record['NORAD_CAT_ID']}: a TLE cannot hold the year {epoch.year}; write OMM")
    steps = (epoch - dt.datetime(epoch.year, 1, 1)) // dt.timedelta(microseconds=_EPOCH_STEP_US)
    days, fraction = divmod(steps, 10**8)
    return f"{epoch:%y}{days + 1:03d}.{fraction:08d}"


def _first_derivative(value: float) -> str:
    """Held to what the field can state, as the providers do. SGP4 does not use it."""
    digits = min(round(abs(value) * 1e8), 99_999_999)
    sign = "-" if value < 0 and digits else " "
    return f"{sign}.{digits:08d}"


def _packed(value: float) -> str:
    """A TLE's eight columns with an implied point: -0.70517e-5 is ``-70517-5``."""
    digits, _, power = f"{abs(value):.4e}".partition("e")
    mantissa = int(digits.replace(".", ""))
    exponent = int(power) + 1
    if exponent < -9:  # The exponent has one digit, so a smaller value gets leading zeros.
        mantissa = round(abs(value) * 1e14)
        exponent = -9
    if exponent > 9:
        raise PuzzleError(f"a TLE cannot hold a drag term of {value:g}; write OMM")
    sign = "-" if value < 0 else " "
    return f"{sign}{mantissa:05d}{exponent:+d}" if mantissa else " 00000+0"


def _with_checksums(lines: list[str]) -> list[str]:
    codes = np.frombuffer("".join(lines).encode(), np.uint8).reshape(len(lines), 68)
    return [f"{line}{digit}" for line, digit in zip(lines, fixed_width.checksum(codes.T).tolist(), strict=True)]


def _csv(columns: dict[str, list[Any]]) -> str:
    text = io.StringIO()
    safe = {key: list(map(guarded, columns[key])) for key in ("OBJECT_NAME", "OBJECT_ID", "CLASSIFICATION_TYPE")}
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(columns | safe).values(), strict=True))
    return text.getvalue()


def _json(columns: dict[str, list[Any]]) -> str:
    return "[\n" + ",\n".join(json.dumps(record) for record in _records(columns)) + "\n]\n"


def _messages(columns: dict[str, list[Any]]) -> list[Record]:
    """With the keys that only XML and KVN carry. The standard lets none of its mandatory ones be empty."""
    return [
        {"ORIGINATOR": ORIGINATOR, **_CONSTANTS, **record}
        | {key: record[key] or "UNKNOWN" for key in ("OBJECT_NAME", "OBJECT_ID")}
        | {"CREATION_DATE": record.get("CREATION_DATE") or record["EPOCH"]}
        for record in _records(columns)
    ]


def _kvn(columns: dict[str, list[Any]]) -> str:
    lines = []
    for message in _messages(columns):
        lines.append("CCSDS_OMM_VERS = 2.0")
        lines += [f"{key} = {message[key]}".rstrip() for keys in _SECTIONS.values() for key in keys]
        if object_type := message.get("OBJECT_TYPE"):
            lines.append(f"USER_DEFINED_OBJECT_TYPE = {object_type}")
        lines.append("")
    return "\n".join(lines)


def _xml(columns: dict[str, list[Any]]) -> str:
    messages = "".join(map(_xml_message, _messages(columns)))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{messages}</ndm>\n'


def _xml_message(message: Record) -> str:
    def section(name: str) -> str:
        fields = "".join(f"<{key}>{html.escape(str(message[key]))}</{key}>" for key in _SECTIONS[name])
        return f"<{name}>{fields}</{name}>"

    header = section("header")
    metadata = section("metadata")
    elements = section("meanElements")
    parameters = section("tleParameters")
    if object_type := message.get("OBJECT_TYPE"):
        entry = f'<USER_DEFINED parameter="OBJECT_TYPE">{object_type}</USER_DEFINED>'
        parameters += f"<userDefinedParameters>{entry}</userDefinedParameters>"
    return (
        f'<omm id="CCSDS_OMM_VERS" version="2.0">\n{header}\n<body><segment>\n{metadata}\n'
        f"<data>\n{elements}\n{parameters}\n</data>\n</segment></body></omm>\n"
    )


_ENCODERS: dict[str, Callable[[dict[str, list[Any]]], str]] = {"csv": _csv, "json": _json, "xml": _xml, "kvn": _kvn}
