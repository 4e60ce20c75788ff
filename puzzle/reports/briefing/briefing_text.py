"""The facts that a briefing adds to an event's time, place and odds, in plain words."""

import numpy as np

from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.numerics.rounding import rough
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.reports.briefing import cloud_orbits
from puzzle.text import event_text, wording

#: With fewer speeds than this, the slowest and the fastest say more than percentiles do.
_FEWEST_FOR_PERCENTILES = 10


def orbits(event: Record) -> list[tuple[int, str]]:
    """For each family, its index and the orbit of its body, with the source."""
    bodies = cloud_orbits.bodies(event)
    lines = []
    for row, family in enumerate(bodies.family.tolist()):
        heights = f"{bodies.perigee_height_km[row]:,.0f} by {bodies.apogee_height_km[row]:,.0f} km"
        shape = f"{heights}, {bodies.inclination_deg[row]:.1f}°, {bodies.period_min[row]:,.1f} min"
        lines.append((family, f"{shape}, {_source(event, family)}."))
    return lines


def _source(event: Record, family: int) -> str:
    parent = cloud_orbits.parent_with_orbit(event, family)
    if parent is None:
        return "the cloud's centre" if event["families"][family]["parent"] is None else "as traced to the event"
    epoch = parent["set_orbit"]["epoch"]
    timing = "after" if epoch > event["epoch"] else "before"
    return f"by its set of {epoch[:10]}, {timing} the event"


def expected(event: Record) -> tuple[str, str]:
    """How many fragments will be catalogued in the end, and a remark. No figure is below the count so far."""
    eventual = (event["assessment"] or {}).get("eventual_fragments")
    if not eventual:
        advice = "Until a fragment is catalogued, puzzle risk can model the cloud."
        return "Not estimated", "" if event["fragments"] else advice
    so_far = event_text.catalogued_so_far(event)
    low, median, high = (_rounded_count(eventual[key], so_far) for key in ("low", "median", "high"))
    remark = f"Catalogued fragments, median {median}. A modelled 80 % range; young clouds have ended far above theirs."
    return wording.span(low, high), remark


def _rounded_count(count: int, so_far: int) -> str:
    """A count as the assessment's sentences round it: one that is close to the count so far keeps its digits."""
    return rough(count) if count > 1.1 * so_far else f"{max(count, so_far):,}"


def speeds(event: Record) -> list[tuple[int, str, str]]:
    """For each family with fragments: its index, the median ejection speed, and the range."""
    lines = []
    for family in range(len(event["families"])):
        own = [piece["ejection_m_s"] for piece in event["fragment_details"] if piece["family"] == family]
        speeds_m_s = np.linalg.norm(np.array(own, np.float64).reshape(-1, 3), axis=1)
        speeds_m_s = speeds_m_s[np.isfinite(speeds_m_s)]
        if not len(speeds_m_s):
            continue
        least, low, median, high, most = np.quantile(speeds_m_s, [0.0, 0.1, 0.5, 0.9, 1.0])
        if len(speeds_m_s) >= _FEWEST_FOR_PERCENTILES:
            span = f"Eight in ten: {low:,.0f} to {high:,.0f}; fastest {most:,.0f}."
        elif len(speeds_m_s) > 1:
            span = f"From {least:,.0f} to {most:,.0f}."
        else:
            span = ""
        lines.append((family, f"Median {median:,.0f} m/s", span))
    return lines


def speed_basis(event: Record) -> str:
    """From what the speeds are measured."""
    doubt = " Rough, since the place on the orbit is unknown." if event["dated_by"] == "planes" else ""
    return f"Observed, from {event_text.ejection_origin(event)}.{doubt}"


def sets_used(event: Record, as_of: str | None) -> str:
    """What "today" rests on."""
    epochs = cloud_orbits.set_epochs(event, as_of)
    said = []
    if len(epochs):
        days = wording.span(iso(epochs.min())[:10], iso(epochs.max())[:10])
        said.append(f"Today: mean orbits, from sets of {days}.")
    if lacking := len(event["fragments"]) - len(epochs):
        said.append(
            f"Today leaves out {wording.count(lacking, 'fragment')} without a set from the last "
            f"{LOST_AFTER_DAYS:g} days of data: re-entered, lost, or missing from the input."
        )
    return " ".join(said)


def outlook(event: Record) -> str:
    """How long the fragments stay, and which satellite the modelled cloud threatens most."""
    assessment = event["assessment"] or {}
    said = (assessment.get("outlook") or {}).get("sentences", [])[:1]
    if exposed := (assessment.get("band") or {}).get("exposed"):
        said = [*said, f"In the model, the most exposed satellite is {wording.label(exposed[0])}."]
    return " ".join(said)
