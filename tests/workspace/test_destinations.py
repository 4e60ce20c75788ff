"""What counts as delivered, and what becomes of an alert that a receiver will not take."""

import pytest
from mock_services import Mattermost, Reply, RocketChat, Webhook, serving

from puzzle.workspace.alerts import destinations
from puzzle.workspace.alerts.destinations import Destinations
from puzzle.workspace.alerts.dispatch import deliver
from puzzle.workspace.health.supervision import supervised
from puzzle.workspace.job import Job
from puzzle.workspace.store import outbox
from puzzle.workspace.store.database import hold_workspace, open_workspace

ALERT = {"id": "a", "type": "new", "text": "New event first: a collision.", "event": {"id": "first"}}


@pytest.fixture
def database(tmp_path):
    with hold_workspace(tmp_path):
        pass
    with open_workspace(tmp_path) as database:
        yield database


def only_address(receiver, channel):
    given = Destinations(receiver.url) if channel == "webhook" else Destinations(notify=(receiver.address,))
    (address,) = given.addresses(channel)
    return address


@pytest.mark.parametrize("channel", ["webhook", "notify"])
def test_a_post_that_is_redirected_to_a_login_page_is_not_delivered(channel):
    with serving(Mattermost()) as receiver:
        receiver.scripted = {
            "/login": [Reply(200, b"<html>Sign in</html>")],
            "/": [Reply(302, headers=(("Location", "/login"),))],
        }
        assert only_address(receiver, channel).send(ALERT)
    assert not receiver.count("/login")


@pytest.mark.parametrize("channel", ["webhook", "notify"])
def test_a_receiver_that_drips_does_not_hold_the_run(channel, monkeypatch):
    monkeypatch.setattr(destinations, "_DEADLINE_S", 0.1)
    with serving(Mattermost()) as receiver:
        receiver.scripted["/"] = [Reply(200, drips="head")]
        assert "time" in only_address(receiver, channel).send(ALERT).reason.lower()


def test_a_long_text_arrives_whole_in_parts_that_the_service_takes():
    words = [f"word{number:03}" for number in range(220)]
    with serving(RocketChat()) as chat:
        assert only_address(chat, "notify").send(ALERT | {"text": " ".join(words)}) is None
    assert [word for word in " ".join(chat.messages).split() if word.startswith("word")] == words


def test_a_stand_in_replaces_a_text_that_a_working_service_refuses_twice(database):
    outbox.add_alert(database, None, ALERT, ["notify"])
    with serving(Mattermost()) as chat:
        chat.scripted["hooks"] = [Reply(400)] * 2
        waiting = [deliver(database, Destinations(notify=(chat.address,))).waiting for _ in range(3)]
    assert waiting == [1, 0, 0]
    assert ["refused an alert about event first" in text for text in chat.messages] == [True]


@pytest.mark.parametrize("channel", ["webhook", "notify"])
def test_an_outage_of_any_length_loses_no_word(database, channel):
    outbox.add_alert(database, None, ALERT, [channel])
    with serving(Webhook() if channel == "webhook" else Mattermost()) as receiver:
        given = Destinations(receiver.url) if channel == "webhook" else Destinations(notify=(receiver.address,))
        receiver.scripted["/"] = [Reply(503)] * 99
        assert [deliver(database, given).waiting for _ in range(5)] == [1] * 5
        receiver.scripted.clear()
        assert deliver(database, given).delivered == 1
    assert ALERT["text"] in str(receiver.messages)


def test_an_alert_that_the_webhook_refuses_in_three_runs_is_given_up_aloud(database, tmp_path):
    outbox.add_alert(database, None, ALERT, ["webhook"])
    rounds = []
    with serving(Webhook()) as webhook, serving(Mattermost()) as chat:
        webhook.scripted["/"] = [Reply(413)] * 99
        for _ in range(4):
            with supervised(Job(tmp_path), Destinations(webhook.url, (chat.address,))) as supervisor:
                rounds.append((supervisor.conclude([]).waiting, len(supervisor.health.open_problems)))
    assert rounds == [(1, 0), (1, 0), (0, 1), (0, 0)]
    assert len(webhook.requests) == 3
    assert "status 413 to this alert, which is now given up: New event first" in chat.messages[0]
    assert outbox.last_undelivered(database) is None
