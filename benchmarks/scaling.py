"""``puzzle detect`` on 300,000 objects against 30,000: a real catalogue, multiplied with shuffled nodes and phases."""

from __future__ import annotations

import dataclasses
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import timed
from puzzle import Catalogue, read, to_omm


def multiplied(real: Catalogue, count: int) -> Catalogue:
    """Copies under new numbers, from which no age can be read: every piece of debris may be a fresh fragment."""
    rng = np.random.default_rng(0)
    copies = real.take(np.resize(rng.permutation(len(real)), count))
    node, phase = rng.uniform(0, 2 * np.pi, (2, count))
    return dataclasses.replace(copies, norad_id=1_000_000 + np.arange(count), raan_rad=node, mean_anomaly_rad=phase)


def measure(validation: Path) -> list[dict[str, Any]]:
    real = read(validation / "catalogues" / "full-2023-10-09.3le").catalogue
    runs = []
    encounters = []
    alarms = []
    with tempfile.TemporaryDirectory() as scratch:
        for count in (30_000, 300_000):
            file = Path(scratch, f"{count}.csv")
            file.write_text(to_omm(multiplied(real, count), "csv"))
            runs.append(timed("detect", file, "--out", scratch, "--json"))
            document = json.loads(runs[-1].output)
            counted = re.findall(r"([\d,]+) slow encounters", json.dumps(document["stages"]))
            encounters.append(int(counted[0].replace(",", "")))
            alarms.append(len(document["events"]))
    small, large = (
        f"{run.seconds:.0f} s, {run.gigabytes:.1f} GB, {close:,} encounters, {false} false alarms"
        for run, close, false in zip(runs, encounters, alarms, strict=True)
    )
    return [
        {
            "work": "`detect`, 300,000 objects, 14 days",
            "measured": large,
            "baseline": f"30,000: {small}",
        }
    ]
