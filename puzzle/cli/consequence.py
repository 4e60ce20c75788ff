"""``puzzle consequence``: what a collision would leave behind, by Lechtenberg's method."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from puzzle.cli.options import AsJson, check_out_folder
from puzzle.errors import PuzzleError, check_range

if TYPE_CHECKING:
    from puzzle.aftermath.consequence.collision import Criteria
    from puzzle.aftermath.mass import MassModel
    from puzzle.numerics.arrays import Floats


def consequence(
    messages: Annotated[
        list[Path] | None, typer.Argument(metavar="CDM", help="Conjunction data messages, or folders of them.")
    ] = None,
    primary_mass: Annotated[
        float | None,
        typer.Option(
            metavar="KG", help="The primary's mass. With messages it is 2,000, unless they or a table give it."
        ),
    ] = None,
    secondary_mass: Annotated[
        float | None, typer.Option(metavar="KG", help="The secondary's mass. Without it, --rcs gives an estimate.")
    ] = None,
    speed: Annotated[float | None, typer.Option(metavar="KM_S", help="The relative speed.")] = None,
    threshold: Annotated[float, typer.Option(metavar="J_G", help="More energy than this is catastrophic.")] = 40.0,
    min_size: Annotated[float, typer.Option(metavar="M", help="The least size of a piece that counts.")] = 0.05,
    printed_form: Annotated[
        bool, typer.Option("--printed-form", help="Use the paper's uncorrected non-catastrophic mass.")
    ] = False,
    rcs: Annotated[float | None, typer.Option(metavar="M2", help="The secondary's median radar cross section.")] = None,
    ballistic: Annotated[float | None, typer.Option(metavar="M2_KG", help="The secondary's Cd·A/m.")] = None,
    bstar: Annotated[float | None, typer.Option(metavar="PER_RADIUS", help="Or its B*.")] = None,
    height: Annotated[
        float | None, typer.Option(metavar="KM", help="The perigee height, to correct B* for SGP4's atmosphere.")
    ] = None,
    ballistic_sigma: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The relative sigma of Cd·A/m or B*; 0.2 by default.")
    ] = None,
    frequency: Annotated[float, typer.Option(metavar="MHZ", help="The radar's frequency.")] = 2000.0,
    drag: Annotated[str, typer.Option(metavar="CD", help="The drag coefficient: a number, sphere or cuboid.")] = "2.7",
    drag_sigma: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Its relative sigma: 0.1, or 0.05 for a sphere or cuboid.")
    ] = None,
    temperature: Annotated[
        float | None, typer.Option(metavar="K", help="The exospheric temperature, for a cuboid; 981 by default.")
    ] = None,
    quantile: Annotated[float, typer.Option(metavar="Q", help="The quantile of an estimated mass to use.")] = 0.999,
    samples: Annotated[int, typer.Option(metavar="N", help="Draws for an estimate.")] = 100_000,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same estimate.")] = 0,
    objects: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A table of masses or cross sections, for messages.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write consequence.html, and conjunctions.csv for messages.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say whether a collision would be catastrophic, and rank conjunctions.

    Give conjunction data messages, or two masses and a speed. With --rcs and --ballistic or --bstar, the secondary's
    mass is estimated; given alone, they print that estimate.
    """
    from puzzle.aftermath.consequence.collision import Criteria
    from puzzle.records import to_json

    check_out_folder(out)
    method = _Method(
        Criteria(threshold, min_size, printed_form),
        _mass_model(frequency, drag, drag_sigma, temperature, samples),
        quantile,
        seed,
    )
    drag_terms = {"ballistic": ballistic, "bstar": bstar, "height": height, "ballistic-sigma": ballistic_sigma}
    if messages:
        _refuse({"secondary-mass": secondary_mass, "speed": speed, "rcs": rcs, **drag_terms}, "with messages")
        document, text = _triage(messages, objects, primary_mass, method, out)
    else:
        _refuse({"objects": objects or None}, "without messages")
        if rcs is None:
            _refuse(drag_terms, "without --rcs")
        else:
            _refuse({"secondary-mass": secondary_mass}, "with --rcs, which estimates it")
        draws = None if rcs is None else method.draw(rcs, _ballistic_m2_kg(ballistic, bstar, height), ballistic_sigma)
        document, text = _one_collision(primary_mass, secondary_mass, speed, draws, method, out)
    typer.echo(to_json(document | {"settings": dataclasses.asdict(method)}) if as_json else text, nl=not as_json)


