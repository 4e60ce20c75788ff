"""What was stated shows as stated, and events of few or no fragments pass through every output."""

import csv
from functools import cache

import numpy as np
import pytest
from workspace_examples import sample

import puzzle
from puzzle.events import Statement
from puzzle.reports.aftermath.detected_clouds import read_detected_clouds
from puzzle.reports.risk.risk_record import risk_document
from puzzle.result import result_record
from puzzle.text import attention

CATALOGUE, TRUTH = sample("explosion")
ABSENT = 99_999


@cache
def searched(count, parents=(90001,)):
    pieces = TRUTH["fragments"]
    sets = CATALOGUE.take(~np.isin(CATALOGUE.norad_id, pieces[count:]))
    statement = Statement(parents=parents, epoch=TRUTH["epoch"], epoch_sigma_s=0.1, fragments=pieces[: min(count, 1)])
    return puzzle.detect(sets, as_of=TRUTH["as_of"], stated=[statement])


@pytest.mark.parametrize("count", [0, 1, 3])
def test_an_event_of_few_fragments_is_written_loaded_and_assessed_as_stated(count, tmp_path):
    result = searched(count)
    puzzle.write_result(result, tmp_path)
    saved = puzzle.load_result(tmp_path)
    assert saved.events[0].stated == result.events[0].stated
    assert len(saved.events[0].fragments) == count
    for text in (puzzle.summary_text(saved), (tmp_path / "report.html").read_text()):
        assert "± 0.1 s (stated)" in text
        assert "(90001): stated; " in text
    assert ("gabbard" in puzzle.figures(result)) == bool(count)
    assert "epoch parent" in puzzle.to_astropy(saved)["stated"][0]
    assert list(puzzle.to_astropy(saved, "fragments")["is_stated"]) == [True, False, False][:count]

    fleet = np.setdiff1d(result.catalogue.norad_id, [90001, *TRUTH["fragments"]])[:1].tolist()
    risk = risk_document(puzzle.risk(result.catalogue, fleet, events=saved, days=7))
    assert (risk["modelled"], risk["warnings"][0][:24]) == (not count, "Stated, and not measured")
    if count:
        assert len(read_detected_clouds(tmp_path / "events.json")) == 1


def test_an_announcement_alone_is_no_finding():
    assert puzzle.summary_text(searched(0)).splitlines()[1].startswith("No break-up found, and 1 stated.")


def test_a_parent_that_the_input_lacks_has_no_figures_and_its_doubt_stands_beside_it(tmp_path):
    result = searched(8, (ABSENT,))
    puzzle.write_result(result, tmp_path)
    (doubt,) = result.events[0].stated.doubts
    with (tmp_path / "parents.csv").open(encoding="utf-8-sig") as file:
        (row,) = [each for each in csv.DictReader(file) if each["is_stated"] == "true"]
    assert (row["norad_id"], row["probability"], row["event_doubts"]) == (str(ABSENT), "", doubt)
    assert np.isnan(puzzle.load_result(tmp_path).events[0].parent_candidates[-1].probability)
    assert " ".join(puzzle.summary_text(result).split()).count(doubt) == 1
    first = attention.ranked([], result_record(result)["events"], None, lambda _: "")[0]
    assert (first.label, first.text) == ("statement", doubt)
