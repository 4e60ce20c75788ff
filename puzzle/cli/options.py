"""Options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.settings import Settings

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
IgnoreChecksums = Annotated[
    bool, typer.Option("--ignore-checksums", help="Use TLE lines whose checksum is wrong, as after editing by hand.")
]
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
SpaceWeatherFile = Annotated[
    Path | None,
    typer.Option("--space-weather", metavar="FILE", help="CelesTrak's SW-All or SW-Last5Years, as text or CSV."),
]
Groups = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A CelesTrak group in place of the usual ones. Debris and stages always come."),
]
Workspace = Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds the history and the events.")]
Webhook = Annotated[
    str | None, typer.Option(metavar="URL", help="Where to post alerts as JSON. Or set PUZZLE_WEBHOOK_URL.")
]
Notify = Annotated[
    list[str] | None,
    typer.Option(metavar="URL", help="A chat or mail address in apprise's form. Or set PUZZLE_NOTIFY_URLS."),
]


def set_destinations(webhook: str | None, notify: list[str] | None, heartbeat: str | None = None) -> None:
    """Hand these addresses to the flows through the environment, since a flow's parameters are stored."""
    from puzzle.workspace.alerts import destinations

    destinations.Destinations(webhook, tuple(notify or ()), heartbeat)  # This raises the error for a bad one.
    given = {
        destinations.WEBHOOK_VARIABLE: webhook,
        destinations.NOTIFY_VARIABLE: " ".join(url.strip().replace(" ", "%20") for url in notify or ()),
        destinations.HEARTBEAT_VARIABLE: heartbeat,
    }
    os.environ.update({name: value for name, value in given.items() if value})


def check_out_folder(out: Path | None) -> None:
    """Refuse an ``--out`` folder that is a file or lies below one, before the work is done."""
    if out is not None:
        _refuse_files(out, (out, *out.parents))


def check_out_file(out: Path) -> None:
    """Refuse an ``--out`` file that lies below another file, before the work is done."""
    _refuse_files(out, out.parents)


def _refuse_files(out: Path, folders: Iterable[Path]) -> None:
    for path in folders:
        if path.exists() and not path.is_dir():
            subject = "this" if path == out else path
            raise PuzzleError(f"--out {out}: {subject} is a file, and a folder is needed")


def load_settings(file: Path | None, overrides: list[str] | None) -> Settings:
    """The defaults, changed by the file and then by the flags."""
    import tomllib

    from puzzle.settings import Settings

    settings = Settings.load(file) if file else Settings()
    for override in overrides or ():
        name, _, value = override.partition("=")
        try:
            parsed = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            raise PuzzleError(f"--set {override}: expected NAME=VALUE, with a number, true or false") from None
        settings = settings.updated({name.strip(): parsed})
    return settings
