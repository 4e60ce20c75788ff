"""Writing a file so that a reader never sees half of it."""

import os
from pathlib import Path


def write_atomically(path: str | Path, content: str | bytes) -> Path:
    """Replace ``path`` in one step, text as UTF-8. If the write fails, what was there before stays."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    try:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path
