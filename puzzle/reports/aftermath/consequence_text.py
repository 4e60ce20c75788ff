"""The consequence of collisions, for the terminal."""

from collections.abc import Sequence

from puzzle.aftermath.consequence.collision import Criteria
from puzzle.numerics.rounding import rough
from puzzle.records import Record, is_simulated
from puzzle.text.wording import count, percent

#: What follows a mass that was not given, by its source.
_MARKS = {"estimated": "~", "assumed": "?"}


def collision_text(document: Record, criteria: Criteria, quantile: float) -> str:
    """The verdict on one collision, and the estimate of its secondary's mass: whichever the document holds."""
    lines = []
    if "catastrophic" in document:
        lines += [
            f"{'Catastrophic' if document['catastrophic'] else 'Not catastrophic'}: "
            f"{document['specific_energy_j_g']:,.1f} J/g against a threshold of {criteria.threshold_j_g:g} J/g.",
            f"{count(document['fragments'], 'piece')} of {100 * criteria.min_size_m:g} cm or more, "
            f"from {rough(document['mass_involved_kg'], 4)} kg broken up.",
        ]
    if "catastrophic_probability" in document:
        lines.append(
            "Chance that it is catastrophic, given the doubt about the mass: "
            f"{percent(document['catastrophic_probability'])}."
        )
    if "mass_quantiles" in document:
        lines.append("The secondary's mass, by quantile:")
        for row in document["mass_quantiles"]:
            used = "  (used)" if row["quantile"] == quantile and "catastrophic" in document else ""
            lines.append(f"  {100 * row['quantile']:6g} % {rough(row['mass_kg'], 3):>10} kg{used}")
    return "\n".join(lines)


def triage_text(records: Sequence[Record], criteria: Criteria, quantile: float) -> str:
    """The tally, then a line for each conjunction."""
    unjudged = sum(bool(record["missing"]) for record in records)
    catastrophic = sum(bool(record["catastrophic"]) for record in records)
    lines = [
        f"{count(len(records), 'conjunction')}: {catastrophic:,} would be catastrophic, "
        f"{len(records) - catastrophic - unjudged:,} would not, {unjudged:,} cannot be judged.",
        "",
        f"{'rank':>4}  {'closest approach':16} {'primary':>8} {'kg':>8}  {'secondary':>9} {'kg':>8}  {'km/s':>6} "
        f"{'Pc':>7} {'pieces':>7}",
        *map(_line, records),
        "",
        f"Pieces are of {100 * criteria.min_size_m:g} cm or more. ~ is the {100 * quantile:g} % quantile of an "
        "estimated mass; ? is assumed.",
    ]
    if any("radar cross section" in record["missing"] for record in records):
        lines.append("A missing cross section, or the mass itself, can come from a table: add --objects FILE.")
    if is_simulated(record["secondary_name"] for record in records):
        lines.insert(0, "SIMULATED DATA")
    return "\n".join(lines)


def _line(record: Record) -> str:
    probability = "" if record["collision_probability"] is None else f"{record['collision_probability']:.0e}"
    if record["missing"]:
        outcome = f"{'':7}  missing: {' and '.join(record['missing'])}"
    else:
        outcome = f"{record['fragments']:7,}{'  catastrophic' if record['catastrophic'] else ''}"
    return (
        f"{record['rank'] or '-':>4}  {record['tca'][:16]} {_body(record, 'primary', 8)} "
        f"{_body(record, 'secondary', 9)} {record['speed_km_s']:6.2f} {probability:>7} {outcome}"
    )


def _body(record: Record, role: str, width: int) -> str:
    mass = "" if record[f"{role}_mass_kg"] is None else rough(record[f"{role}_mass_kg"], 3)
    return f"{record[role] or 'unknown':>{width}} {mass:>8}{_MARKS.get(record[f'{role}_mass_source'], ' ')}"
