"""``puzzle fetch``: today's catalogue as a file."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from puzzle.cli.options import Groups
from puzzle.errors import PuzzleError

_ENCODINGS = ("csv", "json", "xml", "kvn")


def fetch(
    out: Annotated[Path, typer.Option(metavar="FILE", help="An OMM file: .csv, .json, .xml or .kvn.")] = Path(
        "catalogue.csv"
    ),
    source: Annotated[
        str, typer.Option(metavar="celestrak|spacetrack|URL", help="The service to ask, or a catalogue file's URL.")
    ] = "celestrak",
    group: Groups = None,
    space_weather: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save CelesTrak's space weather here too.")
    ] = None,
) -> None:
    """Save today's catalogue; it needs no account."""
    from puzzle.catalogue.text import printable
    from puzzle.catalogue.writing import to_omm
    from puzzle.cli.input_warnings import warn_about
    from puzzle.cli.progress import showing_progress
    from puzzle.events import RECENT_DEBRIS_DAYS
    from puzzle.orbits.time import iso
    from puzzle.records import CREDIT
    from puzzle.reports.atomic import write_atomically
    from puzzle.sources import services
    from puzzle.sources.delivery import Remarks
    from puzzle.sources.web_files import with_urls_in_environment
    from puzzle.text import wording

    encoding = out.suffix.lower().removeprefix(".")
    if encoding not in _ENCODINGS:
        raise PuzzleError(f"{out}: the name must end in .csv, .json, .xml or .kvn; a TLE cannot hold every number")
    (source,) = with_urls_in_environment([source])
    services.check_groups([source], group or ())
    if space_weather and source != services.CELESTRAK:
        raise PuzzleError(f"--space-weather needs --source {services.CELESTRAK}")
    remarks = Remarks()
    with showing_progress():
        download = services.download(source, group or (), os.environ.get, remarks)
    sets, files, date = download.delivery
    command = ["puzzle", "detect", str(out), "--window", f"{RECENT_DEBRIS_DAYS:g}"]
    write_atomically(out, to_omm(sets, encoding))
    if space_weather and download.weather:
        written = write_atomically(space_weather, download.weather)
        command += ["--space-weather", str(written)]
    objects = wording.count(len(sets.latest()), "object")
    print(f"Saved {wording.count(len(sets), 'element set')} of {objects}, as of {wording.moment(iso(date))} UTC.")
    print(CREDIT, *(f"Note: {printable(note)}" for note in remarks.notes), sep="\n")
    warn_about(files)
    print(f"To search it: {shlex.join(command)}")
    if remarks.problems:
        raise PuzzleError(f"{out} is incomplete. {' '.join(remarks.problems)}")
    if space_weather and not download.weather:
        raise PuzzleError(f"{space_weather} was not written, since CelesTrak gave no space weather")
