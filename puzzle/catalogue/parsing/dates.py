"""Dates and times as CCSDS writes them, and as spreadsheets and people do."""

import datetime as dt
import re
from collections.abc import Iterable

from puzzle.catalogue.identity import full_year
from puzzle.catalogue.journal import Journal, quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CCSDS = re.compile(r"\d{4}-(?:\d\d-\d\d|\d{3})T\d\d:\d\d:\d\d(?:\.\d+)?Z?", re.A)
#: The time at the end of a text in small letters, perhaps with am or pm and a zone.
_CLOCK = re.compile(
    r"(?:[t_]|,? +(?:at )?)(?P<hour>\d\d?)(?P<mark>:?)(?P<minute>\d\d)(?:(?P=mark)(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?)?$",
    re.A,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.A)
_MONTH_NAME = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(pattern, re.A)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<year>\d{{4}})[- /]+{_MONTH_NAME}[- /]+{_DAY}",
        rf"{_DAY}[-. /]*{_MONTH_NAME}[-, /]*{_YEAR}",
        rf"{_MONTH_NAME}[- ]+{_DAY}[-, ]+{_YEAR}",
        rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    )
]
#: Day and month in either order. With dashes and a short year, even the year's place would be in doubt.
_EITHER_ORDER = re.compile(r"(\d\d?)[/-](\d\d?)(?:/|-(?=\d{4}))(\d{4}|\d\d)(?!\d)", re.A)
_UNIX = re.compile(r"(?P<whole>-?[1-9]\d{8,18})(?P<fraction>\.\d{1,9})?", re.A)
#: A date and a time without separators, such as 202403080806, is no count.
_COMPACT = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?(?:\.\d+)?", re.A)
#: No date is longer, even with its weekday and its zone written out.
_LONGEST_CHARACTERS = 64
_NO_SECONDS = "has no seconds (one minute is 450 km): a spreadsheet has cut it. Use the file as downloaded"
_AMBIGUOUS = "is ambiguous: day or month first? Save dates as YYYY-MM-DD"


