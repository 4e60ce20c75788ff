import numpy as np
import pytest
from conjunction_messages import kvn_message

from puzzle.aftermath import mass
from puzzle.aftermath.consequence.collision import Criteria, consequence
from puzzle.aftermath.consequence.triage import triage
from puzzle.catalogue.cdm import read_conjunctions
from puzzle.catalogue.objects import ObjectTable
from puzzle.errors import PuzzleError

SECONDARIES_KG = [0.0, 0.01, 1.6, 1000.0, 3000.0]


def test_counts_match_the_unit_tests_of_nasa_cara():
    outcome = consequence(2000.0, SECONDARIES_KG, 10.0)
    assert outcome.catastrophic.tolist() == [False, False, False, True, True]
    assert outcome.fragments.round().tolist() == [0, 17, 755, 6801, 9977]


def test_the_printed_form_takes_the_first_power_of_speed():
    outcome = consequence(2000.0, SECONDARIES_KG, 10.0, Criteria(printed_form=True))
    assert outcome.fragments.round().tolist() == [0, 3, 134, 6801, 9977]


def test_it_does_not_matter_which_object_is_called_primary():
    assert consequence(1.0, 2000.0, 10.0) == consequence(2000.0, 1.0, 10.0)


@pytest.mark.parametrize(
    ("frequency_mhz", "sizes_m"),
    [
        (430, [0.05700, 0.08398, 0.12588, 0.25416, 1.11092, 3.56825]),
        (1200, [0.02879, 0.04350, 0.07422, 0.34514, 1.12838, 3.56825]),
        (2000, [0.02089, 0.03037, 0.10041, 0.35682, 1.12838, 3.56825]),
    ],
)
def test_the_size_estimation_model_in_its_three_regimes(frequency_mhz, sizes_m):
    assert mass.size_from_rcs(np.logspace(-4, 1, 6), frequency_mhz) == pytest.approx(sizes_m, abs=1e-5)


@pytest.mark.parametrize(
    ("rcs_m2", "drag", "ballistic", "variance", "cara_median_kg", "expected_kg"),
    [
        # The inputs and medians of NASA CARA's unit tests, then an independent run of ten million draws.
        (10**-2.152, 2.1, 0.059683, 0.0143760217, 0.16967, [0.1701, 0.3269, 0.6294, 0.9265, 1.370, 1.838]),
        (10**-2.125, 2.1, 0.056492, 0.0264187433, 0.19953, [0.1986, 0.3746, 0.7289, 1.088, 1.644, 2.268]),
        (10**-2.340, 2.1, 0.062112, 0.0, 0.077746, [0.07742, 0.1741, 0.3637, 0.5304, 0.7649, 0.9968]),
        (0.117, 2.636, 0.0225378343, 0.0178510504, 13.740, [13.72, 22.26, 40.08, 57.31, 82.21, 108.4]),
        (0.031, 2.636, 0.0724078367, 0.0, 1.0311, [1.031, 1.764, 3.192, 4.484, 6.257, 7.941]),
        (0.095, 2.636, 0.0155905471, 0.0206862273, 16.128, [16.12, 26.18, 47.33, 67.89, 97.95, 129.1]),
    ],
)
def test_mass_quantiles_match_nasa_cara(rcs_m2, drag, ballistic, variance, cara_median_kg, expected_kg):
    model = mass.MassModel(2000.0, drag, 0.05, 1_000_000)
    draws = mass.sample_mass_kg(rcs_m2, ballistic, ballistic * variance**0.5, model, np.random.default_rng(0))
    found = np.array(list(mass.mass_quantiles_kg(draws, 0.999).values()))
    assert (np.abs(found / expected_kg - 1.0) < [0.01, 0.01, 0.01, 0.03, 0.03, 0.06]).all()
    assert found[0] == pytest.approx(cara_median_kg, rel=0.015)


def test_a_quantile_needs_draws_beyond_it():
    assert list(mass.mass_quantiles_kg(np.arange(1000.0), 0.9)) == [0.5, 0.75, 0.9, 0.95, 0.99]
    with pytest.raises(PuzzleError, match="10,000 samples"):
        mass.mass_quantiles_kg(np.arange(1000.0), 0.999)


def triaged(*messages, **options):
    return triage(read_conjunctions("".join(messages).encode()).conjunctions, **options)


def test_triage_ranks_by_debris_and_says_what_is_missing():
    changes = [{"AREA_PC": 0}, {}, {"CD_AREA_OVER_MASS": -0.1}, {"AREA_PC": 2}, {"MASS": 900}]
    rows = triaged(*(kvn_message(header={"MESSAGE_ID": index}, **each) for index, each in enumerate(changes)))
    assert [row.conjunction.message_id for row in rows] == list("43102")
    assert [row.secondary_mass_source for row in rows] == ["given", "estimated", "estimated", None, None]
    assert [row.missing for row in rows[3:]] == [("radar cross section",), ("ballistic coefficient",)]
    assert [row.catastrophic_probability for row in rows[:3]] == pytest.approx([1.0, 1.0, 0.0], abs=0.02)
    assert rows[2].outcome == triaged(kvn_message())[0].outcome


def test_a_table_fills_what_a_message_lacks():
    table = ObjectTable.build(np.array([90001, 90002]), mass_kg=np.array([50.0, np.nan]), rcs_m2=np.array([9.0, 0.01]))
    (row,) = triaged(kvn_message(AREA_PC=None), objects=table)
    assert (row.rcs_source, row.primary_mass_kg, row.primary_mass_source) == ("table", 50.0, "given")
    assert row.secondary_mass_kg == triaged(kvn_message())[0].secondary_mass_kg
    assert triaged(kvn_message(), objects=table, primary_mass_kg=70.0)[0].primary_mass_kg == 70.0


@pytest.mark.parametrize(
    ("name", "expected_kg"),
    [
        # An independent run of the same method.
        ("SingleCovTestCase1-13", [0.0503, 0.169, 0.365]),
        ("OmitronTestCase_Test08_3DNc", [0.0524, 0.185, 0.466]),
        ("SingleCovTestCase1-14", [334, 960, 1905]),
    ],
)
def test_real_messages_end_to_end(validation, name, expected_kg):
    conjunctions = read_conjunctions(validation / "cdm" / "samples" / f"{name}.cdm").conjunctions
    (row,) = triage(conjunctions, model=mass.MassModel(samples=1_000_000))
    assert [row.mass_quantiles_kg[q] for q in (0.5, 0.95, 0.999)] == pytest.approx(expected_kg, rel=0.03)
