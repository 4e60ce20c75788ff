"""CCSDS messages in XML as the same flat entries as KVN: streamed, with no entity expanded."""

from collections.abc import Iterable, Iterator
from xml.parsers import expat

from puzzle.catalogue import limits
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.errors import PuzzleError

LENGTH_CAUSE = f"an element is longer than the limit of {limits.MAX_RECORD_CHARACTERS:,} characters"
NESTING_CAUSE = f"XML is nested deeper than the limit of {limits.MAX_NESTING} levels"
DOCTYPE_CAUSE = "XML with a DOCTYPE is refused: messages and workbooks have none, and entities are not expanded"
_CUT_CODES = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def entries(blocks: Iterable[str], label: str) -> Iterator[Entry]:
    """An entry for each element when it closes, with the line on which it opened.

    The key is the local name in upper case, or the ``parameter`` of a ``USER_DEFINED`` element. An element that holds
    others has an empty value. ``blocks`` is the decoded text, whole or in pieces.
    """
    walker = _Walker(label)
    for block in blocks:
        yield from walker.feed(block, final=False)
    yield from walker.feed("", final=True)


class _Walker:
    """Turns the calls of expat into entries, within the limits on depth and length."""

    def __init__(self, label: str) -> None:
        self._label = label
        #: The line and the attributes of each element that is open.
        self._open: list[tuple[int, dict[str, str]]] = []
        self._closed: list[Entry] = []
        self._text: list[str] = []
        self._started = False
        self._skipped_lines = 0
        self._pending_characters = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype

    def feed(self, block: str, final: bool) -> Iterator[Entry]:
        if not self._started:
            # XML allows nothing before its declaration, but blank lines there do no harm.
            content = block.lstrip()
            self._skipped_lines += block.count("\n", 0, len(block) - len(content))
            block = content
            self._started = bool(content)
        try:
            self._parser.Parse(block, final)
        except expat.ExpatError as error:
            cause = "the file is cut short" if error.code in _CUT_CODES else expat.ErrorString(error.code)
            raise self._error(f"broken XML: {cause}") from None
        self._pending_characters = 0 if self._closed else self._pending_characters + len(block)
        if self._pending_characters > limits.MAX_RECORD_CHARACTERS:
            raise self._error(LENGTH_CAUSE)
        yield from self._closed
        self._closed.clear()

    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _error(self, cause: str) -> PuzzleError:
        return PuzzleError(f"{self._label}, line {self._line()}: {cause}")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append((self._line(), attributes))
        self._text.clear()
        if len(self._open) > limits.MAX_NESTING:
            raise self._error(NESTING_CAUSE)

    def _end(self, name: str) -> None:
        line, attributes = self._open.pop()
        key = attributes.get("parameter") or name.rpartition(":")[2]
        self._closed.append(Entry(line, key.upper(), "".join(self._text).strip(), attributes.get("units", "")))
        self._text.clear()

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error(DOCTYPE_CAUSE)
