"""What the heading of a column stands for: the standard's keys, and the other names that people give them."""

import functools
import re
from collections.abc import Iterable, Set
from typing import NamedTuple

ANGLE_KEYS = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
#: The unit of each element in CCSDS 502.0-B-3.
UNITS = {"MEAN_MOTION": "rev/day", **dict.fromkeys(ANGLE_KEYS, "deg")}
#: Without one of these, a table's own columns make no element set.
REQUIRED = ("NORAD_CAT_ID", "EPOCH", "ECCENTRICITY", *UNITS, "BSTAR")
#: The keys that each kind of table is read for.
SET_KEYS = frozenset(
    {
        *REQUIRED,
        *("OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE", "EPOCH_MICROSECONDS", "BTERM", "ORIGINATOR"),
        *("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "ELEMENT_SET_NO"),
        *("REV_AT_EPOCH", "CREATION_DATE", "GP_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY"),
    }
)
MASS_KEYS = ("MASS", "DRY_MASS", "LAUNCH_MASS")
OBJECT_KEYS = frozenset(
    {
        *("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE", "OPS_STATUS_CODE", "CURRENT"),
        *("LAUNCH_DATE", "LAUNCH", "DECAY_DATE", "DECAY", "RCS", "RCS_SIZE", "XSECTAVG", *MASS_KEYS),
        *("JCAT", "PIECE", "TYPE", "LDATE", "DDATE", "STATUS"),
    }
)
WEATHER_KEYS = ("DATE", "F10.7_DATA_TYPE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
#: The keys of a conjunction, and of each of its objects. A table has ``SAT1_`` or ``SAT2_`` before the latter.
ENCOUNTER_KEYS = ("MESSAGE_ID", "TCA", "MISS_DISTANCE", "RELATIVE_SPEED", "COLLISION_PROBABILITY")
BODY_KEYS = (
    *("OBJECT_DESIGNATOR", "OBJECT_NAME", "REF_FRAME", "X_DOT", "Y_DOT", "Z_DOT"),
    *("MASS", "AREA_PC", "CD_AREA_OVER_MASS", "CDRG_DRG"),
)
CONJUNCTION_KEYS = frozenset({*ENCOUNTER_KEYS, *(f"SAT{number}_{key}" for number in "12" for key in BODY_KEYS)})
#: Every header has one of these, and every record has a number under it. The first that a header has is used to tell
#: its records from other rows.
NUMERIC_KEYS = (
    *("JCAT", "NORAD_CAT_ID", "ECCENTRICITY", "F10.7_OBS"),
    *("SAT1_X_DOT", "SAT1_OBJECT_DESIGNATOR", "SAT_1_ID"),
)
#: The keys that make a record on their own. An eccentricity may stand in a mere section of one.
IDENTIFIERS = frozenset(NUMERIC_KEYS) - {"ECCENTRICITY"}
#: Other names, without their separators, the most trusted first. They are those of Space-Track's older classes, ESA's
#: DISCOS, GCAT, the UCS database, python-sgp4 and everyday use.
_ALIASES = {
    "NORAD_CAT_ID": "NORADID NORAD NORADNUMBER NORADCATALOGNUMBER SATNO SATNUM CATNR CATALOGNUMBER CATALOGUENUMBER "
    "NORADNO SATCAT",
    "OBJECT_NAME": "SATNAME SATELLITENAME NAME TLELINE0 LINE0 TLE0 CURRENTOFFICIALNAMEOFSATELLITE "
    "NAMEOFSATELLITEALTERNATENAMES",
    "OBJECT_ID": "INTLDES INTLDESG INTDES COSPARID COSPAR INTERNATIONALDESIGNATOR DESIGNATOR COSPARNUMBER",
    "OBJECT_TYPE": "OBJECTCLASS",
    "RA_OF_ASC_NODE": "RAAN",
    "ARG_OF_PERICENTER": "ARGOFPERIGEE ARGUMENTOFPERIGEE ARGPERIGEE",
    "LAUNCH_DATE": "DATEOFLAUNCH",
    "RCS": "RADARCROSSSECTION",
    "DRY_MASS": "MASSDRY",
    "LAUNCH_MASS": "WETMASS MASSATLAUNCH MASSWET",
}
#: The units that a heading may state, without their separators. The first is the one that a message names.
_SPELLINGS = {
    "MEAN_MOTION": ("rev/day", "REVDAY", "REVSDAY", "REVD", "REVPERDAY", "REVSPERDAY", "1D", "1DAY"),
    **dict.fromkeys(ANGLE_KEYS, ("deg", "DEG", "DEGREE", "DEGREES", "°")),
    **dict.fromkeys(("RCS", "XSECTAVG", "SAT1_AREA_PC", "SAT2_AREA_PC"), ("m²", "M2", "M²", "SQM")),
    **dict.fromkeys((*MASS_KEYS, "SAT1_MASS", "SAT2_MASS"), ("kg", "KG", "KGS", "KILOGRAMS")),
    "MISS_DISTANCE": ("m", "M"),
    "RELATIVE_SPEED": ("m/s", "MS"),
    "EPOCH": ("UTC", "UTC", "UT", "Z", "GMT", "ISO", "ISO8601"),
}
#: Only this much of a heading is looked at, since any cell of any row may be tried as one.
_LONGEST_HEADING = 200
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
#: What pandas and polars add to the columns of a merge that have one name. Those of the left table come first.
_MERGED = re.compile(r"(?:_(?P<left>x|left)|_y|_right|\.\d)$", re.I)
#: A launch or an owner has these too. They are the object's only in a part of a record that is about the object.
_GENERIC_NAMES = re.compile("NAME|(?:DRY|WET)?MASS(?:KG)?|TYPE|STATUS|DESIGNATOR|LAUNCH|DECAY|CURRENT|DATE")
_OWN_PART = re.compile("SAT|SATELLITE|SPACECRAFT|OBJECT|INFO|ATTRIBUTES|PROPERTIES|META|METADATA|DATA|OMM|GP|TLE|ORBIT")


def _squeezed(text: str) -> str:
    return re.sub(r"[^A-Z0-9°²]", "", text.upper())


def _ranked_names() -> dict[str, tuple[str, int]]:
    """Every known name without its separators, with its key and its rank. A lower rank is more trusted."""
    keys = (*SET_KEYS, *OBJECT_KEYS, *WEATHER_KEYS, *CONJUNCTION_KEYS, *NUMERIC_KEYS)
    names = {_squeezed(key): (key, 0) for key in keys}
    for key, aliases in _ALIASES.items():
        # Rank 1 is left for the standard's key with a unit after it.
        names |= {alias: (key, rank) for rank, alias in enumerate(aliases.split(), 2)}
    with_units: dict[str, tuple[str, int]] = {}
    for name, (key, rank) in names.items():
        # An element is trusted more under the standard's bare key, and a mass or an area more with its unit.
        rank_with_unit = rank + 1 if key in REQUIRED else rank - 1
        with_units |= {name + unit: (key, rank_with_unit) for unit in _SPELLINGS.get(key, ())[1:]}
    return with_units | names


_MEANINGS = _ranked_names()


class Rank(NamedTuple):
    """Of several columns for one key, the one that sorts first counts."""

    #: Whether it lies in a part of a record that may be about something else, such as the launch.
    is_foreign: bool
    #: The rank of its name.
    name: int
    #: 0 for a plain column, 1 for one from the left table of a merge, and 2 for one from the right.
    merge_side: int


class Meaning(NamedTuple):
    """What a heading stands for."""

    key: str
    rank: Rank
    #: The unit that the heading states and the one that is needed, if they differ.
    wrong_unit: tuple[str, str] | None


def key_of(heading: str) -> str:
    """A heading in capitals, whatever its case, quotes and separators."""
    return re.sub(r"[\s_-]+", "_", heading.strip(" \t\"'#")).upper()


@functools.lru_cache(1024)
def meaning_of(heading: str) -> Meaning | None:
    """None for a column that no reader uses. A path such as ``omm.EPOCH`` goes by its last part."""
    text = heading[:_LONGEST_HEADING].strip(" \t\"'#").replace("*", "STAR")
    bare = _BRACKETS.sub("", _MERGED.sub("", text))
    *path, name = map(_squeezed, bare.split("."))
    is_foreign = bool(path) and not _OWN_PART.fullmatch(path[-1])
    if is_foreign and name not in _MEANINGS:  # Its last point is no path, as in "F10.7_OBS" or "NORAD No."
        name = path[-1] + name
    if name not in _MEANINGS or (is_foreign and _GENERIC_NAMES.fullmatch(name)):
        return None
    key, name_rank = _MEANINGS[name]
    return Meaning(key, Rank(is_foreign, name_rank, _merge_side(text)), _wrong_unit(text, key))


def _merge_side(heading: str) -> int:
    suffix = _MERGED.search(heading)
    if suffix is None:
        return 0
    return 1 if suffix["left"] else 2


def _wrong_unit(heading: str, key: str) -> tuple[str, str] | None:
    brackets = _BRACKETS.search(heading)
    if brackets is None or key not in _SPELLINGS:
        return None
    stated = brackets[1]
    needed, *spellings = _SPELLINGS[key]
    return None if _squeezed(stated) in spellings else (stated, needed)


def known_keys(headings: Iterable[str]) -> set[str]:
    """The keys that these headings stand for."""
    return {meaning.key for meaning in map(meaning_of, headings) if meaning}


def has_elements(keys: Set[str]) -> bool:
    """Whether columns of these keys are enough for element sets."""
    has_drag_term = "BSTAR" in keys or "BTERM" in keys
    return has_drag_term and all(key in keys for key in REQUIRED if key != "BSTAR")


def subject_of(keys: Set[str]) -> str:
    """What a table with these keys is, in words for a refusal."""
    if "MEAN_MOTION" in keys:
        return "a table of element sets"
    if keys & {"NORAD_CAT_ID", "JCAT"}:
        return "a table of objects"
    if "F10.7_OBS" in keys:
        return "a table of space weather"
    return "a table of conjunctions" if keys & IDENTIFIERS else "a table"
