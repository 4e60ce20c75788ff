import json
from dataclasses import replace

import numpy as np
import pytest
from assessed_events import catalogue_at, event_at
from scipy.integrate import solve_ivp
from scipy.stats import qmc

from puzzle.aftermath.assessment import assess
from puzzle.aftermath.assessment.characterisation import characterise
from puzzle.aftermath.assessment.flux import flux_m2_year
from puzzle.aftermath.assessment.weighing import median_ballistic_m2_kg
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.catalogue.cdm import read_conjunctions
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.catalogue.reading import read
from puzzle.dynamics.descent import descend
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.kepler import Orbits, orbits_from_states, states_from_orbits


def inputs(event, *others, table=None, parent_bstar=1e-4, **settings):
    parents = catalogue_at([event.height_km] * 2, bstar=parent_bstar, name=["SIMULATED", "SIMULATED R/B"])
    fragments = catalogue_at([event.height_km] * len(event.fragments), bstar=1e-3, first=90_000)
    catalogue = Catalogue.concatenate([parents, fragments, *others])
    return event, catalogue, describe(catalogue, table), ModelSettings(**settings)


def assessed(*arguments, **options):
    return assess(*inputs(*arguments, **options))


def model_of(*arguments, **options):
    return characterise(*inputs(*arguments, **options))


def test_given_masses_make_the_count_and_each_piece_leaves_its_own_parent():
    event = event_at()
    model = model_of(event, table=ObjectTable.build(np.array([1, 2]), mass_kg=np.array([560.0, 950.0])))
    assert [(each.mass_source, each.parent_type) for each in model.participants] == [
        ("given", "payload"),
        ("given", "rocket body"),
    ]
    # ESA's test value is 4,064 pieces of 5 cm or more, and real clouds have had half to four times the model's count.
    assert model.size.eventual == pytest.approx(np.array([0.5, 1.5, 4.0]) * 4064.38 * 0.5**1.71, rel=0.01)
    assert model.breakup.expected_count(0.1) == pytest.approx(model.size.eventual.median)
    assert model.scalings[0].mass_kg == (1510.0,) * 3
    position, velocity = states_from_orbits(model.orbits)
    parents = np.array([family.velocity_km_s for family in event.families])[model.cloud.pieces.body]
    assert np.abs(position - event.position_km).max() < 1e-6
    assert 1e3 * (velocity - parents) == pytest.approx(model.cloud.pieces.ejection_m_s, abs=1e-5)


def test_masses_are_estimated_where_they_can_be_and_assumed_where_not():
    table = ObjectTable.build(np.array([1, 2, 90_000, 90_001]), rcs_m2=np.array([3.0, 3.0, 0.02, 0.08]))
    model = model_of(event_at(), table=table, parent_bstar=np.array([1e-4, -1e-4]), assumed_rocket_body_kg=1234)
    payload, stage = model.participants
    assert (payload.mass_source, stage.mass_source, stage.mass_kg) == ("estimated", "assumed", 1234)
    assert 10 < payload.mass_range_kg[0] < payload.mass_kg < payload.mass_range_kg[1] < 3000
    assert model.fragment_masses.source[:3].tolist() == ["estimated", "estimated", ""]
    # Ten times the drag, and 0.08 m² against 3.
    assert model.fragment_masses.mass_kg[1] == pytest.approx(payload.mass_kg / 10 * 0.08 / 3, rel=0.02)
    assert "(assumed)" in model.sentences[1]


@pytest.mark.parametrize("count", [6, 600])
def test_an_explosion_is_scaled_down_or_up_to_its_final_count(count):
    model = model_of(event_at(kind="explosion", parents=(2,), counts=(count,)))
    (scaling,) = model.scalings
    eventual = model.size.eventual
    assert scaling.count(0.1) == pytest.approx(eventual)
    assert scaling.breakup.expected_count(0.01) == pytest.approx(eventual.median * 10**1.6)
    assert scaling.mass_kg.low < scaling.mass_kg.median <= 1400
    assert eventual.low == count


def test_a_scale_in_the_settings_holds_unless_more_pieces_were_found():
    few, many = (model_of(event_at(kind="explosion", parents=(2,), counts=(n,)), scale=1.0) for n in (6, 600))
    assert (few.breakup.scale, many.breakup.expected_count(0.1)) == pytest.approx((1.0, 600))


