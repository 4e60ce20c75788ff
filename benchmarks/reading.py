"""Reading and pre-filtering, in processor time on one core."""

from __future__ import annotations

import dataclasses
import functools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sgp4.api import Satrec

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter import prefilter
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_omm

#: The bulk file is this many copies of the catalogue, which makes about a million sets.
_COPIES = 40


def measure(validation: Path) -> list[dict]:
    """A whole catalogue in three formats, a bulk file with and without a date range, and the pre-filter."""
    snapshot = validation / "catalogues/full-2024-09-16.3le"
    catalogue = read(snapshot).catalogue
    peer_rate = len(catalogue) / _seconds(lambda: _read_with_sgp4(snapshot))
    peer = f"python-sgp4, which checks nothing: {peer_rate:,.0f} sets/s"
    work = f"Read a catalogue of {len(catalogue):,} named sets"
    rows = [_rate_row(work, len(catalogue), lambda: read(snapshot), peer)]
    with tempfile.TemporaryDirectory() as folder:
        for syntax in ("csv", "json"):
            table = Path(folder) / f"catalogue.{syntax}"
            table.write_text(to_omm(catalogue, syntax), encoding="utf-8")
            work = f"Read the same as OMM in {syntax.upper()}"
            rows.append(_rate_row(work, len(catalogue), functools.partial(read, table), "the first row"))
        bulk = Path(folder) / "bulk.3le"
        count = _COPIES * len(catalogue)
        bulk.write_bytes(snapshot.read_bytes() * _COPIES)
        for work, end in (
            (f"Read {count:,} sets", None),
            ("Stream them, keeping 1 %", np.sort(catalogue.epoch)[len(catalogue) // 100]),
        ):
            rows.append(_rate_row(work, count, functools.partial(read, bulk, end=end), "the rows above"))
    history = _history(validation)
    seconds = _seconds(lambda: prefilter(history))
    work = f"Pre-filter {len(history):,} sets of {len(np.unique(history.norad_id)):,} objects"
    baseline = f"one set for each object: {_seconds(lambda: prefilter(catalogue)):.3f} s"
    return [*rows, {"work": work, "measured": f"{seconds:.2f} s", "baseline": baseline}]


def _rate_row(work: str, count: int, action: Callable[[], Any], baseline: str) -> dict:
    rate = count / _seconds(action)
    return {"work": work, "measured": f"{rate:,.0f} sets/s", "baseline": baseline}


def _seconds(action: Callable[[], Any]) -> float:
    """The best of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def _read_with_sgp4(path: Path) -> list[Satrec]:
    lines = path.read_text().splitlines()
    return [Satrec.twoline2rv(one, two) for one, two in zip(lines[1::3], lines[2::3], strict=True)]


def _history(validation: Path) -> Catalogue:
    """Fourteen real days, and the same again under other numbers."""
    days = read(validation / "daily").catalogue
    return Catalogue.concatenate([days, dataclasses.replace(days, norad_id=days.norad_id + 10**6)])
