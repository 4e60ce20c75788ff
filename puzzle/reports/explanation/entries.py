"""The events, leads and groups of debris that a result lists, each as a cloud to compare an object with."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.population.origins import launch_designator
from puzzle.events import Event
from puzzle.orbits.time import instant
from puzzle.records import Record
from puzzle.text import debris_text, epoch_text, event_text, wording


class Entry(NamedTuple):
    """One cloud of a result: a family of an event, a lead, or another group of debris."""

    #: Other ``debris`` has an origin that needs no look, such as a launch, or is a lead that was closed.
    type: Literal["event", "lead", "debris"]
    #: The event or the group, as it is stored.
    record: Record
    cloud: ListedCloud

    @property
    def is_dismissed(self) -> bool:
        return any(each["action"] == "dismiss" for each in self.record.get("review", ()))

    @property
    def name(self) -> str:
        """Its name, as it stands inside a sentence."""
        if self.type == "event":
            event = f"event {self.record['id']}"
            if self.is_dismissed:
                event = f"the dismissed {event}"
            if len(self.record["families"]) == 1:
                return event
            parent = "" if self.cloud.parent is None else f" (from {self.cloud.parent})"
            return f"family {self.cloud.family}{parent} of {event}"
        if "id" in self.record:
            return f"{'lead' if self.type == 'lead' else 'the closed lead'} {self.record['id']}"
        return f"{'a lead' if self.type == 'lead' else 'a group'} of {self._pieces}"

    @property
    def description(self) -> str:
        """What the result says of it, in sentences."""
        record = self.record
        if self.type == "event":
            return (
                f"{event_text.headline(record)}, {epoch_text.when(record)}. Fragments: {event_text.fragments(record)}."
            )
        formed = f", formed {debris_text.formed(record)}" if record.get("formed_before") else ""
        return f"{self._pieces}{formed}. {self.reason}"

    @property
    def reason(self) -> str | None:
        """The story of a group, and for a closed lead why it was closed."""
        if self.type == "event":
            return None
        is_closed = self.record.get("status") == "closed"
        return f"{self.record['reason']} {wording.sentence(self.record['outcome']) if is_closed else ''}".strip()

    @property
    def _pieces(self) -> str:
        launch = self.record.get("launch") or launch_designator(self.cloud.launch)
        pieces = wording.count(len(self.cloud.members), "new piece")
        return f"{pieces} of launch {launch}" if launch else f"{pieces} without designators"


def entries_of(document: Record, events: Mapping[str, Event], inquiry: Inquiry) -> Iterator[Entry]:
    """Each family of each event, then the leads and the other debris. ``events`` are the document's, by id."""
    for record in document["events"]:
        for index in range(len(record["families"])):
            yield Entry("event", record, inquiry.family(events[record["id"]], index))

    lasting = document.get("leads", [])
    held = {number for each in lasting for number in each["members"]}
    held |= {number for each in document["events"] for number in each["fragments"]}
    groups = [each for each in document.get("new_debris", []) if _stands_alone(each, held, inquiry)]
    leads = debris_text.open_groups(document | {"new_debris": groups})
    leads += [each for each in lasting if each.get("status") != "closed"]
    for group in (*lasting, *groups):
        yield Entry("lead" if group in leads else "debris", group, _cloud(group, inquiry))


def _stands_alone(group: Record, held: set[int], inquiry: Inquiry) -> bool:
    """Whether a group of new debris is a cloud of its own. ``held`` are the pieces of the events and lasting leads.

    It is not if those have taken over half of it or more, unless they left behind the object that is asked about.
    """
    if group["origin"] == "event":
        return False
    members = set(group["members"])
    left_behind = members - held
    return 2 * len(left_behind) > len(members) or not left_behind.isdisjoint(inquiry.numbers)


def _cloud(group: Record, inquiry: Inquiry) -> ListedCloud:
    since, until = (instant(group[key]) if group.get(key) else None for key in ("formed_after", "formed_before"))
    return inquiry.debris(group["members"], group["parent"], since, until)
