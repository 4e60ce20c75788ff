"""CelesTrak's groups, which need no account."""

import os
from collections.abc import Sequence
from urllib.parse import urlencode

import httpx

from puzzle.catalogue.object_tables import read_objects_bytes
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import Reading, read_bytes
from puzzle.errors import PuzzleError
from puzzle.sources.cache import HOUR_S, Cache, Copy, open_cache
from puzzle.sources.delivery import Download, Remarks, delivered
from puzzle.sources.transfer import Answer, ServiceTimeoutError, connect, json_rows, send

DEFAULT_GROUPS = (
    "active",
    "analyst",
    "last-30-days",
    "fengyun-1c-debris",
    "cosmos-2251-debris",
    "iridium-33-debris",
)
COVERAGE = (
    "CelesTrak's groups are not the whole catalogue: they lack most rocket bodies, dead payloads and debris, and the "
    "fresh fragments of an old object. Only Space-Track gives the whole catalogue."
)

# CelesTrak's usage policy: data changes every two hours at most, and an address must stay under these allowances.
_UPDATE_S = 2 * HOUR_S
_MAX_ERRORS_PER_UPDATE = 50
_MAX_BYTES_PER_DAY = 100e6
#: Room for the next answer: the largest group is under 10 MB.
_RESERVE_BYTES = 15e6
#: A little under a day, so that a daily run which starts a minute early still renews the table.
_TABLE_RENEWAL_S = 20 * HOUR_S
_NOT_UPDATED = b"GP data has not updated since your last successful"


def download(groups: Sequence[str], remarks: Remarks) -> Download:
    """The groups in OMM, and the object table. A group that cannot be had comes from the cache, if it is there."""
    base_url = os.environ.get("PUZZLE_CELESTRAK_URL") or "https://celestrak.org"
    remarks.notes.append(COVERAGE)
    with open_cache("celestrak", base_url) as cache, connect(base_url) as client:
        visit = _Visit(client, cache, remarks)
        readings = [reading for group in dict.fromkeys(groups) if (reading := visit.group(group))]
        if not readings:
            raise PuzzleError(remarks.problems[0])
        return Download(delivered(readings), visit.objects())


class _Visit:
    """One run's requests. The policy tells automated clients to stop at the first error status and tell a person."""

    def __init__(self, client: httpx.Client, cache: Cache, remarks: Remarks) -> None:
        self._client, self._cache, self._remarks = client, cache, remarks
        self._stopped = False

    def group(self, name: str) -> Reading | None:
        label = f"CelesTrak group {name}"
        stored = self._cache.copy(label)
        reason, remarks = "it was asked for under two hours ago", self._remarks.notes
        try:
            if stored is None or not self._is_current(label, stored):
                answer = self._get(label, "/NORAD/elements/gp.php?" + urlencode({"GROUP": name, "FORMAT": "json"}))
                if answer.status == 200:
                    json_rows(answer)
                    reading = read_bytes(answer.body, label)
                    self._cache.keep(label, answer.body)
                    return reading
                reason = "it has not changed since this address last downloaded it"
        except PuzzleError as error:
            reason, remarks = str(error), self._remarks.problems
        if stored is None:
            self._remarks.problems.append(f"{label}: {reason}; there is no stored copy.")
            return None
        remarks.append(f"{label}: {reason}; using the stored copy, {self._cache.age(stored)}.")
        return read_bytes(stored.body, label)

    def objects(self) -> ObjectTable | None:
        """The table says which payloads are dead. A run can do without it."""
        label = "CelesTrak SATCAT"
        stored = self._cache.copy(label)
        if stored is None or self._cache.now() - stored.time >= _TABLE_RENEWAL_S:
            try:
                body = self._get(label, "/pub/satcat.csv").body
                objects = read_objects_bytes(body, label).objects
                self._cache.keep(label, body)
                return objects
            except PuzzleError as error:
                self._remarks.notes.append(f"{label} was not renewed: {error}.")
        return None if stored is None else read_objects_bytes(stored.body, label).objects

    def _is_current(self, key: str, stored: Copy) -> bool:
        confirmed = any(request.status == 403 for request in self._cache.requests(_UPDATE_S, key))
        if confirmed:
            self._cache.require_no_pause()  # Any other 403 has left a pause.
        return confirmed or self._cache.now() - stored.time < _UPDATE_S

    def _get(self, key: str, path: str) -> Answer:
        """An answer with status 200, or the 403 which says that nothing has changed."""
        self._require_allowance(key)
        try:
            answer = send(self._client, self._cache, key, path)
        except ServiceTimeoutError as error:
            self._cache.pause(_UPDATE_S, str(error))
            raise
        if answer.status == 200 or (answer.status == 403 and _NOT_UPDATED in answer.body):
            return answer
        self._stopped = True
        reason = f"CelesTrak answered {answer}"
        if answer.status not in (301, 404):  # Those two are about the request, which the user can mend at once.
            self._cache.pause(_UPDATE_S, reason)
        raise PuzzleError(reason)

    def _require_allowance(self, key: str) -> None:
        self._cache.require_no_pause()
        if self._stopped:
            raise PuzzleError("not asked for after the earlier error")
        if self._cache.requests(_UPDATE_S, key):
            raise PuzzleError("the last request brought no data, and the next is allowed two hours after it")
        if sum(request.status != 200 for request in self._cache.requests(_UPDATE_S)) >= _MAX_ERRORS_PER_UPDATE - 1:
            raise PuzzleError(f"CelesTrak allows fewer than {_MAX_ERRORS_PER_UPDATE} errors in two hours")
        if sum(request.size for request in self._cache.requests(24 * HOUR_S)) > _MAX_BYTES_PER_DAY - _RESERVE_BYTES:
            raise PuzzleError(f"CelesTrak's allowance of {_MAX_BYTES_PER_DAY / 1e6:g} MB a day is used up")
