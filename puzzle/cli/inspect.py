"""``puzzle inspect``: what a file holds, before anything is searched."""

from pathlib import Path
from typing import Annotated

import typer

from puzzle.cli.options import AsJson, IgnoreChecksums


def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Element sets or object tables: files, folders, archives, or - for input."
        ),
    ],
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Leave out sets with earlier epochs.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Leave out sets with later epochs.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every refused record, filtered set and jump.")
    ] = False,
    ignore_checksums: IgnoreChecksums = False,
    as_json: AsJson = False,
) -> None:
    """Say what was read, refused and filtered, and why."""
    from puzzle.catalogue.checks import DateRange
    from puzzle.catalogue.inventory import take_inventory
    from puzzle.catalogue.prefilter import PrefilterSettings
    from puzzle.records import to_json
    from puzzle.reports.inspection import inspection_record, inspection_text

    inventory = take_inventory(files, DateRange.between(start, end), checksums=not ignore_checksums)
    record = inspection_record(inventory, PrefilterSettings(), everything)
    typer.echo(to_json(record).rstrip() if as_json else inspection_text(record, everything))
