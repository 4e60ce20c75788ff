"""CCSDS keyword = value notation, shared by orbit and conjunction messages."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_UNIT = re.compile(r"\[([^\[\]]*)\]$")


class Entry(NamedTuple):
    """One line. A comment has the key ``COMMENT``; a line without ``=`` has an empty key and its text as value."""

    line: int
    key: str
    value: str
    unit: str


def entries(lines: Iterable[str]) -> Iterator[Entry]:
    """The entries of the lines that are not blank. Keys are in upper case, and a number's ``[unit]`` is split off."""
    for number, line in enumerate(lines, 1):
        text = line.strip()
        key, equals, value = text.partition("=")
        if text[:7].upper() == "COMMENT":
            yield Entry(number, "COMMENT", text[7:].lstrip(" \t="), "")
        elif equals:
            key = key.strip().upper()
            value = value.strip()
            # Brackets are part of a name such as "DELTA 2 R/B [PAM-D]".
            if value.endswith("]") and not key.endswith("NAME") and (unit := _UNIT.search(value)):
                yield Entry(number, key, value[: unit.start()].rstrip(), unit[1].strip())
            else:
                yield Entry(number, key, value, "")
        elif text:
            yield Entry(number, "", text, "")
