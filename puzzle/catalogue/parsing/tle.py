"""Two-line element sets, with or without names, read a block of text at a time."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from puzzle.catalogue.checks import DateRange, Sieve, refuse_xp, sound_sets
from puzzle.catalogue.columns import REV_PER_DAY, Catalogue, filled
from puzzle.catalogue.identity import full_year, long_designator
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing import fixed_width
from puzzle.catalogue.parsing.fixed_width import BLANK, POINT, ZERO, Codes, is_blank, is_digit
from puzzle.catalogue.parsing.tle_cells import WIDTH
from puzzle.catalogue.text import printable, whole_lines
from puzzle.numerics.arrays import Bools, Ints, Texts, Times

#: A name has at most 24 characters after its "0 ", so a longer line that begins with "1 " or "2 " is no name.
_LONGEST_NAME = 26
#: Blank lines and comments may stand inside a record, but are not carried from block to block without end.
_LONGEST_RECORD_LINES = 1000
#: The columns between fields, counted from 1.
_GAPS = {1: (9, 18, 33, 44, 53, 62, 64), 2: (8, 17, 26, 34, 43, 52)}
#: The kinds of line beside 1 and 2: a name or other text, and what follows the last line.
_TEXT = 0
_END = 3
_NEWLINE, _BACKSLASH, _COMMENT, _TAB = b"\n\\#\t"
#: The classification that each ASCII code stands for. Anything but a letter is unclassified.
_CLASSIFICATIONS = np.array([chr(code) if chr(code).isalpha() else "U" for code in range(128)], object)
#: The catalogue's names are in capitals. A trailer, such as "End of list", is not.
_NAME = re.compile(rf"0\b.*|[^a-z]{{1,{_LONGEST_NAME}}}")
_MARGIN = re.compile(r"^[ \t\f]+", re.M)
_LONG_NUMBER = re.compile(r"[12] {0,2}([0-9]{6,9})[A-Z ]")
#: A line as a spreadsheet saves it.
_QUOTED_LINE = re.compile(r'^"(.*)"[,;\t]*$', re.M)


def read_tle(blocks: Iterable[str], journal: Journal, dates: DateRange, checksums: bool) -> Iterator[Catalogue]:
    """The sound sets of a text, in batches. Without ``checksums``, a wrong one is only counted."""
    journal.format = "TLE"
    rest = ""
    first_line = 1
    for index, block in enumerate(whole_lines(blocks, journal)):
        page = _Page(rest + block, first_line)
        if index == 0:
            journal.count("lines above the first set", page.drop_title())
        rest, first_line = page.hold_back()
        sets, _ = _sets(page, journal, dates, checksums)
        yield sets
        if len(page.kind):
            last = len(page.kind) - 1
            journal.cut_short = bool(page.kind[last] == 2 and page.length[last] < WIDTH - 1)
    if rest:
        page = _Page(rest, first_line)
        sets, _ = _sets(page, journal, dates, checksums)
        yield sets
        # A last line of text is the name of a lost set only where sets have names, and if it is written like one.
        is_name = journal.format == "3LE" and bool(_NAME.fullmatch(rest.strip()))
        journal.cut_short = bool(1 in page.kind or is_name or rest[:2] in {"1 ", "1\n"})


def read_cells(
    texts: Sequence[str], lines: Ints, journal: Journal, dates: DateRange, checksums: bool
) -> tuple[Catalogue, Ints]:
    """The sound sets in the cells of a table, and the row of each. A cell holds one line or several."""
    texts = [text.strip().replace("\r", "") for text in texts]
    for line in lines[np.array([not text for text in texts], bool)].tolist():
        journal.refuse(line, "the row has no TLE lines")
    rows = np.repeat(np.arange(len(texts)), [text.count("\n") + 1 for text in texts])
    page = _Page("\n".join(texts) + "\n", 0)
    row_of_line = rows[page.line]
    format_before = journal.format
    page.line = lines[row_of_line]
    sets, first_lines = _sets(page, journal, dates, checksums)
    journal.format = format_before
    return sets, row_of_line[first_lines]


class _Page:
    """The lines of a block of text that are neither blank nor comments.

    Each has a row in four arrays: its ``start`` in the text, its ``length``, the number of its ``line`` in the file,
    and its ``kind``, which is 1 or 2 for the lines of a set and else `_TEXT`.
    """

    def __init__(self, text: str, first_line: int) -> None:
        if '"' in text:
            text = _QUOTED_LINE.sub(r"\1", text)
        self._index(text, first_line)
        if np.any(self._codes[self.start] <= BLANK):
            self._index(_MARGIN.sub("", text), first_line)
        self.kind = self._kinds()

    def _kinds(self) -> Codes:
        """A set's line begins with 1 or 2 and a blank. It is too long for a name, or has a catalogue number next."""
        first = self._codes[self.start]
        second = self._codes[self.start + 1]
        is_marked = ((first == ZERO + 1) | (first == ZERO + 2)) & ((second == BLANK) | (second == _TAB))
        has_number = (self.length > 6) & is_digit(self._codes[self.start + 5]) & is_digit(self._codes[self.start + 6])
        is_no_name = (self.length > _LONGEST_NAME) | has_number
        return np.where(is_marked & is_no_name, first - np.uint8(ZERO), _TEXT)

    def _index(self, text: str, first_line: int) -> None:
        self._text = text
        self._first_line = first_line
        # One byte for each character, so that a place in the codes is the same place in the text.
        self._codes = np.frombuffer(text.encode("ascii", "replace") + b" " * WIDTH, np.uint8)
        self._ends = np.flatnonzero(self._codes == _NEWLINE)
        starts = np.append(0, self._ends[:-1] + 1)
        used = np.flatnonzero((self._ends > starts) & (self._codes[starts] != _COMMENT))
        self.start = starts[used]
        self.line = used + first_line
        ends = self._ends[used]
        has_backslash = self._codes[ends - 1] == _BACKSLASH  # Space-Track's bulk files end some lines with one.
        self.length = ends - self.start - has_backslash

    def drop_title(self) -> int:
        """Forget the lines above the first set and its name, and say how many they were."""
        first_set = int(np.argmax(self.kind != _TEXT)) if self.kind.any() else 0
        count = max(first_set - 1, 0)
        self.start = self.start[count:]
        self.length = self.length[count:]
        self.line = self.line[count:]
        self.kind = self.kind[count:]
        return count

    def hold_back(self) -> tuple[str, int]:
        """Give up the last lines if their record may go on in the next block: their text, and its first line."""
        count = len(self.kind)
        for kind in (1, _TEXT):  # A first line without its second, and then a name.
            if count and self.kind[count - 1] == kind:
                count -= 1
        held = range(count, len(self.kind))
        next_line = self._first_line + len(self._ends)
        if not held or next_line - self.line[count] > _LONGEST_RECORD_LINES:
            return "", next_line
        self.kind = self.kind[:count]
        # Blank lines stand in for the comments among them, so that each keeps its number.
        line_ends = np.diff(self.line[count:], append=next_line)
        text = "".join(self.text(row) + "\n" * ends for row, ends in zip(held, line_ends, strict=True))
        return text, self.line[count]

    def text(self, row: int) -> str:
        return self._text[self.start[row] : self.start[row] + self.length[row]]

    def columns(self, rows: Ints, width: int = WIDTH) -> Codes:
        """These lines as a field, filled up with blanks."""
        field = np.ascontiguousarray(sliding_window_view(self._codes, width)[self.start[rows]].T)
        length = self.length[rows]
        for column in range(length.min(initial=width), width):
            field[column, length <= column] = BLANK
        return field

    def names(self, rows: Ints) -> Texts:
        """The names above these first lines."""
        named = (rows > 0) & (self.kind[rows - 1] == _TEXT)
        start = self.start[rows[named] - 1]
        end = start + self.length[rows[named] - 1]
        has_prefix = (self._codes[start] == ZERO) & (self._codes[start + 1] == BLANK)
        start = np.where(has_prefix, start + 2, start)
        texts = [self._text[a:b].strip() for a, b in zip(start.tolist(), end.tolist(), strict=True)]
        if not "".join(texts).isprintable():
            texts = [printable(text).strip() for text in texts]
        names = filled(len(rows), "", object)
        names[named] = list(map(sys.intern, texts))
        return names