def test_an_open_kind_has_both_models_and_the_count_weighs_the_impactor():
    event = event_at(kind="breakup", parents=(1,), counts=(8,))
    model = model_of(event)
    assert [each.breakup.kind for each in model.scalings] == ["explosion", "collision"]
    struck = model.scalings[1]
    assert (struck.participants[1].mass_source, struck.breakup.catastrophic) == ("inferred", False)
    assert 0.1 * struck.breakup.mass_involved_kg**0.75 * 0.1**-1.71 == pytest.approx(model.size.eventual.median)
    assert struck.energy_j.median == pytest.approx(struck.breakup.energy_j)
    assert model_of(replace(event, collision_probability=0.7)).breakup.kind == "collision"


def test_a_count_beyond_any_crater_means_that_the_parent_shattered():
    (scaling,) = model_of(event_at(kind="collision", parents=(1,), counts=(500,))).scalings
    assert scaling.breakup.catastrophic
    assert scaling.summary()["energy_j"]["high"] is None
    assert scaling.mass_kg.median == pytest.approx(scaling.breakup.mass_involved_kg, rel=0.01)


def test_the_mass_of_a_lone_parent_counts_in_a_collision_and_not_in_an_explosion():
    def eventual(kind, mass_kg):
        table = ObjectTable.build(np.array([1]), mass_kg=np.array([mass_kg]))
        return model_of(event_at(kind=kind, parents=(1,), counts=(150,)), table=table).size.eventual

    for mass_kg in (1000.0, 3000.0):
        modelled = 0.1 * mass_kg**0.75 * 0.1**-1.71
        assert eventual("collision", mass_kg) == pytest.approx(np.array([0.5, 1.5, 4.0]) * modelled, abs=1)
    assert eventual("explosion", 1000.0) == eventual("explosion", 3000.0)


def test_a_known_impactor_too_light_to_shatter_gives_the_count_of_its_crater():
    event = event_at(counts=(6, 0))
    table = ObjectTable.build(np.array([1, 2]), mass_kg=np.array([5000.0, 2.0]))
    model = model_of(event, table=table)
    assert not model.breakup.catastrophic
    ejected_kg = 2.0 * event.impact_speed_km_s**2
    assert model.size.eventual.median == pytest.approx(1.5 * 0.1 * ejected_kg**0.75 * 0.1**-1.71, abs=1)


def test_a_mass_too_small_for_the_count_is_pointed_out():
    table = ObjectTable.build(np.array([2]), mass_kg=np.array([2.0]))
    model = model_of(event_at(kind="explosion", parents=(2,), counts=(100,)), table=table)
    assert "cannot supply" in model.sentences[-1]


@pytest.mark.parametrize(
    "event",
    [
        event_at(counts=(6, 0)),
        event_at(counts=(0, 6), parents=(1, None)),
        event_at(kind="collision", parents=(None,), counts=(5,)),
        event_at(170, "breakup", (None,), (5,)),
        event_at(1030, "explosion", (1,), (5,)),
        event_at(1990, "explosion", (1,), (5,)),
        event_at(300, "explosion", (2,), (5,), speed_factor=1.31),
        event_at(35_786, "breakup", (None,), (5,)),
    ],
    ids=["bare impactor", "unnamed", "unseen impactor", "re-entering", "between sets", "high", "transfer", "geo"],
)
@pytest.mark.parametrize("settings", [{}, {"min_size_m": 1.0, "assumed_payload_kg": 0.01, "assumed_rocket_body_kg": 1}])
def test_any_event_gives_strict_json_with_its_mass_accounted_for(event, settings):
    summary = json.loads(json.dumps(assessed(event, **settings).summary(), allow_nan=False))
    cloud = summary["model"]["cloud"]
    bodies = summary["model"]["bodies"]
    total_kg = cloud["sampled_mass_kg"] + cloud["remnant_mass_kg"] + cloud["unsampled_mass_kg"]
    assert total_kg == pytest.approx(sum(body["mass_kg"] for body in bodies))
    assert summary["eventual_fragments"]["low"] >= len(event.fragments)
    assert (summary["band"] is None) == (event.height_km > 2000)


def test_the_band_names_the_satellites_in_the_cloud_and_its_state():
    crowd = catalogue_at(np.linspace(900, 1000, 1000), first=100, name="SIMULATED R/B")
    satellites = catalogue_at([790, 790, 600, 20_000], np.array([80, 100, 80, 80]), first=10, name="SIMULATED")
    band = assessed(event_at(kind="explosion", parents=(2,), counts=(20,)), crowd, satellites).band
    assert (band.floor_km, band.ceiling_km) == (740, 840)
    # First the one that runs against the cloud; object 1 is no parent here, and shares the orbit of 10.
    assert band.exposed.norad_id.tolist() == [11, 1, 10, 12]
    assert abs(band.added.height_km[band.added.modelled.argmax()] - 790) <= 10
    assert band.added.catalogued.sum() == pytest.approx(20)
    assert band.summary()["stability"]["state"] == "runaway"
    assert band.summary()["stability"]["intact"] == pytest.approx(1003)


