import dataclasses

import numpy as np
import pytest
from workspace_examples import sample

from puzzle import detect, read, summary_text
from puzzle.catalogue.columns import Catalogue
from puzzle.detection.population.renumbering import merge_renumbered


def as_analysts(sets, first=81_000):
    blank = {name: np.full(len(sets), "", object) for name in ("name", "designator", "object_type")}
    return dataclasses.replace(sets, norad_id=first + np.unique(sets.norad_id, return_inverse=True)[1], **blank)


def test_a_file_with_both_numbers_gives_the_event_once_under_the_lasting_ones():
    catalogue, truth = sample("explosion")
    twins = as_analysts(catalogue.take(np.isin(catalogue.norad_id, truth["fragments"])))
    result = detect(Catalogue.concatenate([catalogue, twins]))
    (event,) = result.events
    assert event.fragments.norad_id.tolist() == truth["fragments"]
    assert result.renumbered == dict(enumerate(truth["fragments"], 81_000))
    assert not [group for group in result.other_groups if group.kind == "docked"]
    assert "Counted once: 40 analyst objects" in summary_text(result)


def test_other_pieces_of_the_same_cloud_are_not_merged():
    catalogue, truth = sample("explosion")
    half = np.isin(catalogue.norad_id, truth["fragments"][::2])
    mixed = Catalogue.concatenate([catalogue.take(~half), as_analysts(catalogue.take(half))])
    assert merge_renumbered(mixed, None)[1] == {}


@pytest.mark.parametrize("later", ["2026-07-12", "2026-07-24"])
def test_real_debris_is_known_again_by_its_later_sets_and_seldom_mistaken(validation, later):
    """Half of the pieces come back under their own numbers. The other half leave only unrelated neighbours."""
    old, new = (read(validation / f"daily/{day}.3le.gz").catalogue.latest() for day in ("2026-07-11", later))
    old, new = (sets.take(np.array(["DEB" in name for name in sets.name])) for sets in (old, new))
    old = old.take(np.isin(old.norad_id, new.norad_id) & (old.norad_id % 4 < 2))
    new = new.take(new.norad_id % 4 != 1)
    _, found = merge_renumbered(Catalogue.concatenate([as_analysts(old), new]), None)
    right = sum(old.norad_id[analyst - 81_000] == number for analyst, number in found.items())
    assert right >= 0.9 * np.count_nonzero(old.norad_id % 4 == 0) > 100
    assert len(found) - right <= 0.005 * len(old)