def _sets(page: _Page, journal: Journal, dates: DateRange, checksums: bool) -> tuple[Catalogue, Ints]:
    """The sound sets of a page, and the rows of their first lines."""
    rows = _pair_lines(page, journal)
    # The epoch ends in column 32. It is read first, so that the rest of a set outside the dates is never parsed.
    epoch = _epochs(page.columns(rows, width=32))
    wanted = ~dates.excludes(epoch)
    rows = rows[wanted]
    sieve = Sieve(page.line[rows], journal)
    sets = _parse(page, rows, epoch[wanted], sieve, checksums)
    return sets, rows[sieve.kept]


def _pair_lines(page: _Page, journal: Journal) -> Ints:
    """The rows of the first lines that have a second. Accounts for all other lines."""
    kind = page.kind
    before = np.append(2, kind)[:-1]
    following = np.append(kind, _END)[1:]
    for row in np.flatnonzero((kind == 1) & (following != 2)).tolist():
        journal.refuse(page.line[row], f"line 1 of a set has no line 2: {quoted(page.text(row))}")
    for row in np.flatnonzero((kind == 2) & (before != 1)).tolist():
        journal.refuse(page.line[row], f"line 2 of a set has no line 1: {quoted(page.text(row))}")
    # Text next to a lone line is the damaged other half of a record that has just been refused.
    is_stray = (kind == _TEXT) & (before != 1) & ((following == _TEXT) | (following == _END))
    for row in np.flatnonzero(is_stray).tolist():
        if page.text(row).strip(" ,;\t"):
            stray = f"text that belongs to no element set: {quoted(page.text(row))}"
            journal.refuse(page.line[row], _long_number_fault(page.text(row)) or stray)
    return np.flatnonzero((kind == 1) & (following == 2))


