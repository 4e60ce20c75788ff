"""What decided, in sentences with the figures behind them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.detection.explanation.as_member import MOST_SHOWN
from puzzle.detection.explanation.comparison import Comparison
from puzzle.detection.explanation.standing import Cause, Contest, Passage
from puzzle.detection.population.origins import launch_designator
from puzzle.detection.search_settings import SearchSettings
from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.text import wording

_DIRECTIONS = ("radially", "along the track", "across the track")
#: Odds nearer to even than this are not worth a word.
_LEAST_ODDS = 1.5
#: Higher odds round to a million, and are told as that or more, since the tails of the errors are unknown beyond it.
_HIGHEST_ODDS = 9.5e5

_WITHOUT_FIGURES: dict[Cause, str] = {
    "impactor": "The probability is that of its having struck the parent, which is too low to claim a collision.",
    "is_parent": "It is given as the parent, which is not counted among the pieces.",
    "in_other_event": "It is a fragment of another cloud, and an object belongs to one at most.",
    "in_formation": "It flies in a formation or is docked, which speaks against its being a new piece.",
    "no_designator": "It has no designator while the members do, so it starts from lower odds.",
    "not_older": "Nothing shows that it existed before the pieces did: no earlier element set, number or type.",
    "untraceable": "Its element set cannot be traced back to the time of the cloud.",
    "no_fit": "A new fit of the members in this input does not find the same cloud, so no figure is computed.",
    "not_in_input": "Without an element set of it, nothing more can be computed.",
    "only_converges": (
        "Its orbit does converge with the cloud's, which counts a little: some sets are too poor to show a pinch point."
    ),
    "no_body": "Without a pinch point, only payloads, stages and the objects numbered with a launch are tried.",
}


def speed(m_s: float) -> str:
    """A speed to two digits, in m/s or km/s."""
    return f"{rough(m_s / 1e3)} km/s" if m_s >= 1e3 else f"{rough(m_s)} m/s"


@dataclass(frozen=True)
class Causes:
    """The words for one comparison. ``label`` gives the name and number of any object."""

    subject: Record
    comparison: Comparison
    settings: SearchSettings
    label: Callable[[int], str]

    def of_member(self) -> list[str]:
        """Why the object is, or is not, a member of the cloud."""
        standing = self.comparison.member
        sentences = [self._member(cause) for cause in standing.causes]
        is_listed = "listed" in standing.causes
        if standing.basis == "computed" and is_listed != ("fits" in standing.causes):
            sentences.insert(1 if is_listed else 0, self._disagreement(is_listed))
        if standing.basis and self.comparison.cloud.event is None:
            sentences.append(f"The probability is that of sharing the group's origin. {self._share_fitted()}".strip())
        return list(filter(None, sentences))

    def of_parent(self) -> list[str]:
        """Why the object is, or is not, the cloud's parent."""
        standing = self.comparison.parent
        sentences = [self._parent(cause) for cause in standing.causes]
        if standing.contest:
            sentences.append(self._contest(standing.contest))
        event = self.comparison.cloud.event
        apart = self.comparison.separation
        if event and event.impact_speed_km_s is None and apart.crosses_place and standing.causes == ("too_far",):
            sentences.append(
                f"Its path does pass {rough(apart.path_miss_km)} km from the place, but the result does not list it "
                "as a possible impactor."
            )
        return list(filter(None, [*sentences, *standing.evidence]))

    def _member(self, cause: Cause) -> str:
        subject = self.subject
        cloud = self.comparison.cloud
        passage = self.comparison.member.passage
        match cause:
            case "listed":
                return self._fit(passage) if passage and passage.is_stored else ""
            case "fits":
                assert passage is not None
                return self._fit(passage)
            case "seen_before":
                return f"It already had an element set on {subject['first_seen'][:10]}, before the pieces formed."
            case "numbered_before":
                return f"Its number was given out by about {subject['numbered_by'][:7]}, before the pieces formed."
            case "intact":
                return f"It is catalogued as a {subject['object_type']}, and so is no new piece."
            case "not_new":
                return self._not_new()
            case "other_launch":
                return self._other_launch()
            case "too_far":
                return self._too_far_for_a_piece()
            case "misses":
                assert passage is not None
                offset = _largest_offset(passage)
                return f"Traced back, it misses the cloud's place by {offset}. {_usual_miss(passage)}".strip()
            case "too_fast":
                assert passage is not None
                return f"It would have left faster than any member. {_ejection(passage)}"
            case "weak_evidence":
                assert passage is not None
                return (
                    f"No offset rules it out: the largest is {_largest_offset(passage)}. But its orbit is no likelier "
                    f"for a fragment than for an unrelated piece. {_ejection(passage)}"
                )
            case "no_convergence" if "listed" in self.comparison.member.causes:
                why = "they are filed under one launch" if cloud.launch else "their orbits are alike"
                if len(cloud.members) == 1:
                    return "It is the group's only piece, and one orbit gives no convergence."
                return f"The pieces are grouped because {why}. They show no common date, so none is weighed alone."
            case "no_convergence":
                return "The pieces show no common date, so there is nothing to weigh it against."
        return _WITHOUT_FIGURES[cause]

    def _parent(self, cause: Cause) -> str:
        cloud = self.comparison.cloud
        standing = self.comparison.parent
        match cause:
            case "named" if cloud.event is None:
                return "It is the group's likeliest parent. Only an event has a named one."
            case "named":
                is_sure = (standing.probability or 0.0) >= self.settings.parent_probability
                return f"A parent is named from {self._threshold}." if is_sure else ""
            case "listed":
                return f"It is listed as a candidate. A parent is named from {self._threshold}."
            case "not_older" if standing.evidence:
                return ""  # The stored evidence says so.
            case "orbit" | "labels" | "no_jump":
                ground = {"orbit": "orbit", "labels": "launch and type", "no_jump": "jump"}[cause]
                return f"Another candidate is likelier, above all by its {ground}."
            case "rivals":
                return "Its orbit fits, but the parent may also be another candidate, or missing from the input."
            case "other_launch":
                if standing.basis:
                    return f"{self._other_launch()} Fragments are very seldom filed under another launch."
                return f"{self._other_launch()} Without a pinch point, only that launch's bodies are tried."
            case "misses":
                return "Its orbit fits the cloud worse than that of a parent which is missing from the input would."
            case "too_far" if cloud.event and not math.isnan(self.comparison.separation.speed_m_s):
                limit = speed(self.settings.pair_speed_m_s)
                return f"{self._at_epoch()} Parents are sought within {limit} of the cloud."
            case "too_far":
                return f"{self._nearest()} Parents are sought within {speed(1e3 * priors.FARTHEST_PARENT_KM_S)}."
            case "crowded_out":
                return f"{self._nearest()} Only the nearest few bodies are tried, and it is not among them."
            case "no_convergence" if standing.probability is not None:
                return "The pieces show no common date, so this rests on little more than the launch and the type."
            case "no_convergence":
                return "The pieces show no common date, and the result gives them no parent."
        return _WITHOUT_FIGURES[cause]

    @property
    def _threshold(self) -> str:
        return f"{100 * self.settings.parent_probability:.3g} %"

    def _fit(self, passage: Passage) -> str:
        if not np.isfinite(passage.own.miss_km).any():
            return "Its element set cannot be traced to the place, and it is counted with the pieces of its launch."
        sentences = [f"Traced back, its largest offset from the cloud's place is {_largest_offset(passage)}."]
        if passage.own.sigmas(passage.with_phase).max() > priors.AGREEING_SIGMAS:
            sentences.append(
                f"{_usual_miss(passage)} Errors have heavy tails, and what counts is how much more seldom an "
                "unrelated object would fit as well.".strip()
            )
        sentences.append(_ejection(passage))
        if self.subject["launch"] and self.subject["launch"] == launch_designator(self.comparison.cloud.launch):
            sentences.append("It has the designator of the cloud's launch.")
        return " ".join(sentences)

    def _share_fitted(self) -> str:
        """A group also lists the pieces of its launch that fit poorly. Of a large one, only a sample is traced."""
        standing = self.comparison.member
        listed = len(self.comparison.cloud.members)
        assert standing.passage is not None and standing.passage.members is not None
        fitted = len(standing.passage.members) + ("fits" in standing.causes)
        return f"The new fit takes in {fitted} of its {listed} pieces." if fitted < listed <= MOST_SHOWN else ""

    def _disagreement(self, is_listed: bool) -> str:
        if is_listed:
            return "It is listed with the group for its launch and its like orbit, though its own fit is poor."
        return "The new fit would take it in, but the result does not list it, and that stands."

    def _not_new(self) -> str:
        subject = self.subject
        if subject["object_type"] in ("payload", "rocket body"):
            return f"It is catalogued as a {subject['object_type']}, and so is no new piece."
        if subject["numbered_by"] and subject["numbered_by"] < subject["first_seen"]:
            return f"It is not weighed as new debris: its number was given out by about {subject['numbered_by'][:7]}."
        return "It is not weighed as new debris: it is too old, or was numbered with its launch and is heavy."

    def _other_launch(self) -> str:
        theirs = launch_designator(self.comparison.cloud.launch)
        own = f"is filed under launch {self.subject['launch']}" if self.subject["launch"] else "has no designator"
        return f"It {own}, and the pieces {f'are of {theirs}' if theirs else 'have no designator'}."

    def _too_far_for_a_piece(self) -> str:
        if self.comparison.separation.speed_m_s >= self.settings.ejection_speed_m_s:
            return f"{self._at_epoch()} Fragments are sought up to {speed(self.settings.ejection_speed_m_s)}."
        return f"{self._nearest()} That was too far for the fit to take it in."

    def _at_epoch(self) -> str:
        apart = self.comparison.separation
        return (
            f"At the epoch its plane lay {rough(apart.plane_angle_deg)}° from the cloud's, and its orbit differed by "
            f"{speed(apart.speed_m_s)}."
        )

    def _nearest(self) -> str:
        nearest = speed(self.comparison.separation.nearest_member_m_s)
        return f"In size, shape and plane its orbit differs from the nearest member's by {nearest}."

    def _contest(self, contest: Contest) -> str:
        advantages = wording.listed(list(_advantages(contest))) or "nothing tells them apart"
        return f"Against {self.label(contest.rival)}, by a new fit: {advantages}."


