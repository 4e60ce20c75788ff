"""JSON values, one at a time: from an array, from several arrays, or from one object after another."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted

#: Numbers stay text, as Space-Track sends them, so that one set of rules reads both providers.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_BETWEEN = re.compile(r"[\s,]*")
_ERROR_KEYS = ("error", "Error", "ERROR", "Login", "login")


def json_values(blocks: Iterable[str], journal: Journal) -> Iterator[tuple[int, Any]]:
    """Each with its line. A file that breaks off is an error, since nobody can say what it lacks."""
    text = _Cursor(blocks, journal)
    in_array = False
    while character := text.next_character():
        if character == ("]" if in_array else "["):
            in_array = not in_array
            text.advance(text.position + 1)
            continue
        line = text.line
        value = text.value()
        if character not in '{["0123456789':
            journal.refuse(line, "a JSON value that is not an object")
            continue
        if message := _error_message(value):
            raise journal.error(f"a service's error message, not a catalogue: {quoted(message, 100)}", line)
        yield line, value
    if in_array:
        raise journal.error("the file is cut short: its JSON array is not closed", text.line)


def _error_message(value: Any) -> str:
    """What a service's error says, if the value is one."""
    if isinstance(value, dict):
        for key in _ERROR_KEYS:
            if value.get(key):
                return str(value[key])
    return ""


class _Cursor:
    """A place in a stream of text, with at least one whole record in view."""

    def __init__(self, blocks: Iterable[str], journal: Journal) -> None:
        self.position = 0
        self.line = 1
        self._text = ""
        self._blocks = iter(blocks)
        self._journal = journal
        self._ended = False

    def advance(self, position: int) -> None:
        self.line += self._text.count("\n", self.position, position)
        self.position = position

    def next_character(self) -> str:
        """Move to the next character that is no blank or comma. Empty at the end."""
        while True:
            self.advance(_BETWEEN.match(self._text, self.position).end())  # type: ignore[union-attr]
            if self._ended or len(self._text) - self.position > limits.MAX_RECORD_CHARACTERS:
                return self._text[self.position : self.position + 1]
            block = next(self._blocks, None)
            self._text = self._text[self.position :] + (block or "")
            self.position = 0
            self._ended = block is None

    def value(self) -> Any:
        """Parse the value that begins here, and move past it."""
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self.position)
            except RecursionError:
                raise self._journal.error("JSON is nested too deep", self.line) from None
            except json.JSONDecodeError as error:
                if cause := self._cause(error):
                    line = self.line + self._text.count("\n", self.position, error.pos)
                    raise self._journal.error(cause, line) from None
                self._read_more()
            else:
                self.advance(end)
                return value

    def _cause(self, error: json.JSONDecodeError) -> str | None:
        """None if the value may only go on beyond the text in view, as a whole table in one object does."""
        if not error.msg.startswith("Unterminated") and "}" in self._text[error.pos :]:
            return f"broken JSON at {quoted(self._text[error.pos : error.pos + 20])}: {error.msg.lower()}"
        if self._ended:
            return "the file is cut short inside a JSON record"
        if len(self._text) - self.position > limits.MAX_DOCUMENT_CHARACTERS:
            limit = f"{limits.MAX_DOCUMENT_CHARACTERS:,} characters"
            return f"one JSON object is longer than the limit of {limit}; save the records as an array, or one a line"
        return None

    def _read_more(self) -> None:
        """Bring four times as much text into view, so that all tries together take little longer than the last."""
        parts = [self._text[self.position :]]
        size = len(parts[0])
        wanted = min(4 * size, limits.MAX_DOCUMENT_CHARACTERS)
        while size <= wanted and not self._ended:
            block = next(self._blocks, None)
            parts.append(block or "")
            size += len(parts[-1])
            self._ended = block is None
        self._text = "".join(parts)
        self.position = 0
