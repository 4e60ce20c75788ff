import json

import numpy as np
import pytest

from puzzle.catalogue.objects import describe
from puzzle.catalogue.writing import to_tle
from puzzle.errors import PuzzleError
from puzzle.orbits.propagation import propagate
from puzzle.simulation import Parent, Truth, example, simulate, simulated_background
from puzzle.simulation.examples import EXAMPLE_EPOCH, invented_parent
from puzzle.simulation.labels import piece_designators


def sets_of(catalogue, numbers):
    return catalogue.take(np.isin(catalogue.norad_id, numbers))


def miss_km(sets, truth):
    return np.linalg.norm(propagate(sets, truth.epoch).position_km - truth.position_km, axis=1)


@pytest.mark.parametrize(("orbit", "limit_km"), [("leo", 15), ("meo", 60), ("geo", 100), ("transfer", 150)])
def test_fragments_lead_back_to_the_event_but_not_exactly(orbit, limit_km):
    catalogue, truth = example(orbit)
    fragments = sets_of(catalogue, truth.fragments)
    assert len(fragments) == 30
    assert ((fragments.epoch > truth.epoch) & (fragments.epoch <= truth.as_of)).all()
    assert 0.3 < np.median(miss_km(fragments, truth)) < limit_km


def test_a_seed_fixes_the_catalogue():
    first, again, other = (to_tle(example(fragments=5, seed=seed).catalogue) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("listed", "later"), [("before", [False]), ("after", [True]), ("both", [False, True]), ("absent", [])]
)
def test_the_parent_is_listed_as_asked(listed, later):
    catalogue, truth = example(fragments=4, listed=listed, background=0)
    sets = sets_of(catalogue, [truth.bodies[0].norad_id])
    assert (sets.epoch > truth.epoch).tolist() == later
    assert (truth.bodies[0].listed, len(truth.parents)) == (listed, bool(later))
    assert (miss_km(sets, truth) < 10.0).all()


def test_the_remnant_has_jumped():
    catalogue, truth = example(fragments=0, listed="both", background=0)
    before, remnant = propagate(catalogue, truth.epoch).velocity_km_s
    assert 0.3e-3 < np.linalg.norm(remnant - before) < 50e-3


@pytest.mark.parametrize("pieces", [0, 12])
def test_a_collision_has_a_cloud_about_each_parent(pieces):
    catalogue, truth = example(fragments=20, impactor_fragments=pieces)
    assert (truth.kind, [len(body.fragments) for body in truth.bodies]) == ("collision", [20, pieces])
    assert truth.impact_speed_km_s > 3.0
    assert (miss_km(sets_of(catalogue, truth.parents), truth) < 5.0).all()
    for body in truth.bodies:
        velocity = propagate(sets_of(catalogue, [body.norad_id, *body.fragments]), truth.epoch).velocity_km_s
        assert np.nanmedian(np.linalg.norm(velocity - body.velocity_km_s, axis=1)) < 0.2


def test_everything_is_labelled_unless_anonymous():
    catalogue, truth = example(fragments=5, listed="both")
    assert all(name.startswith("SIMULATED") for name in catalogue.name)
    assert sets_of(catalogue, truth.fragments).designator.tolist() == [f"1990-498{piece}" for piece in "CDEFG"]
    assert set(describe(sets_of(catalogue, truth.fragments)).object_type) == {"debris"}
    catalogue, truth = example(fragments=5, anonymous=True)
    assert {*sets_of(catalogue, truth.fragments).name, *sets_of(catalogue, truth.fragments).designator} == {""}


def test_designators_follow_the_last_in_use_and_skip_i_and_o():
    assert piece_designators("1993-036A", 2, ["1993-036H", "1993-037Z"]) == ["1993-036J", "1993-036K"]
    assert piece_designators("1993-036A", 2, ["1993-036Y"]) == ["1993-036Z", "1993-036AA"]
    assert piece_designators("1993-036ZZZ", 1, []) == piece_designators("", 1, []) == [""]


def test_a_cloud_that_has_come_down_leaves_nothing():
    catalogue, truth = example((160.0, 165.0, 50.0), age_days=30.0, listed="after", background=0)
    assert (len(catalogue), truth.fragments, truth.parents) == (0, [], [])


def test_the_background_has_every_region_and_type():
    sets = simulated_background(500, EXAMPLE_EPOCH, np.random.default_rng(0))
    perigee = sets.perigee_height_km
    apogee = sets.apogee_height_km
    for region in (apogee < 2e3, (perigee > 1e4) & (apogee < 3e4), perigee > 35e3, (perigee < 2e3) & (apogee > 2e4)):
        assert region.sum() > 10
    assert set(describe(sets).object_type) == {"payload", "rocket body", "debris"}
    assert propagate(sets, EXAMPLE_EPOCH).valid.all()


def test_the_truth_survives_json():
    truth = example(fragments=4, impactor_fragments=2, background=0).truth
    assert Truth.from_record(json.loads(json.dumps(truth.record()))) == truth


def test_parents_that_do_not_meet_cannot_collide():
    rng = np.random.default_rng(0)
    parents = [Parent(invented_parent("leo", EXAMPLE_EPOCH, rng)) for _ in range(2)]
    with pytest.raises(PuzzleError, match="km apart"):
        simulate(parents, EXAMPLE_EPOCH, EXAMPLE_EPOCH + np.timedelta64(5, "D"), rng)
