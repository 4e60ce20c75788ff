"""Sending the alerts that wait in a workspace."""

from collections.abc import Iterable
from typing import NamedTuple

from puzzle.workspace.alerts.destinations import NOTIFY, VARIABLES, Address, Destinations, Failure
from puzzle.workspace.alerts.messages import stand_in
from puzzle.workspace.store import outbox
from puzzle.workspace.store.database import Database

#: Not every service says whether it is down or dislikes one message. After this many tries, the next is tried too.
_TRIES_IN_ORDER = 3
#: A receiver that refuses a message outright gets this many runs in which to be mended.
_TRIES_IF_REFUSED = 3


class Sent(NamedTuple):
    """The outcome of a round of deliveries. A message counts once for each channel."""

    delivered: int = 0
    waiting: int = 0
    error: str | None = None
    #: A sentence for each message that will not be tried again.
    given_up: tuple[str, ...] = ()


def optional_channels(channels: Iterable[str], for_webhook_too: bool) -> list[str]:
    """A program behind the webhook gets a kind of message other than events only if it was asked for."""
    return [channel for channel in channels if channel == NOTIFY or for_webhook_too]


def deliver(database: Database, destinations: Destinations) -> Sent:
    """Send the waiting alerts, oldest first. An address that fails gets them later, and no other gets them twice."""
    waiting = outbox.waiting_alerts(database)
    delivered = 0
    last_error = None
    addresses = {channel: destinations.addresses(channel) for channel in {alert.channel for alert in waiting}}
    down: dict[str, str] = {}  # Why an address is not tried again in this round, by its mark.
    given_up = []
    for alert in waiting:
        due = [address for address in addresses[alert.channel] if address.mark not in alert.reached]
        if not addresses[alert.channel]:
            last_error = f"{VARIABLES[alert.channel]} is not set"
            continue
        if due and all(address.mark in down for address in due):
            continue
        reached = set(alert.reached)
        error = None
        is_hopeless = False
        for address in due:
            if address.mark in down:
                error = down[address.mark]
            elif failure := _send(address, alert):
                error = failure.reason
                is_hopeless = failure.refused and alert.attempts + 1 >= _TRIES_IF_REFUSED
                # An outage keeps the order; one unwelcome message must not hold up the rest.
                if not failure.refused and alert.attempts < _TRIES_IN_ORDER:
                    down[address.mark] = failure.reason
            else:
                reached.add(address.mark)
        outbox.note_attempt(database, alert, reached, error, given_up=is_hopeless)
        if is_hopeless:
            given_up.append(f"{error} to this alert, which is now given up: {alert.message['text']}")
        if error is None:
            delivered += 1
        last_error = error or last_error
    left = len(waiting) - delivered - len(given_up)
    return Sent(delivered=delivered, waiting=left, error=last_error, given_up=tuple(given_up))


def _send(address: Address, alert: outbox.Alert) -> Failure | None:
    """apprise does not say why a message failed. If one fails again, a stand-in shows whether it was the text."""
    failure = address.send(alert.message)
    if failure and alert.attempts and address.is_for_people and not address.send(stand_in(alert.message)):
        return None
    return failure
