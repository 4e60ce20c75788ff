import dataclasses

import numpy as np
import pytest
from wound_clouds import cloud, orbits, sky, unlabelled

from benchmarks.identification_trials import answers, labelled_orbits, trial
from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError
from puzzle.identification.launch_odds import posterior
from puzzle.identification.orbit_evidence import weigh_orbits
from puzzle.identification.ranking import MODEL, rank_launches

SKY = sky()


@pytest.fixture(scope="module")
def found():
    return rank_launches(SKY, audit=True)


def ranking(found, number):
    return next(each for each in found.objects if each.norad_id == number)


def test_two_clouds_in_like_orbits_are_told_apart_by_their_wound_nodes(found):
    for first, launch in ((80000, 2005001), (80100, 2005002)):
        best = [ranking(found, first + n).candidates[0] for n in range(5)]
        assert [each.launch for each in best] == [launch] * 5
        assert np.median([each.probability for each in best]) > 0.9


def test_a_launch_without_debris_is_a_candidate_through_its_satellite(found):
    best = ranking(found, 80300).candidates[0]
    assert (best.launch, best.pieces, best.cloud) == (1990100, 0, None)
    assert found.orbits.sets.norad_id[best.closest] == 5000
    assert best.probability > 0.9


def test_an_object_far_from_all_others_fits_none(found):
    assert ranking(found, 80400).none_probability > 0.9


def test_objects_that_fit_only_each_other_are_a_group(found):
    assert [[each.norad_id for each in group] for group in found.groups] == [list(range(80200, 80208))]
    assert all(each.none_probability > 0.5 for each in found.groups[0])


def test_a_group_around_an_intact_object_is_given_to_its_launch():
    parent = cloud(4500, 1, 110.0, speed=1e-5, launch="2012-001", name="R/B", years=0.5)
    (group,) = rank_launches(Catalogue.concatenate([SKY, parent]), numbers=[80200]).groups
    assert {each.candidates[0].launch for each in group} == {2012001}
    assert np.median([each.candidates[0].probability for each in group]) > 0.5


def test_the_audit_finds_the_wrong_label_alone(found):
    assert found.audited == 161
    assert [(each.norad_id, each.candidates[0].launch) for each in found.contradicted] == [(4000, 2010001)]


def test_an_answer_does_not_depend_on_the_others_that_are_chosen_nor_on_the_order_of_the_sets(found):
    shuffled = SKY.take(np.random.default_rng(1).permutation(len(SKY)))
    alone = rank_launches(shuffled, numbers=[80001])
    assert (len(alone.objects), alone.groups, alone.contradicted) == (1, (), None)
    assert alone.objects[0].none_probability == pytest.approx(ranking(found, 80001).none_probability, rel=1e-3)


def test_a_labelled_object_is_left_out_of_its_own_launch():
    satellite, piece = rank_launches(SKY, numbers=[5010, 3000]).objects[::-1]
    assert satellite.label_probability == 0
    assert (piece.candidates[0].launch, piece.candidates[0].pieces) == (2010001, 39)
    assert piece.label_probability == piece.candidates[0].probability


def test_a_number_that_the_catalogue_lacks_is_refused():
    with pytest.raises(PuzzleError, match="no element set of object 7, 99999999999999999999"):
        rank_launches(SKY, numbers=[80000, 7, 10**20 - 1])


def test_the_only_launch_of_a_small_file_is_not_given_an_object_far_from_it():
    pair = [orbits(1, 7160.0, 0.001, 74.0, 0.0, 0.0, "1993-036", "SAT"), orbits(2, 7160.0, 0.001, 86.0, 2.0, 0.0)]
    assert rank_launches(Catalogue.concatenate(pair)).objects[0].none_probability > 0.99


def test_without_any_label_nothing_fits():
    found = rank_launches(unlabelled(SKY, SKY.norad_id).take(slice(20)))
    assert {(each.candidates, each.none_probability) for each in found.objects} == {((), 1.0)}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_probabilities_sum_to_one_in_awkward_orbits(seed):
    random = np.random.default_rng(seed)

    def some(*values):
        return random.choice(values, 60)

    sets = orbits(
        1, some(6400.0, 7000.0, 42_164.0, 3e5), some(0.0, 1e-7, 0.7, 0.97), some(0.0, 63.4, 90.0, 180.0), 0.0, 0.0
    )
    sets = dataclasses.replace(
        sets,
        designator=some("", "1999-001C", "2020-002C", "2050-001A", "odd").astype(object),
        name=some("", "X DEB", "X DEB", "SAT").astype(object),
        bstar=some(0.0, -0.5, 1e-3, 0.9, 50.0) * random.random(60),
        epoch=sets.epoch - some(0, 0, 9000) * np.timedelta64(1, "D"),
    )
    labelled = rank_launches(sets, numbers=[]).orbits
    asked = np.arange(60)
    evidence = weigh_orbits(labelled, asked, MODEL.siblings, MODEL.unrelated)
    chances = posterior(labelled, asked, evidence, MODEL.odds)
    assert np.bincount(evidence.fits.asked, chances.launch, 60) + chances.none == pytest.approx(1.0)
    assert min(chances.launch.min(), chances.none.min()) >= 0


def test_hidden_real_pieces_are_placed_better_than_by_nearest_neighbours(validation):
    whole = labelled_orbits(validation / "census/2012-03-26.3le.gz")
    found = answers(trial(whole, "even", 0, MODEL), MODEL.odds)
    claimed = found["stated"] >= 0.9
    has_answer = ~found["is_removed"]
    # Seven nearest neighbours in size, eccentricity, inclination and node reach these shares.
    assert found["is_right"][has_answer].mean() > 0.76
    assert claimed[has_answer].mean() > 0.48
    assert found["is_right"][claimed].mean() > 0.937
