"""Calibrate detection on simulated break-ups in real catalogues.

    python -m benchmarks.calibration --validation DIR [--cache DIR] [--seed N] [--run N ...] [--verbose]

The tables go to standard output as Markdown, and progress to standard error.
"""

from __future__ import annotations

import argparse
import functools
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.calibration_events import RUNS, Run, prepare_run
from benchmarks.calibration_scoring import Outcome, Report, Stray, match, outcome_line, stray_line, stray_nature, tables


@functools.cache
def _search(file: Path, as_of: str, window_days: int) -> list[Report]:
    from puzzle.pipeline import detect

    return [Report.of(event) for event in detect(file, as_of=as_of, window_days=window_days).events]


def score_run(index: int, run: Run, validation: Path) -> tuple[list[Outcome], list[Stray]]:
    """Search one catalogue with the default settings, and judge the reports."""
    outcomes, left = match(run.injections, _search(run.file, run.as_of, run.window_days))
    alone = functools.partial(_search, validation / "catalogues" / run.background, run.as_of, run.window_days)
    return outcomes, [Stray(index, report, stray_nature(report, run.injections, alone)) for report in left]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--validation", type=Path, required=True, help="the folder that holds catalogues/")
    parser.add_argument("--cache", type=Path, help="keep the cases here; empty it when the simulation changes")
    parser.add_argument("--seed", type=int, default=0, help="another seed gives an independent set of events")
    parser.add_argument("--run", type=int, nargs="+", choices=range(len(RUNS)), help="only these runs, youngest first")
    parser.add_argument("--generate-only", action="store_true", help="fill the cache and search nothing")
    parser.add_argument("--verbose", action="store_true", help="a line for each event and each stray report")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    outcomes: list[Outcome] = []
    strays: list[Stray] = []
    with tempfile.TemporaryDirectory() as scratch:
        for index in arguments.run or range(len(RUNS)):
            start = time.perf_counter()
            run = prepare_run(index, arguments.seed, arguments.validation, arguments.cache or Path(scratch))
            if not arguments.generate_only:
                judged, left = score_run(index, run, arguments.validation)
                outcomes += judged
                strays += left
                if arguments.verbose:
                    print(*map(outcome_line, judged), *map(stray_line, left), "", sep="\n", flush=True)
            seconds = time.perf_counter() - start
            print(f"run {index}: {run.background}, {run.window_days} days, {seconds:.0f} s", file=sys.stderr)
    if outcomes:
        print(tables(outcomes, strays))


if __name__ == "__main__":
    main()
