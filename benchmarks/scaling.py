"""``puzzle detect`` on 300,000 objects: a real catalogue, multiplied with shuffled nodes and phases."""

from __future__ import annotations

import dataclasses
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import BASELINE, Timed, baseline_release, timed
from puzzle import Catalogue, read, to_omm

_OBJECTS = 300_000


def multiplied(real: Catalogue, count: int) -> Catalogue:
    """Copies under new numbers, from which no age can be read: every piece of debris may be a fresh fragment."""
    rng = np.random.default_rng(0)
    copies = real.take(np.resize(rng.permutation(len(real)), count))
    node, phase = rng.uniform(0, 2 * np.pi, (2, count))
    return dataclasses.replace(copies, norad_id=1_000_000 + np.arange(count), raan_rad=node, mean_anomaly_rad=phase)


def measure(validation: Path) -> list[dict[str, Any]]:
    real_file = validation / "catalogues" / "full-2023-10-09.3le"
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "multiplied.csv")
        file.write_text(to_omm(multiplied(read(real_file).catalogue, _OBJECTS), "csv"))
        told = []
        for checkout in (None, baseline_release(Path(scratch, "release"))):
            # The first run compiles, if that is still to be done.
            timed("detect", real_file, "--out", f"{scratch}/out", checkout=checkout)
            told.append(_told(timed("detect", file, "--out", f"{scratch}/out", "--json", checkout=checkout)))
    work = f"`detect`, {_OBJECTS:,} objects, 14 days"
    return [{"work": work, "measured": told[0], "baseline": f"{BASELINE}: {told[1]}"}]


def _told(run: Timed) -> str:
    document = json.loads(run.output)
    (encounters,) = re.findall(r"([\d,]+) slow encounters", json.dumps(document["stages"]))
    false_alarms = len(document["events"])
    return f"{run.seconds:.0f} s, {run.gigabytes:.1f} GB, {encounters} encounters, {false_alarms} false alarms"
