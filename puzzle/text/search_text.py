"""The outcome of a whole search in plain words, from the content of its ``events.json``."""

from puzzle.environment.weather import table_in_words
from puzzle.records import Record
from puzzle.text import stated_text
from puzzle.text.wording import count, days, moment

#: The heading of a result's ``limits``.
LIMITS_HEADING = "What this search could not have seen"


def space_weather(document: Record) -> str:
    """What drove the atmosphere in a search."""
    table = document.get("space_weather")
    if not table:
        return "No space weather was given, so drag follows a nominal solar cycle."
    return f"Space weather: {table_in_words(table)}."


def searched(document: Record) -> str:
    """The objects and the span of a whole result."""
    objects = count(document["objects_searched"], "object")
    return f"{objects} searched over the {days(document['window_days'])} to {moment(document['as_of'])} UTC"


def renumbered(document: Record) -> str:
    """How many objects the input holds under two numbers. Empty if there are none."""
    if not document.get("renumbered"):
        return ""
    objects = count(len(document["renumbered"]), "analyst object")
    return f"Counted once: {objects} that the input also holds under a permanent number; events.json lists the pairs."


def verdict(document: Record) -> str:
    """The outcome of a whole result."""
    stated = sum(map(stated_text.is_only_stated, document["events"]))
    found = len(document["events"]) - stated
    opening = f"{count(found, 'break-up')} found" if found else "No break-up found"
    return f"{opening}, and {stated:,} stated" if stated else opening


def input_doubts(document: Record) -> list[str]:
    """The warnings of a whole result, without those that stand beside their event."""
    beside = {doubt for event in document["events"] for doubt in stated_text.doubts(event)}
    return [warning for warning in document.get("warnings", []) if warning not in beside]


def after_verdict(document: Record) -> str:
    """`searched` as a sentence to append. The events of a workspace come from many searches, and have none."""
    return f" {searched(document)}." if "objects_searched" in document else ""
