"""``puzzle identify``: the launches that unclassified objects may come from."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from puzzle.cli.options import AsJson, IgnoreChecksums, check_out_folder


def identify(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="A whole catalogue: files, folders, or - for input.")
    ],
    number: Annotated[
        list[int] | None,
        typer.Option(
            "--object", metavar="NUMBER", help="Identify this object, even if it is labelled. May be repeated."
        ),
    ] = None,
    audit: Annotated[bool, typer.Option("--audit", help="List the debris whose orbit contradicts its label.")] = False,
    objects: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="SATCAT or GCAT table, for names, designators and types.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("puzzle-out"),
    ignore_checksums: IgnoreChecksums = False,
    as_json: AsJson = False,
) -> None:
    """Say which launch each object without a designator may come from."""
    from puzzle import unknowns
    from puzzle.catalogue.reading import read
    from puzzle.records import to_json

    check_out_folder(out)
    reading = read(files, ignore_checksums=ignore_checksums)
    found = unknowns.identify(reading, number or None, audit=audit, objects=objects or None)
    table, _, page = found.write(out)
    if as_json:
        sys.stderr.writelines(f"{warning}\n" for warning in found.document["warnings"])
        sys.stdout.write(to_json(found.document))
    else:
        print(f"{found}\n\nTable: {table}\nPage: {page}")
