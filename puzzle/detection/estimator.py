"""One proposal examined: the convergence of its objects, which of them are members, and what their origin is."""

import dataclasses

import numpy as np
from scipy.special import expit

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import fitted, priors
from puzzle.detection.attribution.parent_odds import ParentClues
from puzzle.detection.attribution.parents import parent_priors
from puzzle.detection.convergence.estimate import Convergence, converge, converge_on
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

#: The date is sought with at most so many pieces, since beyond that their shared errors limit it.
_SAMPLE = 24
#: A sample with a smaller share of members is drawn again from the members.
_PURE_SAMPLE = 0.7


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
        rows, probability, ejection_m_s = self._members(proposal, convergence)
        members = rows[probability > 0.5]
        if len(proposal.rows) > _SAMPLE and np.isin(self.sample_of(proposal.rows), members).mean() < _PURE_SAMPLE:
            # The members date the cloud better. But they were picked for converging, so the first odds stand.
            own_candidates, again = self._converge(proposal._replace(rows=members), launch)
            if again.log_odds > 0:
                candidates = own_candidates
                convergence = dataclasses.replace(
                    again, log_odds=convergence.log_odds, shedding_log_odds=convergence.shedding_log_odds
                )
                rows, probability, ejection_m_s = self._members(proposal, convergence)
                members = rows[probability > 0.5]
        day = convergence.day if convergence.log_odds > 0 else 0.0
        traits = traits_of(self.population, members, self._speed_share(convergence, ejection_m_s), day)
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
            rows=rows,
            probability=probability,
            speed_m_s=float(np.median(np.linalg.norm(ejection_m_s, axis=1))),
            traits=traits,
            origin=OriginProbabilities(*origin.tolist()),
        )

    def _converge(self, proposal: Proposal, launch: int) -> tuple[Ints, Convergence]:
        """The possible parents of the proposed objects, and the convergence of a sample."""
        sample = self.sample_of(proposal.rows)
        nearest = self.around.possible_parents(proposal.rows, launch)
        candidates = np.append(nearest, np.setdiff1d(np.array(proposal.stated_parents, np.int64), nearest))
        if len(sample) + len(candidates) < 2:
            return candidates, Convergence()
        prior = parent_priors(self.around, candidates, sample, launch)
        if proposal.stated_date:
            day, sigma_days = proposal.stated_date
            return candidates, converge_on(self.group(sample, candidates, day), prior, day, sigma_days)
        proposed_days = np.array([seed.day for seed in proposal.seeds])
        return candidates, converge(lambda day: self.group(sample, candidates, day), prior, proposed_days)

    def sample_of(self, rows: Ints) -> Ints:
        """The pieces that drag changes least are the best clocks. The sample is spread over the steadier half."""
        sets = self.population.sets.take(rows)
        order = np.argsort(np.abs(sets.bstar) * decay_per_bstar_km_day(sets), kind="stable")
        steady = np.sort(rows[order[: max(_SAMPLE, len(rows) // 2)]])
        return steady[np.linspace(0, len(steady) - 1, min(len(steady), _SAMPLE)).round().astype(np.int64)]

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

    def _members(self, proposal: Proposal, convergence: Convergence) -> tuple[Ints, Floats, Floats]:
        """The objects that are weighed, the probability of each, and the members' ejection velocities in m/s.

        The new objects without designators near a convergence are weighed too, at a lower prior. A group that does not
        converge stands or falls as a whole. So does a group that was shed, since its pieces need not converge at all.
        """
        whole = proposal.rows, np.ones(len(proposal.rows)), np.full((1, 3), np.nan)
        if convergence.log_odds <= 0 or len(proposal.rows) < 2:
            return whole
        near = self.around.near(np.setdiff1d(self.around.of_launch(0), proposal.rows), proposal.rows)
        # More strays than pieces would outvote them.
        strays = near[: len(proposal.rows)]
        rows = np.append(proposal.rows, strays)
        seen = self.passes(proposal.rows, strays, convergence)
        log_prior = np.zeros(len(rows))
        log_prior[len(proposal.rows) :] = np.log(priors.NO_DESIGNATOR * max(len(strays), 1) / max(len(near), 1))
        probability = expit(seen.log_odds + log_prior) * (self.population.origins.known_by_day[rows] > convergence.day)
        is_member = probability > 0.5
        if not is_member.any():
            return whole
        shed = expit(convergence.shedding_log_odds - convergence.log_odds)
        probability = (1 - shed) * probability + shed * np.isin(rows, proposal.rows)
        return rows, probability, 1e3 * seen.ejection_km_s[is_member]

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
