"""The steps from a search's break-ups to its finished events, in order."""

import numpy as np

from puzzle.catalogue.columns import newest_epoch
from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.attribution import kind
from puzzle.detection.attribution.assembly import build_event
from puzzle.detection.attribution.bodies import pair_clouds
from puzzle.detection.attribution.parent_jump import with_parent_jump
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.refinement import Breakup, refine
from puzzle.detection.scope import Scope
from puzzle.detection.verdict import is_in_scope
from puzzle.events import Event
from puzzle.numerics.arrays import Bools
from puzzle.numerics.threads import on_all_cores


class EventBuilder:
    """Builds the events of one search. ``breakups`` are all that the search is sure of."""

    def __init__(self, breakups: list[Breakup], estimator: Estimator, filtered: Filtered) -> None:
        self.breakups = breakups
        self.estimator = estimator
        self._filtered = filtered

    def events_in(self, scope: Scope) -> list[Event]:
        """Both clouds of a collision are reported if either is in the scope."""
        reported = [clouds for clouds in pair_clouds(self.breakups) if any(is_in_scope(each, scope) for each in clouds)]
        taken = self._members_of(self.breakups)
        return list(on_all_cores(lambda clouds: self._event_of(clouds, taken), reported))

    def event_of_finding(self, finding: Finding) -> Event:
        """A finding is taken for a break-up, however sure it is, and takes the place of those that it holds."""
        others = [each for each in self.breakups if np.isin(each.finding.members, finding.rows).mean() <= 0.5]
        breakup = refine(finding, self.estimator, ~self._members_of(others))
        pairs = pair_clouds([breakup, *others])
        clouds = next(clouds for clouds in pairs if any(each.finding is breakup.finding for each in clouds))
        return self._event_of(clouds, self._members_of([breakup, *others]))

    def with_kind(self, event: Event) -> Event:
        """The last step, since the kind rests on the parent and on the fragments."""
        if not len(event.fragments):
            return event
        counted_at = newest_epoch(self._filtered.catalogue, event.fragments.norad_id, earliest=event.epoch)
        objects = self.estimator.population.objects
        return kind.with_kind(event, objects, counted_at, self.estimator.settings.claim_probability)

    def _event_of(self, clouds: list[Breakup], taken: Bools) -> Event:
        event = build_event(clouds, self.estimator, self._filtered, taken)
        return with_parent_jump(event, self.estimator.population, self._filtered, self.estimator.settings.error_scale)

    def _members_of(self, breakups: list[Breakup]) -> Bools:
        is_member = np.zeros(len(self.estimator.population), bool)
        for breakup in breakups:
            is_member[breakup.members] = True
        return is_member
