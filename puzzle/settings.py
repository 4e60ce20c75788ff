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

#: What a setting of each type must be, for an error message.
_TYPE_NAMES = {float: "a number", int: "a whole number", bool: "true or false", tuple: 'a list, such as ["A", 2]'}
#: The other type that TOML may give for a setting of each of these types.
_ALSO_ACCEPTED = {float: int, tuple: list}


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
            text = decode(Path(path).read_bytes(), "its text")
            return cls().updated(tomllib.loads(text))
        except OSError as error:
            raise PuzzleError(f"{path}: {error.strerror or error}") from None
        except (tomllib.TOMLDecodeError, PuzzleError) as error:
            raise PuzzleError(f"{path}: {error}") from None

    def updated(self, values: Mapping[str, Any]) -> Settings:
        """A copy with other values, given as ``{"search.min_fragments": 5}`` or nested by section."""
        current = flattened(dataclasses.asdict(self))
        changes: dict[str, dict[str, Any]] = {}
        for name, value in flattened(values).items():
            checked = _checked(name, value, current)
            section, key = name.split(".")
            changes.setdefault(section, {})[key] = checked
        sections = {name: dataclasses.replace(getattr(self, name), **keys) for name, keys in changes.items()}
        return dataclasses.replace(self, **sections)


def stored_settings(stored: Mapping[str, Any]) -> Settings:
    """The settings that a result or a run has stored. One that only an earlier release knows is left out."""
    settings = Settings()
    for name, value in flattened(stored).items():
        with contextlib.suppress(PuzzleError):
            settings = settings.updated({name: value})
    return settings


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values that may be nested by section, under names such as ``search.min_fragments``."""
    flat = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat.update({f"{name}.{key}": each for key, each in value.items()})
        else:
            flat[name] = value
    return flat


def _checked(name: str, value: Any, current: Mapping[str, Any]) -> Any:
    """The value in the type of the setting, if there is such a setting and the value suits it."""
    if name not in current:
        similar = difflib.get_close_matches(name, current, n=1)
        hint = f"; did you mean {similar[0]}?" if similar else ""
        raise PuzzleError(f"there is no setting {name!r}{hint}")
    wanted = type(current[name])
    if type(value) not in (wanted, _ALSO_ACCEPTED.get(wanted)):
        raise PuzzleError(f"{name} must be {_TYPE_NAMES[wanted]}, not {value!r}")
    return wanted(value)
