"""What the orbits and the labels say against a statement, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from puzzle.detection import priors
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.stated.statements import Premise, rows_of
from puzzle.detection.verdict import is_claimed
from puzzle.events import Event
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, days_between, iso, seconds_between


def against_epoch(premise: Premise, measured: Event | None, converges_then: bool) -> Iterator[str]:
    """``measured`` is the event as the orbits alone give it."""
    if premise.epoch is None:
        return
    if measured and not premise.agrees_with(measured.epoch, measured.epoch_sigma_s):
        joint_sigma_s = np.hypot(measured.epoch_sigma_s, premise.epoch_sigma_s)
        sigmas = abs(seconds_between(premise.epoch, measured.epoch)) / joint_sigma_s
        found = f"{_minute(measured.epoch)}, which is {sigmas:,.0f} sigmas from it"
        yield f"The orbits speak against the stated epoch: they give {found}."
    elif not converges_then:
        yield "The orbits do not bear out the stated epoch: the pieces do not converge then."


def against_parents(
    premise: Premise, finding: Finding | None, measured: Event | None, estimator: Estimator
) -> Iterator[str]:
    """``finding`` is that of the stated event's pieces, if it has any."""
    for number in premise.parents:
        rows = rows_of([number], estimator.population)
        probability = parent_probability(number, finding, measured, estimator)
        if not len(rows):
            yield f"The stated parent {number} has no element set here, so the orbits cannot check it."
        elif finding and probability < priors.OBJECTION_PROBABILITY:
            figures = _differences(int(rows[0]), finding, estimator)
            yield f"The search makes the stated parent {number} {_percent(probability)} likely. {figures}".strip()


def parent_probability(number: int, finding: Finding | None, measured: Event | None, estimator: Estimator) -> float:
    """As the event lists it, or else by the convergence alone. It is NaN without pieces, or without a set."""
    if finding is None or number not in estimator.population.sets.norad_id:
        return np.nan
    candidates = measured.parent_candidates if measured else ()
    if listed := [each.probability for each in candidates if each.norad_id == number]:
        return max(listed)
    is_stated = estimator.population.sets.norad_id[finding.candidates] == number
    return float(finding.parent_probability[is_stated].sum())


def against_fragments(
    premise: Premise, event: Event, finding: Finding | None, measured: Event | None, estimator: Estimator
) -> Iterator[str]:
    """``event`` follows the statement, and ``finding`` has the members' probabilities without it."""
    event_day = days_between(estimator.population.as_of, event.epoch)
    for number in premise.fragments:
        rows = rows_of([number], estimator.population)
        if not len(rows):
            yield f"The stated fragment {number} is left out: it has no element set here."
        elif estimator.population.origins.first_seen_day[rows[0]] < event_day:
            yield f"The stated fragment {number} is left out: it has an element set from before the event."
        elif number not in event.fragments.norad_id or finding is None:
            figures = _differences(int(rows[0]), finding, estimator) if finding else ""
            yield f"The stated fragment {number} is left out: it cannot have left the event. {figures}".strip()
        elif not (measured and number in measured.fragments.norad_id):
            probability = float(finding.probability[finding.rows == rows[0]].sum())
            if probability < priors.OBJECTION_PROBABILITY:
                figures = _differences(int(rows[0]), finding, estimator)
                yield f"The search makes the stated fragment {number} {_percent(probability)} likely. {figures}"


def other_breakups(premise: Premise, findings: Sequence[Finding], estimator: Estimator) -> Iterator[str]:
    """For a stated event without fragments: a wrong date would explain why it has none."""
    population = estimator.population
    launches = set(population.origins.launch[rows_of(premise.parents, population)].tolist()) - {0}
    for finding in findings:
        if finding.launch in launches and is_claimed(finding, estimator.settings):
            date = iso(after(population.as_of, finding.convergence.day * DAY_S))[:10]
            others = f"{len(finding.members):,} pieces of the parent's launch"
            yield f"Nothing is traced to the stated epoch, but {others} converge around {date}."


def _differences(row: int, finding: Finding, estimator: Estimator) -> str:
    """How an object differs from a cloud, in its orbit and in its launch."""
    pieces = np.setdiff1d(finding.members, [row])
    sentences = []
    if len(pieces) and np.isfinite(estimator.around.points[row]).all():
        speed_m_s = 1e3 * estimator.around.distances_km_s(np.array([row]), pieces)[0]
        sentences.append(f"It would take some {speed_m_s:,.0f} m/s to reach the nearest piece's orbit from its own.")
    launch = int(estimator.population.origins.launch[row])
    if launch and finding.launch and launch != finding.launch:
        own = launch_designator(launch)
        theirs = launch_designator(finding.launch)
        sentences.append(f"It is of launch {own}, and the pieces are filed under {theirs}.")
    return " ".join(sentences)


def _minute(time: np.datetime64) -> str:
    return f"{iso(time)[:16].replace('T', ' ')} UTC"


def _percent(probability: float) -> str:
    return "under 1 %" if probability < 0.01 else f"only {100 * probability:.0f} %"
