"""``puzzle breakup``: the NASA Standard Breakup Model alone."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from puzzle.cli.options import AsJson, check_out_folder
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.breakup import Body, Breakup, Pieces

_TYPE_HELP = "payload (the default) or rocket-body."
_MinSize = Annotated[float, typer.Option(metavar="M", help="The smallest piece to count, in metres; at least 0.001.")]
_Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same cloud.")]
_Sample = Annotated[bool, typer.Option(help="Draw a cloud, or give the expected counts only.")]
_Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the cloud to pieces.csv there.")]


def explosion(
    mass: Annotated[float, typer.Option(metavar="KG", help="The parent's mass, which the fragments cannot exceed.")],
    parent_type: Annotated[
        str, typer.Option("--type", metavar="TYPE", help=_TYPE_HELP, show_default=False)
    ] = "payload",
    scale: Annotated[
        float, typer.Option(metavar="S", help="The model's scale factor S, which multiplies the number of pieces.")
    ] = 1.0,
    min_size: _MinSize = 0.1,
    seed: _Seed = 0,
    sample: _Sample = True,
    out: _Out = None,
    as_json: AsJson = False,
) -> None:
    """One body explodes."""
    from puzzle import breakup

    _run(breakup.explosion(_body(mass, parent_type), scale), min_size, seed if sample else None, out, as_json)


def collision(
    mass: Annotated[list[float], typer.Option(metavar="KG", help="The mass of a body. Give it twice, once for each.")],
    speed: Annotated[float, typer.Option(metavar="KM_S", help="The speed of impact.")],
    parent_type: Annotated[
        list[str] | None, typer.Option("--type", metavar="TYPE", help=f"{_TYPE_HELP} Once for both, or once for each.")
    ] = None,
    threshold: Annotated[
        float, typer.Option(metavar="J_G", help="The energy per gram from which a collision is catastrophic.")
    ] = 40.0,
    min_size: _MinSize = 0.1,
    seed: _Seed = 0,
    sample: _Sample = True,
    out: _Out = None,
    as_json: AsJson = False,
) -> None:
    """Two bodies collide."""
    from puzzle import breakup

    types = parent_type or ["payload"]
    if len(mass) != 2 or len(types) > 2:
        raise PuzzleError("a collision has two bodies: give --mass twice, and --type at most twice")
    event = breakup.collision(_body(mass[0], types[0]), _body(mass[1], types[-1]), speed, threshold)
    _run(event, min_size, seed if sample else None, out, as_json)


def _body(mass_kg: float, parent_type: str) -> Body:
    from puzzle.breakup import Body

    return Body(mass_kg, parent_type.lower().replace("-", " "))


def _run(event: Breakup, min_size_m: float, seed: int | None, out: Path | None, as_json: bool) -> None:
    """Without a seed no cloud is drawn."""
    import numpy as np

    from puzzle.breakup import sample_cloud
    from puzzle.records import to_json

    check_out_folder(out)
    if out and seed is None:
        raise PuzzleError("--out writes the sampled cloud, so it cannot go with --no-sample")
    document = event.summary(min_size_m) | {"seed": seed, "cloud": None}
    if seed is not None:
        try:
            cloud = sample_cloud(event, min_size_m, np.random.default_rng(seed))
        except PuzzleError as error:
            raise PuzzleError(f"{error}, or add --no-sample for the expected counts alone") from None
        document["cloud"] = cloud.summary()
        if out:
            _write(out, cloud.pieces)
    typer.echo(to_json(document) if as_json else _text(document), nl=not as_json)


def _write(directory: Path, pieces: Pieces) -> None:
    from puzzle.reports.tables.csv_tables import write_csv

    columns = {
        "body": pieces.body,
        "size_m": pieces.size_m,
        "area_m2": pieces.area_m2,
        "area_to_mass_m2_kg": pieces.area_to_mass_m2_kg,
        "mass_kg": pieces.mass_kg,
        "speed_m_s": pieces.speed_m_s,
        **{f"ejection_{axis}_m_s": column for axis, column in zip("xyz", pieces.ejection_m_s.T, strict=True)},
        "remnant": pieces.remnant,
    }
    rows = ([column.item(row) for column in columns.values()] for row in range(len(pieces)))
    typer.echo(f"Wrote {write_csv(directory / 'pieces.csv', list(columns), rows)}", err=True)


def _text(document: dict[str, Any]) -> str:
    if document["kind"] == "explosion":
        lines = [f"Explosion of {document['mass_involved_kg']:,g} kg, with the scale factor S = {document['scale']:g}."]
    else:
        lines = [
            f"{'Catastrophic' if document['catastrophic'] else 'Non-catastrophic'} collision: "
            f"{document['specific_energy_j_g']:,.1f} J/g, {document['energy_j'] / 1e6:,.1f} MJ, "
            f"{document['mass_involved_kg']:,g} kg broken up."
        ]
    counts = {row["min_size_m"]: row["count"] for row in document["expected_by_size"]}
    counts[document["min_size_m"]] = document["expected_count"]
    lines += [
        "Expected pieces:",
        *(f"  {count:>13,.0f} of {size:g} m or more" for size, count in sorted(counts.items())),
    ]
    if cloud := document["cloud"]:
        lines += [
            f"Modelled cloud from {document['min_size_m']:g} m up, seed {document['seed']}:",
            f"  {cloud['sampled_count']:>13,} fragments, {cloud['sampled_mass_kg']:,.1f} kg",
            f"  {cloud['remnant_count']:>13,} remnants, {cloud['remnant_mass_kg']:,.1f} kg",
            f"  {cloud['discarded_count']:>13,} discarded as too heavy or too large for their parent",
            f"  Smaller pieces hold the other {cloud['unsampled_mass_kg']:,.1f} kg.",
        ]
    return "\n".join(lines)
