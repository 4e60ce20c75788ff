import itertools

import numpy as np
import pytest

from puzzle.breakup import Body, explosion, laws, sample_cloud
from puzzle.breakup.growth import catalogued_size_m, eventual_count, growth_terms
from puzzle.catalogue.identity import catalogued_count


def test_a_range_starts_at_the_count_and_spans_eight_at_most():
    for count, *rest in itertools.product((1, 4, 3000), (0.0, 30.0, 5000.0), (100.0, 800.0, 4e4), (True, False)):
        low, median, high = eventual_count(count, growth_terms(count, *rest))
        assert count == low <= median <= high <= 8 * low


def test_young_and_high_clouds_have_most_still_to_come():
    young, old, low = (
        eventual_count(50, growth_terms(50, *each, True)).high for each in ((40, 900), (300, 900), (40, 300))
    )
    assert young > max(old, low)


def test_designators_count_the_pieces_that_are_gone():
    assert catalogued_count(["1982-092D", "1982-092AB", "1982-092K"]) == 23
    assert catalogued_count(["1993-036E", "1993-036G", "1997-051K", "1997-051L"]) == 5
    assert catalogued_count(["", "", "1982-092D"]) == 3
    assert catalogued_count([f"1982-092{letters}" for letters in (*"CDEGH", "ZZ")]) == 7


def test_the_catalogue_holds_only_larger_pieces_high_up():
    assert [catalogued_size_m(height) for height in (300, 1000, 36_000)] == pytest.approx([0.1, 0.1, 1.0])


def test_expected_mass_energy_and_speed_match_a_large_draw():
    model = explosion(Body(1e6), 100.0)
    pieces = sample_cloud(model, 0.03, np.random.default_rng(0)).pieces
    small = pieces.take(pieces.size_m < 0.3)
    mass_kg, energy_j = model.count_above_1_m * np.array(laws.mass_and_energy("explosion", 0.03, 0.3, "payload"))
    assert small.mass_kg.sum() == pytest.approx(mass_kg, rel=0.03)
    assert 0.5 * small.mass_kg @ small.speed_m_s**2 == pytest.approx(energy_j, rel=0.1)
    assert np.median(pieces.speed_m_s) == pytest.approx(laws.median_speed_m_s("explosion", 0.03, "payload"), rel=0.02)
