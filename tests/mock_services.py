"""Loopback servers that behave as CelesTrak, Space-Track, a webhook and a chat service are documented to."""

import base64
import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
from simulated_weather import weather_csv
from workspace_examples import snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import describe
from puzzle.catalogue.writing import to_omm
from puzzle.sources import cache as download_cache
from puzzle.sources.celestrak import DEFAULT_GROUPS

IDENTITY = "analyst@example.org"
PASSWORD = "correct-horse-battery"
QUERY_KEY = "key-in-the-query"
NOT_UPDATED = (
    b"GP data has not updated since your last successful\ndownload of GROUP=active at 2030-01-01 21:05:22 UTC.\n"
    b"Data is updated once every 2 hours."
)
THROTTLED = b'[{"error":"You\'ve violated your query rate limit. Please refer to our Acceptable Use guidelines."}]'


class Reply(NamedTuple):
    status: int
    body: bytes = b""
    headers: tuple = ()
    #: Promise this many bytes more than are sent.
    missing: int = 0
    #: ``head`` or ``body``: send that part a byte at a time, for as long as the client and the server are there.
    drips: str = ""


class Service:
    """Records each request. ``scripted`` maps part of a path to replies that are given first, once each."""

    def __init__(self):
        self.requests = []
        self.scripted = {}
        self.url = ""

    def reply(self, path, headers, body):
        self.requests.append(unquote(path))
        for part, replies in self.scripted.items():
            if part in path and replies:
                return replies.pop(0)
        return self.usual(unquote(path), headers, body)

    def count(self, part):
        return sum(part in path for path in self.requests)


class CelesTrak(Service):
    """``sets`` is what it finds by name and by launch: the newest set of each object, or else the first.

    Of the ``decayed`` objects it has only the first.
    """

    def __init__(self):
        super().__init__()
        self.groups = {}
        self.weather = weather_csv(first="2024-01-01", last="2024-06-01").encode()
        self.decayed = []
        self.sets = Catalogue.concatenate([snapshot([7001]), snapshot([7002], name="SIMULATED R/B")])
        self.satcat = b"OBJECT_NAME,OBJECT_ID,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE\nSIMULATED,1990-001A,1,PAY,-\n"

    def publish(self, sets):
        """A whole catalogue, in the way of the service: no group or name gives a dead payload or an unnamed piece."""
        objects = describe(sets)
        kinds = {"payload": "PAY", "rocket body": "R/B", "debris": "DEB", "": "UNK"}
        decay = np.where(np.isin(objects.norad_id, self.decayed), "2024-02-28", "")
        columns = objects.name, objects.designator, objects.norad_id, map(kinds.get, objects.object_type), decay
        header = ["OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID", "OBJECT_TYPE", "DECAY_DATE"]
        rows = (",".join(map(str, row)) for row in (header, *zip(*columns, strict=True)))
        self.satcat = "".join(f"{row}\r\n" for row in rows).encode()
        working = objects.norad_id[(objects.object_type == "payload") & (objects.designator >= "2015")]
        active = sets.take(np.isin(sets.norad_id, working)).latest()
        self.sets = sets
        self.groups = dict.fromkeys(DEFAULT_GROUPS, active.take(slice(3))) | {"active": active}

    def usual(self, path, headers, body):
        if path == "/pub/satcat.csv":
            return Reply(200, self.satcat)
        if path == "/SpaceData/SW-Last5Years.csv":
            return Reply(200, self.weather)
        query = {key: value for key, (value,) in parse_qs(urlsplit(path).query).items()}
        if (group := query.get("GROUP")) and group not in self.groups:
            return Reply(200, f'Invalid query: "GROUP={group}&FORMAT=json" (GROUP={group} not found)'.encode())
        sets = self.groups[group] if group else self._matching(query, "gp-first.php" in path)
        if not len(sets):
            return Reply(404, b"No GP data found")
        return Reply(200, to_omm(sets, query.get("FORMAT", "csv").lower()).encode())

    def _matching(self, query, first):
        part, texts = (query["NAME"], self.sets.name) if "NAME" in query else (query["INTDES"], self.sets.designator)
        sets = self.sets.take(np.array([part in text for text in texts])).sorted()
        if first:
            return sets.take(np.unique(sets.norad_id, return_index=True)[1])
        return sets.take(~np.isin(sets.norad_id, self.decayed)).latest()


