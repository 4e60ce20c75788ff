"""Simulated clouds like the census's small ones, injected into real catalogues and judged as the census judges.

python -m benchmarks.small_clouds VALIDATION [--seed N]
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.calibration_events import BACKGROUNDS, Background, draw_target, exploding, inject, possible_parents
from benchmarks.verdicts import FAULTS, Known, verdict
from puzzle import detect, read
from puzzle.catalogue.columns import Catalogue
from puzzle.detection.priors import Interval
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant

#: As in the census: three in four are in low orbit, counts are mostly under ten, and ages are even over the year.
_REGIONS = ("LEO",) * 15 + ("transfer",) * 4 + ("GEO",)
_COUNTS = Interval(low=4, high=29)
_AGES_DAYS = Interval(low=25.0, high=345.0)


def with_clouds(background: Background, validation: Path, rng: np.random.Generator) -> tuple[Catalogue, list[Known]]:
    """A real catalogue with one cloud for each of the regions. Every parent has only a set from after its event."""
    catalogue = read(validation / "catalogues" / background.file).catalogue
    as_of = instant(background.as_of)
    pool = possible_parents(catalogue)
    known = []
    launches = np.array([designator[:8] for designator in pool.designator])
    # Each cloud has a launch of its own, from before the last year.
    free = launches < str(int(background.as_of[:4]) - 1)
    for region in _REGIONS:
        count = round(_COUNTS.low * (_COUNTS.high / _COUNTS.low) ** (rng.random() ** 1.3))
        epoch = after(as_of, -round(rng.uniform(*_AGES_DAYS) * DAY_S))

        def draw(region=region, count=count, free=free):
            objects, row = draw_target(pool.take(free), region, rng)
            return [exploding(objects.take([row]), count, 1500.0, "after", rng)]

        catalogue, truth = inject(catalogue, draw, anonymous=False, epoch=epoch, background=background, rng=rng)
        parent = truth.bodies[0].norad_id
        free = free & (launches != launches[pool.norad_id == parent])
        known.append(
            Known(region, epoch, doubt_s=0.0, fragments=frozenset(truth.fragments), parents=frozenset([parent]))
        )
    return catalogue, known


def outcomes(validation: Path, seed: int) -> Iterator[tuple[str, str]]:
    """The size and the verdict of each cloud."""
    for index, background in enumerate(BACKGROUNDS):
        catalogue, known = with_clouds(background, validation, np.random.default_rng([seed, index]))
        result = detect(catalogue, as_of=background.as_of, window_days=365)
        for cloud in known:
            yield "4–9" if len(cloud.fragments) < 10 else "10–29", verdict(cloud, result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--seed", type=int, nargs="+", default=[0], help="each seed gives its own 60 clouds")
    arguments = parser.parse_args()
    counts = Counter(each for seed in arguments.seed for each in outcomes(arguments.validation, seed))
    columns = ("dated", "noticed", "missed", *FAULTS)
    print(f"| Simulated pieces | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for size in ("4–9", "10–29"):
        print(f"| {size} | {' | '.join(str(counts[size, column]) for column in columns)} |")


if __name__ == "__main__":
    main()
