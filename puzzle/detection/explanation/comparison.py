"""The object against one listed cloud, in both roles."""

import functools
from typing import NamedTuple

from puzzle.detection.explanation.as_member import stored_member, weighed_member
from puzzle.detection.explanation.as_parent import stored_parent, weighed_parent
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.explanation.new_fit import refit
from puzzle.detection.explanation.separation import Separation, separation_of
from puzzle.detection.explanation.standing import Standing


class Comparison(NamedTuple):
    """How the object stands to a cloud as a member, and as its parent."""

    cloud: ListedCloud
    separation: Separation
    member: Standing
    parent: Standing


def compare(inquiry: Inquiry, cloud: ListedCloud) -> Comparison:
    """Stored figures stand wherever the result has them. The cloud is fitted again only for those that it lacks."""
    member = stored_member(inquiry, cloud)
    if not len(inquiry.own):
        unknown = Standing(("not_in_input",))
        listed = unknown if inquiry.numbers.isdisjoint(cloud.members) else Standing(("listed", "not_in_input"))
        return Comparison(cloud, Separation(), member or listed, stored_parent(inquiry, cloud) or unknown)
    separation = separation_of(inquiry, cloud)
    refitted = functools.cache(lambda: refit(inquiry, cloud))
    member = member or weighed_member(inquiry, cloud, separation, refitted)
    return Comparison(cloud, separation, member, weighed_parent(inquiry, cloud, separation, refitted))
