"""Flat JSON objects, one at a time: from an array, from several arrays, or from one object on each line."""

import functools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.named_cells import key_of

#: Numbers stay text, as Space-Track sends them, so that one set of rules reads both providers.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_BETWEEN = re.compile(r"[\s,]*")
_cached_key_of = functools.lru_cache(256)(key_of)


def json_records(blocks: Iterable[str], journal: Journal) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and the cells of each object. A file that breaks off is an error, since nobody can say what it lacks."""
    text, in_array = _Cursor(blocks, journal), False
    while character := text.next_character():
        if character == "[]"[in_array]:
            in_array = not in_array
            text.advance(text.position + 1)
            continue
        line, record = text.line, text.value()
        if not isinstance(record, dict):
            journal.refuse(line, "a JSON value that is not an object")
            continue
        cells = {_cached_key_of(key): value if type(value) is str else _text(value) for key, value in record.items()}
        if message := cells.get("ERROR") or cells.get("LOGIN"):
            raise journal.error(f"a service's error message, not a catalogue: {quoted(message, 100)}", line)
        yield line, cells
    if in_array:
        raise journal.error("the file is cut short: its JSON array is not closed", text.line)


def _text(value: Any) -> str:
    return "" if value is None else f"<{type(value).__name__}>"


class _Cursor:
    """A place in a stream of text, with at least one whole record in view."""

    def __init__(self, blocks: Iterable[str], journal: Journal) -> None:
        self.position, self.line = 0, 1
        self._text, self._blocks, self._journal, self._ended = "", iter(blocks), journal, False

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
            self._text, self.position, self._ended = self._text[self.position :] + (block or ""), 0, block is None

    def value(self) -> Any:
        try:
            value, end = _DECODER.raw_decode(self._text, self.position)
        except RecursionError:
            raise self._journal.error("JSON is nested too deep: records must be flat", self.line) from None
        except json.JSONDecodeError as error:
            line = self.line + self._text.count("\n", self.position, error.pos)
            raise self._journal.error(self._cause(error), line) from None
        self.advance(end)
        return value

    def _cause(self, error: json.JSONDecodeError) -> str:
        if not error.msg.startswith("Unterminated") and "}" in self._text[error.pos :]:
            return f"broken JSON at {quoted(self._text[error.pos : error.pos + 20])}: {error.msg.lower()}"
        if self._ended:
            return "the file is cut short inside a JSON record"
        return f"a JSON record is longer than the limit of {limits.MAX_RECORD_CHARACTERS:,} characters"
