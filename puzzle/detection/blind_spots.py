"""What a search could not have seen, said plainly."""

import numpy as np

from puzzle.catalogue.objects import DEBRIS
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.detection.search import Findings
from puzzle.numerics.arrays import Times
from puzzle.orbits.time import days_between

#: The share of debris below which it must have been left out. It is a tenth of that in a whole catalogue.
_LITTLE_DEBRIS = 0.04
#: The share of the objects whose type must be known, for that of debris to mean anything.
_MOSTLY_TYPED = 0.9


def blind_spots(
    population: Population, newest_epoch: Times, window_days: float, least_fragments: int, findings: Findings
) -> tuple[str, ...]:
    """Sentences for the report. ``newest_epoch`` is that of each object's newest set."""
    sentences = [
        f"The origin of {len(group.members):,} objects that look like a break-up's cloud. {group.reason}"
        for group in findings.groups
        if group.kind == "old cloud" and group.epoch is not None
    ]
    sentences += [
        f"A break-up with fewer than {least_fragments} fragments in these files, unless its parent's earlier sets date"
        " it. Fragments are catalogued a week to months after an event, so a recent one may not show yet.",
        f"A break-up more than {window_days:g} days back, or one whose fragments have decayed.",
    ]
    stale = np.count_nonzero(days_between(population.as_of, newest_epoch) < -window_days)
    if stale == len(population):
        sentences.insert(0, "Anything at all: every element set is older than the window. Check the date.")
    elif stale:
        sentences.append(f"Fragments among the {stale:,} objects whose newest element set is older than the window.")
    later = np.median(days_between(population.as_of, population.sets.epoch))
    if later > LOST_AFTER_DAYS:
        sentences.insert(
            0, f"Small or low clouds: most element sets are from {later:,.0f} days after the window. Check the date."
        )
    if buried := np.count_nonzero(population.sets.perigee_height_km < 0):
        sentences.append(f"Anything about the {buried:,} objects whose element sets put their perigee underground.")
    if findings.unexamined:
        sentences.append(
            f"Small, light or old clouds among {findings.unexamined:,} objects without designators, whose families"
            " were too many to examine."
        )
    types = population.objects.object_type
    if np.mean(types != "") > _MOSTLY_TYPED and np.mean(types == DEBRIS) < _LITTLE_DEBRIS:
        sentences.append(
            "Fragments that are missing from the input, which holds almost no debris and so is not a whole catalogue."
        )
    return tuple(sentences)