@dataclasses.dataclass(frozen=True)
class _Method:
    """The options that every mode of the command shares. The JSON output has them as its settings."""

    criteria: Criteria
    mass_model: MassModel
    quantile: float
    seed: int

    def __post_init__(self) -> None:
        from puzzle.aftermath.mass import QUANTILE_RANGE

        check_range("the quantile", self.quantile, QUANTILE_RANGE)

    def draw(self, rcs_m2: float, ballistic_m2_kg: float, relative_sigma: float | None) -> Floats:
        import numpy as np

        from puzzle.aftermath.mass import sample_mass_kg

        # NASA CARA's default where no covariance is known.
        relative_sigma = 0.2 if relative_sigma is None else relative_sigma
        check_range("--ballistic-sigma", relative_sigma, (0.0, 10.0))
        rng = np.random.default_rng(self.seed)
        return sample_mass_kg(rcs_m2, ballistic_m2_kg, relative_sigma * ballistic_m2_kg, self.mass_model, rng)


def _refuse(options: dict[str, Any], circumstance: str) -> None:
    """An option that would be ignored is a misunderstanding."""
    for name, value in options.items():
        if value is not None:
            raise PuzzleError(f"--{name} cannot be used {circumstance}")


def _mass_model(frequency: float, drag: str, sigma: float | None, temperature: float | None, samples: int) -> MassModel:
    from puzzle.aftermath import mass
    from puzzle.environment.atmosphere import Atmosphere

    if drag == "cuboid":
        kelvin = Atmosphere().exospheric_temperature_k if temperature is None else temperature
        coefficient = mass.cuboid_drag_coefficient(kelvin)
    else:
        _refuse({"temperature": temperature}, "without --drag cuboid")
        try:
            coefficient = mass.SPHERE_DRAG_COEFFICIENT if drag == "sphere" else float(drag)
        except ValueError:
            raise PuzzleError(f"--drag must be a number, sphere or cuboid, not {drag!r}") from None
    if sigma is None:
        sigma = mass.KNOWN_SHAPE_DRAG_SIGMA if drag in {"sphere", "cuboid"} else mass.MassModel.drag_sigma
    return mass.MassModel(frequency, coefficient, sigma, samples)


def _ballistic_m2_kg(ballistic_m2_kg: float | None, bstar: float | None, height_km: float | None) -> float:
    from puzzle.environment.bstar import DRAG_HEIGHTS_KM, TEXTBOOK_BALLISTIC_PER_BSTAR, circular_ballistic_m2_kg

    if ballistic_m2_kg is not None:
        _refuse({"bstar": bstar, "height": height_km}, "with --ballistic")
        return ballistic_m2_kg
    if bstar is None:
        raise PuzzleError("--rcs needs --ballistic or --bstar")
    if not bstar > 0.0:
        raise PuzzleError(f"a B* of {bstar} says nothing about mass: it must be positive")
    if height_km is None:
        typer.echo("Without --height, a mass from B* is typically ten times too high or more.", err=True)
        return TEXTBOOK_BALLISTIC_PER_BSTAR * bstar
    check_range("--height", height_km, DRAG_HEIGHTS_KM, "km")
    return circular_ballistic_m2_kg(bstar, height_km)