class SpaceTrack(Service):
    def __init__(self):
        super().__init__()
        self.sets = None
        self.cookie = "chocolatechip=1"
        self.satcat = [{"NORAD_CAT_ID": "1", "SATNAME": "SIMULATED", "OBJECT_TYPE": "ROCKET BODY", "CURRENT": "Y"}]

    def usual(self, path, headers, body):
        if path == "/ajaxauth/login":
            if parse_qs(body.decode()) != {"identity": [IDENTITY], "password": [PASSWORD]}:
                return Reply(200, b'{"Login":"Failed"}')
            return Reply(200, b'""', (("Set-Cookie", f"{self.cookie}; path=/"),))
        if headers.get("Cookie") != self.cookie:
            return Reply(401, b'{"error":"You must be logged in to complete this action"}')
        if path == "/ajaxauth/logout":
            return Reply(200, b'"Successfully logged out"')
        words = path.removeprefix("/basicspacedata/query/").split("/")
        query = dict(zip(words[::2], words[1::2], strict=True))
        if query["class"] == "satcat":
            return Reply(200, json.dumps(self.satcat).encode())
        if query["class"] not in ("gp", "gp_history") or query["format"] != "json":
            return Reply(400, b'{"error":"Your Class Does Not Exist"}')
        sets = self.sets.latest() if query["class"] == "gp" else self._history(query)
        rows = json.loads(to_omm(sets, "json")) if len(sets) else []
        return Reply(200, json.dumps([{key: str(value) or None for key, value in r.items()} for r in rows]).encode())

    def _history(self, query):
        start, end = map(np.datetime64, query["EPOCH"].split("--"))
        wanted = (start <= self.sets.epoch) & (self.sets.epoch <= end)
        numbers = query.get("NORAD_CAT_ID", "0--999999999")
        if "--" in numbers:
            low, high = map(int, numbers.split("--"))
            return self.sets.take(wanted & (low <= self.sets.norad_id) & (self.sets.norad_id <= high))
        return self.sets.take(wanted & np.isin(self.sets.norad_id, list(map(int, numbers.split(",")))))


class Mirror(Service):
    """Files by path, behind a password. Its error pages repeat what they were sent, as careless ones do."""

    def __init__(self):
        super().__init__()
        self.files = {}

    def usual(self, path, headers, body):
        account = base64.b64decode(headers.get("Authorization", "Basic ").removeprefix("Basic ")).decode()
        if account != f"reader:{PASSWORD}":
            return Reply(401, f"Unauthorized: {account}".encode())
        if (content := self.files.get(urlsplit(path).path)) is None:
            return Reply(404, f"{account} asked for {path} in vain".encode())
        return Reply(200, content)

    def address(self, path):
        return f"{with_password(self.url)}{path}?key={QUERY_KEY}"


def with_password(url):
    return url.replace("://", f"://reader:{PASSWORD}@")


class Webhook(Service):
    def __init__(self):
        super().__init__()
        self.messages = []

    def usual(self, path, headers, body):
        self.messages += [json.loads(body)] if body else []
        return Reply(204)


class Mattermost(Webhook):
    """It takes ``text``, and refuses a ``type`` of someone else's."""

    def usual(self, path, headers, body):
        message = json.loads(body)
        if "text" not in message or "type" in message:
            return Reply(400, b"Failed to handle the payload")
        self.messages.append(message["text"])
        return Reply(200, b"ok")

    @property
    def address(self):
        return f"{self.url.replace('http', 'mmost')}/chat0key0000000000000000000"


class RocketChat(Webhook):
    """It refuses a text of over 1,000 characters."""

    def usual(self, path, headers, body):
        text = json.loads(body)["text"]
        if len(text) > 1000:
            return Reply(400, b'{"success":false,"error":"error-message-size-exceeded"}')
        self.messages.append(text)
        return Reply(200, b'{"success":true}')

    @property
    def address(self):
        return self.url.replace("http://", "rocket://token0a/token0b@")


@contextmanager
def serving(service):
    """The service, on a port of its own."""
    closed = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            reply = service.reply(self.path, self.headers, self.rfile.read(int(self.headers.get("Content-Length", 0))))
            if reply.drips:
                return self.drip(reply.drips)
            self.send_response(reply.status)
            for header in (("Content-Length", len(reply.body) + reply.missing), *reply.headers):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(reply.body)

        def drip(self, part):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + (b"\r\n" if part == "body" else b"Padding: "))
            with suppress(OSError):
                while not closed.is_set():
                    self.wfile.write(b"x")
                    time.sleep(0.01)

        do_GET = do_POST = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        service.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield service
        finally:
            closed.set()
            server.shutdown()


class Clock:
    """Stands in for the `time` module in the download cache."""

    def __init__(self, start="2030-01-01T18:17:00"):
        self.now = float(np.datetime64(start, "s").astype(int))

    def time(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


class Services(NamedTuple):
    celestrak: CelesTrak
    spacetrack: SpaceTrack
    clock: Clock


@contextmanager
def mocked_services(monkeypatch, cache):
    """Point both services at mocks, with an empty cache and a clock that the test moves."""
    with serving(CelesTrak()) as celestrak, serving(SpaceTrack()) as spacetrack:
        clock = Clock()
        monkeypatch.setenv("PUZZLE_CELESTRAK_URL", celestrak.url)
        monkeypatch.setenv("PUZZLE_SPACETRACK_URL", spacetrack.url)
        monkeypatch.setenv("PUZZLE_CACHE", str(cache))
        monkeypatch.setattr(download_cache, "time", clock)
        # The cache waits for the disk three times in each request, and a test's cache need not survive a power cut.
        monkeypatch.setattr(download_cache, "_TABLES", "PRAGMA synchronous = OFF;" + download_cache._TABLES)
        yield Services(celestrak, spacetrack, clock)
