"""Options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.settings import Settings

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="TOML file of thresholds; see `puzzle settings`.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="One threshold, as in search.min_fragments=5.")
]
ObjectFiles = Annotated[
    list[Path] | None,
    typer.Option("--objects", metavar="FILE", help="SATCAT or GCAT table, for types, cross sections and masses."),
]


def load_settings(file: Path | None, overrides: list[str] | None) -> Settings:
    """The defaults, changed by the file and then by the flags."""
    import tomllib

    from puzzle.settings import Settings

    settings = Settings.load(file) if file else Settings()
    for override in overrides or ():
        name, _, value = override.partition("=")
        try:
            settings = settings.updated({name.strip(): tomllib.loads(f"value = {value}")["value"]})
        except tomllib.TOMLDecodeError:
            raise PuzzleError(f"--set {override}: expected NAME=VALUE, with a number, true or false") from None
    return settings
