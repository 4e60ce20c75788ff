"""Which objects a statement is about."""

from collections.abc import Sequence

import numpy as np

from puzzle.detection import priors
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.stated.statements import Premise, rows_of
from puzzle.detection.verdict import is_sure
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after


def subject_of(
    premise: Premise, findings: Sequence[Finding], reported: Sequence[Finding], estimator: Estimator
) -> Proposal:
    """The group that may be the stated break-up's cloud. It is empty if no piece has been catalogued yet.

    ``reported`` are those of the findings that are events of the search.

    Raises:
        PuzzleError: If the statement could be about several events, or about none.
    """
    population = estimator.population
    parents = rows_of(premise.parents, population)
    # Stated fragments may be wrong, so they tell which cloud is meant only where neither a group nor a parent does.
    pieces = rows_of(premise.group or (() if len(parents) else premise.fragments), population)
    if len(pieces):
        holding = [each for each in findings if np.isin(each.members, pieces).any()]
        finding = max(holding, key=lambda each: np.isin(each.members, pieces).sum(), default=None)
    elif len(parents):
        finding, pieces = _of_parents(premise, parents, findings, estimator)
    else:
        finding = _only_event(premise, reported, estimator)
    proposal = finding.proposal if finding else Proposal(pieces)
    rows = np.unique(np.concatenate([proposal.rows, finding.members if finding else pieces, pieces]))
    return proposal._replace(rows=np.setdiff1d(rows, parents), stated_parents=tuple(parents.tolist()))


def _of_parents(
    premise: Premise, parents: Ints, findings: Sequence[Finding], estimator: Estimator
) -> tuple[Finding | None, Ints]:
    """The parents' break-up of that date if the search is sure of one, and otherwise the new pieces that may be theirs.

    A parent can break up twice, so the pieces of a sure break-up of another date are left to that.
    """
    around = estimator.around
    launches = set(estimator.population.origins.launch[parents].tolist()) - {0}
    sure = [each for each in findings if is_sure(each, estimator.settings)]

    def is_theirs(finding: Finding) -> bool:
        probability = finding.parent_probability[np.isin(finding.candidates, parents)].sum()
        return finding.launch in launches or probability >= priors.LEAD_PROBABILITY

    if own := [each for each in sure if is_theirs(each) and _is_of_date(premise, each, estimator)]:
        return max(own, key=lambda each: len(each.members)), parents[:0]
    pieces = np.concatenate([around.near(around.of_launch(0), parents), *map(around.of_launch, launches)])
    return None, np.setdiff1d(pieces, [row for each in sure for row in each.members])


def _only_event(premise: Premise, reported: Sequence[Finding], estimator: Estimator) -> Finding:
    """Where none of the stated objects has an element set, only the date can tell which event is meant."""
    possible = [each for each in reported if _is_of_date(premise, each, estimator)]
    if len(possible) == 1:
        return possible[0]
    names_objects = premise.parents or premise.group or premise.fragments
    lacking = "the input holds no set of its objects, and " if names_objects else ""
    when = "" if premise.epoch is None else " at that time"
    raise PuzzleError(f"{lacking}the search found {len(possible) or 'no'} break-ups{when}")


def _is_of_date(premise: Premise, finding: Finding, estimator: Estimator) -> bool:
    """Pieces with a common fault can converge apart from the true date, so the two need agree only roughly."""
    convergence = finding.convergence
    sigma_days = convergence.sigma_days + priors.STRAY_SHARE * convergence.age_days / priors.AGREEING_SIGMAS
    return premise.agrees_with(after(estimator.population.as_of, convergence.day * DAY_S), sigma_days * DAY_S)
