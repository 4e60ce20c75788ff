"""The HTML tables of a whole search: its new debris, the groups set aside, the watch list and earlier events."""

from collections.abc import Sequence

from markupsafe import Markup

from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.reports.tables.html_table import table
from puzzle.text import debris_text, epoch_text, event_text, jump_text, wording


def groups(records: Sequence[Record]) -> Markup:
    """The groups that were set aside, and why."""
    rows = []
    for group in records:
        pairs = zip(group["members"], group["names"], strict=True)
        labels = [wording.label({"norad_id": number, "name": name}) for number, name in pairs]
        why = Markup("{}<details><summary>{} and {} more</summary>{}</details>").format(
            group["reason"], labels[0], len(labels) - 1, ", ".join(labels[1:])
        )
        together = wording.moment(group["epoch"]) if group["epoch"] else ""
        rows.append(
            (
                group["kind"],
                len(labels),
                together,
                "" if group["median_speed_m_s"] is None else rough(group["median_speed_m_s"]),
                why,
            )
        )
    return table([0, 2], ["Kind", "Objects", "Together at (UTC)", "Median speed (m/s)", "Why"], rows, prose=4)


def debris_anchor(group: Record) -> str:
    """The id of the group's row in the table of `new_debris`."""
    return f"debris-{group['members'][0]}"


def new_debris(records: Sequence[Record]) -> Markup:
    """The groups of new debris, each with its origin."""
    rows = []
    for group in records:
        why = Markup("{} {}<details><summary>{}</summary>{}</details>").format(
            group["reason"], debris_text.advice(group), "Numbers", ", ".join(map(str, group["members"]))
        )
        parent = debris_text.parent(group)
        dates = debris_text.formed_after(group), group["formed_before"][:10]
        probability = group.get("breakup_probability")
        chance = "" if probability is None else wording.percent(probability)
        origin = Markup('<span id="{}">{}</span>').format(debris_anchor(group), group["origin"])
        rows.append((origin, len(group["members"]), chance, group["launch"] or "", parent, *dates, why))
    headings = ["Origin", "Pieces", "Break-up in the window", "Launch", "Likely parent"]
    return table([0, 3, 4, 5, 6], [*headings, "Formed after", "Formed before", "Why"], rows, prose=7)


def watch_list(records: Sequence[Record]) -> Markup:
    """The objects whose own orbit jumped."""
    rows = [
        (
            *(each["rank"], each["norad_id"], each["name"], each["object_type"], rough(each["delta_v_m_s"])),
            f"{wording.moment(each['epoch'], each['epoch_sigma_s'])} ± {wording.duration(each['epoch_sigma_s'])}",
            jump_text.jump_place(each),
            " ".join([each["reason"], wording.sentence(jump_text.jump_push(each)), jump_text.jump_outcome(each)]),
        )
        for each in records
    ]
    headings = ["Rank", "Number", "Name", "Type", "Least Δv (m/s)", "When (UTC)", "Where", "Why it is listed"]
    return table([2, 3, 5, 6], headings, rows, prose=7)


def earlier(events: Sequence[Record]) -> Markup:
    """Events known from earlier runs, newest first."""
    rows = [
        (epoch_text.when(event), event_text.title(event), len(event["fragments"]), event["id"])
        for event in sorted(events, key=lambda event: event["epoch"], reverse=True)
    ]
    return table([0, 3], ["When", "What", "Fragments", "Event id"], rows, prose=1)