def _advantages(contest: Contest) -> Iterator[str]:
    """The odds for or against the object on each ground that tells it from its rival."""
    grounds = {"the orbits": contest.by_orbit, "launch and type": contest.by_labels, "their jumps": contest.by_jump}
    for ground, log_odds in grounds.items():
        if abs(log_odds) > math.log(_LEAST_ODDS):
            odds = "a million or more" if abs(log_odds) > math.log(_HIGHEST_ODDS) else rough(math.exp(abs(log_odds)))
            yield f"{ground} are {odds} to 1 {'for' if log_odds > 0 else 'against'} it"


def _largest_offset(passage: Passage) -> str:
    sigmas = passage.own.sigmas(passage.with_phase)[0]
    axis = int(sigmas.argmax())
    return f"{rough(sigmas[axis])} sigmas ({rough(abs(passage.own.miss_km[0, axis]))} km {_DIRECTIONS[axis]})"


def _usual_miss(passage: Passage) -> str:
    if passage.members is None or not len(passage.members):
        return ""
    usual = np.median(passage.members.sigmas(passage.with_phase).max(axis=1))
    return f"For the median member that is {rough(usual)} sigmas."


def _ejection(passage: Passage) -> str:
    own = f"Its ejection speed comes to {speed(passage.own.speed_m_s[0])}"
    others = np.zeros(0) if passage.members is None else passage.members.speed_m_s
    others = others[np.isfinite(others)]
    if not len(others):
        return f"{own}."
    return f"{own}; the other members' median is {speed(np.median(others))}, and their highest {speed(others.max())}."
