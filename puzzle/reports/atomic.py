"""Writing files so that a reader never sees half of one, nor a new one beside an old one that belongs with it."""

import errno
import os
from collections.abc import Mapping
from pathlib import Path


def write_atomically(path: str | Path, content: str | bytes) -> Path:
    """Replace ``path`` in one step, text as UTF-8. If the write fails, what was there before stays."""
    return write_together({Path(path): content})[0]


def write_together(contents: Mapping[Path, str | bytes]) -> list[Path]:
    """Replace none of the files until all have been written, so that a full disk leaves them all as they were."""
    drafts = {path: path.with_name(f".{path.name}.{os.urandom(4).hex()}.part") for path in contents}
    started = []
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            started.append(drafts[path])
            drafts[path].write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except FileExistsError:  # It names the file that stands in a folder's place.
        raise
    except OSError as error:  # It names a draft, or nothing.
        raise OSError(error.errno, f"cannot be written: {error.strerror or error}", str(path)) from None
    finally:
        for draft in started:
            draft.unlink(missing_ok=True)
    return list(contents)
