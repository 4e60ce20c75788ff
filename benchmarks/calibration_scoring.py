"""Match what a search reports with what was injected, and tabulate the outcome as Markdown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.calibration_events import AGE_BANDS_DAYS, Injection
from puzzle.events import Event
from puzzle.orbits.time import iso, seconds_between

_SIZE_BANDS = ((4, 5), (6, 9), (10, 29), (30, 99), (100, 500))
_PARENT_VERDICTS = ("all named", "one of two named", "not named", "rightly none", "wrong")
_KIND_VERDICTS = ("right", "undecided", "wrong")
_SPLIT = "a second report of an injected event"
_KNOWN = "also reported for the background alone (real break-ups among them)"
_FALSE = "neither"


class Report(NamedTuple):
    """What is scored of a reported event."""

    epoch: np.datetime64
    sigma_s: float
    kind: str
    fragments: frozenset[int]
    parents: frozenset[int]

    @classmethod
    def of(cls, event: Event) -> Report:
        members = frozenset(event.fragments.norad_id.tolist())
        return cls(event.epoch, event.epoch_sigma_s, event.kind, members, frozenset(event.parents))


class Match(NamedTuple):
    """How good the report of an injected event is."""

    error_s: float
    sigma_s: float
    recall: float
    precision: float
    #: One of `_PARENT_VERDICTS`, and one of `_KIND_VERDICTS`.
    parents: str
    kind: str
    #: The parents that the report names.
    named: frozenset[int]

    def within(self, sigmas: float) -> bool:
        return abs(self.error_s) <= sigmas * self.sigma_s


@dataclass(frozen=True)
class Outcome:
    """An injected event, found or missed."""

    injection: Injection
    match: Match | None

    @property
    def size(self) -> int:
        return len(self.injection.truth.fragments)

    @property
    def age_days(self) -> float:
        return self.injection.truth.age_days


class Stray(NamedTuple):
    """A report that matches no injected event."""

    run: int
    report: Report
    nature: str


def same_cloud(first: Collection[int], second: Collection[int]) -> bool:
    """Whether the members in common are at least half of either group."""
    shared = len(set(first) & set(second))
    return shared > 0 and 2 * shared >= min(len(first), len(second))


def match(injections: Sequence[Injection], reports: Sequence[Report]) -> tuple[list[Outcome], list[Report]]:
    """Pair events and reports one to one by their members, largest overlap first. Also the reports left over."""
    pairs = [
        (len(report.fragments.intersection(injection.truth.fragments)), event, index)
        for event, injection in enumerate(injections)
        for index, report in enumerate(reports)
        if same_cloud(report.fragments, injection.truth.fragments)
    ]
    chosen: dict[int, int] = {}
    for _, event, index in sorted(pairs, reverse=True):
        if event not in chosen and index not in chosen.values():
            chosen[event] = index
    outcomes = [
        Outcome(injection, _judge(injection, reports[chosen[event]]) if event in chosen else None)
        for event, injection in enumerate(injections)
    ]
    return outcomes, [report for index, report in enumerate(reports) if index not in chosen.values()]


def stray_nature(report: Report, injections: Iterable[Injection], alone: Callable[[], Sequence[Report]]) -> str:
    """Why a report is left over. ``alone`` searches the background without injections, and is called only if needed."""
    if any(same_cloud(report.fragments, injection.truth.fragments) for injection in injections):
        return _SPLIT
    return _KNOWN if any(same_cloud(report.fragments, other.fragments) for other in alone()) else _FALSE


def _judge(injection: Injection, report: Report) -> Match:
    truth = injection.truth
    shared = len(report.fragments.intersection(truth.fragments))
    parents = set(truth.parents)
    if report.parents - parents:
        named = "wrong"
    elif report.parents:
        named = "all named" if report.parents == parents else "one of two named"
    else:
        named = "not named" if parents else "rightly none"
    return Match(
        error_s=float(seconds_between(truth.epoch, report.epoch)),
        sigma_s=report.sigma_s,
        recall=shared / len(truth.fragments),
        # A parent's remnant among the fragments is no mistake.
        precision=shared / len(report.fragments - parents),
        parents=named,
        kind=_kind_verdict(report.kind, truth.kind),
        named=report.parents,
    )


def _kind_verdict(reported: str, true: str) -> str:
    if reported == "breakup":
        return "undecided"
    return "right" if reported == true else "wrong"


def tables(outcomes: Sequence[Outcome], strays: Sequence[Stray]) -> str:
    """All the figures of the calibration."""
    ages = {f"{a:g}–{b:g} days": [o for o in outcomes if a < o.age_days <= b] for a, b in AGE_BANDS_DAYS}
    groups = {
        **ages,
        **_grouped(outcomes, lambda event: event.region),
        **_grouped(outcomes, lambda event: "no names or designators" if event.anonymous else "with designators"),
        "all": list(outcomes),
    }
    by_size = [
        [f"{a}–{b}", *(_found([o for o in group if a <= o.size <= b]) for group in [*ages.values(), outcomes])]
        for a, b in _SIZE_BANDS
    ]
    listings = _grouped(outcomes, lambda event: event.truth.bodies[0].listed)
    accuracy = ["Found", "Epoch error, median / 90 %, s", "Within 1 σ", "Within 3 σ", "Mean recall", "Mean precision"]
    natures = Counter(stray.nature for stray in strays)
    sections = {
        "Targets": _table(["Target", "Measured", "Met"], _targets(outcomes)),
        "Events found, by size and age": _table(["Fragments", *ages, "all"], by_size),
        "Accuracy": _table(["Events", *accuracy], [[name, *_accuracy(group)] for name, group in groups.items()]),
        "Parents of the events found": _verdicts("First parent's sets", listings, _PARENT_VERDICTS, "parents"),
        "Kind of the events found": _verdicts("Truth", _grouped(outcomes, _cause), _KIND_VERDICTS, "kind"),
        "Reports that match no injected event": _table(
            ["The report is", "Count"], [[nature, natures[nature]] for nature in (_SPLIT, _KNOWN, _FALSE)]
        ),
    }
    return "\n\n".join(f"### {title}\n\n{table}" for title, table in sections.items())


def outcome_line(outcome: Outcome) -> str:
    """One event and what became of it."""
    event = outcome.injection
    truth = outcome.injection.truth
    found = outcome.match
    bodies = " + ".join(f"{body.norad_id} {body.listed} ({len(body.fragments)})" for body in truth.bodies)
    line = (
        f"{event.label:>5} {event.region:8} r={np.linalg.norm(truth.position_km):5.0f} km {truth.age_days:5.1f} d "
        f"{'anonymous' if event.anonymous else 'named':9} {truth.kind:9} {bodies}: "
    )
    if found is None:
        return line + "MISSED"
    return line + (
        f"{found.error_s:+.1f} ± {found.sigma_s:.1f} s{'' if found.within(3.0) else ' BEYOND 3 σ'}, recall "
        f"{found.recall:.2f}, precision {found.precision:.2f}, parents {found.parents} {sorted(found.named)}, "
        f"kind {found.kind}"
    )


def stray_line(stray: Stray) -> str:
    """One report that matches no event."""
    members = sorted(stray.report.fragments)
    return f"run {stray.run}: stray at {iso(stray.report.epoch)}, {len(members)} members {members[:8]}: {stray.nature}"


def _cause(event: Injection) -> str:
    families = sum(bool(body.fragments) for body in event.truth.bodies)
    return "explosion" if event.truth.kind == "explosion" else f"collision, {('one cloud', 'two clouds')[families - 1]}"


def _grouped(outcomes: Iterable[Outcome], key: Callable[[Injection], str]) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome.injection), []).append(outcome)
    return dict(sorted(groups.items()))


def _matches(outcomes: Iterable[Outcome]) -> list[Match]:
    return [outcome.match for outcome in outcomes if outcome.match is not None]


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)} ({100 * sum(flags) / len(flags):.1f} %)" if flags else "–"


def _found(outcomes: Iterable[Outcome]) -> str:
    return _share([outcome.match is not None for outcome in outcomes])


def _accuracy(outcomes: Sequence[Outcome]) -> list[str]:
    found = _matches(outcomes)
    if not found:
        return [_found(outcomes), *["–"] * 5]
    median, tail = np.percentile([abs(one.error_s) for one in found], [50, 90])
    return [
        _found(outcomes),
        f"{median:,.1f} / {tail:,.1f}",
        *(f"{100 * np.mean([one.within(sigmas) for one in found]):.0f} %" for sigmas in (1.0, 3.0)),
        f"{np.mean([one.recall for one in found]):.2f}",
        f"{np.mean([one.precision for one in found]):.2f}",
    ]


def _verdicts(title: str, groups: dict[str, list[Outcome]], verdicts: Sequence[str], field: str) -> str:
    counts = {name: Counter(getattr(one, field) for one in _matches(group)) for name, group in groups.items()}
    counts["all"] = sum(counts.values(), Counter())
    return _table([title, *verdicts], [[name, *(count[v] for v in verdicts)] for name, count in counts.items()])


def _targets(outcomes: Sequence[Outcome]) -> list[list[str]]:
    found = _matches(outcomes)
    detected = [outcome.match is not None for outcome in outcomes if outcome.size >= 10 and outcome.age_days <= 30.0]
    covered = [one.within(3.0) for one in found]
    wrong = [one.parents == "wrong" for one in found]

    def share(flags: list[bool]) -> float:
        return sum(flags) / max(len(flags), 1)

    rows = (
        ("95 % of events with 10 or more fragments, up to 30 days old, found", detected, share(detected) >= 0.95),
        ("97 % of the events found within 3 σ of the true epoch", covered, share(covered) >= 0.97),
        ("Under 1 % of the events found with a wrong parent", wrong, share(wrong) < 0.01),
    )
    return [[target, _share(flags), "yes" if flags and met else "no"] for target, flags, met in rows]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])