def _one_collision(
    primary_kg: float | None,
    secondary_kg: float | None,
    speed_km_s: float | None,
    draws_kg: Floats | None,
    method: _Method,
    out: Path | None,
) -> tuple[dict[str, Any], str]:
    """One collision, or a mass estimate alone."""
    from puzzle.aftermath.consequence.collision import consequence
    from puzzle.aftermath.mass import mass_quantiles_kg
    from puzzle.reports.aftermath.consequence_text import collision_text

    document: dict[str, Any] = {"secondary_mass_kg": secondary_kg}
    if draws_kg is not None:
        masses = mass_quantiles_kg(draws_kg, method.quantile)
        secondary_kg = masses[method.quantile]
        document["secondary_mass_kg"] = secondary_kg
        document["mass_quantiles"] = [{"quantile": quantile, "mass_kg": kg} for quantile, kg in masses.items()]
    if secondary_kg is not None and primary_kg is not None and speed_km_s is not None:
        outcome = consequence(primary_kg, secondary_kg, speed_km_s, method.criteria)
        document = outcome.summary() | {"primary_mass_kg": primary_kg, "speed_km_s": speed_km_s} | document
        if draws_kg is not None:
            outcomes = consequence(primary_kg, draws_kg, speed_km_s, method.criteria)
            document["catastrophic_probability"] = float(outcomes.catastrophic.mean())
    elif draws_kg is None or primary_kg is not None or speed_km_s is not None:
        raise PuzzleError("give conjunction data messages, or --primary-mass, --speed and --secondary-mass or --rcs")
    if out:
        from puzzle.reports.charts import consequence_charts

        figures = [] if draws_kg is None else [consequence_charts.mass_figure(draws_kg, method.quantile)]
        if secondary_kg is not None and speed_km_s is not None:
            figures.append(consequence_charts.pieces_by_primary_mass(secondary_kg, speed_km_s, method.criteria))
        _write_page(out, figures)
    return document, collision_text(document, method.criteria, method.quantile)


def _triage(
    paths: list[Path], tables: list[Path] | None, primary_kg: float | None, method: _Method, out: Path | None
) -> tuple[dict[str, Any], str]:
    from puzzle.aftermath.consequence.triage import triage
    from puzzle.catalogue.cdm import read_conjunctions
    from puzzle.catalogue.object_tables import read_objects
    from puzzle.cli.input_warnings import warn_about
    from puzzle.records import is_simulated, plain
    from puzzle.reports.aftermath.consequence_text import triage_text
    from puzzle.reports.tables.csv_tables import write_csv

    conjunctions, reports = read_conjunctions(paths)
    table, table_reports = read_objects(tables) if tables else (None, ())
    warn_about(reports + table_reports)
    rows = triage(
        conjunctions,
        table,
        primary_mass_kg=primary_kg,
        criteria=method.criteria,
        model=method.mass_model,
        quantile=method.quantile,
        seed=method.seed,
    )
    records = [{"rank": None if row.missing else rank, **row.summary()} for rank, row in enumerate(rows, 1)]
    simulated = is_simulated(record["secondary_name"] for record in records)
    if out:
        from puzzle.reports.charts.consequence_charts import triage_figures

        cells = [list((record | {"missing": " and ".join(record["missing"])}).values()) for record in records]
        typer.echo(f"Wrote {write_csv(out / 'conjunctions.csv', list(records[0]), cells)}", err=True)
        figures = [] if rows[0].missing else list(triage_figures(rows, method.criteria).values())
        _write_page(out, figures, " (simulated data)" if simulated else "")
    document = {"conjunctions": records, "simulated": simulated, "inputs": plain(reports + table_reports)}
    return document, triage_text(records, method.criteria, method.quantile)


def _write_page(directory: Path, figures: list[Any], label: str = "") -> None:
    from puzzle.reports.page import write_figures

    title = f"Collision consequence{label}" if figures else "No conjunction has a secondary's mass: nothing to draw"
    typer.echo(f"Wrote {write_figures(directory / 'consequence.html', title, figures)}", err=True)
