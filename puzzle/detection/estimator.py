"""One proposal examined: the convergence of its objects, which of them are members, and what their origin is."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import fitted, priors
from puzzle.detection.attribution.parent_odds import ParentClues
from puzzle.detection.attribution.parents import parent_priors
from puzzle.detection.convergence.estimate import Convergence, come_near, converge, converge_on
from puzzle.detection.convergence.group import TracedGroup, group_of
from puzzle.detection.convergence.members import Passes, passes
from puzzle.detection.finding import Finding, evidence_of
from puzzle.detection.origin import OriginProbabilities
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.detection.population.origins import common_launch
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import earliest_sets, second_sets, sets_before
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.traits import traits_of
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.time import days_between

#: The most pieces with which a date is sought. Beyond this number, the errors that they share limit it.
_SAMPLE = 24
#: The least share of members in a sample. One with fewer is drawn again from the members.
_PURE_SAMPLE = 0.7
#: The least log odds on the first grid at which a family is examined in full. Against the prior of objects without
#: designators, even a lead needs over 10, and the finer grids add a few units to odds that are near even.
_LEAST_FAMILY_LOG_ODDS = 0.0


class _Membership(NamedTuple):
    #: The objects that are weighed, and the probability that each is a member.
    rows: Ints
    probability: Floats
    #: The members' ejection velocities. They are NaN if the group does not converge.
    ejection_m_s: Floats

    @property
    def members(self) -> Ints:
        return self.rows[self.probability > 0.5]


class Estimator:
    """``catalogue`` is sorted, and holds every set of the population's objects."""

    def __init__(self, population: Population, catalogue: Catalogue, settings: SearchSettings) -> None:
        # These sets do not depend on the window, so a wider one finds whatever a narrower one does.
        sets = earliest_sets(catalogue, population.as_of, -priors.COHORT_DAYS)
        self.population = dataclasses.replace(population, sets=sets)
        self.around = Neighbourhood(self.population)
        self.settings = settings
        self.catalogue = catalogue

    def examine(self, proposal: Proposal) -> Finding:
        launch = common_launch(self.population.origins.launch[proposal.rows])
        candidates, convergence = self._converge(proposal, launch)
        membership = self._membership(proposal, convergence)
        if self._sample_was_impure(proposal, membership):
            # The members date the cloud better. But they were picked for converging, so the first odds stand.
            own_candidates, again = self._converge(proposal._replace(rows=membership.members), launch)
            if again.log_odds > 0:
                candidates = own_candidates
                convergence = dataclasses.replace(
                    again, log_odds=convergence.log_odds, shedding_log_odds=convergence.shedding_log_odds
                )
                membership = self._membership(proposal, convergence)

        members = membership.members
        day = convergence.day if convergence.log_odds > 0 else 0.0
        traits = traits_of(self.population, members, self._speed_share(convergence, membership.ejection_m_s), day)
        origin = fitted.ORIGIN_MODEL.probabilities(evidence_of(proposal, convergence), traits)
        return Finding(
            proposal=proposal,
            launch=launch,
            candidates=candidates,
            parent_clues=ParentClues(
                prior=parent_priors(self.around, candidates, self.sample_of(members), launch),
                log_ratio=convergence.parent_log_ratios if convergence.log_odds > 0 else np.zeros(len(candidates)),
                in_formation=self.population.in_formation[candidates],
                young_launch=traits.with_launch + traits.young_launch,
            ),
            convergence=convergence,
            rows=membership.rows,
            probability=membership.probability,
            speed_m_s=float(np.median(np.linalg.norm(membership.ejection_m_s, axis=1))),
            traits=traits,
            origin=OriginProbabilities(*origin.tolist()),
        )

    def _sample_was_impure(self, proposal: Proposal, membership: _Membership) -> bool:
        if len(proposal.rows) <= _SAMPLE:
            return False
        return bool(np.isin(self.sample_of(proposal.rows), membership.members).mean() < _PURE_SAMPLE)

    def _converge(self, proposal: Proposal, launch: int) -> tuple[Ints, Convergence]:
        """The possible parents of the proposed objects, and the convergence of a sample."""
        sample = self.sample_of(proposal.rows)
        none = np.zeros(0, np.int64)
        # Nearly all families are chance neighbours, or of clouds that are decades old.
        is_speculative = proposal.is_family and not (proposal.stated_parents or proposal.stated_date)
        if is_speculative and not come_near(self.group(sample, candidates=none, day=None)):
            return none, Convergence()

        nearest = self.around.possible_parents(proposal.rows, launch)
        candidates = np.append(nearest, np.setdiff1d(np.array(proposal.stated_parents, np.int64), nearest))
        if len(sample) + len(candidates) < 2:
            return candidates, Convergence()
        prior = parent_priors(self.around, candidates, sample, launch)
        if proposal.stated_date:
            day, sigma_days = proposal.stated_date
            return candidates, converge_on(self.group(sample, candidates, day), prior, day, sigma_days)
        convergence = converge(
            group_for=functools.partial(self.group, sample, candidates),
            parent_prior=prior,
            proposed_days=np.array([seed.day for seed in proposal.seeds]),
            least_log_odds=_LEAST_FAMILY_LOG_ODDS if is_speculative else -np.inf,
        )
        return candidates, convergence

    def sample_of(self, rows: Ints) -> Ints:
        """The pieces that drag changes least are the best clocks. The sample is spread over the steadier half."""
        if len(rows) <= _SAMPLE:
            return np.sort(rows)
        sets = self.population.sets.take(rows)
        order = np.argsort(np.abs(sets.bstar) * decay_per_bstar_km_day(sets), kind="stable")
        steady = np.sort(rows[order[: max(_SAMPLE, len(rows) // 2)]])
        return steady[np.linspace(0, len(steady) - 1, _SAMPLE).round().astype(np.int64)]

    def group(self, pieces: Ints, candidates: Ints, day: float | None) -> TracedGroup:
        """Each candidate has its best set for the day of the break-up or, without a day, its newest."""
        numbers = self.population.sets.norad_id[candidates]
        sets = self.catalogue.take(np.isin(self.catalogue.norad_id, numbers))
        if len(sets) > len(candidates):
            sets = sets.latest() if day is None else sets_before(sets, self.population.as_of, day, priors.BEFORE_DAYS)
        others = sets.take(np.searchsorted(sets.norad_id, numbers))
        chosen = Catalogue.concatenate([self.population.sets.take(pieces), others])
        is_before = days_between(self.population.as_of, chosen.epoch) < (np.inf if day is None else day)
        is_before[: len(pieces)] = False
        second = second_sets(self.catalogue, chosen, is_before)
        return group_of(self.population, chosen, second, len(pieces), self.settings.error_scale)

    def passes(self, pieces: Ints, others: Ints, convergence: Convergence) -> Passes:
        """How the pieces, and then the other objects, stand to a convergence."""
        assert convergence.mode is not None
        return passes(self.group(pieces, others, convergence.day), convergence.mode)

    def _membership(self, proposal: Proposal, convergence: Convergence) -> _Membership:
        """The new objects without designators near a convergence are weighed too, at a lower prior.

        A group that does not converge stands or falls as a whole. So does a group that was shed, since its pieces need
        not converge at all.
        """
        whole = _Membership(proposal.rows, np.ones(len(proposal.rows)), ejection_m_s=np.full((1, 3), np.nan))
        if convergence.log_odds <= 0 or len(proposal.rows) < 2:
            return whole
        near = self.around.near(np.setdiff1d(self.around.of_launch(0), proposal.rows), proposal.rows)
        # More strays than pieces would outvote them.
        strays = near[: len(proposal.rows)]
        rows = np.append(proposal.rows, strays)
        evidence = self.passes(proposal.rows, strays, convergence)
        log_prior = np.zeros(len(rows))
        log_prior[len(proposal.rows) :] = np.log(priors.NO_DESIGNATOR * max(len(strays), 1) / max(len(near), 1))
        can_be_younger = self.population.origins.known_by_day[rows] > convergence.day
        if_parted = expit(evidence.log_odds + log_prior) * can_be_younger
        is_member = if_parted > 0.5
        if not is_member.any():
            return whole
        shed = expit(convergence.shedding_log_odds - convergence.log_odds)
        probability = (1 - shed) * if_parted + shed * np.isin(rows, proposal.rows)
        return _Membership(rows, probability, ejection_m_s=1e3 * evidence.ejection_km_s[is_member])

    def _speed_share(self, convergence: Convergence, ejection_m_s: Floats) -> float:
        """The members' speed on each axis, over that of a deployment. It is NaN if they do not converge.

        It is the geometric mean of two estimates. The filter's allows for the errors, and the median speed on the
        middle one of the three axes is not raised by thrust along the track.
        """
        if convergence.mode is None:
            return np.nan
        middle_m_s = np.median(np.median(np.abs(ejection_m_s), axis=0)) + priors.SPEED_NOISE_M_S
        speed_m_s = np.sqrt(1e3 * convergence.mode.speed_km_s * middle_m_s)
        return float(speed_m_s / max(self.settings.deployment_speed_m_s, 1e-9))
