"""The answer about one object, for a terminal. The page uses the same phrases."""

import math

from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.reports.explanation.causes import speed
from puzzle.reports.explanation.conclusions import is_stated, is_straggler, likelihood
from puzzle.reports.identification.identified_text import object_sentence
from puzzle.text import input_text, wording
from puzzle.text.terminal_text import bullet_list, joined, paragraph

AXES = ("radial", "along-track", "cross-track")
ROLES = {"as_member": "As a member", "as_parent": "As the parent"}
DISTANT_HEADING = "Ruled out by its labels or its distance"
ORIGIN_HEADING = "Its launch, by its orbit alone"
_NO_PARENT = {
    "too_far": "It is too far off for the parent.",
    "other_launch": "Only bodies of the pieces' launch are tried as the parent.",
    "crowded_out": "Nearer bodies were tried as the parent.",
    "no_body": "Only payloads, stages and their like are tried as the parent.",
}
#: The number of distant events and leads that get a line in the terminal. The page and the JSON have all.
_DISTANT_SHOWN = 8


def explanation_text(document: Record) -> str:
    """The verdict, each cloud that the object came close to, and a line for each of the others."""
    opening = [title(document), *document["summary"]]
    if document["simulated"]:
        opening.insert(0, "SIMULATED DATA: the input holds simulated element sets.")
    briefs = [f"{heading(each)}. {in_brief(each)}" for each in distant(document)]
    if more := briefs[_DISTANT_SHOWN:]:
        briefs[_DISTANT_SHOWN:] = [f"and {len(more):,} more, which --json and --out list"]
    blocks = [
        "\n".join(paragraph(line) for line in opening),
        bullet_list(input_text.HEADING, document["warnings"]),
        bullet_list("What is known of it", document["object"]["notes"]),
        bullet_list(ORIGIN_HEADING, origin_lines(document)),
        *(_in_full(each) for each in document["comparisons"] if each["close"]),
        bullet_list(DISTANT_HEADING, briefs),
    ]
    return joined(blocks)


def origin_lines(document: Record) -> list[str]:
    """For an object without a designator: what `identify` makes of it, with the reasons for its likeliest launch."""
    found = document["identified"]
    if found is None:
        return []
    return [object_sentence(found), *(reason for each in found["candidates"][:1] for reason in each["reasons"])]


def distant(document: Record) -> list[Record]:
    """The comparisons that need only a line. An object that was not searched has nothing to say in them."""
    return [each for each in document["comparisons"] if not each["close"] and document["object"]["searched"]]


def title(document: Record) -> str:
    """The object with its labels."""
    subject = document["object"]
    labels = [wording.label(subject), subject["name"] and subject["designator"], subject["object_type"]]
    text = ", ".join(filter(None, labels))
    return text[:1].upper() + text[1:]


def heading(comparison: Record) -> str:
    """The cloud's name, with a capital."""
    return wording.sentence(comparison["name"]).removesuffix(".")


def verdict(comparison: Record, role: str) -> str:
    """What the result says of the object in one of the `ROLES`, with the probability if there is one."""
    standing = comparison[role]
    if role == "as_member" and is_straggler(standing):
        said = "Listed, but doubtful"
    elif role == "as_member":
        said = "Yes" if "listed" in standing["decided_by"] else "No"
    elif "named" in standing["decided_by"]:
        said = "Yes" if comparison["type"] == "event" else "The likeliest"
    elif "impactor" in standing["decided_by"]:
        said = "No, but a possible impactor"
    else:
        said = "Not named" if standing["basis"] else "No"
    figure = likelihood(standing)
    if is_stated(standing):
        return f"{said}, as stated. By the search: {figure}." if figure else f"{said}, as stated."
    return f"{said}: {figure}." if figure else f"{said}."


def offset_rows(offsets: Record) -> list[tuple[str, str, str]]:
    """For each axis that has a figure: its name, the offset with its sigma, and the offset in sigmas."""
    rows = []
    for name, miss_km, sigma_km in zip(AXES, offsets["miss_km"], offsets["sigma_km"], strict=True):
        if miss_km is not None and sigma_km:
            counts = name != "along-track" or offsets.get("along_track_counts", True)
            sigmas = f"{rough(abs(miss_km) / sigma_km)} sigmas" if counts else "not counted"
            rows.append((name, f"{rough(miss_km, 3)} ± {rough(sigma_km)} km", sigmas))
    return rows


def offset_sets(comparison: Record) -> list[tuple[str, Record]]:
    """The offsets that a comparison has, each with its caption. The stored place serves where no fit gives any."""
    found = []
    guess = "" if comparison["place_known"] else ", from a place that is only the likeliest"
    for role, name in ROLES.items():
        if offsets := comparison[role]["offsets"]:
            basis = "stored" if offsets["basis"] == "stored" else "computed now"
            found.append((f"Offsets {name.lower()} ({basis}){guess}", offsets))
    if not found and (offsets := comparison["separation"]["offsets"]):
        found.append(("Offsets from the stored place (computed now)", offsets))
    return [(caption, offsets) for caption, offsets in found if offset_rows(offsets)]


def in_brief(comparison: Record) -> str:
    """Why a distant cloud has nothing to do with the object."""
    apart = comparison["separation"]
    standing = comparison["as_member"]
    sentences = standing["reasons"][:1]
    if standing["decided_by"][0] != "too_far":
        if apart["speed_m_s"] is not None:
            sentences.append(f"Its plane lay {rough(apart['plane_angle_deg'])}° off, {speed(apart['speed_m_s'])} away.")
        elif apart["nearest_member_m_s"] is not None:
            sentences.append(f"Its orbit is {speed(apart['nearest_member_m_s'])} from the nearest member's.")
    if (offsets := apart["offsets"]) and None not in offsets["miss_km"]:
        radial_km, _, cross_km = offsets["miss_km"]
        sentences.append(f"Its path missed the place by {rough(math.hypot(radial_km, cross_km))} km.")
    return " ".join([*sentences, _NO_PARENT.get(comparison["as_parent"]["decided_by"][0], "")]).strip()


def _in_full(comparison: Record) -> str:
    lines = [paragraph(heading(comparison)), paragraph(comparison["description"], "  ")]
    for role, name in ROLES.items():
        lines.append(paragraph(verdict(comparison, role), f"  {name:<15}"))
        lines += [paragraph(reason, "    - ") for reason in comparison[role]["reasons"]]
    for caption, offsets in offset_sets(comparison):
        lines.append(f"  {caption}")
        lines += [f"    {name:<13}{offset:>24}   {sigmas}" for name, offset, sigmas in offset_rows(offsets)]
    return "\n".join(lines)
