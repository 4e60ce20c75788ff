"""Made-up results for the tests of the reports."""

from dataclasses import replace

import numpy as np
from assessed_events import EPOCH, catalogue_at, event_at

from puzzle.aftermath.assessment import assess
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Refusal
from puzzle.catalogue.objects import describe
from puzzle.events import EncounterRate, Group, ParentCandidate, RivalEpoch, Spread
from puzzle.jumps.impulses import Impulse
from puzzle.orbits.time import after
from puzzle.result import Result, Stage
from puzzle.settings import Settings
from puzzle.workspace.watch_list import WatchRow, watch_records

HOSTILE = '=1+1</script><img src=x onerror="window.hacked=1"><a href="x">%{x}{{7*7}}{0}</a>\x1b[2J'


def collision(counts=(20, 12), **changes):
    """Objects 1 and 2 collide; object 3 is a poor candidate."""
    event = event_at(counts=counts)
    offsets_s = np.linspace(-6000.0, 6000.0, 201)
    away_km = 2.0 + np.abs(offsets_s) / 20.0
    candidates = [
        ParentCandidate(
            number, number, probability, 0, 0.7 * number, 12.0, 0.002, EPOCH, ("It was there.", "It jumped.")
        )
        for number, probability in ((1, 0.999), (2, 0.97), (3, 0.004))
    ]
    made = {
        "kind_reason": "two clouds meet at one place and time",
        "epoch": after(EPOCH, 59.84),
        "epoch_sigma_s": 0.4,
        "latitude_deg": 0.0,
        "longitude_deg": 97.88,
        "parent_candidates": tuple(candidates),
        "spread": Spread(after(EPOCH, offsets_s), away_km, away_km / 2.0),
    }
    return replace(event, **made | changes)


def old_cloud():
    """No parent, and a choice of revolutions."""
    lone = event_at(kind="breakup", parents=(None,), counts=(30,))
    rivals = tuple(RivalEpoch(after(EPOCH, 6040.0 * turns), 0.2 / abs(turns)) for turns in (-2, -1, 1, 2))
    return replace(
        lone,
        id="old",
        dated_by="paths",
        epoch_sigma_s=9000.0,
        rival_epochs=rivals,
        significance=3.9,
        spread=collision().spread,
    )


def result_of(*events, name="SIMULATED", table=None, **changes):
    """A result in which every object's name starts with ``name``."""
    numbers = np.unique([number for event in events for number in event.fragments.norad_id])
    others = catalogue_at(np.linspace(500, 1100, 60), name=[f"{name} {k}" for k in range(1, 61)])
    pieces = catalogue_at(np.full(len(numbers), 790.0), first=90_000, bstar=3e-4, name=f"{name} DEB")
    catalogue = Catalogue.concatenate([others, pieces])
    objects = describe(catalogue, table)
    settings = Settings()
    times = after(EPOCH, np.arange(-100, 236) * 3600.0)
    counts = np.random.default_rng(0).poisson(3.0, len(times)) + 90 * len(events) * (times == EPOCH)
    result = Result(
        events=events,
        other_groups=(Group("deployment", (10, 11, 12, 13), "They part at a few m/s.", EPOCH, 3.2),),
        assessments={event.id: assess(event, catalogue, objects, settings.model) for event in events},
        as_of=times[-1],
        window_days=14.0,
        settings=settings,
        inputs=(FileReport(f"{name}.tle", "ab" * 32, "3LE", len(catalogue), (Refusal(7, f"bad checksum in {name}"),)),),
        catalogue=catalogue,
        objects=objects,
        stages=(Stage("read", len(catalogue), "as given"), Stage("pruned", len(numbers), "by the triple loop")),
        removed={"negative drag": 2},
        encounter_rate=EncounterRate(times, counts, np.full(len(times), 3.0)),
        limits=("A break-up with fewer than four catalogued fragments.",),
        simulated=True,
    )
    return replace(result, **changes)


def watched(name="SIMULATED R/B"):
    jump = (5, name, "rocket body", EPOCH, after(EPOCH, 86400.0), 1.234)
    return watch_records([WatchRow(*jump, rank=1, reason="It cannot manoeuvre.", impulse=Impulse(EPOCH, 600.0))])
