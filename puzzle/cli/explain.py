"""``puzzle explain``: how one object stands to the events and leads, and what decided."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from puzzle.cli.options import AsJson, IgnoreChecksums, ObjectFiles, SpaceWeatherFile, check_out_folder
from puzzle.errors import PuzzleError


def explain(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The catalogue number of any object.")],
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="The element sets that were searched.")
    ] = None,
    events: Annotated[Path | None, typer.Option(metavar="DIR", help="The results of `puzzle detect`.")] = None,
    workspace: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the sets, events and leads from a workspace.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a page with figures here.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Read no set from before this time.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Read no set from after this time.")] = None,
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    space_weather: SpaceWeatherFile = None,
    as_json: AsJson = False,
) -> None:
    """Say why an object is, or is not, a fragment or a parent."""
    from puzzle import explaining
    from puzzle.catalogue.reading import read
    from puzzle.records import to_json
    from puzzle.reports.explanation.explanation_files import page_name
    from puzzle.reports.explanation.explanation_text import explanation_text

    if workspace and (files or events or start or end or objects):
        raise PuzzleError("a workspace has its own sets and events: give no files, --events, --objects or dates")
    if not workspace and not (files and events):
        raise PuzzleError("give either the files that were searched with --events DIR, or --workspace DIR")
    if out:
        check_out_folder(out)
    source = read(files, start=start, end=end, ignore_checksums=ignore_checksums) if files else None
    document = explaining.explain(
        number, source, events=events, workspace=workspace, objects=objects, space_weather=space_weather, out=out
    )
    if as_json:
        sys.stderr.writelines(f"{warning}\n" for warning in document["warnings"])
        sys.stdout.write(to_json(document))
    else:
        print(explanation_text(document))
        if out:
            print(f"\nPage: {out / page_name(document)}")
