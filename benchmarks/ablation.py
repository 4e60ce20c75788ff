"""What is lost on real break-ups without each module of the paper, and without each addition to it.

python -m benchmarks.ablation VALIDATION [PART ...]

Each part is switched off in turn. To keep that quick, a census catalogue is cut down to the launches that broke up, the
objects without designators, and the first pieces of launches, which date the numbers.
"""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import itertools
import json
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.verdicts import FAULTS, Known, census_cases, verdict
from puzzle import Catalogue, detect, pipeline, read
from puzzle.catalogue.prefilter import prefilter
from puzzle.detection import fitted, search
from puzzle.detection.convergence import second_sets
from puzzle.detection.proposals import clusters, cohorts
from puzzle.detection.refinement import Breakup
from puzzle.detection.seeds import encounters
from puzzle.orbits.time import instant, seconds_between

#: The cases whose clouds are days to weeks old.
_FRESH_CASES = ("iridium-2000", "iridium-first-six", "iridium-snapshot", "cosmos1408-15-days", "cz6a-2022")


class Case(NamedTuple):
    group: str
    sets: Catalogue
    as_of: str
    window_days: float
    known: list[Known]


def _no_prefilter() -> Any:
    def keep_all(catalogue, settings):
        found = prefilter(catalogue, settings)
        return found._replace(catalogue=catalogue.sorted(), jumps=found.jumps.take(slice(0)))

    return patch.object(pipeline, "prefilter", keep_all)


@contextlib.contextmanager
def _no_linkage() -> Iterator[None]:
    one_family = patch.object(encounters, "find_families", lambda orbits, _: np.zeros(len(orbits), np.int64))
    with one_family, patch.object(cohorts, "linked_families", lambda *_: []):
        yield


def _ratios_from_bstar() -> Any:
    """Every trial is the middle one, give or take a per cent."""
    trial_ratios = second_sets.trial_ratios

    def fixed(*given):
        ratios = trial_ratios(*given)
        trials = ratios.m2_kg[:, [ratios.m2_kg.shape[1] // 2]] * np.linspace(0.99, 1.01, ratios.m2_kg.shape[1])
        return ratios._replace(m2_kg=trials, log_sigma=np.full_like(trials, 0.01))

    return patch.object(second_sets, "trial_ratios", fixed)


def _no_phases() -> Any:
    return patch.object(fitted, "HISTORY_ERRORS", fitted.HISTORY_ERRORS._replace(phase_by_size=1e6))


PARTS: dict[str, Callable[[], Any]] = {
    "nothing": contextlib.nullcontext,
    "pre-filter": _no_prefilter,
    "encounters": lambda: patch.object(clusters, "find_bunches", lambda *_, **__: []),
    "single-linkage": _no_linkage,
    "path-crossings": lambda: patch.object(clusters, "pinch_seeds", lambda *_: []),
    "pinch-points": lambda: patch.object(search, "refine", lambda finding, *_: Breakup(finding, None)),
    "unknown-ratios": _ratios_from_bstar,
    "convergence-phases": _no_phases,
}


def cases(validation: Path) -> Iterator[Case]:
    for case in json.loads((validation / "cases.json").read_text()):
        if case["name"] in _FRESH_CASES:
            sets = read(validation / case["file"]).catalogue
            event = case["event"]
            known = Known(
                name=case["name"],
                epoch=instant(event["epoch"]),
                doubt_s=event["truth_sigma_s"],
                fragments=frozenset(event["fragments"]),
                parents=frozenset(event["parents"]),
            )
            yield Case("fresh", sets, case["as_of"], case["window_days"], [known])
            if case["name"] == "iridium-first-six":
                yield from _triples(sets, case, known)
    for case in census_cases(validation):
        if case["known"]:
            sets = _cut_down(read(case["file"]).catalogue, case["known"])
            yield Case("census", sets, case["as_of"], 365.0, case["known"])
            if large := [each for each in case["known"] if 10 <= len(each.fragments) < 100]:
                yield Case("unlabelled", _unlabelled(sets, case["known"], large), case["as_of"], 365.0, large)


def _triples(sets: Catalogue, case: dict[str, Any], known: Known) -> Iterator[Case]:
    """Both parents, with every choice of three of the fragments."""
    for kept in itertools.combinations(sorted(known.fragments), 3):
        few = sets.take(np.isin(sets.norad_id, [*kept, *known.parents]))
        yield Case("three pieces", few, case["as_of"], case["window_days"], [known._replace(fragments=frozenset(kept))])


def _cut_down(sets: Catalogue, known: list[Known]) -> Catalogue:
    launches = np.array([designator[:8] for designator in sets.designator])
    broken = launches[np.isin(sets.norad_id, [number for each in known for number in each.fragments])]
    first = np.array([designator[8:] == "A" for designator in sets.designator])
    return sets.take(np.isin(launches, broken) | first | (launches == ""))


def _unlabelled(sets: Catalogue, known: list[Known], hidden: list[Known]) -> Catalogue:
    """The ``hidden`` clouds without names or designators, and the other clouds left out."""
    is_hidden = np.isin(sets.norad_id, [number for each in hidden for number in each.fragments])
    is_fragment = np.isin(sets.norad_id, [number for each in known for number in each.fragments])
    blank = {name: np.where(is_hidden, "", getattr(sets, name)) for name in ("name", "designator")}
    return dataclasses.replace(sets, **blank).take(is_hidden | ~is_fragment)


def row(part: str, every: list[Case]) -> list[str]:
    """How many clouds of each group are dated, the worst error of the fresh ones, and the number of faulty reports."""
    dated = Counter()
    totals = Counter()
    errors_s = []
    faults = 0
    for case in every:
        with PARTS[part]():
            result = detect(case.sets, as_of=case.as_of, window_days=case.window_days)
        for known in case.known:
            outcome = verdict(known, result)
            totals[case.group] += 1
            dated[case.group] += outcome == "dated"
            faults += outcome in FAULTS
            if case.group == "fresh" and result.events:
                errors_s.append(min(abs(seconds_between(known.epoch, event.epoch)) for event in result.events))
    counts = [f"{dated[group]} of {totals[group]}" for group in ("fresh", "three pieces", "census", "unlabelled")]
    return [part, counts[0], f"{max(errors_s):,.0f}", *counts[1:], str(faults)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    every = list(cases(arguments.validation))
    print("| Without | Fresh clouds | Their worst error, s | Three pieces | Census | Unlabelled | Faults |")
    print("| --- |" + " ---: |" * 6)
    for part in arguments.parts or PARTS:
        print(f"| {' | '.join(row(part, every))} |", flush=True)


if __name__ == "__main__":
    main()