class DateReader:
    """Reads the dates of one file, which settles for all of them whether the day or the month comes first."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        #: For day first (True) and month first (False), the first line and date that showed that order.
        self._orders: dict[bool, tuple[int, str]] = {}
        #: The first line and date that is needed, and could be in either order.
        self._doubtful: tuple[int, str] | None = None
        #: Whether a date that is needed has shown an order.
        self._is_needed = False

    def learn_order(self, lines: Iterable[int], cells: Iterable[str], *, is_needed: bool, to_the_second: bool) -> None:
        """Learn the order from a column of dates."""
        matches = map(_EITHER_ORDER.match, map(str.strip, cells))
        for line, match in zip(lines, matches, strict=True):
            # A time that lacks its seconds is refused either way, and that is the cause to name.
            if not match or (to_the_second and match.string.count(":") == 1):
                continue
            first = int(match[1])
            second = int(match[2])
            if min(first, second) <= 12 < max(first, second):
                is_day_first = first > 12
                self._orders.setdefault(is_day_first, (line, match.string))
                self._is_needed |= is_needed
            elif first != second and is_needed:
                self._doubtful = self._doubtful or (line, match.string)

    def require_order(self) -> None:
        """Raise `PuzzleError` if the order is in doubt, and a date that is needed depends on it."""
        if len(self._orders) > 1 and (self._is_needed or self._doubtful):
            line, text = max(self._orders.values())
            raise self._journal.error(f"{quoted(text)} has day and month in another order than before", line)
        if self._doubtful and not self._orders:
            line, text = self._doubtful
            raise self._journal.error(f"the date {quoted(text)} {_AMBIGUOUS}", line)

    def read(self, text: str, *, to_the_second: bool, strict: bool) -> dt.datetime:
        """The instant in UTC. Raises `ValueError` with the rest of a sentence about the text."""
        if strict and not _CCSDS.fullmatch(text):
            raise ValueError("is not a CCSDS time such as 2024-09-16T10:56:03.5")
        if (since_1970 := _unix_time(text, to_the_second)) is not None:
            self._journal.note("times read as counted from 1970, as pandas writes them")
            return since_1970
        plain = _WEEKDAY.sub("", text[:_LONGEST_CHARACTERS].lower().strip("'"))
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?([.,]\d+)?", plain):
            raise ValueError("has no date: a spreadsheet has cut it. Use the file as downloaded")
        # "10 mar 2026" ends like a clock without a colon, so a whole date is looked for first.
        date = self._date(plain)
        clock = None
        if not date and (clock := _CLOCK.search(plain)):
            if to_the_second and clock["mark"] and not clock["second"]:
                raise ValueError(_NO_SECONDS)
            date = self._date(plain[: clock.start()])
        if not date:
            if re.fullmatch(r"[\d.,]+", plain):
                raise ValueError("is a bare number, which could count from any day. Save it as YYYY-MM-DDThh:mm:ss")
            raise ValueError("is not a date that can be read, such as 2024-09-16T10:56:03.5")
        if to_the_second and not (clock and clock["second"]):
            raise ValueError(_NO_SECONDS)
        return date + _time_of_day(clock) if clock else date

    def _date(self, text: str) -> dt.datetime | None:
        if match := _DAY_OF_YEAR.fullmatch(text):
            new_year = _calendar(match[1], 1, 1)
            date = new_year + dt.timedelta(int(match[2]) - 1)
            return date if date.year == new_year.year else None
        if match := _EITHER_ORDER.fullmatch(text):
            return _calendar(match[3], *self._month_and_day(int(match[1]), int(match[2])))
        for pattern in _DATES:
            if match := pattern.fullmatch(text):
                written = match["month"]
                month = int(written) if written.isdigit() else _MONTHS.index(written) + 1
                return _calendar(match["year"], month, int(match["day"]))
        return None

    def _month_and_day(self, first: int, second: int) -> tuple[int, int]:
        if len(self._orders) == 1:
            (day_first,) = self._orders
            self._journal.note(f"dates read as {'day/month' if day_first else 'month/day'}/year")
            return (second, first) if day_first else (first, second)
        if first != second and max(first, second) <= 12:
            raise ValueError(_AMBIGUOUS)
        return min(first, second), max(first, second)


def _unix_time(text: str, is_epoch: bool) -> dt.datetime | None:
    """In seconds, or in thousandths, millionths or billionths of them. Within the space age, the length tells which."""
    digits = _UNIX.fullmatch(text)
    if not digits or _COMPACT.fullmatch(text):
        return None
    whole = int(digits["whole"])
    length = len(digits["whole"].lstrip("-"))
    # A day of early 1970, in thousandths, is as long as a later one in seconds.
    is_early_day = not is_epoch and length <= 10 and whole % 86_400_000 == 0
    # Seconds have 9 or 10 digits, and each finer unit has three more.
    per_second = 1000 if is_early_day else 1000 ** ((length - 8) // 3)
    fraction = float(digits["fraction"] or 0)
    microseconds = whole * 10**6 // per_second + round(fraction * 10**6 / per_second)
    return dt.datetime(1970, 1, 1) + dt.timedelta(microseconds=microseconds)


def _calendar(year_text: str, month: int, day: int) -> dt.datetime:
    year = full_year(int(year_text)) if len(year_text) == 2 else int(year_text)
    if not 1900 <= year < 9000:
        raise ValueError("is not in the space age")
    try:
        return dt.datetime(year, month, day)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def _time_of_day(clock: re.Match[str]) -> dt.timedelta:
    """Second 60 becomes the next minute's first, since element sets count days of 86,400 s."""
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 23) or minute > 59 or second >= 61:
        raise ValueError("is not a time of day")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = dt.timedelta(hours=int(clock["zone_hour"] or 0), minutes=int(clock["zone_minute"] or 0))
    local = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    return local + zone if clock["sign"] == "-" else local - zone