def _long_number_fault(line: str) -> str | None:
    """Such a number shifts the other columns, so it is the cause of whatever else is wrong with its line."""
    if number := _LONG_NUMBER.match(line):
        return f"a TLE has five columns for the catalogue number, and cannot hold {number[1]}; use Alpha-5 or OMM"
    return None


def _epochs(one: Codes) -> Times:
    """NaT where unreadable. Day 366 of a common year rolls over, as in SGP4's own reader."""
    year, year_sound = fixed_width.whole(one[18:20])
    day, sound = fixed_width.decimal(one[20:32])
    sound &= year_sound & is_digit(one[19]) & (day >= 0.0) & (day < 367.0)
    new_year = (full_year(year) - 1970).astype("datetime64[Y]").astype("datetime64[us]")
    offset = np.rint((np.where(sound, day, 1.0) - 1.0) * 86_400e6).astype("timedelta64[us]")
    return np.where(sound, new_year + offset, np.datetime64("NaT", "us"))


class _Line:
    """The first or the second lines of many sets. Reading a field refuses the sets in which it is malformed."""

    def __init__(self, page: _Page, rows: Ints, number: int, sieve: Sieve) -> None:
        self._page = page
        self._rows = rows
        self._number = number
        self._sieve = sieve
        self.codes = page.columns(rows)
        length = page.length[rows]
        self.require(length >= WIDTH - 1, lambda row: f"has only {length[row]} of {WIDTH} characters")
        gaps = self.codes[np.array(_GAPS[number]) - 1]
        self.require(is_blank(gaps), lambda row: "has its columns shifted")
        self.require(is_digit(self.codes[67]) | (number == 1), lambda row: "is cut short before column 68")

    def require(self, sound: Bools, fault: Callable[[int], str]) -> None:
        def cause(row: int) -> str:
            named = f"line {self._number} of object {quoted(self.text(row, 3, 7))} {fault(row)}"
            return _long_number_fault(self.text(row, 1, WIDTH)) or named

        self._sieve.require(sound, cause, self._page.line[self._rows])

    def text(self, row: int, first: int, last: int) -> str:
        """Columns count from 1, and both ends are included, as in descriptions of the format."""
        return self._page.text(self._rows[row])[first - 1 : last]

    def field(self, name: str, first: int, last: int, parse: Callable[[Codes], tuple[Any, Bools]]) -> Any:
        values, sound = parse(self.codes[first - 1 : last])
        self.require(sound, lambda row: f"has an unreadable {name}: {quoted(self.text(row, first, last))}")
        return values

    def verify_checksum(self, required: bool) -> None:
        stated = self.codes[WIDTH - 1]
        true = fixed_width.checksum(self.codes)
        absent = stated <= BLANK
        sound = absent | (stated == true + np.uint8(ZERO))
        if required:
            self.require(
                sound,
                lambda row: (
                    f"has checksum {quoted(self.text(row, WIDTH, WIDTH))}, but its digits give {true[row]}; "
                    "if it was edited on purpose, use --ignore-checksums"
                ),
            )
        elif np.any(~sound & self._sieve.kept):
            self._sieve.journal.warn("lines with a wrong checksum were used, as asked; a damaged digit would go unseen")
        self._sieve.journal.count("lines without a checksum", np.count_nonzero(absent & self._sieve.kept))


