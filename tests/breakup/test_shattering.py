import numpy as np

from puzzle.breakup.growth import eventual_count, growth_terms
from puzzle.breakup.shattering import EVEN_ODDS, SETTLED_ODDS, collision_eventual


def weighed(count, age_days, height_km=800.0, modelled=1000.0, odds=EVEN_ODDS):
    grown = eventual_count(count, growth_terms(count, age_days, height_km, True))
    return grown, collision_eventual(grown, age_days, height_km, modelled, odds)


def test_a_few_pieces_after_months_mean_a_small_strike_whatever_the_masses():
    grown, result = weighed(10, 200.0, odds=SETTLED_ODDS)
    assert result.eventual == grown
    assert result.probability < 0.01


def test_a_few_pieces_in_the_first_week_leave_both_outcomes_open_unless_the_masses_settle_it():
    either, settled = (weighed(8, 5.0, odds=odds)[1].eventual for odds in (EVEN_ODDS, SETTLED_ODDS))
    assert (either.low, either.high) == (8, 4000)
    assert settled == (500, 1500, 4000)


def test_most_pieces_of_a_low_cloud_are_never_catalogued():
    low, high = (weighed(8, 5.0, height_km, odds=SETTLED_ODDS)[1].eventual for height_km in (250.0, 500.0))
    assert 8 < low.median < high.median / 10


def test_the_range_is_ordered_and_never_below_that_of_growth():
    for draw in np.exp(
        np.random.default_rng(0).uniform(np.log([1, 1, 150, 1e-3]), np.log([4e3, 400, 4e4, 1e4]), (500, 4))
    ):
        grown, result = weighed(round(draw[0]), *draw[1:])
        assert list(result.eventual) == sorted(result.eventual)
        assert all(np.array(result.eventual) >= grown)
