"""Paths, folders, archives and standard input as streams of bytes. The content decides what is packed."""

import bz2
import contextlib
import gzip
import hashlib
import io
import itertools
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from puzzle.catalogue import limits
from puzzle.catalogue.text import printable
from puzzle.errors import PuzzleError, explained

FilePaths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

#: Large enough to spread numpy's cost for each call, small enough to stay in the processor's cache.
BLOCK_BYTES = 2**20
STANDARD_INPUT = "-"

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
#: The first bytes of gzip, bzip2 and xz, and what unpacks each.
_PACKED: dict[bytes | tuple[bytes, ...], Callable[[Any], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream, mode="rb"),
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
#: What the standard library raises for a damaged, cut or encrypted archive.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True, repr=False)
class NamedBytes:
    """A file in memory, such as a download. Every reader takes one, and calls it by ``label`` in reports and errors."""

    data: bytes
    label: str


class Source(NamedTuple):
    """One unpacked file. Its blocks must be read before the next source is asked for."""

    label: str
    blocks: Iterator[bytes]
    #: Reads whatever is left, and gives the digest of the file as stored.
    sha256: Callable[[], str]
    #: Whether the user named it, or it was merely found in a folder or an archive.
    named: bool
    #: In place of blocks, the records of an input that is no file.
    values: Iterable[Any] | None = None


def no_digest() -> str:
    """The ``sha256`` of a source that has no bytes."""
    return ""


def open_paths(paths: FilePaths) -> Iterator[Source]:
    """Every file at these paths, in order; those of a folder by name. ``-`` is standard input."""
    is_one = isinstance(paths, str | os.PathLike | Mapping) or hasattr(paths, "columns")
    names: list[Any] = [paths] if is_one else list(paths)  # type: ignore[arg-type]
    if wrong := [name for name in names if not isinstance(name, str | os.PathLike)]:
        raise PuzzleError(f"paths of files are needed here, not a {type(wrong[0]).__name__}; save it as CSV or JSON")
    if not names:
        raise PuzzleError("no input file was given")
    sources = itertools.chain.from_iterable(_open_path(Path(name)) for name in names)
    for count, source in enumerate(sources, 1):
        _require_count(count, source.label)
        yield source


def open_bytes(data: bytes, label: str) -> Iterator[Source]:
    """The sources in a file that is already in memory."""
    return open_stream(io.BytesIO(data), label)


def open_stream(stream: Any, label: str) -> Iterator[Source]:
    """The sources in a file that is open for reading bytes."""
    return _unpack(stream, label, _Budget(label), named=True)


def _open_path(path: Path) -> Iterator[Source]:
    if str(path) == STANDARD_INPUT:
        yield from open_stream(sys.stdin.buffer, "standard input")
        return
    with _as_puzzle_error(str(path)):
        is_folder = path.is_dir()
        files = sorted(itertools.islice(visible_files(path), limits.MAX_FILES + 1)) if is_folder else [path]
    _require_count(len(files), str(path))
    if not files:
        raise PuzzleError(f"{path}: the folder holds no file")
    for file in files:
        label = os.fsencode(file).decode(errors="replace")
        with _as_puzzle_error(label), file.open("rb") as stream:
            _require_size(os.fstat(stream.fileno()).st_size, label)
            yield from _unpack(stream, label, _Budget(label), named=not is_folder)


def visible_files(folder: Path) -> Iterator[Path]:
    """The files in a folder and below it, through links too. A broken link is among them, so that it is reported."""

    def fail(error: OSError) -> None:
        raise PuzzleError(explained(error))

    seen = {folder.resolve()}
    for parent, subfolders, names in os.walk(folder, onerror=fail, followlinks=True):
        # A link may lead back to a folder that has been walked, so each is entered once.
        by_target = {Path(parent, name).resolve(): name for name in sorted(subfolders) if not _is_hidden(name)}
        subfolders[:] = [name for target, name in by_target.items() if target not in seen]
        seen.update(by_target)
        paths = (Path(parent, name) for name in names if not _is_hidden(name))
        yield from (path for path in paths if path.is_file() or not path.exists())


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _require_count(files: int, label: str) -> None:
    if files > limits.MAX_FILES:
        raise PuzzleError(f"{label}: more files than the limit of {limits.MAX_FILES:,}; join them into fewer")


def _require_size(size: int, label: str) -> None:
    if size > limits.MAX_BYTES:
        raise PuzzleError(f"{label}: larger than the limit of {limits.MAX_BYTES / 1e9:g} GB; split it by date")


@contextlib.contextmanager
def _as_puzzle_error(label: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"damaged, cut short or encrypted ({error})"
        raise PuzzleError(f"{label}: cannot be read: {cause}") from None


@dataclass
class _Budget:
    """What one stored file has unpacked to, through all the archives inside it."""

    label: str
    stored: int = 0
    unpacked: int = 0

    def spend(self, size: int) -> None:
        self.unpacked += size
        _require_size(self.unpacked, self.label)
        if self.unpacked > limits.most_unpacked(self.stored):
            raise PuzzleError(
                f"{self.label}: unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size"
            )


class _MeteredStream:
    """A stream that can be looked into, and that hashes and counts what is read from it."""

    def __init__(self, stream: Any, label: str, budget: _Budget, depth: int) -> None:
        self._stream = stream
        self._label = label
        self._budget = budget
        self._depth = depth
        self._digest = hashlib.sha256()
        self.head = self._pull(BLOCK_BYTES)
        self._unread = io.BytesIO(self.head)

    def _pull(self, size: int) -> bytes:
        with _as_puzzle_error(self._label):
            block: bytes = self._stream.read(size)
        self._digest.update(block)
        if self._depth == 0:
            self._budget.stored += len(block)
        self._budget.spend(len(block))
        return block

    def read(self, size: int) -> bytes:
        return self._unread.read(size) or self._pull(size)

    def blocks(self) -> Iterator[bytes]:
        return iter(lambda: self.read(BLOCK_BYTES), b"")

    def sha256(self) -> str:
        for _ in self.blocks():
            pass
        return self._digest.hexdigest()


def _unpack(stream: Any, label: str, budget: _Budget, named: bool, depth: int = 0) -> Iterator[Source]:
    """The sources in a stream that lies inside ``depth`` archives."""
    if depth > limits.MAX_ARCHIVE_DEPTH:
        raise PuzzleError(f"{label}: archives are nested deeper than the limit of {limits.MAX_ARCHIVE_DEPTH}")
    metered = _MeteredStream(stream, label, budget, depth)
    if unpacker := next((each for mark, each in _PACKED.items() if metered.head.startswith(mark)), None):
        for source in _unpack(unpacker(metered), label, budget, named, depth + 1):
            # A packed file keeps its label, and its digest is that of the file as stored.
            yield source._replace(sha256=metered.sha256) if source.label == label else source
    elif metered.head.startswith(ZIP_MARKS):
        if depth == 0 and hasattr(stream, "seekable") and stream.seekable():
            budget.stored = stream.seek(0, os.SEEK_END)
        else:
            stream = buffered(metered.blocks(), label, "a piped or nested zip", "save it as a file of its own")
        yield from _members(stream, label, budget, named, depth + 1)
    else:
        yield Source(label, metered.blocks(), metered.sha256, named)


def buffered(blocks: Iterable[bytes], label: str, what: str, advice: str) -> io.BytesIO:
    """Zip archives and Parquet files list their parts at their end, so they cannot be read as a stream."""
    buffer = io.BytesIO()
    for block in blocks:
        buffer.write(block)
        if buffer.tell() > limits.MAX_BUFFERED_BYTES:
            limit = f"{limits.MAX_BUFFERED_BYTES / 1e9:g} GB"
            raise PuzzleError(f"{label}: {what} is limited to {limit}; {advice}")
    return buffer


def _members(stream: IO[bytes], label: str, budget: _Budget, named: bool, depth: int) -> Iterator[Source]:
    with _as_puzzle_error(label), zipfile.ZipFile(stream) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            stream.seek(0)  # An office document is one file, though it is stored as an archive.
            whole = _MeteredStream(stream, label, _Budget(label), depth=0)
            yield Source(label, whole.blocks(), whole.sha256, named)
            return
        members = sorted(filter(_is_visible_file, archive.infolist()), key=lambda member: member.filename)
        if not members and not named:
            yield Source(label, blocks=iter(()), sha256=no_digest, named=named)
        elif not members:
            raise PuzzleError(f"{label}: the archive holds no file")
        _require_count(len(members), label)
        _require_size(sum(member.file_size for member in members), label)
        is_named = named and len(members) == 1
        for member in members:
            with archive.open(member) as inner:
                yield from _unpack(inner, f"{label}/{printable(member.filename)}", budget, is_named, depth)


def _is_visible_file(member: zipfile.ZipInfo) -> bool:
    return not member.filename.endswith("/") and not any(map(_is_hidden, PurePosixPath(member.filename).parts))
