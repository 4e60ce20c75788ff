"""Every threshold of the tool, and how a file or a flag sets it."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.catalogue.prefilter import PrefilterSettings
from puzzle.catalogue.text import decode
from puzzle.detection.search_settings import SearchSettings
from puzzle.errors import PuzzleError


@dataclass(frozen=True)
class Settings:
    """The thresholds, by section. Start from ``Settings()`` or `load`, and change values with `updated`."""

    prefilter: PrefilterSettings = field(default_factory=PrefilterSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    model: ModelSettings = field(default_factory=ModelSettings)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Settings:
        """The defaults, changed by a TOML file with the tables ``prefilter``, ``search`` and ``model``."""
        try:
            return cls().updated(tomllib.loads(decode(Path(path).read_bytes(), "its text")))
        except (OSError, tomllib.TOMLDecodeError, PuzzleError) as error:
            raise PuzzleError(f"{path}: {getattr(error, 'strerror', None) or error}") from None

    def updated(self, values: Mapping[str, Any]) -> Settings:
        """A copy with other values, given as ``{"search.min_fragments": 5}`` or nested by section."""
        known = _flattened(dataclasses.asdict(self))
        changes: dict[str, dict[str, Any]] = {}
        for name, value in _flattened(values).items():
            if name not in known:
                like = difflib.get_close_matches(name, known, n=1)
                raise PuzzleError(f"there is no setting {name!r}" + (f"; did you mean {like[0]}?" if like else ""))
            kind = type(known[name])
            if type(value) is not kind and (kind, type(value)) not in ((float, int), (tuple, list)):
                raise PuzzleError(f"{name} must be {_KINDS[kind]}, not {value!r}")
            section, key = name.split(".")
            changes.setdefault(section, {})[key] = kind(value)
        sections = {name: dataclasses.replace(getattr(self, name), **keys) for name, keys in changes.items()}
        return dataclasses.replace(self, **sections)


def stored_settings(stored: Mapping[str, Any]) -> Settings:
    """Those that a result or a run has kept, less any that an earlier release had and this one lacks."""
    settings = Settings()
    for name, value in _flattened(stored).items():
        with contextlib.suppress(PuzzleError):
            settings = settings.updated({name: value})
    return settings


_KINDS = {float: "a number", int: "a whole number", bool: "true or false", tuple: 'a list, such as ["A", 2]'}


def _flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in values.items():
        flat.update(
            {f"{name}.{key}": each for key, each in value.items()} if isinstance(value, Mapping) else {name: value}
        )
    return flat
