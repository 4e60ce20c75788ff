"""``puzzle screen``: close approaches among all the objects of a catalogue."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import IgnoreChecksums, check_out_file
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    import numpy as np

    from puzzle.catalogue.columns import Catalogue

#: An element set says little about its object's place after a month, and nothing after a year.
_MAX_DAYS = 366.0


def screen(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Element sets: files, folders, archives, or - for input.")
    ],
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The start of the window; by default the catalogue's own date.")
    ] = None,
    days: Annotated[float, typer.Option(metavar="D", help="The length of the window, forwards from its start.")] = 1.0,
    distance: Annotated[float, typer.Option(metavar="KM", help="The greatest miss distance.")] = 5.0,
    max_speed: Annotated[
        float | None, typer.Option(metavar="KM_S", help="The greatest relative speed; by default there is no bound.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write every approach to this file.")] = None,
    ignore_checksums: IgnoreChecksums = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document with every approach.")] = False,
) -> None:
    """List the close approaches among all pairs of objects."""
    if not 0.0 < days <= _MAX_DAYS:
        raise PuzzleError(f"--days must be above 0 and at most {_MAX_DAYS:g}, not {days:g}")
    if out is not None:
        if out.is_dir():
            raise PuzzleError(f"--out {out} is a folder: name a file, such as {out / 'approaches.csv'}")
        check_out_file(out)

    from puzzle.catalogue.issue_date import catalogue_date
    from puzzle.catalogue.reading import read
    from puzzle.cli.input_warnings import warn_about
    from puzzle.orbits.constants import DAY_S
    from puzzle.orbits.time import after, instant
    from puzzle.records import to_json
    from puzzle.reports import approaches
    from puzzle.reports.tables.csv_tables import write_csv
    from puzzle.screening.approach import closest_approaches
    from puzzle.screening.windows import screen as triple_loop

    catalogue, reports = read(files, ignore_checksums=ignore_checksums)
    warn_about(reports)
    opens = catalogue_date(catalogue) if start is None else instant(start)
    sets = _nearest_sets(catalogue, after(opens, days * DAY_S / 2))
    windows = triple_loop(sets, opens, after(opens, days * DAY_S), distance_km=distance, max_speed_km_s=max_speed)
    encounters = closest_approaches(sets, windows)
    if out is not None:
        write_csv(out, approaches.HEADER, approaches.approach_rows(sets, encounters))
        typer.echo(f"Wrote {out}", err=True)
    if as_json:
        typer.echo(to_json(approaches.screening_record(sets, windows, encounters, reports)), nl=False)
    else:
        typer.echo(approaches.screening_text(sets, windows, encounters))


def _nearest_sets(catalogue: Catalogue, time: np.datetime64) -> Catalogue:
    """For each object, the set whose epoch is nearest to ``time``."""
    import numpy as np

    order = np.lexsort((np.abs(catalogue.epoch - time), catalogue.norad_id))
    return catalogue.take(order[np.diff(catalogue.norad_id[order], prepend=-1) != 0])
