import numpy as np
import pytest

from benchmarks import calibration_events
from benchmarks import calibration_realism as realism
from benchmarks.calibration_events import Injection, prepare_run
from benchmarks.calibration_scoring import Report, Stray, match, outcome_line, stray_nature, tables
from puzzle.catalogue.reading import read
from puzzle.orbits.time import after, instant
from puzzle.simulation import TrueParent, Truth

EPOCH = instant("2024-03-01")


def injected(parent, fragments, listed="before"):
    body = TrueParent(parent, listed, [0.0, 7.5, 0.0], list(fragments))
    return Injection("0.0", "LEO", False, Truth("explosion", EPOCH, after(EPOCH, 5e5), [7e3, 0.0, 0.0], (body,)))


def reported(fragments, parents=(), error_s=0.0, kind="explosion"):
    return Report(after(EPOCH, error_s), 1.0, kind, frozenset(fragments), frozenset(parents))


def test_reports_are_matched_by_members_and_judged():
    events = [injected(1, range(100, 110)), injected(2, range(200, 220), "absent"), injected(3, range(300, 310))]
    good = reported([1, *range(100, 108), 998, 999], [1], 2.0)
    bad = reported(range(200, 214), [7], -4.0, "collision")
    split = reported(range(214, 220))
    real = reported(range(500, 510))
    false = reported([300, 600, 601, 602])
    outcomes, left = match(events, [split, good, real, bad, false])
    assert outcomes[0].match[:6] == (2.0, 1.0, 0.8, 0.8, "all named", "right")
    assert outcomes[1].match[:6] == (-4.0, 1.0, 0.7, 1.0, "wrong", "wrong")
    assert outcome_line(outcomes[2]).endswith("MISSED")
    assert left == [split, real, false]

    text = tables(outcomes, [Stray(0, report, stray_nature(report, events, lambda: [real])) for report in left])
    for row in (
        "found | 2 of 3 (66.7 %) | no",
        "true epoch | 1 of 2 (50.0 %) | no",
        "wrong parent | 1 of 2 (50.0 %) | no",
        "injected event | 1 |",
        "among them) | 1 |",
        "neither | 1 |",
    ):
        assert row in text


def test_one_report_finds_only_one_event():
    outcomes, left = match([injected(1, range(10, 20)), injected(2, range(20, 26))], [reported(range(10, 26))])
    assert ([outcome.match is not None for outcome in outcomes], left) == ([True, False], [])


def test_a_run_holds_its_events_and_no_trace_of_absent_parents(validation, tmp_path, monkeypatch):
    # Two events in each region, with a few pieces.
    monkeypatch.setattr(calibration_events, "_REGIONS", ("LEO", "MEO", "GEO", "transfer") * 2)
    monkeypatch.setattr(calibration_events, "_MOST", 12)
    run = prepare_run(2, 0, validation, tmp_path)
    sets = read([run.file]).catalogue
    assert len(run.injections) == 8
    assert {event.anonymous for event in run.injections} == {False, True}
    assert "absent" in {body.listed for event in run.injections for body in event.truth.bodies}
    for event in run.injections:
        fragments = sets.take(np.isin(sets.norad_id, event.truth.fragments))
        assert len(fragments) == len(event.truth.fragments) >= 4
        assert all((designator == "") == event.anonymous for designator in fragments.designator)
        assert event.truth.age_days < run.window_days
        for body in event.truth.bodies:
            assert (sets.norad_id == body.norad_id).sum() == {"absent": 0, "both": 2}.get(body.listed, 1)


@pytest.mark.parametrize("cloud", realism.CLOUDS[:3], ids=lambda cloud: cloud.name)
def test_simulated_sets_miss_about_as_real_ones_do(cloud, validation):
    epoch, real, simulated = realism.real_and_simulated(cloud, validation)
    ratio = realism.scatter_km(simulated, epoch)[0] / realism.scatter_km(real, epoch)[0]
    assert (np.abs(np.log(ratio)) < np.log(4.0)).all()
