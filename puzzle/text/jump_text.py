"""A lasting jump of an object's orbit, in plain words."""

from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.text.place_text import EARTH_TURN_DEG_S, USELESS_LONGITUDE_SIGMA_DEG
from puzzle.text.wording import duration, listed, moment

#: The words for a positive and for a negative impulse along each axis.
_DIRECTIONS = {
    "radial_m_s": ("up", "down"),
    "along_track_m_s": ("forwards", "backwards"),
    "cross_track_m_s": ("left", "right"),
}


def jump(record: Record) -> str:
    """When and where an orbit jumped, and in which direction."""
    sigma_s = record["epoch_sigma_s"]
    parts = [f"{moment(record['epoch'], sigma_s)} UTC ± {duration(sigma_s)}", jump_place(record), jump_push(record)]
    return "; ".join(filter(None, parts))


def jump_place(record: Record) -> str:
    """Where the orbit jumped. It is empty if that is unknown."""
    if record["latitude_deg"] is None:
        return ""
    latitude = record["latitude_deg"]
    longitude = record["longitude_deg"]
    place = [f"{abs(latitude):.0f}° {'S' if latitude < 0 else 'N'}"]
    if record["epoch_sigma_s"] * EARTH_TURN_DEG_S < USELESS_LONGITUDE_SIGMA_DEG:
        place.append(f"{abs(longitude):.0f}° {'W' if longitude < 0 else 'E'}")
    return f"{' '.join(place)} at {record['height_km']:,.0f} km"


def jump_push(record: Record) -> str:
    """The components of the impulse that are known."""
    parts = []
    for key, (positive, negative) in _DIRECTIONS.items():
        speed_m_s = record[key]
        if speed_m_s is not None:
            parts.append(f"{rough(abs(speed_m_s))} m/s {negative if speed_m_s < 0 else positive}")
    return listed(parts)


def jump_outcome(record: Record) -> str:
    """The event that followed an entry of the watch list. It is empty while no fragment has followed."""
    return f"Fragments followed: event {record['event']}." if record["event"] else ""
