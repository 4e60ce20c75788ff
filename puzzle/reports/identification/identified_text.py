"""The words for the records of `identified_record`."""

from collections import Counter

from puzzle.catalogue.objects import type_from_name
from puzzle.records import Record
from puzzle.text import wording

#: The probability from which an object is said to "probably" come from a launch.
CLAIMED = 0.9
#: The probability from which it "may" come from one.
LIKELY = 0.5
CAUTION = (
    "The probabilities were checked on catalogued pieces with their labels hidden. Real unknown objects are smaller, "
    "and more often of no catalogued cloud, so expect more errors among them."
)
#: The most launches, leads and labels that the summary lists, so that it fits a screen.
_LISTED = 10
#: The most objects for which it prints the reasons.
_EXPLAINED = 5


def launch_label(candidate: Record) -> str:
    """As in ``FENGYUN 1C DEB, launch 1999-025``."""
    return ", ".join(filter(None, [candidate["name"], f"launch {candidate['launch']}"]))


def first_probability(record: Record) -> float:
    """That of an object's likeliest launch."""
    return record["candidates"][0]["probability"] if record["candidates"] else 0.0


def object_sentence(record: Record) -> str:
    """One line on where an object probably belongs."""
    # A name such as UNKNOWN says nothing.
    subject = wording.label(record) if type_from_name(record["name"]) else f"Object {record['norad_id']}"
    none = wording.percent(record["none_probability"])
    chances = [f"{launch_label(each)} ({wording.percent(each['probability'])})" for each in record["candidates"]]
    if first_probability(record) >= CLAIMED:
        return f"{subject} probably comes from {chances[0]}."
    if first_probability(record) >= LIKELY:
        return f"{subject} may come from {chances[0]}; the chance that no launch fits is {none}."
    if record["none_probability"] >= LIKELY:
        how = "probably fits" if record["none_probability"] >= CLAIMED else "may fit"
        return f"{subject} {how} no launch in the catalogue ({none})."
    return f"{subject} is of unclear origin. The likeliest is {chances[0]}; the chance that no launch fits is {none}."


def lead_sentence(lead: Record) -> str:
    """One line on a group of unknown objects."""
    likeliest = lead["likeliest_launch"]
    text = (
        f"{len(lead['members'])} objects at {lead['inclination_deg']:.1f}° and about {lead['perigee_height_km']:,} by "
        f"{lead['apogee_height_km']:,} km, with nodes within {max(lead['node_spread_deg'], 1):.0f}°."
    )
    if likeliest and likeliest["probability"] >= LIKELY:
        how = "probably" if likeliest["probability"] >= CLAIMED else "may"
        text += f" They {how} come from {launch_label(likeliest)} ({wording.percent(likeliest['probability'])})."
    return text


def verdict(document: Record) -> str:
    """How many objects were placed."""
    objects = document["objects"]
    if not objects:
        return "Every object has a designator, so there is none to identify."
    claimed = sum(first_probability(each) >= CLAIMED for each in objects)
    likely = sum(LIKELY <= first_probability(each) < CLAIMED for each in objects)
    none = sum(each["none_probability"] > LIKELY for each in objects)
    return (
        f"{wording.count(len(objects), 'object')}: {claimed} with a launch at 90 % or more, {likely} with one at 50 to "
        f"90 %, {none} likelier to fit none, and {len(objects) - claimed - likely - none} unclear."
    )


def by_launch(document: Record) -> list[tuple[str, int, int]]:
    """Each launch that is the likely one for some object, and for how many it is claimed and only likely."""
    placed = [each for each in document["objects"] if first_probability(each) >= LIKELY]
    labels = {each["candidates"][0]["launch"]: launch_label(each["candidates"][0]) for each in placed}
    counts = Counter((each["candidates"][0]["launch"], first_probability(each) >= CLAIMED) for each in placed)
    rows = [(label, counts[launch, True], counts[launch, False]) for launch, label in labels.items()]
    return sorted(rows, key=lambda row: (-row[1], -row[2], row[0]))


def audit_sentence(document: Record) -> str:
    """How many labels the orbits contradict."""
    return (
        f"Of {wording.count(document['audited'], 'labelled piece')} in clouds, {len(document['contradicted']):,} have "
        "an orbit that gives their own launch under 0.1 %. A piece thrown unusually hard looks like a wrong label."
    )


def identified_summary(document: Record) -> str:
    """What the command prints."""
    objects = document["objects"]
    heading = f"{wording.count(document['objects_read'], 'object')} as of {wording.moment(document['as_of'])} UTC."
    banner = ["SIMULATED DATA"] if document["simulated"] else []
    parts = [[*banner, heading, *document["warnings"]]]
    if 0 < len(objects) <= _EXPLAINED:
        parts += map(_explained, objects)
    else:
        parts.append([verdict(document)])
        if rows := [f"{claimed:>12} {likely:>11}  {label}" for label, claimed, likely in by_launch(document)]:
            parts.append(["90 % or more  50 to 90 %  Launch", *_first(rows)])
    if document["leads"]:
        lines = [
            f"  {lead_sentence(each)} Numbers: {wording.first_few(list(map(str, each['members'])))}."
            for each in document["leads"]
        ]
        parts.append(["Leads: unknown objects that fit each other better than any catalogued cloud.", *_first(lines)])
    if "contradicted" in document:
        lines = [f"  Labelled {each['designator']}: {object_sentence(each)}" for each in document["contradicted"]]
        parts.append([audit_sentence(document), *_first(lines)])
    if objects:
        parts.append([CAUTION])
    return "\n\n".join("\n".join(part) for part in parts)


def _first(lines: list[str]) -> list[str]:
    if len(lines) <= _LISTED:
        return lines
    return [*lines[:_LISTED], f"  ... and {len(lines) - _LISTED} more, on the page."]


def _explained(record: Record) -> list[str]:
    lines = [object_sentence(record)]
    if record["label_probability"] is not None:
        chance = wording.percent(record["label_probability"])
        lines.append(f"  Its label, {record['designator']}, was withheld. The orbit alone gives that launch {chance}.")
    for each in record["candidates"][:3]:
        lines.append(f"  {launch_label(each)}: {wording.percent(each['probability'])}")
        lines += [f"    {reason}" for reason in each["reasons"]]
    return [*lines, f"  No launch in the catalogue: {wording.percent(record['none_probability'])}"]
