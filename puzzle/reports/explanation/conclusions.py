"""The sentences with which an explanation opens, and the phrases for a standing, from its record."""

import math
from collections.abc import Sequence

from puzzle.records import Record
from puzzle.text import wording


def conclusions(subject: Record, comparisons: Sequence[Record], groups: Sequence[Record]) -> list[str]:
    """The roles that the result gives the object, and failing those the clouds that it came closest to."""
    sentences = [_role_text(each) for each in comparisons if each["role"]]
    if not any(each["role"] in ("member", "parent") for each in comparisons):
        if not subject["searched"]:
            sentences.append("It was not in the search, so the result says nothing for or against it.")
        elif comparisons:
            sentences.insert(0, "It is not listed as a member or as the parent of any event or lead.")
        else:
            sentences.insert(0, "The result has no event or lead to weigh it against.")
        sentences += [
            f"It was weighed as a member of {each['name']}, and is not listed: {likelihood(each['as_member'])}."
            for each in comparisons
            if each["role"] != "removed" and each["as_member"]["basis"]
        ]
        sentences += [
            f"It was weighed as the parent of {each['name']}, and is not listed: {likelihood(each['as_parent'])}."
            for each in comparisons
            if not each["role"] and each["as_parent"]["basis"]
        ]
    return [*sentences, *(group["text"] for group in groups)]


def _role_text(comparison: Record) -> str:
    name = comparison["name"]
    role = comparison["role"]
    is_event = comparison["type"] == "event"
    if role == "removed":
        return f"The operator removed it from {name}."
    standing = comparison["as_member" if role == "member" else "as_parent"]
    phrase = {
        "member": "a fragment" if is_event else "a member",
        "parent": "the parent" if is_event else "the likeliest parent",
        "impactor": "a possible impactor",
        "candidate": "a candidate for the parent",
    }[role]
    figure = "as stated, and not as measured" if is_stated(standing) else likelihood(standing)
    if role == "member" and is_straggler(standing):
        text = f"It is listed with {name}, but its own orbit fits poorly: {figure}."
    elif figure:
        text = f"It is {phrase} of {name}: {figure}."
    else:
        text = f"It is {phrase} of {name}."
    return text if is_event else f"{text} {comparison['reason']}"


def likelihood(standing: Record) -> str:
    """A probability with where it comes from, as a phrase. Empty if there is none."""
    if standing["probability"] is None:
        return ""
    percent = wording.percent(standing["probability"])
    if standing["basis"] == "bound":
        most = percent if standing["probability"] < 0.01 else f"at most {math.ceil(100 * standing['probability'])} %"
        return f"{most} (from the stored candidates)"
    return f"{percent} ({'stored' if standing['basis'] == 'stored' else 'computed now'})"


def is_straggler(as_member: Record) -> bool:
    """Whether the result lists the object with a group for its labels, and the group's own fit leaves it out."""
    return "listed" in as_member["decided_by"] and as_member["basis"] == "computed" and as_member["probability"] <= 0.5


def is_stated(standing: Record) -> bool:
    """Whether a statement or the operator decided, and not the orbits."""
    return standing["decided_by"][0] in ("operator", "stated")
