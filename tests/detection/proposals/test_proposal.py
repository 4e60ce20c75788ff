import numpy as np

from puzzle.detection.proposals.proposal import Proposal, merge

COHORT = Proposal(np.arange(10), trials=7)


def breakup_state(rows):
    return Proposal(np.array(rows), log_odds_against_chance=5.0, seeds=("a seed",))


def test_a_meeting_of_most_of_a_cohort_only_adds_its_time_and_place():
    (merged,) = merge([COHORT], [breakup_state([0, 1, 2, 3, 4, 5, 20])])
    assert (len(merged.rows), merged.trials, merged.seeds) == (10, 7, ("a seed",))
    assert merged.log_odds_against_chance == np.inf


def test_a_meeting_of_a_few_of_a_cohort_or_mostly_of_others_stays_apart():
    assert len(merge([COHORT], [breakup_state([0, 1, 2, 3]), breakup_state(range(4, 30))])) == 3
