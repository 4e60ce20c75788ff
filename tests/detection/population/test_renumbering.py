import dataclasses
import functools

import numpy as np
import pytest
from scipy.stats import poisson
from workspace_examples import sample

from puzzle import detect, read, summary_text
from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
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


@functools.cache
def real_debris(validation, day):
    sets = read(validation / f"daily/{day}.3le.gz").catalogue.latest()
    return sets.take(np.array(["DEB" in name for name in sets.name]))


def pairs(analysts, catalogued):
    """For each pair that is found, the row of the analyst set and the permanent number."""
    numbered = dataclasses.replace(analysts, norad_id=np.arange(len(analysts)))
    _, found = merge_renumbered(Catalogue.concatenate([as_analysts(numbered), catalogued]), None)
    return {analyst - 81_000: number for analyst, number in found.items()}


def split(validation, later):
    """The pieces that come back under their own numbers, the orphans that do not, and the later catalogue."""
    old = real_debris(validation, "2026-07-11")
    new = real_debris(validation, later)
    old = old.take(np.isin(old.norad_id, new.norad_id))
    return old.take(old.norad_id % 4 == 0), old.take(old.norad_id % 4 == 1), new.take(new.norad_id % 4 != 1)


@pytest.fixture(scope="module")
def chance_pairs(validation):
    """The mean number of pairs that the orphans make at random phases, where they cannot be any catalogued piece.

    It is taken over the longer gap, which has the wider tolerance. The returning pieces stay as they are, since their
    pairs mark the batches, in which the tolerance is wider still.
    """
    copies = 4
    returning, orphans, catalogued = split(validation, "2026-07-24")
    scattered = Catalogue.concatenate([orphans] * copies)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, len(scattered))
    scattered = dataclasses.replace(scattered, mean_anomaly_rad=phases)
    found = pairs(Catalogue.concatenate([returning, scattered]), catalogued)
    return sum(row >= len(returning) for row in found) / copies


@pytest.mark.parametrize("later", ["2026-07-12", "2026-07-24"])
def test_real_debris_is_known_again_by_its_later_sets_and_mistaken_only_by_chance(validation, later, chance_pairs):
    """A neighbour in a like orbit is now and then at an orphan's phase, and no rule can tell it from the piece.

    Such coincidences are independent, so their count follows Poisson's law, and the limit is its 99.9 % point. A wrong
    pair gives a piece a wrong label, so chance must make them no commoner than the search takes wrong labels to be.
    """
    returning, orphans, catalogued = split(validation, later)
    analysts = Catalogue.concatenate([returning, orphans])
    found = pairs(analysts, catalogued)
    right = sum(analysts.norad_id[row] == number for row, number in found.items())
    assert right >= (1 - priors.POOR_SETS) * len(returning) > 100
    assert len(found) - right <= poisson.ppf(0.999, chance_pairs)
    assert chance_pairs <= priors.MISLABELLED * len(orphans)
