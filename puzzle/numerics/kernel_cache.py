"""Keeps Numba's cache true to the source.

Numba compiles the constants and the inner kernels that a kernel uses into it, but checks only the kernel's own file for
changes. It names a cached kernel's files after the function, so a digest of all the source that the function can see is
made part of that name. A change anywhere in that source then leads to other files.
"""

import functools
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
#: The package imports its own modules in this form only. A test holds the pattern against Python's own parser.
_IMPORT = re.compile(rb"^ *from puzzle((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
#: Numba's index and data files, and the locks of `puzzle.numerics.compiled`.
_ENTRY_SUFFIXES = (".nbi", ".nbc", ".lock")


@functools.cache
def source_digest(module: Path) -> str:
    """A digest of a module and of every module of the package that it imports, directly or not."""
    digest = hashlib.sha256()
    for path in sorted(visible_modules(module)):
        digest.update(_source(path))
    return digest.hexdigest()[:16]


def visible_modules(module: Path) -> set[Path]:
    """The module itself, and those from which a name can reach it."""
    found = set()
    waiting = [module]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting.extend(_imported_by(path))
    return found


def has_entry(folder: Path, module: Path, name: str) -> bool:
    """Whether the cache holds the kernel of this name, which includes its digest."""
    return any(folder.glob(f"{module.stem}.{name}-*.nbi"))


def clear_stale_entries(folder: Path, module: Path) -> None:
    """Delete what was compiled from other source of this module, or from a module beside it that is gone."""
    for entry in folder.iterdir():
        owner = module.with_name(entry.name.partition(".")[0] + ".py")
        is_stale = source_digest(module) not in entry.name if owner == module else not owner.exists()
        if entry.suffix in _ENTRY_SUFFIXES and is_stale:
            # Another process may have been quicker, or may own the file.
            with suppress(OSError):
                entry.unlink()


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@functools.cache
def _imported_by(module: Path) -> tuple[Path, ...]:
    return tuple(path for path in _files_named_in(_source(module)) if path.is_file())


def _files_named_in(source: bytes) -> Iterator[Path]:
    """What is imported from is a module or a package. From a package, what is imported may be a module too."""
    for dotted, names in _IMPORT.findall(source):
        origin = _PACKAGE.joinpath(*dotted.decode().split("."))
        if origin.is_dir():
            yield origin / "__init__.py"
            yield from (origin / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
        else:
            yield origin.with_suffix(".py")
