"""What the heading of a column stands for: the standard's keys, and the other names that people give them."""

import functools
import re
from typing import NamedTuple

#: The unit of each element in CCSDS 502.0-B-3.
UNITS = {
    "MEAN_MOTION": "rev/day",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
}
#: Without one of these, a table's own columns make no element set.
REQUIRED = ("NORAD_CAT_ID", "EPOCH", "ECCENTRICITY", *UNITS, "BSTAR")
#: Every key that some reader uses. Others are ignored.
KEYS = frozenset(
    {
        *REQUIRED,
        *("OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE", "EPOCH_MICROSECONDS", "BTERM", "ORIGINATOR"),
        *("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "ELEMENT_SET_NO"),
        *("REV_AT_EPOCH", "CREATION_DATE", "GP_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY"),
        *("OPS_STATUS_CODE", "LAUNCH_DATE", "LAUNCH", "DECAY_DATE", "DECAY", "CURRENT"),
        *("RCS", "RCS_SIZE", "MASS", "XSECTAVG"),
        *("JCAT", "PIECE", "TYPE", "NAME", "LDATE", "DDATE", "STATUS", "DRYMASS"),
    }
)
#: Other names, without their separators, the most trusted first. They are those of Space-Track's older classes, ESA's
#: DISCOS, python-sgp4 and everyday use.
_ALIASES = {
    "NORAD_CAT_ID": "NORADID NORAD NORADNUMBER NORADCATALOGNUMBER SATNO SATNUM CATNR CATALOGNUMBER CATALOGUENUMBER",
    "OBJECT_NAME": "SATNAME SATELLITENAME NAME TLELINE0 LINE0 TLE0",
    "OBJECT_ID": "INTLDES INTLDESG INTDES COSPARID COSPAR INTERNATIONALDESIGNATOR DESIGNATOR",
    "OBJECT_TYPE": "OBJECTCLASS",
    "RA_OF_ASC_NODE": "RAAN",
    "ARG_OF_PERICENTER": "ARGOFPERIGEE ARGUMENTOFPERIGEE ARGPERIGEE",
    "RCS": "RADARCROSSSECTION",
    "MASS": "DRYMASS",
}
#: The units that a heading may state, without their separators. The first is the one that a message names.
_SPELLINGS = {
    "MEAN_MOTION": ("rev/day", "REVDAY", "REVSDAY", "REVD", "REVPERDAY", "REVSPERDAY", "1D", "1DAY"),
    **dict.fromkeys(list(UNITS)[1:], ("deg", "DEG", "DEGREE", "DEGREES", "°")),
    **dict.fromkeys(("RCS", "XSECTAVG"), ("m²", "M2", "M²", "SQM")),
    "MASS": ("kg", "KG"),
    "EPOCH": ("UTC", "UTC", "UT", "Z", "GMT", "ISO", "ISO8601"),
}
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
#: What pandas and polars add to the columns of a merge that have one name. Those of the left table come first.
_MERGED = re.compile(r"(?:_(x|left)|_y|_right|\.\d)$", re.I)
#: A launch or an owner has these too. They are the object's only in a part of a record that is about the object.
_ANYONES = {"NAME", "MASS", "MASSKG", "DRYMASS", "TYPE", "STATUS", "DESIGNATOR", "LAUNCH", "DECAY", "CURRENT"}
_OWN_PART = re.compile("SAT|SATELLITE|SPACECRAFT|OBJECT|INFO|ATTRIBUTES|PROPERTIES|META|METADATA|DATA|OMM|GP|TLE|ORBIT")


def _squeezed(text: str) -> str:
    return re.sub(r"[^A-Z0-9°²]", "", text.upper())


_MEANINGS = {_squeezed(key): (key, 0) for key in KEYS}
_MEANINGS |= {name: (key, rank) for key, names in _ALIASES.items() for rank, name in enumerate(names.split(), 2)}
_MEANINGS |= {
    name + unit: (key, rank + (1 if key in REQUIRED else -1))  # The standard's key first, but a size with its unit.
    for name, (key, rank) in _MEANINGS.items()
    for unit in _SPELLINGS.get(key, ())[1:]
    if name + unit not in _MEANINGS
}


class Meaning(NamedTuple):
    key: str
    #: Of several columns for one key, the lowest counts.
    rank: tuple[bool, int, int]
    #: The unit that the heading states and the one that is needed, if they differ.
    wrong_unit: tuple[str, str] | None


def key_of(heading: str) -> str:
    """A heading in capitals, whatever its case, quotes and separators."""
    return re.sub(r"[\s_-]+", "_", heading.strip(" \t\"'#")).upper()


@functools.lru_cache(1024)
def meaning_of(heading: str) -> Meaning | None:
    """None for a column that no reader uses. A path such as ``omm.EPOCH`` goes by its last part."""
    name = heading[:200].strip(" \t\"'#").replace("*", "STAR")
    unit, merged = _BRACKETS.search(name), _MERGED.search(name)
    *path, name = _BRACKETS.sub("", _MERGED.sub("", name)).split(".")
    is_foreign = bool(path) and not _OWN_PART.fullmatch(_squeezed(path[-1]))
    if _squeezed(name) not in _MEANINGS or (is_foreign and _squeezed(name) in _ANYONES):
        return None
    key, rank = _MEANINGS[_squeezed(name)]
    needed, *spellings = _SPELLINGS.get(key, ("",))
    wrong = (unit[1], needed) if unit and spellings and _squeezed(unit[1]) not in spellings else None
    return Meaning(key, (is_foreign, rank, 0 if not merged else 1 if merged[1] else 2), wrong)


def known_keys(headings: list[str]) -> set[str]:
    """The keys that these headings stand for."""
    return {meaning.key for meaning in map(meaning_of, headings) if meaning}


def is_header(headings: list[str]) -> bool:
    """Whether they name a catalogue number or an element, and one more known key."""
    keys = known_keys(headings)
    return len(keys) > 1 and bool(keys & {"NORAD_CAT_ID", "JCAT", "ECCENTRICITY"})


def has_elements(keys: set[str]) -> bool:
    """Whether columns of these keys are enough for element sets."""
    return keys >= {*REQUIRED} - {"BSTAR"} and bool(keys & {"BSTAR", "BTERM"})
