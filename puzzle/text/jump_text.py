"""A lasting jump of an object's orbit, in plain words."""

from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.text.place_text import EARTH_TURN_DEG_S, USELESS_LONGITUDE_SIGMA_DEG
from puzzle.text.wording import duration, listed, moment


def jump(record: Record) -> str:
    """When and where an orbit jumped, and in which direction."""
    sigma_s = record["epoch_sigma_s"]
    parts = [f"{moment(record['epoch'], sigma_s)} UTC ± {duration(sigma_s)}", jump_place(record), jump_push(record)]
    return "; ".join(filter(None, parts))


def jump_place(record: Record) -> str:
    """Empty if it is unknown."""
    if record["latitude_deg"] is None:
        return ""
    latitude = record["latitude_deg"]
    longitude = record["longitude_deg"]
    place = [f"{abs(latitude):.0f}° {'NS'[latitude < 0]}"]
    if record["epoch_sigma_s"] * EARTH_TURN_DEG_S < USELESS_LONGITUDE_SIGMA_DEG:
        place.append(f"{abs(longitude):.0f}° {'EW'[longitude < 0]}")
    return f"{' '.join(place)} at {record['height_km']:,.0f} km"


def jump_push(record: Record) -> str:
    """Those of its components that are known."""
    ways = {"radial": ("up", "down"), "along_track": ("forwards", "backwards"), "cross_track": ("left", "right")}
    known = {names: record[f"{axis}_m_s"] for axis, names in ways.items() if record[f"{axis}_m_s"] is not None}
    return listed([f"{rough(abs(speed))} m/s {names[speed < 0]}" for names, speed in known.items()])


def jump_outcome(record: Record) -> str:
    """Of an entry of the watch list. Empty while no fragment has followed."""
    return f"Fragments followed: event {record['event']}." if record["event"] else ""
