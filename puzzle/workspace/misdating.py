"""Deliveries whose date cannot be right. One of them would be searched alone, and outdate every later day."""

import statistics
from collections.abc import Sequence

from puzzle.orbits.time import days_between, iso
from puzzle.text import wording
from puzzle.workspace.lookback import STALE_DAYS
from puzzle.workspace.store import decisions, deliveries, object_facts
from puzzle.workspace.store.database import Database, transaction
from puzzle.workspace.store.deliveries import StoredDelivery

#: Real sets have epochs up to some days ahead.
_AHEAD_DAYS = 7.0
#: A catalogue's date is safe from one wrong epoch if it has this many objects.
_FEW_SETS = 5
#: A delivery is a stray if it brings less than this share of what the last ones did.
_STRAY_SHARE = 0.1
#: The usual size is the median of this many deliveries, a week's.
_USUAL_DELIVERIES = 7


def set_aside_misdated(database: Database) -> list[str]:
    """Withdraw the `misdated` deliveries, as an operator would. Gives a sentence for each."""
    told = []
    with transaction(database):
        for delivery, reason in misdated(database):
            note = f"Set aside by puzzle: {reason}."
            decision = decisions.add_decision(database, "withdraw", note, number=delivery.id)
            deliveries.set_withdrawn(database, delivery.id, withdrawn=True)
            files = ", ".join(file.path for file in deliveries.files_of(database, delivery.id)[:3])
            told.append(
                f"Delivery {delivery.id} ({files}) was set aside: {reason}. If it is right, "
                f"`puzzle review undo {decision.id}` puts it back."
            )
    return told


def misdated(database: Database) -> list[tuple[StoredDelivery, str]]:
    """Those in use that come after the last sound one, with the reasons. One that was put back is sound."""
    judged = {each.number for each in decisions.all_decisions(database) if each.action == "withdraw"}
    every = deliveries.all_deliveries(database)
    objects = len(object_facts.extents(database))
    sound: list[StoredDelivery] = []
    doubtful: list[tuple[StoredDelivery, str]] = []
    for previous, delivery in zip([None, *every], every, strict=False):
        if delivery.withdrawn:
            continue
        is_known = not sound or delivery.id in judged or _confirms(delivery, previous)
        if not is_known and (reason := _doubt(delivery, sound[-_USUAL_DELIVERIES:], objects)):
            doubtful.append((delivery, reason))
        else:
            sound.append(delivery)
            doubtful = []
    return doubtful


def _confirms(delivery: StoredDelivery, previous: StoredDelivery | None) -> bool:
    """Two catalogues that agree in date are a smaller source that has begun after a pause."""
    return (
        previous is not None
        and 0 < days_between(previous.date, delivery.date) <= _AHEAD_DAYS
        and min(previous.new_sets, delivery.new_sets) >= _FEW_SETS
        and not _is_ahead_of_the_clock(delivery)
    )


def _doubt(delivery: StoredDelivery, before: Sequence[StoredDelivery], objects: int) -> str | None:
    """Why the delivery's date cannot be right after these sound ones, if it cannot."""
    lead_days = days_between(before[-1].date, delivery.date)
    dated = f"it is dated {wording.moment(iso(delivery.date))}"
    if lead_days <= _AHEAD_DAYS:
        return None
    # A workspace that is ahead of the clock throughout holds a simulation.
    if _is_ahead_of_the_clock(delivery) and not _is_ahead_of_the_clock(before[-1]):
        return f"{dated}, which is in the future"
    usual = min(statistics.median(each.new_sets for each in before), objects)  # A history has many sets of an object.
    if delivery.new_sets < _STRAY_SHARE * usual and (lead_days > STALE_DAYS or delivery.new_sets < _FEW_SETS):
        sets = wording.count(delivery.new_sets, "new element set")
        return f"{dated}, {lead_days:,.0f} days after all other data, and has only {sets}"
    return None


def _is_ahead_of_the_clock(delivery: StoredDelivery) -> bool:
    return bool(days_between(delivery.stored, delivery.date) > _AHEAD_DAYS)