def test_lower_clouds_and_a_stronger_sun_clear_sooner():
    low, active, usual = (
        assessed(event_at(height), f107=flux).band.half_life_years
        for height, flux in ((450, 124), (790, 200), (790, 124))
    )
    assert low < 1 < active < usual < 100


def test_the_solar_flux_reaches_the_outlook_of_the_catalogued_fragments():
    event = event_at(600, "explosion", (1,), (20,))
    sets = catalogue_at(np.full(20, 600.0), first=90_000, bstar=1e-3)
    outlooks = [assessed(event, sets, f107=flux).outlook for flux in (60, 70, 124, 250, 300)]
    years = [outlook.half_gone_years for outlook in outlooks]
    assert years == sorted(set(years), reverse=True)
    assert years[1] > 5 * years[3]
    assert "a mean flux of 250" in outlooks[3].sentences[1]


@pytest.mark.parametrize(("perigee_km", "apogee_km"), [(300.0, 300.0), (230.0, 700.0), (150.0, 6000.0)])
def test_lifetimes_match_an_integration_of_the_motion(perigee_km, apogee_km):
    air = Atmosphere()
    ballistic = 1.0

    def motion(_, state):
        r = state[:2]
        v = state[2:]
        radius = np.hypot(*r)
        # A polar orbit meets no wind, and is on average half of the Earth's flattening higher than at the equator.
        drag = 500.0 * ballistic * air.density_kg_m3(radius - EARTH_RADIUS_KM + 10.69) * np.hypot(*v)
        return [*v, *(-MU_KM3_S2 * r / radius**3 - drag * v)]

    def down(_, state):
        return np.hypot(*state[:2]) - EARTH_RADIUS_KM - 100.0

    down.terminal = True
    low = EARTH_RADIUS_KM + perigee_km
    high = EARTH_RADIUS_KM + apogee_km
    start = [high, 0.0, 0.0, np.sqrt(2 * MU_KM3_S2 * low / (high * (low + high)))]
    lifetime_s = solve_ivp(motion, (0, 1e7), start, "DOP853", events=down, rtol=1e-8, atol=1e-8).t[-1]
    polar = orbits_from_states(np.array([high, 0.0, 0.0]), np.array([0.0, 0.0, start[3]]))
    descent = descend(polar, np.array([ballistic]), air.f107)
    assert descent.time_s[0, -1] == pytest.approx(lifetime_s, rel=0.05)


@pytest.mark.parametrize("inclination_deg", [10.0, 70.0, 98.0])
def test_flux_matches_a_count_of_pieces_near_the_satellite(inclination_deg):
    # Halton's points fill the three angles evenly, so far fewer are needed than random ones.
    count = 60_000
    radius = EARTH_RADIUS_KM + 805.0
    node, anomaly, own = 2 * np.pi * qmc.Halton(3, scramble=False).random(count).T
    one = np.ones(count)
    cloud = Orbits(radius * one, 0 * one, np.radians(60.0) * one, node, 0 * one, anomaly)
    r, v = states_from_orbits(cloud)
    r_own, v_own = states_from_orbits(Orbits(radius * one, 0 * one, np.radians(inclination_deg) * one, own, own, node))
    near = np.linalg.norm(r - r_own, axis=1) < 1000.0
    counted_km2_s = np.linalg.norm(v - v_own, axis=1)[near].sum() / (np.pi * 1000.0**2 * 10.0)
    (flux,) = flux_m2_year(cloud, catalogue_at([805.0], inclination_deg))
    assert flux == pytest.approx(counted_km2_s * 1e-6 * 3.15576e7, rel=0.07)


def test_drag_from_bstar_agrees_with_real_conjunction_messages(validation):
    messages = read_conjunctions(validation / "cdm" / "operational").conjunctions
    stated = {body.norad_id: body.ballistic_m2_kg for each in messages for body in (each.primary, each.secondary)}
    ratios = np.concatenate(
        [
            median_ballistic_m2_kg(np.array(list(stated)), read(path).catalogue, NOMINAL_CYCLE) / list(stated.values())
            for path in sorted((validation / "catalogues").glob("full-*"))
        ]
    )
    error = np.log(ratios[ratios > 0])
    assert len(error) > 250
    assert np.sqrt(np.mean(error**2)) < 0.7


@pytest.mark.parametrize("setting", [{"seed": -1}, {"min_size_m": 0}, {"scale": np.nan}, {"assumed_debris_kg": -1}])
def test_absurd_settings_are_refused_by_name(setting):
    with pytest.raises(PuzzleError, match=next(iter(setting))):
        ModelSettings(**setting)
