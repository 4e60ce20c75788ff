"""Requests to CelesTrak within its usage policy, and what its refusals mean."""

import re

from puzzle.errors import PuzzleError
from puzzle.sources.cache import HOUR_S, Cache, with_retry_time
from puzzle.sources.transfer import Answer, Connection, ServiceTimeoutError

# The policy: data changes every two hours at most, and an address must stay under these allowances.
UPDATE_S = 2 * HOUR_S
_MAX_ERRORS_PER_UPDATE = 50
_MAX_BYTES_PER_DAY = 100e6
#: Room for the next answer: the largest group is under 10 MB.
_RESERVE_BYTES = 15e6
#: A run makes up to 130 requests, and each may be slow without missing its own deadline. They usually take minutes.
_LONGEST_VISIT_S = HOUR_S

_NOT_UPDATED = b"GP data has not updated since your last successful"
_LAST_DOWNLOAD = re.compile(rb"\d{4}-\d\d-\d\d[ T]\d\d:\d\d")
_NOT_FOUND = re.compile(rb"No GP data found|Invalid query.*not found")


class NotFoundError(PuzzleError):
    """Nothing matches the query, or the group does not exist. That says nothing of other queries."""


class NotUpdatedError(PuzzleError):
    """This IP address has had the present data already, though perhaps on another machine that shares it."""


class Requests:
    """One run's requests. The policy tells automated clients to stop at an error and tell a person."""

    def __init__(self, connection: Connection, cache: Cache) -> None:
        self._connection = connection
        self._cache = cache
        self._began = cache.now()
        self._stopped = False

    def get(self, key: str, path: str) -> Answer:
        """An answer with status 200 that is none of the service's refusals, which come with that status too."""
        refusal_key = f"{key} not updated"
        if refusal := self._cache.why_paused(refusal_key):
            raise NotUpdatedError(refusal)
        self._require_allowance(key)
        try:
            answer = self._connection.send(key, path)
        except ServiceTimeoutError as error:
            self._cache.pause(UPDATE_S, str(error))
            raise
        if answer.status in (200, 403) and _NOT_UPDATED in answer.body:
            raise NotUpdatedError(self._cache.pause(UPDATE_S, _not_updated_text(answer), refusal_key))
        if answer.status == 404 or (answer.status == 200 and _NOT_FOUND.match(answer.body)):
            raise NotFoundError(f"CelesTrak answered {answer}")
        if answer.status == 200:
            return answer
        self._stopped = True
        reason = f"CelesTrak answered {answer}"
        if answer.status == 301:  # It is about the address, which the user can mend at once.
            raise PuzzleError(reason)
        raise PuzzleError(self._cache.pause(UPDATE_S, reason))

    def _require_allowance(self, key: str) -> None:
        """Raise `PuzzleError` if the policy forbids this request now."""
        cache = self._cache
        cache.require_no_pause()
        if self._stopped:
            raise PuzzleError("not asked for after the earlier error")
        if cache.now() - self._began > _LONGEST_VISIT_S:
            raise PuzzleError("not asked for, since this run's downloads have taken over an hour")
        if earlier := cache.requests(UPDATE_S, key):
            raise PuzzleError(with_retry_time("the last request brought no data", earlier[-1].time + UPDATE_S))
        errors = sum(request.status != 200 for request in cache.requests(UPDATE_S))
        if errors >= _MAX_ERRORS_PER_UPDATE - 1:
            raise PuzzleError(f"CelesTrak allows fewer than {_MAX_ERRORS_PER_UPDATE} errors in two hours")
        bytes_today = sum(request.size for request in cache.requests(24 * HOUR_S))
        if bytes_today > _MAX_BYTES_PER_DAY - _RESERVE_BYTES:
            raise PuzzleError(f"CelesTrak's allowance of {_MAX_BYTES_PER_DAY / 1e6:g} MB a day is used up")


def _not_updated_text(answer: Answer) -> str:
    last_download = _LAST_DOWNLOAD.search(answer.body)
    when = f" at {last_download[0].decode()} UTC" if last_download else " since its last update"
    return f"CelesTrak refuses it, because a machine with this IP address has downloaded it{when}"