def _parse(page: _Page, rows: Ints, epoch: Times, sieve: Sieve, checksums: bool) -> Catalogue:
    """The sound sets whose first lines are in these rows. The two numbers of a field are its first and last column."""
    one = _Line(page, rows, 1, sieve)
    two = _Line(page, rows + 1, 2, sieve)
    number = one.field("catalogue number", 3, 7, fixed_width.alpha5)
    same = two.field("catalogue number", 3, 7, fixed_width.alpha5) == number
    two.require(same, lambda row: f"follows line 1 of another object, {number[row]}")
    sets = Catalogue.build(
        norad_id=number,
        name=page.names(rows),
        classification=_CLASSIFICATIONS[one.codes[7]],
        designator=_designators(one.codes[9:17]),
        epoch=one.field("epoch", 19, 32, lambda _: (epoch, ~np.isnat(epoch))),
        mean_motion_dot=one.field("first derivative of the mean motion", 34, 43, _decimal_or_blank),
        mean_motion_ddot=one.field("second derivative of the mean motion", 45, 52, fixed_width.packed),
        bstar=one.field("B*", 54, 61, fixed_width.packed),
        element_set_number=one.field("element set number", 65, 68, fixed_width.whole),
        inclination_rad=np.radians(two.field("inclination", 9, 16, fixed_width.decimal)),
        raan_rad=np.radians(two.field("right ascension of the node", 18, 25, fixed_width.decimal)),
        eccentricity=two.field("eccentricity", 27, 33, _filled_whole) / 1e7,
        argp_rad=np.radians(two.field("argument of perigee", 35, 42, fixed_width.decimal)),
        mean_anomaly_rad=np.radians(two.field("mean anomaly", 44, 51, fixed_width.decimal)),
        mean_motion_rad_s=two.field("mean motion", 53, 63, fixed_width.decimal) * REV_PER_DAY,
        revolution_number=two.field("revolution number", 64, 68, fixed_width.whole),
    )
    ephemeris_type = one.field("ephemeris type", 63, 63, fixed_width.whole)
    # No gap follows the mean motion. Without a checksum, only its point and its last digit show that it is in place.
    in_place = (two.codes[54] == POINT) & is_digit(two.codes[62])
    has_checksum = is_digit(two.codes[WIDTH - 1])
    two.require(has_checksum | in_place, lambda row: "has lost a character of its mean motion")
    refuse_xp(number, ephemeris_type, sieve)  # Before the checksums, which programs that fit such sets leave at zero.
    one.verify_checksum(checksums)
    two.verify_checksum(checksums)
    if np.any(sets.name != ""):
        sieve.journal.format = "3LE"
    return sound_sets(sets, ephemeris_type, sieve)


def _filled_whole(field: Codes) -> tuple[Any, Bools]:
    values, sound = fixed_width.whole(field)
    return values, sound & ~is_blank(field)


def _decimal_or_blank(field: Codes) -> tuple[Any, Bools]:
    values, sound = fixed_width.decimal(field)
    return values, sound | is_blank(field)


def _designators(field: Codes) -> Texts:
    """Each distinct one is made once. Those in the usual form, which are nearly all, are made as an array."""
    # The eight characters of a designator are one 64-bit number, which sorts quickly.
    as_numbers = np.ascontiguousarray(field.T).view(np.uint64).ravel()
    distinct, index = np.unique(as_numbers, return_inverse=True)
    short = distinct.view(np.uint8).reshape(-1, 8).T
    year = short[:2]
    launch = short[2:5]
    piece = short[5:]
    is_letter = (piece >= ord("A")) & (piece <= ord("Z"))
    has_launch = is_digit(short[:5]).all(axis=0) & (launch != ZERO).any(axis=0)
    has_letters_then_blanks = (is_letter | (piece == BLANK)).all(axis=0) & (is_letter[:-1] >= is_letter[1:]).all(axis=0)
    is_usual = has_launch & has_letters_then_blanks

    century = full_year(fixed_width.whole(year)[0]) // 100
    dash = np.full(len(distinct), ord("-"))
    # The blanks after the letters become code zero, with which numpy pads its strings.
    long = np.vstack([ZERO + century // 10, ZERO + century % 10, year, dash, launch, piece * is_letter])
    texts = np.ascontiguousarray(long.T, np.uint32).view("U11").ravel().astype(object)
    unusual = distinct[~is_usual].view("S8").tolist()
    texts[~is_usual] = [long_designator(printable(text.decode())) for text in unusual]
    return texts[index]
