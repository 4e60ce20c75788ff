"""The HTML tables of a whole search: its new debris, the groups set aside, the watch list and earlier events."""

from collections.abc import Callable, Sequence
from typing import Any

from markupsafe import Markup

from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.reports.tables.html_table import NUMBER, PROSE, TEXT, html_table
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
        speed = "" if group["median_speed_m_s"] is None else rough(group["median_speed_m_s"])
        rows.append((group["kind"], len(labels), together, speed, why))
    columns = {"Kind": TEXT, "Objects": NUMBER, "Together at (UTC)": TEXT, "Median speed (m/s)": NUMBER, "Why": PROSE}
    return html_table(columns, rows)


def debris_anchor(group: Record) -> str:
    """The id of the group's row in the table of `new_debris`."""
    return f"debris-{group['members'][0]}"


def new_debris(groups: Sequence[Record]) -> Markup:
    """The groups of new debris, each with its origin."""
    columns = {
        "Origin": TEXT,
        "Pieces": NUMBER,
        "Break-up in the window": NUMBER,
        "Launch": TEXT,
        "Likely parent": TEXT,
        "Formed after": TEXT,
        "Formed before": TEXT,
        "Why": PROSE,
    }
    return html_table(columns, map(_debris_row, groups))


def _debris_row(group: Record) -> tuple[Any, ...]:
    probability = group.get("breakup_probability")
    numbers = ", ".join(map(str, group["members"]))
    why = Markup("{} {}<details><summary>Numbers</summary>{}</details>")
    return (
        Markup('<span id="{}">{}</span>').format(debris_anchor(group), group["origin"]),
        len(group["members"]),
        "" if probability is None else wording.percent(probability),
        group["launch"] or "",
        debris_text.parent(group),
        debris_text.formed_after(group),
        group["formed_before"][:10],
        why.format(group["reason"], debris_text.advice(group), numbers),
    )


def watch_list(jumps: Sequence[Record]) -> Markup:
    """The objects whose own orbit jumped."""
    columns = {
        "Rank": NUMBER,
        "Number": NUMBER,
        "Name": TEXT,
        "Type": TEXT,
        "Least Δv (m/s)": NUMBER,
        "When (UTC)": TEXT,
        "Where": TEXT,
        "Why it is listed": PROSE,
    }
    return html_table(columns, map(_watch_row, jumps))


def _watch_row(jump: Record) -> tuple[Any, ...]:
    sigma_s = jump["epoch_sigma_s"]
    return (
        jump["rank"],
        jump["norad_id"],
        jump["name"],
        jump["object_type"],
        rough(jump["delta_v_m_s"]),
        f"{wording.moment(jump['epoch'], sigma_s)} ± {wording.duration(sigma_s)}",
        jump_text.jump_place(jump),
        " ".join([jump["reason"], wording.sentence(jump_text.jump_push(jump)), jump_text.jump_outcome(jump)]),
    )


def earlier(events: Sequence[Record]) -> Markup:
    """Events known from earlier runs, newest first."""
    return event_list(sorted(events, key=lambda event: event["epoch"], reverse=True))


def event_list(events: Sequence[Record], title_of: Callable[[Record], str] = event_text.title) -> Markup:
    """A row for each event. ``title_of`` may make a link of its title."""
    rows = [(epoch_text.when(event), title_of(event), len(event["fragments"]), event["id"]) for event in events]
    return html_table({"When": TEXT, "What": PROSE, "Fragments": NUMBER, "Event id": TEXT}, rows)
